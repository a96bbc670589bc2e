"""The diffracting edges on one path, and the energy that gets over them."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.diffraction import ABSORPTIVE, KNIFE, WEDGE, Curve, edge_loss, path_difference, slit_edge
from gisnoise.geometry.plane import Point, fade, norm
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, kernel

# Columns of a list of edges: an `Edge`, its δ, the share of its decibels that count, and 1 if it stands on a deck overhead.
ALONG, TOP, DELTA, SINE, KIND, STRENGTH, OVERHEAD = range(7)
EDGE_COLUMNS = 7
_SLIT = 2
_SHADOW_M = 0.03  # the δ from which a first barrier casts a shadow for a second to stand in
_ROOTS = (-1.0, 4.0)
_ROWS_PER_ROOT = 400


class Diffraction(NamedTuple):
    curve: Curve
    gains: (
        Floats  # the energy over a thin edge, over a wedge and past a slit, by the signed fourth root of z = c_spec δ
    )


class Sightline(NamedTuple):
    """The straight path in its vertical plane. The two heights are from any one datum."""

    source_z: float
    span: float  # in plan
    z: float


class Edge(NamedTuple):
    along: float  # from the source, in plan
    top: float
    sine: float  # of the angle between edge and path
    kind: int


class Edges(NamedTuple):
    """Working space."""

    rows: Floats
    doubled: Ints  # one cell: how many paths went over two barriers


@kernel
def tabulate(curve: Curve) -> Diffraction:
    gains = np.empty((3, int((_ROOTS[1] - _ROOTS[0]) * _ROWS_PER_ROOT) + 2))
    for row in range(gains.shape[1]):
        root = _ROOTS[0] + row / _ROWS_PER_ROOT
        gains[0, row], gains[1, row] = (
            gain_of(edge_loss(root**3 * abs(root), 1.0, KNIFE, curve)),
            gain_of(edge_loss(root**3 * abs(root), 1.0, WEDGE, curve)),
        )
        gains[_SLIT, row] = gain_of(slit_edge(root**4, curve))
    return Diffraction(curve, gains)


@inlined
def edge_gain(diffraction: Diffraction, delta: float, c_spec: float, kind: int) -> float:
    """`edge_loss` as an energy. The table is within 0.005 dB of it, and ten times as fast."""
    if kind == ABSORPTIVE:
        return _exact_gain(delta, c_spec, kind, diffraction.curve)
    return gain_at(diffraction, root_of(diffraction.curve, delta, c_spec, kind), kind)


@inlined
def root_of(curve: Curve, delta: float, c_spec: float, kind: int) -> float:
    """What the table of gains is entered with."""
    z = delta if (kind != WEDGE) & (curve.fresnel_per_metre > 0) else c_spec * delta
    return math.copysign(math.sqrt(math.sqrt(abs(z))), z)


@inlined
def gain_at(diffraction: Diffraction, root: float, kind: int) -> float:
    if root > _ROOTS[1]:
        return _exact_gain(root**4, 1.0, kind, diffraction.curve)
    return _look_up(diffraction.gains, np.uint32(kind == WEDGE), root)


@inlined
def _look_up(gains: Floats, table: np.uint32, root: float) -> float:
    place = max(0.0, root - _ROOTS[0]) * _ROWS_PER_ROOT
    row = np.uint32(place)
    low, high = gains[table, row], gains[table, row + np.uint32(1)]
    return low + (place - row) * (high - low)


@inlined
def share_past(gains: Floats, z: float) -> float:
    """The share of a path's sound that passes on the open side of an edge. With that of −z it makes 1."""
    size = max(abs(z), 1e-12)
    held = min(size, _ROOTS[1] ** 4)
    share = _look_up(gains, np.uint32(_SLIT), math.sqrt(math.sqrt(held))) * (held / size)
    return share if z >= 0 else 1 - share


