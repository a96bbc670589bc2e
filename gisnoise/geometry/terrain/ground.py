"""The ground under points and along lines."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.geometry.plane import directions, left_of
from gisnoise.load.layers.terrain import Terrain
from gisnoise.support.arrays import Bools, Floats, Ints, expand

_PROFILE_STEP_M = 5.0
_PROFILE_TOLERANCE_M = 0.1


class Ground(NamedTuple):
    """A DEM as seen from the working CRS. With none, the ground is level at elevation 0."""

    terrain: Terrain | None
    crs: CRS

    def at(self, xy: Floats) -> tuple[Floats, Bools]:
        """Elevations, and which of them fill a gap in the terrain."""
        return self.terrain.ground(xy, self.crs) if self.terrain else (np.zeros(len(xy)), np.zeros(len(xy), bool))


def drape(
    ground: Ground, segments: Floats, beside: Floats, lift: Callable[[Ints, Floats, Floats], Floats] | None = None
) -> tuple[Floats, Ints, Floats, Bools]:
    """Cut segments where the ground bends. Returns the pieces, their parents, the ground at both ends, and gaps.

    The ground is the mean at `beside` metres to either side. `lift` may alter it, given each point's segment and place on it.
    """
    if ground.terrain is None or not len(segments):
        return segments, np.arange(len(segments)), np.zeros((len(segments), 2)), np.zeros(len(segments), bool)
    unit, length = directions(segments)
    steps = np.ceil(length / _PROFILE_STEP_M).astype(np.int64)
    parent, rank = expand(steps + 1)
    along = rank * (length / steps)[parent]
    xy, out = segments[parent, :2] + unit[parent] * along[:, None], (left_of(unit) * beside[:, None])[parent]
    (left, left_gap), (right, right_gap) = ground.at(xy + out), ground.at(xy - out)
    gaps = np.bincount(parent, left_gap | right_gap) > 0
    heights = (left + right) / 2
    profiles = shapely.linestrings(along, lift(parent, along, heights) if lift else heights, indices=parent)
    kept, parent = shapely.get_coordinates(
        shapely.simplify(profiles, _PROFILE_TOLERANCE_M, preserve_topology=False), return_index=True
    )
    xy, start = segments[parent, :2] + unit[parent] * kept[:, :1], np.flatnonzero(parent[:-1] == parent[1:])
    ends = np.column_stack([kept[start, 1], kept[start + 1, 1]])
    return np.hstack([xy[start], xy[start + 1]]), parent[start], ends, gaps[parent[start]]
