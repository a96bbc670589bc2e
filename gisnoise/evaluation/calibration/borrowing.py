"""A shift for sections with no microphone (準用), and how far each section's level may be out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.evaluation.calibration.shifts import group_means
from gisnoise.support.arrays import Floats, Ints, Objects

SUSPECT_DB = 10.0
_OWN_KIND_SITES = 6  # with this many of its kind, a section is half way from the mean of all to theirs
# Standard deviations, dB. The spread between sections is that of Tokyo's sites; the others are assumed.
_SPREAD, _SPREAD_SITES = 2.5, 4
_MEASURED, _EACH_YEAR, _PREDICTED_TOGETHER = 1.0, 0.5, 4.0


def section_kinds(traits: pd.DataFrame) -> Ints:
    """Of the groupings tried on Tokyo's sites, only the road class helped. Those sites have no viaduct among them."""
    return traits.groupby(["road_class", traits["structure"] == "viaduct"]).ngroup().to_numpy()


def _pool(known: Floats) -> Floats:
    """Without those so far from the rest that they are probably mistakes."""
    pool = known.copy()
    for column in pool.T:
        if (~np.isnan(column)).sum() >= 3:
            column[np.abs(column - np.nanmedian(column)) > SUSPECT_DB] = np.nan
    return pool


def borrow(known: Floats, kind: Ints) -> Floats:
    """By section: the mean shift of its kind, drawn towards the mean of all. A period that nobody measured takes the other's."""
    pool = _pool(known)
    overall = group_means(pool, np.zeros(len(pool), np.int64), 1)
    count = np.column_stack([np.bincount(kind, ~np.isnan(column)) for column in pool.T])
    by_kind = overall + np.nan_to_num(group_means(pool, kind, len(count)) - overall) * count / (count + _OWN_KIND_SITES)
    return np.where(np.isnan(by_kind), by_kind[:, ::-1], by_kind)[kind]


class Errors(NamedTuple):
    """Standard deviations by section, dB."""

    own: Floats
    shared: Floats  # of one error that they all have in common


def section_errors(basis: Objects, age: Floats, shift: Floats) -> Errors:
    known = np.isin(basis, ["measured", "carried"])
    pool = _pool(np.where(known[:, None], shift, np.nan)).mean(axis=1)
    pool = pool[~np.isnan(pool)]
    squares = ((pool - pool.mean()) ** 2).sum() if len(pool) else 0.0
    spread = np.sqrt((_SPREAD_SITES * _SPREAD**2 + squares) / (_SPREAD_SITES + max(len(pool) - 1, 0)))
    own = np.where(known, np.sqrt(_MEASURED**2 + _EACH_YEAR**2 * np.nan_to_num(np.maximum(age, 0))), spread)
    shared = np.select([known, basis == "borrowed"], [0, spread / np.sqrt(max(len(pool), 1))], _PREDICTED_TOGETHER)
    return Errors(own, shared)
