"""A building's façades: the walls between its corners.

They depend on the shape alone, and not on where its ring starts, which way it runs or how many vertices lie along a
wall. Thresholds are odd numbers so that the round dimensions of a drawn building never sit on one.
"""

import math

import numpy as np

from gisnoise.geometry.boxtree import search_box
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import nearest_on_segment, norm
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import allocating, inner, kernel

SHORTEST_FACADE_M = 1.93
_CORNER_COSINE = math.cos(math.radians(26))
_ROAD_SEARCH_M = 300.0


@kernel
def ring_arcs(footprints: Footprints) -> Floats:
    """By vertex: the distance round its ring from the ring's start."""
    xy, arc = footprints.xy, np.zeros(len(footprints.xy))
    for ring in range(len(footprints.ring_start) - 1):
        for k in range(footprints.ring_start[ring] + 1, footprints.ring_start[ring + 1]):
            arc[k] = arc[k - 1] + norm(xy[k, 0] - xy[k - 1, 0], xy[k, 1] - xy[k - 1, 1])
    return arc


@inner
def parts_of(wall: float, step: float) -> int:
    return max(1, int(wall / step + 0.47))


@allocating
def find_corners(xy: Floats, arc: Floats, step: float, network: Network, found: Ints) -> Floats:
    """The distance round a ring to each corner; the first is repeated a lap later.

    A ring with no corner is one façade, whose first `step` is centred on the point nearest to a road.
    """
    edges = len(xy) - 1
    turns, corners = np.empty(edges), np.empty(edges + 1)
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
        if max(before, after) >= SHORTEST_FACADE_M:
            corners[kept] = turns[k]
            kept += 1
    if kept == 0:
        near, nearest, least = roads_near(network, xy[0, 0], xy[0, 1], found), 0, np.inf
        for k in range(edges):
            gap = road_distance(network, near, xy[k, 0], xy[k, 1])
            nearest, least = (k, gap) if gap < least else (nearest, least)
        corners[0], kept = arc[nearest] - arc[edges] / parts_of(arc[edges], step) / 2, 1
    corners[kept] = corners[0] + arc[edges]
    return corners[: kept + 1]


@kernel
def roads_near(network: Network, x: float, y: float, found: Ints) -> Ints:
    return found[: search_box(network.tree, x, y, _ROAD_SEARCH_M, _ROAD_SEARCH_M, found)]


@inner
def road_distance(network: Network, segments: Ints, x: float, y: float) -> float:
    """To the nearest of some centreline segments, as far as `roads_near` looks."""
    ends, least = network.segments, _ROAD_SEARCH_M
    for k in segments:
        near_x, near_y = nearest_on_segment(x, y, ends[k, 0], ends[k, 1], ends[k, 2], ends[k, 3])
        least = min(least, norm(x - near_x, y - near_y))
    return least


@inner
def along_ring(xy: Floats, arc: Floats, at: float) -> tuple[float, float]:
    """The point that far round a ring."""
    at %= arc[-1]
    low, high = 0, len(arc) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if arc[middle] <= at else (low, middle)
    fraction = (at - arc[low]) / (arc[high] - arc[low])
    return xy[low, 0] + fraction * (xy[high, 0] - xy[low, 0]), xy[low, 1] + fraction * (xy[high, 1] - xy[low, 1])
