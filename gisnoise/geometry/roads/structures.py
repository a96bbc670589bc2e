"""The edge of a road's own structure: a shoulder, a parapet, the top of a cutting or the underside of a deck."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import KNIFE, WEDGE, slanting_difference
from gisnoise.geometry.plane import norm
from gisnoise.support.arrays import Floats, ramp
from gisnoise.support.jit import inlined
from gisnoise.support.lanes import Lanes, Mask, where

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


class OwnEdge(NamedTuple):
    present: Mask
    delta: Lanes  # positive if it hides the source
    bend: Lanes  # how far along the way it is, from 0 to 1
    kind: Lanes


@inlined
def own_edge(shape: tuple[Lanes, Lanes, Lanes, Lanes], left: Lanes, along: Lanes, up: Lanes) -> OwnEdge:
    """For a receiver placed relative to the source. `shape` is the cross-section's OFFSET to FORM.

    δ is by the shortest way over the edge, because receivers stand beside and beneath decks, where a vertical
    cross-section would make the path climb straight up the side.
    """
    offset, half, rise, form = shape
    across, turned = left + offset, where(form == SOFFIT, -1.0, 1.0)  # a deck hangs down from above
    side = where(across >= 0, 1.0, -1.0)
    edge, out, rise, up = half - side * offset, side * left, turned * rise, turned * up
    within = abs(across) < half
    present = (form != NONE) & (~within | ((up < min(0.0, rise)) & (form != CUTTING)))
    delta, first = abs(slanting_difference(edge, rise, out, up, along)), norm(edge, rise)
    return OwnEdge(
        present,
        where(within | (rise * out >= up * edge), delta, -delta),
        first / (first + norm(out - edge, up - rise)),
        where((form == PARAPET) | (form == SOFFIT), KNIFE, WEDGE),
    )
