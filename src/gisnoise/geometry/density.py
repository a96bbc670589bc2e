"""Exact footprint areas inside the B window and the 120° triangle, and the view through the latter.

The areas add up one signed term for each wall, so no clipped polygon is ever built.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.boxtree import room_to_search, search_strip
from gisnoise.geometry.footprints import Footprints
from gisnoise.geometry.plane import clip_range
from gisnoise.jit import inlined, inner, kernel

WINDOW_LENGTH_M = 100.0
WINDOW_DEPTH_M = 60.0
_TAN_60 = math.sqrt(3)
_SLIVER_M2 = 1e-6
_NEXT = uint64(1)  # an unsigned index needs no test for counting from the end


class _Room(NamedTuple):
    """Working space for the walls of the buildings that a shape's border cuts. A wall runs from one vertex to the next."""

    found: Ints
    u: Floats  # by vertex: its place in the shape's frame
    v: Floats
    real: Floats  # 0 where a ring ends, else 1
    top: Floats
    term: Floats  # the wall's part of the area


@kernel
def _make_room(footprints: Footprints) -> _Room:
    rows = np.empty((5, len(footprints.xy)))
    return _Room(room_to_search(footprints.tree), rows[0], rows[1], rows[2], rows[3], rows[4])


@inlined
def _gather(footprints: Footprints, buildings: int, x: float, y: float, ux: float, uy: float, room: _Room) -> uint64:
    """Lay out the walls of the first buildings in `found`, for a loop that vectorises. Returns their number."""
    xy, count = footprints.xy, uint64(0)
    for hit in range(uint64(buildings)):
        building = uint32(room.found[hit])
        for ring in range(uint64(footprints.cover[building, 0]), uint64(footprints.cover[building, 1])):
            for k in range(uint64(footprints.ring_start[ring]), uint64(footprints.ring_start[ring + _NEXT])):
                room.u[count], room.v[count] = _turn(xy[k, 0] - x, xy[k, 1] - y, ux, uy)
                room.real[count], room.top[count] = 1.0, footprints.top[building]
                count += _NEXT
            room.real[count - _NEXT] = 0.0
    return max(count, _NEXT) - _NEXT


@kernel
def window_density(footprints: Footprints, edge: Floats, normal: Floats) -> Floats:
    """B (建物立地密度) of the windows that stand on the points `edge` and reach out along `normal`."""
    density, room = np.empty(len(edge)), _make_room(footprints)
    for row in range(len(edge)):
        nx, ny = normal[row, 0], normal[row, 1]
        x, y = edge[row, 0] + nx * WINDOW_DEPTH_M / 2, edge[row, 1] + ny * WINDOW_DEPTH_M / 2
        density[row] = max(0.0, _area_in_window(footprints, x, y, nx, ny, room)) / (WINDOW_LENGTH_M * WINDOW_DEPTH_M)
    return density


@inner
def _area_in_window(footprints: Footprints, x: float, y: float, nx: float, ny: float, room: _Room) -> float:
    disc, found, area, cut = footprints.disc, room.found, 0.0, 0
    half_u, half_v = WINDOW_DEPTH_M / 2, WINDOW_LENGTH_M / 2
    for hit in range(uint64(search_strip(footprints.tree, x, y, nx, ny, half_u, half_v, found))):
        building = uint32(found[hit])
        u, v = _turn(disc[building, 0] - x, disc[building, 1] - y, nx, ny)
        inset, radius = min(half_u - abs(u), half_v - abs(v)), disc[building, 2]
        area += disc[building, 3] * (inset >= radius)
        found[uint32(cut)] = building
        cut += abs(inset) < radius
    walls = _gather(footprints, cut, x, y, nx, ny, room)
    for k in range(walls):
        term = _clamped_integral(room.u[k], room.v[k], room.u[k + _NEXT], room.v[k + _NEXT], half_u, half_v)
        room.term[k] = term if room.real[k] else 0.0
    for k in range(walls):
        area -= room.term[k]
    return area


@inlined
def _turn(dx: float, dy: float, nx: float, ny: float) -> tuple[float, float]:
    """An offset as (along n, to the left of n)."""
    return dx * nx + dy * ny, dy * nx - dx * ny


@inlined
def _clamped_integral(u0: float, v0: float, u1: float, v1: float, half_u: float, half_v: float) -> float:
    """∫ v du along a wall, with u and v held inside the window."""
    a, b = min(half_u, max(-half_u, u0)), min(half_u, max(-half_u, u1))
    if a == b:
        return 0.0
    slope = (v1 - v0) / (u1 - u0)
    va, vb = v0 + slope * (a - u0), v0 + slope * (b - u0)
    low, high = min(va, vb), max(va, vb)
    return (b - a) * (
        (low + high) / 2 - _mean_excess(low - half_v, high - half_v) + _mean_excess(-high - half_v, -low - half_v)
    )


@inlined
def _mean_excess(low: float, high: float) -> float:
    """The mean of max(0, t) for t running evenly from `low` to `high`."""
    if high <= 0:
        return 0.0
    return (low + high) / 2 if low >= 0 else high * high / (2 * (high - low))


