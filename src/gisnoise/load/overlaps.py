"""Footprints that lie on one another."""

import numpy as np
import shapely

from gisnoise.arrays import Bools, Floats, Objects, or_none
from gisnoise.load.shapes import repair

# Two footprints that share this much of the larger are one building drawn twice.
_SAME_BUILDING = 0.8
_SLIVER_M2 = 1e-4


def resolve_overlaps(shapes: Objects, height: Floats, preference: Floats) -> tuple[Objects, Bools, Bools]:
    """Covers that do not overlap, which footprints are duplicates, and which others lost ground.

    Of duplicates, the one with the highest `preference` stays. Elsewhere the taller building keeps shared ground.
    """
    a, b = shapely.STRtree(shapes).query(shapes)
    a, b = a[a < b], b[a < b]
    meet = shapely.intersects(shapes[a], shapes[b])
    a, b = a[meet], b[meet]
    shared = shapely.area(shapely.intersection(shapes[a], shapes[b]))
    a, b, shared = a[shared > _SLIVER_M2], b[shared > _SLIVER_M2], shared[shared > _SLIVER_M2]

    area = shapely.area(shapes)
    duplicate = np.zeros(len(shapes), bool)
    twins = shared >= _SAME_BUILDING * np.maximum(area[a], area[b])
    for winner, loser in _ranked(a[twins], b[twins], preference, height, area):
        duplicate[loser] |= not duplicate[winner]

    cover = or_none(~duplicate, shapes)
    overlapping = np.zeros(len(shapes), bool)
    both = ~duplicate[a] & ~duplicate[b]
    for winner, loser in _ranked(a[both], b[both], height, area):
        overlapping[loser] = True
        if cover[loser] is not None:
            cover[loser] = repair(shapely.difference(cover[loser], shapes[winner]), 2)
    return cover, duplicate, overlapping


def _ranked(a: Objects, b: Objects, *scores: Floats) -> list[tuple[int, int]]:
    """Each pair as (winner, loser), with the strongest winners first."""

    def strength(row: int) -> tuple[float, ...]:
        return (*(score[row] for score in scores), -row)

    pairs = [(max(pair, key=strength), min(pair, key=strength)) for pair in zip(a.tolist(), b.tolist(), strict=True)]
    return sorted(pairs, key=lambda pair: strength(pair[0]), reverse=True)
