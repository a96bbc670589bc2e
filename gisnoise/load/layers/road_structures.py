"""The road columns that describe its structure and the ground beneath it."""

from typing import Any

import numpy as np
import pandas as pd

from gisnoise.load.layer import Layer
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Bools
from gisnoise.support.messages import Text

RAISED = ("embankment", "viaduct")
SUNKEN = ("cutting", "trench")
MEASURED_VIBRATION = tuple(f"measured_vibration_{period}" for period in PERIODS)

_TUNNEL_VERGES_M = 3.5
SLOPE = 1.5  # the side of an embankment or a cutting, horizontal to vertical


def structure_columns(layer: Layer, roads: pd.DataFrame, settings: Settings, flags: dict[str, Bools]) -> dict[str, Any]:
    """`rise` is the road surface above the ground beside it: negative in a cutting, and 0 if it is flat or unknown."""
    structure, carriageway = roads["structure"], roads["lanes"].to_numpy() * settings.lane_width
    raised, sunken = structure.isin(RAISED).to_numpy(), structure.isin(SUNKEN).to_numpy()
    height = roads["height"].to_numpy(copy=True)
    height[(height == -9999) | ~(raised | sunken | (structure == "flat"))] = np.nan
    layer.refuse(
        (np.abs(height) > 150) | (raised & (height < 0)),
        "height",
        Text(
            "Give metres above the ground beside the road, not an elevation.",
            "標高ではなく、沿道の地面からの高さ（m）を入力してください。",
        ),
    )
    height = np.abs(np.nan_to_num(height))
    flags |= layer.assume("height_ignored", (height > 0) & ~raised & ~sunken)
    flags |= layer.assume("structure_as_flat", (raised | sunken) & (height == 0))

    deck, bore = roads["deck_width"].to_numpy(), roads["tunnel_width"].to_numpy()
    layer.refuse(
        raised & (deck <= carriageway / 2),
        "deck_width",
        Text(
            "That is too narrow for its lanes. Give the full width.",
            "車線数に対して狭すぎます。全幅を入力してください。",
        ),
    )
    sloping = ((roads["width_without_slopes"] == "yes") & structure.isin(["embankment", "cutting"])).to_numpy() & (
        height > 0
    )
    deck = np.where(sloping & np.isnan(deck), roads["width"], deck)
    flags |= layer.assume("slopes_added", sloping)
    layer.assume("deck_width_assumed", raised & np.isnan(deck))
    return {
        "width": roads["width"] + 2 * SLOPE * height * sloping,
        "rise": height * raised - height * sunken,
        "deck_width": np.where(
            np.isnan(deck), np.minimum(roads["width"], carriageway + 2 * settings.roadside_width), deck
        ),
        "parapet_height": (structure == "viaduct") * roads["parapet_height"],
        "tunnel_width": np.where(np.isnan(bore), carriageway + _TUNNEL_VERGES_M, bore),
        "absorptive": roads["absorptive"] == "yes",
        "beside_viaduct": roads["beside_viaduct"] == "yes",
    }


def structures_that_matter(roads: pd.DataFrame, settings: Settings) -> dict[str, Bools]:
    """The rows in which each column's default plays a part."""
    viaduct, tunnel = ((roads["structure"] == name).to_numpy() for name in ("viaduct", "tunnel"))
    shaking = ~tunnel & settings.vibration
    return {
        **dict.fromkeys(("parapet_height", "girder"), viaduct),
        **dict.fromkeys(("tunnel_height", "tunnel_lining"), tunnel),
        **dict.fromkeys(("soil", "ground_frequency"), shaking),
        **dict.fromkeys(("joint_step", "piers"), shaking & viaduct),
        "absorptive": roads["structure"].isin(["viaduct", *SUNKEN]).to_numpy(),
        "roughness": shaking & ~viaduct,
    }
