"""What another road's deck does to a path: it stands in the way, and its soffit (高架裏面) throws sound back down."""

import math
from typing import NamedTuple

from gisnoise.acoustics.diffraction import KNIFE, path_difference
from gisnoise.geometry.boxtree import search_sight
from gisnoise.geometry.plane import Frame, Point, Point3, Segment, fade, in_frame, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads import decks as d
from gisnoise.geometry.roads.decks import Decks
from gisnoise.propagation.bundle import MIDDLE, Bundle, Met, Placed, enlist, new_thing, put_four
from gisnoise.propagation.edges import (
    ABSENT,
    Diffraction,
    Sightline,
    delta_past,
    edge_at,
    edge_gain,
    share_through,
    weakened,
)
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import LANES, Lanes, Mask, any_of, first_lanes, lanes, load, rows_of, where

_BOUNCES = 4
_FAINT = 2e-3  # of an open path, below which further bounces are not followed
_OFF_END_M = 5.0  # a reflection fades out over this much beyond a deck's end
_HEADROOM_M = (1.0, 2.0)


class Passing(NamedTuple):
    """Paths in a slab's own frame: their two ends as (across, above the surface), and as metres along it."""

    source: Point
    receiver: Point
    first: Lanes
    last: Lanes


class Soffit(NamedTuple):
    """The one that reflects most, for each path."""

    present: Lanes  # how much of it there is where the path would strike it
    across: Lanes  # the source, from its middle
    headroom: Lanes  # above the source
    receiver: Point  # across, and above the source
    run: Lanes  # of the path along it
    half: Lanes
    returns: Lanes


class Overhead(NamedTuple):
    gain: Lanes  # the energy that gets past the decks
    delta: Lanes  # and the δ of the edge that it goes by, negative if the source is in view;
    along: Lanes  # that edge's place as a fraction of the path,
    top: Lanes  # and its height
    soffit: Soffit


@inner
def decks_near(decks: Decks, owner: tuple[int, int], receiver: Point, line: Segment, found: Ints) -> int:
    """Put into `found` the slabs of other roads that may lie between a line and a receiver. Returns their number."""
    length = norm(line.x1 - line.x0, line.y1 - line.y0)
    own, count = Frame(line.x0, line.y0, (line.x1 - line.x0) / length, (line.y1 - line.y0) / length), 0
    along, across = in_frame(own, receiver.x, receiver.y)
    half_chord = math.sqrt(max(0.0, decks.range_m[1] ** 2 - across**2))
    first, last = max(0.0, along - half_chord), min(length, along + half_chord)
    if first >= last:
        return 0
    line = Segment(own.x + own.ux * first, own.y + own.uy * first, own.x + own.ux * last, own.y + own.uy * last)
    for hit in range(search_sight(decks.tree, receiver, line, found)):
        k = found[hit]
        if decks.owner[k, 0] == owner[0] or decks.owner[k, 1] == owner[1]:
            continue
        frame, half = _frame(decks.slabs, k), decks.slabs[k, d.HALF_WIDTH]
        (u0, v0), (u1, v1), (u, v) = (
            in_frame(frame, line.x0, line.y0),
            in_frame(frame, line.x1, line.y1),
            in_frame(frame, receiver.x, receiver.y),
        )
        beside = min(v0, v1, v) > half or max(v0, v1, v) < -half
        beyond = min(u0, u1, u) > decks.slabs[k, d.LENGTH] + d.OVERLAP_M or max(u0, u1, u) < -d.OVERLAP_M
        found[count] = k
        count += not (beside or beyond)
    return count


@inlined
def _frame(slabs: Floats, k: int) -> Frame:
    return Frame(slabs[k, d.X], slabs[k, d.Y], slabs[k, d.UX], slabs[k, d.UY])


