"""Unit patterns, ray by ray: every source line, sector by sector through the fan of its receiver."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, Point, norm
from gisnoise.geometry.receivers import Receiver, Receivers, receiver_of
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.propagation import bundle as b
from gisnoise.propagation.edges import Sightline, add_wedge, gain_over
from gisnoise.propagation.pattern import NEAREST_M, Pieces, Stretch, add_piece, spread
from gisnoise.propagation.ray.blending import NO_BLEND, Blend, Formula, blend_view, path_share
from gisnoise.propagation.ray.fan import Fan, look_as_far_as, make_fan, sweep
from gisnoise.propagation.ray.roofs import Layers, Medium, Shade, air_gain, ground_gain, lay_out, shade
from gisnoise.propagation.ray.sectors import OF_LEG, SOURCE, STOP, Sectors, cut_lines
from gisnoise.propagation.screening import Screened, may_be_screened, screen
from gisnoise.propagation.screens import Screens
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, leaf
from gisnoise.support.lanes import LANES, Lanes, any_of, first_lanes, lane, lanes, load, store, total, where

# Rows of what one floor hears, by sector: its place as in a `Stretch`; its SPREAD times its line's share; and the energy
# that is left by the air, by the ground, by buildings, by the screens, by both of those, and that reflections add.
_MIDDLE, _SQUARE, _WEIGHT, _AIR, _GROUND, _BEHIND, _PASSED, _BOTH, _REFLECTED = range(9)


class Shielding(NamedTuple):
    """The buildings, and how a batch looks through them."""

    footprints: Footprints
    medium: Medium
    axis: Floats  # by position: the first axis of its fan
    radius: Floats  # by position: how far round it buildings matter
    formula: Formula


class Room(NamedTuple):
    """Working space for one position at a time."""

    fan: Fan
    sectors: Sectors
    layers: Layers
    heard: Floats


def make_room(rays: int, size: tuple[int, int], footprints: Footprints, *, fine: bool, exact: bool) -> Room:
    """For a bundle of that depth and width."""
    depth, paths = size
    sectors, layers = Sectors.empty(paths, rays, fine=fine, exact=exact), Layers.empty(paths // LANES, depth + 1)
    return Room(make_fan(rays, depth, footprints), sectors, layers, np.ones((_REFLECTED + 1, paths), np.float32))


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
    """Trace as many of the receivers `rows` as fit into `pieces`, and return how many did."""
    count, swept, runs, bundle, table, formula = 0, -1, 0, screens.bundle, room.sectors.runs, shielding.formula
    for done in range(len(rows)):
        position, receiver = receivers.position[rows[done]], receiver_of(receivers, rows[done])
        if position != swept:  # the floors of one position share all that is in plan
            swept, runs = position, _survey(heard, position, receiver, shielding, room, screens)
        if b.is_short(bundle):
            return done
        for at in range(0, table[runs, STOP], LANES):
            _hear(screens, shielding.medium, room.layers, at, receiver, room.heard)
        blend, leg = NO_BLEND, -1
        for run in range(1, runs + 1):
            if len(formula.gain) and table[run, OF_LEG] != leg:
                leg, last = table[run, OF_LEG], run
                while last < runs and table[last + 1, OF_LEG] == leg:
                    last += 1
                geometric = _behind_buildings(room.heard, table[run - 1, STOP], table[last, STOP])
                blend = blend_view(
                    formula, formula.view_start[rows[done]] + leg, heard.leg_start[position] + leg, geometric
                )
            count = _add_run(screens.sources, bundle.paths, room.heard, table, run, blend, pieces, count)
        if count > len(pieces.values):
            return done
        pieces.start[done + 1] = count
    return len(rows)


@inlined
def _survey(
    heard: HeardLines, position: int, receiver: Receiver, shielding: Shielding, room: Room, screens: Screens
) -> int:
    """Returns the number of runs."""
    axis, bundle, fan = Point(shielding.axis[position, 0], shielding.axis[position, 1]), screens.bundle, room.fan
    runs = cut_lines(heard, position, receiver, axis, screens, room.sectors)
    count, frame = room.sectors.runs[runs, STOP], Frame(receiver.x, receiver.y, axis.x, axis.y)
    for k in range(uint64(count)):
        look_as_far_as(fan, bundle.links[b.RAY, k], bundle.paths[b.SPAN, k])
    if runs and not sweep(fan, shielding.footprints, frame, receiver.ground, shielding.radius[position]):
        bundle.short[b.DEPTH] = 1
    lay_out(fan, bundle, count, room.layers)
    return runs


@inlined
def _hear(screens: Screens, medium: Medium, layers: Layers, at: int, receiver: Receiver, heard: Floats) -> None:
    """Fill in the pack from `at`."""
    paths, up = screens.bundle.paths, receiver.z - receiver.ground
    lifted = Sightline(load(paths, b.LIFTED, at), load(paths, b.SPAN, at), lanes(up), load(paths, b.C_SPEC, at))
    shaded = shade(medium, screens.diffraction, layers, at, lifted)
    passed, both, reflected = lanes(1), shaded.behind, lanes(0)
    if may_be_screened(screens, at):
        screened = screen(screens, at, receiver)
        passed, reflected = screened.passed, screened.reflected
        both = _behind_both(screens, screened, shaded, b.sightline_at(screens.bundle, at, up))
    _weigh(paths, at, up, heard)
    store(heard, _BEHIND, at, shaded.behind)
    store(heard, _PASSED, at, passed)
    store(heard, _BOTH, at, both)
    store(heard, _REFLECTED, at, reflected)
    if medium.air != (0.0, 0.0, 0.0):
        store(heard, _AIR, at, air_gain(medium, norm(lifted.span, lifted.z - lifted.source_z)))
    if len(medium.ground.k):
        paved = b.over_road(screens.bundle, at)
        for k in range(LANES):
            source_up, span = float(paths[b.Z, at + k]), float(paths[b.SPAN, at + k])
            heard[_GROUND, at + k] = ground_gain(medium, source_up, span, up, lane(paved, k))


@inlined
def _weigh(paths: Floats, at: int, up: float, heard: Floats) -> None:
    """A line that stands for two lanes takes the mean of their 1/r²."""
    left, below, slope = load(paths, b.LEFT, at), load(paths, b.FOOT_Z, at) - up, load(paths, b.SLOPE, at)
    middle, offset = load(paths, b.MIDDLE, at) + below * slope, load(paths, b.PAIRED, at)
    square = max(left * left + below * below * (1 - slope * slope), NEAREST_M**2)
    centre = square + middle * middle
    mean, apart = centre + offset * offset, 2 * left * offset
    weight = spread(middle, load(paths, b.METRES, at), square) * load(paths, b.SHARE, at)
    store(heard, _MIDDLE, at, middle)
    store(heard, _SQUARE, at, square)
    store(heard, _WEIGHT, at, weight * (mean * centre / (mean * mean - apart * apart)))


@inner
def _behind_both(screens: Screens, screened: Screened, shaded: Shade, sightline: Sightline) -> Lanes:
    """The energy behind the buildings and the screens.

    The sound over the top takes the two strongest of the barriers, ridges and roofs; the scattered sound must pass
    the screens too. The road's own edge alone multiplies, since the buildings were met from its top.
    """
    diffraction, rows, (x_at, x_top, y_at, y_top) = screens.diffraction, screens.edges.rows, shaded.skyline
    straight, passed, mixed = screened.straight, screened.passed, screened.crossed & (shaded.inside > 0)
    gain = min(straight, screened.alone * shaded.behind)
    if any_of(mixed):
        edges = add_wedge(diffraction, rows, screened.edges, mixed, x_at, x_top, sightline)
        edges = add_wedge(diffraction, rows, edges, mixed, y_at, y_top, sightline)
        over = min(shaded.roofs, gain_over(diffraction, screens.edges, edges, sightline))
        gain = where(mixed, min(gain, over + shaded.scattered * straight), gain)
    return where(passed < straight, gain * (passed / straight), gain + (passed - straight) * shaded.behind)


@inlined
def _behind_buildings(heard: Floats, first: int, stop: int) -> float:
    whole = behind = lanes(0)
    for at in range(first, stop, LANES):
        weight, own = load(heard, _WEIGHT, at), first_lanes(stop - at)
        whole, behind = (
            where(own, whole + weight, whole),
            where(own, behind + weight * load(heard, _BEHIND, at), behind),
        )
    return total(behind) / total(whole) if total(whole) > 0 else 1.0


@inlined
def _add_run(
    sources: SourceLines, paths: Floats, heard: Floats, runs: Ints, run: int, blend: Blend, pieces: Pieces, count: int
) -> int:
    """A piece for each of its sectors, or one for all."""
    line, leg, first, stop = runs[run, SOURCE], runs[run, OF_LEG], runs[run - 1, STOP], runs[run, STOP]
    whole = unscreened = houses = everything = lanes(0)
    for at in range(first, stop, LANES):
        behind, both, air, ground = (
            load(heard, _BEHIND, at),
            load(heard, _BOTH, at),
            load(heard, _AIR, at),
            load(heard, _GROUND, at),
        )
        if blend.share > 0:  # with a formula, a path takes the larger of its two attenuations
            share = path_share(blend, load(paths, b.X, at), load(paths, b.Y, at))
            behind += share * (blend.gain - behind)
            both += share * (min(load(heard, _PASSED, at), blend.gain) - both)
        behind = min(behind, ground)
        gains = (air * ground, air * behind, air * (min(both, ground) + load(heard, _REFLECTED, at) * behind))
        weight, own = load(heard, _WEIGHT, at), first_lanes(stop - at)
        whole, unscreened = where(own, whole + weight, whole), where(own, unscreened + weight * gains[0], unscreened)
        houses = where(own, houses + weight * gains[1], houses)
        everything = where(own, everything + weight * gains[2], everything)
        for k in range(min(LANES, stop - at) if pieces.fine else 0):
            sector = _stretch(paths, heard, at + k, line, leg, lane(weight, k) / sources.share[line])
            count = add_piece(pieces, count, sector, (lane(gains[0], k), lane(gains[1], k), lane(gains[2], k)))
    if pieces.fine:
        return count
    scale = 1 / max(total(whole), 1e-30)
    means = (total(unscreened) * scale, total(houses) * scale, total(everything) * scale)
    return add_piece(pieces, count, _stretch(paths, heard, first, line, leg, total(whole) / sources.share[line]), means)


@inlined
def _stretch(paths: Floats, heard: Floats, sector: int, line: int, leg: int, integral: float) -> Stretch:
    k = uint64(sector)
    middle, half = float(heard[_MIDDLE, k]), paths[b.METRES, k] / 2
    return Stretch(line, leg, middle - half, middle + half, float(heard[_SQUARE, k]), integral)
