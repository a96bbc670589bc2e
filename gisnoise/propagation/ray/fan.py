"""Sweeping the buildings round one position into a fan of rays.

Each building is visited once, nearest first, and its walls are crossed with a pack of the rays that it spans. The rays
are evenly spaced along the sides of a diamond, so that a direction finds its ray with one division and no arctangent.
The fan is turned to the nearest road, so turning the scene changes nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, in_frame, norm
from gisnoise.propagation.bundle import put_four
from gisnoise.support.arrays import Floats, Index, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import (
    LANES,
    Lanes,
    Mask,
    any_of,
    bits,
    first_lanes,
    lane,
    lanes,
    load,
    lowest_bit,
    store,
    where,
)

_WEDGES = 32  # of the fan, each at least 1/8 of a radian wide
_RINGS, _STEPS = 1024, 1 << 14  # by which the buildings are put in order, and the steps of distance in each
_FIRST_RAY, _RAYS, _DISTANCE, _NEAREST = range(4)


class Fan(NamedTuple):
    direction: Floats  # x and y by ray, in the fan's own frame; a pack more than once round
    turned: Floats  # the same in the scene's
    counts: Ints  # by ray: the times that it enters a building
    spans: Floats  # by slot and then ray: where it enters and leaves, the roof above the position's ground, and its row's gaps
    needed: Floats  # by ray, as `direction`: its farthest source, beyond which buildings are left out
    farthest: Floats  # the same by wedge, with those beside it
    found: Ints  # scratch: the buildings near the position,
    discs: Floats  # the u, v and radius of those that matter,
    listed: Ints  # what follows from those,
    order: Ints  # their rows from near to far,
    ring_start: Ints  # and offsets into that


class _Spans(NamedTuple):
    """Of one building, on some of the pack of rays from `first`."""

    first: int
    crossed: Mask
    enter: Lanes
    leave: Lanes
    roof: float
    gaps: float


def on_diamond(bearings: Floats, rays: int) -> Floats:
    """Rows of (u, v) in the fan's frame. The inverse of `bearing`."""
    turn = bearings * 4 / rays % 4
    return np.column_stack([np.abs(turn - 2) - 1, np.abs((turn - 1) % 4 - 2) - 1])


def make_fan(rays: int, slots: int, footprints: Footprints) -> Fan:
    """`slots` is the most buildings that one ray can hold."""
    middle, found = on_diamond(np.arange(rays + 2 * LANES) + 0.5, rays), room_to_search(footprints.tree)
    direction = np.ascontiguousarray(middle.T / np.hypot(*middle.T), float32)
    return Fan(
        direction,
        direction.copy(),
        np.zeros(rays, int32),
        np.zeros((slots * rays, 4), float32),
        np.zeros((1, len(middle)), float32),
        np.zeros(_WEDGES + 1, float32),
        found,
        np.zeros((3, len(found) + LANES), float32),
        np.empty((4, len(found) + LANES), int32),
        np.empty_like(found),
        np.zeros(_RINGS + 2, int32),
    )


@inlined
def bearing(u: Lanes, v: Lanes, rays: int) -> Lanes:
    """A direction in the fan's frame, from 0 to `rays`. Ray k is at k + ½."""
    turn = 1 - u / (abs(u) + abs(v) + 1e-30)
    return where(v >= 0, turn, 4 - turn) * (rays * 0.25)


@inlined
def look_as_far_as(fan: Fan, ray: int, span: float32) -> None:
    """Before a sweep: there is a source on this ray."""
    fan.needed[0, uint32(ray)] = max(fan.needed[0, uint32(ray)], span)


@inner
def sweep(fan: Fan, footprints: Footprints, frame: Frame, ground: float, radius: float) -> bool:
    """Fill the fan with the buildings within `radius` of the frame's origin. False if it has too few slots."""
    rays, listed, fits = len(fan.counts), fan.listed, True
    for wedge in range(len(fan.farthest)):
        fan.farthest[wedge] = 0
    for ray in range(rays):
        wedge = int((ray + 0.5) * (_WEDGES / rays))
        fan.counts[ray], fan.farthest[wedge] = 0, max(fan.farthest[wedge], fan.needed[0, ray])
    for ray in range(rays, rays + LANES):
        fan.needed[0, ray] = fan.needed[0, ray - rays]
    for at in range(0, rays + LANES, LANES):
        u, v = load(fan.direction, 0, at), load(fan.direction, 1, at)
        store(fan.turned, 0, at, u * frame.ux - v * frame.uy)
        store(fan.turned, 1, at, u * frame.uy + v * frame.ux)
    # Each pack is dropped into the fan after the next has been begun, so that the processor need not wait for it.
    waiting = _Spans(0, first_lanes(0), lanes(0), lanes(0), 0.0, 0.0)
    for k in range(_gather(fan, footprints, frame, radius)):
        row = uint32(fan.order[k])
        building, first, spanned = uint32(fan.found[row]), listed[_FIRST_RAY, row], listed[_RAYS, row]
        roof, gaps = footprints.top[building] - ground, footprints.gaps[building]
        for done in range(0, spanned, LANES):
            at = first + done - rays if first + done >= rays else first + done
            direction, needed = (load(fan.turned, 0, at), load(fan.turned, 1, at)), load(fan.needed, 0, at)
            wanted = first_lanes(spanned - done) & (needed > listed[_NEAREST, row])
            enter, leave, passes = lanes(-np.inf), lanes(-np.inf), 0
            while any_of(wanted):  # once, unless a ray goes through the building twice
                enter, leave, times = _next_span(footprints, building, frame, direction, (enter, leave))
                fits, passes = fits & _drop(fan, waiting), passes + 1
                crossed = wanted & (max(enter, 0.0) < min(leave, needed)) & (leave < np.inf)
                waiting = _Spans(at, crossed, max(enter, 0.0), leave, roof, gaps)
                wanted &= times > passes
    for at in range(0, rays, LANES):  # ready for the next position
        store(fan.needed, 0, at, 0)
    return fits & _drop(fan, waiting)