@inner
def meet_slabs(
    bundle: Bundle, decks: Decks, found: Ints, count: int, line: Placed, paths: tuple[int, int], receiver: Receiver
) -> None:
    """List the slabs that a range of the bundle's `paths` cross in plan, out of those `found` for their line."""
    slabs, (_, foot, unit, _, _), things = decks.slabs, line, bundle.slabs.things
    for hit in range(count):
        k, thing = found[hit], -1
        (u, v), ux, uy = in_frame(_frame(slabs, k), receiver.x, receiver.y), slabs[k, d.UX], slabs[k, d.UY]
        z, slope, half, length = (
            slabs[k, d.Z] - receiver.ground,
            slabs[k, d.SLOPE],
            slabs[k, d.HALF_WIDTH],
            slabs[k, d.LENGTH],
        )
        bottom, top = -slabs[k, d.DEPTH], slabs[k, d.PARAPET_HEIGHT]
        for at in range(paths[0], paths[1], LANES):
            middle = load(bundle.paths, MIDDLE, at)
            x, y = foot.x + unit.x * middle, foot.y + unit.y * middle
            su, sv = u + x * ux + y * uy, v + y * ux - x * uy
            _, _, low, high = _within(su, sv, lanes(u), lanes(v), lanes(half), lanes(length))
            above = foot.z + unit.z * middle - z - slope * su
            on_it = (abs(sv) <= half) & (above >= bottom - 0.1) & (above <= top + 1e-3)
            crossing = (low < high) & ~on_it & (x * x + y * y < decks.range_m[1] ** 2) & first_lanes(paths[1] - at)
            if any_of(crossing):
                if thing < 0:
                    thing = new_thing(bundle.slabs, bundle.short)
                    put_four(things, thing, u, v, ux, uy)
                    put_four(things, thing + 1, z, slope, half, length)
                    put_four(things, thing + 2, bottom, top, slabs[k, d.SOFFIT_RETURNS], 0.0)
                enlist(bundle.slabs, at, crossing, thing, bundle.short)


