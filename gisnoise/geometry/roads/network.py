"""The open roads, indexed so that kernels can find those near a point."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.geometry.boxtree import BoxTree, build_tree
from gisnoise.geometry.plane import directions, segment_bounds
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.standards.limits import proximity_depth
from gisnoise.support.arrays import Bools, Floats, Ints


class Network(NamedTuple):
    """By segment, row for row with the open `Centrelines`, but for the last three."""

    segments: Floats
    half_width: Floats
    road: Ints
    lanes: Ints
    proximity_depth: Floats  # of 近接空間, from the edge; −∞ for none
    chainage: Floats  # distance to the segment's start, counted on through all strokes
    stroke: Ints
    stroke_start: Ints  # offsets into the segments
    stroke_closed: Bools
    tree: BoxTree  # of the road's land


def build_network(lines: Centrelines, roads: pd.DataFrame) -> Network:
    _, first, stroke = np.unique(lines.stroke, return_index=True, return_inverse=True)
    length, lanes = directions(lines.segments)[1], roads["lanes"].to_numpy()[lines.road]
    return Network(
        lines.segments,
        lines.half_width,
        lines.road,
        lanes,
        proximity_depth(roads["trunk"].to_numpy()[lines.road], lanes),
        np.cumsum(length) - length,
        stroke,
        np.append(first, len(stroke)),
        lines.closed[first],
        build_tree(segment_bounds(lines.segments, lines.half_width)),
    )
