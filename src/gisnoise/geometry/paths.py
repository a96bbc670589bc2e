"""Paths for the formula methods: one attenuation for each reach, and screens source point by source point."""

import math

from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.pattern import Listeners, Pieces, add_piece, project
from gisnoise.geometry.plane import norm
from gisnoise.geometry.screens import (
    Eye,
    Scratch,
    Screens,
    add_structure,
    always_screened,
    edge_gain,
    eye_of,
    line_detour,
    line_shadows,
    next_cut,
    path_edges,
    screening_gain,
    source_point,
)
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import FORM, NONE, detour_delta
from gisnoise.jit import inlined, inner, leaf

# Behind a screen a line is sampled evenly in asinh(s/l): closely abreast of the receiver, and ever wider along the
# road, where δ shrinks slowly.
_STEP = 0.1
STRUCTURE_STEP = 0.3  # a road's own edge has no ends or gaps


@leaf
def trace_paths(
    listeners: Listeners,
    receivers: Ints,
    view_start: Ints,
    houses: Floats,
    sources: SourceLines,
    screens: Screens,
    scratch: Scratch,
    pieces: Pieces,
    start: Ints,
) -> int:
    """Fill `pieces` and their offsets `start` for as many receivers as fit, and return how many did.

    `houses` is the energy that buildings let through, by view.
    """
    count = 0
    for done in range(len(receivers)):
        receiver = receivers[done]
        position = listeners.position[receiver]
        eye = eye_of(listeners, receiver)
        first = listeners.reach_start[position]
        for reach in range(listeners.reach_start[position + 1] - first):
            gain = houses[view_start[receiver] + reach]
            for entry in range(listeners.line_start[first + reach], listeners.line_start[first + reach + 1]):
                line = listeners.lines[entry]
                walls = line_shadows(screens, sources, line, eye, scratch)
                if walls or len(screens.relief.z):
                    count = _screened(sources, line, reach, eye, gain, screens, scratch, walls, pieces, count)
                elif sources.section[line, FORM] != NONE:
                    count = _over_structure(sources, line, reach, eye, gain, screens, pieces, count)
                else:
                    low, square = project(sources, line, eye.x, eye.y, eye.z)
                    count = add_piece(
                        pieces, count, line, reach, low, low + sources.length[line], square, (1.0, gain, gain)
                    )
        if count > len(pieces.values):
            return done
        start[done + 1] = count
    return len(receivers)


@inner
def _screened(
    sources: SourceLines,
    line: int,
    reach: int,
    eye: Eye,
    houses: float,
    screens: Screens,
    scratch: Scratch,
    walls: int,
    pieces: Pieces,
    count: int,
) -> int:
    """Add one source line, cut at the ends of every shadow. A path takes the larger of its two attenuations."""
    length = sources.length[line]
    origin, square = project(sources, line, eye.x, eye.y, eye.z)
    done = 0.0
    while done < 1:
        cut, hidden = next_cut(scratch, walls, done)
        start, stop = origin + done * length, origin + cut * length
        if not hidden and not always_screened(screens, sources, line):
            count = add_piece(pieces, count, line, reach, start, stop, square, (1.0, houses, houses))
        else:
            low, half_step, steps = even_steps(start, stop, square, _STEP)
            for step in range(steps):
                low, middle, end = next_step(low, half_step, square)
                metres, end = middle - origin, stop if step == steps - 1 else end
                edges = path_edges(screens, sources, line, metres, eye, scratch, walls, done)
                sx, sy, sz = source_point(sources, line, metres)
                edges = add_structure(sources, line, eye.x - sx, eye.y - sy, sz, eye.z, scratch.edges, edges)
                span = norm(eye.x - sx, eye.y - sy)
                gain = screening_gain(screens, scratch, edges, sz, span, eye.z, sources.c_spec[line])
                count = add_piece(pieces, count, line, reach, start, end, square, (1.0, houses, min(houses, gain)))
                start = end
        done = cut
    return count


@inlined
def _over_structure(
    sources: SourceLines, line: int, reach: int, eye: Eye, houses: float, screens: Screens, pieces: Pieces, count: int
) -> int:
    """`_screened` for the common line that has only its own structure in the way."""
    start, square = project(sources, line, eye.x, eye.y, eye.z)
    stop, detour = start + sources.length[line], line_detour(sources, line, eye)
    if detour.sign == 0:
        return add_piece(pieces, count, line, reach, start, stop, square, (1.0, houses, houses))
    low, half_step, steps = even_steps(start, stop, square, STRUCTURE_STEP)
    for step in range(steps):
        low, middle, end = next_step(low, half_step, square)
        end = stop if step == steps - 1 else end
        gain = edge_gain(screens, detour_delta(detour, middle), sources.c_spec[line], detour.kind)
        count = add_piece(pieces, count, line, reach, start, end, square, (1.0, houses, min(houses, gain)))
        start = end
    return count


@inlined
def even_steps(start: float, stop: float, square: float, step: float) -> tuple[float, float, int]:
    """e^u = s + r, so even steps in u = asinh(s/l) are even ratios. Returns the first, half a step's, and the count."""
    low, high = _exponential(start, square), _exponential(stop, square)
    if high < (1 + step) * low:
        return low, math.sqrt(high / low), 1
    whole = math.log(high / low)
    steps = int(whole / step) + 1
    return low, math.exp(whole / (2 * steps)), steps


@inlined
def next_step(low: float, half_step: float, square: float) -> tuple[float, float, float]:
    """e^u a step on, and the metres along the line to the step's middle and end."""
    middle, high = low * half_step, low * half_step**2
    return high, (middle - square / middle) / 2, (high - square / high) / 2


@inlined
def _exponential(along: float, square: float) -> float:
    distance = math.sqrt(along * along + square)
    return along + distance if along >= 0 else square / (distance - along)
