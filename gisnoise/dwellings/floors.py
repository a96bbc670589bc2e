"""Which floors of which flats are lived in."""

from typing import NamedTuple

import numpy as np

from gisnoise.support.arrays import Bools, Ints, expand, offsets

_GOLDEN = 0.6180339887


class Homes(NamedTuple):
    """Each is a flat on one floor, or a whole house. They are in the order of their buildings."""

    flat: Ints
    lowest: Ints  # floor, from 0
    stop: Ints  # the floor above its highest
    dwellings: Ints  # more than one only where there is under a metre of wall for each


def flats_on_a_floor(dwellings: Ints, floors: Ints) -> Ints:
    return np.maximum(1, -(-dwellings // floors))


def occupy(dwellings: Ints, lowest: Ints, storeys: Ints, flats: Ints, house: Bools) -> Homes:
    """Spread each building's dwellings evenly over its floors from `lowest` up, and over its `flats` on each.

    In a `house` with fewer dwellings than floors, each takes several. A building with no dwellings gets one empty home.
    """
    floors = storeys - lowest
    whole = (dwellings == 0) | (house & (dwellings < floors))
    tiers = np.where(whole, np.maximum(dwellings, 1), floors)
    building, tier = expand(tiers)
    count, n = dwellings[building], tiers[building]
    on_tier = ((tier + 1) * count + n // 2) // n - (tier * count + n // 2) // n
    bounds = [lowest[building] + k * floors[building] // n for k in (tier, tier + 1)]

    row, rank = expand(flats[building])
    across = flats[building[row]]
    # A floor's spare flat moves from floor to floor.
    phase = ((0.5 + tier[row] * _GOLDEN) % 1 * across).astype(np.int64)
    share = ((rank + 1) * on_tier[row] + phase) // across - (rank * on_tier[row] + phase) // across
    kept = (share > 0) | (count[row] == 0)
    return Homes((offsets(flats)[building[row]] + rank)[kept], bounds[0][row][kept], bounds[1][row][kept], share[kept])
