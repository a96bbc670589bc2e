"""The road network as flat arrays: centreline segments in stroke order, and the source lines that they carry."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.arrays import Bools, Floats, Ints, expand, offsets
from gisnoise.geometry.boxtree import BoxTree, build_tree
from gisnoise.geometry.carriageways import share_traffic
from gisnoise.geometry.plane import directions, left_of, line_segments, segment_bounds
from gisnoise.geometry.strokes import chain
from gisnoise.load.roads import MEASURED, TRAFFIC
from gisnoise.settings import Settings
from gisnoise.standards.limits import proximity_depth


class Centrelines(NamedTuple):
    """Every road, tunnels included, one row for each straight segment, in stroke order."""

    segments: Floats  # x0, y0, x1, y1
    road: Ints  # row of the roads table
    stroke: Ints
    closed: Bools  # whether the segment's stroke is a loop
    share: Floats  # of the road's traffic
    half_width: Floats  # from this line to the road edge
    source_offset: Floats  # from this line to the source lines; 0 for a single one


class Network(NamedTuple):
    """The open roads."""

    segments: Floats
    half_width: Floats
    road: Ints
    lanes: Ints
    proximity_depth: Floats
    chainage: Floats  # distance to the segment's start, counted on through all strokes
    stroke: Ints
    stroke_start: Ints  # offsets into the segments
    stroke_closed: Bools
    line_start: Ints  # offsets from segments into `SourceLines`
    tree: BoxTree  # of the road's land


class SourceLines(NamedTuple):
    origin: Floats  # x, y, z
    direction: Floats  # unit vector in three dimensions
    length: Floats
    emitter: Ints  # whose power it radiates: the row of its road
    share: Floats  # of that power
    c_spec: Floats  # scales its path differences


def source_offset(lanes: Ints, settings: Settings) -> Floats:
    """From the centreline to the middle of each direction's lanes, m."""
    return np.where(lanes > 1, lanes * settings.lane_width / 4, 0.0)


def trace_centrelines(roads: pd.DataFrame, settings: Settings) -> Centrelines:
    def alike(*columns: str) -> Ints:
        return roads.groupby([*columns, *TRAFFIC, *MEASURED], dropna=False).ngroup().to_numpy()

    segments, road = line_segments(roads["geometry"].to_numpy())
    tunnel = (roads["structure"] == "tunnel").to_numpy()
    order, backward, stroke, closed = chain(segments, alike("road_class", "lanes", "width")[road], tunnel[road])
    segments, road = np.where(backward[:, None], np.roll(segments[order], 2, axis=1), segments[order]), road[order]

    width, offset = roads["width"].to_numpy(), source_offset(roads["lanes"].to_numpy(), settings)
    pieces = share_traffic(segments, stroke, alike("section_id")[road], width[road], (width - 2 * offset)[road])
    road, stroke = road[pieces.parent], stroke[pieces.parent]
    half_width = np.where(
        pieces.apart, np.maximum(offset[road], settings.lane_width / 2) + settings.roadside_width, width[road] / 2
    )
    return Centrelines(
        pieces.segments, road, stroke, closed[stroke], pieces.share, half_width, np.where(pieces.apart, 0, offset[road])
    )


def build_network(centrelines: Centrelines, roads: pd.DataFrame, c_spec: Floats) -> tuple[Network, SourceLines]:
    in_the_open = (roads["structure"] != "tunnel").to_numpy()[centrelines.road]
    segments, road, stroke, closed, share, half_width, offset = (column[in_the_open] for column in centrelines)
    _, first, stroke = np.unique(stroke, return_index=True, return_inverse=True)
    unit, length = directions(segments)
    lanes = roads["lanes"].to_numpy()[road]

    lines = np.where(offset > 0, 2, 1)
    segment, side = expand(lines)
    start = segments[segment, :2] + left_of(unit)[segment] * (offset[segment] * (1 - 2 * side))[:, None]
    level = np.zeros((len(segment), 1))
    sources = SourceLines(
        np.hstack([start, level]),
        np.hstack([unit[segment], level]),
        length[segment],
        road[segment],
        (share / lines)[segment],
        c_spec[road[segment]],
    )
    network = Network(
        segments,
        half_width,
        road,
        lanes,
        proximity_depth(roads["trunk"].to_numpy()[road], lanes),
        np.cumsum(length) - length,
        stroke,
        np.append(first, len(stroke)),
        closed[first],
        offsets(lines),
        build_tree(segment_bounds(segments, half_width)),
    )
    return network, sources
