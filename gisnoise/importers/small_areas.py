"""Census households by small area (国勢調査 小地域), shared out among the buildings as `dwellings`."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.counting import count_dwellings
from gisnoise.geometry.buildings.placing import mark_overlaps
from gisnoise.importers.job import Files, Job, Layers, Options, importing, listed
from gisnoise.importers.rows import column, count_flags, flagged, plain_id, warnings_of
from gisnoise.importers.table_files import one_row_each, placed, tables
from gisnoise.importers.user_layers import UserLayer, read_layer
from gisnoise.load.coordinates.crs import centre, true_crs
from gisnoise.load.files.readers import FrameSource
from gisnoise.load.files.tables import Table
from gisnoise.load.headings import check_fields, without_unit
from gisnoise.load.layer import Layer
from gisnoise.load.layers.buildings import load_buildings
from gisnoise.load.shapes import move_shapes
from gisnoise.project.project_file import FilePath
from gisnoise.support.arrays import Bools, Floats, Ints, Objects
from gisnoise.support.flags import SEPARATOR, split
from gisnoise.support.messages import InputError
from gisnoise.support.notes import Notes
from gisnoise.support.text import fold

_HEADINGS = {
    "area_id": ("KEY_CODE", "area_id", "小地域コード"),
    "households": ("SETAI", "households", "世帯数", "世帯総数"),
}
_SUPPRESSED = ("x", "*")  # 秘匿
_FLAGS = ("dwellings_from_households", "households_not_used")
_COVERED = 0.9  # of an area must lie among the buildings, or its households would crowd into those that are there
_MARGIN_M = 30.0
_GAP_PERIMETER_M = 1000.0  # a triangle of open ground larger than this may be missing data
_OUT_OF_PROPORTION = 3.0


def households(
    areas: Layers,
    *,
    buildings: Layers,
    out: FilePath,
    table: Files | None = None,
    fields: Mapping[str, str] | None = None,
    crs: Any = None,
    settings: Options = None,
    lang: str | None = None,
) -> dict[str, str]:
    """Give the buildings `dwellings` that add up to the census households of each small area.

    Args:
        areas: e-Stat's small-area boundaries, with `KEY_CODE` and `SETAI`.
        buildings: all the buildings of those areas, not only the ones beside the roads.
        out: the GeoPackage to write, with the layer `buildings`.
        table: households by `KEY_CODE`, to use in place of `SETAI`.
        fields: your headings: `areas.area_id`, `areas.households`, `table.area_id`, `table.households`, `buildings.*`.
        settings: those of the dwelling estimate, such as `house_area`.
    """
    inputs = {"areas": areas, "buildings": buildings, "table": table}
    with importing("households", out, inputs, lang, settings) as job:
        fields = fields or {}
        ours = {f"{role}.{name}" for role in ("areas", "table") for name in _HEADINGS}
        own = {key: name for key, name in fields.items() if key not in ours}
        check_fields(own, ["buildings"])
        outlines = read_layer(job, areas, "areas", {}, crs)
        names, counts = _households(job, outlines, table, fields)
        given = read_layer(job, buildings, "buildings", own, crs)
        frame = _without_earlier_shares(given.frame)
        metric = true_crs(given.crs, *centre(frame["geometry"].to_numpy()))
        shapes = move_shapes(frame["geometry"].to_numpy(), given.crs, metric)
        layer = Layer.read("buildings", FrameSource(gpd.GeoDataFrame(frame), given.label), {}, Notes())
        homes = count_dwellings(mark_overlaps(load_buildings(layer, shapes, job.settings)), job.settings)

        polygons = move_shapes(outlines.frame["geometry"].to_numpy(), outlines.crs, metric)
        point, polygon = shapely.STRtree(polygons).query(shapely.point_on_surface(shapes), "intersects")
        if not len(point):
            raise InputError(
                f"No building of {given.label} lies in {outlines.label}. Check that they cover the same place.",
                f"{given.label} の建物が {outlines.label} の中にありません。同じ地域のデータか確認してください。",
            )
        area = np.full(len(frame), None, object)
        area[point] = names[polygon]
        stated = layer.numbers("dwellings")
        open_rows = homes["status"].isna().to_numpy() & np.isnan(stated)
        dwellings, extent = stated.copy(), _extent(shapes)
        unused = []
        for name, rows in pd.Series(np.arange(len(frame))).groupby(area).indices.items():
            ground = shapely.union_all(polygons[names == name])
            left = counts.get(name, np.nan) - np.nansum(stated[rows][homes["status"].iloc[rows] != "duplicate"])
            rows = rows[open_rows[rows]]
            estimate = homes["dwellings"].to_numpy()[rows].sum()
            covered = shapely.intersection(ground, extent).area >= _COVERED * ground.area
            if covered and len(rows) and estimate / _OUT_OF_PROPORTION <= left <= estimate * _OUT_OF_PROPORTION:
                dwellings[rows] = _share(homes.iloc[rows], int(left))
                job.notes.add("read", "areas", "households", int(counts[name]))
                job.notes.add("flagged", "areas", "households_unplaced", max(0, left - dwellings[rows].sum()))
                job.notes.add("flagged", "areas", "households_exceeded", max(0, dwellings[rows].sum() - left))
            elif len(rows):
                unused.append(name)
        job.name_them("areas", "households_not_used", unused)
        shared = open_rows & ~np.isnan(dwellings)
        frame = flagged(
            frame.assign(dwellings=dwellings), dict(zip(_FLAGS, (shared, open_rows & ~shared), strict=True))
        )
        count_flags(job, "buildings", frame["warnings"])
        return job.write({"buildings": frame}, given.crs)


def apportion(total: int, weights: Floats) -> Ints:
    """Whole numbers in proportion to the weights that add up to `total`, by the largest remainders."""
    exact = total * weights / weights.sum()
    shares = np.floor(exact).astype(np.int64)
    shares[np.argsort(shares - exact, kind="stable")[: total - shares.sum()]] += 1
    return shares


def _share(homes: pd.DataFrame, total: int) -> Ints:
    """One for each home. The rest go by floor area to the blocks of flats, or failing those to what may not be a house."""
    dwellings, use = np.ones(len(homes), np.int64), homes["use"].to_numpy(object)
    floors = homes["storeys"].to_numpy() - (use == "apartment_over_shops")
    weights = shapely.area(homes["geometry"].to_numpy()) * np.maximum(floors, 1)
    flats: Bools = (homes["dwellings"].to_numpy() > 1) | np.isin(use, ["apartment", "apartment_over_shops"])
    takers = flats if flats.any() else np.isin(use, ["unknown", "residential"])
    if takers.any() and total > len(homes):
        dwellings[takers] += apportion(total - len(homes), weights[takers])
    return dwellings


def _extent(shapes: Objects) -> shapely.Geometry:
    """The ground that the buildings layer covers. It follows a strip along a road, and bridges parks and rivers."""
    places = shapely.get_coordinates(shapely.centroid(shapes))
    cells = np.unique(np.round(places / _MARGIN_M), axis=0) * _MARGIN_M
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(cells)))
    short = triangles[shapely.length(triangles) <= _GAP_PERIMETER_M]
    return (
        shapely.buffer(shapely.coverage_union_all(short), _MARGIN_M, quad_segs=2) if len(short) else shapely.Polygon()
    )


def _without_earlier_shares(frame: pd.DataFrame) -> pd.DataFrame:
    """What an earlier run shared out is not a count that the user made."""
    codes = [split(text) for text in warnings_of(frame)]
    return frame.assign(
        dwellings=np.where([_FLAGS[0] in row for row in codes], np.nan, column(frame, "dwellings")),
        warnings=[SEPARATOR.join(code for code in row if code not in _FLAGS) for row in codes],
    )


def _households(
    job: Job, areas: UserLayer, files: Files | None, fields: Mapping[str, str]
) -> tuple[Objects, dict[str, float]]:
    """Each polygon's area, and each area's households."""
    attributes = Table(areas.frame.drop(columns="geometry"), areas.label)
    if files is None or not listed(files):
        rows = _counts(job, attributes, "areas", fields, needed=["households"])
        # The pieces of one area (飛び地) carry its households on one of them, or all repeat them.
        totals = rows.drop_duplicates().groupby("area_id")["households"].sum(min_count=1)
        return rows["area_id"].to_numpy(object), totals.to_dict()
    names = _counts(job, attributes, "areas", fields, needed=["area_id"])["area_id"].to_numpy(object)
    keys = [fields["table.area_id"]] if "table.area_id" in fields else _HEADINGS["area_id"]
    found = tables(job, files, lambda name: fold(name) in map(fold, keys), keys[0])
    parts = [placed(_counts(job, _labelled(one), "table", fields, needed=list(_HEADINGS)), one.label) for one in found]
    return names, one_row_each(job, pd.concat(parts), ["area_id"]).set_index("area_id")["households"].to_dict()


def _labelled(table: Table) -> Table:
    """e-Stat heads its figures with codes, such as T001081004, and puts their names in a second row."""
    if not len(table.frame) or table.frame.iloc[0, 0]:
        return table
    names = [below or above for above, below in zip(table.columns(), table.frame.iloc[0], strict=True)]
    return Table(table.frame.iloc[1:].set_axis(names, axis=1), table.label)


def _counts(job: Job, table: Table, role: str, fields: Mapping[str, str], needed: Sequence[str]) -> pd.DataFrame:
    headings = {}
    for ours, usual in _HEADINGS.items():
        chosen = fields.get(f"{role}.{ours}")
        names = [fold(name) for name in ([chosen] if chosen else usual)]
        found = [
            theirs for name in names for theirs in table.columns() if name in (fold(theirs), without_unit(theirs)[0])
        ]
        if found and table.columns().count(found[0]) == 1:
            headings[ours] = found[0]
        elif chosen or ours in needed:
            columns, option = ", ".join(map(str, table.columns())), f"--field {role}.{ours}="
            raise InputError(
                f"{table.label} needs one column '{chosen or usual[0]}'. Name yours with {option}COLUMN. It has: {columns}.",
                f"{table.label} に列「{chosen or usual[0]}」が1つ必要です。{option}列名 で指定してください。今ある列は {columns} です。",
            )
    frame = table.frame[list(dict.fromkeys(headings.values()))]
    layer = Layer(role, table, frame.mask(frame.map(fold).isin(_SUPPRESSED)), headings, job.notes)
    # Codes have 9 or 11 digits, so an even number of them means that the leading zero was lost.
    ids = [plain_id(text) or f"#{row}" for row, text in enumerate(layer.texts("area_id"))]
    ids = [f"0{name}" if name.isdecimal() and len(name) in (8, 10) else name for name in ids]
    return pd.DataFrame({"area_id": ids, "households": layer.numbers("households", 0, whole=True)}, frame.index)
