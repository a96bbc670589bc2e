"""The diffracting edges on one path, and the energy that gets over them."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.diffraction import ABSORPTIVE, KNIFE, WEDGE, Curve, edge_loss, path_difference
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, kernel

# Columns of a list of edges: an `Edge` and its δ.
ALONG, TOP, DELTA, SINE, KIND = range(5)
_ROOTS = (-1.0, 4.0)
_ROWS_PER_ROOT = 400


class Diffraction(NamedTuple):
    curve: Curve
    gains: Floats  # the energy over a thin edge and over a wedge, by the signed fourth root of z = c_spec δ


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
    gains = np.empty((2, int((_ROOTS[1] - _ROOTS[0]) * _ROWS_PER_ROOT) + 2))
    for row in range(gains.shape[1]):
        root = _ROOTS[0] + row / _ROWS_PER_ROOT
        gains[0, row], gains[1, row] = (
            gain_of(edge_loss(root**3 * abs(root), 1.0, KNIFE, curve)),
            gain_of(edge_loss(root**3 * abs(root), 1.0, WEDGE, curve)),
        )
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
    place = max(0.0, root - _ROOTS[0]) * _ROWS_PER_ROOT
    row, table = np.uint32(place), np.uint32(kind == WEDGE)
    low, high = diffraction.gains[table, row], diffraction.gains[table, row + np.uint32(1)]
    return low + (place - row) * (high - low)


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
    return count + 1


@inner
def gain_over(diffraction: Diffraction, listed: Edges, count: int, sightline: Sightline, c_spec: float) -> float:
    """The energy that gets over the listed edges.

    The strongest edge is taken from source to receiver, and the strongest other one from there onwards. A second
    barrier counts only from ASJ's least spacing; a second wedge counts what it loses beyond grazing.
    """
    edges, main, gain, second = listed.rows, 0, 1.0, 1.0
    sz, span, z = sightline
    for k in range(count):
        alone = edge_gain(diffraction, edges[k, DELTA], c_spec, int(edges[k, KIND]))
        if alone < gain:
            main, gain = k, alone
    if gain == 1:
        return 1.0
    along, top, two_barriers = edges[main, ALONG], edges[main, TOP], False
    for k in range(count if edges[main, DELTA] > 0 else 0):
        kind = int(edges[k, KIND])
        # The spacing is measured square to the main edge, so that it does not grow on a slanting path.
        spacing = abs(edges[k, ALONG] - along) * edges[main, SINE]
        if spacing < (1e-3 if kind == WEDGE else diffraction.curve.spacing - 1e-6):
            continue
        if edges[k, ALONG] > along:
            delta = path_difference(along, top, edges[k, ALONG], edges[k, TOP], span, z)
        else:
            delta = path_difference(0.0, sz, edges[k, ALONG], edges[k, TOP], along, top)
        more = edge_gain(diffraction, delta, c_spec, kind) / (
            edge_gain(diffraction, 0.0, 1.0, WEDGE) if kind == WEDGE else 1.0
        )
        if more < second:
            second, two_barriers = more, kind != WEDGE
    listed.doubled[0] += two_barriers
    return gain * second
