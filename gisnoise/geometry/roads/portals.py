"""Tunnel portals (坑口): where they are and which way they face."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.support.arrays import Floats, Ints


class Portals(NamedTuple):
    xyz: Floats  # the middle of the opening's foot
    outward: Floats
    bore: Ints  # first and stop row of its tunnel among the buried centrelines
    segment: Ints  # the buried row that it ends
    road: Ints  # that row's road
    beside: Ints  # the open segment that it is heard with


def find_portals(buried: Centrelines, open_roads: Centrelines) -> Portals:
    first = np.flatnonzero(np.diff(buried.stroke, prepend=-1))
    stop = np.append(first[1:], len(buried.stroke))[: len(first)]
    tunnel, at_end = np.nonzero(buried.mouth[first])
    segment = np.where(at_end, stop[tunnel] - 1, first[tunnel])
    xy = buried.segments[segment].reshape(-1, 2, 2)[np.arange(len(segment)), at_end]
    outward = directions(buried.segments[segment])[0] * (2 * at_end - 1)[:, None]
    # A metre out, so that the road that leads in is chosen before one that passes overhead.
    lines = shapely.linestrings(open_roads.segments.reshape(-1, 2, 2))
    beside = shapely.STRtree(lines).nearest(shapely.points(xy + outward)) if len(xy) else segment
    along = shapely.line_locate_point(lines[beside], shapely.points(xy), normalized=True)
    z = open_roads.z[beside, 0] * (1 - along) + open_roads.z[beside, 1] * along
    bore = np.column_stack([first[tunnel], stop[tunnel]])
    return Portals(np.column_stack([xy, z]), outward, bore, segment, buried.road[segment], beside)
