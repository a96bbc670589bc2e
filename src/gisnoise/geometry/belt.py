"""How far each building is from the nearest road edge."""

import math

import numpy as np

from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.footprints import Footprints
from gisnoise.geometry.network import Network
from gisnoise.geometry.plane import nearest_on_segment
from gisnoise.jit import inner, kernel


@kernel
def edge_distances(footprints: Footprints, bounds: Floats, network: Network, reach: float) -> Floats:
    """From each outline to the nearest road edge, negative inside the road's land. Infinite beyond `reach`."""
    distances = np.full(len(bounds), np.inf)
    found = room_to_search(network.tree)
    for building in range(len(bounds)):
        if not math.isnan(bounds[building, 0]):
            for k in range(segments_near(network, bounds, building, reach, found)):
                gap = outline_distance(footprints, building, network.segments, found[k]) - network.half_width[found[k]]
                if gap <= reach + 1e-6:
                    distances[building] = min(distances[building], gap)
    return distances


@inner
def segments_near(network: Network, bounds: Floats, row: int, reach: float, found: Ints) -> int:
    half_x, half_y = (bounds[row, 2] - bounds[row, 0]) / 2, (bounds[row, 3] - bounds[row, 1]) / 2
    x, y = bounds[row, 0] + half_x, bounds[row, 1] + half_y
    return search_box(network.tree, x, y, half_x + reach + 1e-3, half_y + reach + 1e-3, found)


@inner
def outline_distance(footprints: Footprints, building: int, segments: Floats, segment: int) -> float:
    """The least distance between a building's walls and a segment."""
    xy, least = footprints.xy, np.inf
    ax, ay, bx, by = segments[segment, 0], segments[segment, 1], segments[segment, 2], segments[segment, 3]
    for ring in range(footprints.outline[building, 0], footprints.outline[building, 1]):
        for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
            x0, y0, x1, y1 = xy[k, 0], xy[k, 1], xy[k + 1, 0], xy[k + 1, 1]
            if _straddles(ax, ay, bx, by, x0, y0, x1, y1) and _straddles(x0, y0, x1, y1, ax, ay, bx, by):
                return 0.0
            least = min(
                least,
                _squared_gap(x0, y0, ax, ay, bx, by),
                _squared_gap(ax, ay, x0, y0, x1, y1),
                _squared_gap(bx, by, x0, y0, x1, y1),
            )
    return math.sqrt(least)


@inner
def _straddles(ax: float, ay: float, bx: float, by: float, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the points 0 and 1 lie on opposite sides of the line through a and b."""
    return ((bx - ax) * (y0 - ay) - (by - ay) * (x0 - ax)) * ((bx - ax) * (y1 - ay) - (by - ay) * (x1 - ax)) < 0


@inner
def _squared_gap(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> float:
    near_x, near_y = nearest_on_segment(x, y, x0, y0, x1, y1)
    return (near_x - x) ** 2 + (near_y - y) ** 2
