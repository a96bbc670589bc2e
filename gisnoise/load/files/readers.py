"""Where a layer's features come from, a part at a time: a file that GDAL reads, GeoParquet or a GeoDataFrame."""

import hashlib
import json
import sqlite3
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.load.files.curves import straightened
from gisnoise.load.files.recoding import BYTES, recode
from gisnoise.support.arrays import Objects
from gisnoise.support.digests import file_digest
from gisnoise.support.messages import InputError

CHUNK_ROWS = 65_536
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class FileSource:
    path: Path
    layer: str
    label: str
    credit: str | None = None  # whose data it is, as an importer recorded
    encoding: str | None = None  # of a shapefile's text
    encoding_assumed: bool = False
    content: bytes | None = field(default=None, repr=False)  # stands in for a text file that is not in UTF-8
    packed: Path | None = None  # the user's file, if `path` is a copy in `folder`
    folder: Any = field(default=None, repr=False)

    def columns(self) -> list[str]:
        return list(self._stored_names())

    def _stored_names(self) -> dict[str, str]:
        with reading(self.label):
            info = pyogrio.read_info(self.content or self.path, **self._options())
        key = info.get("fid_column") or "fid"  # a GeoPackage's key column is no field to GDAL
        names = [*info["fields"], *[key] * (key.lower() not in ("fid", "ogc_fid") and key not in info["fields"])]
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
            reading(self.label),
            pyogrio.open_arrow(self.content or self.path, use_pyarrow=True, **options) as (meta, reader),
        ):
            empty = True
            for batch in reader:
                empty = False
                yield frame(batch)
            if empty:
                yield frame(reader.schema.empty_table())

    def files(self) -> list[Path]:
        if self.packed:
            return [self.packed]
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
        with reading(self.label), pq.ParquetFile(self.path) as file:
            return [name for name in file.schema_arrow.names if name not in self._geo(file)["columns"]]

    def chunks(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        with reading(self.label), pq.ParquetFile(self.path) as file:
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


@dataclass(frozen=True)
class SheetSource:
    """A file that we read ourselves: GML, or a table with points made from its longitudes and latitudes."""

    frame: gpd.GeoDataFrame
    label: str
    path: Path | None
    credit = None
    encoding_assumed = False

    def columns(self) -> list[str]:
        return list(self.frame.columns[:-1])

    def chunks(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        yield self.frame[[*columns, self.frame.active_geometry_name]]

    def files(self) -> list[Path]:
        return [self.path] if self.path else []

    def digest(self) -> str:
        return file_digest(self.files()) if self.path else hashlib.sha256(self.frame.to_csv().encode()).hexdigest()


Source = FileSource | FrameSource | SheetSource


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
    try:
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    except NotImplementedError:  # there are curves among them
        shapes = np.full(len(wkb), None, object)
    for row in np.flatnonzero(
        shapely.is_missing(shapes) | (shapely.get_type_id(shapes) > shapely.GeometryType.GEOMETRYCOLLECTION)
    ):
        shapes[row] = straightened(wkb[row])
    return shapes


@contextmanager
def reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", message="Measured .M. geometry|.*not consistent with type in gpkg_geometry_columns"
            )
            yield
    except InputError:
        raise
    except (DataSourceError, DataLayerError, OSError, sqlite3.Error, ValueError, RuntimeError) as error:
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
