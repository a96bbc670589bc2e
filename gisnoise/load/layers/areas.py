"""The layers of named polygons: census small areas, and the boundary."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.load.coordinates.placement import empty_layer
from gisnoise.load.layer import Layer
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects


def load_households(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    """One row for each area."""
    table = _table(layer, shapes, settings, "households")
    ids = table["area_id"].fillna("#" + table["feature"])
    return join_areas(table.assign(area_id=ids))


def join_areas(polygons: pd.DataFrame) -> pd.DataFrame:
    """The pieces of one area (飛び地) carry its households on one of them, or all repeat them."""
    totals = polygons.drop_duplicates(["area_id", "households"]).groupby("area_id")["households"].sum(min_count=1)
    shapes = polygons["geometry"].to_numpy()
    joined = {name: shapely.union_all(shapes[rows]) for name, rows in polygons.groupby("area_id").indices.items()}
    areas = polygons.drop_duplicates("area_id").sort_values("area_id")
    areas["geometry"] = np.array([joined[name] for name in areas["area_id"]], object)
    areas["households"] = totals[areas["area_id"]].to_numpy(float)
    return areas[~shapely.is_empty(areas["geometry"].to_numpy())].reset_index(drop=True)


def load_boundary(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    table = _table(layer, shapes, settings, "name")
    city, name, ward = (table[column].astype("string").fillna("") for column in ("city", "name", "ward"))
    name = city.where(city.str.endswith("市") & (city != name), "") + name + ward
    layer.assume("id_assumed", (name == "").to_numpy(bool))
    table["name"] = name.where(name != "", "fid-" + table["feature"]).to_numpy(object)
    return table[~shapely.is_missing(shapes)].reset_index(drop=True)


def _table(layer: Layer, shapes: Objects, settings: Settings, required: str) -> pd.DataFrame:
    if shapely.is_missing(shapes).all():
        raise empty_layer(layer)
    layer.require(required)
    table = layer.table()
    layer.fill(table, settings)
    return table.assign(feature=layer.frame.index.astype(str), geometry=shapes)
