"""Sweeping the walls round one position into a fan of rays.

Each wall is visited once, and drops its crossings into the few rays that it spans. The rays are evenly spaced along the
sides of a diamond, so that a direction finds its ray with one division and no arctangent. The fan is turned to the
nearest road, so turning the scene changes nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, in_frame
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, leaf

ENTER, LEAVE, ROOF, GAPS = range(4)
SPAN_COLUMNS = 4
_WEDGES = 32  # of the fan, each at least 1/8 of a radian wide


class Fan(NamedTuple):
    direction: Floats  # by ray: unit vector in the fan's own frame
    counts: Ints  # by ray: buildings entered, and buildings left
    spans: Floats  # by slot and ray: where it enters and leaves a building, the roof above the position's ground, and its row's gaps
    farthest: Floats  # by wedge: the farthest source in it or beside it, beyond which buildings are left out
    found: Ints  # scratch: the buildings in range
    u: Floats  # scratch, by vertex: its place in the fan's frame,
    v: Floats
    owner: Ints  # the building whose wall starts there (−1 at the end of a ring),
    after: Ints  # and the first ray anticlockwise of it
    walls: Ints  # scratch: the vertices whose walls span a ray


class _Wall(NamedTuple):
    cross: float32  # its distance from the origin, times its length
    du: float32
    dv: float32
    roof: float32
    gaps: float32


def on_diamond(bearings: Floats, rays: int) -> Floats:
    """Rows of (u, v) in the fan's frame. The inverse of `bearing`."""
    turn = bearings * 4 / rays % 4
    return np.column_stack([np.abs(turn - 2) - 1, np.abs((turn - 1) % 4 - 2) - 1])


def make_fan(rays: int, slots: int, footprints: Footprints) -> Fan:
    """`slots` is the most buildings that one ray can hold."""
    middle, vertices = on_diamond(np.arange(rays) + 0.5, rays), len(footprints.xy) + 1
    return Fan(
        (middle / np.hypot(*middle.T)[:, None]).astype(float32),
        np.zeros((rays, 2), int32),
        np.zeros((slots, rays, SPAN_COLUMNS), float32),
        np.zeros(_WEDGES + 1, float32),
        room_to_search(footprints.tree),
        np.empty(vertices, float32),
        np.empty(vertices, float32),
        np.empty(vertices, int32),
        np.empty(vertices, int32),
        np.empty(vertices, int32),
    )


@inlined
def bearing(u: float32, v: float32, rays: int) -> float32:
    """A direction in the fan's frame, from 0 to `rays`. Ray k is at k + ½."""
    turn = float32(1) - u / (abs(u) + abs(v) + float32(1e-30))
    return (turn if v >= 0 else float32(4) - turn) * float32(rays * 0.25)


