"""How open the row is that each building stands in. An unbroken one lets no sound through."""

import math

import numpy as np

from gisnoise.geometry.buildings.density import area_in_window
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.buildings.walls import make_walls
from gisnoise.geometry.plane import Frame, fade, norm
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import kernel

_HALF_LENGTH_M, _HALF_WIDTH_M = 50.0, 1.5
_SUBURBAN = (0.35, 0.15)
_PERIMETER_M = (400.0, 200.0)  # one building is a whole row by itself, however it bends; and is none


@kernel
def row_gaps(footprints: Footprints) -> Floats:
    """By building: the unbuilt share of a narrow strip through it, along whichever of its two axes is the more built up.

    That is what its row lets through. A row as open as those that the scattering term was fitted to sets no limit, and gets 1.
    """
    xy, disc, walls = footprints.xy, footprints.disc, make_walls(footprints)
    gaps = np.ones(len(disc))
    for building in range(len(disc)):
        turned, perimeter = 0j, 0.0
        for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
            for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                wall = complex(xy[k + 1, 0] - xy[k, 0], xy[k + 1, 1] - xy[k, 1])
                length, square = norm(wall.real, wall.imag), wall * wall
                turned, perimeter = turned + square * square / length**3, perimeter + length  # right angles add up
        if disc[building, 3] > 0:
            angle, half = (
                math.atan2(turned.imag, turned.real) / 4,
                min(_HALF_WIDTH_M, disc[building, 3] / disc[building, 2] / 8),
            )
            x, y, ux, uy = disc[building, 0], disc[building, 1], math.cos(angle), math.sin(angle)
            built = max(
                area_in_window(footprints, Frame(x, y, ux, uy), _HALF_LENGTH_M, half, walls),
                area_in_window(footprints, Frame(x, y, -uy, ux), _HALF_LENGTH_M, half, walls),
            )
            gaps[building] = min(max(0.0, 1 - built / (4 * _HALF_LENGTH_M * half)), fade(perimeter, *_PERIMETER_M))
            gaps[building] **= fade(gaps[building], *_SUBURBAN)
    return gaps
