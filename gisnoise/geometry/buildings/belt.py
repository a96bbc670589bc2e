"""How far each building is from the nearest road edge."""

import math

import numpy as np

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Segment, nearest_on_segment
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, kernel


@kernel
def edge_distances(footprints: Footprints, bounds: Floats, network: Network, radius: float) -> Floats:
    """From each outline to the nearest road edge, negative inside the road's land. Infinite beyond `radius`."""
    distances = np.full(len(bounds), np.inf)
    found = room_to_search(network.tree)
    for building in range(len(bounds)):
        if not math.isnan(bounds[building, 0]):
            for k in range(segments_near(network, bounds, building, radius, found)):
                gap = outline_distance(footprints, building, network.segments, found[k]) - network.half_width[found[k]]
                if gap <= radius + 1e-6:
                    distances[building] = min(distances[building], gap)
    return distances


@inner
def segments_near(network: Network, bounds: Floats, row: int, radius: float, found: Ints) -> int:
    """Put into `found` the segments whose land may be within `radius` of one row of `bounds`. Returns their number."""
    half_x, half_y = (bounds[row, 2] - bounds[row, 0]) / 2, (bounds[row, 3] - bounds[row, 1]) / 2
    x, y = bounds[row, 0] + half_x, bounds[row, 1] + half_y
    return search_box(network.tree, x, y, half_x + radius + 1e-3, half_y + radius + 1e-3, found)


@inner
def outline_distance(footprints: Footprints, building: int, segments: Floats, segment: int) -> float:
    """The least distance between a building's walls and a segment."""
    xy, least = footprints.xy, np.inf
    road = Segment(segments[segment, 0], segments[segment, 1], segments[segment, 2], segments[segment, 3])
    for ring in range(footprints.outline[building, 0], footprints.outline[building, 1]):
        for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
            least = min(least, squared_distance(Segment(xy[k, 0], xy[k, 1], xy[k + 1, 0], xy[k + 1, 1]), road))
    return math.sqrt(least)


@inlined
def squared_distance(wall: Segment, road: Segment) -> float:
    if _straddles(road, wall) and _straddles(wall, road):
        return 0.0
    return min(
        _squared_gap(wall.x0, wall.y0, road.x0, road.y0, road.x1, road.y1),
        _squared_gap(wall.x1, wall.y1, road.x0, road.y0, road.x1, road.y1),
        _squared_gap(road.x0, road.y0, wall.x0, wall.y0, wall.x1, wall.y1),
        _squared_gap(road.x1, road.y1, wall.x0, wall.y0, wall.x1, wall.y1),
    )


@inner
def _straddles(line: Segment, other: Segment) -> bool:
    """Whether the ends of `other` lie on opposite sides of the endless line."""
    (ax, ay, bx, by), (x0, y0, x1, y1) = line, other
    return ((bx - ax) * (y0 - ay) - (by - ay) * (x0 - ax)) * ((bx - ax) * (y1 - ay) - (by - ay) * (x1 - ax)) < 0


@inner
def _squared_gap(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> float:
    near_x, near_y = nearest_on_segment(x, y, x0, y0, x1, y1)
    return (near_x - x) ** 2 + (near_y - y) ** 2
