"""Opening a layer given as `PATH`, `PATH:LAYER`, `PATH|layername=LAYER` or a GeoDataFrame."""

import hashlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.arrays import Objects
from gisnoise.messages import InputError

CHUNK_ROWS = 65_536
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class FileSource:
    path: Path
    layer: str
    label: str

    def columns(self) -> list[str]:
        with _reading(self.label):
            return list(pyogrio.read_info(self.path, layer=self.layer)["fields"])

    def chunks(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        """The features, a part at a time and indexed by the IDs that QGIS shows. There is at least one part."""
        options = {"layer": self.layer, "columns": columns, "return_fids": True, "batch_size": CHUNK_ROWS}
        with _reading(self.label), pyogrio.open_arrow(self.path, use_pyarrow=True, **options) as (meta, reader):
            empty = True
            for batch in reader:
                empty = False
                yield _to_frame(batch, meta, columns)
            if empty:
                yield _to_frame(reader.schema.empty_table(), meta, columns)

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
class FrameSource:
    frame: gpd.GeoDataFrame
    label: str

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


def open_source(given: Any, role: str) -> Source:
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
    with _reading(str(path)):
        names = [str(name) for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
    chosen = layer or (names[0] if len(names) == 1 else role)
    if chosen not in names:
        listed, example = ", ".join(names), f"{path}:{names[0] if names else 'LAYER'}"
        raise InputError(
            f"{path} has no layer '{chosen}'. Its layers are: {listed}. Name one, as in {example}",
            f"{path} にレイヤ「{chosen}」がありません。レイヤは {listed} です。{example} のように指定してください。",
        )
    return FileSource(path, chosen, str(path) if len(names) == 1 else f"{path}:{chosen}")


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


def _to_frame(batch: pa.RecordBatch | pa.Table, meta: Mapping[str, Any], columns: Sequence[str]) -> pd.DataFrame:
    frame = batch.select(list(columns)).to_pandas(integer_object_nulls=True)
    frame.index = batch.column(0).to_numpy(zero_copy_only=False)
    if meta["geometry_type"] is None:
        return frame
    shapes = from_wkb(batch.column(meta["geometry_name"] or "wkb_geometry").to_numpy(zero_copy_only=False))
    return gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(shapes, crs=meta["crs"]))


def from_wkb(wkb: Objects) -> Objects:
    """Open rings are closed, and what is beyond repair becomes None, which the loaders count."""
    return shapely.from_wkb(wkb, on_invalid="fix")


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Measured .M. geometry")
            yield
    except (DataSourceError, DataLayerError, OSError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{label} cannot be read as a GIS layer: {error} Check that it opens in QGIS, and save it as a GeoPackage.",
            f"{label} を GIS のレイヤとして読めません（{error}）。QGIS で開けるか確認し、GeoPackage で保存してください。",
        ) from None
