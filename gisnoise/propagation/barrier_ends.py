"""Sound that bends round the ends of barriers, and through their gaps and steps.

Seen from a receiver, the screening jumps wherever a barrier ends or changes height. Each jump is spread out by the
slit curve, which takes from the lit side what it gives to the shadow. So two barriers that touch are one.
"""

import math

from gisnoise.geometry.boxtree import search_box
from gisnoise.geometry.plane import Point3, fade, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.barriers import Barriers
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.propagation.edges import DELTA, Diffraction, Edge, Sightline, gain_over, listed_gain, share_past
from gisnoise.propagation.screens import Scratch, WallPath, add_wall, add_walls_between, source_point, square_to
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined, inner

_POST, _LEFT, _RIGHT = range(3)
# An end is gone, and counts in full: by its distance from the receiver, and by the δ round it.
_RANGE_M, _DELTA_M = (150.0, 100.0), (30.0, 15.0)
_CLEAR_M = 0.02  # a way round an end stops this short of it, so as not to meet that barrier itself
_NEGLIGIBLE = 1e-5


@inner
def ends_near(
    barriers: Barriers, sources: SourceLines, line: int, receiver: Receiver, shadowed: bool, scratch: Scratch
) -> int:
    """Fill `scratch.near_ends` for one line, and return their number."""
    if scratch.place[0] != receiver.x or scratch.place[1] != receiver.y:
        _list_ends(barriers, receiver, scratch)
    first, last, count = source_point(sources, line, 0.0), source_point(sources, line, sources.length[line]), 0
    for row in range(int(scratch.place[2])):
        x, y = barriers.posts.xy[scratch.ends[row, _POST], 0], barriers.posts.xy[scratch.ends[row, _POST], 1]
        # With no shadow on it, a line comes nearest to one at an end.
        if shadowed or min(_detour(first, x, y, receiver), _detour(last, x, y, receiver)) < _DELTA_M[0]:
            scratch.near_ends[count] = row
            count += 1
    return count


@inner
def _list_ends(barriers: Barriers, receiver: Receiver, scratch: Scratch) -> None:
    posts, ends, count = barriers.posts, scratch.ends, 0
    for hit in range(search_box(posts.tree, receiver.x, receiver.y, _RANGE_M[0], _RANGE_M[0], scratch.found)):
        post = scratch.found[hit]
        dx, dy = posts.xy[post, 0] - receiver.x, posts.xy[post, 1] - receiver.y
        ends[count, _POST], ends[count, _LEFT], ends[count, _RIGHT] = post, -1, -1
        for k in range(posts.start[post], posts.start[post + 1]):
            arm = posts.arms[k]
            wall, far = arm // 2, 2 - 2 * (arm % 2)
            on_left = dx * (barriers.segments[wall, far + 1] - receiver.y) > dy * (
                barriers.segments[wall, far] - receiver.x
            )
            side = _LEFT if on_left else _RIGHT
            if _top(barriers.top, arm) > _top(barriers.top, ends[count, side]):
                ends[count, side] = arm
        step = _top(barriers.top, ends[count, _LEFT]) - _top(barriers.top, ends[count, _RIGHT])
        count += abs(step) > 1e-3 and 2 * _CLEAR_M < norm(dx, dy) < _RANGE_M[0]
    scratch.place[0], scratch.place[1], scratch.place[2] = receiver.x, receiver.y, count


@inlined
def _top(tops: Floats, arm: int) -> float:
    return tops[arm // 2, arm % 2] if arm >= 0 else -math.inf


@inlined
def _detour(source: Point3, x: float, y: float, receiver: Receiver) -> float:
    way, rise = norm(x - source.x, y - source.y) + norm(receiver.x - x, receiver.y - y), receiver.z - source.z
    return norm(way, rise) - norm(norm(receiver.x - source.x, receiver.y - source.y), rise)


@inlined
def round_the_ends(
    barriers: Barriers, diffraction: Diffraction, sources: SourceLines, line: int, source: Point3, receiver: Receiver,
    scratch: Scratch, count: int, gains: tuple[float, float],
) -> float:  # fmt: skip
    """The energy past the screens. `gains` are that of the straight path, and that over all but its barriers."""
    (straight, rest), c_spec, ends = gains, sources.c_spec[line], scratch.ends
    change, lowest, px, py = 0.0, straight, receiver.x - source.x, receiver.y - source.y
    side = math.copysign(1.0, square_to(sources, line, px, py)[0])
    for k in range(count):
        row = scratch.near_ends[k]
        x, y = barriers.posts.xy[ends[row, _POST], 0], barriers.posts.xy[ends[row, _POST], 1]
        delta, before, after = (
            _detour(source, x, y, receiver),
            norm(x - source.x, y - source.y),
            norm(receiver.x - x, receiver.y - y),
        )
        between = fade(side * square_to(sources, line, x - source.x, y - source.y)[0], 0.0, 0.5)
        share = between * fade(delta, *_DELTA_M) * fade(after, *_RANGE_M)
        if share == 0:
            continue
        share *= share_past(diffraction.gains, c_spec * max(delta, 0.0))
        path, on_left = (
            WallPath(Sightline(source.z, before + after, receiver.z), c_spec),
            (y - receiver.y) * px > (x - receiver.x) * py,
        )
        here = min(
            rest,
            _over_arm(barriers, diffraction, ends[row, _LEFT if on_left else _RIGHT], before, path, scratch.edges.rows),
        )
        there = min(
            rest,
            _over_arm(barriers, diffraction, ends[row, _RIGHT if on_left else _LEFT], before, path, scratch.edges.rows),
        )
        if share * abs(there - here) > _NEGLIGIBLE:
            end = Point3(x, y, source.z + (receiver.z - source.z) * before / (before + after))
            others = _on_the_way(barriers, diffraction, source, end, receiver, path, scratch)
            change, lowest = change + share * (min(there, others) - min(here, others)), min(lowest, there, others)
    return min(1.0, max(lowest, straight + change))


@inner
def _over_arm(
    barriers: Barriers, diffraction: Diffraction, arm: int, along: float, path: WallPath, rows: Floats
) -> float:
    if arm < 0:
        return 1.0
    add_wall(
        barriers,
        diffraction,
        arm // 2,
        Edge(along, _top(barriers.top, arm), 1.0, barriers.kind[arm // 2]),
        path,
        rows,
        0,
    )
    return listed_gain(diffraction, rows, 0, rows[0, DELTA], path.c_spec)


@inner
def _on_the_way(
    barriers: Barriers,
    diffraction: Diffraction,
    source: Point3,
    end: Point3,
    receiver: Receiver,
    path: WallPath,
    scratch: Scratch,
) -> float:
    """The energy over the other barriers that the way round an end meets."""
    rows, last, passed = (
        scratch.edges.rows,
        Point3(receiver.x, receiver.y, receiver.z),
        norm(end.x - source.x, end.y - source.y),
    )
    count = add_walls_between(
        barriers, diffraction, (source, _short_of(end, source), 0.0), path, scratch.found, rows, 0
    )
    count = add_walls_between(
        barriers, diffraction, (_short_of(end, last), last, passed), path, scratch.found, rows, count
    )
    return gain_over(diffraction, scratch.edges, count, path.sightline, path.c_spec)


@inlined
def _short_of(end: Point3, other: Point3) -> Point3:
    share = _CLEAR_M / max(norm(other.x - end.x, other.y - end.y), _CLEAR_M)
    return Point3(end.x + share * (other.x - end.x), end.y + share * (other.y - end.y), end.z)