@inlined
def look_as_far_as(fan: Fan, ray: int, span: float32) -> None:
    """Before a sweep: there is a source on this ray."""
    wedge = uint32((2 * ray + 1) * (_WEDGES // 2)) // uint32(len(fan.direction))
    fan.farthest[wedge] = max(fan.farthest[wedge], span)


@leaf
def sweep(fan: Fan, footprints: Footprints, frame: Frame, ground: float, radius: float) -> bool:
    """Fill the fan with the buildings within `radius` of the frame's origin. False if it has too few slots."""
    rays, u, v, owner, after, walls = len(fan.direction), fan.u, fan.v, fan.owner, fan.after, fan.walls
    for ray in range(rays):
        fan.counts[ray, ENTER] = fan.counts[ray, LEAVE] = 0
    vertices, spanning = _gather(fan, footprints, frame, radius), 0
    for k in range(vertices):  # a pass of its own, which the compiler can vectorise
        after[k] = int32(bearing(u[k], v[k], rays) + float32(0.5))
    for k in range(max(0, vertices - 1)):
        walls[uint32(spanning)] = k
        spanning += (after[k] != after[k + 1]) & (owner[k] >= 0)

    building, turned, spanned, low, high, roof, gaps = -1, 0, 0, 0, 0, float32(0), float32(1)
    for wall in range(spanning):
        a, b = uint32(walls[wall]), uint32(walls[wall] + 1)
        cross, step = u[a] * v[b] - u[b] * v[a], after[b] - after[a]
        # A wall spans under half a turn. Only close to that does it take the cross product to say which way.
        if 4 * abs(step) > rays:
            step += rays if cross > 0 and step < 0 else -rays if cross <= 0 and step > 0 else 0
        first = min(after[a], after[a] + step)
        if owner[a] != building:
            building, turned, spanned, low, high = owner[a], 0, 0, first, first
            roof, gaps = float32(footprints.top[uint32(building)] - ground), float32(footprints.gaps[uint32(building)])
        if not _cross_wall(
            fan, first, abs(step), uint32(step > 0), _Wall(abs(cross), u[b] - u[a], v[b] - v[a], roof, gaps)
        ):
            return False
        turned, spanned, low, high = turned + step, spanned + abs(step), min(low, first), max(high, first + abs(step))
        if wall + 1 == spanning or owner[uint32(walls[wall + 1])] != building:
            # Walls that go all the way round: the position is inside the footprint, and every ray starts in it.
            at_origin = _Wall(float32(0), float32(1), float32(1), roof, gaps)
            if turned == rays and not _cross_wall(fan, 0, rays, uint32(ENTER), at_origin):
                return False
            if spanned != 2 * (high - low) or turned:
                _put_in_order(fan, low, high, roof, gaps)
    return True


@inlined
def _gather(fan: Fan, footprints: Footprints, frame: Frame, radius: float) -> int:
    """Put the vertices of the buildings in range into the fan, and return their number."""
    x, y, nx, ny = frame
    xy, disc, found, kept, count = footprints.xy, footprints.disc, fan.found, 0, 0
    farthest = fan.farthest
    before, farthest[_WEDGES] = farthest[_WEDGES - 1], farthest[0]
    for wedge in range(_WEDGES):
        before, farthest[wedge] = farthest[wedge], max(before, farthest[wedge], farthest[wedge + 1])
    farthest[_WEDGES] = farthest[0]
    for hit in range(search_box(footprints.tree, x, y, radius, radius, found)):
        building = uint32(found[hit])
        (u, v), size = in_frame(frame, disc[building, 0], disc[building, 1]), disc[building, 2]
        needed = min(radius, farthest[uint32(bearing(float32(u), float32(v), _WEDGES))])
        square = u * u + v * v
        found[uint32(kept)] = building
        # One that is near for its size may extend past the next wedge.
        kept += square <= ((radius if square < 66 * size * size else needed) + size) ** 2
    for hit in range(kept):
        building = uint32(found[hit])
        for ring in range(uint64(footprints.cover[building, 0]), uint64(footprints.cover[building, 1])):
            for k in range(uint64(footprints.ring_start[ring]), uint64(footprints.ring_start[ring + uint64(1)])):
                dx, dy, at = xy[k, 0] - x, xy[k, 1] - y, uint64(count)
                fan.u[at], fan.v[at], fan.owner[at] = dx * nx + dy * ny, dy * nx - dx * ny, building
                count += 1
            fan.owner[uint64(count - 1)] = -1
    return count


@inlined
def _cross_wall(fan: Fan, first: int, count: int, side: uint32, wall: _Wall) -> bool:
    """Drop a wall into `count` rays from `first`, as their ENTER or LEAVE. False if one has no slot left."""
    cross, du, dv, roof, gaps = wall
    counts, spans, rays = fan.counts, fan.spans, len(fan.direction)
    first = first + rays if first < 0 else first
    for step in range(first, first + count):
        ray = uint32(step - rays if step >= rays else step)
        slot = uint32(counts[ray, side])
        if slot == len(spans):
            return False
        counts[ray, side], spans[slot, ray, ROOF], spans[slot, ray, GAPS] = slot + 1, roof, gaps
        spans[slot, ray, side] = cross / (abs(fan.direction[ray, 0] * dv - fan.direction[ray, 1] * du) + float32(1e-12))
    return True


@inner
def _put_in_order(fan: Fan, low: int, high: int, roof: float32, gaps: float32) -> None:
    """After a building that a ray can enter twice: pair each way in with the next way out.

    Buildings do not overlap, so the last spans of one height pair up by sorting, even if they are not all its own.
    """
    spans, rays = fan.spans, len(fan.direction)
    for step in range(low, min(high, low + rays)):
        ray = uint32(step + rays if step < 0 else step - rays if step >= rays else step)
        first = stop = fan.counts[ray, ENTER]
        while first > 0 and spans[first - 1, ray, ROOF] == roof and spans[first - 1, ray, GAPS] == gaps:
            first -= 1
        for side in (ENTER, LEAVE):
            for slot in range(first + 1, stop):
                distance = spans[slot, ray, side]
                while slot > first and spans[slot - 1, ray, side] > distance:
                    spans[slot, ray, side], slot = spans[slot - 1, ray, side], slot - 1
                spans[slot, ray, side] = distance
