"""The layers of a result, in memory or read back from a GeoPackage."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.support.file_kinds import is_database
from gisnoise.support.messages import InputError, no_such_file

RESULT_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result(Mapping[str, pd.DataFrame]):
    """The layers of `docs/results.md`, as attributes (`result.buildings`) and by name (`result["buildings"]`)."""

    buildings: gpd.GeoDataFrame
    receivers: gpd.GeoDataFrame
    sections: gpd.GeoDataFrame
    summary: pd.DataFrame
    run: pd.DataFrame
    measurements: gpd.GeoDataFrame | None = None  # only if some were given

    def __getitem__(self, layer: str) -> pd.DataFrame:
        if layer not in tuple(self):
            raise KeyError(layer)
        return getattr(self, layer)

    def __iter__(self) -> Iterator[str]:
        return iter(LAYERS if self.measurements is None else (*LAYERS, "measurements"))

    def __len__(self) -> int:
        return len(LAYERS) + (self.measurements is not None)

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{name}: {len(table)} rows' for name, table in self.items())})"


LAYERS = tuple(field.name for field in fields(Result))[:-1]  # those of every result


def run_values(run: pd.DataFrame) -> dict[str, str]:
    return dict(zip(run["key"], run["value"], strict=True))


def read_run_values(path: str | PathLike[str]) -> dict[str, str]:
    """The keys and values of a GeoPackage's `run` layer; none if it has no such layer."""
    database = is_database(Path(path))
    with suppress(DataSourceError, DataLayerError, KeyError, ValueError):
        if database:
            return run_values(pyogrio.read_dataframe(path, layer="run", read_geometry=False))
    return {}


def read_run(path: str | PathLike[str]) -> dict[str, str]:
    """Those of a result whose format this release reads."""
    if not Path(path).is_file():
        raise no_such_file(path)
    run = read_run_values(path)
    if run.get("kind", "result") != "result" or not str(run.get("format_version")).isdecimal():
        raise InputError(
            f"{path} is not a gisnoise result. Give the file that `gisnoise evaluate` wrote.",
            f"{path} は gisnoise の結果ではありません。gisnoise evaluate が出力したファイルを指定してください。",
        )
    version = int(run["format_version"])
    if version > RESULT_FORMAT:
        raise InputError(
            f"{path} has format version {version}, and this gisnoise reads up to {RESULT_FORMAT}. Upgrade gisnoise.",
            f"{path} の形式はバージョン {version} ですが、この gisnoise が読めるのは {RESULT_FORMAT} までです。"
            "gisnoise を更新してください。",
        )
    return run


def read_result(path: str | PathLike[str]) -> Result:
    """Read a result GeoPackage written by this release or an earlier one."""
    layers, measured = {}, "sites_unplaced" in read_run(path)
    for name in (*LAYERS, *["measurements"] * measured):
        try:
            layers[name] = pyogrio.read_dataframe(path, layer=name, use_arrow=True)
        except (DataSourceError, DataLayerError):
            raise InputError(
                f"{path}: the layer '{name}' is missing or damaged. Run `gisnoise evaluate` again.",
                f"{path}: レイヤ「{name}」がないか、壊れています。gisnoise evaluate をやり直してください。",
            ) from None
    return Result(**layers)