@inlined
def _within(su: Lanes, sv: Lanes, u: Lanes, v: Lanes, half: Lanes, length: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The fractions of a path between which it is within a slab's sides; and those at which it is within its ends too."""
    across, along = 1 / where(v == sv, 1e-20, v - sv), 1 / where(u == su, 1e-20, u - su)
    one, other, first, last = (
        (-half - sv) * across,
        (half - sv) * across,
        (-d.OVERLAP_M - su) * along,
        (length + d.OVERLAP_M - su) * along,
    )
    enter, leave = max(min(one, other), 0.0), min(max(one, other), 1.0)
    return enter, leave, max(enter, min(first, last)), min(leave, max(first, last))


@inner
def past_decks(met: Met, at: int, diffraction: Diffraction, source: Point3, sightline: Sightline) -> Overhead:
    number, layer, gain, zero = load(met.rows, 0, at), 1, lanes(1), lanes(0)
    delta = along = height = elevation = zero
    soffit = Soffit(zero, zero, zero, Point(zero, zero), zero, zero, zero)
    while any_of(number >= layer):
        u, v, ux, uy = rows_of(met.things, 0, met.rows, layer, at)
        z, slope, half, length = rows_of(met.things, 1, met.rows, layer, at)
        bottom, top, returns, _ = rows_of(met.things, 2, met.rows, layer, at)
        su, sv, crossing = u + source.x * ux + source.y * uy, v + source.y * ux - source.x * uy, number >= layer
        sh, h = source.z - z - slope * su, sightline.z - z - slope * u
        enter, leave, low, high = _within(su, sv, u, v, half, length)
        passing = Passing(Point(sv, sh), Point(v, h), su, u)
        one = _past_slab(diffraction, passing, (half, bottom, top), (low, high), sightline, crossing)
        worse = crossing & (one[0] < gain)
        gain, delta, along = where(worse, one[0], gain), where(worse, one[1], delta), where(worse, one[2], along)
        height = where(worse, one[3] + z + slope * (su + (u - su) * along), height)
        strikes = su + (u - su) * min(leave, max(enter, (bottom - sh) / max(2 * bottom - sh - h, bottom - sh)))
        there = fade(max(-strikes, strikes - length), _OFF_END_M, 0.0) * fade(bottom - sh, *_HEADROOM_M)
        most = crossing & (there > 0) & ((there > soffit.present) | ((there == soffit.present) & (z < elevation)))
        elevation, layer = where(most, z, elevation), layer + 1
        soffit = Soffit(
            where(most, there, soffit.present),
            where(most, sv, soffit.across),
            where(most, bottom - sh, soffit.headroom),
            Point(where(most, v, soffit.receiver.x), where(most, h - sh, soffit.receiver.y)),
            where(most, u - su, soffit.run),
            where(most, half, soffit.half),
            where(most, returns, soffit.returns),
        )
    return Overhead(gain, delta, along, height, soffit)


@inlined
def _past_slab(
    diffraction: Diffraction, passing: Passing, section: tuple[Lanes, Lanes, Lanes], over: tuple[Lanes, Lanes],
    sightline: Sightline, wanted: Mask,
) -> tuple[Lanes, Lanes, Lanes, Lanes]:  # fmt: skip
    """The gain, and the δ, fraction and height of the nearer way round. `over` is the part of the path that is within it in plan."""
    source, receiver, (half, bottom, top), (_, span, _, c_spec) = passing.source, passing.receiver, section, sightline
    rise, zero = receiver.y - source.y, lanes(0)
    lowest, highest = where(rise >= 0, over[0], over[1]), where(rise >= 0, over[1], over[0])
    beneath = source.y + rise * highest <= bottom
    at, edge, clear = (
        where(beneath, highest, lowest),
        where(beneath, bottom, top),
        beneath | (source.y + rise * lowest >= top),
    )
    delta, more = -abs(path_difference(zero, source.y, at * span, edge, span, receiver.y)), zero
    if any_of(wanted & ~clear):
        left = right = left_x = left_y = right_x = right_y = zero
        for corner in (Point(-half, bottom), Point(half, bottom), Point(-half, top), Point(half, top)):
            past = delta_past(source, corner, receiver, passing.last - passing.first)
            left_x, left_y = where(past > left, corner.x, left_x), where(past > left, corner.y, left_y)
            right_x, right_y = where(-past > right, corner.x, right_x), where(-past > right, corner.y, right_y)
            left, right = max(past, left), max(-past, right)
        corner = Point(where(left < right, left_x, right_x), where(left < right, left_y, right_y))
        through = where(
            receiver.x == source.x, 0.5, min(max((corner.x - source.x) / (receiver.x - source.x), 0.0), 1.0)
        )
        delta, at, edge = where(clear, delta, min(left, right)), where(clear, at, through), where(clear, edge, corner.y)
        more = where(clear, 0.0, edge_gain(diffraction, max(left, right), c_spec, lanes(KNIFE)))
    return min(1.0, edge_gain(diffraction, delta, c_spec, lanes(KNIFE)) + more), delta, at, edge


@inner
def off_the_soffit(
    soffit: Soffit, wanted: Mask, diffraction: Diffraction, sightline: Sightline, rows: Floats, edges: int
) -> Lanes:
    """The energy of the images between the soffit and the road, over that of an open path. `rows` are the straight path's edges.

    Each way is unfolded upwards, so that the soffit stands at the odd multiples of the headroom.
    """
    _, across, room, (v, up), run, half, returns = soffit
    start, square, c_spec, gains = (
        Point(across, lanes(0)),
        sightline.span * sightline.span,
        sightline.c_spec,
        diffraction.gains,
    )
    total, returned = lanes(0), lanes(1)
    for bounces in range(1, _BOUNCES + 1):
        returned, loudest, last = returned * returns, lanes(0), (2 * bounces - 1) * room
        for off_the_ground in (0.0, 2.0):
            climb = 2 * bounces * room - up + off_the_ground * sightline.z
            end, possible = Point(v, climb), wanted & (climb > last)
            if not any_of(possible):
                continue
            share = share_through(gains, start, Point(half, last), end, run, c_spec)
            if bounces > 1:
                share = min(share, share_through(gains, start, Point(half, room), end, run, c_spec))
            rises_past = possible & (climb > last + 2 * room)  # it must get out from under the deck first
            if any_of(rises_past):
                share *= 1 - where(
                    rises_past, share_through(gains, start, Point(half, last + 2 * room), end, run, c_spec), 0.0
                )
            share = where(possible, share * returned * (square + up * up) / (square + climb * climb), 0.0)
            total += share * _over_edges(diffraction, rows, edges, (room, climb, lanes(bounces)), sightline, possible)
            loudest = max(loudest, share)
        wanted &= loudest >= _FAINT
        if not any_of(wanted):
            break
    return total


@inlined
def _over_edges(
    diffraction: Diffraction,
    rows: Floats,
    edges: int,
    way: tuple[Lanes, Lanes, Lanes],
    sightline: Sightline,
    wanted: Mask,
) -> Lanes:
    """An edge stands on each unfolded ground, and hangs from it."""
    (room, climb, bounces), (source_z, span, _, c_spec), gain, zero = way, sightline, lanes(1), lanes(0)
    for k in range(edges):
        edge = edge_at(rows, k)
        height, passes = edge.top - source_z, climb * edge.along / span
        stands = wanted & (edge.kind != ABSENT) & (height > 0) & (edge.overhead == 0)
        if any_of(stands):
            ground = 2 * room * min(bounces, math.floor(passes / (2 * room) + 0.5))
            delta = abs(
                path_difference(zero, zero, edge.along, ground + math.copysign(height, passes - ground), span, climb)
            )
            over = edge_gain(diffraction, where(abs(passes - ground) < height, delta, -delta), c_spec, edge.kind)
            gain = where(stands, min(gain, weakened(over, edge.strength)), gain)
    return gain