@kernel
def triangle_cover(footprints: Footprints, apex: Floats, normal: Floats, distance: Floats, own: Ints) -> Floats:
    """Rows of (footprint share ξ, mean roof elevation) of the other buildings in the 基準三角形.

    The triangle has its 120° apex at the receiver and its base on the road edge. For a far road only the nearest
    60 m of it are measured, unless they are empty. The roof is NaN where the whole triangle is empty.
    """
    cover, room = np.empty((len(apex), 2)), _make_room(footprints)
    for row in range(len(apex)):
        x, y, ux, uy = apex[row, 0], apex[row, 1], -normal[row, 0], -normal[row, 1]
        depth = max(1e-3, min(distance[row], WINDOW_DEPTH_M))
        area, volume = _area_in_triangle(footprints, x, y, ux, uy, depth, own[row], room)
        if area < _SLIVER_M2 and distance[row] > depth:
            depth = distance[row]
            area, volume = _area_in_triangle(footprints, x, y, ux, uy, depth, own[row], room)
        empty = area < _SLIVER_M2
        cover[row, 0], cover[row, 1] = 0.0 if empty else area / (_TAN_60 * depth**2), np.nan if empty else volume / area
    return cover


@inner
def _area_in_triangle(
    footprints: Footprints, x: float, y: float, ux: float, uy: float, depth: float, own: int, room: _Room
) -> tuple[float, float]:
    """The footprint area, and the same weighted by roof elevation."""
    disc, found, half, total, volume, cut = footprints.disc, room.found, depth / 2, 0.0, 0.0, 0
    hits = search_strip(footprints.tree, x + ux * half, y + uy * half, ux, uy, half, _TAN_60 * depth, found)
    for hit in range(uint64(hits)):
        building = uint32(found[hit])
        u, v = _turn(disc[building, 0] - x, disc[building, 1] - y, ux, uy)
        inset, radius = min(depth - u, (_TAN_60 * u - abs(v)) / 2), disc[building, 2]
        area = disc[building, 3] * ((inset >= radius) & (building != own))
        total, volume = total + area, volume + area * footprints.top[building]
        found[uint32(cut)] = building
        cut += (abs(inset) < radius) & (building != own)
    walls = _gather(footprints, cut, x, y, ux, uy, room)
    for k in range(walls):
        term = _strip_to_base(room.u[k], room.v[k], room.u[k + _NEXT], room.v[k + _NEXT], depth)
        room.term[k] = term if room.real[k] else 0.0
    for k in range(walls):
        total, volume = total + room.term[k], volume + room.term[k] * room.top[k]
    return total, volume


@inlined
def _in_triangle(u0: float, v0: float, u1: float, v1: float, depth: float) -> tuple[float, float]:
    low, high = clip_range(0.0, 1.0, depth - u0, depth - u1)
    low, high = clip_range(low, high, _TAN_60 * u0 - v0, _TAN_60 * u1 - v1)
    return clip_range(low, high, _TAN_60 * u0 + v0, _TAN_60 * u1 + v1)


@inlined
def _strip_to_base(u0: float, v0: float, u1: float, v1: float, depth: float) -> float:
    """The signed area of the part of the triangle that a wall hides from the apex."""
    low, high = _in_triangle(u0, v0, u1, v1, depth)
    ua, ub = u0 + low * (u1 - u0), u0 + high * (u1 - u0)
    if low >= high or ua * ub <= 0:
        return 0.0
    sweep = (u0 * v1 - u1 * v0) * (high - low) / 2  # the triangle from the apex to the clipped wall
    return sweep * (1 - depth * depth / (ua * ub))


@kernel
def view_angles(footprints: Footprints, apex: Floats, normal: Floats, distance: Floats, own: Ints) -> Floats:
    """φ (見通し角): the radians of the triangle's 120° through which the road shows between the other buildings."""
    angles, found, xy = np.empty(len(apex)), room_to_search(footprints.tree), footprints.xy
    hidden = np.empty((len(xy), 2))  # each wall's range of tangents
    for row in range(len(apex)):
        x, y, ux, uy, count = apex[row, 0], apex[row, 1], -normal[row, 0], -normal[row, 1], 0
        depth = max(1e-3, distance[row])
        for hit in range(
            search_strip(
                footprints.tree, x + ux * depth / 2, y + uy * depth / 2, ux, uy, depth / 2, _TAN_60 * depth, found
            )
        ):
            building = found[hit]
            for ring in range(footprints.cover[building, 0], footprints.cover[building, 1] * (building != own[row])):
                for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                    u0, v0 = _turn(xy[k, 0] - x, xy[k, 1] - y, ux, uy)
                    u1, v1 = _turn(xy[k + 1, 0] - x, xy[k + 1, 1] - y, ux, uy)
                    low, high = _in_triangle(u0, v0, u1, v1, depth) if u0 * v1 < u1 * v0 else (1.0, 0.0)  # facing walls
                    if low < high:
                        hidden[count, 0] = (v0 + high * (v1 - v0)) / (u0 + high * (u1 - u0))
                        hidden[count, 1] = (v0 + low * (v1 - v0)) / (u0 + low * (u1 - u0))
                        count += 1
        angles[row] = _open_angle(hidden, count)
    return angles


@inner
def _open_angle(hidden: Floats, count: int) -> float:
    """Walk across the view from one side, stepping over whatever hides it."""
    at, total = -_TAN_60, 0.0
    while at < _TAN_60 - 1e-9:
        reach, gap_end = at, _TAN_60
        for k in range(count):
            if hidden[k, 0] <= at + 1e-9:
                reach = max(reach, hidden[k, 1])
            else:
                gap_end = min(gap_end, hidden[k, 0])
        if reach > at:
            at = reach
        else:
            total, at = total + math.atan(gap_end) - math.atan(at), gap_end
    return total
