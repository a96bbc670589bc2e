"""Cutting source lines into sectors of a position's fan. The cuts are in plan, so all of its floors share them."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from gisnoise.geometry.plane import Point
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import FORM, NONE, OFFSET
from gisnoise.propagation import bundle as b
from gisnoise.propagation.barrier_ends import near_an_end
from gisnoise.propagation.barrier_tops import next_cut
from gisnoise.propagation.ray.deck_bearings import RINGS, mark_decks, may_meet_a_deck
from gisnoise.propagation.ray.fan import bearing, on_diamond
from gisnoise.propagation.screening import Near, begin, finish, line_ends, line_near, meet
from gisnoise.propagation.screens import Screens
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner

# Columns of a run of sectors whose sound is added up together: its first source line, its leg, and where it stops.
SOURCE, OF_LEG, STOP = range(3)
# From this many times their offset, a road's two source lines take the paths of its centreline.
_FAR_OFFSETS = 8.0


class Sectors(NamedTuple):
    runs: Ints  # the first row stands before them all
    border: Floats  # by ray: a vector along the side of its sector, in the fan's frame
    by_line: bool  # whether each line must be a run of its own, with paths of its own
    pair_lanes: bool
    decks: Ints  # see `mark_decks`

    @classmethod
    def empty(cls, paths: int, rays: int, *, fine: bool, exact: bool) -> "Sectors":
        runs, border = np.zeros((paths + 2, 3), np.int32), on_diamond(np.arange(rays + 1.0), rays)
        return cls(runs, border, fine, not (fine or exact), np.zeros(RINGS, np.uint64))


@inner
def cut_lines(
    heard: HeardLines, position: int, receiver: Receiver, axis: Point, screens: Screens, sectors: Sectors
) -> int:
    """Make the bundle for the fan whose first axis is given. Returns the number of runs."""
    sources, bundle, runs = screens.sources, screens.bundle, sectors.runs
    first, lines, count, run = heard.leg_start[position], 0, 0, 0
    begin(screens, receiver)
    mark_decks(screens.decks, Point(receiver.x, receiver.y), screens.scratch.slabs, sectors.decks)
    for leg in range(first, heard.leg_start[position + 1]):
        k, emitter = heard.line_start[leg], -1
        while k < heard.line_start[leg + 1]:
            line = heard.lines[k]
            near, paired = _near(screens, sectors, line, receiver)
            placed, before = b.place_line(bundle, lines, sources, line, paired, receiver), count
            count = _cut_line(screens, placed, axis, near.shadows, sectors.border, count)
            if max(count, lines) >= b.room_for_paths(bundle):
                bundle.short[b.WIDTH] = 1
                return 0
            meet(screens, near, placed, (before, count), receiver)
            if (
                sectors.by_line or sources.emitter[line] != emitter or sources.owner[line, 0] < 0
            ):  # or it is of a portal
                run, emitter = run + 1, sources.emitter[line]
                runs[run, SOURCE], runs[run, OF_LEG] = line, leg - first
            runs[run, STOP], lines, k = count, lines + 1, k + 1 + paired
    finish(screens, count, receiver)
    return run


@inlined
def _near(screens: Screens, sectors: Sectors, line: int, receiver: Receiver) -> tuple[Near, bool]:
    """What is near a line; and whether the next one can share its paths, which it can if nothing is near either."""
    sources, eye, near = screens.sources, Point(receiver.x, receiver.y), Near(0, 0)
    paired = sectors.pair_lanes and sources.cross_section[line, FORM] == NONE and _far_pair(sources, line, receiver)
    for one in range(line + paired, line - 1, -1):  # its own last, so that what is near it stays listed
        ends = line_ends(sources, one)
        near = line_near(screens, one, receiver, may_meet_a_deck(sectors.decks, eye, ends))
        paired = paired and not (
            near.shadows + near.slabs or near_an_end(screens.barriers, screens.scratch, ends, receiver)
        )
    return near, paired


@inlined
def _far_pair(sources: SourceLines, line: int, receiver: Receiver) -> bool:
    """Whether this line and the next are the two directions of one segment, and far enough away to share paths."""
    offset, origin, unit = sources.cross_section[line, OFFSET], sources.origin, sources.direction
    left = (origin[line, 1] - receiver.y) * unit[line, 0] - (origin[line, 0] - receiver.x) * unit[line, 1]
    return offset > 0 and abs(left - offset) >= _FAR_OFFSETS * offset


@inlined
def _cut_line(screens: Screens, line: b.Placed, axis: Point, shadows: int, borders: Floats, count: int) -> int:
    """Cut a line at the borders of sectors and shadows, and where its distance has changed."""
    bundle, (_, foot, unit, start, length), (nx, ny), rays = screens.bundle, line, axis, len(borders) - 1
    dx, dy = foot.x + unit.x * start, foot.y + unit.y * start
    u, v, du, dv = dx * nx + dy * ny, dy * nx - dx * ny, unit.x * nx + unit.y * ny, unit.y * nx - unit.x * ny
    turn, longest = 1 if u * dv - v * du > 0 else -1, 64 / rays
    ray, metres = min(int(bearing(u, v, rays)), rays - 1), 0.0
    cut = next_cut(screens.scratch.shadows, shadows, 0.0)
    while metres < length and count < b.room_for_paths(bundle):
        side = uint64(ray + (turn > 0))
        approach = du * borders[side, 1] - dv * borders[side, 0]
        border = (v * borders[side, 0] - u * borders[side, 1]) / approach if turn * approach < 0 else np.inf
        end = min(border, min(cut * length, metres + longest * (max(abs(u + du * metres), abs(v + dv * metres)) + 1)))
        if end > metres:
            b.put_path(bundle, count, line, (metres + end) / 2, end - metres)
            bundle.links[b.RAY, uint64(count)], metres, count = ray, end, count + 1
        if metres >= cut * length and cut < 1:
            cut = next_cut(screens.scratch.shadows, shadows, cut)
        if metres >= border:
            ray += turn
            ray = 0 if ray == rays else rays - 1 if ray < 0 else ray
    return count
