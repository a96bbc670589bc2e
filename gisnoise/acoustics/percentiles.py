"""Percentile levels (時間率騒音レベル) from moments or from samples."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.acoustics.decibels import level
from gisnoise.support.arrays import Floats

EXCEEDED = (5, 10, 50, 90, 95)  # % of the time


def normal_levels(mean: ArrayLike, variance: ArrayLike) -> tuple[Floats, Floats]:
    """渡辺・博田・角: the `EXCEEDED` levels (on a new last axis) and σ, if the level is normally distributed.

    `mean` and `variance` are of the intensity. Close to light traffic the level is far from normal, and L50 reads
    several decibels high.
    """
    laeq, root_mean_square = level(mean), level(np.square(mean) + np.asarray(variance)) / 2
    sigma = np.sqrt(2 * np.maximum(root_mean_square - laeq, 0) / (math.log(10) / 10))
    scores = np.array([NormalDist().inv_cdf(1 - share / 100) for share in EXCEEDED])
    return (2 * laeq - root_mean_square)[..., None] + sigma[..., None] * scores, sigma


def sample_levels(intensities: Floats) -> tuple[Floats, Floats]:
    """The `EXCEEDED` levels of snapshots along the last axis, and their standard errors.

    The error is half the distance between the samples one binomial standard deviation either side of the rank.
    """
    ordered, count = np.sort(intensities), intensities.shape[-1]
    below = 1 - np.array(EXCEEDED) / 100
    rank, scatter = below * (count - 1), np.sqrt(count * below * (1 - below))
    low, middle, high = (level(ordered[..., np.round(rank + side * scatter).astype(int)]) for side in (-1, 0, 1))
    return middle, (high - low) / 2
