"""Everything but buildings that can stand in a path: barriers, the road's own structure, and ridges."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.diffraction import WEDGE, Curve, edge_loss, path_difference
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.barriers import Barriers, crossing, find_shadows
from gisnoise.geometry.plane import norm
from gisnoise.geometry.relief import Relief, find_ridges
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import FORM, NONE, OFFSET, RISE, own_edge
from gisnoise.jit import inlined, kernel, leaf

# Columns of the edges on one path. ALONG is from the source in plan, and SINE is of the angle between edge and path.
ALONG, TOP, DELTA, SINE, KIND = range(5)
_OTHER_EDGES = 8


class Screens(NamedTuple):
    barriers: Barriers
    relief: Relief
    curve: Curve


class Scratch(NamedTuple):
    walls: Ints
    shadows: Floats
    edges: Floats
    doubled: Ints  # one cell: how many paths went over two barriers


class Eye(NamedTuple):
    """A receiver."""

    x: float
    y: float
    z: float
    ground: float


@kernel
def make_scratch(barriers: Barriers) -> Scratch:
    walls = len(barriers.segments)
    edges = np.empty((2 * walls + _OTHER_EDGES, 5))
    return Scratch(np.empty(walls, np.int32), np.empty((walls, 2)), edges, np.zeros(1, np.int64))


@leaf
def gain_of(decibels: float) -> float:
    return math.exp(decibels * (math.log(10) / 10))


@inlined
def always_screened(screens: Screens, sources: SourceLines, line: int) -> bool:
    """Whether every point of a line must be looked at, and not only those in a barrier's shadow."""
    return len(screens.relief.z) > 0 or sources.section[line, FORM] != NONE


@inlined
def line_shadows(screens: Screens, sources: SourceLines, line: int, eye: Eye, scratch: Scratch) -> int:
    if len(screens.barriers.segments) == 0:
        return 0
    ax, ay, length = sources.origin[line, 0], sources.origin[line, 1], sources.length[line]
    bx, by = ax + sources.direction[line, 0] * length, ay + sources.direction[line, 1] * length
    return find_shadows(screens.barriers, eye.x, eye.y, ax, ay, bx, by, scratch.walls, scratch.shadows)


@inlined
def next_cut(scratch: Scratch, walls: int, done: float) -> tuple[float, bool]:
    """Where along the line the set of shadows next changes after `done`, and whether there are any until then."""
    cut, hidden, shadows = 1.0, False, scratch.shadows
    for k in range(walls):
        if shadows[k, 0] > done:
            cut = min(cut, shadows[k, 0])
        elif shadows[k, 1] > done:
            cut, hidden = min(cut, shadows[k, 1]), True
    return cut, hidden


@inlined
def source_point(sources: SourceLines, line: int, metres: float) -> tuple[float, float, float]:
    origin, unit = sources.origin, sources.direction
    return (
        origin[line, 0] + unit[line, 0] * metres,
        origin[line, 1] + unit[line, 1] * metres,
        origin[line, 2] + unit[line, 2] * metres,
    )


@leaf
def add_edge(
    edges: Floats, count: int, along: float, top: float, sine: float, kind: int, sz: float, span: float, z: float
) -> int:
    edges[count, ALONG], edges[count, TOP], edges[count, SINE], edges[count, KIND] = along, top, sine, kind
    edges[count, DELTA] = path_difference(0.0, sz, along, top, span, z)
    return count + 1


@leaf
def path_edges(
    screens: Screens,
    sources: SourceLines,
    line: int,
    metres: float,
    eye: Eye,
    scratch: Scratch,
    walls: int,
    done: float,
) -> int:
    """List the edges between a receiver and a point of a line. `done` is the fraction whose shadows apply."""
    sx, sy, sz = source_point(sources, line, metres)
    span, barriers, count = max(1e-3, norm(eye.x - sx, eye.y - sy)), screens.barriers, 0
    for k in range(walls):
        if scratch.shadows[k, 0] <= done < scratch.shadows[k, 1]:
            wall = scratch.walls[k]
            fraction, top, sine = crossing(barriers, wall, sx, sy, sz, eye.x, eye.y, eye.z)
            if not math.isnan(top):
                count = add_edge(scratch.edges, count, fraction * span, top, sine, barriers.kind[wall], sz, span, eye.z)
    count = add_structure(sources, line, eye.x - sx, eye.y - sy, sz, eye.z, scratch.edges, count)
    return add_ridges(screens.relief, sources, line, metres, eye, scratch.edges, count)


