"""Unit patterns, ray by ray: every source line, sector by sector through the fan of its receiver."""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, Point, norm
from gisnoise.geometry.receivers import Receiver, Receivers, receiver_of
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import FORM, NONE, STRENGTH, Detour, detour_delta
from gisnoise.propagation.edges import DELTA, Edge, Sightline, add_edge, edge_gain, gain_over, listed_gain, weakened
from gisnoise.propagation.pattern import Pieces, Stretch, add_piece, project
from gisnoise.propagation.ray import roofs_fast as b
from gisnoise.propagation.ray.blending import NO_BLEND, Blend, Formula, blend_view, path_share
from gisnoise.propagation.ray.fan import SPAN_COLUMNS, Fan, look_as_far_as, make_fan, sweep
from gisnoise.propagation.ray.roofs import Medium, air_gain, ground_gain, look_along, roof_gain, scattered_gain
from gisnoise.propagation.ray.roofs_fast import Fits, cell, lay_out, shade
from gisnoise.propagation.ray.sectors import (
    FROM,
    LANES,
    OF_LEG,
    SCREENED,
    SHADOWS,
    SOURCE,
    STOP,
    TO,
    Sectors,
    cut_lines,
)
from gisnoise.propagation.screens import (
    Screens,
    add_structure,
    always_screened,
    line_detour,
    path_edges,
    source_point,
)
from gisnoise.propagation.surroundings import NOTHING, line_near, surrounded, with_surroundings
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, leaf
from gisnoise.support.simd import PACK

NO_SLOTS, NO_SECTORS = -1, -2
_NO_DETOUR = Detour(0.0, 0.0, 0.0, 0.0, WEDGE)


class Shielding(NamedTuple):
    """The buildings, and how a batch looks through them."""

    footprints: Footprints
    medium: Medium
    fits: Fits
    axis: Floats  # by position: the first axis of its fan
    radius: Floats  # by position: how far round it buildings matter
    formula: Formula


class Room(NamedTuple):
    """Working space for one position at a time."""

    fan: Fan
    sectors: Sectors
    table: Floats
    depths: Ints


class _Heard(NamedTuple):
    row: int  # of `Sectors.lines`
    receiver: Receiver
    blend: Blend


def make_room(rays: int, slots: int, packs: int, footprints: Footprints) -> Room:
    table = np.zeros(packs * slots * SPAN_COLUMNS * PACK, float32)
    return Room(make_fan(rays, slots, footprints), Sectors.empty(packs, rays), table, np.zeros(packs + 1, np.int64))


@leaf
def trace_rays(
    receivers: Receivers,
    heard: HeardLines,
    shielding: Shielding,
    room: Room,
    rows: Ints,
    screens: Screens,
    pieces: Pieces,
) -> int:
    """A `Fill`, given the first four; or what `room` lacks."""
    count, swept, lines, cuts, sectors, medium = 0, -1, 0, 0, room.sectors, shielding.medium
    for done in range(len(rows)):
        position, receiver = receivers.position[rows[done]], receiver_of(receivers, rows[done])
        if position != swept:  # the floors of one position share all that is in plan
            swept, axis = position, Point(shielding.axis[position, 0], shielding.axis[position, 1])
            lines, cuts = cut_lines(
                heard, position, receiver, axis, screens, not (pieces.fine or medium.exact), sectors
            )
            if lines < 0:
                return NO_SECTORS
            room.fan.farthest[:] = 0
            for k in range(uint64(cuts)):
                look_as_far_as(room.fan, sectors.ray[k], sectors.packs[cell(k, b.SPAN)])
            frame = Frame(receiver.x, receiver.y, axis.x, axis.y)
            if lines and not sweep(room.fan, shielding.footprints, frame, receiver.ground, shielding.radius[position]):
                return NO_SLOTS
            lay_out(room.fan, sectors.ray, cuts, sectors.packs, room.table, room.depths)
        shade(shielding.fits, cuts, sectors.packs, room.table, room.depths, float32(receiver.z - receiver.ground))
        if medium.exact:
            _shade_exactly(medium, room, cuts, receiver.z - receiver.ground)
        for row in range(lines):
            if screens.sources.cross_section[sectors.lines[row, SOURCE], FORM] != NONE:
                _weigh_from_the_road(screens.sources, row, receiver, sectors)
        formula, blend, leg = shielding.formula, NO_BLEND, -1
        for row in range(lines):
            if len(formula.gain) and sectors.lines[row, OF_LEG] != leg:
                leg = sectors.lines[row, OF_LEG]
                view = formula.view_start[rows[done]] + leg
                blend = blend_view(
                    formula, view, heard.leg_start[position] + leg, screens.sources, sectors, (row, lines)
                )
            if pieces.fine or sectors.lines[row, SCREENED] or len(medium.ground.k) or blend.share > 0:
                count = _add_sectors(screens, _Heard(row, receiver, blend), medium, sectors, pieces, count)
            else:
                count = _add_plain_line(screens, row, receiver, sectors, pieces, count)
        if count > len(pieces.values):
            return done
        pieces.start[done + 1] = count
    return len(rows)


