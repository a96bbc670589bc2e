"""Opening a layer given as `PATH`, `PATH:LAYER`, `PATH|layername=LAYER` or a GeoDataFrame."""

import hashlib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.messages import InputError

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class FileSource:
    path: Path
    layer: str
    label: str

    def columns(self) -> list[str]:
        with _reading(self.label):
            return list(pyogrio.read_info(self.path, layer=self.layer)["fields"])

    def read(self, columns: Sequence[str]) -> pd.DataFrame:
        """The features, indexed by the IDs that QGIS shows."""
        with _reading(self.label):
            return pyogrio.read_dataframe(
                self.path, layer=self.layer, columns=columns, fid_as_index=True, use_arrow=True, on_invalid="fix"
            )

    def files(self) -> list[Path]:
        if self.path.is_dir():
            return sorted(path for path in self.path.iterdir() if path.is_file())
        if self.path.suffix.lower() == ".shp":
            parts = (path for path in self.path.parent.iterdir() if path.stem == self.path.stem)
            return sorted(path for path in parts if path.suffix.lower() in _SHAPEFILE_PARTS)
        return [self.path]

    def digest(self) -> str:
        """SHA-256 of the file, or of a shapefile's parts one after another."""
        digest = hashlib.sha256()
        for path in self.files():
            with path.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
        return digest.hexdigest()


@dataclass(frozen=True)
class FrameSource:
    frame: gpd.GeoDataFrame
    label: str

    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if name != self.frame.active_geometry_name]

    def read(self, columns: Sequence[str]) -> pd.DataFrame:
        return self.frame[[*columns, self.frame.active_geometry_name]].copy()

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


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Measured .M. geometry")
            yield
    except (DataSourceError, DataLayerError, OSError, ValueError) as error:
        raise InputError(
            f"{label} cannot be read as a GIS layer: {error} Check that it opens in QGIS, and save it as a GeoPackage.",
            f"{label} を GIS のレイヤとして読めません（{error}）。QGIS で開けるか確認し、GeoPackage で保存してください。",
        ) from None
