"""Paths for the `ray` method: every source line, sector by sector through the fan of its receiver."""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry import blocks as b
from gisnoise.geometry.blocks import Fits, cell, lay_out, shade
from gisnoise.geometry.footprints import Footprints
from gisnoise.geometry.pattern import Listeners, Pieces, add_piece, project
from gisnoise.geometry.plane import norm
from gisnoise.geometry.roofs import Medium, air_gain, ground_gain, look_along, roof_gain, scattered_gain
from gisnoise.geometry.screens import (
    DELTA,
    KIND,
    Eye,
    Scratch,
    Screens,
    add_edge,
    add_structure,
    always_screened,
    edge_gain,
    eye_of,
    line_detour,
    line_shadows,
    path_edges,
    screening_gain,
    source_point,
)
from gisnoise.geometry.sectors import FROM, LANES, OF_REACH, SCREENED, SHADOWS, SOURCE, STOP, TO, Sectors, cut_lines
from gisnoise.geometry.simd import BLOCK
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import FORM, NONE, Detour, detour_delta
from gisnoise.geometry.sweep import Fan, make_fan, sweep
from gisnoise.jit import inlined, inner, leaf

NO_SLOTS, NO_SECTORS = -1, -2
_NO_DETOUR = Detour(0.0, 0.0, 0.0, 0.0, WEDGE)


class Aim(NamedTuple):
    """By position: the first axis of its fan, and how far round it buildings matter."""

    axis: Floats
    radius: Floats


class Room(NamedTuple):
    """Working space for one position at a time."""

    fan: Fan
    sectors: Sectors
    table: Floats
    depths: Ints


def make_room(rays: int, slots: int, blocks: int, footprints: Footprints) -> Room:
    table = np.zeros(blocks * slots * 3 * BLOCK, float32)
    return Room(make_fan(rays, slots, footprints), Sectors.empty(blocks), table, np.zeros(blocks + 1, np.int64))


@leaf
def trace_rays(
    listeners: Listeners, receivers: Ints, aim: Aim, footprints: Footprints, sources: SourceLines, screens: Screens,
    medium: Medium, fits: Fits, fine: bool, room: Room, scratch: Scratch, pieces: Pieces, start: Ints,
) -> int:  # fmt: skip
    """As `trace_paths`; or what `room` lacks. Unless `fine`, a line's sectors are merged into one piece."""
    count, swept, lines, cuts, sectors = 0, -1, 0, 0, room.sectors
    for done in range(len(receivers)):
        position = listeners.position[receivers[done]]
        eye = eye_of(listeners, receivers[done])
        if position != swept:  # the floors of one position share all that is in plan
            swept, nx, ny = position, aim.axis[position, 0], aim.axis[position, 1]
            lines, cuts = cut_lines(
                listeners,
                position,
                eye,
                nx,
                ny,
                sources,
                screens,
                not (fine or medium.exact),
                room.fan,
                scratch,
                sectors,
            )
            if lines < 0:
                return NO_SECTORS
            if lines and not sweep(room.fan, footprints, eye.x, eye.y, eye.ground, nx, ny, aim.radius[position]):
                return NO_SLOTS
            lay_out(room.fan, sectors.ray, cuts, sectors.blocks, room.table, room.depths)
        shade(fits, cuts, sectors.blocks, room.table, room.depths, float32(eye.z - eye.ground))
        if medium.exact:
            _shade_exactly(medium, room, cuts, eye.z - eye.ground)
        for row in range(lines):
            if sources.section[sectors.lines[row, SOURCE], FORM] != NONE:
                _weigh_from_the_road(sources, row, eye, sectors)
            if fine or sectors.lines[row, SCREENED] or len(medium.ground.k):
                count = _add_sectors(sources, row, eye, screens, medium, fine, sectors, scratch, pieces, count)
            else:
                count = _add_plain_line(sources, row, eye, screens, sectors, pieces, count)
        if count > len(pieces.values):
            return done
        start[done + 1] = count
    return len(receivers)


