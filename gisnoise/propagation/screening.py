"""Taking a bundle of paths past the screens: first what they meet in plan, and then the energy that gets by on each floor.

begin → for each line: line_near, place_line, put_path…, meet → finish → for each floor and pack: screen
"""

from typing import NamedTuple

from numpy import uint64

from gisnoise.acoustics.diffraction import WEDGE
from gisnoise.geometry.plane import Point, Point3, Segment, fade
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.barriers import find_shadows
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import CUTTING, NONE, SOFFIT, own_edge
from gisnoise.geometry.terrain.grid import foothold
from gisnoise.geometry.terrain.ridges import Track, skyline, track_of, walk
from gisnoise.propagation import bundle as b
from gisnoise.propagation.barrier_ends import list_ends, round_the_ends
from gisnoise.propagation.barrier_tops import Way, add_walls, meet_walls
from gisnoise.propagation.edges import (
    ABSENT,
    Edge,
    Sightline,
    add_wedge,
    edge_at,
    edge_gain,
    gain_over,
    put_edge,
    weakened,
)
from gisnoise.propagation.screens import Screens
from gisnoise.propagation.trenches import between_walls
from gisnoise.propagation.under_decks import decks_near, meet_slabs, off_the_soffit, past_decks
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import LANES, Lanes, Mask, any_of, first_lanes, lanes, load, store, where


class Near(NamedTuple):
    """What may touch the paths from one line to one position. The counts are of lists in the `Scratch`."""

    shadows: int
    slabs: int


class Screened(NamedTuple):
    """Energies, over that of an open path. The edges stay listed in the `Screens` until the next pack."""

    alone: Lanes  # over the road's own structure
    straight: Lanes  # and the barriers and ridges
    passed: Lanes  # with what goes round their ends, and past the decks
    reflected: Lanes  # what soffits and the walls of a trench add
    crossed: Mask  # whether there is a barrier or a ridge
    own: int  # 1 if the list begins with the road's own edge
    edges: int
    deck: tuple[Lanes, Lanes, Lanes, Lanes]  # the first four of `Overhead`


@inlined
def begin(screens: Screens, receiver: Receiver) -> None:
    screens.bundle.walls.used[0] = screens.bundle.slabs.used[0] = 0
    if len(screens.barriers.segments):
        list_ends(screens.barriers, receiver, screens.scratch, screens.bundle.short)


@inlined
def line_ends(sources: SourceLines, line: int) -> Segment:
    k = uint64(line)
    ax, ay, length = sources.origin[k, 0], sources.origin[k, 1], sources.length[k]
    return Segment(ax, ay, ax + sources.direction[k, 0] * length, ay + sources.direction[k, 1] * length)


@inlined
def line_near(screens: Screens, line: int, receiver: Receiver, decks: bool) -> Near:
    """`decks` is False if it is known that none is in the way."""
    sources, scratch, place, shadows, slabs = screens.sources, screens.scratch, Point(receiver.x, receiver.y), 0, 0
    if len(screens.barriers.segments):
        shadows = find_shadows(screens.barriers, place, line_ends(sources, line), scratch.walls, scratch.shadows)
    if decks and len(screens.decks.slabs):
        owner = (sources.owner[line, 0], sources.owner[line, 1])
        slabs = decks_near(screens.decks, owner, place, line_ends(sources, line), scratch.slabs)
    return Near(shadows, slabs)


@inlined
def meet(screens: Screens, near: Near, line: b.Placed, paths: tuple[int, int], receiver: Receiver) -> None:
    """For the range of the bundle's `paths` that come from one line."""
    bundle = screens.bundle
    for at in range(paths[0], paths[1], LANES):
        store(bundle.walls.rows, 0, at, 0)
        store(bundle.slabs.rows, 0, at, 0)
    if near.shadows:
        origin = Point3(receiver.x, receiver.y, receiver.ground)
        meet_walls(bundle, screens.barriers, screens.scratch, near.shadows, line, paths, origin)
    if near.slabs:
        meet_slabs(bundle, screens.decks, screens.scratch.slabs, near.slabs, line, paths, receiver)


