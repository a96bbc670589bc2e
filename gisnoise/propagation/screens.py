"""Everything but buildings that can stand in a path: barriers, the road's own structure, and ridges."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import ABSORPTIVE, WEDGE, make_curve, path_difference
from gisnoise.geometry.boxtree import room_to_search, search_along
from gisnoise.geometry.plane import Point, Point3, Segment, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.barriers import Barriers, crossing, find_shadows
from gisnoise.geometry.roads.decks import Decks
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import (
    FORM,
    NONE,
    OFFSET,
    RETURNS,
    RISE,
    STRENGTH,
    Detour,
    detour_delta,
    own_edge,
)
from gisnoise.geometry.terrain.grid import ElevationGrid
from gisnoise.geometry.terrain.ridges import find_ridges
from gisnoise.project.settings import Settings
from gisnoise.propagation import edges as e
from gisnoise.propagation.edges import DELTA, Diffraction, Edge, Edges, Sightline, add_edge, edge_gain, tabulate
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner

_OTHER_EDGES = 8


class Shadows(NamedTuple):
    """Working space: the barrier segments that hide parts of one source line from one receiver."""

    walls: Ints
    parts: Floats  # from and to, as fractions of the line


class Scratch(NamedTuple):
    """More working space, for `surroundings`."""

    place: Floats  # the x and y that `ends` was filled for, and their number
    ends: Ints  # the barrier ends round that place: the post, and its tallest arm to the left and to the right, or −1
    near_ends: Ints  # the rows of `ends` that matter to one line
    decks: Ints  # the slabs that may
    found: Ints  # for a search of the barriers or their posts
    edges: Edges


class Screens(NamedTuple):
    """The source lines and what may screen them. It holds working space, so each thread makes its own."""

    sources: SourceLines
    barriers: Barriers
    decks: Decks
    terrain: ElevationGrid
    diffraction: Diffraction
    shadows: Shadows
    edges: Edges
    scratch: Scratch


def choose_diffraction(roads: Roads, hilly: bool, settings: Settings, coefficients: Coefficients) -> Diffraction:
    """The curves of the settings. Their tables count as used if there is an edge for them."""
    maekawa, barriers = settings.barrier_curve == "maekawa", len(roads.barriers.segments) > 0
    shaped = bool(hilly or (roads.sources.cross_section[:, FORM] != NONE).any())
    if maekawa and (barriers or shaped):
        coefficients.note_use("totori.maekawa")
    if shaped or (roads.barriers.kind == ABSORPTIVE).any() or (barriers and not maekawa):
        coefficients.note_use("asj.knife_edge", "asj.spectrum", *["asj.wedge"] * shaped)
    reflecting = len(roads.decks.slabs) > 0 or roads.sources.cross_section[:, RETURNS].any()
    used = {
        "asj.slit": barriers or reflecting,
        "asj.reflection": reflecting,
        "asj.low_barrier": roads.barriers.low.any(),
    }
    coefficients.note_use(*(name for name in used if used[name]))
    return tabulate(make_curve(coefficients, settings.barrier_frequency if maekawa else None))


def make_screens(roads: Roads, terrain: ElevationGrid, diffraction: Diffraction) -> Screens:
    walls = len(roads.barriers.segments)
    shadows = Shadows(room_to_search(roads.barriers.tree), np.empty((walls, 2)))
    edges, spare = (
        Edges(np.empty((2 * walls + _OTHER_EDGES, e.EDGE_COLUMNS)), np.zeros(1, np.int64)) for _ in range(2)
    )
    posts = roads.barriers.posts
    ends, found = (
        np.empty((len(posts.xy), 3), np.int64),
        max(map(room_to_search, (posts.tree, roads.barriers.tree)), key=len),
    )
    scratch = Scratch(np.full(3, np.nan), ends, ends[:, 0].copy(), room_to_search(roads.decks.tree), found, spare)
    return Screens(roads.sources, roads.barriers, roads.decks, terrain, diffraction, shadows, edges, scratch)


@inlined
def line_detour(sources: SourceLines, line: int, receiver: Receiver) -> Detour:
    """For a level line, whose structure is the same to a receiver all along it."""
    left = square_to(sources, line, receiver.x - sources.origin[line, 0], receiver.y - sources.origin[line, 1])[0]
    return own_edge(sources.cross_section, line, left, receiver.z - sources.origin[line, 2])


@inlined
def always_screened(screens: Screens, line: int) -> bool:
    """Whether every point of a line must be looked at, and not only those in a barrier's shadow."""
    return len(screens.terrain.z) > 0 or screens.sources.cross_section[line, FORM] != NONE


