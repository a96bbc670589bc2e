"""Sharing a building's dwellings among its receivers."""

import numpy as np

from gisnoise.support.arrays import Floats, Ints, expand, offsets


def share_dwellings(building: Ints, floor: Ints, wall: Floats, loudness: Floats, dwellings: Ints) -> Ints:
    """Whole dwellings for each receiver: evenly among a building's floors, then by length of `wall` on each floor.

    `building` indexes `dwellings`. Each dwelling is judged at the loudest receiver of its part, so a house is judged
    at its most exposed façade, and the shares of a block of flats are within one dwelling a floor of their proportion.
    """
    floors = np.zeros(len(dwellings), np.int64)
    np.maximum.at(floors, building, floor + 1)
    storey = offsets(floors)[building] + floor
    loudest = np.zeros(floors.sum())
    np.maximum.at(loudest, storey, loudness)
    on_floor = _apportion(expand(floors)[0], np.ones(len(loudest)), loudest, dwellings)
    return _apportion(storey, wall, loudness, on_floor)


def _apportion(group: Ints, size: Floats, loudness: Floats, totals: Ints) -> Ints:
    """Line each group up from the loudest, cut the line into equal parts, and count the parts that begin in each."""
    order = np.lexsort((-loudness, group))
    group = group[order]
    start = offsets(np.bincount(group, minlength=len(totals)))
    passed = offsets(np.maximum(1, np.round(size[order] * 100)).astype(np.int64))  # whole numbers add up exactly
    before, whole = passed[start[:-1]][group], np.diff(passed[start])[group]

    def begun(length: Ints) -> Ints:
        return -((before - length) * totals[group] // whole)

    shares = np.empty(len(group), np.int64)
    shares[order] = begun(passed[1:]) - begun(passed[:-1])
    return shares