@inner
def _shade_exactly(medium: Medium, room: Room, cuts: int, up: float) -> None:
    """The same results as `shade`, one path at a time and from the formulas themselves."""
    values = room.sectors.blocks
    for k in range(uint64(cuts)):
        span, source_up = float(values[cell(k, b.SPAN)]), float(values[cell(k, b.SOURCE_UP)])
        inside, x_at, x_top, y_at, y_top = look_along(room.fan, room.sectors.ray[k], span, source_up, up)
        roofs = roof_gain(medium, x_at, x_top, y_at, y_top, span, source_up, up, float(values[cell(k, b.C_SPEC)]))
        scattered = scattered_gain(medium, inside)
        values[cell(k, b.INSIDE)], values[cell(k, b.ROOFS)], values[cell(k, b.SCATTERED)] = inside, roofs, scattered
        values[cell(k, b.X_AT)], values[cell(k, b.X_TOP)], values[cell(k, b.Y_AT)], values[cell(k, b.Y_TOP)] = (
            x_at,
            x_top,
            y_at,
            y_top,
        )
        values[cell(k, b.BEHIND)] = min(1.0, roofs + scattered) if inside > 0 else 1.0
        values[cell(k, b.AIR)] = air_gain(medium, norm(span, up - source_up))


@inner
def _weigh_from_the_road(sources: SourceLines, row: int, eye: Eye, sectors: Sectors) -> None:
    """`shade` weighed these sectors from the top of the structure, where it met the buildings."""
    origin, square = project(sources, sectors.lines[row, SOURCE], eye.x, eye.y, eye.z)
    for k in range(uint64(sectors.lines[row - 1, STOP] if row else 0), uint64(sectors.lines[row, STOP])):
        start, end = origin + sectors.ends[k, FROM], origin + sectors.ends[k, TO]
        sectors.blocks[cell(k, b.WEIGHT)] = (end - start) / (square + (start + end) ** 2 / 4)


@inlined
def _add_plain_line(
    sources: SourceLines, row: int, eye: Eye, screens: Screens, sectors: Sectors, pieces: Pieces, count: int
) -> int:
    values, line = sectors.blocks, sectors.lines[row, SOURCE]
    first, stop = uint64(sectors.lines[row - 1, STOP] if row else 0), uint64(sectors.lines[row, STOP])
    whole = unscreened = houses = 0.0
    for k in range(first, stop):
        weight = values[cell(k, b.WEIGHT)]
        heard = weight * values[cell(k, b.AIR)]
        whole, unscreened, houses = whole + weight, unscreened + heard, houses + heard * values[cell(k, b.BEHIND)]
    everything, detour = houses, _NO_DETOUR
    if sources.section[line, FORM] != NONE:
        detour = line_detour(sources, line, eye)
    if detour.sign != 0:
        everything, origin = 0.0, project(sources, line, eye.x, eye.y, eye.z)[0]
        for k in range(first, stop):
            delta = detour_delta(detour, origin + (sectors.ends[k, FROM] + sectors.ends[k, TO]) / 2)
            heard = values[cell(k, b.WEIGHT)] * values[cell(k, b.AIR)] * values[cell(k, b.BEHIND)]
            everything += heard * edge_gain(screens, delta, sources.c_spec[line], detour.kind)
    return _add_whole(sources, row, eye, sectors, whole, unscreened, houses, everything, pieces, count)


@inlined
def _add_whole(
    sources: SourceLines, row: int, eye: Eye, sectors: Sectors, weight: float, unscreened: float, houses: float,
    everything: float, pieces: Pieces, count: int,
) -> int:  # fmt: skip
    """One piece for each lane, with its exact spreading and the sectors' mean gains."""
    scale, first = 1 / max(weight, 1e-30), sectors.lines[row, SOURCE]
    for line in range(first, first + sectors.lines[row, LANES]):
        origin, square = project(sources, line, eye.x, eye.y, eye.z)
        gains = (unscreened * scale, houses * scale, everything * scale)
        count = add_piece(
            pieces, count, line, sectors.lines[row, OF_REACH], origin, origin + sources.length[line], square, gains
        )
    return count


