"""Where a microphone stands when only its road is known: at a typical, clear place along the edge."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.evaluation.calibration.shifts import uncounted
from gisnoise.geometry.plane import directions, left_of, points_along
from gisnoise.geometry.roads.layout import Roads
from gisnoise.load.layers.roads import MEASURED, SHIFTS, TRAFFIC
from gisnoise.support.arrays import Bools, Floats, Ints, best_in_groups, expand, offsets

MEASURING_HEIGHT_M = 1.2
_ALIKE = ["lanes", "width", "structure", "rise", "deck_width", "speed", "pavement", "pavement_age", "flow", *TRAFFIC]
_STATIONS = 7  # along each part, and on both sides
_STEP_M = 5.0
_OUTSIDE_M = 1e-4  # the edge of a cutting is the boundary, and a microphone stands on top of it
_TYPICAL = 1.07  # 0.3 dB


class Parts(NamedTuple):
    """Features that are alike, however they were cut. A *unit* has one shift; a *part* of it has one edge level."""

    unit: Ints  # by road
    part: Ints  # by road
    road: Ints  # by part: one of its features
    length: Floats  # by part, in the open


def divide_roads(roads: Roads) -> Parts:
    table, keys = roads.table.assign(uncounted=uncounted(roads.table)), ["section_id", "uncounted", *MEASURED, *SHIFTS]
    unit, part = (table.groupby(names, dropna=False).ngroup().to_numpy() for names in (keys, keys + _ALIKE))
    first = np.unique(part, return_index=True)[1]
    metres = directions(roads.open.segments)[1] * roads.open.share
    return Parts(unit, part, first, np.bincount(part[roads.open.road], metres, len(first)).astype(float))


def main_parts(parts: Parts, group: Ints) -> Ints:
    """The longest open part of each group that has one. `group` is by road."""
    rows = np.flatnonzero(parts.length > 0)
    return rows[best_in_groups(group[parts.road[rows]], np.round(parts.length[rows], 1))]


def stations(roads: Roads, parts: Parts, wanted: Ints, outside: Floats) -> tuple[Ints, Floats]:
    """Places `outside` the edges of each `wanted` part: which of them each belongs to, and its x and y."""
    network = roads.network
    if not len(wanted):
        return wanted, np.zeros((0, 2))
    used = np.flatnonzero(np.isin(parts.part[network.road], wanted))
    segment, xy, metres = points_along(network.segments[used], _STEP_M)
    segment = used[segment]
    part = parts.part[network.road[segment]]
    # Along each part's own long axis, so that neither the order of its features nor their direction matters.
    about = xy - pd.DataFrame(xy).groupby(part).transform("mean").to_numpy()
    turn = np.angle(np.bincount(part, about[:, 0] ** 2 - about[:, 1] ** 2) + 2j * np.bincount(part, about.prod(axis=1)))
    order = np.lexsort((about[:, 0] * np.cos(turn[part] / 2) + about[:, 1] * np.sin(turn[part] / 2), part))
    passed, length = np.cumsum(metres[order]), np.bincount(part, metres)
    owner, rank = expand(np.full(len(wanted), _STATIONS))
    at = (np.cumsum(length) - length)[wanted[owner]] + length[wanted[owner]] * (rank + 0.5) / _STATIONS
    chosen = order[np.minimum(np.searchsorted(passed, at), len(order) - 1)]
    offset = network.half_width[segment[chosen]] + outside[owner] + _OUTSIDE_M
    out = left_of(directions(network.segments[segment[chosen]])[0]) * offset[:, None]
    return np.repeat(owner, 2), np.stack([xy[chosen] + out, xy[chosen] - out], axis=1).reshape(-1, 2)


def on_a_road(roads: Roads, xy: Floats) -> Bools:
    lines = shapely.linestrings(roads.network.segments.reshape(-1, 2, 2))
    pairs = shapely.STRtree(shapely.points(xy)).query(lines, "dwithin", np.maximum(roads.network.half_width - 0.5, 0))
    return np.isin(np.arange(len(xy)), pairs[1])


def choose_stations(owner: Ints, in_road: Bools, weighed: pd.DataFrame) -> Ints:
    """One for each owner, from those with the fewest faults: where its own road is at its median, and others least."""
    indoors, hidden, own, others = (weighed[name].to_numpy() for name in ("indoors", "hidden", "own", "others"))
    faults = 4 * indoors + 2 * in_road + hidden
    fewest = pd.Series(faults).groupby(owner).transform("min").to_numpy()
    rows = np.flatnonzero(faults == fewest)
    rows = rows[np.lexsort((own[rows], owner[rows]))]
    start = offsets(np.bincount(owner[rows]))
    median = own[rows[(start[:-1] + start[1:]) // 2]][owner[rows]]
    rows = rows[(own[rows] <= median * _TYPICAL) & (own[rows] * _TYPICAL >= median)]
    share = np.round(others[rows] / np.maximum(own[rows] + others[rows], 1e-30), 2)
    return rows[best_in_groups(owner[rows], -share, own[rows])]
