"""Opening a layer given as `PATH`, `PATH:LAYER`, `PATH|layername=LAYER` or a GeoDataFrame."""

import re
import shutil
import sqlite3
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pyogrio
from pyogrio.errors import GeometryError

from gisnoise.load.files.archives import Member, check_zip, members
from gisnoise.load.files.geojson import refuse_skipped_features
from gisnoise.load.files.gml import open_gml
from gisnoise.load.files.readers import FileSource, FrameSource, ParquetSource, SheetSource, Source, reading
from gisnoise.load.files.recoding import as_utf8, dbf_encoding
from gisnoise.project.result_file import read_run_values
from gisnoise.support import file_kinds as kinds
from gisnoise.support.messages import InputError, no_such_file
from gisnoise.support.text import marked_encoding

# Of several files of one name in a download, the first of these is read.
LAYER_SUFFIXES = (".gpkg", ".shp", ".fgb", ".parquet", ".geojson", ".tab", ".gml")
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".mif", ".dxf")
_XML_LAYER = re.compile(rb"\A(\xef\xbb\xbf)?\s*(<\?[^>]*>\s*)*<(kml|gpx)[\s>]")
_ONLY_A_GEODATABASE = re.compile(
    r"(?i).*\.gdb/(|gdb|timestamps|\w+(\.\w+)?\.(gdb\w+|atx|spx|freelist|horizon)|.*\.lock)"
)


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
    if path.is_file() and path.suffix.lower() in (".zip", ".gz") and not _is_packed_geodatabase(path):
        return _open_packed(path, layer, role, encoding)
    return open_file(path, str(path), layer, role, encoding)


def open_file(path: Path, label: str, layer: str | None, role: str, encoding: str | None) -> Source:
    kind = _safe_kind(path, label)
    if kind == "parquet":
        return ParquetSource(path, path.stem, label)
    if kind == "gml":
        return open_gml(path, label)
    source, content = FileSource(path.absolute(), "", label), None
    with reading(label):
        if kind == kinds.JSON:
            content = as_utf8(path, encoding)
            kinds.kind_of((content or b"")[: kinds.HEAD_BYTES], label)
            kinds.refuse_linked_crs(path, content, label)
        try:
            every = [str(name) for name, _ in pyogrio.list_layers(content or source.path)]
        except GeometryError:
            if kind != kinds.DATABASE:
                raise
            source = _with_any_geometry(source)
            every = [str(name) for name, _ in pyogrio.list_layers(source.path)]
        if kind == kinds.JSON and every:
            refuse_skipped_features(path, content)
    names = [name for name in every if name != "layer_styles" and (name != "run" or len(every) == 1)]
    chosen = _choose(names, layer, role, label)
    credit = read_run_values(source.path).get("credit") if "run" in every else None
    source = replace(source, layer=chosen, label=label if len(names) == 1 else f"{label}:{chosen}", credit=credit)
    if kind == "shapefile":
        with reading(source.label):
            found, assumed = dbf_encoding(source.path, chosen, encoding, source.label)
        return replace(source, encoding=found, encoding_assumed=assumed)
    return replace(source, content=content, encoding_assumed=content is not None and not _is_marked(path, encoding))


class WhichLayer(InputError):
    names: Sequence[str] = ()


def _choose(names: list[str], layer: str | None, role: str, label: str) -> str:
    chosen = layer or (names[0] if len(names) == 1 else role)
    if chosen not in names:
        listed, example = ", ".join(names), f"{label}:{names[0] if names else 'LAYER'}"
        error = WhichLayer(
            f"{label} has no layer '{chosen}'. Its layers are: {listed}. Name one, as in {example}",
            f"{label} にレイヤ「{chosen}」がありません。レイヤは {listed} です。{example} のように指定してください。",
        )
        error.names = names
        raise error
    return chosen


