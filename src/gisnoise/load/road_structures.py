"""The road columns that describe its structure and the ground beneath it."""

from typing import Any

import numpy as np
import pandas as pd

from gisnoise.arrays import Bools, Floats
from gisnoise.load.layer import Layer
from gisnoise.messages import Text
from gisnoise.settings import Settings
from gisnoise.standards.limits import PERIODS

RAISED = ("embankment", "viaduct")
SUNKEN = ("cutting", "trench")
MEASURED_VIBRATION = tuple(f"measured_vibration_{period}" for period in PERIODS)

_TUNNEL_VERGES_M = 3.5
_TUNNEL_HEIGHT_M = 6.0


def structure_columns(layer: Layer, roads: pd.DataFrame, settings: Settings, flags: dict[str, Bools]) -> dict[str, Any]:
    """`rise` is the road surface above the ground beside it: negative in a cutting, and 0 if it is flat or unknown."""
    structure, carriageway = roads["structure"], roads["lanes"].to_numpy() * settings.lane_width
    raised, sunken = structure.isin(RAISED).to_numpy(), structure.isin(SUNKEN).to_numpy()
    height = layer.numbers("height")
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
    flags["trench_reflections"] = (structure == "trench").to_numpy() & (height > 0)

    viaduct, tunnel = (structure == "viaduct").to_numpy(), (structure == "tunnel").to_numpy()
    deck = layer.numbers("deck_width", 1, 300)
    layer.refuse(
        raised & (deck <= carriageway / 2),
        "deck_width",
        Text(
            "That is too narrow for its lanes. Give the full width.",
            "車線数に対して狭すぎます。全幅を入力してください。",
        ),
    )
    layer.assume("deck_width_assumed", raised & np.isnan(deck))
    girder, lining = layer.choices("girder"), layer.choices("tunnel_lining")
    layer.assume("girder_assumed", viaduct & pd.isna(girder))
    bore = layer.numbers("tunnel_width", 2, 100), layer.numbers("tunnel_height", 2, 30)
    flags |= layer.assume("tunnel_assumed", tunnel & (np.isnan(bore[0] + bore[1]) | pd.isna(lining)))
    return {
        "rise": height * raised - height * sunken,
        "deck_width": np.where(
            np.isnan(deck), np.minimum(roads["width"], carriageway + 2 * settings.roadside_width), deck
        ),
        "parapet_height": viaduct
        * _or_default(layer, "parapet_height", (0, 10), settings.parapet_height, "parapet_assumed", viaduct),
        "girder": np.where(pd.isna(girder), "composite_plate", girder),
        "tunnel_width": np.where(np.isnan(bore[0]), carriageway + _TUNNEL_VERGES_M, bore[0]),
        "tunnel_height": np.nan_to_num(bore[1], nan=_TUNNEL_HEIGHT_M),
        "tunnel_lining": np.where(pd.isna(lining), "concrete", lining),
    }


def vibration_columns(layer: Layer, roads: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    shaking = (roads["structure"] != "tunnel").to_numpy() & settings.vibration
    viaduct = shaking & (roads["structure"] == "viaduct").to_numpy()
    soil = layer.choices("soil")
    layer.assume("soil_assumed", shaking & pd.isna(soil))
    return {
        "roughness": _or_default(
            layer, "roughness", (0.1, 20), settings.roughness, "roughness_assumed", shaking & ~viaduct
        ),
        "ground_frequency": _or_default(
            layer, "ground_frequency", (1, 100), settings.ground_frequency, "ground_frequency_assumed", shaking
        ),
        "soil": np.where(pd.isna(soil), settings.soil, soil),
        "joint_step": _or_default(layer, "joint_step", (1, 100), settings.joint_step, "joint_step_assumed", viaduct),
        "piers": _or_default(layer, "piers", (1, 20), 2, "piers_assumed", viaduct),
        "beside_viaduct": layer.choices("beside_viaduct", of="yes_no") == "yes",
        **{name: layer.numbers(name, 10, 100) for name in MEASURED_VIBRATION},
    }


def _or_default(
    layer: Layer, column: str, limits: tuple[float, float], default: float, code: str, matters: Bools
) -> Floats:
    values = layer.numbers(column, *limits)
    layer.assume(code, matters & np.isnan(values))
    return np.nan_to_num(values, nan=default)
