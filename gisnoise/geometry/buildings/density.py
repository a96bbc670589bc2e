"""B, the exact footprint share of the window beside the road."""

import numpy as np
from numpy import uint32, uint64

from gisnoise.geometry.boxtree import search_strip
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.buildings.walls import NEXT, Walls, gather_walls, make_walls
from gisnoise.geometry.plane import Frame, in_frame
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined, inner, kernel

WINDOW_LENGTH_M = 100.0
WINDOW_DEPTH_M = 60.0


@kernel
def window_density(footprints: Footprints, edge: Floats, normal: Floats) -> Floats:
    """B (建物立地密度) of the windows that stand on the points `edge` and extend along `normal`."""
    density, walls = np.empty(len(edge)), make_walls(footprints)
    for row in range(len(edge)):
        nx, ny = normal[row, 0], normal[row, 1]
        centre = Frame(edge[row, 0] + nx * WINDOW_DEPTH_M / 2, edge[row, 1] + ny * WINDOW_DEPTH_M / 2, nx, ny)
        density[row] = max(0.0, area_in_window(footprints, centre, WINDOW_DEPTH_M / 2, WINDOW_LENGTH_M / 2, walls)) / (
            WINDOW_LENGTH_M * WINDOW_DEPTH_M
        )
    return density


@inner
def area_in_window(footprints: Footprints, centre: Frame, half_u: float, half_v: float, walls: Walls) -> float:
    disc, found, area, cut = footprints.disc, walls.found, 0.0, 0
    for hit in range(uint64(search_strip(footprints.tree, centre, half_u, half_v, found))):
        building = uint32(found[hit])
        u, v = in_frame(centre, disc[building, 0], disc[building, 1])
        inset, radius = min(half_u - abs(u), half_v - abs(v)), disc[building, 2]
        area += disc[building, 3] * (inset >= radius)
        found[uint32(cut)] = building
        cut += abs(inset) < radius
    count = gather_walls(footprints, cut, centre, walls)
    for k in range(count):
        term = _clamped_integral(walls.u[k], walls.v[k], walls.u[k + NEXT], walls.v[k + NEXT], half_u, half_v)
        walls.term[k] = term if walls.real[k] else 0.0
    for k in range(count):
        area -= walls.term[k]
    return area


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
