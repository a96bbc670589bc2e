"""Everything that radiates: each road's traffic, each road's structure, and the tunnel portals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.evaluation.emission.traffic import Traffic, per_metre
from gisnoise.geometry.roads.layout import Roads
from gisnoise.support.arrays import Bools, Floats, Ints, Objects
from gisnoise.support.flags import from_warnings


@dataclass(frozen=True)
class Emitters:
    """By emitter, as `SourceLines.emitter` numbers them."""

    traffic: Traffic
    per_metre: Floats  # day, night; pW
    portal: Bools
    road: Ints
    section: Ints
    group: Ints  # emitters that carry the same flags
    group_flags: dict[str, Bools]  # by group


def make_emitters(roads: Roads, traffic: Traffic, portal_powers: Floats, warnings: Objects) -> Emitters:
    """`traffic` is that of the roads and their structures, and `warnings` are by road."""
    none = np.zeros((len(portal_powers), 2, 3))
    traffic = Traffic._make(map(np.vstack, zip(traffic, (none, none, portal_powers), strict=True)))
    road = np.concatenate([np.tile(np.arange(len(roads.table)), 2), roads.portals.road])
    group, texts = pd.factorize(warnings[road])
    portal = np.arange(len(road)) >= roads.first_portal
    return Emitters(traffic, per_metre(traffic), portal, road, roads.section[road], group, from_warnings(texts))