def _safe_kind(path: Path, label: str) -> str:
    """What it is, by its content. Anything that could make GDAL open something else is refused."""
    suffix, kind = path.suffix.lower(), None
    if path.is_dir():
        shapefiles = [_safe_kind(part, str(part)) for part in path.iterdir() if part.suffix.lower() == ".shp"]
        kind = "geodatabase" if suffix == ".gdb" and any(path.glob("*.gdbtable")) else next(iter(shapefiles), None)
    else:
        start = kinds.head(path)
        kind = kinds.kind_of(start, label)
        if kind == kinds.DATABASE:
            kinds.is_database(path)
        elif kind == kinds.XML and not _XML_LAYER.match(start):
            kind = "gml"
        elif (kind == kinds.TEXT and suffix not in _TEXT_SUFFIXES) or (
            kind == kinds.ZIP and suffix not in (".kmz", ".shz") and not _is_packed_geodatabase(path)
        ):
            kind = None
    if kind is None:
        raise InputError(
            f"{label} cannot be read as a GIS layer. Convert a download with `gisnoise import` (plateau, fgd or osm), "
            "or check that it opens in QGIS, and save it as a GeoPackage.",
            f"{label} を GIS のレイヤとして読めません。gisnoise import（plateau、fgd、osm）で変換するか、"
            "QGIS で開けるか確認し、GeoPackage で保存してください。",
        )
    return kind


def _is_packed_geodatabase(path: Path) -> bool:
    if not path.name.lower().endswith(".gdb.zip"):
        return False
    check_zip(str(path), path)
    with zipfile.ZipFile(path) as archive:
        return all(map(_ONLY_A_GEODATABASE.fullmatch, archive.namelist()))


def _open_packed(path: Path, layer: str | None, role: str, encoding: str | None) -> Source:
    """A zip's layers are its files, in whatever folders. The one that is wanted is unpacked, and lasts as long as the source."""

    def name(member: Member) -> str:
        return PurePosixPath(member.label.removesuffix(".gz")).stem

    found = {
        member.label: (name(member), PurePosixPath(member.name).suffix) for member in members([path], LAYER_SUFFIXES)
    }
    names = list(dict.fromkeys(stem for stem, _ in found.values()))
    inside = len(names) == 1 and layer not in names  # then it names a layer of that one file
    chosen = names[0] if inside else _choose(names, layer, role, str(path))
    order = [*LAYER_SUFFIXES, *(suffix for _, suffix in found.values())]
    label = min((label for label in found if found[label][0] == chosen), key=lambda label: order.index(found[label][1]))
    folder = tempfile.TemporaryDirectory(prefix="gisnoise-", ignore_cleanup_errors=True)
    for member in members([path], LAYER_SUFFIXES):
        if member.label == label:
            file = member.unpack(Path(folder.name))
    source = open_file(file, label, layer if inside else None, role, encoding)
    if isinstance(source, FileSource):
        return replace(source, packed=path, folder=(folder, source))
    return replace(source, path=path) if isinstance(source, SheetSource) else source


def _with_any_geometry(source: FileSource) -> FileSource:
    """pyogrio refuses a whole GeoPackage if a layer is declared to hold solids. So a copy is read that declares nothing."""
    folder = tempfile.TemporaryDirectory(prefix="gisnoise-", ignore_cleanup_errors=True)
    copy = Path(shutil.copyfile(source.path, Path(folder.name, "data.gpkg")))
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'GEOMETRY'")
    return replace(source, path=copy, packed=source.path, folder=folder)


def _is_marked(path: Path, stated: str | None) -> bool:
    return bool(stated or marked_encoding(kinds.head(path)[:4096]))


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
    for colon_at in (found.start() for found in re.finditer(":", text[2:]) if not Path(text).exists()):
        if (file := Path(text[: colon_at + 2]).expanduser()).is_file():  # the layer's name may have a colon too
            return file, text[colon_at + 3 :]
    path, colon, layer = text.rpartition(":")
    if colon and len(path) > 1 and not Path(text).exists() and not layer.startswith(("/", "\\")):
        return Path(path).expanduser(), layer
    return Path(text).expanduser(), None
