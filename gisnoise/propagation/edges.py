"""The diffracting edges on a pack of paths, and the energy that gets over them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.decibels import energy
from gisnoise.acoustics.diffraction import (
    ABSORPTIVE,
    KNIFE,
    WEDGE,
    Curve,
    edge_loss,
    path_difference,
    slanting_difference,
    slit_edge,
)
from gisnoise.geometry.plane import Point, fade
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import LANES, Lanes, Mask, any_of, gather_pairs, lanes, load, store, where

ABSENT = -1  # the kind of an edge, in the lanes that do not meet it
_THIN, _RIGHT_ANGLE, _SLIT = range(3)
_SHADOW_M = 0.03  # the δ from which a first barrier casts a shadow for a second to stand in
_ROOTS = (-1.0, 4.0)  # beyond which every curve falls as 1/δ
_ROWS_PER_ROOT = 400


class Diffraction(NamedTuple):
    gains: Floats  # the energy over a thin edge, over a wedge and past a slit, by the signed fourth root of z
    spectral: bool  # whether z is c_spec δ for a thin edge too, and not δ
    absorptive: tuple[float, float]  # such a barrier leaves (1 + the first × δ) to the power of the second
    spacing: float  # from which two barriers both count in full
    grazing: float  # the energy over a wedge at δ = 0
    shadow: tuple[float, ...]  # what a wedge divides the energy by: a polynomial in the fourth root of z, up to z = 1
    deep: float  # and from there on, this times z


class Sightline(NamedTuple):
    """Straight paths in their vertical planes. The two heights are from any one datum."""

    source_z: Lanes
    span: Lanes  # in plan
    z: Lanes
    c_spec: Lanes


class Edge(NamedTuple):
    along: Lanes  # from the source, in plan
    top: Lanes
    delta: Lanes
    sine: Lanes  # of the angle between edge and path
    kind: Lanes
    strength: Lanes  # the share of its decibels that count
    overhead: Lanes  # 1 if it stands on a deck overhead
    gain: Lanes  # the energy over it alone


class Edges(NamedTuple):
    """Working space: a list of edges, a row for each."""

    rows: Floats
    doubled: Ints  # one cell: how many packs had a path over two barriers

    @classmethod
    def empty(cls, rows: int) -> "Edges":
        return cls(np.empty((rows, len(Edge._fields) * LANES), np.float32), np.zeros(1, np.int64))


@lru_cache(8)
def tabulate(curve: Curve) -> Diffraction:
    roots = _ROOTS[0] + np.arange((_ROOTS[1] - _ROOTS[0]) * _ROWS_PER_ROOT + 2) / _ROWS_PER_ROOT
    losses = [
        (edge_loss(z, 1.0, KNIFE, curve), edge_loss(z, 1.0, WEDGE, curve), slit_edge(abs(z), curve))
        for z in (roots**3 * np.abs(roots)).tolist()
    ]
    near = (1 - np.cos(np.linspace(0, 3.1, 100))) / 2
    divisor = 1 / energy(np.array([edge_loss(root**4, 1.0, WEDGE, curve) for root in near.tolist()]))
    return Diffraction(
        np.ascontiguousarray(energy(np.array(losses)).T, np.float32),
        curve.fresnel_per_metre <= 0,
        (curve.absorptive_scale, curve.absorptive / 10),
        curve.spacing,
        float(energy(edge_loss(0.0, 1.0, WEDGE, curve))),
        tuple(np.round(np.polyfit(near, divisor, 6, w=1 / divisor), 5).tolist()),
        float(1 / energy(edge_loss(1.0, 1.0, WEDGE, curve))),
    )


@inner
def _look_up(gains: Floats, curve: Lanes, z: Lanes) -> Lanes:
    """The table is within 0.005 dB of the curves."""
    size = max(abs(z), 1e-30)
    held = min(size, _ROOTS[1] ** 4)
    place = max(math.copysign(math.sqrt(math.sqrt(held)), z) - _ROOTS[0], 0.0) * _ROWS_PER_ROOT
    low, high = gather_pairs(gains, curve, place)
    return (low + (place - math.floor(place)) * (high - low)) * where(z > 0, held / size, 1.0)


@inlined
def in_shadow(diffraction: Diffraction, z: Lanes) -> Lanes:
    """What a wedge divides the energy by, for z ≥ 0. Nearly every path meets roofs, and this is quicker than the table."""
    root, (a, b, c, d, e, f, g) = math.sqrt(math.sqrt(max(z, 0.0))), diffraction.shadow
    near = (((((a * root + b) * root + c) * root + d) * root + e) * root + f) * root + g
    return where(z < 1, near, diffraction.deep * z)


@inner
def edge_gain(diffraction: Diffraction, delta: Lanes, c_spec: Lanes, kind: Lanes) -> Lanes:
    """`edge_loss` as an energy."""
    z = where(kind == WEDGE, c_spec, where(diffraction.spectral, c_spec, 1.0)) * delta
    gain = _look_up(diffraction.gains, where(kind == WEDGE, _RIGHT_ANGLE, _THIN), z)
    lined = (kind == ABSORPTIVE) & (delta > 0)
    if any_of(lined):
        gain *= where(lined, 1 + diffraction.absorptive[0] * delta, 1.0) ** diffraction.absorptive[1]
    return where(kind == ABSENT, 1.0, gain)


@inlined
def share_past(gains: Floats, z: Lanes) -> Lanes:
    """The share of a path's sound that passes on the open side of an edge. With that of −z it makes 1."""
    share = _look_up(gains, lanes(_SLIT), abs(z))
    return where(z >= 0, share, 1 - share)


