"""Far from a receiver, one straight line stands for a whole run of segments that is nearly straight."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.support.arrays import Bools, Floats, Ints, expand

_STRAY_M = 6.0  # how far a run may stray from its line
_STRAY_RATIO = 50.0  # and how many times that far away it must be: about a degree
_STEEPER = 8.0  # what a metre of height counts for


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
    vertex, tail = expand(1 + last)
    length = directions(lines.segments)[1]
    plan = np.where(tail[:, None], lines.segments[vertex, 2:], lines.segments[vertex, :2])
    profile = np.column_stack(
        [np.cumsum(length)[vertex] - length[vertex] * (1 - tail), _STEEPER * lines.z[vertex, tail]]
    )
    cuts = np.union1d(_corners(plan, vertex + tail, group[vertex]), _corners(profile, vertex + tail, group[vertex]))
    first, stop = cuts[:-1], cuts[1:]
    ends, run = np.hstack([lines.segments[first, :2], lines.segments[stop - 1, 2:]]), expand(stop - first)[0]
    z, along = np.column_stack([lines.z[first, 0], lines.z[stop - 1, 1]]), np.bincount(run, length, len(first))
    passed = np.cumsum(length) - length
    on_slope = z[run, 0] + np.diff(z)[run, 0] * (passed - passed[first][run]) / along[run]
    aside = shapely.distance(shapely.points(lines.segments[:, :2]), shapely.linestrings(ends.reshape(-1, 2, 2))[run])
    stray, straight = np.zeros(len(first)), np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    np.maximum.at(stray, run, np.maximum(aside, _STEEPER * np.abs(lines.z[:, 0] - on_slope)))
    good = ~keep[first] & (straight > 0.9 * along)
    first, stop, ends, stray, stretch = first[good], stop[good], ends[good], stray[good], along[good] / straight[good]

    own = lines.take(first)
    count = len(keep)
    runs = StraightRuns(np.full(count, -1), np.zeros(count, np.int64), np.zeros((count, 4)), np.zeros(count))
    runs.row[first], runs.stop[first], runs.ends[first] = count + np.arange(len(first)), stop, ends
    runs.beyond[first] = np.maximum(nearest_m, _STRAY_RATIO * stray) + own.half_width
    return runs, own._replace(
        segments=ends, z=z[good], share=own.share * stretch, source_offset=own.source_offset * ~flat[first]
    )


def _corners(xy: Floats, number: Ints, line: Ints) -> Ints:
    """The numbers of the vertices that Douglas-Peucker keeps, which it carries along as their Z."""
    if not len(xy):
        return np.zeros(1, np.int64)
    paths = shapely.simplify(
        shapely.linestrings(np.column_stack([xy, number]), indices=line), _STRAY_M, preserve_topology=False
    )
    return shapely.get_coordinates(paths, include_z=True)[:, 2].astype(np.int64)
