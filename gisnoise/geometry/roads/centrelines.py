"""The roads as straight segments in stroke order, lying on the ground or on their structures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.geometry.plane import directions, line_segments
from gisnoise.geometry.roads.bridges import Spans
from gisnoise.geometry.roads.carriageways import share_traffic
from gisnoise.geometry.roads.pairing import Kinship
from gisnoise.geometry.roads.strokes import chain, tunnel_mouths
from gisnoise.geometry.terrain.ground import Ground, drape
from gisnoise.load.layers.roads import MEASURED, TRAFFIC
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints
from gisnoise.support.text import fold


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
    partner: Ints  # the road that is its other carriageway, or −1
    clearance: Floats  # of a bridge with no stated height: the greatest, above the valley that it spans

    def take(self, rows: Bools | Ints) -> "Centrelines":
        return Centrelines._make(column[rows] for column in self)

    def join(self, other: "Centrelines") -> "Centrelines":
        return Centrelines._make(map(np.concatenate, zip(self, other, strict=True)))


def source_offset(lanes: Ints, settings: Settings) -> Floats:
    """From the centreline to the middle of each direction's lanes, m."""
    return np.where(lanes > 1, lanes * settings.lane_width / 4, 0.0)


def trace_centrelines(roads: pd.DataFrame, ground: Ground, settings: Settings) -> Centrelines:
    # The two directions' counts may differ, and so may the levels that were measured beside a counted road.
    loudness = pd.concat(
        [
            roads[list(TRAFFIC)].where(~roads["one_direction"], -1, axis=0),
            roads[list(MEASURED)].where(roads[TRAFFIC[0]].isna(), axis=0),
        ],
        axis=1,
    )

    def alike(*columns: str | pd.Series) -> Ints:
        return roads.groupby([*columns], dropna=False).ngroup().to_numpy()

    segments, road = line_segments(roads["geometry"].to_numpy())
    tunnel, rise = (roads["structure"] == "tunnel").to_numpy(), roads["rise"].to_numpy()
    order, backward, stroke, closed = chain(
        segments, alike("road_class", "lanes", "width", "rise", *TRAFFIC)[road], tunnel[road]
    )
    segments, road = np.where(backward[:, None], np.roll(segments[order], 2, axis=1), segments[order]), road[order]
    mouth = tunnel_mouths(segments, stroke, closed, tunnel[road])

    width, offset = roads["width"].to_numpy(), source_offset(roads["lanes"].to_numpy(), settings)
    by_road: tuple[np.ndarray, ...] = (
        width,
        roads["lanes"].to_numpy(),
        alike(*(loudness[name] for name in loudness)),
        alike("section_id"),
        roads["has_id"].to_numpy(),
        pd.factorize(roads["name"].map(fold, na_action="ignore"))[0],
        alike("lanes", "road_class", "rise", pd.Series(tunnel)),
    )
    parts = share_traffic(
        segments, Kinship(stroke, backward, *(column[road] for column in by_road)), (width - 2 * offset)[road]
    )
    partner = np.append(road, -1)[parts.partner]
    road, stroke = road[parts.parent], stroke[parts.parent]
    own_half = np.maximum(offset, settings.lane_width / 2) + settings.roadside_width
    half_width = np.where(parts.apart, own_half[road], width[road] / 2)

    # A DEM shows embankments and cuttings itself, so a structure's height is taken from the ground beside it.
    viaduct = (roads["structure"] == "viaduct").to_numpy()[road]
    spans = Spans(stroke, viaduct, rise[road], directions(parts.segments)[1], np.zeros(len(road)))
    segments, row, elevation, filled = drape(ground, parts.segments, (half_width + 2) * (rise[road] != 0), spans.lift)
    road, stroke = road[row], stroke[row]
    return Centrelines(
        segments,
        elevation + rise[road, None],
        road,
        stroke,
        closed[stroke],
        np.minimum(parts.share[row], np.where(roads["one_direction"], 0.5, 1)[road]),
        half_width[row],
        np.where(parts.apart[row], 0, offset[road]),
        tunnel[road],
        mouth[stroke],
        filled,
        partner[row],
        spans.clearance[row],
    )
