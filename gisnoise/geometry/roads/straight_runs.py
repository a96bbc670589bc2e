"""Far from a receiver, one straight line stands for a whole run of segments that is nearly straight."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.support.arrays import Bools, Floats, Ints, expand, offsets

_STRAY_M = 6.0  # how far a run may stray from its line
_STRAY_RATIO = 50.0  # and how many times that far away it must be: about a degree


class StraightRuns(NamedTuple):
    """By segment. The values apply where a run starts; elsewhere `row` is −1."""

    row: Ints  # its line's row among the centrelines, which follows those of the real segments
    stop: Ints  # the segment after the run
    ends: Floats  # x0, y0, x1, y1
    beyond: Floats  # the distance from which the line serves


def find_straight_runs(
    lines: Centrelines, keep: Bools, flat: Bools, nearest_m: float
) -> tuple[StraightRuns, Centrelines]:
    """The runs, and the centrelines that stand for them. Segments in `keep` get none; `flat` ones get a single source line."""
    alike = np.column_stack([lines.stroke, lines.road, lines.share, lines.source_offset, keep])
    group = np.cumsum(np.any(np.diff(alike, axis=0, prepend=np.nan) != 0, axis=1)) - 1
    last = np.diff(group, append=-1) != 0
    # Douglas-Peucker keeps a Z value, which here numbers the vertices.
    vertex, tail = expand(1 + last)
    xy = np.where(tail[:, None], lines.segments[vertex, 2:], lines.segments[vertex, :2])
    paths = (
        shapely.linestrings(np.column_stack([xy, vertex + tail]), indices=group[vertex])
        if len(xy)
        else np.empty(0, object)
    )
    corners = shapely.get_coordinates(shapely.simplify(paths, _STRAY_M, preserve_topology=False), include_z=True)[:, 2]
    cuts = np.union1d(corners, offsets(np.bincount(group))).astype(np.int64)
    first, stop = cuts[:-1], cuts[1:]
    ends, run = np.hstack([lines.segments[first, :2], lines.segments[stop - 1, 2:]]), expand(stop - first)[0]
    stray = np.zeros(len(first))
    np.maximum.at(
        stray,
        run,
        shapely.distance(shapely.points(lines.segments[:, :2]), shapely.linestrings(ends.reshape(-1, 2, 2))[run]),
    )
    straight, along = (
        np.hypot(*(ends[:, 2:] - ends[:, :2]).T),
        np.bincount(run, directions(lines.segments)[1], len(first)),
    )
    good = ~keep[first] & (straight > 0.9 * along)
    first, stop, ends, stray, stretch = first[good], stop[good], ends[good], stray[good], along[good] / straight[good]

    own = lines.take(first)
    count = len(keep)
    runs = StraightRuns(np.full(count, -1), np.zeros(count, np.int64), np.zeros((count, 4)), np.zeros(count))
    runs.row[first], runs.stop[first], runs.ends[first] = count + np.arange(len(first)), stop, ends
    runs.beyond[first] = np.maximum(nearest_m, _STRAY_RATIO * stray) + own.half_width
    z = np.column_stack([own.z[:, 0], lines.z[stop - 1, 1]])
    return runs, own._replace(
        segments=ends, z=z, share=own.share * stretch, source_offset=own.source_offset * ~flat[first]
    )
