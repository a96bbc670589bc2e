"""Letting a formula's one attenuation for a whole leg take the place of what the rays found, wholly or in part."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.plane import fade
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import Lanes, lanes

# The formula stands once the buildings really take off a third of the decibels that it claims, and is gone at a tenth.
_VIEW_OPENS = (0.1, 1 / 3)
# It speaks of a straight road. A source's distance towards the road, over that road's, may stray this far from 1.
_NEARER, _FARTHER = (0.5, 0.7), (2.0, 1.4)


class Formula(NamedTuple):
    """With no views, there is none."""

    view_start: Ints  # offsets from receivers
    gain: Floats  # by view: the energy that it lets through
    holds: Floats  # by view: how far the scene is one that it was made for, from 0 to 1
    towards: Floats  # by leg: the unit vector towards the road, over the distance to its centreline
    alone: bool  # it holds everywhere, and the buildings are not looked at
    used: Floats  # filled in by view: the weight that it was given
    geometric: Floats  # filled in by view: the energy that the rays let through


NO_FORMULA = Formula(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros((0, 2)), False, np.zeros(0), np.zeros(0))


class Blend(NamedTuple):
    """For one view: each path keeps `share` of the formula's `gain`, and the rest of its own."""

    share: float
    gain: float
    towards_x: float  # both 0 if every path takes the same share
    towards_y: float


NO_BLEND = Blend(0.0, 1.0, 0.0, 0.0)


@inner
def blend_view(formula: Formula, view: int, leg: int, geometric: float) -> Blend:
    """Given the energy that the rays let through. The level passes evenly, in decibels, from theirs to the formula's."""
    gain = formula.gain[view]
    if formula.alone:
        return Blend(1.0, gain, 0.0, 0.0)
    formula.geometric[view], formula.used[view] = geometric, 0.0
    if formula.holds[view] == 0:
        return NO_BLEND
    used = formula.holds[view] * fade(math.log(geometric) / min(math.log(gain), -1e-9), *_VIEW_OPENS)
    formula.used[view], apart = used, 1 - gain / geometric
    share = (1 - (gain / geometric) ** used) / apart if abs(apart) > 1e-6 else used
    return Blend(share, gain, formula.towards[leg, 0], formula.towards[leg, 1])


@inlined
def path_share(blend: Blend, x: Lanes, y: Lanes) -> Lanes:
    """For sources so far from the receiver."""
    if blend.towards_x == 0 and blend.towards_y == 0:
        return lanes(blend.share)
    depth = x * blend.towards_x + y * blend.towards_y
    return blend.share * min(fade(depth, *_NEARER), fade(depth, *_FARTHER))
