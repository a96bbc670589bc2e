"""Ground vibration at points and buildings: the strongest of the roads in range."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.vibration import REFERENCE_M
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.buildings.belt import outline_distance, segments_near
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import nearest_on_segment, norm
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, kernel

# Columns of a road's law, for each period: L10 at the reference distance, and β beyond it and within it.
LEVEL, DECAY, NEAR_DECAY = range(3)
_NEAREST_M = 1.6  # the side of the outer lane


@inlined
def level_at(laws: Floats, road: int, period: int, distance: float) -> float:
    """`distance` is from where the formula's distances start, which is 5 m short of its reference point."""
    doublings = math.log2(max(distance, _NEAREST_M) / REFERENCE_M)
    return laws[road, period, LEVEL] - laws[road, period, DECAY if doublings > 0 else NEAR_DECAY] * doublings


@kernel
def levels_at(laws: Floats, distance: Floats) -> Floats:
    """Each road's day and night level at its own distance."""
    levels = np.empty((len(laws), 2))
    for road in range(len(laws)):
        levels[road, 0], levels[road, 1] = (
            level_at(laws, road, 0, distance[road]),
            level_at(laws, road, 1, distance[road]),
        )
    return levels


class Shaking(NamedTuple):
    """By place and period."""

    levels: Floats  # L10; NaN for none
    roads: Ints  # the road that gives it, or −1
    distances: Floats  # from where that road's distances start


@kernel
def strongest(
    network: Network,
    laws: Floats,
    origin: Floats,
    footprints: Footprints,
    buildings: Ints,
    bounds: Floats,
    radius: float,
) -> Shaking:
    """Each place is a building with its bounds, or −1 and a point's. `origin` is where each segment's distances start."""
    best = Shaking(np.full((len(bounds), 2), np.nan), np.full((len(bounds), 2), -1), np.zeros((len(bounds), 2)))
    levels, roads, distances = best
    found, ends = room_to_search(network.tree), network.segments
    for row in range(len(bounds)):
        x, y = (bounds[row, 0] + bounds[row, 2]) / 2, (bounds[row, 1] + bounds[row, 3]) / 2
        size = norm(bounds[row, 2] - x, bounds[row, 3] - y)
        for hit in range(0 if math.isnan(x) else segments_near(network, bounds, row, radius, found)):
            segment, road = found[hit], network.road[found[hit]]
            near_x, near_y = nearest_on_segment(
                x, y, ends[segment, 0], ends[segment, 1], ends[segment, 2], ends[segment, 3]
            )
            gap = norm(x - near_x, y - near_y)
            least = gap - size - origin[segment]
            if _weaker(laws, road, 0, least, best, row) and _weaker(laws, road, 1, least, best, row):
                continue
            if buildings[row] >= 0:
                gap = outline_distance(footprints, buildings[row], ends, segment)
            for period in range(2 if gap - network.half_width[segment] <= radius else 0):
                level = level_at(laws, road, period, gap - origin[segment])
                if level > levels[row, period] or (roads[row, period] < 0 and not math.isnan(level)):
                    levels[row, period], roads[row, period], distances[row, period] = level, road, gap - origin[segment]
    return best


@inlined
def _weaker(laws: Floats, road: int, period: int, least: float, best: Shaking, row: int) -> bool:
    """Whether a road at this distance or more cannot beat the level so far."""
    if best.roads[row, period] == road:
        return least >= best.distances[row, period]
    return level_at(laws, road, period, least) <= best.levels[row, period]