@inlined
def line_shadows(screens: Screens, line: int, receiver: Receiver) -> int:
    """Fill `screens.shadows`, and return their number."""
    if len(screens.barriers.segments) == 0:
        return 0
    walls, parts = screens.shadows
    return find_shadows(screens.barriers, Point(receiver.x, receiver.y), line_ends(screens.sources, line), walls, parts)


@inlined
def line_ends(sources: SourceLines, line: int) -> Segment:
    ax, ay, length = sources.origin[line, 0], sources.origin[line, 1], sources.length[line]
    return Segment(ax, ay, ax + sources.direction[line, 0] * length, ay + sources.direction[line, 1] * length)


@inlined
def next_cut(shadows: Shadows, count: int, done: float) -> tuple[float, bool]:
    """Where along the line the set of shadows next changes after `done`, and whether there are any until then."""
    cut, hidden, parts = 1.0, False, shadows.parts
    for k in range(count):
        if parts[k, 0] > done:
            cut = min(cut, parts[k, 0])
        elif parts[k, 1] > done:
            cut, hidden = min(cut, parts[k, 1]), True
    return cut, hidden


@inlined
def source_point(sources: SourceLines, line: int, metres: float) -> Point3:
    """That far from the line's origin."""
    origin, unit = sources.origin, sources.direction
    return Point3(
        origin[line, 0] + unit[line, 0] * metres,
        origin[line, 1] + unit[line, 1] * metres,
        origin[line, 2] + unit[line, 2] * metres,
    )


@inlined
def sightline_of(source: Point3, receiver: Receiver) -> Sightline:
    return Sightline(source.z, max(1e-3, norm(receiver.x - source.x, receiver.y - source.y)), receiver.z)


@inner
def path_edges(screens: Screens, line: int, source: Point3, receiver: Receiver, shadows: int, done: float) -> int:
    """List the barriers and ridges on a path, and return their number.

    Of the line's `shadows`, those apply that cover the fraction `done` of it.
    """
    barriers, (walls, parts), sightline, count = screens.barriers, screens.shadows, sightline_of(source, receiver), 0
    for k in range(shadows):
        if parts[k, 0] <= done < parts[k, 1]:
            fraction, top, sine = crossing(barriers, walls[k], source, Point3(receiver.x, receiver.y, receiver.z))
            if not math.isnan(top):
                edge = Edge(fraction * sightline.span, top, sine, barriers.kind[walls[k]])
                path = WallPath(sightline, screens.sources.c_spec[line])
                count = add_wall(barriers, screens.diffraction, walls[k], edge, path, screens.edges.rows, count)
    return add_ridges(screens, line, source, receiver, count) if len(screens.terrain.z) else count


class WallPath(NamedTuple):
    sightline: Sightline
    c_spec: float


@inlined
def add_wall(
    barriers: Barriers, diffraction: Diffraction, wall: int, edge: Edge, path: WallPath, rows: Floats, count: int
) -> int:
    """List a barrier's top. A low one counts for less, and so does one on a deck that sound can pass beneath."""
    (sz, span, z), c_spec = path
    add_edge(rows, count, edge, path.sightline)
    overhead = sz < barriers.bottom[wall] - 0.5
    if overhead or barriers.low[wall] > 0:
        gain = edge_gain(diffraction, rows[count, DELTA], c_spec, edge.kind)
        foot = path_difference(0.0, sz, edge.along, edge.top - barriers.height[wall], span, z)
        if overhead:
            eased = gain + e.share_past(diffraction.gains, -c_spec * foot)
        else:  # what its foot would take off beyond grazing is the work of whatever it stands on
            eased = gain / edge_gain(diffraction, min(foot, 0.0), c_spec, edge.kind) ** barriers.low[wall]
        rows[count, e.STRENGTH] = math.log(min(1.0, eased)) / math.log(gain) if gain < 1 else 1 - barriers.low[wall]
        rows[count, e.OVERHEAD] = overhead
    return count + 1


