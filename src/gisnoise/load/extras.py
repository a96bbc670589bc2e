"""The optional layers: zoning, barriers and the user's own receivers."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.arrays import Objects
from gisnoise.flags import to_warnings
from gisnoise.load.layer import Layer, made_unique
from gisnoise.messages import Text
from gisnoise.settings import Settings
from gisnoise.standards.zones import UNZONED, zone_key, zone_mapping


def load_zoning(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if len(layer):
        layer.require("zone")
    mapping = zone_mapping(settings.zones)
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
    zoning = pd.DataFrame({"zone_type": types, "geometry": shapes})
    return zoning[(types != UNZONED) & ~shapely.is_missing(shapes)].reset_index(drop=True)


def load_barriers(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if len(layer):
        layer.require("height")
    height = layer.numbers("height")
    layer.refuse(
        ~((height > 0) & (height <= 50)),
        "height",
        Text(
            "Enter the barrier's height in metres, above 0 and up to 50, or delete the feature.",
            "遮音壁の高さを m 単位（0 より大きく 50 以下）で入力するか、地物を削除してください。",
        ),
    )
    absorptive = layer.choices("absorptive", of="yes_no")
    layer.assume("reflective_assumed", pd.isna(absorptive))
    barriers = pd.DataFrame(
        {
            "height": height,
            "absorptive": absorptive == "yes",
            "base": layer.choices("base"),
            "feature": layer.frame.index.astype(str),
            "geometry": shapes,
        }
    )
    return barriers[~shapely.is_missing(shapes)].reset_index(drop=True)


def load_receivers(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    layer.refuse(
        shapely.get_num_geometries(shapes) > 1,
        None,
        Text(
            "it holds several points. Run 'Multipart to singleparts' in QGIS.",
            "複数の点を含んでいます。QGIS の「マルチパートをシングルパートに変換」で分けてください。",
        ),
    )
    height = layer.numbers("height", high=1000)
    height[height <= 0] = np.nan  # 0 and −9999 stand for unknown
    flags = layer.assume("receiver_height_assumed", np.isnan(height))
    return pd.DataFrame(
        {
            "receiver_id": made_unique(pd.Series(layer.identifiers()), "receivers", layer.notes),
            "height": np.where(np.isnan(height), settings.receiver_height, height),
            "warnings": to_warnings(flags | {"no_geometry": shapely.is_missing(shapes)}, len(layer)),
            "geometry": shapely.centroid(shapes),
        }
    )
