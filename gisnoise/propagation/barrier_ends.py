"""Sound that bends round the ends of barriers, and through their gaps and steps.

Seen from a receiver, the screening jumps wherever a barrier ends or changes height. Each jump is spread out by the
slit curve, which takes from the lit side what it gives to the shadow. So two barriers that touch are one.
"""

import math

from gisnoise.geometry.boxtree import search_box
from gisnoise.geometry.plane import Point, Point3, Segment, fade, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.barriers import Barriers
from gisnoise.propagation import bundle as b
from gisnoise.propagation.barrier_tops import Wall, Way, add_walls, meet_walls_on, top_of
from gisnoise.propagation.edges import Diffraction, Sightline, delta_past, gain_over, share_past
from gisnoise.propagation.screens import Scratch, Screens
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import Lanes, Mask, any_of, first_lanes, lanes, load, where

_POST, _LEFT, _RIGHT, _HIDDEN = range(4)
# An end is gone, and counts in full: by its distance from the receiver, by the δ round it, and by the path's length.
_RANGE_M, _DELTA_M, _SPAN_M = (150.0, 100.0), (30.0, 15.0), (600.0, 400.0)
_CLEAR_M = 0.02  # a way round an end stops this short of it, so as not to meet that barrier itself
_NEGLIGIBLE = 5e-4  # of the straight path


@inner
def list_ends(barriers: Barriers, receiver: Receiver, scratch: Scratch, short: Ints) -> None:
    """Those round a position: the post; its tallest arm to the left and to the right, or −1; and the walls before it."""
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
    scratch.end_count[0] = count
    for row in range(count):
        post = Point3(posts.xy[ends[row, _POST], 0], posts.xy[ends[row, _POST], 1], receiver.ground)
        way = _onward(Point(receiver.x - post.x, receiver.y - post.y), lanes(0), lanes(0), lanes(0))
        meet_walls_on(scratch, short, barriers, post, way, first_lanes(1))
        ends[row, _HIDDEN] = scratch.met.rows[0, 0]


@inlined
def _onward(end: Point, z: Lanes, end_z: Lanes, passed: Lanes) -> Way:
    """From a post to the receiver, which is at `end` from it."""
    clear = _CLEAR_M / norm(end.x, end.y)
    return Way(Point3(lanes(end.x * clear), lanes(end.y * clear), z), Point3(lanes(end.x), lanes(end.y), end_z), passed)


@inlined
def _top(tops: Floats, arm: int) -> float:
    return tops[arm // 2, arm % 2] if arm >= 0 else -math.inf


@inlined
def near_an_end(barriers: Barriers, scratch: Scratch, line: Segment, receiver: Receiver) -> bool:
    """For a line with no shadow on it, which comes nearest to one at its own ends."""
    for row in range(scratch.end_count[0]):
        x, y = barriers.posts.xy[scratch.ends[row, _POST], 0], barriers.posts.xy[scratch.ends[row, _POST], 1]
        for sx, sy in ((line.x0, line.y0), (line.x1, line.y1)):
            way = norm(x - sx, y - sy) + norm(receiver.x - x, receiver.y - y)
            if way - norm(receiver.x - sx, receiver.y - sy) < _DELTA_M[0]:
                return True
    return False


@inner
def round_the_ends(
    screens: Screens, at: int, receiver: Receiver, sightline: Sightline, straight: Lanes, rest: Lanes
) -> Lanes:
    """The energy past the screens, from that of the `straight` path and that over all but its barriers."""
    barriers, diffraction, ends, paths = (
        screens.barriers,
        screens.diffraction,
        screens.scratch.ends,
        screens.bundle.paths,
    )
    source, (ux, uy, _, _) = b.source_at(screens.bundle, at), b.of_line(screens.bundle, b.DIRECTION, at)
    change, lowest, rise = lanes(0), straight, sightline.z - source.z
    towards = math.copysign(1.0, load(paths, b.LEFT, at)) / norm(ux, uy)  # the position's side of the line
    acting = fade(sightline.span, *_SPAN_M)
    for row in range(screens.scratch.end_count[0] if any_of(acting > 0) else 0):
        post = Point3(barriers.posts.xy[ends[row, _POST], 0], barriers.posts.xy[ends[row, _POST], 1], receiver.ground)
        x, y = post.x - receiver.x, post.y - receiver.y
        start, after = Point(source.x - x, source.y - y), norm(x, y)  # from the post
        delta = abs(delta_past(start, Point(lanes(0), lanes(0)), Point(lanes(-x), lanes(-y)), rise))
        share = (
            fade(towards * (start.x * uy - start.y * ux), 0.0, 0.5) * fade(delta, *_DELTA_M) * fade(after, *_RANGE_M)
        )
        share *= acting
        if not any_of(share > 0):
            continue
        share *= share_past(diffraction.gains, sightline.c_spec * delta)
        if not any_of(share > _NEGLIGIBLE * straight):
            continue
        before, on_left = norm(start.x, start.y), x * source.y > y * source.x
        bent = Sightline(source.z, before + after, sightline.z, sightline.c_spec)
        left = min(rest, _over_arm(barriers, diffraction, ends[row, _LEFT], receiver.ground, before, bent))
        right = min(rest, _over_arm(barriers, diffraction, ends[row, _RIGHT], receiver.ground, before, bent))
        here, there = where(on_left, left, right), where(on_left, right, left)
        matters = share * abs(there - here) > _NEGLIGIBLE * straight
        if any_of(matters):
            others = _on_the_way(screens, post, start, Point(-x, -y), bent, matters, ends[row, _HIDDEN] > 0)
            change += where(matters, share * (min(there, others) - min(here, others)), 0.0)
            lowest = where(matters, min(lowest, min(there, others)), lowest)
    return min(1.0, max(lowest, straight + change))


@inlined
def _over_arm(
    barriers: Barriers, diffraction: Diffraction, arm: int, ground: float, along: Lanes, sightline: Sightline
) -> Lanes:
    if arm < 0:
        return lanes(1)
    k = arm // 2
    top, bottom = lanes(_top(barriers.top, arm) - ground), lanes(barriers.bottom[k] - ground)
    wall = Wall(top, bottom, lanes(barriers.kind[k]), lanes(barriers.height[k]), lanes(barriers.low[k]))
    return top_of(diffraction, wall, along, lanes(1), sightline).gain


@inlined
def _on_the_way(
    screens: Screens, post: Point3, start: Point, end: Point, bent: Sightline, wanted: Mask, hidden: bool
) -> Lanes:
    """The energy over the other barriers that the way round a post meets. Its `start` and `end` are from the post."""
    scratch, before, count = screens.scratch, norm(start.x, start.y), 0
    z = bent.source_z + (bent.z - bent.source_z) * before / bent.span
    clear = _CLEAR_M / max(before, _CLEAR_M)
    there = Way(Point3(start.x, start.y, bent.source_z), Point3(start.x * clear, start.y * clear, z), lanes(0))
    for part in range(1 + hidden):  # most posts are in plain view of the receiver
        way = _onward(end, z, bent.z, before) if part else there
        meet_walls_on(scratch, screens.bundle.short, screens.barriers, post, way, wanted)
        count = add_walls(screens.diffraction, scratch.met, 0, way, bent, scratch.edges.rows, count)
    return gain_over(screens.diffraction, scratch.edges, count, bent)
