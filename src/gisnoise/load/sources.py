"""Opening a layer given as `PATH`, `PATH:LAYER`, `PATH|layername=LAYER` or a GeoDataFrame."""

import hashlib
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.arrays import Objects
from gisnoise.load.archives import check_zip
from gisnoise.load.geojson import refuse_skipped_features
from gisnoise.load.recoding import BYTES, as_utf8, dbf_encoding, recode
from gisnoise.messages import InputError
from gisnoise.text import marked_encoding

CHUNK_ROWS = 65_536
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_JSON = (".geojson", ".json")
_PARQUET = (".parquet", ".geoparquet")
# GDAL would write a .gfs file beside GML, and fetch what GML and VRT files refer to.
_NOT_LAYERS = (".gml", ".xml", ".vrt", ".osm", ".pbf")


@dataclass(frozen=True)
class FileSource:
    path: Path
    layer: str
    label: str
    credit: str | None = None  # whose data it is, as an importer recorded
    encoding: str | None = None  # of a shapefile's text
    encoding_assumed: bool = False
    content: bytes | None = field(default=None, repr=False)  # stands in for a text file that is not in UTF-8

    def columns(self) -> list[str]:
        return list(self._stored_names())

    def _stored_names(self) -> dict[str, str]:
        with _reading(self.label):
            names = list(pyogrio.read_info(self.content or self.path, **self._options())["fields"])
        found: dict[str, str] = {}
        for stored in names:
            name = recode(stored, self.encoding) if self.encoding else stored
            while name in found:  # two names that were cut to the same
                name += " "
            found[name] = stored
        return found

    def _options(self) -> dict[str, Any]:
        # Content in memory has no file name for its layer to go by.
        options = {"layer": None if self.content else self.layer, "encoding": BYTES if self.encoding else None}
        if self.path.suffix.lower() == ".geojson":
            options["DATE_AS_STRING"] = "YES"  # text such as 1234-05-06 is an ID
        return options

    def chunks(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        """The features, a part at a time and indexed by the IDs that QGIS shows. There is at least one part."""
        stored = list(map(self._stored_names().__getitem__, columns))
        options = self._options() | {"columns": stored, "return_fids": True, "batch_size": CHUNK_ROWS}

        def frame(batch: pa.RecordBatch | pa.Table) -> pd.DataFrame:
            values = [_recoded(batch.column(name), self.encoding) for name in stored]
            shapes = None
            if meta["geometry_type"] is not None:
                shapes = from_wkb(batch.column(meta["geometry_name"] or "wkb_geometry").to_numpy(zero_copy_only=False))
            fids = batch.column(0).to_numpy(zero_copy_only=False)
            return _to_frame(dict(zip(columns, values, strict=True)), fids, shapes, meta["crs"])

        with (
            _reading(self.label),
            pyogrio.open_arrow(self.content or self.path, use_pyarrow=True, **options) as (meta, reader),
        ):
            empty = True
            for batch in reader:
                empty = False
                yield frame(batch)
            if empty:
                yield frame(reader.schema.empty_table())

    def files(self) -> list[Path]:
        if self.path.is_dir():
            return sorted(path for path in self.path.iterdir() if path.is_file())
        if self.path.suffix.lower() == ".shp":
            parts = (path for path in self.path.parent.iterdir() if path.stem == self.path.stem)
            return sorted(path for path in parts if path.suffix.lower() in _SHAPEFILE_PARTS)
        return [self.path]

    def digest(self) -> str:
        """SHA-256 of the file, or of a shapefile's parts one after another."""
        return file_digest(self.files())


@dataclass(frozen=True)
class ParquetSource(FileSource):
    """GeoParquet, for which pyogrio's wheels have no driver."""

    def columns(self) -> list[str]:
        with _reading(self.label), pq.ParquetFile(self.path) as file:
            return [name for name in file.schema_arrow.names if name not in self._geo(file)["columns"]]

    def chunks(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        with _reading(self.label), pq.ParquetFile(self.path) as file:
            geo = self._geo(file)
            name, start = geo["primary_column"], 0
            about = geo["columns"][name]
            batches = file.iter_batches(CHUNK_ROWS, columns=[*columns, name])
            for batch in batches if file.metadata.num_rows else [file.schema_arrow.empty_table()]:
                shapes = _parquet_shapes(batch.column(name), about["encoding"].lower())
                values = {column: batch.column(column) for column in columns}
                yield _to_frame(values, range(start, start + len(batch)), shapes, about.get("crs", "OGC:CRS84"))
                start += len(batch)

    def _geo(self, file: pq.ParquetFile) -> dict[str, Any]:
        try:
            geo = json.loads((file.metadata.metadata or {})[b"geo"])
            geo["columns"][geo["primary_column"]]["encoding"].lower()
        except (KeyError, TypeError, AttributeError):
            raise ValueError("it is Parquet, but lacks the 'geo' metadata of GeoParquet.") from None
        return geo


def _parquet_shapes(column: pa.Array, encoding: str) -> Objects:
    if encoding == "wkb":
        return from_wkb(column.to_numpy(zero_copy_only=False))
    marked = pa.field("geometry", column.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    return gpd.GeoDataFrame.from_arrow(pa.table([column], pa.schema([marked]))).geometry.to_numpy()


@dataclass(frozen=True)
class FrameSource:
    frame: gpd.GeoDataFrame
    label: str
    credit: str | None = None
    encoding_assumed: bool = False

    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if name != self.frame.active_geometry_name]

    def chunks(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        for start in range(0, max(len(self.frame), 1), CHUNK_ROWS):
            yield self.frame[[*columns, self.frame.active_geometry_name]].iloc[start : start + CHUNK_ROWS]

    def files(self) -> list[Path]:
        return []

    def digest(self) -> str:
        rows = pd.util.hash_pandas_object(self.frame.to_wkb(hex=True).astype(str))
        return hashlib.sha256(rows.to_numpy().tobytes()).hexdigest()


Source = FileSource | FrameSource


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
        raise InputError(
            f"{path}: no such file, given for {role}. Check the path.",
            f"{path}: {role} に指定されたファイルがありません。パスを確認してください。",
        )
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
    with _reading(str(path)):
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
    with _reading(label):
        if suffix in (".shp", ".zip", "") and pyogrio.read_info(path, chosen, BYTES)["driver"] == "ESRI Shapefile":
            found, assumed = dbf_encoding(path, chosen, encoding, label)
            return replace(source, encoding=found, encoding_assumed=assumed)
    return replace(source, content=content, encoding_assumed=content is not None and not _is_marked(path, encoding))


def _is_marked(path: Path, stated: str | None) -> bool:
    with path.open("rb") as file:
        return bool(stated or marked_encoding(file.read(4096)))


def read_run_values(path: Path) -> dict[str, str]:
    """The keys and values of a GeoPackage's `run` layer; none if it has no such layer."""
    with suppress(DataSourceError, DataLayerError, KeyError):
        run = pyogrio.read_dataframe(path, layer="run", read_geometry=False)
        return dict(zip(run["key"], run["value"], strict=True))
    return {}


def file_digest(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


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


def _recoded(column: pa.Array, encoding: str | None) -> pa.Array:
    if encoding is None or not pa.types.is_string(column.type) or not len(column):
        return column
    coded = column.dictionary_encode()
    return pa.array([recode(text, encoding) for text in coded.dictionary.to_pylist()], pa.string()).take(coded.indices)


def _to_frame(values: Mapping[str, pa.Array], index: Any, shapes: Objects | None, crs: Any) -> pd.DataFrame:
    frame = pa.table(values).to_pandas(integer_object_nulls=True) if values else pd.DataFrame(index=index)
    frame.index = index
    if shapes is None:
        return frame
    return gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(shapes, crs=crs))


def from_wkb(wkb: Objects) -> Objects:
    """Open rings are closed, and what is beyond repair becomes None, which the loaders count."""
    return shapely.from_wkb(wkb, on_invalid="fix")


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Measured .M. geometry")
            yield
    except InputError:
        raise
    except (DataSourceError, DataLayerError, OSError, ValueError, RuntimeError) as error:
        if "too complex" in str(error):
            raise InputError(
                f"{label}: one feature is over GeoJSON's limit of 200 MB in memory, which is about a million vertices. "
                "Simplify it: the setting max_vertices limits features in every format.",
                f"{label}: 1つの地物が GeoJSON の上限（メモリ上で 200 MB、約100万頂点）を超えています。簡素化してください。"
                "頂点数は、どの形式でも設定 max_vertices で制限されます。",
            ) from None
        raise InputError(
            f"{label} cannot be read as a GIS layer: {error} Check that it opens in QGIS, and save it as a GeoPackage.",
            f"{label} を GIS のレイヤとして読めません（{error}）。QGIS で開けるか確認し、GeoPackage で保存してください。",
        ) from None
