"""The barriers that paths cross, and the edges that their tops make."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.boxtree import search_strip
from gisnoise.geometry.plane import Frame, Point3, norm
from gisnoise.geometry.roads.barriers import Barriers
from gisnoise.propagation.bundle import MIDDLE, Bundle, Met, Placed, enlist, new_thing, put_four
from gisnoise.propagation.edges import ABSENT, Diffraction, Edge, Sightline, delta_over, edge_gain, put_edge, share_past
from gisnoise.propagation.screens import Scratch
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import (
    LANES,
    Lanes,
    Mask,
    any_of,
    bits,
    first_lanes,
    lane,
    largest,
    load,
    lowest_bit,
    rows_of,
    store,
    where,
)

_LAP_M = 1e-5  # of two shadows that touch, so that no path slips between them


class Wall(NamedTuple):
    """Where paths cross a barrier."""

    top: Lanes
    bottom: Lanes
    kind: Lanes  # ABSENT where they do not
    height: Lanes
    low: Lanes


class Way(NamedTuple):
    """Straight parts of paths, which begin so many metres along them."""

    start: Point3
    end: Point3
    passed: Lanes


@inlined
def next_cut(shadows: Floats, count: int, done: float) -> float:
    """The fraction of a line at which its screening next changes after `done`."""
    cut = 1.0
    for k in range(count):
        for end in (shadows[k, 2], shadows[k, 3]):
            cut = min(cut, end) if end > done else cut
    return cut


@inlined
def _keep(met: Met, short: Ints, barriers: Barriers, k: int, origin: Point3) -> int:
    ends, top, (x, y, z), row = barriers.segments, barriers.top, origin, new_thing(met, short)
    put_four(met.things, row, ends[k, 0] - x, ends[k, 1] - y, ends[k, 2] - x, ends[k, 3] - y)
    put_four(met.things, row + 1, top[k, 0] - z, top[k, 1] - z, barriers.bottom[k] - z, float(barriers.kind[k]))
    put_four(met.things, row + 2, barriers.height[k], barriers.low[k], 0.0, 0.0)
    return row


@inner
def meet_walls(
    bundle: Bundle,
    barriers: Barriers,
    scratch: Scratch,
    shadows: int,
    line: Placed,
    paths: tuple[int, int],
    origin: Point3,
) -> None:
    """List the barriers on a range of the bundle's `paths`, from the shadows on their line."""
    for k in range(shadows):
        low = line.start + scratch.shadows[k, 0] * line.length - _LAP_M
        high, thing = line.start + scratch.shadows[k, 1] * line.length + _LAP_M, -1
        for at in range(paths[0], paths[1], LANES):
            middle = load(bundle.paths, MIDDLE, at)
            hidden = (middle >= low) & (middle <= high) & first_lanes(paths[1] - at)
            if any_of(hidden):
                thing = thing if thing >= 0 else _keep(bundle.walls, bundle.short, barriers, scratch.walls[k], origin)
                enlist(bundle.walls, at, hidden, thing, bundle.short)


@inner
def meet_walls_on(scratch: Scratch, short: Ints, barriers: Barriers, origin: Point3, way: Way, wanted: Mask) -> None:
    """List in `scratch.met` the barriers on ways that lie close together. Their coordinates are from `origin`."""
    (a, b, _), met, ends, first = way, scratch.met, barriers.segments, lowest_bit(bits(wanted))
    met.used[0], dx, dy = 0, b.x - a.x, b.y - a.y
    store(met.rows, 0, 0, 0)
    length = norm(lane(dx, first), lane(dy, first))
    ux, uy = (lane(dx, first) / length, lane(dy, first) / length) if length > 0 else (1.0, 0.0)
    u, along = _extent(a.x * ux + a.y * uy, b.x * ux + b.y * uy, wanted)
    v, across = _extent(a.y * ux - a.x * uy, b.y * ux - b.x * uy, wanted)
    centre = Frame(origin.x + u * ux - v * uy, origin.y + u * uy + v * ux, ux, uy)
    for hit in range(search_strip(barriers.tree, centre, along, across, scratch.found)):
        k = scratch.found[hit]
        x0, y0, x1, y1 = ends[k, 0] - origin.x, ends[k, 1] - origin.y, ends[k, 2] - origin.x, ends[k, 3] - origin.y
        one, other = dx * (y0 - b.y) - dy * (x0 - b.x) > 0, dx * (y1 - b.y) - dy * (x1 - b.x) > 0
        sides = ((x1 - x0) * (a.y - y0) - (y1 - y0) * (a.x - x0)) * ((x1 - x0) * (b.y - y0) - (y1 - y0) * (b.x - x0))
        crossed = wanted & (one | other) & ~(one & other) & (sides < 0)
        if any_of(crossed):
            enlist(met, 0, crossed, _keep(met, short, barriers, k, origin), short)


