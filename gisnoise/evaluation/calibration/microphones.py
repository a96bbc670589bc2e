"""Every microphone of a job, and what the engine lets it hear."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from gisnoise.evaluation.calibration.stations import (
    MEASURING_HEIGHT_M,
    Parts,
    choose_stations,
    main_parts,
    on_a_road,
    stations,
)
from gisnoise.evaluation.emission.emitters import Emitters
from gisnoise.geometry.roads.layout import Roads
from gisnoise.support.arrays import Bools, Floats, Ints

_CLEAR = 0.97  # of its own road's sound gets past the buildings


class Heard(NamedTuple):
    """Point × emitter: the intensity for unit power."""

    unscreened: sparse.csr_array
    behind_houses: sparse.csr_array
    screened: sparse.csr_array
    indoors: Bools  # by point


Listen = Callable[[Floats, Floats], Heard]  # given x and y, and the height above the ground


class Microphones(NamedTuple):
    """First one at the edge of each wanted part, and then the sites."""

    xy: Floats
    transfer: sparse.csr_array
    indoors: Bools


def set_up_microphones(
    roads: Roads, emitters: Emitters, parts: Parts, edges: Ints, sites: pd.DataFrame, listen: Listen
) -> Microphones:
    """`edges` are parts. A site with no position is put along the longest part of its section."""
    roaming = sites["x"].isna().to_numpy()
    longest = main_parts(parts, roads.section)
    of_section = pd.Series(longest, roads.section[parts.road[longest]])
    wanted = np.append(edges, of_section[roads.section[sites["road"][roaming]]]).astype(np.int64)
    number = np.append(np.arange(len(edges)), len(edges) + np.flatnonzero(roaming))
    height = np.append(np.full(len(edges), MEASURING_HEIGHT_M), sites["height"])
    owner, xy = stations(roads, parts, wanted, np.append(np.zeros(len(edges)), sites["outside"][roaming]))
    section = np.append(roads.section[parts.road[wanted[owner]]], np.full((~roaming).sum(), -1))
    owner = np.append(number[owner], len(edges) + np.flatnonzero(~roaming))
    xy = np.vstack([xy, sites.loc[~roaming, ["x", "y"]].to_numpy(float)])
    if not len(xy):
        return Microphones(xy, sparse.csr_array((0, len(emitters.section))), np.zeros(0, bool))

    heard = listen(xy, height[owner])
    chosen = choose_stations(owner, on_a_road(roads, xy), weigh_stations(heard, section, emitters))
    return Microphones(xy[chosen], heard.screened[chosen], heard.indoors[chosen])


def weigh_stations(heard: Heard, section: Ints, emitters: Emitters) -> pd.DataFrame:
    """What `choose_stations` goes by, for points that each measure a `section`. `emitters` are not yet calibrated."""
    power = emitters.per_metre.sum(axis=1)

    def from_own_section(transfer: sparse.csr_array) -> np.ndarray:
        paths = transfer.tocoo()
        own = emitters.section[paths.col] == section[paths.row]
        return np.bincount(paths.row, paths.data * power[paths.col] * own, len(section)).astype(float)

    unscreened, behind_houses, own = map(from_own_section, heard[:3])
    hidden, others = behind_houses < _CLEAR * unscreened, heard.screened @ power - own
    return pd.DataFrame({"indoors": heard.indoors, "hidden": hidden, "own": own, "others": others})
