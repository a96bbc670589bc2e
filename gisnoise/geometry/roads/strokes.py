"""Chaining road segments into strokes: continuous roads, whichever way they were cut and drawn.

Chaining works on segments and not on features, so a vertex and the end of a feature are treated alike.
"""

import numpy as np
import shapely

from gisnoise.geometry.plane import directions
from gisnoise.support.arrays import Bools, Floats, Ints
from gisnoise.support.jit import kernel

_TOUCHING_M = 0.01
_SNAP_M = 1.0
# Different roads continue each other only through a gentle bend; one road may turn any corner short of a U-turn.
_GENTLE_DEGREES = 44.0
_SHARP_DEGREES = 149.0
_UNLIKE_PENALTY_DEGREES = 20.0


def chain(segments: Floats, kind: Ints, underground: Bools) -> tuple[Ints, Bools, Ints, Bools]:
    """Segment order, which of them to reverse, each one's stroke, and which strokes are closed loops.

    Segments of the same `kind` are alike in cross-section and traffic. A tunnel never continues an open road.
    """
    ends = segments.reshape(-1, 2)  # end 2i starts segment i, and end 2i + 1 finishes it
    unit = directions(segments)[0]
    outward = np.hstack([-unit, unit]).reshape(-1, 2)
    points = shapely.points(ends)
    a, b = shapely.STRtree(points).query(points, predicate="dwithin", distance=_SNAP_M)
    keep = (a // 2 < b // 2) & (underground[a // 2] == underground[b // 2])
    a, b = a[keep], b[keep]
    turn = np.degrees(np.arccos(np.clip(-(outward[a] * outward[b]).sum(axis=1), -1, 1)))
    alike = kind[a // 2] == kind[b // 2]
    gap = np.hypot(*(ends[a] - ends[b]).T)
    order = np.lexsort((gap, np.round(turn + _UNLIKE_PENALTY_DEGREES * ~alike, 3), gap > _TOUCHING_M))
    order = order[turn[order] <= np.where(alike[order], _SHARP_DEGREES, _GENTLE_DEGREES)]
    return _walk(_match(a[order], b[order], len(ends)))


@kernel
def _match(a: Ints, b: Ints, ends: int) -> Ints:
    """Each end's partner, or −1, taking the pairs in order of preference."""
    partner = np.full(ends, -1)
    for pair in range(len(a)):
        if partner[a[pair]] < 0 and partner[b[pair]] < 0:
            partner[a[pair]], partner[b[pair]] = b[pair], a[pair]
    return partner


@kernel
def _walk(partner: Ints) -> tuple[Ints, Bools, Ints, Bools]:
    count = len(partner) // 2
    order, stroke = np.empty(count, np.int64), np.empty(count, np.int64)
    backward, closed, seen = np.zeros(count, np.bool_), np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    placed, strokes = 0, 0
    for loops in (False, True):  # whatever no free end leads to is a loop
        for start in range(len(partner)):
            if seen[start // 2] or (partner[start] >= 0 and not loops):
                continue
            end = start
            while end >= 0 and not seen[end // 2]:
                seen[end // 2] = True
                order[placed], backward[placed], stroke[placed] = end // 2, end % 2 == 1, strokes
                placed += 1
                end = partner[end ^ 1]
            closed[strokes] = loops
            strokes += 1
    return order, backward, stroke, closed[:strokes]


def tunnel_mouths(segments: Floats, stroke: Ints, closed: Bools, underground: Bools) -> Bools:
    """For each stroke, whether it is a tunnel that meets an open road at its start, and at its end.

    Where tunnels branch below a street there is no portal, unless an open road ends there too.
    """
    first = np.flatnonzero(np.diff(stroke, prepend=-1))
    last = np.append(first[1:], len(stroke)) - 1
    ends = shapely.points(np.hstack([segments[first, :2], segments[last, 2:]]).reshape(-1, 2))
    free, buried = np.repeat(~closed, 2), np.repeat(underground[first], 2)
    asked = np.flatnonzero(free & buried)
    end, met = shapely.STRtree(shapely.linestrings(segments.reshape(-1, 2, 2))).query(ends[asked], "dwithin", _SNAP_M)
    on_open_road = np.bincount(end, ~underground[met], len(asked)) > 0
    at_branch = np.bincount(end, underground[met] & (stroke[met] != asked[end] // 2), len(asked)) > 0
    mouth = np.zeros(len(ends), bool)
    mouth[asked[on_open_road & ~at_branch]] = True
    mouth[asked[shapely.STRtree(ends[free & ~buried]).query(ends[asked], "dwithin", _SNAP_M)[0]]] = True
    return mouth.reshape(-1, 2)
