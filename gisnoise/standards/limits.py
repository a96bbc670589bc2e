"""Which limit applies where. Zone types are indices into `ZONE_TYPES`; results have a day and a night column."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from gisnoise.standards.zones import EXCLUDED, ZONE_TYPES
from gisnoise.support.arrays import Bools, Floats, Ints, Objects
from gisnoise.support.messages import Text

PERIODS = {"day": Text("Day", "昼間"), "night": Text("Night", "夜間")}
PERIOD_HOURS = {"day": [*range(6, 22)], "night": [22, 23, *range(6)]}

_TABLES = tomllib.loads(Path(__file__).with_name("limits.toml").read_text("utf-8"))


def is_trunk(road_class: Objects, lanes: Ints) -> Bools:
    """幹線交通を担う道路: every class but the narrower municipal roads."""
    return (road_class != "municipal") | (lanes >= _TABLES["proximity"]["municipal_trunk_lanes"])


def proximity_depth(trunk: Bools, lanes: Ints) -> Floats:
    """How far 近接空間 reaches from the road edge, m. −∞ for a road that has none."""
    table = _TABLES["proximity"]
    return np.where(trunk, np.where(lanes <= 2, table["up_to_two_lanes"], table["more_lanes"]), -np.inf)


def noise_limits(kind: Literal["environmental", "request"], zone: Ints, lanes: Ints, proximity: Bools) -> Floats:
    """The 環境基準 or the noise 要請限度 in dB. NaN in an excluded zone, which has neither."""
    table = _TABLES[kind]
    one, more = (
        np.array([table[road].get(name, [np.nan, np.nan]) for name in ZONE_TYPES], float)
        for road in ("one_lane", "more_lanes")
    )
    limits = np.where((lanes >= 2)[:, None], more[zone], one[zone])
    limits[proximity & (zone != ZONE_TYPES.index(EXCLUDED))] = table["proximity"]
    return limits


def vibration_limits(zone: Ints, overrides: Mapping[Any, int]) -> Floats:
    """The vibration 要請限度 in dB. NaN for a zone type that has no vibration zone."""
    table = _TABLES["vibration"]
    zones = table["zones"] | dict(overrides)
    return np.array([table["limits"].get(str(zones.get(name)), [np.nan, np.nan]) for name in ZONE_TYPES], float)[zone]


def by_period(**pairs: Floats) -> dict[str, Floats]:
    """Each (day, night) array as the columns NAME_day and NAME_night."""
    return {f"{name}_{period}": pair[:, k] for name, pair in pairs.items() for k, period in enumerate(PERIODS)}
