"""A tile's elevations on a square grid, which kernels can read."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.terrain.ground import Ground
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined
from gisnoise.support.lanes import Lanes, gather_pairs, where

_FINEST_CELL_M = 2.0
RIDGE_RANGE = 2.0  # ridges are looked for this many times `max_distance` from a receiver


class ElevationGrid(NamedTuple):
    """NaN is no data. With no nodes the ground is flat."""

    z: Floats  # [row, column], from the south-west
    x0: float
    y0: float
    cell: float
    radius: float  # how far from a receiver ridges are looked for


FLAT = ElevationGrid(np.zeros((0, 0), np.float32), 0.0, 0.0, 1.0, 0.0)


def build_grid(ground: Ground, box: Floats | None, radius: float) -> ElevationGrid:
    """Over (xmin, ymin, xmax, ymax) and `radius` round it.

    The nodes lie in the same places for every tile, and on the DEM's own cells if it is in this CRS.
    """
    terrain, crs = ground
    if terrain is None or box is None:
        return FLAT
    cell = terrain.cell_m * math.ceil(_FINEST_CELL_M / terrain.cell_m - 1e-6)
    origin = np.array(terrain.corner if terrain.crs == crs else (0.0, 0.0))
    low, high = np.floor((box[:2] - radius - origin) / cell), np.ceil((box[2:] + radius - origin) / cell)
    x, y = np.meshgrid(*(origin[k] + cell * np.arange(low[k], high[k] + 2) for k in (0, 1)))
    z = terrain.sample(np.column_stack([x.ravel(), y.ravel()]), crs).reshape(x.shape)
    return ElevationGrid(z.astype(np.float32), float(x[0, 0]), float(y[0, 0]), float(cell), float(radius))


class Foothold(NamedTuple):
    """A point of the grid, from which single precision is enough."""

    column: float  # whole
    row: float
    u: float  # the fractions of a cell beyond them
    v: float
    ground: float


@inlined
def foothold(grid: ElevationGrid, x: float, y: float, ground: float) -> Foothold:
    u, v = (x - grid.x0) / grid.cell, (y - grid.y0) / grid.cell
    return Foothold(np.floor(u), np.floor(v), u - np.floor(u), v - np.floor(v), ground)


@inlined
def elevation(grid: ElevationGrid, base: Foothold, east: Lanes, north: Lanes) -> Lanes:
    """So many cells from the foothold, and above its ground. Bilinear, and NaN off the grid."""
    u, v = base.u + east, base.v + north
    column, row = math.floor(u) + base.column, math.floor(v) + base.row
    on_grid = (column >= 0) & (column < grid.z.shape[1] - 1) & (row >= 0) & (row < grid.z.shape[0] - 1)
    column, row, u, v = where(on_grid, column, 0), where(on_grid, row, 0), u - math.floor(u), v - math.floor(v)
    (a, b), (c, d) = gather_pairs(grid.z, row, column), gather_pairs(grid.z, row + 1, column)
    south, north = a - base.ground + (b - a) * u, c - base.ground + (d - c) * u
    return where(on_grid, south + (north - south) * v, np.nan)
