"""The ground: its profile along roads and barriers, and the ridges on a path."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.arrays import Bools, Floats, Ints, expand
from gisnoise.geometry.plane import directions, left_of
from gisnoise.jit import inlined, inner
from gisnoise.load.terrain import Terrain

_FINEST_CELL_M = 2.0
_PROFILE_STEP_M = 5.0
_PROFILE_TOLERANCE_M = 0.1
# Ground must stand this far above the straight slope from road to receiver to be a ridge. A source lies on the road
# surface, so without this every bump of a DEM would graze its path and take 2.5 dB off.
_RIDGE_M = 0.5


class Relief(NamedTuple):
    """Elevations on a square grid, with NaN for no data. With no nodes the ground is flat."""

    z: Floats  # [row, column], from the south-west
    x0: float
    y0: float
    cell: float
    reach: float  # how far from a receiver ridges are looked for


FLAT = Relief(np.zeros((0, 0), np.float32), 0.0, 0.0, 1.0, 0.0)


def build_relief(terrain: Terrain, crs: CRS, box: Floats, reach: float) -> Relief:
    """The nodes lie in the same places for every tile, and on the DEM's own cells if it is in this CRS."""
    cell = terrain.cell_m * math.ceil(_FINEST_CELL_M / terrain.cell_m - 1e-6)
    origin = np.array(terrain.corner if terrain.crs == crs else (0.0, 0.0))
    low, high = np.floor((box[:2] - reach - origin) / cell), np.ceil((box[2:] + reach - origin) / cell)
    x, y = np.meshgrid(*(origin[k] + cell * np.arange(low[k], high[k] + 2) for k in (0, 1)))
    z = terrain.sample(np.column_stack([x.ravel(), y.ravel()]), crs).reshape(x.shape)
    return Relief(z.astype(np.float32), float(x[0, 0]), float(y[0, 0]), float(cell), float(reach))


def ground_at(terrain: Terrain | None, crs: CRS, xy: Floats) -> tuple[Floats, Bools]:
    return terrain.ground(xy, crs) if terrain else (np.zeros(len(xy)), np.zeros(len(xy), bool))


def drape(terrain: Terrain | None, crs: CRS, segments: Floats, beside: Floats) -> tuple[Floats, Ints, Floats, Bools]:
    """Cut segments where the ground bends. Returns the pieces, their parents, the ground at both ends, and gaps.

    The ground is the mean at `beside` metres to either side.
    """
    if terrain is None or not len(segments):
        return segments, np.arange(len(segments)), np.zeros((len(segments), 2)), np.zeros(len(segments), bool)
    unit, length = directions(segments)
    steps = np.ceil(length / _PROFILE_STEP_M).astype(np.int64)
    parent, rank = expand(steps + 1)
    along = rank * (length / steps)[parent]
    xy, out = segments[parent, :2] + unit[parent] * along[:, None], (left_of(unit) * beside[:, None])[parent]
    (left, left_gap), (right, right_gap) = terrain.ground(xy + out, crs), terrain.ground(xy - out, crs)
    gaps = np.bincount(parent, left_gap | right_gap) > 0
    profiles = shapely.linestrings(along, (left + right) / 2, indices=parent)
    kept, parent = shapely.get_coordinates(
        shapely.simplify(profiles, _PROFILE_TOLERANCE_M, preserve_topology=False), return_index=True
    )
    xy, start = segments[parent, :2] + unit[parent] * kept[:, :1], np.flatnonzero(parent[:-1] == parent[1:])
    ground = np.column_stack([kept[start, 1], kept[start + 1, 1]])
    return np.hstack([xy[start], xy[start + 1]]), parent[start], ground, gaps[parent[start]]


@inlined
def elevation(relief: Relief, x: float, y: float) -> float:
    u, v, z = (x - relief.x0) / relief.cell, (y - relief.y0) / relief.cell, relief.z
    if not (0 <= u < z.shape[1] - 1 and 0 <= v < z.shape[0] - 1):
        return np.nan
    i, j = int(u), int(v)
    u, v = u - i, v - j
    return (z[j, i] * (1 - u) + z[j, i + 1] * u) * (1 - v) + (z[j + 1, i] * (1 - u) + z[j + 1, i + 1] * u) * v


@inner
def find_ridges(
    relief: Relief, sx: float, sy: float, sz: float, x: float, y: float, z: float, ground: float, skip: float
) -> tuple[float, float, float, float]:
    """The skyline from the source and from the receiver, each as (distance from the source, elevation); or NaN.

    The first `skip` metres are the road's own structure, and are left out.
    """
    span = math.sqrt((x - sx) ** 2 + (y - sy) ** 2)
    ux, uy = (x - sx) / span, (y - sy) / span
    first = max(skip, span - relief.reach, relief.cell / 4)
    from_source = from_receiver = -np.inf
    at_source = at_receiver = np.nan
    along = span - relief.cell / 4
    while along > first:
        top = elevation(relief, sx + ux * along, sy + uy * along)
        if top > sz + (ground - sz) * along / span + _RIDGE_M:
            if (top - sz) / along > from_source:
                from_source, at_source = (top - sz) / along, along
            if (top - z) / (span - along) > from_receiver:
                from_receiver, at_receiver = (top - z) / (span - along), along
        along -= _stride(relief, along, span)
    if math.isnan(at_source):
        return np.nan, np.nan, np.nan, np.nan
    at_source = _crest(relief, sx, sy, ux, uy, at_source, first, span, 0.0, sz, sz, ground)
    at_receiver = _crest(relief, sx, sy, ux, uy, at_receiver, first, span, span, z, sz, ground)
    source_top = elevation(relief, sx + ux * at_source, sy + uy * at_source)
    return at_source, source_top, at_receiver, elevation(relief, sx + ux * at_receiver, sy + uy * at_receiver)


@inner
def _stride(relief: Relief, along: float, span: float) -> float:
    return max(relief.cell / 2, 0.04 * min(along, span - along))


@inner
def _crest(
    relief: Relief, sx: float, sy: float, ux: float, uy: float, along: float, first: float, span: float,
    eye: float, eye_z: float, sz: float, ground: float,
) -> float:  # fmt: skip
    """Close in on the skyline as seen from (eye, eye_z), which lies between two samples."""
    step = _stride(relief, along, span) / 2
    best = (elevation(relief, sx + ux * along, sy + uy * along) - eye_z) / abs(along - eye)
    for _ in range(5):
        for trial in (along - step, along + step):
            top = elevation(relief, sx + ux * trial, sy + uy * trial)
            is_ridge = first < trial < span and top > sz + (ground - sz) * trial / span + _RIDGE_M
            if is_ridge and (top - eye_z) / abs(trial - eye) > best:
                best, along = (top - eye_z) / abs(trial - eye), trial
        step /= 2
    return along
