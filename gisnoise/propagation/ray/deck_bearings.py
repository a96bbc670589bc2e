"""In which directions from a position there are decks, so that most source lines need no search for them.

A set of directions is a bit for each of 64 wedges. It may hold too many, and never too few.
"""

import math

from numpy import uint64

from gisnoise.geometry.boxtree import search_box
from gisnoise.geometry.plane import Point, Segment, nearest_on_segment, norm
from gisnoise.geometry.roads import decks as d
from gisnoise.geometry.roads.decks import Decks
from gisnoise.propagation.ray.fan import bearing
from gisnoise.support.arrays import Index, Ints
from gisnoise.support.jit import inlined

RINGS = 24
_RING_M, _WEDGES = 25.0, 64


@inlined
def mark_decks(decks: Decks, eye: Point, found: Ints, within: Ints) -> None:
    """Fill in, for each ring, the directions of the decks that come that near. The last ring has no outer bound."""
    slabs = decks.slabs
    for ring in range(RINGS):
        within[ring] = 0
    for hit in range(search_box(decks.tree, eye.x, eye.y, decks.range_m[1], decks.range_m[1], found)):
        k = uint64(found[hit])
        x, y, length, size = slabs[k, d.X] - eye.x, slabs[k, d.Y] - eye.y, slabs[k, d.LENGTH], slabs[k, d.HALF_WIDTH]
        line = Segment(x, y, x + slabs[k, d.UX] * length, y + slabs[k, d.UY] * length)
        near_x, near_y = nearest_on_segment(0.0, 0.0, line.x0, line.y0, line.x1, line.y1)
        gap = max(norm(near_x, near_y) - size - d.OVERLAP_M, 1e-3)
        within[_ring(gap)] |= _directions(line, (size + d.OVERLAP_M) / gap)
    for ring in range(1, RINGS):
        within[ring] |= within[ring - 1]


@inlined
def may_meet_a_deck(within: Ints, eye: Point, line: Segment) -> bool:
    """On the way from any part of a line."""
    if not within[RINGS - 1]:
        return False
    seen = Segment(line.x0 - eye.x, line.y0 - eye.y, line.x1 - eye.x, line.y1 - eye.y)
    farthest = math.sqrt(max(seen.x0 * seen.x0 + seen.y0 * seen.y0, seen.x1 * seen.x1 + seen.y1 * seen.y1))
    return within[_ring(farthest)] & _directions(seen, 0.0) != 0


@inlined
def _ring(metres: float) -> Index:
    return uint64(min(metres / _RING_M, RINGS - 1.0))


@inlined
def _directions(line: Segment, radians: float) -> Index:
    """Those of a line from the origin, and up to that much more on each side."""
    one, other = bearing(line.x0, line.y0, _WEDGES), bearing(line.x1, line.y1, _WEDGES)
    low, high, more = min(one, other), max(one, other), radians * _WEDGES / 4 + 1e-6
    if high - low > _WEDGES / 2:
        low, high = high, low + _WEDGES
    if high - low + 2 * more > _WEDGES / 2 - 1:  # it may pass on either side
        return ~uint64(0)
    first, last = uint64(low - more + _WEDGES), uint64(high + more + _WEDGES)
    run, turn = (uint64(2) << (last - first)) - uint64(1), first % uint64(_WEDGES)
    return run << turn | run >> ((uint64(_WEDGES) - turn) % uint64(_WEDGES))