@inner
def _shade_exactly(medium: Medium, room: Room, cuts: int, up: float) -> None:
    """The same results as `shade`, one path at a time and from the formulas themselves."""
    values = room.sectors.packs
    for k in range(uint64(cuts)):
        sightline = Sightline(float(values[cell(k, b.SOURCE_UP)]), float(values[cell(k, b.SPAN)]), up)
        inside, gaps, skyline = look_along(room.fan, room.sectors.ray[k], sightline)
        roofs = roof_gain(medium, skyline, sightline, float(values[cell(k, b.C_SPEC)]))
        scattered = min(scattered_gain(medium, inside), gaps)
        values[cell(k, b.INSIDE)], values[cell(k, b.ROOFS)], values[cell(k, b.SCATTERED)] = inside, roofs, scattered
        values[cell(k, b.X_AT)], values[cell(k, b.X_TOP)], values[cell(k, b.Y_AT)], values[cell(k, b.Y_TOP)] = skyline
        values[cell(k, b.BEHIND)] = min(1.0, roofs + scattered) if inside > 0 else 1.0
        values[cell(k, b.AIR)] = air_gain(medium, norm(sightline.span, up - sightline.source_z))


@inner
def _weigh_from_the_road(sources: SourceLines, row: int, receiver: Receiver, sectors: Sectors) -> None:
    """`shade` weighed these sectors from the top of the structure, where it met the buildings."""
    origin, square = project(sources, sectors.lines[row, SOURCE], receiver)
    for k in range(uint64(sectors.lines[row - 1, STOP] if row else 0), uint64(sectors.lines[row, STOP])):
        start, end = origin + sectors.ends[k, FROM], origin + sectors.ends[k, TO]
        sectors.packs[cell(k, b.WEIGHT)] = (end - start) / (square + (start + end) ** 2 / 4)


@inlined
def _add_plain_line(
    screens: Screens, row: int, receiver: Receiver, sectors: Sectors, pieces: Pieces, count: int
) -> int:
    """A line that meets only buildings and its own structure."""
    sources, values, line = screens.sources, sectors.packs, sectors.lines[row, SOURCE]
    first, stop = uint64(sectors.lines[row - 1, STOP] if row else 0), uint64(sectors.lines[row, STOP])
    whole = unscreened = houses = 0.0
    for k in range(first, stop):
        weight = values[cell(k, b.WEIGHT)]
        heard = weight * values[cell(k, b.AIR)]
        whole, unscreened, houses = whole + weight, unscreened + heard, houses + heard * values[cell(k, b.BEHIND)]
    everything, detour = houses, _NO_DETOUR
    if sources.cross_section[line, FORM] != NONE:
        detour = line_detour(sources, line, receiver)
    if detour.sign != 0:
        everything, origin = 0.0, project(sources, line, receiver)[0]
        for k in range(first, stop):
            delta = detour_delta(detour, origin + (sectors.ends[k, FROM] + sectors.ends[k, TO]) / 2)
            heard = values[cell(k, b.WEIGHT)] * values[cell(k, b.AIR)] * values[cell(k, b.BEHIND)]
            gain = edge_gain(screens.diffraction, delta, sources.c_spec[line], detour.kind)
            everything += heard * weakened(gain, sources.cross_section[line, STRENGTH])
    return _add_whole(sources, row, receiver, sectors, (whole, unscreened, houses, everything), pieces, count)


@inlined
def _add_whole(
    sources: SourceLines, row: int, receiver: Receiver, sectors: Sectors, sums: tuple[float, float, float, float],
    pieces: Pieces, count: int,
) -> int:  # fmt: skip
    """One piece for each lane, with its exact spreading. `sums` are the sectors' weight, and their weighted gains."""
    scale, first = 1 / max(sums[0], 1e-30), sectors.lines[row, SOURCE]
    for line in range(first, first + sectors.lines[row, LANES]):
        origin, square = project(sources, line, receiver)
        whole = Stretch(line, sectors.lines[row, OF_LEG], origin, origin + sources.length[line], square)
        count = add_piece(pieces, count, whole, (sums[1] * scale, sums[2] * scale, sums[3] * scale))
    return count