@inner
def _add_sectors(
    sources: SourceLines, row: int, eye: Eye, screens: Screens, medium: Medium, fine: bool, sectors: Sectors,
    scratch: Scratch, pieces: Pieces, count: int,
) -> int:  # fmt: skip
    """A line whose sectors are wanted one by one, or meet screens or the ground."""
    line, values, ends = sectors.lines[row, SOURCE], sectors.blocks, sectors.ends
    walls = line_shadows(screens, sources, line, eye, scratch) if sectors.lines[row, SCREENED] else 0
    origin, square = project(sources, line, eye.x, eye.y, eye.z)
    whole = unscreened = houses = everything = 0.0
    for k in range(uint64(sectors.lines[row - 1, STOP] if row else 0), uint64(sectors.lines[row, STOP])):
        middle, span = (ends[k, FROM] + ends[k, TO]) / 2, float(values[cell(k, b.SPAN)])
        sx, sy, sz = source_point(sources, line, middle)
        air, ground, behind = float(values[cell(k, b.AIR)]), 1.0, float(values[cell(k, b.BEHIND)])
        gain = behind
        if ends[k, SHADOWS] >= 0 or always_screened(screens, sources, line):
            edges = path_edges(screens, sources, line, middle, eye, scratch, walls, ends[k, SHADOWS])
            own = add_structure(sources, line, eye.x - sx, eye.y - sy, sz, eye.z, scratch.edges, edges) - edges
            gain = _behind_screens(screens, values, k, sz, eye, scratch, edges, own)
        if len(medium.ground.k):
            ground = ground_gain(
                medium, sources, line, eye.x - sx, eye.y - sy, span, sz - eye.ground, eye.z - eye.ground
            )
        gains = (air * ground, air * min(behind, ground), air * min(gain, ground))
        if fine:
            count = add_piece(
                pieces,
                count,
                line,
                sectors.lines[row, OF_REACH],
                origin + ends[k, FROM],
                origin + ends[k, TO],
                square,
                gains,
            )
        weight = values[cell(k, b.WEIGHT)]
        whole, unscreened = whole + weight, unscreened + weight * gains[0]
        houses, everything = houses + weight * gains[1], everything + weight * gains[2]
    return (
        count if fine else _add_whole(sources, row, eye, sectors, whole, unscreened, houses, everything, pieces, count)
    )


@inlined
def _behind_screens(
    screens: Screens, values: Floats, k: int, sz: float, eye: Eye, scratch: Scratch, edges: int, own: int
) -> float:
    """The energy behind the buildings and the listed edges, which the road's own follows if `own` is 1.

    The sound over the top takes the two strongest of the barriers, ridges and roofs; the scattered sound must pass
    the screens too. The road's own edge alone multiplies, since the buildings were met from its top.
    """
    span, c_spec, behind = float(values[cell(k, b.SPAN)]), float(values[cell(k, b.C_SPEC)]), values[cell(k, b.BEHIND)]
    alone = edge_gain(screens, scratch.edges[edges, DELTA], c_spec, int(scratch.edges[edges, KIND])) if own else 1.0
    if edges == 0:
        return alone * behind
    screened = screening_gain(screens, scratch, edges + own, sz, span, eye.z, c_spec)
    if values[cell(k, b.INSIDE)] == 0:
        return screened
    edges += own
    for at, top in ((b.X_AT, b.X_TOP), (b.Y_AT, b.Y_TOP)):
        edges = add_edge(
            scratch.edges,
            edges,
            float(values[cell(k, at)]),
            values[cell(k, top)] + eye.ground,
            1.0,
            WEDGE,
            sz,
            span,
            eye.z,
        )
    over = min(values[cell(k, b.ROOFS)], screening_gain(screens, scratch, edges, sz, span, eye.z, c_spec))
    return min(screened, alone * behind, over + values[cell(k, b.SCATTERED)] * screened)
