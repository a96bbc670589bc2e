"""Cutting source lines into pieces so short that one path stands for each, and what each path meets."""

import numpy as np

from gisnoise.geometry.boxtree import room_to_search, search_strip
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, in_frame, norm
from gisnoise.geometry.receivers import Receivers, receiver_of
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.propagation import bundle as b
from gisnoise.propagation.barrier_tops import next_cut
from gisnoise.propagation.edges import add_wedge, gain_over
from gisnoise.propagation.pattern import END, LINE, START, Pieces, add_piece, project, stretch_of
from gisnoise.propagation.per_path.sampling import even_steps, next_step
from gisnoise.propagation.screening import begin, finish, line_near, meet, screen
from gisnoise.propagation.screens import Screens
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import kernel, leaf
from gisnoise.support.lanes import LANES, lane, load


@leaf
def cut_paths(
    receivers: Receivers, heard: HeardLines, step: float, rows: Ints, screens: Screens, pieces: Pieces
) -> int:
    """As `trace_rays`, with no screening. No piece subtends over `step` radians, or spans a shadow's end."""
    count = 0
    for done in range(len(rows)):
        position, receiver = receivers.position[rows[done]], receiver_of(receivers, rows[done])
        first = heard.leg_start[position]
        for leg in range(heard.leg_start[position + 1] - first):
            for line in heard.lines[heard.line_start[first + leg] : heard.line_start[first + leg + 1]]:
                shadows, (origin, square) = (
                    line_near(screens, line, receiver, False).shadows,
                    project(screens.sources, line, receiver),
                )
                length, passed = screens.sources.length[line], 0.0
                while passed < 1:
                    cut = next_cut(screens.scratch.shadows, shadows, passed)
                    start, stop, passed = origin + passed * length, origin + cut * length, cut
                    low, half_step, steps = even_steps(start, stop, square, step)
                    for k in range(steps):
                        low, _, end = next_step(low, half_step, square)
                        end = stop if k == steps - 1 else end
                        count, start = (
                            add_piece(pieces, count, stretch_of(line, leg, start, end, square), (1.0, 1.0, 1.0)),
                            end,
                        )
        if count > len(pieces.values):
            return done
        pieces.start[done + 1] = count
    return len(rows)


@kernel
def middles(receivers: Receivers, owner: Ints, sources: SourceLines, pieces: Pieces) -> Floats:
    """How far along its line the middle of each piece is. `owner` is each piece's receiver."""
    metres = np.empty(len(owner))
    for k in range(len(owner)):
        origin = project(sources, pieces.source[k, LINE], receiver_of(receivers, owner[k]))[0]
        metres[k] = (float(pieces.values[k, START]) + float(pieces.values[k, END])) / 2 - origin
    return metres


@leaf
def screen_paths(
    receivers: Receivers, owner: Ints, lines: Ints, metres: Floats, more: Floats, screens: Screens, gains: Floats
) -> None:
    """Fill `gains` by path: the energy over its own structure alone; that past all screens and the wedges `more`; and what reflections add.

    `more` has two rows for each edge, with a pack to spare: metres from the source, and height above the receiver's
    ground or NaN.
    """
    bundle, diffraction, first = screens.bundle, screens.diffraction, 0
    while first < len(owner):
        line, receiver, count = lines[first], receiver_of(receivers, owner[first]), 0
        begin(screens, receiver)
        near, placed = (
            line_near(screens, line, receiver, True),
            b.place_line(bundle, 0, screens.sources, line, False, receiver),
        )
        for k in range(first, min(len(owner), first + b.room_for_paths(bundle))):
            if lines[k] != line or owner[k] != owner[first]:
                break
            b.put_path(bundle, count, placed, metres[k], 0.0)
            count += 1
        meet(screens, near, placed, (0, count), receiver)
        finish(screens, count, receiver)
        for at in range(0, count, LANES):
            screened, sightline = (
                screen(screens, at, receiver),
                b.sightline_at(bundle, at, receiver.z - receiver.ground),
            )
            edges = screened.edges
            for row in range(0, len(more), 2):
                along, top = load(more, row, first + at), load(more, row + 1, first + at)
                edges = add_wedge(
                    diffraction, screens.edges.rows, edges, along + top == along + top, along, top, sightline
                )
            passed = gain_over(diffraction, screens.edges, edges, sightline) * (screened.passed / screened.straight)
            for k in range(min(LANES, count - at)):
                path = first + at + k
                gains[path, 0], gains[path, 1] = lane(screened.alone, k), lane(passed, k)
                gains[path, 2] = lane(screened.reflected, k)
        first += count


@kernel
def cross_buildings(footprints: Footprints, start: Floats, end: Floats) -> Floats:
    """Rows of (path, metres from its start to where it enters a building, to where it leaves, the roof, its row's gaps)."""
    rows = [(0.0, 0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    found, xy, walls = room_to_search(footprints.tree), footprints.xy, np.empty(len(footprints.xy) + 2)
    for path in range(len(start)):
        dx, dy = end[path, 0] - start[path, 0], end[path, 1] - start[path, 1]
        span = max(1e-3, norm(dx, dy))
        frame = Frame(start[path, 0], start[path, 1], dx / span, dy / span)
        centre = Frame(frame.x + dx / 2, frame.y + dy / 2, frame.ux, frame.uy)
        for building in found[: search_strip(footprints.tree, centre, span / 2, 0.0, found)]:
            count = 0
            for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
                for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                    (u0, v0), (u1, v1) = (
                        in_frame(frame, xy[k, 0], xy[k, 1]),
                        in_frame(frame, xy[k + 1, 0], xy[k + 1, 1]),
                    )
                    if (v0 > 0) != (v1 > 0):  # kept in order, so that each way in is followed by its way out
                        place, along = count, u0 + (u1 - u0) * v0 / (v0 - v1)
                        while place and walls[place - 1] > along:
                            walls[place], place = walls[place - 1], place - 1
                        walls[place], count = along, count + 1
            for k in range(0, count, 2):
                enter, leave = max(0.0, walls[k]), min(span, walls[k + 1])
                if leave > enter:
                    rows.append((float(path), enter, leave, footprints.top[building], footprints.gaps[building]))
    table = np.empty((len(rows), 5))
    for k in range(len(rows)):
        table[k, 0], table[k, 1], table[k, 2], table[k, 3], table[k, 4] = rows[k]
    return table
