"""The ridges of the ground between a source and a receiver."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.plane import Frame, Point3
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.terrain.grid import ElevationGrid, elevation
from gisnoise.support.jit import inlined, inner

# Ground must stand this far above the straight slope from road to receiver to be a ridge. A source lies on the road
# surface, so without this every bump of a DEM would graze its path and take 2.5 dB off.
_RIDGE_M = 0.5


class Skyline(NamedTuple):
    """The edge X that the source sees highest, and the edge Y that the receiver does: metres from the source in plan."""

    x_at: float
    x_top: float
    y_at: float
    y_top: float


class _Track(NamedTuple):
    """A path's line on the ground. Ridges lie between `first` and `span` metres from the source."""

    source: Frame
    first: float
    span: float
    source_z: float
    end_z: float  # of the ground at the receiver


@inner
def find_ridges(grid: ElevationGrid, source: Point3, receiver: Receiver, skip: float) -> Skyline:
    """NaN if there are none. The first `skip` metres are the road's own structure, and are left out."""
    (sx, sy, sz), (x, y, z, ground) = source, receiver
    span = math.sqrt((x - sx) ** 2 + (y - sy) ** 2)
    first = max(skip, span - grid.radius, grid.cell / 4)
    track = _Track(Frame(sx, sy, (x - sx) / span, (y - sy) / span), first, span, sz, ground)
    from_source = from_receiver = -np.inf
    at_source = at_receiver = np.nan
    along = span - grid.cell / 4
    while along > first:
        top = _top(grid, track, along)
        if top > sz + (ground - sz) * along / span + _RIDGE_M:
            if (top - sz) / along > from_source:
                from_source, at_source = (top - sz) / along, along
            if (top - z) / (span - along) > from_receiver:
                from_receiver, at_receiver = (top - z) / (span - along), along
        along -= _stride(grid, along, span)
    if math.isnan(at_source):
        return Skyline(np.nan, np.nan, np.nan, np.nan)
    at_source, at_receiver = _crest(grid, track, at_source, 0.0, sz), _crest(grid, track, at_receiver, span, z)
    return Skyline(at_source, _top(grid, track, at_source), at_receiver, _top(grid, track, at_receiver))


@inlined
def _top(grid: ElevationGrid, track: _Track, along: float) -> float:
    return elevation(grid, track.source.x + track.source.ux * along, track.source.y + track.source.uy * along)


@inner
def _stride(grid: ElevationGrid, along: float, span: float) -> float:
    return max(grid.cell / 2, 0.04 * min(along, span - along))


@inner
def _crest(grid: ElevationGrid, track: _Track, along: float, seen_from: float, seen_from_z: float) -> float:
    """Close in on the skyline near `along`, which lies between two samples."""
    first, span, sz, ground = track.first, track.span, track.source_z, track.end_z
    step = _stride(grid, along, span) / 2
    best = (_top(grid, track, along) - seen_from_z) / abs(along - seen_from)
    for _ in range(5):
        for trial in (along - step, along + step):
            top = _top(grid, track, trial)
            is_ridge = first < trial < span and top > sz + (ground - sz) * trial / span + _RIDGE_M
            if is_ridge and (top - seen_from_z) / abs(trial - seen_from) > best:
                best, along = (top - seen_from_z) / abs(trial - seen_from), trial
        step /= 2
    return along
