"""The decks of viaducts as solids: one slab for each segment."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.boxtree import BoxTree, build_tree
from gisnoise.geometry.plane import directions, segment_bounds
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.geometry.roads.source_lines import soffit_depth
from gisnoise.geometry.roads.structures import surface_returns
from gisnoise.support.arrays import Floats, Ints

# Columns of a slab: where it starts, its direction and length in plan, its surface's elevation there and its slope,
# its half width, how far its soffit is below the surface and its parapet above, and the energy that the soffit returns.
X, Y, UX, UY, LENGTH, Z, SLOPE, HALF_WIDTH, DEPTH, PARAPET_HEIGHT, SOFFIT_RETURNS = range(11)
OVERLAP_M = 1.0  # at both ends, to close the joints on a bend
_RANGE_M = (400.0, 600.0)  # a path that grazes along a viaduct meets hundreds of slabs, and carries next to nothing


class Decks(NamedTuple):
    slabs: Floats
    owner: Ints  # stroke and section
    tree: BoxTree
    range_m: tuple[float, float]  # decks act in full on a path up to the first length, and not at all from the second


def build_decks(
    lines: Centrelines, roads: pd.DataFrame, section: Ints, coefficients: Coefficients, *, exact: bool
) -> Decks:
    depth = soffit_depth(roads, coefficients)
    lines = lines.take(depth[lines.road] > 0)
    road, (unit, length) = lines.road, directions(lines.segments)
    half = np.minimum(roads["deck_width"].to_numpy()[road] / 2, lines.half_width)
    by_road = np.column_stack([depth, roads["parapet_height"], surface_returns(roads, coefficients, "soffit_panel")])
    slope = (lines.z[:, 1] - lines.z[:, 0]) / length
    return Decks(
        np.column_stack([lines.segments[:, :2], unit, length, lines.z[:, 0], slope, half, by_road[road]]),
        np.column_stack([lines.stroke, section[road]]),
        build_tree(segment_bounds(lines.segments, half + OVERLAP_M)),
        (1e8, 2e8) if exact else _RANGE_M,
    )
