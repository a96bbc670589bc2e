"""The edge of a road's own structure: a shoulder, a parapet, the top of a cutting or the underside of a deck."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import KNIFE, WEDGE
from gisnoise.geometry.plane import norm
from gisnoise.support.arrays import Floats, ramp
from gisnoise.support.jit import inlined

# Columns of a source line's cross-section: its offset to the left of the centreline, the edge's distance from the
# centreline, the edge's height above the line, the form, the share of the edge's decibels that count, and the energy
# that the walls of a trench return.
OFFSET, HALF, RISE, FORM, STRENGTH, RETURNS = range(6)
CROSS_SECTION_COLUMNS = 6
NONE, SHOULDER, PARAPET, CUTTING, SOFFIT = range(5)
_FULL_EDGE_M = 1.0  # a lower shoulder or cutting counts in part, so that nothing jumps as a road leaves the ground
_WALL_SLOPES = (1.0, 2.0)  # a gentler side throws sound at the sky, and a steeper one back across the road


def cross_sections(roads: pd.DataFrame, coefficients: Coefficients) -> Floats:
    """By road, for a source line on the centreline."""
    rise, parapet = roads["rise"].to_numpy(), roads["parapet_height"].to_numpy()
    form = np.select([rise < 0, (rise > 0) & (parapet > 0), rise > 0], [CUTTING, PARAPET, SHOULDER], NONE)
    half = np.where(rise > 0, roads["deck_width"], roads["width"]) / 2
    strength = ramp(np.abs(rise), 0, _FULL_EDGE_M)
    room = np.maximum(half - roads["deck_width"].to_numpy() / 2, 1e-3)
    walled = np.where(roads["structure"] == "trench", 1, ramp(-rise / room, *_WALL_SLOPES)) * (rise < 0)
    returns = surface_returns(roads, coefficients, "trench_lining") * walled * strength
    return np.column_stack([np.zeros(len(roads)), half, np.where(rise < 0, -rise, parapet), form, strength, returns])


def surface_returns(roads: pd.DataFrame, coefficients: Coefficients, lining: str) -> Floats:
    """By road: the energy that its concrete gives back, or its `lining` where it is absorptive."""
    table = coefficients.peek("asj.reflection")
    return 1 - np.where(roads["absorptive"].to_numpy(bool), float(table[lining]), float(table["concrete"]))


def below_decks(cross_section: Floats, depth: Floats) -> Floats:
    """The cross-sections of sources that run `depth` below those of `cross_section`."""
    below = cross_section.copy()
    below[:, RISE], below[:, FORM] = depth, SOFFIT
    return below


class Detour(NamedTuple):
    """The way over an endless edge, in the cross-section."""

    over: float  # squared
    direct: float  # squared
    sign: float  # 1 if the edge hides the source, −1 if not, and 0 if it plays no part
    bend: float  # how far along the way the edge is, from 0 to 1
    kind: int


@inlined
def own_edge(cross_section: Floats, line: int, left: float, up: float) -> Detour:
    """For a receiver placed relative to the source line."""
    return over_edge(
        cross_section[line, OFFSET],
        cross_section[line, HALF],
        cross_section[line, RISE],
        cross_section[line, FORM],
        left,
        up,
    )


@inlined
def over_edge(offset: float, half: float, rise: float, form: float, left: float, up: float) -> Detour:
    across = left + offset
    side = 1.0 if across >= 0 else -1.0
    edge, out = half - side * offset, side * left
    if form == SOFFIT:  # the deck hangs down from above: turn the cross-section over
        rise, up = -rise, -up
    if abs(across) < half:
        sign = 1.0 if up < min(0.0, rise) and form != CUTTING else 0.0
    else:
        sign = 1.0 if rise * out >= up * edge else -1.0
    first, second = norm(edge, rise), norm(out - edge, up - rise)
    kind = KNIFE if (form == PARAPET) | (form == SOFFIT) else WEDGE
    return Detour((first + second) ** 2, out * out + up * up, sign * (form != NONE), first / (first + second), kind)


@inlined
def detour_delta(detour: Detour, along: float) -> float:
    """δ from a source `along` metres up the road.

    It is the shortest way over the edge, because receivers stand beside and beneath decks, where a vertical cross-section
    would make the path climb straight up the side.
    """
    return detour.sign * (math.sqrt(detour.over + along * along) - math.sqrt(detour.direct + along * along))
