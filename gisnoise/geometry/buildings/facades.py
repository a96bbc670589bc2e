"""Where receivers stand round a building.

A façade is the wall between two corners. The positions depend on the shape alone, and not on where its ring starts,
which way it runs or how many vertices lie along a wall. Thresholds are odd numbers so that the round dimensions of a
drawn building never sit on one.
"""

import math

import numpy as np

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.buildings.footprints import Footprints, covers_point
from gisnoise.geometry.plane import nearest_on_segment, norm
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inner, kernel

_CORNER_COSINE = math.cos(math.radians(26))
_SHORTEST_FACADE_M = 1.93
_ROAD_SEARCH_M = 300.0
# Where the middle of a stretch of wall is blocked, these other places in it are tried.
_TRIES = (0.5, 0.3, 0.7, 0.1, 0.9)


@kernel
def facade_positions(
    footprints: Footprints, network: Network, buildings: Ints, bounds: Floats, distance: float, spacing: float
) -> tuple[Ints, Floats]:
    """How many free positions each building has, and rows of (x, y, the length of wall that it stands for)."""
    counts = np.zeros(len(buildings), np.int64)
    rows = [(0.0, 0.0, 0.0) for _ in range(0)]
    near = room_to_search(footprints.tree)
    for row, building in enumerate(buildings):
        half_x, half_y = (bounds[row, 2] - bounds[row, 0]) / 2, (bounds[row, 3] - bounds[row, 1]) / 2
        x, y, margin = bounds[row, 0] + half_x, bounds[row, 1] + half_y, distance + 0.1
        neighbours = near[: search_box(footprints.tree, x, y, half_x + margin, half_y + margin, near)]
        before = len(rows)
        for shortest, step in ((_SHORTEST_FACADE_M, spacing), (0.0, 1.0)):  # look closer if nothing is free
            for ring in range(footprints.outline[building, 0], footprints.outline[building, 1]):
                xy = footprints.xy[footprints.ring_start[ring] : footprints.ring_start[ring + 1]]
                arc, corners = _corners(xy, shortest, step, network)
                for k in range(len(corners) - 1):
                    wall = corners[k + 1] - corners[k]
                    parts = _parts(wall, step) if wall >= shortest else 0
                    for part in range(parts):
                        start = corners[k] + part * wall / parts
                        px, py = _free_position(footprints, neighbours, xy, arc, start, wall / parts, distance)
                        if not math.isnan(px):
                            rows.append((px, py, wall / parts))
            if len(rows) > before:
                break
        counts[row] = len(rows) - before
    positions = np.empty((len(rows), 3))
    for k in range(len(rows)):
        positions[k, 0], positions[k, 1], positions[k, 2] = rows[k]
    return counts, positions


@inner
def _parts(wall: float, step: float) -> int:
    return max(1, int(wall / step + 0.47))


@kernel
def _corners(xy: Floats, shortest: float, step: float, network: Network) -> tuple[Floats, Floats]:
    """The distance round the ring to each vertex, and to each corner; the first corner is repeated a lap later."""
    edges = len(xy) - 1
    arc, turns, corners = np.zeros(edges + 1), np.empty(edges), np.empty(edges + 1)
    for k in range(edges):
        arc[k + 1] = arc[k] + norm(xy[k + 1, 0] - xy[k, 0], xy[k + 1, 1] - xy[k, 1])
    count = 0
    for k in range(edges):
        j = k - 1 if k else edges - 1
        dot = (xy[k, 0] - xy[j, 0]) * (xy[k + 1, 0] - xy[k, 0]) + (xy[k, 1] - xy[j, 1]) * (xy[k + 1, 1] - xy[k, 1])
        if dot < _CORNER_COSINE * (arc[j + 1] - arc[j]) * (arc[k + 1] - arc[k]):
            turns[count] = arc[k]
            count += 1
    kept = 0
    for k in range(count):  # a turn between two short walls is a step in one façade
        before = turns[k] - (turns[k - 1] if k else turns[count - 1] - arc[edges])
        after = (turns[k + 1] if k + 1 < count else turns[0] + arc[edges]) - turns[k]
        if max(before, after) >= shortest:
            corners[kept] = turns[k]
            kept += 1
    if kept == 0:
        corners[0], kept = arc[_nearest_to_road(xy, network)] - arc[edges] / _parts(arc[edges], step) / 2, 1
    corners[kept] = corners[0] + arc[edges]
    return arc, corners[: kept + 1]


@kernel
def _nearest_to_road(xy: Floats, network: Network) -> int:
    """Where a ring with no corner has its first position."""
    ends, found = network.segments, room_to_search(network.tree)
    nearest, least = 0, np.inf
    for hit in range(search_box(network.tree, xy[0, 0], xy[0, 1], _ROAD_SEARCH_M, _ROAD_SEARCH_M, found)):
        row = found[hit]
        for k in range(len(xy)):
            x, y = nearest_on_segment(xy[k, 0], xy[k, 1], ends[row, 0], ends[row, 1], ends[row, 2], ends[row, 3])
            gap = norm(xy[k, 0] - x, xy[k, 1] - y)
            if gap < least:
                nearest, least = k, gap
    return nearest


@inner
def _free_position(
    footprints: Footprints, neighbours: Ints, xy: Floats, arc: Floats, start: float, length: float, distance: float
) -> tuple[float, float]:
    """A point off this stretch of wall that is in no building, or NaN."""
    for fraction in _TRIES:
        at, span = start + fraction * length, min(1.0, min(fraction, 1 - fraction) * length)
        x, y = _along_ring(xy, arc, at)
        x0, y0 = _along_ring(xy, arc, at - span)
        x1, y1 = _along_ring(xy, arc, at + span)
        scale = distance / norm(x1 - x0, y1 - y0)
        x, y = x + (y1 - y0) * scale, y - (x1 - x0) * scale
        free = math.isfinite(x + y)
        for neighbour in neighbours:
            free = free and not covers_point(footprints, neighbour, x, y)
        if free:
            return x, y
    return np.nan, np.nan


@inner
def _along_ring(xy: Floats, arc: Floats, at: float) -> tuple[float, float]:
    at %= arc[-1]
    low, high = 0, len(arc) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if arc[middle] <= at else (low, middle)
    fraction = (at - arc[low]) / (arc[high] - arc[low])
    return xy[low, 0] + fraction * (xy[high, 0] - xy[low, 0]), xy[low, 1] + fraction * (xy[high, 1] - xy[low, 1])
