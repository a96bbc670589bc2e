"""Levels and energies."""

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.support.arrays import Floats


def energy(level_db: ArrayLike) -> Floats:
    return 10 ** (np.asarray(level_db, float) / 10)


def level(energies: ArrayLike) -> Floats:
    """10 lg of an energy. Silence has no level: NaN, which is written as NULL."""
    values = np.asarray(energies, float)
    return 10 * np.log10(np.where(values > 0, values, np.nan))
