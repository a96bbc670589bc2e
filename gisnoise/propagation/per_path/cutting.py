"""Cutting source lines into pieces so short that one path stands for each, and what each path meets."""

import numpy as np

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.geometry.boxtree import room_to_search, search_strip
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, in_frame, norm
from gisnoise.geometry.receivers import Receivers, receiver_of
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.propagation.edges import Edge, add_edge, gain_over
from gisnoise.propagation.pattern import END, LINE, START, Pieces, Stretch, add_piece, project
from gisnoise.propagation.per_path.sampling import even_steps, next_step
from gisnoise.propagation.screens import (
    Screens,
    add_structure,
    line_shadows,
    next_cut,
    path_edges,
    sightline_of,
    source_point,
)
from gisnoise.propagation.surroundings import NOTHING, line_near, surrounded, with_surroundings
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import kernel, leaf


@leaf
def cut_paths(
    receivers: Receivers, heard: HeardLines, step: float, rows: Ints, screens: Screens, pieces: Pieces
) -> int:
    """A `Fill` that screens nothing, given the first three. No piece subtends over `step` radians, or spans a shadow's end."""
    count = 0
    for done in range(len(rows)):
        position, receiver = receivers.position[rows[done]], receiver_of(receivers, rows[done])
        first = heard.leg_start[position]
        for leg in range(heard.leg_start[position + 1] - first):
            for line in heard.lines[heard.line_start[first + leg] : heard.line_start[first + leg + 1]]:
                shadows, (origin, square) = (
                    line_shadows(screens, line, receiver),
                    project(screens.sources, line, receiver),
                )
                length, passed = screens.sources.length[line], 0.0
                while passed < 1:
                    cut = next_cut(screens.shadows, shadows, passed)[0]
                    start, stop, passed = origin + passed * length, origin + cut * length, cut
                    low, half_step, steps = even_steps(start, stop, square, step)
                    for k in range(steps):
                        low, _, end = next_step(low, half_step, square)
                        end = stop if k == steps - 1 else end
                        count, start = (
                            add_piece(pieces, count, Stretch(line, leg, start, end, square), (1.0, 1.0, 1.0)),
                            end,
                        )
        if count > len(pieces.values):
            return done
        pieces.start[done + 1] = count
    return len(rows)


@kernel
def middles(receivers: Receivers, owner: Ints, screens: Screens, pieces: Pieces) -> Floats:
    """How far along its line the middle of each piece is. `owner` is each piece's receiver."""
    metres = np.empty(len(owner))
    for k in range(len(owner)):
        origin = project(screens.sources, pieces.source[k, LINE], receiver_of(receivers, owner[k]))[0]
        metres[k] = (float(pieces.values[k, START]) + float(pieces.values[k, END])) / 2 - origin
    return metres


@kernel
def screen_paths(
    receivers: Receivers, owner: Ints, lines: Ints, metres: Floats, more: Floats, screens: Screens
) -> Floats:
    """By path: the energy over its own structure alone; that past all screens and the wedges `more`; and what reflections add.

    `more` is [path, edge, (metres from the source, elevation)], with NaN for no edge.
    """
    sources, gains, near = screens.sources, np.zeros((len(owner), 3)), NOTHING
    for k in range(len(owner)):
        line, receiver = lines[k], receiver_of(receivers, owner[k])
        if k == 0 or line != lines[k - 1] or owner[k] != owner[k - 1]:
            near = line_near(screens, line, receiver)
        source, edges = source_point(sources, line, metres[k]), screens.edges
        sightline, count = sightline_of(source, receiver), add_structure(sources, line, source, receiver, edges.rows, 0)
        gains[k, 0] = gain_over(screens.diffraction, edges, count, sightline, sources.c_spec[line])
        others = path_edges(screens, line, source, receiver, near.shadows, metres[k] / sources.length[line])
        count = add_structure(sources, line, source, receiver, edges.rows, others)
        passed = straight = gain_over(screens.diffraction, edges, count, sightline, sources.c_spec[line])
        if surrounded(near):
            passed, gains[k, 2] = with_surroundings(
                screens, near, line, source, receiver, (others, count - others), straight
            )
        for edge in range(more.shape[1]):
            if not np.isnan(more[k, edge, 0] + more[k, edge, 1]):
                count = add_edge(edges.rows, count, Edge(more[k, edge, 0], more[k, edge, 1], 1.0, WEDGE), sightline)
        gains[k, 1] = gain_over(screens.diffraction, edges, count, sightline, sources.c_spec[line]) * (
            passed / straight
        )
    return gains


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
