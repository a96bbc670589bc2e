"""Footprints that lie on one another."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.load.shapes import repair
from gisnoise.support.arrays import Bools, Floats, Ints, Objects, offsets, or_none
from gisnoise.support.jit import inner, kernel

# Two footprints that share this much of the larger are one building drawn twice, unless their heights differ by this.
_SAME_BUILDING, _TWO_BUILDINGS_M = 0.8, 5.9
# A footprint stands on a lower one that is under this much of it, if it rises a storey above that.
_STANDS_ON, _STOREY_M = 0.49, 2.4
_SLIVER_M2 = 1e-4
_WALLS_TRIED = 12


class Overlaps(NamedTuple):
    """By footprint."""

    cover: Objects  # the part that no taller building stands on, so covers never overlap; None if there is none
    duplicate: Bools
    overlapping: Bools  # whether it lost ground
    base: Floats  # the height of the footprint that it stands on, or 0
    lost: Floats  # m² of its ground that a taller one takes without standing on it


def resolve_overlaps(shapes: Objects, height: Floats, preference: Floats, stated: Bools) -> Overlaps:
    """Of duplicates, the one with the highest `preference` stays. Elsewhere the taller building keeps shared ground.

    `stated` is where the height is known: only then can one footprint be seen to stand on another.
    """
    a, b = shapely.STRtree(shapes).query(shapes)
    a, b = a[a < b], b[a < b]
    meet = _may_overlap(shapely.get_coordinates(shapes), offsets(shapely.get_num_coordinates(shapes)), a, b)
    a, b = a[meet], b[meet]
    shared = shapely.area(shapely.intersection(shapes[a], shapes[b]))
    a, b, shared = a[shared > _SLIVER_M2], b[shared > _SLIVER_M2], shared[shared > _SLIVER_M2]

    area = shapely.area(shapes)
    duplicate = np.zeros(len(shapes), bool)
    apart = np.abs(height[a] - height[b]) * (stated[a] & stated[b])
    twins = (shared >= _SAME_BUILDING * np.maximum(area[a], area[b])) & (apart < _TWO_BUILDINGS_M)
    for winner, loser in _ranked(a[twins], b[twins], preference, height, area):
        duplicate[loser] |= not duplicate[winner]

    cover = or_none(~duplicate, shapes)
    overlapping = np.zeros(len(shapes), bool)
    both = ~duplicate[a] & ~duplicate[b]
    for winner, loser in _ranked(a[both], b[both], height, area):
        overlapping[loser] = True
        if cover[loser] is not None:
            cover[loser] = repair(shapely.difference(cover[loser], shapes[winner]), 2)
    taller, lower = np.where(height[a] > height[b], [a, b], [b, a])
    stands = both & (apart >= _STOREY_M) & (shared >= _STANDS_ON * area[taller])
    base = np.zeros(len(shapes))
    np.maximum.at(base, taller[stands], height[lower[stands]])
    lost = area - np.nan_to_num(shapely.area(cover)) - np.bincount(lower[stands], shared[stands], len(shapes))
    return Overlaps(cover, duplicate, overlapping, base, np.maximum(np.nan_to_num(lost), 0))


@kernel
def _may_overlap(xy: Floats, start: Ints, a: Ints, b: Ints) -> Bools:
    """False for the pairs that a straight line along one of their walls parts, as it does nearly all neighbours."""
    may = np.empty(len(a), np.bool_)
    for pair in range(len(a)):
        may[pair] = not (_parted(xy, start, a[pair], b[pair]) or _parted(xy, start, b[pair], a[pair]))
    return may


@inner
def _parted(xy: Floats, start: Ints, one: int, other: int) -> bool:
    for wall in range(start[one], min(start[one] + _WALLS_TRIED, start[one + 1] - 1)):
        low, high = _across(xy, start[one], start[one + 1], wall)
        other_low, other_high = _across(xy, start[other], start[other + 1], wall)
        if low < high and (high <= other_low or other_high <= low):
            return True
    return False


@inner
def _across(xy: Floats, first: int, stop: int, wall: int) -> tuple[float, float]:
    """How far some points extend to either side of a wall, times its length."""
    x, y, low, high = xy[wall, 0], xy[wall, 1], np.inf, -np.inf
    dx, dy = xy[wall + 1, 0] - x, xy[wall + 1, 1] - y
    for k in range(first, stop):
        side = dx * (xy[k, 1] - y) - dy * (xy[k, 0] - x)
        low, high = min(low, side), max(high, side)
    return low, high


def _ranked(a: Objects, b: Objects, *scores: Floats) -> list[tuple[int, int]]:
    """Each pair as (winner, loser), with the strongest winners first."""

    def strength(row: int) -> tuple[float, ...]:
        return (*(score[row] for score in scores), -row)

    pairs = [(max(pair, key=strength), min(pair, key=strength)) for pair in zip(a.tolist(), b.tolist(), strict=True)]
    return sorted(pairs, key=lambda pair: strength(pair[0]), reverse=True)
