"""Paths for the `ray` method: every source line, sector by sector through the fan of its receiver."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.footprints import Footprints
from gisnoise.geometry.pattern import Listeners, Pieces, add_piece, project, spread
from gisnoise.geometry.plane import norm
from gisnoise.geometry.roofs import Medium, air_gain, ground_gain, look_along, roof_gain, scattered_gain
from gisnoise.geometry.screens import (
    Eye,
    Scratch,
    Screens,
    add_edge,
    always_screened,
    line_shadows,
    next_cut,
    path_edges,
    screening_gain,
)
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import OFFSET
from gisnoise.geometry.sweep import ENTER, Fan, bearing, sweep
from gisnoise.jit import inlined, leaf

# A path deep in the shadow of the roofs stands for its ray's other paths of much the same length and height: the
# other lane, and the next stretch of a distant road. Deep means that the roofs pass a fifth of the scattered sound.
_DEEP_SHARE = 0.2
_SAME_LENGTH = 0.2
_SAME_HEIGHT_M = 1.0
# From this many times their offset, a road's two source lines take the paths of its centreline.
_FAR_OFFSETS = 8.0


class Aim(NamedTuple):
    """By position: the first axis of its fan, and how far round it buildings matter."""

    axis: Floats
    radius: Floats


@leaf
def trace_rays(
    listeners: Listeners,
    receivers: Ints,
    aim: Aim,
    footprints: Footprints,
    sources: SourceLines,
    screens: Screens,
    medium: Medium,
    fine: bool,
    fan: Fan,
    shared: Floats,
    scratch: Scratch,
    pieces: Pieces,
    start: Ints,
) -> int:
    """As `trace_paths`; or −1 if the fan needs more slots. Unless `fine`, a line's sectors are merged into one piece."""
    count, swept = 0, -1
    for done in range(len(receivers)):
        position = listeners.position[receivers[done]]
        eye = Eye(
            listeners.xy[position, 0],
            listeners.xy[position, 1],
            listeners.z[receivers[done]],
            listeners.ground[position],
        )
        first, stop = listeners.reach_start[position], listeners.reach_start[position + 1]
        nx, ny = aim.axis[position, 0], aim.axis[position, 1]
        if position != swept and stop > first:  # the floors of one position share its fan
            if not sweep(fan, footprints, eye.x, eye.y, eye.ground, nx, ny, aim.radius[position]):
                return -1
            swept = position
        for ray in range(len(shared)):
            shared[ray, 0] = -1.0
        for reach in range(stop - first):
            for part in (0, 2):
                line, last = listeners.lines[first + reach, part], listeners.lines[first + reach, part + 1]
                while line < last:
                    lanes = 2 if not (fine or medium.exact) and _far_pair(sources, line, last, eye, screens, scratch) else 1
                    count = _trace_line(sources, line, lanes, reach, eye, nx, ny, screens, medium, fine, fan, shared, scratch, pieces, count)
                    line += lanes
        if count > len(pieces.values):
            return done
        start[done + 1] = count
    return len(receivers)


@inlined
def _far_pair(sources: SourceLines, line: int, last: int, eye: Eye, screens: Screens, scratch: Scratch) -> bool:
    """Whether this line and the next are the two directions of one segment, far enough away to share their paths."""
    offset = sources.section[line, OFFSET]
    if offset <= 0 or line + 1 == last or always_screened(screens, sources, line):
        return False
    x, y = (sources.origin[line, 0] + sources.origin[line + 1, 0]) / 2, (sources.origin[line, 1] + sources.origin[line + 1, 1]) / 2
    if abs((x - eye.x) * sources.direction[line, 1] - (y - eye.y) * sources.direction[line, 0]) < _FAR_OFFSETS * offset:
        return False
    return line_shadows(screens, sources, line, eye, scratch) + line_shadows(screens, sources, line + 1, eye, scratch) == 0


