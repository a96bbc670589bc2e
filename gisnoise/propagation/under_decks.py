"""What another road's deck does to a path: it stands in the way, and its soffit (高架裏面) throws sound back down."""

import math
from typing import NamedTuple

from gisnoise.acoustics.diffraction import KNIFE, path_difference
from gisnoise.geometry.boxtree import search_sight
from gisnoise.geometry.plane import Frame, Point, Point3, Segment, clip_range, fade, in_frame, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads import decks as d
from gisnoise.geometry.roads.decks import Decks
from gisnoise.propagation import edges as e
from gisnoise.propagation.edges import Diffraction, delta_past, edge_gain, listed_gain, share_through
from gisnoise.propagation.screens import WallPath
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner

_BOUNCES = 4
_FAINT = 2e-3  # of an open path, below which further bounces are not followed
_OFF_END_M = 5.0  # a reflection fades out over this much beyond a deck's end
_HEADROOM_M = (1.0, 2.0)


class Passing(NamedTuple):
    """A path in a slab's own frame: its two ends as (across, above the surface), and as metres along it."""

    source: Point
    receiver: Point
    first: float
    last: float


class Overhead(NamedTuple):
    gain: float  # the energy that gets past the decks
    delta: float  # and the δ of the edge that it goes by, negative if the source is in view;
    along: float  # that edge's place as a fraction of the path,
    top: float  # and its elevation
    reflector: int  # the slab whose soffit reflects most, or −1
    present: float  # how much of it there is where the path would strike it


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


@inlined
def _passing(slabs: Floats, k: int, source: Point3, receiver: Receiver) -> Passing:
    (su, sv), (u, v) = (
        in_frame(_frame(slabs, k), source.x, source.y),
        in_frame(_frame(slabs, k), receiver.x, receiver.y),
    )
    z, slope = slabs[k, d.Z], slabs[k, d.SLOPE]
    return Passing(Point(sv, source.z - z - slope * su), Point(v, receiver.z - z - slope * u), su, u)


@inner
def past_decks(
    slabs: Floats, found: Ints, count: int, diffraction: Diffraction, source: Point3, receiver: Receiver, path: WallPath
) -> Overhead:
    gain, delta, along, top, reflector, present = 1.0, -math.inf, 0.0, 0.0, -1, 0.0
    nx, ny = (receiver.y - source.y) / path.sightline.span, (source.x - receiver.x) / path.sightline.span
    for hit in range(count):
        k = found[hit]
        aside, turned = (
            (slabs[k, d.X] - source.x) * nx + (slabs[k, d.Y] - source.y) * ny,
            slabs[k, d.UX] * nx + slabs[k, d.UY] * ny,
        )
        wide = slabs[k, d.HALF_WIDTH] * abs(slabs[k, d.UX] * ny - slabs[k, d.UY] * nx) + d.OVERLAP_M
        if abs(aside + turned * slabs[k, d.LENGTH] / 2) > wide + abs(turned) * slabs[k, d.LENGTH] / 2:
            continue  # most lie wholly to one side of the path
        passing, half, bottom = _passing(slabs, k, source, receiver), slabs[k, d.HALF_WIDTH], -slabs[k, d.DEPTH]
        (sv, sh), (v, h), su, u = passing
        enter, leave = clip_range(0.0, 1.0, half - sv, half - v)
        enter, leave = clip_range(enter, leave, half + sv, half + v)
        low, high = clip_range(enter, leave, su + d.OVERLAP_M, u + d.OVERLAP_M)
        low, high = clip_range(low, high, slabs[k, d.LENGTH] + d.OVERLAP_M - su, slabs[k, d.LENGTH] + d.OVERLAP_M - u)
        if low >= high or (
            abs(sv) <= half and bottom - 0.1 <= sh <= slabs[k, d.PARAPET_HEIGHT]
        ):  # or it runs on this one
            continue
        one = _past_slab(slabs, k, diffraction, passing, (low, high), path)
        if one[0] < gain:
            gain, delta, along = one[0], one[1], one[2]
            top = one[3] + slabs[k, d.Z] + slabs[k, d.SLOPE] * (su + (u - su) * along)
        if sh < bottom:
            strikes = su + (u - su) * min(leave, max(enter, (bottom - sh) / max(2 * bottom - sh - h, bottom - sh)))
            there = fade(max(-strikes, strikes - slabs[k, d.LENGTH]), _OFF_END_M, 0.0) * fade(bottom - sh, *_HEADROOM_M)
            if there > present or (there == present > 0 and slabs[k, d.Z] < slabs[reflector, d.Z]):
                reflector, present = k, there
    return Overhead(gain, delta, along, top, reflector, present)