@inner
def _add_sectors(screens: Screens, heard: _Heard, medium: Medium, sectors: Sectors, pieces: Pieces, count: int) -> int:
    """A line whose sectors are wanted one by one, or meet screens, the ground or a formula."""
    row, receiver, blend = heard
    sources, line, values, ends = screens.sources, sectors.lines[row, SOURCE], sectors.packs, sectors.ends
    near = line_near(screens, line, receiver) if sectors.lines[row, SCREENED] else NOTHING
    origin, square = project(sources, line, receiver)
    whole = unscreened = houses = everything = 0.0
    for k in range(uint64(sectors.lines[row - 1, STOP] if row else 0), uint64(sectors.lines[row, STOP])):
        source = source_point(sources, line, (ends[k, FROM] + ends[k, TO]) / 2)
        air, ground, behind = float(values[cell(k, b.AIR)]), 1.0, float(values[cell(k, b.BEHIND)])
        gain, screened, reflected, edges, own = behind, 1.0, 0.0, 0, 0
        if ends[k, SHADOWS] >= 0 or always_screened(screens, line):
            edges = path_edges(screens, line, source, receiver, near.shadows, ends[k, SHADOWS])
            own = add_structure(sources, line, source, receiver, screens.edges.rows, edges) - edges
            gain, screened = _behind_screens(screens, values, k, source.z, receiver, edges, own)
        if surrounded(near):
            passed, reflected = with_surroundings(screens, near, line, source, receiver, (edges, own), screened)
            gain, screened = (
                gain * passed / screened if passed < screened else gain + (passed - screened) * behind,
                passed,
            )
        if blend.share > 0:  # with a formula, a path takes the larger of its two attenuations
            share = path_share(blend, source, receiver)
            behind, gain = behind + share * (blend.gain - behind), gain + share * (min(blend.gain, screened) - gain)
        if len(medium.ground.k):
            ground = ground_gain(medium, sources, line, source, receiver, float(values[cell(k, b.SPAN)]))
        gains = (air * ground, air * min(behind, ground), air * (min(gain, ground) + reflected * min(behind, ground)))
        if pieces.fine:
            sector = Stretch(line, sectors.lines[row, OF_LEG], origin + ends[k, FROM], origin + ends[k, TO], square)
            count = add_piece(pieces, count, sector, gains)
        weight = values[cell(k, b.WEIGHT)]
        whole, unscreened = whole + weight, unscreened + weight * gains[0]
        houses, everything = houses + weight * gains[1], everything + weight * gains[2]
    if pieces.fine:
        return count
    return _add_whole(sources, row, receiver, sectors, (whole, unscreened, houses, everything), pieces, count)


@inlined
def _behind_screens(
    screens: Screens, values: Floats, k: int, source_z: float, receiver: Receiver, edges: int, own: int
) -> tuple[float, float]:
    """The energy behind the buildings and the listed edges, and behind the edges alone.

    The road's own edge follows the others in the list if `own` is 1.

    The sound over the top takes the two strongest of the barriers, ridges and roofs; the scattered sound must pass
    the screens too. The road's own edge alone multiplies, since the buildings were met from its top.
    """
    diffraction, listed = screens.diffraction, screens.edges
    sightline = Sightline(source_z, float(values[cell(k, b.SPAN)]), receiver.z)
    c_spec, behind = float(values[cell(k, b.C_SPEC)]), values[cell(k, b.BEHIND)]
    alone = listed_gain(diffraction, listed.rows, edges, listed.rows[edges, DELTA], c_spec) if own else 1.0
    if edges == 0:
        return alone * behind, alone
    screened = gain_over(diffraction, listed, edges + own, sightline, c_spec)
    if values[cell(k, b.INSIDE)] == 0:
        return screened, screened
    edges += own
    for at, top in ((b.X_AT, b.X_TOP), (b.Y_AT, b.Y_TOP)):
        roof = Edge(float(values[cell(k, at)]), values[cell(k, top)] + receiver.ground, 1.0, WEDGE)
        edges = add_edge(listed.rows, edges, roof, sightline)
    over = min(values[cell(k, b.ROOFS)], gain_over(diffraction, listed, edges, sightline, c_spec))
    return min(screened, alone * behind, over + values[cell(k, b.SCATTERED)] * screened), screened
