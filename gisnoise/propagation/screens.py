"""Everything but buildings that can stand in a path: barriers, the road's own structure, and ridges."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import ABSORPTIVE, WEDGE, make_curve
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.plane import Point, Point3, Segment, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.barriers import Barriers, crossing, find_shadows
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import FORM, NONE, OFFSET, RISE, Detour, detour_delta, own_edge
from gisnoise.geometry.terrain.grid import ElevationGrid
from gisnoise.geometry.terrain.ridges import find_ridges
from gisnoise.project.settings import Settings
from gisnoise.propagation.edges import DELTA, Diffraction, Edge, Edges, Sightline, add_edge, tabulate
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner

_OTHER_EDGES = 8


class Shadows(NamedTuple):
    """Working space: the barrier segments that hide parts of one source line from one receiver."""

    walls: Ints
    parts: Floats  # from and to, as fractions of the line


class Screens(NamedTuple):
    """The source lines and what may screen them. It holds working space, so each thread makes its own."""

    sources: SourceLines
    barriers: Barriers
    terrain: ElevationGrid
    diffraction: Diffraction
    shadows: Shadows
    edges: Edges


def choose_diffraction(roads: Roads, hilly: bool, settings: Settings, coefficients: Coefficients) -> Diffraction:
    """The curves of the settings. Their tables count as used if there is an edge for them."""
    maekawa, barriers = settings.barrier_curve == "maekawa", len(roads.barriers.segments) > 0
    shaped = bool(hilly or (roads.sources.cross_section[:, FORM] != NONE).any())
    if maekawa and (barriers or shaped):
        coefficients.note_use("totori.maekawa")
    if shaped or (roads.barriers.kind == ABSORPTIVE).any() or (barriers and not maekawa):
        coefficients.note_use("asj.knife_edge", "asj.spectrum", *["asj.wedge"] * shaped)
    return tabulate(make_curve(coefficients, settings.barrier_frequency if maekawa else None))


def make_screens(roads: Roads, terrain: ElevationGrid, diffraction: Diffraction) -> Screens:
    walls = len(roads.barriers.segments)
    shadows = Shadows(room_to_search(roads.barriers.tree), np.empty((walls, 2)))
    edges = Edges(np.empty((2 * walls + _OTHER_EDGES, 5)), np.zeros(1, np.int64))
    return Screens(roads.sources, roads.barriers, terrain, diffraction, shadows, edges)


@inlined
def line_detour(sources: SourceLines, line: int, receiver: Receiver) -> Detour:
    """For a level line, whose structure is the same to a receiver all along it."""
    left = _square_to(sources, line, receiver.x - sources.origin[line, 0], receiver.y - sources.origin[line, 1])[0]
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
    sources, (walls, parts) = screens.sources, screens.shadows
    ax, ay, length = sources.origin[line, 0], sources.origin[line, 1], sources.length[line]
    ends = Segment(ax, ay, ax + sources.direction[line, 0] * length, ay + sources.direction[line, 1] * length)
    return find_shadows(screens.barriers, Point(receiver.x, receiver.y), ends, walls, parts)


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
                count = add_edge(screens.edges.rows, count, edge, sightline)
    return add_ridges(screens, line, source, receiver, count) if len(screens.terrain.z) else count


@inner
def add_structure(
    sources: SourceLines, line: int, source: Point3, receiver: Receiver, edges: Floats, count: int
) -> int:
    """List the edge of the line's own structure, if it plays a part. Returns the new count."""
    if sources.cross_section[line, FORM] == NONE:
        return count
    left, along = _square_to(sources, line, receiver.x - source.x, receiver.y - source.y)
    detour = own_edge(sources.cross_section, line, left, receiver.z - source.z)
    if detour.sign == 0:
        return count
    sightline, top = sightline_of(source, receiver), source.z + sources.cross_section[line, RISE]
    add_edge(edges, count, Edge(detour.bend * sightline.span, top, abs(left) / sightline.span, detour.kind), sightline)
    edges[count, DELTA] = detour_delta(detour, along)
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
    left = _square_to(sources, line, receiver.x - source.x, receiver.y - source.y)[0]
    to_edge = sources.land[line] - math.copysign(1.0, left) * sources.cross_section[line, OFFSET]
    return min(1.0, to_edge / max(abs(left), 1e-6))


@inlined
def _square_to(sources: SourceLines, line: int, dx: float, dy: float) -> tuple[float, float]:
    """An offset in plan as (to the left of the line, along it)."""
    ux, uy = sources.direction[line, 0], sources.direction[line, 1]
    scale = 1 / norm(ux, uy)
    return (dy * ux - dx * uy) * scale, (dx * ux + dy * uy) * scale
