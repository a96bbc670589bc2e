"""Rounding, and the four classes of the ministry's tables."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.messages import Text

VERDICTS = {
    "both_met": Text("Met day and night", "昼夜とも基準値以下"),
    "day_met": Text("Met by day only", "昼のみ基準値以下"),
    "night_met": Text("Met by night only", "夜のみ基準値以下"),
    "both_exceeded": Text("Exceeded day and night", "昼夜とも基準値超過"),
}
COUNT_COLUMNS = tuple(f"dwellings_{verdict}" for verdict in VERDICTS)


def round_half_up(values: ArrayLike, decimals: int = 0) -> Floats:
    """四捨五入. The guard keeps a measured 70.5 from falling to 70 after a round trip through energy."""
    scale = 10.0**decimals
    return np.floor(np.asarray(values, float) * scale + 0.5 + 1e-9) / scale


def excess(levels_db: Floats, limits_db: Floats) -> Floats:
    """The rounded level less the limit. Zero or less meets it."""
    return round_half_up(levels_db) - limits_db


def verdict_index(excess_db: Floats) -> Ints:
    """The position in `VERDICTS` for each (day, night) excess. A period with no level (NaN) meets its limit."""
    over = excess_db > 0
    return 2 * over[:, 0].astype(np.int64) + over[:, 1]


def exceeded(excess_db: Floats) -> pd.arrays.BooleanArray:
    """Whether either period is over its limit. Missing where neither has both a level and a limit."""
    worse = np.fmax(excess_db[:, 0], excess_db[:, 1])
    return pd.arrays.BooleanArray(worse > 0, np.isnan(worse))
