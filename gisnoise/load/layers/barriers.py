"""The barriers layer."""

import pandas as pd
import shapely

from gisnoise.load.layer import Layer
from gisnoise.project.columns import input_columns
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects


def load_barriers(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if len(layer):
        layer.require("height")
    table, why = layer.table(), input_columns()["barriers"]["height"].out_of_range
    assert why
    layer.refuse(table["height"].isna().to_numpy(), "height", why)
    layer.fill(table, settings)
    barriers = table.assign(
        absorptive=table["absorptive"] == "yes", feature=layer.frame.index.astype(str), geometry=shapes
    )
    return barriers[~shapely.is_missing(shapes)].reset_index(drop=True)