@inlined
def _trace_line(
    sources: SourceLines, line: int, lanes: int, reach: int, eye: Eye, nx: float, ny: float, screens: Screens, medium: Medium,
    fine: bool, fan: Fan, shared: Floats, scratch: Scratch, pieces: Pieces, count: int,
) -> int:  # fmt: skip
    """Cut a line at the borders of sectors and of shadows, and wherever its distance has changed by much."""
    other, rays = line + lanes - 1, len(fan.direction)
    dx, dy = (sources.origin[line, 0] + sources.origin[other, 0]) / 2 - eye.x, (sources.origin[line, 1] + sources.origin[other, 1]) / 2 - eye.y
    ex, ey, length = sources.direction[line, 0], sources.direction[line, 1], sources.length[line]
    u, v, du, dv = dx * nx + dy * ny, dy * nx - dx * ny, ex * nx + ey * ny, ey * nx - ex * ny
    turn = 1 if u * dv - v * du > 0 else -1
    origin, square = project(sources, line, sources.origin[line, 0] - dx, sources.origin[line, 1] - dy, eye.z)
    walls, always = line_shadows(screens, sources, line, eye, scratch) if lanes == 1 else 0, always_screened(screens, sources, line)
    up, longest = eye.z - eye.ground, 128 / rays

    ray, metres, done = min(int(bearing(np.float32(u), np.float32(v), rays)), rays - 1), 0.0, 0.0
    cut, hidden = next_cut(scratch, walls, done)
    span = norm(u, v)
    whole = unscreened = houses = everything = 0.0
    while metres < length:
        side = ray + (turn > 0)
        approach = turn * (du * fan.border[side, 1] - dv * fan.border[side, 0])
        border = turn * (v * fan.border[side, 0] - u * fan.border[side, 1]) / approach if approach < 0 else np.inf
        end = max(metres, min(border, cut * length, metres + longest * (span + 1)))
        if end > metres:
            middle = (metres + end) / 2
            span = max(1e-3, norm(u + du * middle, v + dv * middle))
            source_up = sources.origin[line, 2] + sources.direction[line, 2] * middle - eye.ground
            air = air_gain(medium, math.sqrt(square + (origin + middle) ** 2))
            edges = path_edges(screens, sources, line, middle, eye, scratch, walls, done) if hidden or always else 0
            if edges:
                behind, gain = _behind_screens(
                    medium, fan, ray, span, source_up, eye, sources.c_spec[line], scratch, edges
                )
            else:
                behind = gain = _behind_buildings(medium, fan, shared, ray, span, source_up, up, sources.c_spec[line])
            ground = 1.0
            if len(medium.ground.k):
                ground = ground_gain(medium, sources, line, -dx - ex * middle, -dy - ey * middle, span, source_up, up)
            gains = (air * ground, air * min(behind, ground), air * min(gain, ground))
            if fine:
                count = add_piece(pieces, count, line, reach, origin + metres, origin + end, square, gains)
            else:
                weight = spread(origin + metres, origin + end, square)
                whole, unscreened = whole + weight, unscreened + weight * gains[0]
                houses, everything = houses + weight * gains[1], everything + weight * gains[2]
            metres = end
        if metres >= cut * length and cut < 1:
            done = cut
            cut, hidden = next_cut(scratch, walls, done)
        if metres >= border:
            ray += turn
            ray = 0 if ray == rays else rays - 1 if ray < 0 else ray
    if fine or whole == 0:
        return count
    for lane in range(line, line + lanes):
        origin, square = project(sources, lane, eye.x, eye.y, eye.z)
        gains = (unscreened / whole, houses / whole, everything / whole)
        count = add_piece(pieces, count, lane, reach, origin, origin + length, square, gains)
    return count


@inlined
def _behind_buildings(
    medium: Medium, fan: Fan, shared: Floats, ray: int, span: float, source_up: float, up: float, c_spec: float
) -> float:
    """The roof path and the scattered sound, capped at an open path's energy."""
    if fan.counts[ray, ENTER] == 0:
        return 1.0
    if abs(span - shared[ray, 0]) < _SAME_LENGTH * shared[ray, 0] and abs(source_up - shared[ray, 1]) < _SAME_HEIGHT_M:
        return shared[ray, 2]
    inside, x_at, x_top, y_at, y_top = look_along(fan, ray, span, source_up, up)
    if inside == 0:
        return 1.0
    roofs, scattered = (
        roof_gain(medium, x_at, x_top, y_at, y_top, span, source_up, up, c_spec),
        scattered_gain(medium, inside),
    )
    if roofs < _DEEP_SHARE * scattered and not medium.exact:
        shared[ray, 0], shared[ray, 1], shared[ray, 2] = span, source_up, roofs + scattered
    return min(1.0, roofs + scattered)


@leaf
def _behind_screens(
    medium: Medium,
    fan: Fan,
    ray: int,
    span: float,
    source_up: float,
    eye: Eye,
    c_spec: float,
    scratch: Scratch,
    edges: int,
) -> tuple[float, float]:
    """The energy behind the buildings alone, and behind them and the listed edges.

    The sound over the top takes the two strongest of all the edges; the scattered sound must pass the screens too.
    """
    sz, up = source_up + eye.ground, eye.z - eye.ground
    screened = screening_gain(scratch, edges, sz, span, eye.z, c_spec, medium.curve)
    inside, x_at, x_top, y_at, y_top = look_along(fan, ray, span, source_up, up)
    if inside == 0:
        return 1.0, screened
    roofs, scattered = (
        roof_gain(medium, x_at, x_top, y_at, y_top, span, source_up, up, c_spec),
        scattered_gain(medium, inside),
    )
    over = roofs
    if screened < 1:
        edges = add_edge(scratch.edges, edges, x_at, x_top + eye.ground, 1.0, WEDGE, sz, span, eye.z)
        edges = add_edge(scratch.edges, edges, y_at, y_top + eye.ground, 1.0, WEDGE, sz, span, eye.z)
        over = min(roofs, screening_gain(scratch, edges, sz, span, eye.z, c_spec, medium.curve))
    return min(1.0, roofs + scattered), min(screened, over + scattered * screened)