@inlined
def _extent(one: Lanes, other: Lanes, wanted: Mask) -> tuple[float, float]:
    """The middle of their range, and half its length."""
    high, low = largest(where(wanted, max(one, other), -np.inf)), -largest(where(wanted, -min(one, other), -np.inf))
    return (high + low) / 2, (high - low) / 2 + 0.01


@inner
def add_walls(
    diffraction: Diffraction, met: Met, at: int, way: Way, sightline: Sightline, rows: Floats, count: int
) -> int:
    """List the tops that a pack has met. A path may run along a barrier, or pass beneath the deck that carries it."""
    (a, b, passed), number, layer = way, load(met.rows, 0, at), 1
    px, py = b.x - a.x, b.y - a.y
    while any_of(number >= layer):
        x0, y0, x1, y1 = rows_of(met.things, 0, met.rows, layer, at)
        top0, top1, bottom, kind = rows_of(met.things, 1, met.rows, layer, at)
        height, low, _, _ = rows_of(met.things, 2, met.rows, layer, at)
        wx, wy, ox, oy, length = x1 - x0, y1 - y0, x0 - b.x, y0 - b.y, norm(px, py)
        cross = px * wy - py * wx
        on_path = min(max((ox * wy - oy * wx) / cross + 1, 0.0), 1.0)
        on_wall = min(max((ox * py - oy * px) / cross, 0.0), 1.0)
        beneath = (a.z < bottom - 0.5) & (a.z + on_path * (b.z - a.z) < bottom)
        kind = where((number >= layer) & (abs(cross) >= 1e-12) & ~beneath, kind, ABSENT)
        if any_of(kind != ABSENT):
            wall = Wall(top0 + on_wall * (top1 - top0), bottom, kind, height, low)
            sine = abs(cross) / (length * norm(wx, wy))
            count = put_edge(rows, count, top_of(diffraction, wall, passed + on_path * length, sine, sightline))
        layer += 1
    return count


@inner
def top_of(diffraction: Diffraction, wall: Wall, along: Lanes, sine: Lanes, sightline: Sightline) -> Edge:
    """A low barrier counts for less, and so does one on a deck that sound can pass beneath."""
    delta, c_spec = delta_over(sightline, along, wall.top), sightline.c_spec
    gain, overhead = edge_gain(diffraction, delta, c_spec, wall.kind), sightline.source_z < wall.bottom - 0.5
    eases = (wall.kind != ABSENT) & (overhead | (wall.low > 0))
    strength = where(eases, 1 - wall.low, 1.0)
    if any_of(eases):
        foot = delta_over(sightline, along, wall.top - wall.height)
        # What a low one's foot would take off beyond grazing is the work of whatever it stands on.
        eased = gain / edge_gain(diffraction, min(foot, 0.0), c_spec, wall.kind) ** wall.low
        eased = min(where(overhead, gain + share_past(diffraction.gains, -c_spec * foot), eased), 1.0)
        eases &= gain < 1
        strength, gain = where(eases, math.log(eased) / math.log(gain), strength), where(eases, eased, gain)
    return Edge(along, wall.top, delta, sine, wall.kind, strength, where(overhead, 1, 0), gain)
