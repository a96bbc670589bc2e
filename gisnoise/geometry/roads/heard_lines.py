"""Which source lines each position hears."""

from typing import NamedTuple

import numpy as np

from gisnoise.geometry.plane import nearest_on_segment, norm
from gisnoise.geometry.roads.straight_runs import StraightRuns
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import kernel


class HeardLines(NamedTuple):
    leg_start: Ints  # offsets from positions into the legs
    line_start: Ints  # offsets from legs into `lines`
    lines: Ints  # rows of the source lines


@kernel
def list_lines(runs: StraightRuns, line_start: Ints, xy: Floats, leg_start: Ints, segments: Ints) -> HeardLines:
    """`line_start` is that of `SourceLines`; `leg_start` and `segments` are those of the `Legs` of the points `xy`."""
    most = 0
    for leg in range(len(segments)):
        for part in (0, 2):
            most += line_start[segments[leg, part + 1]] - line_start[segments[leg, part]]
    start, lines, count, ends = np.zeros(len(segments) + 1, np.int64), np.empty(most, np.int32), 0, runs.ends
    for position in range(len(xy)):
        x, y = xy[position, 0], xy[position, 1]
        for leg in range(leg_start[position], leg_start[position + 1]):
            for part in (0, 2):
                k, stop = segments[leg, part], segments[leg, part + 1]
                while k < stop:
                    row, after = k, k + 1
                    if runs.row[k] >= 0 and runs.stop[k] <= stop:
                        near_x, near_y = nearest_on_segment(x, y, ends[k, 0], ends[k, 1], ends[k, 2], ends[k, 3])
                        if norm(x - near_x, y - near_y) > runs.beyond[k]:
                            row, after = runs.row[k], runs.stop[k]
                    for line in range(line_start[row], line_start[row + 1]):
                        lines[count] = line
                        count += 1
                    k = after
            start[leg + 1] = count
    return HeardLines(leg_start, start, lines[:count])
