"""Unit patterns for the formula methods: one attenuation for each leg, and screens source point by source point."""

from typing import NamedTuple

from gisnoise.geometry.plane import norm
from gisnoise.geometry.receivers import Receiver, Receivers, receiver_of
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.structures import FORM, NONE, detour_delta
from gisnoise.propagation.edges import Sightline, edge_gain, gain_over
from gisnoise.propagation.pattern import Pieces, Stretch, add_piece, project
from gisnoise.propagation.sampling import even_steps, next_step
from gisnoise.propagation.screens import (
    Screens,
    add_structure,
    always_screened,
    line_detour,
    line_shadows,
    next_cut,
    path_edges,
    source_point,
)
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, leaf

_STEP = 0.1  # of `even_steps`, behind a screen
STRUCTURE_STEP = 0.3  # a road's own edge has no ends or gaps


class Houses(NamedTuple):
    view_start: Ints  # offsets from receivers
    gain: Floats  # by view: the energy that buildings let through


class _Heard(NamedTuple):
    """One line, as one receiver hears it."""

    line: int
    leg: int
    houses: float


@leaf
def trace_pieces(
    receivers: Receivers, heard: HeardLines, houses: Houses, rows: Ints, screens: Screens, pieces: Pieces
) -> int:
    """A `Fill`, given the first three."""
    sources, count = screens.sources, 0
    for done in range(len(rows)):
        position, receiver = receivers.position[rows[done]], receiver_of(receivers, rows[done])
        first = heard.leg_start[position]
        for leg in range(heard.leg_start[position + 1] - first):
            gain = houses.gain[houses.view_start[rows[done]] + leg]
            for entry in range(heard.line_start[first + leg], heard.line_start[first + leg + 1]):
                line = heard.lines[entry]
                shadows = line_shadows(screens, line, receiver)
                if shadows or len(screens.terrain.z):
                    count = _screened(screens, _Heard(line, leg, gain), receiver, shadows, pieces, count)
                elif sources.cross_section[line, FORM] != NONE:
                    count = _over_structure(screens, _Heard(line, leg, gain), receiver, pieces, count)
                else:
                    low, square = project(sources, line, receiver)
                    whole = Stretch(line, leg, low, low + sources.length[line], square)
                    count = add_piece(pieces, count, whole, (1.0, gain, gain))
        if count > len(pieces.values):
            return done
        pieces.start[done + 1] = count
    return len(rows)


@inner
def _screened(screens: Screens, heard: _Heard, receiver: Receiver, shadows: int, pieces: Pieces, count: int) -> int:
    """Add one source line, cut at the ends of every shadow. A path takes the larger of its two attenuations."""
    sources, (line, leg, houses) = screens.sources, heard
    length, (origin, square), done = sources.length[line], project(sources, line, receiver), 0.0
    while done < 1:
        cut, hidden = next_cut(screens.shadows, shadows, done)
        start, stop = origin + done * length, origin + cut * length
        if not hidden and not always_screened(screens, line):
            count = add_piece(pieces, count, Stretch(line, leg, start, stop, square), (1.0, houses, houses))
        else:
            low, half_step, steps = even_steps(start, stop, square, _STEP)
            for step in range(steps):
                low, middle, end = next_step(low, half_step, square)
                source, end = source_point(sources, line, middle - origin), stop if step == steps - 1 else end
                edges = path_edges(screens, line, source, receiver, shadows, done)
                edges = add_structure(sources, line, source, receiver, screens.edges.rows, edges)
                sightline = Sightline(source.z, norm(receiver.x - source.x, receiver.y - source.y), receiver.z)
                gain = min(
                    houses, gain_over(screens.diffraction, screens.edges, edges, sightline, sources.c_spec[line])
                )
                count = add_piece(pieces, count, Stretch(line, leg, start, end, square), (1.0, houses, gain))
                start = end
        done = cut
    return count


@inlined
def _over_structure(screens: Screens, heard: _Heard, receiver: Receiver, pieces: Pieces, count: int) -> int:
    """`_screened` for the common line that has only its own structure in the way."""
    sources, (line, leg, houses) = screens.sources, heard
    start, square = project(sources, line, receiver)
    stop, detour = start + sources.length[line], line_detour(sources, line, receiver)
    if detour.sign == 0:
        return add_piece(pieces, count, Stretch(line, leg, start, stop, square), (1.0, houses, houses))
    low, half_step, steps = even_steps(start, stop, square, STRUCTURE_STEP)
    for step in range(steps):
        low, middle, end = next_step(low, half_step, square)
        end = stop if step == steps - 1 else end
        gain = edge_gain(screens.diffraction, detour_delta(detour, middle), sources.c_spec[line], detour.kind)
        count = add_piece(pieces, count, Stretch(line, leg, start, end, square), (1.0, houses, min(houses, gain)))
        start = end
    return count