@inlined
def delta_past(start: Point, edge: Point, end: Point, along: Lanes) -> Lanes:
    """δ past an endless edge, from its cross-section and the path's length `along` it. Positive if it is left of the path."""
    return slanting_difference(edge.x - start.x, edge.y - start.y, end.x - start.x, end.y - start.y, along)


@inner
def share_through(gains: Floats, start: Point, slit: Point, end: Point, along: Lanes, c_spec: Lanes) -> Lanes:
    """The slit method (スリット法): the share that passes between the edges `slit` and its mirror image in x = 0."""
    one, other = delta_past(start, slit, end, along), delta_past(start, Point(-slit.x, slit.y), end, along)
    return abs(share_past(gains, c_spec * one) - share_past(gains, c_spec * other))


@inlined
def weakened(gain: Lanes, strength: Lanes) -> Lanes:
    return where(strength == 1, gain, gain**strength) if any_of(strength != 1) else gain


@inlined
def delta_over(sightline: Sightline, along: Lanes, top: Lanes) -> Lanes:
    return path_difference(lanes(0), sightline.source_z, along, top, sightline.span, sightline.z)


@inlined
def put_edge(rows: Floats, k: int, edge: Edge) -> int:
    """Returns the count of a list that ends with it."""
    for column in range(len(edge)):
        store(rows, k, column * LANES, edge[column])
    return k + 1


@inlined
def edge_at(rows: Floats, k: int) -> Edge:
    return Edge(
        load(rows, k, 0), load(rows, k, LANES), load(rows, k, 2 * LANES), load(rows, k, 3 * LANES),
        load(rows, k, 4 * LANES), load(rows, k, 5 * LANES), load(rows, k, 6 * LANES), load(rows, k, 7 * LANES),
    )  # fmt: skip


@inner
def add_wedge(
    diffraction: Diffraction, rows: Floats, count: int, there: Mask, along: Lanes, top: Lanes, sightline: Sightline
) -> int:
    """A ridge or a roof. Returns the new count."""
    if not any_of(there):
        return count
    delta, one = delta_over(sightline, along, top), lanes(1)
    gain = where(there, _look_up(diffraction.gains, lanes(_RIGHT_ANGLE), sightline.c_spec * delta), 1.0)
    return put_edge(rows, count, Edge(along, top, delta, one, where(there, WEDGE, ABSENT), one, lanes(0), gain))


@inner
def gain_over(diffraction: Diffraction, listed: Edges, count: int, sightline: Sightline) -> Lanes:
    """The energy that gets over the listed edges.

    The strongest edge is taken from source to receiver, and the strongest other one from there onwards. A second
    barrier counts in full from ASJ's least spacing, and in part nearer; a second wedge counts what it loses beyond grazing.
    """
    gain = second = lanes(1)
    along = top = depth = sine = barrier = lanes(0)
    for k in range(count):
        edge = edge_at(listed.rows, k)
        main = edge.gain < gain
        gain, along, top = where(main, edge.gain, gain), where(main, edge.along, along), where(main, edge.top, top)
        depth, sine = where(main, edge.delta, depth), where(main, edge.sine, sine)
    for k in range(count if count > 1 else 0):
        edge = edge_at(listed.rows, k)
        # The spacing is measured square to the main edge, so that it does not grow on a slanting path.
        spacing, beyond, is_wedge = abs(edge.along - along) * sine, edge.along > along, edge.kind == WEDGE
        counts = (edge.kind != ABSENT) & (depth > 0) & (spacing >= 1e-3)
        if not any_of(counts):
            continue
        start = Point(where(beyond, along, 0.0), where(beyond, top, sightline.source_z))
        end = Point(where(beyond, sightline.span, along), where(beyond, sightline.z, top))
        delta = path_difference(start.x, start.y, edge.along, edge.top, end.x, end.y)
        more = edge_gain(diffraction, delta, sightline.c_spec, edge.kind) * where(
            is_wedge, 1 / diffraction.grazing, 1.0
        )
        # The root, because a Fresnel zone between the two grows with it.
        apart = math.sqrt(fade(spacing, 0.0, diffraction.spacing)) * fade(depth, 0.0, _SHADOW_M)
        more = weakened(more, where(counts, edge.strength * where(is_wedge, 1.0, apart), 1.0))
        counts &= more < second
        second, barrier = where(counts, more, second), where(counts, where(is_wedge, 0, 1), barrier)
    listed.doubled[0] += any_of(barrier > 0)
    return gain * second