@inlined
def _past_slab(
    slabs: Floats, k: int, diffraction: Diffraction, passing: Passing, over: tuple[float, float], path: WallPath
) -> tuple[float, float, float, float]:
    """The gain, and the δ, fraction and height of the nearer way round. `over` is the part of the path that is within it in plan."""
    source, receiver, span = passing.source, passing.receiver, path.sightline.span
    half, bottom, top = slabs[k, d.HALF_WIDTH], -slabs[k, d.DEPTH], slabs[k, d.PARAPET_HEIGHT]
    rise = receiver.y - source.y
    lowest, highest = over if rise >= 0 else (over[1], over[0])
    beneath = source.y + rise * highest <= bottom
    if beneath or source.y + rise * lowest >= top:
        at, edge = (highest, bottom) if beneath else (lowest, top)
        delta = -abs(path_difference(0.0, source.y, at * span, edge, span, receiver.y))
        return edge_gain(diffraction, delta, path.c_spec, KNIFE), delta, at, edge
    left = right = 0.0
    by_left = by_right = Point(0.0, 0.0)
    for corner in (Point(-half, bottom), Point(half, bottom), Point(-half, top), Point(half, top)):
        delta = delta_past(source, corner, receiver, passing.last - passing.first)
        if delta > left:
            left, by_left = delta, corner
        elif -delta > right:
            right, by_right = -delta, corner
    corner, across = by_left if left < right else by_right, receiver.x - source.x
    at = min(1.0, max(0.0, (corner.x - source.x) / across)) if across else 0.5
    gain = edge_gain(diffraction, left, path.c_spec, KNIFE) + edge_gain(diffraction, right, path.c_spec, KNIFE)
    return min(1.0, gain), min(left, right), at, corner.y


@inner
def off_the_soffit(
    slabs: Floats,
    k: int,
    diffraction: Diffraction,
    source: Point3,
    receiver: Receiver,
    path: WallPath,
    rows: Floats,
    edges: int,
) -> float:
    """The energy of the images between the soffit and the road, over that of an open path. `rows` are the straight path's edges.

    Each way is unfolded upwards, so that the soffit stands at the odd multiples of the headroom.
    """
    (sv, sh), (v, h), su, u = _passing(slabs, k, source, receiver)
    room, up, half, c_spec = -slabs[k, d.DEPTH] - sh, h - sh, slabs[k, d.HALF_WIDTH], path.c_spec
    start, square, total, returned = Point(sv, 0.0), path.sightline.span**2, 0.0, 1.0
    for bounces in range(1, _BOUNCES + 1):
        returned, loudest = returned * slabs[k, d.SOFFIT_RETURNS], 0.0
        for off_the_ground in (False, True):
            climb = 2 * bounces * room - up + 2 * (receiver.z - receiver.ground) * off_the_ground
            end, last = Point(v, climb), (2 * bounces - 1) * room
            if climb <= last:
                continue
            share = share_through(diffraction.gains, start, Point(half, last), end, u - su, c_spec)
            if bounces > 1:
                share = min(share, share_through(diffraction.gains, start, Point(half, room), end, u - su, c_spec))
            if climb > last + 2 * room:  # it must get out from under the deck before it rises past it
                share *= 1 - share_through(diffraction.gains, start, Point(half, last + 2 * room), end, u - su, c_spec)
            share *= returned * (square + up * up) / (square + climb * climb)
            total += share * _over_edges(diffraction, rows, edges, (room, climb, bounces), path)
            loudest = max(loudest, share)
        if loudest < _FAINT:
            break
    return total


@inlined
def _over_edges(
    diffraction: Diffraction, rows: Floats, edges: int, way: tuple[float, float, int], path: WallPath
) -> float:
    """An edge stands on each unfolded ground, and hangs from it."""
    (room, climb, bounces), (source_z, span, _), gain = way, path.sightline, 1.0
    for k in range(edges):
        height, at = rows[k, e.TOP] - source_z, rows[k, e.ALONG]
        if height > 0 and not rows[k, e.OVERHEAD]:
            passes = climb * at / span
            ground = 2 * room * min(bounces, math.floor(passes / (2 * room) + 0.5))
            delta = abs(path_difference(0.0, 0.0, at, ground + math.copysign(height, passes - ground), span, climb))
            gain = min(
                gain, listed_gain(diffraction, rows, k, delta if abs(passes - ground) < height else -delta, path.c_spec)
            )
    return gain
