"""Which roads each flat fronts: its distance, its section, and the limits that follow from them."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.dwellings.floor_plans import Flats
from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.buildings.belt import squared_distance
from gisnoise.geometry.plane import Segment
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Bools, Floats, Ints
from gisnoise.support.jit import kernel

_TIE_M = 0.011  # edges this close in distance are equally near, so that rounding error cannot choose the section
_GUARD_M = 1e-6


class Frontage(NamedTuple):
    """By flat, from its nearest part. Only roads within the belt are looked at."""

    distance: Floats  # to the nearest road edge; ∞ outside the belt
    segment: Ints  # the nearest, or −1
    proximity: Bools  # within the 近接空間 of any road
    lanes: Ints  # the most of any road
    fronts: Ints  # rows of (flat, section)


@kernel
def find_frontage(flats: Flats, network: Network, section: Ints, precedence: Ints, belt_width: float) -> Frontage:
    """`section` and `precedence` are by road. Of equally near roads, the one of lowest `precedence` is taken."""
    count, edges, ends, found = len(flats.owner), flats.edges, network.segments, room_to_search(network.tree)
    distance, nearest, gaps = np.full(count, np.inf), np.full(count, -1), np.empty(len(found))
    proximity, lanes, last_flat = np.zeros(count, np.bool_), np.zeros(count, np.int64), np.full(len(section), -1)
    fronts = [(0, 0) for _ in range(0)]
    for flat in range(count):
        own = range(flats.edge_start[flat], flats.edge_start[flat + 1])
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for k in own:
            west, east = min(west, edges[k, 0], edges[k, 2]), max(east, edges[k, 0], edges[k, 2])
            south, north = min(south, edges[k, 1], edges[k, 3]), max(north, edges[k, 1], edges[k, 3])
        half_x, half_y = (east - west) / 2 + belt_width + 1e-3, (north - south) / 2 + belt_width + 1e-3
        hits = search_box(network.tree, (west + east) / 2, (south + north) / 2, half_x, half_y, found)
        for hit in range(hits):
            segment, square = found[hit], np.inf
            road = Segment(ends[segment, 0], ends[segment, 1], ends[segment, 2], ends[segment, 3])
            for k in own:
                square = min(
                    square, squared_distance(Segment(edges[k, 0], edges[k, 1], edges[k, 2], edges[k, 3]), road)
                )
            gaps[hit] = gap = math.sqrt(square) - network.half_width[segment]
            if gap <= belt_width + _GUARD_M:
                distance[flat], lanes[flat] = min(distance[flat], gap), max(lanes[flat], network.lanes[segment])
                proximity[flat] |= gap <= network.proximity_depth[segment] + _GUARD_M
                if last_flat[section[network.road[segment]]] != flat:
                    last_flat[section[network.road[segment]]] = flat
                    fronts.append((flat, section[network.road[segment]]))
        best = np.inf
        for hit in range(hits):
            if (
                gaps[hit] <= min(distance[flat] + _TIE_M, belt_width + _GUARD_M)
                and precedence[network.road[found[hit]]] < best
            ):
                nearest[flat], best = found[hit], precedence[network.road[found[hit]]]
    pairs = np.empty((len(fronts), 2), np.int64)
    for k in range(len(fronts)):
        pairs[k, 0], pairs[k, 1] = fronts[k]
    return Frontage(distance, nearest, proximity, lanes, pairs)
