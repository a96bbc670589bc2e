"""Diffraction over edges (回折), in dB to be added. Points are (distance along the path, height) in one vertical plane."""

import math
from typing import NamedTuple

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.support.jit import inlined, leaf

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
def path_difference(ax: float, az: float, ox: float, oz: float, bx: float, bz: float) -> float:
    """δ (行路差) from A to B over the edge O, m. It is negative when B can see A."""
    detour = (
        math.sqrt((ox - ax) ** 2 + (oz - az) ** 2)
        + math.sqrt((bx - ox) ** 2 + (bz - oz) ** 2)
        - math.sqrt((bx - ax) ** 2 + (bz - az) ** 2)
    )
    return detour if (oz - az) * (bx - ax) >= (bz - az) * (ox - ax) else -detour


@leaf
def knife_edge(z: float, curve: Curve) -> float:
    """ASJ RTN-Model's curve for a thin barrier, of z = c_spec δ."""
    if z >= 1:
        return curve.deep - 10 * math.log10(z)
    bend = curve.slope * math.asinh(abs(z) ** curve.exponent)
    return curve.grazing - bend if z >= 0 else min(0.0, curve.grazing + bend)


@leaf
def wedge(z: float, curve: Curve) -> float:
    """ASJ RTN-Model 2018's curve for a right-angle edge."""
    return min(0.0, knife_edge(z, curve) + curve.wedge_less)


@leaf
def slit_edge(z: float, curve: Curve) -> float:
    """ASJ RTN-Model's curve for the edge of a reflector or an opening, for z ≥ 0. What it leaves passes on the other side."""
    if z >= 1:
        return curve.deep - 10 * math.log10(z)
    return curve.slit_grazing - curve.slit_slope * math.asinh(z**curve.slit_exponent)


@leaf
def maekawa(fresnel_number: float, curve: Curve) -> float:
    """Maekawa's curve as 戸鳥 gives it, of N = 2δ/λ. Where it would amplify, the barrier has no effect."""
    inner = curve.maekawa_offset + fresnel_number
    return min(0.0, -10 * math.log10(inner) - curve.maekawa_constant) if inner > 0 else 0.0


@leaf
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
