"""Sharing each small area's census households (国勢調査 小地域) among its buildings."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.coverage import area_coverage
from gisnoise.dwellings.estimate import centres, estimate_dwellings
from gisnoise.geometry.districts import Districts, within
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints, Objects, best_in_groups
from gisnoise.support.notes import Notes

_COVERED, _MOSTLY = 0.9, 0.75  # shares of an area
_BUILT_THROUGHOUT = 2000  # households a km², about the census's densely inhabited district (人口集中地区)


class Shares(NamedTuple):
    """By building."""

    households: Floats  # NaN if its dwellings are given, it can have none, or no area has a figure for it
    part_area: Bools  # the buildings cover only a part of its area, which was given that part of the households


def describe_claims(buildings: pd.DataFrame, districts: Districts, settings: Settings) -> pd.DataFrame:
    """What the sharing needs of each building, whose overlaps have been marked. It has no geometry, so a city's fit in memory."""
    estimate, use = estimate_dwellings(buildings, districts, settings), buildings["use"].to_numpy(object)
    given, real = buildings["dwellings"].to_numpy(), ~buildings["duplicate"].to_numpy()
    takes = real & np.isnan(given) & (estimate.dwellings > 0) & (use != "school_or_hospital")
    x, y = centres(buildings).T
    columns = {"x": x, "y": y, "given": np.nan_to_num(given) * real, "estimate": estimate.dwellings * takes}
    columns |= {
        "weight": estimate.by_floor_area * takes,
        "home": estimate.home & takes,
        "stated": (use != "unknown") & takes,
    }
    return pd.DataFrame(columns, buildings.index)


def share_households(
    claims: pd.DataFrame, areas: pd.DataFrame, every_centre: Floats, roads: Objects | None, notes: Notes
) -> tuple[Shares, list[str]]:
    """The shares, and the areas that have buildings but no figure.

    `areas` has a row for each: `area_id`, `households` and `geometry`. `claims` has all the buildings in them, and
    `every_centre` those of the whole layer.
    """
    shapes, xy = areas["geometry"].to_numpy(), claims[["x", "y"]].to_numpy()
    polygon, point = within(shapes, xy)
    smallest = best_in_groups(point, -shapely.area(shapes)[polygon])
    members = pd.Series(point[smallest]).groupby(polygon[smallest]).agg(list).to_dict()
    shares = Shares(np.full(len(claims), np.nan), np.zeros(len(claims), bool))
    unused: list[str] = []
    if not members:
        return shares, unused
    coverage = area_coverage(shapes[list(members)], every_centre, roads)
    for (area, rows), possible, certain in zip(members.items(), *coverage, strict=True):
        own, households = claims.iloc[rows], areas["households"].iloc[area]
        if np.isnan(households):
            unused += [areas["area_id"].iloc[area]] * bool(own["estimate"].any())
            continue
        expected = own["given"].sum() + own["estimate"].sum()
        present = _present(households, expected, possible, certain, shapes[area].area)
        left, takers = present - int(own["given"].sum()), own[own["estimate"] > 0]
        taking = np.array(rows)[own["estimate"] > 0]
        if len(takers):
            shares.households[taking] = _share(takers, max(left, 0))
        shares.part_area[taking] = present < households
        notes.add("read", "areas", "households", present)
        notes.add("flagged", "areas", "households_part_area", present < households)
        notes.add("flagged", "areas", "households_unplaced", max(0, left) * takers.empty)
        notes.add("flagged", "areas", "households_exceeded", max(0, -left))
    return shares, unused


def _present(households: float, expected: float, possible: float, certain: float, ground_m2: float) -> int:
    """How many of an area's households live in the part of it that the buildings layer covers."""
    # Bare ground inside the layer's extent is a river or a hill, unless the buildings are too few for the households.
    if certain >= _COVERED or (
        possible >= _COVERED and (certain >= _MOSTLY or expected >= households * np.sqrt(certain))
    ):
        return int(households)
    if households / (ground_m2 / 1e6) >= _BUILT_THROUGHOUT:
        return round(households * certain)
    return round(np.clip(expected, households * certain, households))  # in the country, people are not spread evenly


def _share(claims: pd.DataFrame, total: int) -> Ints:
    """By floor area, but each home gets one, and a house no more.

    Where there are too few, as among offices, the homes that were only guessed from their size give way first.
    """
    stated, guessed = claims["stated"].to_numpy(), (claims["home"] & ~claims["stated"]).to_numpy()
    least = stated * min(1.0, total / max(stated.sum(), 1))
    least += guessed * min(1.0, total / claims["estimate"].sum(), max(0, total - least.sum()) / max(guessed.sum(), 1))
    weight = claims["weight"].to_numpy() if claims["weight"].any() else np.ones(len(claims))
    low, high = 0.0, total / weight.sum()
    for _ in range(50):
        scale = (low + high) / 2
        low, high = (scale, high) if np.maximum(least, scale * weight).sum() < total else (low, scale)
    xy = claims[["x", "y"]].to_numpy()
    order = np.lexsort((np.round(np.hypot(*(xy - xy.mean(axis=0)).T), 1), np.round(weight, 2)))
    shares = np.empty(len(claims), np.int64)
    shares[order] = apportion(total, np.maximum(least, high * weight)[order])
    return shares


def apportion(total: int, weights: Floats) -> Ints:
    """Whole numbers in proportion to the weights that add up to `total`. Each run of neighbours gets its share, to within one."""
    if not total:
        return np.zeros(len(weights), np.int64)
    return np.diff(np.floor(total * np.cumsum(weights) / weights.sum() + 0.5 + 1e-7), prepend=0).astype(np.int64)
