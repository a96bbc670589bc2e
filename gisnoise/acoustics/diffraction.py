"""Diffraction over edges (回折), in dB to be added. Points are (distance along the path, height) in one vertical plane."""

import math
from typing import NamedTuple

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.support.jit import inlined
from gisnoise.support.lanes import Lanes, where

SPEED_OF_SOUND = 340.0  # m/s
# The kinds of edge: a barrier's top, an absorptive one's, and the right angle of a roof, shoulder or ridge.
KNIFE, ABSORPTIVE, WEDGE = range(3)


class Curve(NamedTuple):
    """The constants of `edge_loss`. With `fresnel_per_metre` above zero it is Maekawa's curve, otherwise ASJ's."""

    grazing: float
    deep: float
    slope: float
    exponent: float
    absorptive: float
    absorptive_scale: float
    spacing: float
    fresnel_per_metre: float
    maekawa_offset: float
    maekawa_constant: float
    wedge_less: float  # what a wedge loses less than a thin barrier, dB
    slit_grazing: float
    slit_slope: float
    slit_exponent: float


def make_curve(coefficients: Coefficients, maekawa_hz: float | None = None) -> Curve:
    knife, maekawa = coefficients.peek("asj.knife_edge"), coefficients.peek("totori.maekawa")
    values = (
        *(knife[name] for name in Curve._fields[:6]),
        coefficients.peek("asj.double_barrier")["spacing"],
        2 * (maekawa_hz or 0) / SPEED_OF_SOUND,
        maekawa["offset"],
        maekawa["constant"],
        coefficients.peek("asj.wedge")["relief"],
        *(coefficients.peek("asj.slit")[name] for name in ("grazing", "slope", "exponent")),
    )
    return Curve(*map(float, values))


@inlined
def path_difference(ax: Lanes, az: Lanes, ox: Lanes, oz: Lanes, bx: Lanes, bz: Lanes) -> Lanes:
    """δ (行路差) from A to B over the edge O, m. It is negative when B can see A."""
    way, excess, over = _round_a_corner(ox - ax, oz - az, bx - ox, bz - oz)
    return excess / (over * (way + math.sqrt((bx - ax) * (bx - ax) + (bz - az) * (bz - az))) + 1e-20)


@inlined
def slanting_difference(ox: Lanes, oz: Lanes, bx: Lanes, bz: Lanes, along: Lanes) -> Lanes:
    """The same from the origin of a cross-section, past an endless edge, for a path that also goes `along` that."""
    way, excess, over = _round_a_corner(ox, oz, bx - ox, bz - oz)
    square = along * along
    return excess / (over * (math.sqrt(way * way + square) + math.sqrt(bx * bx + bz * bz + square)) + 1e-20)


@inlined
def _round_a_corner(ux: Lanes, uz: Lanes, vx: Lanes, vz: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The length of two steps; and, as a signed fraction, its square less that of the straight way.

    No two lengths are subtracted: the curves are steepest where δ is all but zero.
    """
    first, second = math.sqrt(ux * ux + uz * uz), math.sqrt(vx * vx + vz * vz)
    onward, turn = ux * vx + uz * vz, uz * vx - ux * vz
    excess = 2 * where(onward > 0, turn * turn, first * second - onward)
    return first + second, where(turn >= 0, excess, -excess), where(onward > 0, first * second + onward, 1.0)


def knife_edge(z: float, curve: Curve) -> float:
    """ASJ RTN-Model's curve for a thin barrier, of z = c_spec δ."""
    if z >= 1:
        return curve.deep - 10 * math.log10(z)
    bend = curve.slope * math.asinh(abs(z) ** curve.exponent)
    return curve.grazing - bend if z >= 0 else min(0.0, curve.grazing + bend)


def wedge(z: float, curve: Curve) -> float:
    """ASJ RTN-Model 2018's curve for a right-angle edge."""
    return min(0.0, knife_edge(z, curve) + curve.wedge_less)


def slit_edge(z: float, curve: Curve) -> float:
    """ASJ RTN-Model's curve for the edge of a reflector or an opening, for z ≥ 0. What it leaves passes on the other side."""
    if z >= 1:
        return curve.deep - 10 * math.log10(z)
    return curve.slit_grazing - curve.slit_slope * math.asinh(z**curve.slit_exponent)


def maekawa(fresnel_number: float, curve: Curve) -> float:
    """Maekawa's curve as 戸鳥 gives it, of N = 2δ/λ. Where it would amplify, the barrier has no effect."""
    inner = curve.maekawa_offset + fresnel_number
    return min(0.0, -10 * math.log10(inner) - curve.maekawa_constant) if inner > 0 else 0.0


def edge_loss(delta: float, c_spec: float, kind: int, curve: Curve) -> float:
    """The loss over one edge."""
    if kind == WEDGE:
        return wedge(c_spec * delta, curve)
    if curve.fresnel_per_metre > 0:
        loss = maekawa(curve.fresnel_per_metre * delta, curve)
    else:
        loss = knife_edge(c_spec * delta, curve)
    if kind == ABSORPTIVE and delta > 0:
        loss += curve.absorptive * math.log10(1 + curve.absorptive_scale * delta)
    return loss