@leaf
def add_structure(
    sources: SourceLines, line: int, dx: float, dy: float, sz: float, z: float, edges: Floats, count: int
) -> int:
    if sources.section[line, FORM] == NONE:
        return count
    left, along = _square_to(sources, line, dx, dy)
    delta, fraction, kind = own_edge(sources.section, line, left, z - sz, along)
    if math.isnan(delta):
        return count
    span = max(1e-3, norm(dx, dy))
    add_edge(edges, count, fraction * span, sz + sources.section[line, RISE], abs(left) / span, kind, sz, span, z)
    edges[count, DELTA] = delta
    return count + 1


@leaf
def add_ridges(
    relief: Relief, sources: SourceLines, line: int, metres: float, eye: Eye, edges: Floats, count: int
) -> int:
    if len(relief.z) == 0:
        return count
    sx, sy, sz = source_point(sources, line, metres)
    span = max(1e-3, norm(eye.x - sx, eye.y - sy))
    skip = (
        0.0
        if sources.section[line, FORM] == NONE
        else span * over_road(sources, line, eye.x - sx, eye.y - sy) + relief.cell
    )
    first, first_top, last, last_top = find_ridges(relief, sx, sy, sz, eye.x, eye.y, eye.z, eye.ground, skip)
    if math.isnan(first):
        return count
    count = add_edge(edges, count, first, first_top, 1.0, WEDGE, sz, span, eye.z)
    # One crest found twice is one edge.
    return (
        add_edge(edges, count, last, last_top, 1.0, WEDGE, sz, span, eye.z)
        if abs(last - first) > relief.cell / 4
        else count
    )


@leaf
def over_road(sources: SourceLines, line: int, dx: float, dy: float) -> float:
    """The fraction of the path from a source to a receiver at (dx, dy) that is over the road's own land."""
    left = _square_to(sources, line, dx, dy)[0]
    return min(
        1.0, (sources.land[line] - math.copysign(1.0, left) * sources.section[line, OFFSET]) / max(abs(left), 1e-6)
    )


@leaf
def _square_to(sources: SourceLines, line: int, dx: float, dy: float) -> tuple[float, float]:
    """An offset in plan as (to the left of the line, along it)."""
    ux, uy = sources.direction[line, 0], sources.direction[line, 1]
    scale = 1 / norm(ux, uy)
    return (dy * ux - dx * uy) * scale, (dx * ux + dy * uy) * scale


@leaf
def screening_gain(
    scratch: Scratch, count: int, sz: float, span: float, z: float, c_spec: float, curve: Curve
) -> float:
    """The energy that gets over the listed edges.

    The strongest edge is taken from source to receiver, and the strongest other one from there onwards. A second
    barrier counts only from ASJ's least spacing; a second wedge counts what it loses beyond grazing.
    """
    edges, main, loss, second = scratch.edges, 0, 0.0, 0.0
    for k in range(count):
        alone = edge_loss(edges[k, DELTA], c_spec, int(edges[k, KIND]), curve)
        if alone < loss:
            main, loss = k, alone
    if loss == 0:
        return 1.0
    along, top, two_barriers = edges[main, ALONG], edges[main, TOP], False
    for k in range(count if edges[main, DELTA] > 0 else 0):
        kind = int(edges[k, KIND])
        # The spacing is measured square to the main edge, so that it does not grow on a slanting path.
        spacing = abs(edges[k, ALONG] - along) * edges[main, SINE]
        if spacing < (1e-3 if kind == WEDGE else curve.spacing - 1e-6):
            continue
        if edges[k, ALONG] > along:
            delta = path_difference(along, top, edges[k, ALONG], edges[k, TOP], span, z)
        else:
            delta = path_difference(0.0, sz, edges[k, ALONG], edges[k, TOP], along, top)
        more = edge_loss(delta, c_spec, kind, curve) - (curve.grazing + curve.relief if kind == WEDGE else 0.0)
        if more < second:
            second, two_barriers = more, kind != WEDGE
    scratch.doubled[0] += two_barriers
    return gain_of(loss + second)
