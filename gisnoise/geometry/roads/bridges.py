"""The profile of a viaduct over uneven ground: it spans a valley, and does not follow it down."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_closing

from gisnoise.support.arrays import Bools, Floats, Ints

_WIDEST_SPAN_M, _STEP_M = 300.0, 5.0
_CLEARANCE_M = 1.0  # with less, the DEM shows no valley, and a bridge with no height stays on the ground
_BANK_TO_BANK = 0.75  # a stated height is the depth of the valley, if that is at least this share of it


class Spans(NamedTuple):
    """By segment, in stroke order."""

    stroke: Ints
    viaduct: Bools
    rise: Floats  # as stated; 0 for none
    length: Floats
    clearance: Floats  # filled in: the greatest of a bridge that has no stated height

    def lift(self, segment: Ints, along: Floats, ground: Floats) -> Floats:
        """What `rise` is to be added to, given the ground at points along the segments."""
        changes = np.diff(np.column_stack([self.stroke, self.viaduct, self.rise]), axis=0, prepend=np.nan)
        metres, base = (np.cumsum(self.length) - self.length)[segment] + along, ground.copy()
        for first, stop in pairwise([*np.flatnonzero((changes != 0).any(axis=1)), len(self.stroke)]):
            if self.viaduct[first]:
                rows = slice(*np.searchsorted(segment, [first, stop]))
                base[rows] = self._span(first, stop, metres[rows], ground[rows])
        return base

    def _span(self, first: int, stop: int, metres: Floats, ground: Floats) -> Floats:
        """One run of viaduct of one height."""
        rise, level = self.rise[first], np.interp(metres, metres[[0, -1]], ground[[0, -1]])
        depth, short = (level - ground).max(), metres[-1] - metres[0] <= 3 * _WIDEST_SPAN_M
        beside = [
            k
            for k, own in ((first - 1, first), (stop, stop - 1))
            if 0 <= k < len(self.stroke) and self.stroke[k] == self.stroke[own]
        ]
        if short and (rise == 0 or (depth >= _BANK_TO_BANK * rise and not self.viaduct[beside].any())):
            surface = np.maximum(level, ground) - rise
        else:
            even = np.linspace(metres[0], metres[-1], int((metres[-1] - metres[0]) / _STEP_M) + 2)
            profile, size = np.interp(even, metres, ground), int(_WIDEST_SPAN_M / _STEP_M) + 1
            filled = grey_closing(np.pad(profile, size, "edge"), size)[size:-size] - profile
            surface = ground + np.interp(metres, even, filled)
        if rise == 0:
            clearance = (surface - ground).max()
            self.clearance[first:stop] = clearance * (clearance >= _CLEARANCE_M)
        return surface
