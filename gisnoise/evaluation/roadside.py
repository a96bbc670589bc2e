"""Judging a section at its road edge, as the request limits (要請限度) are."""

from typing import NamedTuple

import numpy as np

from gisnoise.geometry.districts import Districts
from gisnoise.geometry.plane import directions, left_of, points_along
from gisnoise.geometry.roads.network import Network
from gisnoise.standards.verdicts import excess
from gisnoise.support.arrays import Bools, Floats, Ints, best_in_groups

_ZONE_SAMPLE_M = 20.0


class Sides(NamedTuple):
    """The open roads and the zone types that they border, one row for each pair."""

    road: Ints
    zone: Ints
    unzoned: Bools


def road_sides(network: Network, districts: Districts) -> Sides:
    """Found from points 1 m outside both road edges."""
    segment, centre, _ = points_along(network.segments, _ZONE_SAMPLE_M)
    out = left_of(directions(network.segments)[0])[segment] * (network.half_width[segment, None] + 1)
    zone, flags = districts.zones(np.vstack([centre + out, centre - out]))
    pairs = np.unique(np.column_stack([np.tile(network.road[segment], 2), zone, flags["zone_assumed"]]), axis=0)
    return Sides(pairs[:, 0], pairs[:, 1], pairs[:, 2] > 0)


def judge_sides(road_section: Ints, sides: Sides, levels: Floats, limits: Floats) -> tuple[Ints, Ints, Floats]:
    """For the sections that have an open road: which they are, their worst row of `sides`, and its excess."""
    over = excess(levels, limits)
    section = road_section[sides.road]
    scores = (np.nan_to_num(np.fmax(*pair.T), nan=-999) for pair in (over, levels))
    worst = best_in_groups(section, *scores)
    return section[worst], worst, over[worst]
