"""Plain GML polygons, as e-Stat offers its small areas. GDAL would write a file beside it, and fetch its schema."""

from functools import partial
from pathlib import Path

import geopandas as gpd

from gisnoise.load.coordinates.crs import JGD2011
from gisnoise.load.files.archives import Member
from gisnoise.load.files.markup import bad_feature, elements, local_name, outline
from gisnoise.load.files.readers import SheetSource
from gisnoise.support.file_kinds import head
from gisnoise.support.messages import InputError

_MOST_VERTICES = 2_000_000


def open_gml(path: Path, label: str) -> SheetSource:
    rows, shapes, srs = [], [], ""
    member, simple = Member(label, path.name, partial(path.open, "rb")), b"FeatureCollection" in head(path)
    for holder in elements(member, ("Envelope", "featureMember", "member"), long_text=True) if simple else ():
        if local_name(holder) == "Envelope":
            srs = srs or holder.get("srsName", "")
            continue
        for feature in holder:
            try:
                shapes.append(outline([feature], srs, _MOST_VERTICES, either_order=True))
            except ValueError as error:
                raise bad_feature(label, feature, error) from None
            rows.append(
                {local_name(part): part.text for part in feature if not len(part) and local_name(part) != "geometry"}
            )
    if not any(shapes):
        raise InputError(
            f"{label} is not read directly. Convert it with `gisnoise import` (plateau, fgd or osm), "
            "or save it from QGIS as a GeoPackage.",
            f"{label} は直接読めません。gisnoise import（plateau、fgd、osm）で変換するか、QGIS で GeoPackage として保存してください。",
        )
    return SheetSource(gpd.GeoDataFrame(rows, geometry=shapes, crs=JGD2011), label, path)
