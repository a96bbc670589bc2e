"""The roads as straight segments in stroke order, lying on the ground or on their structures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.geometry.plane import line_segments
from gisnoise.geometry.roads.carriageways import share_traffic
from gisnoise.geometry.roads.strokes import chain, tunnel_mouths
from gisnoise.geometry.terrain.ground import Ground, drape
from gisnoise.load.layers.roads import MEASURED, TRAFFIC
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints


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


def source_offset(lanes: Ints, settings: Settings) -> Floats:
    """From the centreline to the middle of each direction's lanes, m."""
    return np.where(lanes > 1, lanes * settings.lane_width / 4, 0.0)


def trace_centrelines(roads: pd.DataFrame, ground: Ground, settings: Settings) -> Centrelines:
    def alike(*columns: str) -> Ints:
        return roads.groupby([*columns, *TRAFFIC, *MEASURED], dropna=False).ngroup().to_numpy()

    segments, road = line_segments(roads["geometry"].to_numpy())
    tunnel, rise = (roads["structure"] == "tunnel").to_numpy(), roads["rise"].to_numpy()
    order, backward, stroke, closed = chain(segments, alike("road_class", "lanes", "width")[road], tunnel[road])
    segments, road = np.where(backward[:, None], np.roll(segments[order], 2, axis=1), segments[order]), road[order]
    mouth = tunnel_mouths(segments, stroke, closed, tunnel[road])

    width, offset = roads["width"].to_numpy(), source_offset(roads["lanes"].to_numpy(), settings)
    parts = share_traffic(segments, stroke, alike("section_id")[road], width[road], (width - 2 * offset)[road])
    road, stroke = road[parts.parent], stroke[parts.parent]
    own_half = np.maximum(offset, settings.lane_width / 2) + settings.roadside_width
    half_width = np.where(parts.apart, own_half[road], width[road] / 2)

    # A DEM shows embankments and cuttings itself, so a structure's height is taken from the ground beside it.
    segments, row, elevation, filled = drape(ground, parts.segments, (half_width + 2) * (rise[road] != 0))
    road, stroke = road[row], stroke[row]
    return Centrelines(
        segments,
        elevation + rise[road, None],
        road,
        stroke,
        closed[stroke],
        parts.share[row],
        half_width[row],
        np.where(parts.apart[row], 0, offset[road]),
        tunnel[road],
        mouth[stroke],
        filled,
    )
