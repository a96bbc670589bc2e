"""The road network as flat arrays: centreline segments in stroke order."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.arrays import Bools, Floats, Ints
from gisnoise.geometry.boxtree import BoxTree, build_tree
from gisnoise.geometry.carriageways import share_traffic
from gisnoise.geometry.plane import directions, line_segments, segment_bounds
from gisnoise.geometry.relief import drape
from gisnoise.geometry.strokes import chain, tunnel_mouths
from gisnoise.load.roads import MEASURED, TRAFFIC
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings
from gisnoise.standards.limits import proximity_depth


class Centrelines(NamedTuple):
    """One row for each straight segment, in stroke order."""

    segments: Floats  # x0, y0, x1, y1
    z: Floats  # the road surface at both ends
    road: Ints  # row of the roads table
    stroke: Ints
    closed: Bools  # whether the segment's stroke is a loop
    share: Floats  # of the road's traffic
    half_width: Floats  # from this line to the road edge
    source_offset: Floats  # from this line to the source lines; 0 for a single one
    tunnel: Bools
    mouth: Bools  # whether the segment's stroke is a tunnel that opens at its start, and at its end
    filled: Bools  # whether the terrain has a gap here

    def take(self, rows: Bools | Ints) -> "Centrelines":
        return Centrelines._make(column[rows] for column in self)

    def join(self, other: "Centrelines") -> "Centrelines":
        return Centrelines._make(map(np.concatenate, zip(self, other, strict=True)))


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
    tree: BoxTree  # of the road's land


def source_offset(lanes: Ints, settings: Settings) -> Floats:
    """From the centreline to the middle of each direction's lanes, m."""
    return np.where(lanes > 1, lanes * settings.lane_width / 4, 0.0)


def trace_centrelines(scene: Scene, settings: Settings) -> Centrelines:
    roads = scene.roads

    def alike(*columns: str) -> Ints:
        return roads.groupby([*columns, *TRAFFIC, *MEASURED], dropna=False).ngroup().to_numpy()

    segments, road = line_segments(roads["geometry"].to_numpy())
    tunnel, rise = (roads["structure"] == "tunnel").to_numpy(), roads["rise"].to_numpy()
    order, backward, stroke, closed = chain(segments, alike("road_class", "lanes", "width")[road], tunnel[road])
    segments, road = np.where(backward[:, None], np.roll(segments[order], 2, axis=1), segments[order]), road[order]
    mouth = tunnel_mouths(segments, stroke, closed, tunnel[road])

    width, offset = roads["width"].to_numpy(), source_offset(roads["lanes"].to_numpy(), settings)
    pieces = share_traffic(segments, stroke, alike("section_id")[road], width[road], (width - 2 * offset)[road])
    road, stroke = road[pieces.parent], stroke[pieces.parent]
    own_half = np.maximum(offset, settings.lane_width / 2) + settings.roadside_width
    half_width = np.where(pieces.apart, own_half[road], width[road] / 2)

    # A DEM shows embankments and cuttings itself, so a structure's height is taken from the ground beside it.
    segments, row, ground, filled = drape(
        scene.terrain, scene.crs, pieces.segments, (half_width + 2) * (rise[road] != 0)
    )
    road, stroke = road[row], stroke[row]
    return Centrelines(
        segments,
        ground + rise[road, None],
        road,
        stroke,
        closed[stroke],
        pieces.share[row],
        half_width[row],
        np.where(pieces.apart[row], 0, offset[road]),
        tunnel[road],
        mouth[stroke],
        filled,
    )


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
