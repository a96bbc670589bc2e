"""The zoning layer: 用途地域 as zone types."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.load.layer import Layer
from gisnoise.project.settings import Settings
from gisnoise.standards.zones import UNZONED, zone_key, zone_mapping
from gisnoise.support.arrays import Objects
from gisnoise.support.messages import Text

_COMMERCIAL_RATIO = 500.0  # the median in Tokyo's 商業地域


def load_zoning(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if len(layer):
        layer.require("zone")
    mapping = zone_mapping(settings.zones)
    table = layer.table()
    layer.fill(table, settings)
    names = layer.texts("zone")
    types = np.array([UNZONED if name is None else mapping.get(zone_key(name)) for name in names], object)
    layer.refuse(
        pd.isna(types),
        "zone",
        Text(
            "That is not a 用途地域 name, AA, A, B or C. Correct it, or give its type with --set zones.NAME=B.",
            "用途地域名でも AA・A・B・C でもありません。修正するか、--set zones.名前=B のように類型を指定してください。",
        ),
    )
    keys = np.array([None if name is None else zone_key(name) for name in names], object)
    unrated = (keys == "商業") & table["floor_area_ratio"].isna().to_numpy()
    layer.assume("ratio_assumed", unrated)
    table.loc[unrated, "floor_area_ratio"] = _COMMERCIAL_RATIO
    zoning = table.assign(zone_type=types, shops=np.isin(keys, ["商業", "近隣商業", "近商"]), geometry=shapes)
    return zoning[(types != UNZONED) & ~shapely.is_missing(shapes)].reset_index(drop=True)
