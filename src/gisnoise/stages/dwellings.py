"""Sharing a building's dwellings among its receivers."""

import numpy as np

from gisnoise.arrays import Floats, Ints, offsets


def share_dwellings(building: Ints, wall: Floats, loudness: Floats, dwellings: Ints) -> Ints:
    """Whole dwellings for each receiver. `building` is sorted, and indexes `dwellings`.

    A building's receivers are lined up from the loudest, each standing for its length of `wall`. The line is cut into
    as many equal parts as there are dwellings, and each dwelling is judged at the loudest receiver of its part. So a
    house is judged at its most exposed façade, and a block's shares are within one dwelling of their proportion.
    """
    order = np.lexsort((-loudness, building))
    start = offsets(np.bincount(building, minlength=len(dwellings)))
    millimetres = np.maximum(1, np.round(wall[order] * 1000)).astype(np.int64)  # whole numbers add up exactly
    passed = offsets(millimetres)
    before, total = passed[start[:-1]][building], np.diff(passed[start])[building]

    def begun(length: Ints) -> Ints:
        return -((before - length) * dwellings[building] // total)

    shares = np.empty(len(building), np.int64)
    shares[order] = begun(passed[1:]) - begun(passed[:-1])
    return shares
