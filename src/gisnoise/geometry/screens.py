"""Everything but buildings that can stand in a path: barriers, the road's own structure, and ridges."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.diffraction import ABSORPTIVE, KNIFE, WEDGE, Curve, edge_loss, path_difference
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.barriers import Barriers, crossing, find_shadows
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.pattern import Listeners
from gisnoise.geometry.plane import norm
from gisnoise.geometry.relief import Relief, find_ridges
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import FORM, NONE, OFFSET, RISE, Detour, detour_delta, own_edge
from gisnoise.jit import inlined, inner, kernel

# Columns of the edges on one path. ALONG is from the source in plan, and SINE is of the angle between edge and path.
ALONG, TOP, DELTA, SINE, KIND = range(5)
_OTHER_EDGES = 8
_ROOTS = (-1.0, 4.0)
_ROWS_PER_ROOT = 400


class Screens(NamedTuple):
    barriers: Barriers
    relief: Relief
    curve: Curve
    gains: Floats  # the energy over a thin edge and over a wedge, by the signed fourth root of z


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


@inlined
def eye_of(listeners: Listeners, receiver: int) -> Eye:
    position = listeners.position[receiver]
    return Eye(listeners.xy[position, 0], listeners.xy[position, 1], listeners.z[receiver], listeners.ground[position])


@kernel
def tabulate(curve: Curve) -> Floats:
    gains = np.empty((2, int((_ROOTS[1] - _ROOTS[0]) * _ROWS_PER_ROOT) + 2))
    for row in range(gains.shape[1]):
        root = _ROOTS[0] + row / _ROWS_PER_ROOT
        gains[0, row], gains[1, row] = (
            gain_of(edge_loss(root**3 * abs(root), 1.0, KNIFE, curve)),
            gain_of(edge_loss(root**3 * abs(root), 1.0, WEDGE, curve)),
        )
    return gains


@inlined
def edge_gain(screens: Screens, delta: float, c_spec: float, kind: int) -> float:
    """`edge_loss` as an energy. The table is within 0.005 dB of it, and ten times as fast."""
    if kind == ABSORPTIVE:
        return _exact_gain(delta, c_spec, kind, screens.curve)
    return gain_at(screens, root_of(screens.curve, delta, c_spec, kind), kind)


@inlined
def root_of(curve: Curve, delta: float, c_spec: float, kind: int) -> float:
    """What the table of gains is entered with."""
    z = delta if (kind != WEDGE) & (curve.fresnel_per_metre > 0) else c_spec * delta
    return math.copysign(math.sqrt(math.sqrt(abs(z))), z)


@inlined
def gain_at(screens: Screens, root: float, kind: int) -> float:
    if root > _ROOTS[1]:
        return _exact_gain(root**4, 1.0, kind, screens.curve)
    place = max(0.0, root - _ROOTS[0]) * _ROWS_PER_ROOT
    row, table = np.uint32(place), np.uint32(kind == WEDGE)
    low, high = screens.gains[table, row], screens.gains[table, row + np.uint32(1)]
    return low + (place - row) * (high - low)


@inner
def _exact_gain(delta: float, c_spec: float, kind: int, curve: Curve) -> float:
    return gain_of(edge_loss(delta, c_spec, kind, curve))


@inlined
def line_detour(sources: SourceLines, line: int, eye: Eye) -> Detour:
    """For a level line, whose structure is the same to a receiver all along it."""
    left = _square_to(sources, line, eye.x - sources.origin[line, 0], eye.y - sources.origin[line, 1])[0]
    return own_edge(sources.section, line, left, eye.z - sources.origin[line, 2])


@kernel
def make_scratch(barriers: Barriers) -> Scratch:
    walls = len(barriers.segments)
    edges = np.empty((2 * walls + _OTHER_EDGES, 5))
    return Scratch(room_to_search(barriers.tree), np.empty((walls, 2)), edges, np.zeros(1, np.int64))


@inner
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


@inner
def add_edge(
    edges: Floats, count: int, along: float, top: float, sine: float, kind: int, sz: float, span: float, z: float
) -> int:
    edges[count, ALONG], edges[count, TOP], edges[count, SINE], edges[count, KIND] = along, top, sine, kind
    edges[count, DELTA] = path_difference(0.0, sz, along, top, span, z)
    return count + 1


@inner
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
    """List the barriers and ridges between a receiver and a point of a line. `done` is the fraction whose shadows apply."""
    sx, sy, sz = source_point(sources, line, metres)
    span, barriers, count = max(1e-3, norm(eye.x - sx, eye.y - sy)), screens.barriers, 0
    for k in range(walls):
        if scratch.shadows[k, 0] <= done < scratch.shadows[k, 1]:
            wall = scratch.walls[k]
            fraction, top, sine = crossing(barriers, wall, sx, sy, sz, eye.x, eye.y, eye.z)
            if not math.isnan(top):
                count = add_edge(scratch.edges, count, fraction * span, top, sine, barriers.kind[wall], sz, span, eye.z)
    return add_ridges(screens.relief, sources, line, metres, eye, scratch.edges, count)


@inner
def add_structure(
    sources: SourceLines, line: int, dx: float, dy: float, sz: float, z: float, edges: Floats, count: int
) -> int:
    if sources.section[line, FORM] == NONE:
        return count
    left, along = _square_to(sources, line, dx, dy)
    detour = own_edge(sources.section, line, left, z - sz)
    if detour.sign == 0:
        return count
    span = max(1e-3, norm(dx, dy))
    add_edge(
        edges, count, detour.bend * span, sz + sources.section[line, RISE], abs(left) / span, detour.kind, sz, span, z
    )
    edges[count, DELTA] = detour_delta(detour, along)
    return count + 1


@inner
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


@inner
def over_road(sources: SourceLines, line: int, dx: float, dy: float) -> float:
    """The fraction of the path from a source to a receiver at (dx, dy) that is over the road's own land."""
    left = _square_to(sources, line, dx, dy)[0]
    return min(
        1.0, (sources.land[line] - math.copysign(1.0, left) * sources.section[line, OFFSET]) / max(abs(left), 1e-6)
    )


