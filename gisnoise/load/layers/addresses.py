"""Address points, whole or in the parts that the address registry gives."""

import pandas as pd
import shapely

from gisnoise.load.coordinates.placement import empty_layer
from gisnoise.load.layer import Layer
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects

_PARTS = {"city": "", "town": "", "chome": "", "block": "番", "number": "号"}


def load_addresses(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if "address" not in layer.headings:
        layer.require(*(("town", "block") if "town" in layer.headings else ("address",)))
    if shapely.is_missing(shapes).all():
        layer.require("lon", "lat")
        raise empty_layer(layer)
    table = layer.table().astype("string").replace(r"^(\d+)\.0+$", r"\1", regex=True)
    table["chome"] = table["chome"].str.replace(r"^(\d+)$", r"\1丁目", regex=True)
    joined = pd.concat([(table[name] + ending).fillna("") for name, ending in _PARTS.items()], axis=1).sum(axis=1)
    address = table["address"].fillna(joined.astype("string"))
    layer.notes.add("flagged", "addresses", "no_address", (address == "").sum())
    rows = pd.DataFrame({"address": address.astype(object), "geometry": shapely.centroid(shapes)})
    return rows[(address != "").to_numpy(bool) & ~shapely.is_missing(shapes)].reset_index(drop=True)
