"""The buildings layer: heights and storeys, given or estimated, and use."""

import numpy as np
import pandas as pd

from gisnoise.load.layer import Layer
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Objects
from gisnoise.support.flags import to_warnings

_ROOF_M = 1.0


def load_buildings(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    """One row for each feature, with what can be said of it alone."""
    flags: dict[str, Bools] = {}
    table = layer.table()
    layer.fill(table, settings)
    table["construction"] = layer.choices("use", otherwise="", of="construction")
    table["sized"] = table["height"].notna() | table["storeys"].notna()
    height, storeys = _size(layer, table, settings, flags)
    flags |= layer.assume("use_unrecognised", (table["use"] == "unrecognised").to_numpy())
    return table.assign(
        building_id=layer.identifiers(),
        use=np.where(table["use"].isna() | flags["use_unrecognised"], "unknown", table["use"]),
        height=height,
        storeys=storeys.astype(np.int64),
        warnings=to_warnings(flags, len(layer), layer.imported_warnings()),
        geometry=pd.Series(shapes, dtype=object),
    )


def _size(layer: Layer, table: pd.DataFrame, settings: Settings, flags: dict[str, Bools]) -> tuple[Floats, Floats]:
    height, storeys = table["height"].to_numpy(), table["storeys"].to_numpy()
    storeys = np.ceil(storeys)  # people live on a half storey too
    flags |= layer.assume("height_assumed", np.isnan(height) & np.isnan(storeys))
    layer.assume("height_from_storeys", np.isnan(height) & ~np.isnan(storeys))
    layer.assume("storeys_from_height", np.isnan(storeys) & ~np.isnan(height))
    height = np.where(np.isnan(height), storeys * settings.storey_height + _ROOF_M, height)
    usual = np.where(table["construction"] == "solid", settings.solid_building_height, settings.building_height)
    height = np.where(np.isnan(height), usual, height)
    return height, np.where(np.isnan(storeys), np.maximum(1, height // settings.storey_height), storeys)
