"""The edge of a road's own structure: a shoulder, a parapet, the top of a cutting or the underside of a deck."""

import math

import numpy as np
import pandas as pd

from gisnoise.acoustics.diffraction import KNIFE, WEDGE, Curve, edge_loss, path_difference
from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.arrays import Floats
from gisnoise.geometry.plane import norm
from gisnoise.jit import kernel, leaf

# Columns of a source line's cross-section: its offset to the left of the centreline, the edge's distance from the
# centreline, the edge's height above the line, and the form.
OFFSET, HALF, RISE, FORM = range(4)
NONE, SHOULDER, PARAPET, CUTTING, SOFFIT = range(5)


def cross_sections(roads: pd.DataFrame) -> Floats:
    """By road, for a source line on the centreline."""
    rise, parapet = roads["rise"].to_numpy(), roads["parapet_height"].to_numpy()
    form = np.select([rise < 0, (rise > 0) & (parapet > 0), rise > 0], [CUTTING, PARAPET, SHOULDER], NONE)
    half = np.where(rise > 0, roads["deck_width"], roads["width"]) / 2
    return np.column_stack([np.zeros(len(roads)), half, np.where(rise < 0, -rise, parapet), form])


def below_decks(sections: Floats, depth: Floats) -> Floats:
    """The cross-sections of sources that run `depth` below those of `sections`."""
    return np.column_stack([sections[:, OFFSET], sections[:, HALF], depth, np.full(len(depth), SOFFIT)])


@leaf
def own_edge(sections: Floats, line: int, left: float, up: float, along: float) -> tuple[float, float, int]:
    """δ, how far along the path it bends (0 to 1) and the kind of edge, for a receiver placed relative to the source.

    δ is NaN where the edge plays no part. It is the shortest way over an endless edge, because receivers stand
    beside and beneath decks, where a vertical section would make the path climb straight up the side.
    """
    form, half, rise = sections[line, FORM], sections[line, HALF], sections[line, RISE]
    across = left + sections[line, OFFSET]
    side = 1.0 if across >= 0 else -1.0
    edge, out = half - side * sections[line, OFFSET], side * left
    if form == SOFFIT:  # the deck hangs down from above: turn the section over
        rise, up = -rise, -up
    beneath = up < min(0.0, rise) and form != CUTTING
    if abs(across) < half and not beneath:
        return np.nan, 0.0, WEDGE
    first, second = norm(edge, rise), norm(out - edge, up - rise)
    detour = norm(first + second, along) - norm(norm(out, up), along)
    hidden = abs(across) < half or path_difference(0.0, 0.0, edge, rise, out, up) >= 0
    return detour if hidden else -detour, first / (first + second), KNIFE if form in (PARAPET, SOFFIT) else WEDGE


@kernel
def straight_road(sections: Floats, left: Floats, up: Floats, c_spec: Floats, curve: Curve) -> Floats:
    """The intensity beside endless straight source lines, for unit power from each metre."""
    intensity = np.empty(len(left))
    for line in range(len(left)):
        distance, steps, total = norm(left[line], up[line]), 1 if sections[line, FORM] == NONE else 180, 0.0
        for step in range(steps):
            along = distance * math.tan((step + 0.5) / steps * math.pi / 2)
            delta, _, kind = own_edge(sections, line, left[line], up[line], along)
            plain = sections[line, FORM] == NONE or math.isnan(delta)
            total += 1.0 if plain else 10 ** (edge_loss(delta, c_spec[line], kind, curve) / 10)
        intensity[line] = HALF_SPACE * math.pi / distance * total / steps
    return intensity
