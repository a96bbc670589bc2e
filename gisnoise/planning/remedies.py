"""The remedies, and what those at the source do to a road's columns."""

import itertools
from collections.abc import Collection

import numpy as np
import pandas as pd

from gisnoise.project.columns import hourly_columns
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import PERIOD_HOURS
from gisnoise.support.arrays import Bools

AT_SOURCE = ("pavement", "speed_limit", "night_heavy")
# Every set of them, the empty one first.
SOURCE_SETS = [
    tuple(itertools.compress(AT_SOURCE, taken)) for taken in itertools.product((0, 1), repeat=len(AT_SOURCE))
]
_SLOWEST_KMH = 30.0


def remedy_names(settings: Settings) -> list[str]:
    return [*AT_SOURCE, *(f"barrier_{height:g}m" for height in settings.remedy_barrier_heights)]


def packages(settings: Settings) -> Bools:
    """By package and remedy. A package is a set of remedies at the source, with no barrier or one. The first is empty."""
    heights = len(settings.remedy_barrier_heights)
    return np.array(
        [
            [*(name in taken for name in AT_SOURCE), *(wall == k for k in range(1, heights + 1))]
            for wall in range(heights + 1)
            for taken in SOURCE_SETS
        ]
    )


def pavement_age(settings: Settings) -> float:
    """At half its life, low-noise pavement is within 0.2 dB of its energy mean over a life of up to ten years."""
    return settings.remedy_pavement_life / 2


def changes(roads: pd.DataFrame, remedy: str, settings: Settings) -> pd.DataFrame:
    """The new values, for the loaded roads that it can change. One with no counts has no vehicles to change."""
    roads = roads[roads["light_day"].notna()]
    if remedy == "pavement":
        low_noise = roads["pavement"].isin(["porous", "type2"])
        rows = roads[(~low_noise | (roads["pavement_age"] > pavement_age(settings))) & (roads["structure"] != "tunnel")]
        return rows[["pavement"]].where(low_noise, "porous").assign(pavement_age=pavement_age(settings))
    if remedy == "speed_limit":
        rows = roads[roads["speed"] > _SLOWEST_KMH]  # `flow` is stated, since its default follows the speed
        return rows[["flow"]].assign(speed=np.maximum(rows["speed"] - settings.remedy_speed_cut, _SLOWEST_KMH))
    heavy = roads.columns.intersection(["heavy_night", *hourly_columns("heavy", PERIOD_HOURS["night"])])
    return roads.loc[roads["heavy_night"] > 0, heavy] * (1 - settings.remedy_heavy_cut)


def treated(roads: pd.DataFrame, remedies: Collection[str], settings: Settings) -> pd.DataFrame:
    """All the roads, with those remedies wherever they apply."""
    table = roads.copy()
    for remedy in remedies:
        new = changes(roads, remedy, settings)
        table.loc[new.index, new.columns] = new
    return table
