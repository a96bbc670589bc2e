"""Where receivers can stand off stretches of façade."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.buildings.facades import SHORTEST_FACADE_M, along_ring, parts_of
from gisnoise.geometry.buildings.footprints import Footprints, covers_point
from gisnoise.geometry.plane import norm
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inner, kernel

# Where the middle of a stretch of wall is blocked, these other places in it are tried.
_TRIES = (0.5, 0.3, 0.7, 0.1, 0.9)
_CLEARANCE = 0.29  # from any wall, as a share of the distance from its own: right at a corner, centimetres would decide
_IN_A_GAP_M = 0.27


class Walls(NamedTuple):
    """Groups of stretches of façade, one for each flat."""

    start: Ints  # offsets into `stretches`
    stretches: Floats  # the ring, the distance round it, and the length
    highest: Floats  # by group: the elevation above which a neighbour blocks even its top floor


@kernel
def facade_positions(
    footprints: Footprints, arcs: Floats, walls: Walls, distance: float, spacing: float
) -> tuple[Ints, Floats]:
    """How many positions each group has, and rows of (x, y, the roof that it is above, or −∞ if it is free to the ground).

    A group with no position is looked at metre by metre, and then close to its walls, as in a gap between buildings.
    """
    counts, near = np.zeros(len(walls.highest), np.int64), room_to_search(footprints.tree)
    rows = [(0.0, 0.0, 0.0) for _ in range(0)]
    passes = ((SHORTEST_FACADE_M, spacing, distance), (0.0, 1.0, distance), (0.0, spacing, min(distance, _IN_A_GAP_M)))
    for group in range(len(counts)):
        before = len(rows)
        for shortest, step, off in passes:
            for wall in range(walls.start[group], walls.start[group + 1]):
                ring, start, length = int(walls.stretches[wall, 0]), walls.stretches[wall, 1], walls.stretches[wall, 2]
                first, stop = footprints.ring_start[ring], footprints.ring_start[ring + 1]
                parts, outline = (
                    parts_of(length, step) * (length >= shortest),
                    (footprints.xy[first:stop], arcs[first:stop]),
                )
                for part in range(parts):
                    place = _freest(footprints, outline, start + part * length / parts, length / parts, off, near)
                    if place[2] < walls.highest[group]:
                        rows.append(place)
            if len(rows) > before:
                break
        counts[group] = len(rows) - before
    positions = np.empty((len(rows), 3))
    for k in range(len(rows)):
        positions[k, 0], positions[k, 1], positions[k, 2] = rows[k]
    return counts, positions


@inner
def _freest(
    footprints: Footprints, ring: tuple[Floats, Floats], start: float, length: float, distance: float, near: Ints
) -> tuple[float, float, float]:
    """The point off a stretch of wall that has the lowest building beneath it, and that building's roof."""
    (xy, arc), best, clearance = ring, (np.nan, np.nan, np.inf), _CLEARANCE * distance
    for fraction in _TRIES:
        at, span = start + fraction * length, min(1.0, min(fraction, 1 - fraction) * length)
        (x, y), (x0, y0), (x1, y1) = (
            along_ring(xy, arc, at),
            along_ring(xy, arc, at - span),
            along_ring(xy, arc, at + span),
        )
        scale = distance / norm(x1 - x0, y1 - y0)
        x, y = x + (y1 - y0) * scale, y - (x1 - x0) * scale
        roof = -np.inf if math.isfinite(x + y) else np.inf
        for hit in range(search_box(footprints.tree, x, y, clearance, clearance, near)):
            if covers_point(footprints, near[hit], x, y, clearance):
                roof = max(roof, footprints.top[near[hit]])
        if roof < best[2]:
            best = (x, y, roof)
        if roof == -np.inf:
            break
    return best