@inlined
def _gather(fan: Fan, footprints: Footprints, frame: Frame, radius: float) -> int:
    """List the buildings that matter, with the rays that their discs span. Returns their number."""
    disc, found, discs, listed, farthest, kept = footprints.disc, fan.found, fan.discs, fan.listed, fan.farthest, 0
    before, farthest[_WEDGES], rays = farthest[_WEDGES - 1], farthest[0], len(fan.counts)
    for wedge in range(_WEDGES):
        before, farthest[wedge] = farthest[wedge], min(radius, max(before, max(farthest[wedge], farthest[wedge + 1])))
    farthest[_WEDGES] = farthest[0]
    for hit in range(uint64(search_box(footprints.tree, frame.x, frame.y, radius, radius, found))):
        building, k = uint32(found[hit]), uint32(kept)
        (u, v), size = in_frame(frame, disc[building, 0], disc[building, 1]), disc[building, 2]
        needed, square = farthest[uint32(bearing(u, v, _WEDGES))], u * u + v * v
        found[k], discs[0, k], discs[1, k], discs[2, k] = building, u, v, size
        # One that is near for its size may extend past the next wedge.
        kept += square <= ((radius if square < 66 * size * size else needed) + size) ** 2
    for at in range(0, kept, LANES):
        x, y, sizes = load(discs, 0, at), load(discs, 1, at), load(discs, 2, at)
        distance, tangent = norm(x, y), math.sqrt(max(x * x + y * y - sizes * sizes, 1e-12))
        # An angle is no more than its tangent, and a radian holds no more than a quarter of the rays.
        middle, half = bearing(x, y, rays) + 0.5, min(sizes / tangent * (rays / 4) + 0.02, rays / 2)
        first, stop = math.floor(middle - half), math.floor(middle + half)
        store(listed, _FIRST_RAY, at, where(first < 0, first + rays, where(first >= rays, first - rays, first)))
        store(listed, _RAYS, at, where(half < rays / 2, min(stop - first, rays), rays))
        store(listed, _DISTANCE, at, min(distance / (radius + 1 + sizes), 0.999) * (_RINGS * _STEPS))
        store(listed, _NEAREST, at, max(distance - sizes - 1, 0.0))
    _put_in_order(listed, kept, fan.ring_start, fan.order)
    return kept


@inlined
def _put_in_order(listed: Ints, count: int, start: Ints, order: Ints) -> None:
    """By rings, and then exactly, so that sums are rounded alike whichever tile the buildings came from."""
    for ring in range(uint64(len(start))):
        start[ring] = 0
    for k in range(uint64(count)):
        start[uint32(listed[_DISTANCE, k]) // _STEPS + 2] += 1
    passed = 0
    for ring in range(uint64(len(start))):
        start[ring] = passed = passed + start[ring]
    for k in range(uint64(count)):
        place = uint32(listed[_DISTANCE, k]) // _STEPS + 1
        order[uint32(start[place])] = k
        start[place] += 1
    for k in range(1, count):
        row = order[uint32(k)]
        while k and listed[_DISTANCE, uint32(order[uint32(k - 1)])] > listed[_DISTANCE, uint32(row)]:
            order[uint32(k)], k = order[uint32(k - 1)], k - 1
        order[uint32(k)] = row


@inlined
def _next_span(
    footprints: Footprints, building: Index, frame: Frame, direction: tuple[Lanes, Lanes], after: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """Where lines through the origin next enter and leave a building, or ∞; and how many times they enter it in all."""
    xy, (dx, dy), enter, leave, times = footprints.xy, direction, lanes(np.inf), lanes(np.inf), lanes(0)
    for ring in range(uint64(footprints.cover[building, 0]), uint64(footprints.cover[building, 1])):
        first = uint64(footprints.ring_start[ring])
        x, y = xy[first, 0] - frame.x, xy[first, 1] - frame.y
        was_aside, was_ahead = dx * y - dy * x, dx * x + dy * y
        was_left = was_aside > 0
        for k in range(first + uint64(1), uint64(footprints.ring_start[ring + uint64(1)])):
            x, y = xy[k, 0] - frame.x, xy[k, 1] - frame.y
            aside, ahead = dx * y - dy * x, dx * x + dy * y
            distance, left = was_ahead + (ahead - was_ahead) * (was_aside / (was_aside - aside)), aside > 0
            inwards, outwards = was_left & ~left, left & ~was_left
            enter = where(inwards & (distance > after[0]), min(distance, enter), enter)
            leave = where(outwards & (distance > after[1]), min(distance, leave), leave)
            times, was_aside, was_ahead, was_left = where(inwards, times + 1, times), aside, ahead, left
    return enter, leave, times


@inlined
def _drop(fan: Fan, spans: _Spans) -> bool:
    """False if a ray has no slot left."""
    rays, first, left = len(fan.counts), spans.first, bits(spans.crossed)
    while left:
        k, left = lowest_bit(left), left & (left - 1)
        ray = uint32(first + k - rays if first + k >= rays else first + k)
        row = fan.counts[ray] * rays + int(ray)
        if row >= len(fan.spans):
            return False
        put_four(fan.spans, row, lane(spans.enter, k), lane(spans.leave, k), spans.roof, spans.gaps)
        fan.counts[ray] += 1
    return True
