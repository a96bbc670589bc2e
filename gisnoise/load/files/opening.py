"""Opening a layer given as `PATH`, `PATH:LAYER`, `PATH|layername=LAYER` or a GeoDataFrame."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio

from gisnoise.load.files.archives import check_zip
from gisnoise.load.files.geojson import refuse_skipped_features
from gisnoise.load.files.readers import FileSource, FrameSource, ParquetSource, Source, reading
from gisnoise.load.files.recoding import BYTES, as_utf8, dbf_encoding
from gisnoise.project.result_file import read_run_values
from gisnoise.support.messages import InputError, no_such_file
from gisnoise.support.text import marked_encoding

_JSON = (".geojson", ".json")
_PARQUET = (".parquet", ".geoparquet")
# GDAL would write a .gfs file beside GML, and fetch what GML and VRT files refer to.
_NOT_LAYERS = (".gml", ".xml", ".vrt", ".osm", ".pbf")


def open_source(given: Any, role: str, encoding: str | None = None) -> Source:
    """Find the layer that plays `role` ("roads", "buildings", ...)."""
    if isinstance(given, gpd.GeoDataFrame) and given.active_geometry_name in given.columns:
        return FrameSource(given, f"{role} (GeoDataFrame)")
    if not isinstance(given, str):
        raise InputError(
            f"{role} is a {type(given).__name__}. Give a path, or a GeoDataFrame with geometry.",
            f"{role} が {type(given).__name__} です。パスか、ジオメトリのある GeoDataFrame を指定してください。",
        )
    path, layer = split_layer(given)
    if not given or not path.exists():
        raise no_such_file(path, role)
    suffix = path.suffix.lower()
    if suffix in _PARQUET:
        return ParquetSource(path, path.stem, str(path))
    if suffix in _NOT_LAYERS:
        raise InputError(
            f"{path} is not read directly. Convert it with `gisnoise import` (plateau, fgd or osm), "
            "or save it from QGIS as a GeoPackage.",
            f"{path} は直接読めません。gisnoise import（plateau、fgd、osm）で変換するか、"
            "QGIS で GeoPackage として保存してください。",
        )
    if suffix == ".zip":
        check_zip(str(path), path)
    with reading(str(path)):
        content = as_utf8(path, encoding) if suffix in _JSON else None
        every = [str(name) for name, _ in pyogrio.list_layers(content or path)]
        if suffix in _JSON and every:
            refuse_skipped_features(path, content)
    names = [name for name in every if name != "layer_styles" and (name != "run" or len(every) == 1)]
    chosen = layer or (names[0] if len(names) == 1 else role)
    if chosen not in names:
        listed, example = ", ".join(names), f"{path}:{names[0] if names else 'LAYER'}"
        raise InputError(
            f"{path} has no layer '{chosen}'. Its layers are: {listed}. Name one, as in {example}",
            f"{path} にレイヤ「{chosen}」がありません。レイヤは {listed} です。{example} のように指定してください。",
        )
    label = str(path) if len(names) == 1 else f"{path}:{chosen}"
    source = FileSource(path, chosen, label, read_run_values(path).get("credit") if "run" in every else None)
    with reading(label):
        if suffix in (".shp", ".zip", "") and pyogrio.read_info(path, chosen, BYTES)["driver"] == "ESRI Shapefile":
            found, assumed = dbf_encoding(path, chosen, encoding, label)
            return replace(source, encoding=found, encoding_assumed=assumed)
    return replace(source, content=content, encoding_assumed=content is not None and not _is_marked(path, encoding))


def _is_marked(path: Path, stated: str | None) -> bool:
    with path.open("rb") as file:
        return bool(stated or marked_encoding(file.read(4096)))


def split_layer(text: str) -> tuple[Path, str | None]:
    """The path and the layer name, if there is one. The colon of a Windows drive names no layer."""
    head, *options = text.split("|")
    if options:
        for option in options:
            if not option.startswith("layername="):
                raise InputError(
                    f"{text}: '{option}' is not understood. Only |layername= is: export the layer from QGIS first.",
                    f"{text}: 「{option}」には対応していません。使えるのは |layername= だけです。"
                    "QGIS でレイヤをエクスポートしてください。",
                )
        return Path(head).expanduser(), options[-1].removeprefix("layername=")
    path, colon, layer = text.rpartition(":")
    if colon and len(path) > 1 and not Path(text).exists() and not layer.startswith(("/", "\\")):
        return Path(path).expanduser(), layer
    return Path(text).expanduser(), None
