"""Cutting a tile's work into batches, which threads take one at a time."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gisnoise.support.arrays import Floats

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # as the built-in `map`

_BATCH_FACADE_M = 150_000
_BATCH_POINTS = 500


def building_batches(buildings: pd.DataFrame) -> list[pd.DataFrame]:
    """Cut by the length of wall on all floors, so that a row of towers takes no more memory than a street of houses."""
    perimeter = np.nan_to_num(shapely.length(buildings["geometry"].to_numpy()))
    return _batches(buildings, buildings["storeys"].to_numpy() * perimeter / _BATCH_FACADE_M)


def point_batches(points: pd.DataFrame) -> list[pd.DataFrame]:
    return _batches(points, np.full(len(points), 1 / _BATCH_POINTS))


def _batches(table: pd.DataFrame, weight: Floats) -> list[pd.DataFrame]:
    """Runs of rows that weigh about 1. There is always one, so that an empty layer has its columns."""
    cuts = [0, *(np.flatnonzero(np.diff(np.floor(np.cumsum(weight)))) + 1), len(table)]
    return [table.iloc[start:stop] for start, stop in itertools.pairwise(cuts)]