@inlined
def delta_past(start: Point, edge: Point, end: Point, along: float) -> float:
    """δ past an endless edge, from its cross-section and the path's length `along` it. Positive if it is left of the path."""
    way = norm(edge.x - start.x, edge.y - start.y) + norm(end.x - edge.x, end.y - edge.y)
    dx, dy = end.x - start.x, end.y - start.y
    delta = norm(way, along) - math.sqrt(dx * dx + dy * dy + along * along)
    return math.copysign(delta, dx * (edge.y - start.y) - dy * (edge.x - start.x))


@inner
def share_through(gains: Floats, start: Point, slit: Point, end: Point, along: float, c_spec: float) -> float:
    """The slit method (スリット法): the share that passes between the edges `slit` and its mirror image in x = 0."""
    one, other = delta_past(start, slit, end, along), delta_past(start, Point(-slit.x, slit.y), end, along)
    return abs(share_past(gains, c_spec * one) - share_past(gains, c_spec * other))


@inlined
def weakened(gain: float, strength: float) -> float:
    return gain if strength == 1 else gain**strength


@inlined
def listed_gain(diffraction: Diffraction, rows: Floats, k: int, delta: float, c_spec: float) -> float:
    """Over one listed edge."""
    return weakened(edge_gain(diffraction, delta, c_spec, int(rows[k, KIND])), rows[k, STRENGTH])


@inner
def _exact_gain(delta: float, c_spec: float, kind: int, curve: Curve) -> float:
    return gain_of(edge_loss(delta, c_spec, kind, curve))


@inner
def gain_of(decibels: float) -> float:
    return math.exp(decibels * (math.log(10) / 10))


@inner
def add_edge(rows: Floats, count: int, edge: Edge, sightline: Sightline) -> int:
    """Returns the new count."""
    rows[count, ALONG], rows[count, TOP], rows[count, SINE], rows[count, KIND] = edge
    rows[count, DELTA] = path_difference(0.0, sightline.source_z, edge.along, edge.top, sightline.span, sightline.z)
    rows[count, STRENGTH], rows[count, OVERHEAD] = 1.0, 0.0
    return count + 1


@inner
def gain_over(diffraction: Diffraction, listed: Edges, count: int, sightline: Sightline, c_spec: float) -> float:
    """The energy that gets over the listed edges.

    The strongest edge is taken from source to receiver, and the strongest other one from there onwards. A second
    barrier counts in full from ASJ's least spacing, and in part nearer; a second wedge counts what it loses beyond grazing.
    """
    edges, main, gain, second = listed.rows, 0, 1.0, 1.0
    sz, span, z = sightline
    for k in range(count):
        alone = listed_gain(diffraction, edges, k, edges[k, DELTA], c_spec)
        if alone < gain:
            main, gain = k, alone
    if gain == 1:
        return 1.0
    along, top, two_barriers = edges[main, ALONG], edges[main, TOP], False
    for k in range(count if edges[main, DELTA] > 0 else 0):
        kind = int(edges[k, KIND])
        # The spacing is measured square to the main edge, so that it does not grow on a slanting path.
        spacing = abs(edges[k, ALONG] - along) * edges[main, SINE]
        if spacing < 1e-3:
            continue
        if edges[k, ALONG] > along:
            delta = path_difference(along, top, edges[k, ALONG], edges[k, TOP], span, z)
        else:
            delta = path_difference(0.0, sz, edges[k, ALONG], edges[k, TOP], along, top)
        more = edge_gain(diffraction, delta, c_spec, kind)
        if kind == WEDGE:
            more = weakened(more / edge_gain(diffraction, 0.0, 1.0, WEDGE), edges[k, STRENGTH])
        else:  # the root, because a Fresnel zone between the two grows with it
            apart = math.sqrt(fade(spacing, 0.0, diffraction.curve.spacing))
            more = weakened(more, edges[k, STRENGTH] * apart * fade(edges[main, DELTA], 0.0, _SHADOW_M))
        if more < second:
            second, two_barriers = more, kind != WEDGE
    listed.doubled[0] += two_barriers
    return gain * second
