"""A tile's elevations on a square grid, which kernels can read."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.terrain.ground import Ground
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined

_FINEST_CELL_M = 2.0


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


@inlined
def elevation(grid: ElevationGrid, x: float, y: float) -> float:
    """Bilinear. NaN off the grid."""
    u, v, z = (x - grid.x0) / grid.cell, (y - grid.y0) / grid.cell, grid.z
    if not (0 <= u < z.shape[1] - 1 and 0 <= v < z.shape[0] - 1):
        return np.nan
    i, j = int(u), int(v)
    u, v = u - i, v - j
    return (z[j, i] * (1 - u) + z[j, i + 1] * u) * (1 - v) + (z[j + 1, i] * (1 - u) + z[j + 1, i + 1] * u) * v
