"""Array types, and index helpers for flat arrays with offsets."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Objects = NDArray[Any]
Index = Any  # in a kernel, any integer. An unsigned one spares numba the test for a negative index


def offsets(counts: Ints) -> Ints:
    """Where each group starts, followed by the total."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of the given sizes, each member's group and its rank within the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - offsets(counts)[group]


def best_in_groups(group: Ints, *scores: Floats | Ints) -> Ints:
    """The index of the highest-scoring member of each group present, in group order. Later scores break ties."""
    order = np.lexsort((*(-score for score in reversed(scores)), group))
    return order[np.diff(group[order], prepend=-1) != 0]


def or_none(keep: Bools, values: Objects) -> Objects:
    """The values as objects, with None where they are not kept."""
    objects = values.astype(object)
    objects[~keep] = None
    return objects


def ramp(values: ArrayLike, zero: float, one: float) -> Floats:
    """0 up to `zero`, 1 from `one`, and linear between. `one` may be the lower."""
    return np.clip((np.asarray(values, float) - zero) / (one - zero), 0, 1)
