"""Which source lines a position hears. Far away, one straight chord stands for a whole run of segments."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.arrays import Bools, Floats, Ints, expand, offsets
from gisnoise.geometry.network import Centrelines
from gisnoise.geometry.plane import directions, nearest_on_segment, norm
from gisnoise.jit import kernel

_STRAY_M = 6.0  # how far a run may stray from its chord
_STRAY_RATIO = 50.0  # and how many times that far away it must be: about a degree


class Chords(NamedTuple):
    """By segment. The values apply where a run starts; elsewhere `row` is −1."""

    row: Ints  # the chord's own row among the centrelines, which follows those of the real segments
    stop: Ints  # the segment after the run
    ends: Floats  # x0, y0, x1, y1
    beyond: Floats  # the distance from which the chord serves


def find_chords(lines: Centrelines, keep: Bools, flat: Bools, nearest_m: float) -> tuple[Chords, Centrelines]:
    """The chords, and their own centrelines. Segments in `keep` get none; `flat` ones get a single source line."""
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
    chords = Chords(np.full(count, -1), np.zeros(count, np.int64), np.zeros((count, 4)), np.zeros(count))
    chords.row[first], chords.stop[first], chords.ends[first] = count + np.arange(len(first)), stop, ends
    chords.beyond[first] = np.maximum(nearest_m, _STRAY_RATIO * stray) + own.half_width
    z = np.column_stack([own.z[:, 0], lines.z[stop - 1, 1]])
    return chords, own._replace(
        segments=ends, z=z, share=own.share * stretch, source_offset=own.source_offset * ~flat[first]
    )


@kernel
def list_lines(chords: Chords, line_start: Ints, xy: Floats, reach_start: Ints, segments: Ints) -> tuple[Ints, Ints]:
    """Offsets from reaches into a list of their source lines, and that list."""
    most = 0
    for reach in range(len(segments)):
        for part in (0, 2):
            most += line_start[segments[reach, part + 1]] - line_start[segments[reach, part]]
    start, lines, count, ends = np.zeros(len(segments) + 1, np.int64), np.empty(most, np.int32), 0, chords.ends
    for position in range(len(xy)):
        x, y = xy[position, 0], xy[position, 1]
        for reach in range(reach_start[position], reach_start[position + 1]):
            for part in (0, 2):
                k, stop = segments[reach, part], segments[reach, part + 1]
                while k < stop:
                    row, after = k, k + 1
                    if chords.row[k] >= 0 and chords.stop[k] <= stop:
                        near_x, near_y = nearest_on_segment(x, y, ends[k, 0], ends[k, 1], ends[k, 2], ends[k, 3])
                        if norm(x - near_x, y - near_y) > chords.beyond[k]:
                            row, after = chords.row[k], chords.stop[k]
                    for line in range(line_start[row], line_start[row + 1]):
                        lines[count] = line
                        count += 1
                    k = after
            start[reach + 1] = count
    return start, lines[:count]
