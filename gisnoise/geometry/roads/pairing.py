"""Which lines may be the two carriageways of one road, and how far apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gisnoise.geometry.plane import directions
from gisnoise.support.arrays import Bools, Floats, Ints

PARALLEL_COSINE = np.cos(np.radians(59))
GAP_WIDTHS = 2.0  # lines of one road lie up to this many of its widths apart
_ALONGSIDE_COSINE = np.cos(np.radians(15))
_JOINED_M = 1.0
_FEWEST_DIVIDED_LANES = 3


class Kinship(NamedTuple):
    """By segment, in stroke order. Equal numbers are equal values."""

    stroke: Ints
    backward: Bools  # it was drawn against its stroke
    width: Floats
    lanes: Ints
    traffic: Ints
    section: Ints
    has_id: Bools  # its section was named by the user
    name: Ints  # −1 for none
    cross_section: Ints  # lanes, class and level


def pairing_gaps(segments: Floats, kin: Kinship) -> tuple[Ints, Ints, Floats]:
    """Ordered pairs of parallel segments that carry the same traffic, and the gap up to which they are one road.

    They are one by their section ID; by their name, if their land overlaps or they run opposite ways; and with
    neither, if they do both. A line that turns back on itself is a switchback, unless it comes back to where it began.
    """
    shapes, unit = shapely.linestrings(segments.reshape(-1, 2, 2)), directions(segments)[0]
    a, b = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=GAP_WIDTHS * kin.width)
    cosine = (unit[a] * unit[b]).sum(axis=1)
    keep = (a != b) & (kin.traffic[a] == kin.traffic[b]) & (np.abs(cosine) > PARALLEL_COSINE)
    a, b, cosine = a[keep], b[keep], cosine[keep]
    opposed = (cosine < 0) == (kin.backward[a] == kin.backward[b])
    alike = (kin.cross_section[a] == kin.cross_section[b]) & (kin.name[a] == kin.name[b])
    named, nameless = alike & (kin.name[a] >= 0), alike & (kin.name[a] < 0) & ~kin.has_id[a] & ~kin.has_id[b]
    widths = np.select(
        [
            kin.section[a] == kin.section[b],
            named & opposed,
            named,
            nameless & opposed & (np.abs(cosine) > _ALONGSIDE_COSINE),
        ],
        [GAP_WIDTHS, GAP_WIDTHS, 1.0, 0.9],
    )
    line, opening = _unbranched_lines(segments, kin.stroke)
    out_and_back = (opening[a] <= (GAP_WIDTHS + 1) * kin.width[a]) & (kin.lanes[a] >= _FEWEST_DIVIDED_LANES)
    widths = np.where((line[a] == line[b]) & ~out_and_back, np.minimum(widths, 1.0), widths)
    return a[widths > 0], b[widths > 0], (widths * kin.width[a])[widths > 0] + 1e-6


def _unbranched_lines(segments: Floats, stroke: Ints) -> tuple[Ints, Floats]:
    """By segment: strokes joined wherever only two meet, however sharply; and how far apart that line's ends are."""
    first = np.flatnonzero(np.diff(stroke, prepend=-1))
    last = np.append(first[1:], len(stroke)) - 1
    ends = np.hstack([segments[first, :2], segments[last, 2:]]).reshape(-1, 2)
    points, lines = shapely.points(ends), shapely.linestrings(segments.reshape(-1, 2, 2))
    end, met = shapely.STRtree(lines).query(points, "dwithin", _JOINED_M)
    strokes_met = pd.Series(stroke[met]).groupby(end).nunique().to_numpy()
    a, b = shapely.STRtree(points).query(points, "dwithin", _JOINED_M)
    joined = (a != b) & (strokes_met[a] <= 2)
    links = sparse.coo_array((np.ones(joined.sum()), (a[joined] // 2, b[joined] // 2)), (len(first), len(first)))
    line = connected_components(links, directed=False)[1]
    free = np.setdiff1d(np.arange(len(ends)), a[joined])
    spread = pd.DataFrame(ends[free]).groupby(line[free // 2])
    opening = np.hypot(*(spread.max() - spread.min()).reindex(range(len(first)), fill_value=0).to_numpy().T)
    of_segment = line[np.searchsorted(first, np.arange(len(stroke)), side="right") - 1]
    return of_segment, opening[of_segment]