@inlined
def _square_to(sources: SourceLines, line: int, dx: float, dy: float) -> tuple[float, float]:
    """An offset in plan as (to the left of the line, along it)."""
    ux, uy = sources.direction[line, 0], sources.direction[line, 1]
    scale = 1 / norm(ux, uy)
    return (dy * ux - dx * uy) * scale, (dx * ux + dy * uy) * scale


@inner
def screening_gain(
    screens: Screens, scratch: Scratch, count: int, sz: float, span: float, z: float, c_spec: float
) -> float:
    """The energy that gets over the listed edges.

    The strongest edge is taken from source to receiver, and the strongest other one from there onwards. A second
    barrier counts only from ASJ's least spacing; a second wedge counts what it loses beyond grazing.
    """
    edges, main, gain, second = scratch.edges, 0, 1.0, 1.0
    for k in range(count):
        alone = edge_gain(screens, edges[k, DELTA], c_spec, int(edges[k, KIND]))
        if alone < gain:
            main, gain = k, alone
    if gain == 1:
        return 1.0
    along, top, two_barriers = edges[main, ALONG], edges[main, TOP], False
    for k in range(count if edges[main, DELTA] > 0 else 0):
        kind = int(edges[k, KIND])
        # The spacing is measured square to the main edge, so that it does not grow on a slanting path.
        spacing = abs(edges[k, ALONG] - along) * edges[main, SINE]
        if spacing < (1e-3 if kind == WEDGE else screens.curve.spacing - 1e-6):
            continue
        if edges[k, ALONG] > along:
            delta = path_difference(along, top, edges[k, ALONG], edges[k, TOP], span, z)
        else:
            delta = path_difference(0.0, sz, edges[k, ALONG], edges[k, TOP], along, top)
        more = edge_gain(screens, delta, c_spec, kind) / (edge_gain(screens, 0.0, 1.0, WEDGE) if kind == WEDGE else 1.0)
        if more < second:
            second, two_barriers = more, kind != WEDGE
    scratch.doubled[0] += two_barriers
    return gain * second
