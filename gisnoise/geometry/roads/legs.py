"""The roads that a point hears, and its distance d from each.

A leg is the part of a stroke that belongs to one approach to the point. A straight road is one leg. A road that
turns a corner round the point, or doubles back, is two, each with its own d, B and screening.
"""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.plane import Point, nearest_on_segment, norm
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Bools, Floats, Ints
from gisnoise.support.jit import inlined, inner, kernel

# A road in range is followed this many times `max_distance` each way. Cutting it off at `max_distance` itself would
# lose 0.8 dB at 50 m from a straight road, and 1.8 dB at 100 m.
HORIZON = 25.0
# Beyond `max_distance` a road loses 0.8 dB a metre, and is gone after this many.
FADE_M = 50.0
_FADE_DB = 40.0
# A stroke is split where it recedes this much from both of its neighbouring approaches.
_RECEDES_BY = 1.02
_RECEDES_BY_M = 0.5


class Legs(NamedTuple):
    start: Ints  # offsets from points into the rows below
    segments: Ints  # first and stop segment; and a second such pair where a loop wraps round
    nearest: Ints  # the segment nearest to the point
    distance: Floats  # d, from the road edge; negative inside the road's land
    edge: Floats  # x, y of the nearest point of the road edge
    normal: Floats  # unit vector from there away from the road
    fade: Floats  # the share of its sound that is kept: 1, unless its whole stroke is beyond `max_distance`
    proximity: Bools  # by point: within the 近接空間 of any road
    lanes: Ints  # by point: the most lanes of the roads whose belt it is in, or else the nearest road's


class _Rows(NamedTuple):
    profile: Floats  # working space, by segment
    whole: Ints  # by leg: `segments` and `nearest`
    real: Floats  # by leg: `distance`, `edge`, `normal` and `fade`


def find_legs(network: Network, xy: Floats, radius: Floats, belt_width: float, horizon: float) -> Legs:
    """A point with a road edge within its `radius` hears those, and the roads up to FADE_M farther, which fade out."""
    capacity = 8 * len(xy) + 64
    while (found := _find(network, xy, radius, belt_width, horizon, capacity))[0][-1] > capacity:
        capacity = found[0][-1]
    start, whole, real, proximity, lanes = found
    whole, real = whole[: start[-1]], real[: start[-1]]
    segments, nearest, d = whole[:, :4].copy(), whole[:, 4].copy(), real[:, 0].copy()
    return Legs(
        start, segments, nearest, d, real[:, 1:3].copy(), real[:, 3:5].copy(), real[:, 5].copy(), proximity, lanes
    )


def nearest_leg(legs: Legs) -> Ints:
    """Each point's nearest leg, or −1 where it hears no road."""
    return _nearest(legs.start, legs.distance)


@kernel
def _nearest(start: Ints, distance: Floats) -> Ints:
    nearest = np.full(len(start) - 1, -1)
    for point in range(len(nearest)):
        for leg in range(start[point], start[point + 1]):
            if nearest[point] < 0 or distance[leg] < distance[nearest[point]]:
                nearest[point] = leg
    return nearest


@kernel
def _find(
    network: Network, xy: Floats, radius: Floats, belt_width: float, horizon: float, capacity: int
) -> tuple[Ints, Ints, Floats, Bools, Ints]:
    """Rows beyond `capacity` are counted but not kept."""
    start, whole, real = (
        np.zeros(len(xy) + 1, np.int64),
        np.zeros((capacity + 1, 5), np.int64),
        np.zeros((capacity + 1, 6)),
    )
    proximity, lanes = np.zeros(len(xy), np.bool_), np.zeros(len(xy), np.int64)
    near = room_to_search(network.tree)
    rows = _Rows(np.empty((len(network.segments), 3)), whole, real)
    count = 0
    for point in range(len(xy)):
        x, y, max_distance = xy[point, 0], xy[point, 1], radius[point]
        heard, proximity[point], lanes[point] = _segments_in_range(network, x, y, max_distance, belt_width, near)
        k = 0
        while k < heard:
            first = last = near[k]
            while k < heard and network.stroke[near[k]] == network.stroke[first]:
                last = near[k]
                k += 1
            before, count = (
                count,
                _split_stroke(network, Point(x, y), (first, last), (max_distance, horizon * max_distance), rows, count),
            )
            _fade(real, before, min(count, capacity), max_distance)
        start[point + 1] = count
    return start, whole, real, proximity, lanes


@inner
def _fade(real: Floats, first: int, stop: int, max_distance: float) -> None:
    """The legs of one stroke fade together, because a leg that comes into range was part of its neighbour until then."""
    beyond, gone = np.inf, 10 ** (-_FADE_DB / 10)
    for row in range(first, stop):
        beyond = min(beyond, real[row, 0] - max_distance)
    for row in range(first, stop):
        real[row, 5] = (gone ** (beyond / FADE_M) - gone) / (1 - gone) if beyond > 0 else 1.0


