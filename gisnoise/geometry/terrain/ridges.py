"""The ridges of the ground between sources and a position. Heights are above the position's ground.

The ground is walked once, and the samples that stand out are kept for each floor to look over.
"""

from typing import NamedTuple

import numpy as np

from gisnoise.geometry.terrain.grid import ElevationGrid, Foothold, elevation
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import LANES, Lanes, any_of, lanes, load, store, where

# Ground must stand this far above the straight slope from road to receiver to be a ridge. A source lies on the road
# surface, so without this every bump of a DEM would graze its path and take 2.5 dB off.
_RIDGE_M = 0.5
SAMPLE_COLUMNS = 2 * LANES  # metres from the position, and the height there or NaN


class Track(NamedTuple):
    """Paths' lines on the ground."""

    base: Foothold
    east: Lanes  # cells for each metre towards the source
    north: Lanes
    span: Lanes
    source_z: Lanes
    reach: Lanes  # ridges lie within this of the position


@inlined
def track_of(
    grid: ElevationGrid, base: Foothold, source: tuple[Lanes, Lanes, Lanes], span: Lanes, skip: Lanes
) -> Track:
    """The first `skip` metres from the source are the road's own structure, and are left out."""
    scale, reach = 1 / (span * grid.cell), min(span - max(skip, grid.cell / 4), grid.radius)
    return Track(base, source[0] * scale, source[1] * scale, span, source[2], reach)


@inner
def walk(grid: ElevationGrid, track: Track, samples: Floats, count: int) -> int:
    """Append the samples at which some path has a ridge. Returns the new count: those that do not fit are only counted."""
    back = lanes(grid.cell / 4)
    while any_of(back < track.reach):
        top = _ridge(grid, track, back)
        if any_of(top == top):
            if count < len(samples):
                store(samples, count, 0, back)
                store(samples, count, LANES, top)
            count += 1
        back += _stride(grid, back, track.span)
    return count


@inner
def skyline(
    grid: ElevationGrid, track: Track, samples: Floats, rows: tuple[int, int], eye: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """The ridge that is seen highest from an `eye`. Both are (metres from the position, height); its height is NaN if there is none."""
    steepest, at, height = lanes(-np.inf), lanes(0), lanes(np.nan)
    for row in range(rows[0], rows[1]):
        back, top = load(samples, row, 0), load(samples, row, LANES)
        slope = (top - eye[1]) / abs(back - eye[0])
        better = slope > steepest
        steepest, at, height = where(better, slope, steepest), where(better, back, at), where(better, top, height)
    step, found = _stride(grid, at, track.span), height == height
    for _ in range(5):  # the crest lies between two samples
        step *= 0.5
        middle = at
        for way in (1.0, -1.0):
            back = middle + way * step
            top = _ridge(grid, track, back)
            slope = (top - eye[1]) / abs(back - eye[0])
            better = found & (slope > steepest)
            steepest, at, height = where(better, slope, steepest), where(better, back, at), where(better, top, height)
    return at, height


@inlined
def _ridge(grid: ElevationGrid, track: Track, back: Lanes) -> Lanes:
    top = elevation(grid, track.base, track.east * back, track.north * back)
    stands_out = (top > track.source_z / track.span * back + _RIDGE_M) & (back > 0) & (back < track.reach)
    return where(stands_out, top, np.nan)


@inlined
def _stride(grid: ElevationGrid, back: Lanes, span: Lanes) -> Lanes:
    return max(0.04 * min(back, span - back), grid.cell / 2)
