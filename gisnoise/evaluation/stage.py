"""What an extra stage is: something that adds columns to the result's layers."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.evaluation.layers.receivers import Judged
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.project.settings import Settings
from gisnoise.support.flags import to_warnings
from gisnoise.support.messages import InputError

Columns = Mapping[str, Any]


class Context:
    """What a stage may know of the run. The built-in stages also read the private parts."""

    def __init__(
        self, settings: Settings, model: RoadModel, footprints: Footprints | None = None, judged: Judged | None = None
    ) -> None:
        self._settings, self._model, self._footprints, self._judged = settings, model, footprints, judged

    @property
    def settings(self) -> Settings:
        """The run's settings. A plugin's own are in `settings.plugins`."""
        return self._settings


class Stage:
    """Override the layers that the stage adds to.

    Each is given rows of that layer and returns new columns for them, by name. Under "warnings" it may return a mask
    for each flag. `receivers` and `buildings` see a part of the area at a time, perhaps on several threads at once.
    """

    _counted: tuple[str, ...] = ()  # true-or-false columns of `buildings` whose dwellings the totals count

    def wanted(self, settings: Settings) -> bool:
        return True

    def receivers(self, table: pd.DataFrame, context: Context) -> Columns:
        return {}

    def buildings(self, table: pd.DataFrame, context: Context) -> Columns:
        return {}

    def sections(self, table: pd.DataFrame, context: Context) -> Columns:
        return {}

    def summary(self, table: pd.DataFrame, context: Context) -> Columns:
        return {}


def apply_stages(stages: Mapping[str, Stage], layer: str, table: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Rows of a layer, with the columns and flags that the stages add to them."""
    for name, stage in stages.items():
        if getattr(type(stage), layer) is getattr(Stage, layer):
            continue
        given = table.copy(deep=False)  # pandas copies on write
        if "geometry" in table:
            shapes = gpd.array.GeometryArray(table["geometry"].to_numpy(object), crs=context._model.ground.crs)
            given = gpd.GeoDataFrame(given.drop(columns="geometry"), geometry=shapes)
        columns = dict(getattr(stage, layer)(given, context))
        flags = columns.pop("warnings", {})
        for column, values in columns.items():
            if column in table or np.shape(values) != (len(table),):
                raise InputError(
                    f"The stage '{name}' must return new columns with one value a row; {layer}.{column} is not one.",
                    f"ステージ「{name}」が返した {layer}.{column} は、既存の列か、行数が合いません。",
                )
        table = table.assign(**{column: getattr(values, "array", values) for column, values in columns.items()})
        if flags:
            table["warnings"] = to_warnings(flags, len(table), table.get("warnings"))
    return table