@inlined
def _gaps(network: Network, segment: int, x: float, y: float) -> tuple[float, float]:
    """From a point to a segment, and to its road edge. The latter is rounded, so that rounding error tips no limit."""
    ends = network.segments
    foot_x, foot_y = nearest_on_segment(x, y, ends[segment, 0], ends[segment, 1], ends[segment, 2], ends[segment, 3])
    gap = norm(x - foot_x, y - foot_y)
    return gap, math.floor((gap - network.half_width[segment]) * 1e6 + 0.5) / 1e6


@inner
def _segments_in_range(
    network: Network, x: float, y: float, max_distance: float, belt_width: float, near: Ints
) -> tuple[int, bool, int]:
    """Put them into `near` in order. Returns their number, and the point's `proximity` and `lanes`."""
    heard, proximity, most_lanes, nearest_lanes, least = 0, False, 0, 0, np.inf
    farthest = max_distance + FADE_M
    for k in range(search_box(network.tree, x, y, farthest + 1e-3, farthest + 1e-3, near)):
        segment = near[k]
        d = _gaps(network, segment, x, y)[1]
        if d > farthest:
            continue
        proximity |= d <= network.proximity_depth[segment]
        if d <= belt_width:
            most_lanes = max(most_lanes, network.lanes[segment])
        if d < least:
            least, nearest_lanes = d, network.lanes[segment]
        place = heard
        while place > 0 and near[place - 1] > segment:
            near[place] = near[place - 1]
            place -= 1
        near[place] = segment
        heard += 1
    return (heard, proximity, max(most_lanes, nearest_lanes)) if least <= max_distance else (0, False, 0)


@inner
def _split_stroke(
    network: Network, point: Point, in_range: tuple[int, int], reach: tuple[float, float], rows: _Rows, count: int
) -> int:
    """Append the legs of the stroke whose first and last segments in range are given. Returns the new count."""
    (x, y), (first, last), (max_distance, horizon), (profile, whole, real) = point, in_range, reach, rows
    stroke, ends = network.stroke[first], network.segments
    low, high = network.stroke_start[stroke], network.stroke_start[stroke + 1]
    if network.stroke_closed[stroke]:  # open the loop at its farthest vertex; indices past `high` wrap round
        farthest = 0.0
        for segment in range(low, high):
            gap = norm(ends[segment, 0] - x, ends[segment, 1] - y)
            if gap > farthest:
                first, farthest = segment, gap
        last = first + high - low - 1
        begin, stop = first, last + 1
    else:
        begin, stop = first, last + 1
        while begin > low and network.chainage[first] - network.chainage[begin] < horizon:
            begin -= 1
        while stop < high and network.chainage[stop] - network.chainage[last + 1] < horizon:
            stop += 1

    span = last - first + 1
    for k in range(span):  # the distance to each segment's start, to the segment if it is in range, and to its edge
        segment = first + k if first + k < high else first + k - high + low
        gap, d = _gaps(network, segment, x, y)
        profile[k, 0] = norm(ends[segment, 0] - x, ends[segment, 1] - y)
        profile[k, 1], profile[k, 2] = gap if d <= max_distance + FADE_M else np.inf, d
    best = 0
    for k in range(1, span + 1):
        if k == span or _recedes(profile, k, span):
            end = stop if k == span else first + k
            row = min(count, len(whole) - 1)
            whole[row, 0], whole[row, 1] = min(begin, high), min(end, high)
            whole[row, 2], whole[row, 3] = max(begin, high) - high + low, max(end, high) - high + low
            whole[row, 4] = first + best if first + best < high else first + best - high + low
            _describe(network, whole[row, 4], x, y, profile[best, 2], real, row)
            begin, best, count = end, k, count + 1
        elif profile[k, 2] < profile[best, 2]:
            best = k
    return count


@inner
def _recedes(profile: Floats, vertex: int, span: int) -> bool:
    """Whether the stroke comes clearly nearer on both sides of a vertex before it goes any farther."""
    peak = profile[vertex, 0]
    nearer = (peak - _RECEDES_BY_M) / _RECEDES_BY
    k = vertex - 1
    while profile[k, 1] >= nearer:
        if k == 0 or profile[k, 0] >= peak:
            return False
        k -= 1
    k = vertex
    while profile[k, 1] >= nearer:
        k += 1
        if k == span or profile[k, 0] > peak:
            return False
    return True


@inner
def _describe(network: Network, segment: int, x: float, y: float, d: float, real: Floats, row: int) -> None:
    ends = network.segments
    x0, y0, x1, y1 = ends[segment, 0], ends[segment, 1], ends[segment, 2], ends[segment, 3]
    foot_x, foot_y = nearest_on_segment(x, y, x0, y0, x1, y1)
    nx, ny = x - foot_x, y - foot_y
    if norm(nx, ny) < 1e-6:  # on the centreline either side will do
        nx, ny = y0 - y1, x1 - x0
    nx, ny = nx / norm(nx, ny), ny / norm(nx, ny)
    half_width = network.half_width[segment]
    real[row, 0], real[row, 1], real[row, 2] = d, foot_x + nx * half_width, foot_y + ny * half_width
    real[row, 3], real[row, 4] = nx, ny