@inner
def finish(screens: Screens, count: int, receiver: Receiver) -> None:
    """Once the bundle has all its paths."""
    bundle, terrain, start = screens.bundle, screens.terrain, screens.bundle.sample_start
    b.complete(bundle, count)
    for at in range(0, count if len(terrain.z) else 0, LANES):
        track, first = _track(screens, at, receiver), start[at // LANES]
        stop = walk(terrain, track, bundle.samples, first)
        if stop > len(bundle.samples):
            bundle.short[b.DEPTH], stop = 1, first
        start[at // LANES + 1] = stop
        if stop > first:
            back, top = skyline(terrain, track, bundle.samples, (first, stop), (track.span, track.source_z))
            store(bundle.paths, b.RIDGE_BACK, at, back)
            store(bundle.paths, b.RIDGE_TOP, at, top)


@inner
def one_path(screens: Screens, line: int, metres: float, receiver: Receiver) -> None:
    """Make a bundle of the path from that far along a line."""
    begin(screens, receiver)
    near, placed = (
        line_near(screens, line, receiver, True),
        b.place_line(screens.bundle, 0, screens.sources, line, False, receiver),
    )
    b.put_path(screens.bundle, 0, placed, metres, 0.0)
    meet(screens, near, placed, (0, 1), receiver)
    finish(screens, 1, receiver)


@inner
def _track(screens: Screens, at: int, receiver: Receiver) -> Track:
    bundle, terrain = screens.bundle, screens.terrain
    (x, y, z), span = b.source_at(bundle, at), load(bundle.paths, b.SPAN, at)
    skip = where(load(bundle.paths, b.FORM, at) != NONE, span * b.over_road(bundle, at) + terrain.cell, 0.0)
    return track_of(terrain, foothold(terrain, receiver.x, receiver.y, receiver.ground), (x, y, z), span, skip)


@inlined
def may_be_screened(screens: Screens, at: int) -> bool:
    bundle, start = screens.bundle, screens.bundle.sample_start
    things = load(bundle.paths, b.FORM, at) + load(bundle.walls.rows, 0, at) + load(bundle.slabs.rows, 0, at)
    return any_of(things > 0) or screens.scratch.end_count[0] > 0 or start[at // LANES + 1] > start[at // LANES]


@inner
def screen(screens: Screens, at: int, receiver: Receiver) -> Screened:
    """The pack of paths from `at`."""
    bundle, diffraction, rows, zero = screens.bundle, screens.diffraction, screens.edges.rows, lanes(0)
    source, sightline = b.source_at(bundle, at), b.sightline_at(bundle, at, receiver.z - receiver.ground)
    own, form = add_structure(screens, at, sightline, 0), load(bundle.paths, b.FORM, at)
    way = Way(source, Point3(zero, zero, sightline.z), zero)
    edges = add_ridges(
        screens, at, receiver, sightline, add_walls(diffraction, bundle.walls, at, way, sightline, rows, own)
    )
    alone = edge_at(rows, 0).gain if own else lanes(1)
    rest, crossed, reflected = alone, first_lanes(0), zero
    for k in range(own, edges):
        edge = edge_at(rows, k)
        rest, crossed = where(edge.kind == WEDGE, min(rest, edge.gain), rest), crossed | (edge.kind != ABSENT)
    passed = straight = gain_over(diffraction, screens.edges, edges, sightline) if edges > own else alone
    if screens.scratch.end_count[0]:
        passed = round_the_ends(screens, at, receiver, sightline, straight, rest)
    if any_of(form == CUTTING):
        reflected = between_walls(bundle, at, diffraction.gains, sightline, rows, (own, edges))
    deck = (lanes(1), zero, zero, zero)
    if any_of(load(bundle.slabs.rows, 0, at) > 0):
        overhead = past_decks(bundle.slabs, at, diffraction, source, sightline)
        acting = fade(sightline.span, screens.decks.range_m[1], screens.decks.range_m[0])
        gain, reflecting = 1 + acting * (overhead.gain - 1), (overhead.soffit.present > 0) & (form != SOFFIT)
        passed, reflected, deck = (
            min(passed, gain),
            reflected * gain,
            (gain, overhead.delta, overhead.along, overhead.top),
        )
        if any_of(reflecting):
            images = off_the_soffit(overhead.soffit, reflecting, diffraction, sightline, rows, edges)
            reflected += acting * overhead.soffit.present * images
    return Screened(alone, straight, passed, reflected, crossed, own, edges, deck)


@inner
def add_structure(screens: Screens, at: int, sightline: Sightline, count: int) -> int:
    """List the edge of the lines' own structure, if it plays a part. Returns the new count."""
    bundle = screens.bundle
    if not any_of(load(bundle.paths, b.FORM, at) != NONE):
        return count
    shape, left, span = b.of_line(bundle, b.SHAPE, at), load(bundle.paths, b.LEFT, at), sightline.span
    present, delta, bend, kind = own_edge(
        shape, left, load(bundle.paths, b.ALONG, at), sightline.z - sightline.source_z
    )
    kind, strength = where(present, kind, ABSENT), where(present, b.of_line(bundle, b.EXTRAS, at)[0], 1.0)
    gain = weakened(edge_gain(screens.diffraction, delta, sightline.c_spec, kind), strength)
    edge = Edge(bend * span, sightline.source_z + shape[2], delta, abs(left) / span, kind, strength, lanes(0), gain)
    return put_edge(screens.edges.rows, count, edge)


@inner
def add_ridges(screens: Screens, at: int, receiver: Receiver, sightline: Sightline, count: int) -> int:
    """List the terrain's skyline. Returns the new count."""
    bundle, terrain, rows = screens.bundle, screens.terrain, screens.edges.rows
    first, stop = bundle.sample_start[at // LANES], bundle.sample_start[at // LANES + 1]
    if stop == first:
        return count
    x_back, x_top = load(bundle.paths, b.RIDGE_BACK, at), load(bundle.paths, b.RIDGE_TOP, at)
    y_back, y_top = skyline(
        terrain, _track(screens, at, receiver), bundle.samples, (first, stop), (lanes(0), sightline.z)
    )
    found = x_top == x_top
    count = add_wedge(screens.diffraction, rows, count, found, sightline.span - x_back, x_top, sightline)
    found &= abs(y_back - x_back) > terrain.cell / 4  # one crest found twice is one edge
    return add_wedge(screens.diffraction, rows, count, found, sightline.span - y_back, y_top, sightline)
