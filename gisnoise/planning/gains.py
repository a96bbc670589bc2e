"""The dwellings that each package of a group would gain. A city's curve asks for this a million times."""

from typing import NamedTuple

import numpy as np

from gisnoise.planning.survey import Needs
from gisnoise.support.arrays import Floats, Ints, offsets
from gisnoise.support.jit import kernel


class Offers(NamedTuple):
    """The offers of `Needs`, group by group."""

    start: Ints  # offsets from groups
    need: Ints
    covered: Floats
    extremes: Floats  # the least and the most of those, which settle most offers
    home: Ints  # by need
    need_start: Ints  # offsets from homes
    dwellings: Ints

    @classmethod
    def of(cls, needs: Needs, groups: int) -> "Offers":
        order = np.lexsort((needs.need, needs.group))
        covered = needs.covered[order]
        return cls(
            offsets(np.bincount(needs.group, minlength=groups)),
            needs.need[order].astype(np.int64),
            covered,
            np.column_stack([covered.min(axis=1), covered.max(axis=1)]),
            needs.home.astype(np.int64),
            offsets(np.bincount(needs.home, minlength=len(needs.dwellings))),
            needs.dwellings.astype(np.int64),
        )


@kernel
def gains_of(offers: Offers, groups: Ints, choice: Ints, cover: Floats) -> Floats:
    """By those groups and package: the gain over the group's present one, with the others as they are."""
    packages = offers.covered.shape[1]
    gains, met = np.zeros((len(groups), packages)), np.empty(packages, np.bool_)
    for row in range(len(groups)):
        k, stop, present = offers.start[groups[row]], offers.start[groups[row] + 1], choice[groups[row]]
        while k < stop:
            home, possible, differs = offers.home[offers.need[k]], True, False
            for need in range(offers.need_start[home], offers.need_start[home + 1]):
                if k == stop or offers.need[k] != need:
                    possible &= cover[need] >= 1
                    continue
                if possible:
                    wanted = 1 - cover[need] + offers.covered[k, present]
                    possible = offers.extremes[k, 1] >= wanted
                    if possible and offers.extremes[k, 0] < wanted:
                        for package in range(packages):
                            met[package] = (met[package] | (not differs)) & (offers.covered[k, package] >= wanted)
                        differs = True
                k += 1
            if possible and differs:
                for package in range(packages):
                    gains[row, package] += offers.dwellings[home] * (int(met[package]) - int(met[present]))
    return gains
