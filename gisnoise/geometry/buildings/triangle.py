"""The 120° triangle from a receiver to the road (基準三角形): what stands in it, and the view through it."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from gisnoise.geometry.boxtree import room_to_search, search_strip
from gisnoise.geometry.buildings.density import WINDOW_DEPTH_M
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.buildings.walls import NEXT, Walls, gather_walls, make_walls
from gisnoise.geometry.plane import Frame, clip_range, in_frame
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, kernel

_TAN_60 = math.sqrt(3)
_SLIVER_M2 = 1e-6


class Triangles(NamedTuple):
    """One row for each."""

    apex: Floats  # x, y of the receiver
    normal: Floats  # unit vector from the road towards it
    distance: Floats  # from the apex to the base, on the road edge
    own: Ints  # the receiver's building, which is left out; or −1


@kernel
def triangle_cover(footprints: Footprints, triangles: Triangles) -> Floats:
    """Rows of (footprint share ξ, mean roof elevation) of the other buildings in the 基準三角形.

    The triangle has its 120° apex at the receiver and its base on the road edge. For a far road only the nearest
    60 m of it are measured, unless they are empty. The roof is NaN where the whole triangle is empty.
    """
    apex, normal, distance, own = triangles
    cover, walls = np.empty((len(apex), 2)), make_walls(footprints)
    for row in range(len(apex)):
        frame = Frame(apex[row, 0], apex[row, 1], -normal[row, 0], -normal[row, 1])
        depth = max(1e-3, min(distance[row], WINDOW_DEPTH_M))
        area, volume = _area_in_triangle(footprints, frame, depth, own[row], walls)
        if area < _SLIVER_M2 and distance[row] > depth:
            depth = distance[row]
            area, volume = _area_in_triangle(footprints, frame, depth, own[row], walls)
        empty = area < _SLIVER_M2
        cover[row, 0], cover[row, 1] = 0.0 if empty else area / (_TAN_60 * depth**2), np.nan if empty else volume / area
    return cover


@inner
def _area_in_triangle(footprints: Footprints, apex: Frame, depth: float, own: int, walls: Walls) -> tuple[float, float]:
    """The footprint area, and the same weighted by roof elevation."""
    disc, found, total, volume, cut = footprints.disc, walls.found, 0.0, 0.0, 0
    for hit in range(uint64(_search(footprints, apex, depth, found))):
        building = uint32(found[hit])
        u, v = in_frame(apex, disc[building, 0], disc[building, 1])
        inset, radius = min(depth - u, (_TAN_60 * u - abs(v)) / 2), disc[building, 2]
        area = disc[building, 3] * ((inset >= radius) & (building != own))
        total, volume = total + area, volume + area * footprints.top[building]
        found[uint32(cut)] = building
        cut += (abs(inset) < radius) & (building != own)
    count = gather_walls(footprints, cut, apex, walls)
    for k in range(count):
        term = _strip_to_base(walls.u[k], walls.v[k], walls.u[k + NEXT], walls.v[k + NEXT], depth)
        walls.term[k] = term if walls.real[k] else 0.0
    for k in range(count):
        total, volume = total + walls.term[k], volume + walls.term[k] * walls.top[k]
    return total, volume


@inlined
def _search(footprints: Footprints, apex: Frame, depth: float, found: Ints) -> int:
    half = depth / 2
    centre = Frame(apex.x + apex.ux * half, apex.y + apex.uy * half, apex.ux, apex.uy)
    return search_strip(footprints.tree, centre, half, _TAN_60 * depth, found)


@inlined
def _in_triangle(u0: float, v0: float, u1: float, v1: float, depth: float) -> tuple[float, float]:
    """The part of a wall that is inside, as fractions of it."""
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
def view_angles(footprints: Footprints, triangles: Triangles, past_own: bool) -> Floats:
    """φ (見通し角): the radians of the triangle's 120° through which the road shows between the other buildings.

    With `past_own`, it is past the receiver's own building alone.
    """
    apex, normal, distance, own = triangles
    angles, found, xy = np.empty(len(apex)), room_to_search(footprints.tree), footprints.xy
    hidden = np.empty((len(xy), 2))  # each wall's range of tangents
    for row in range(len(apex)):
        frame, count = Frame(apex[row, 0], apex[row, 1], -normal[row, 0], -normal[row, 1]), 0
        depth = max(1e-3, distance[row])
        found[0] = own[row]
        for hit in range(int(own[row] >= 0) if past_own else _search(footprints, frame, depth, found)):
            building = found[hit]
            for ring in range(
                footprints.cover[building, 0], footprints.cover[building, 1] * (past_own or building != own[row])
            ):
                for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                    u0, v0 = in_frame(frame, xy[k, 0], xy[k, 1])
                    u1, v1 = in_frame(frame, xy[k + 1, 0], xy[k + 1, 1])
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
        hidden_to, gap_end = at, _TAN_60
        for k in range(count):
            if hidden[k, 0] <= at + 1e-9:
                hidden_to = max(hidden_to, hidden[k, 1])
            else:
                gap_end = min(gap_end, hidden[k, 0])
        if hidden_to > at:
            at = hidden_to
        else:
            total, at = total + math.atan(gap_end) - math.atan(at), gap_end
    return total