@inner
def add_walls_between(
    barriers: Barriers,
    diffraction: Diffraction,
    way: tuple[Point3, Point3, float],
    path: WallPath,
    found: Ints,
    rows: Floats,
    count: int,
) -> int:
    """List the barriers on the `way` from a to b, which begins so many metres along an unfolded path."""
    a, b, passed = way
    ends, dx, dy = barriers.segments, b.x - a.x, b.y - a.y
    for hit in range(search_along(barriers.tree, a, b, found)):
        k = found[hit]
        if (dx * (ends[k, 1] - a.y) > dy * (ends[k, 0] - a.x)) != (dx * (ends[k, 3] - a.y) > dy * (ends[k, 2] - a.x)):
            share, top, sine = crossing(barriers, k, a, b)
            if 0 < share < 1 and not math.isnan(top):
                edge = Edge(passed + share * norm(dx, dy), top, sine, barriers.kind[k])
                count = add_wall(barriers, diffraction, k, edge, path, rows, count)
    return count


@inner
def add_structure(
    sources: SourceLines, line: int, source: Point3, receiver: Receiver, edges: Floats, count: int
) -> int:
    """List the edge of the line's own structure, if it plays a part. Returns the new count."""
    if sources.cross_section[line, FORM] == NONE:
        return count
    left, along = square_to(sources, line, receiver.x - source.x, receiver.y - source.y)
    detour = own_edge(sources.cross_section, line, left, receiver.z - source.z)
    if detour.sign == 0:
        return count
    sightline, top = sightline_of(source, receiver), source.z + sources.cross_section[line, RISE]
    add_edge(edges, count, Edge(detour.bend * sightline.span, top, abs(left) / sightline.span, detour.kind), sightline)
    edges[count, DELTA], edges[count, e.STRENGTH] = detour_delta(detour, along), sources.cross_section[line, STRENGTH]
    return count + 1


@inner
def add_ridges(screens: Screens, line: int, source: Point3, receiver: Receiver, count: int) -> int:
    """List the terrain's skyline. Returns the new count."""
    terrain, edges, sightline, skip = screens.terrain, screens.edges.rows, sightline_of(source, receiver), 0.0
    if len(terrain.z) == 0:
        return count
    if screens.sources.cross_section[line, FORM] != NONE:
        skip = sightline.span * over_road(screens.sources, line, source, receiver) + terrain.cell
    ridges = find_ridges(terrain, source, receiver, skip)
    if math.isnan(ridges.x_at):
        return count
    count = add_edge(edges, count, Edge(ridges.x_at, ridges.x_top, 1.0, WEDGE), sightline)
    if abs(ridges.y_at - ridges.x_at) > terrain.cell / 4:  # one crest found twice is one edge
        count = add_edge(edges, count, Edge(ridges.y_at, ridges.y_top, 1.0, WEDGE), sightline)
    return count


@inner
def over_road(sources: SourceLines, line: int, source: Point3, receiver: Receiver) -> float:
    """The fraction of a path that is over the road's own land."""
    left = square_to(sources, line, receiver.x - source.x, receiver.y - source.y)[0]
    to_edge = sources.land[line] - math.copysign(1.0, left) * sources.cross_section[line, OFFSET]
    return min(1.0, to_edge / max(abs(left), 1e-6))


@inlined
def square_to(sources: SourceLines, line: int, dx: float, dy: float) -> tuple[float, float]:
    """An offset in plan as (to the left of the line, along it)."""
    ux, uy = sources.direction[line, 0], sources.direction[line, 1]
    scale = 1 / norm(ux, uy)
    return (dy * ux - dx * uy) * scale, (dx * ux + dy * uy) * scale
