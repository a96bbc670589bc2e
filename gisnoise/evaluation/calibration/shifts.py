"""What a calibration comes to: decibels to add to each road."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.decibels import energy
from gisnoise.evaluation.emission.traffic import Traffic
from gisnoise.load.layers.roads import MEASURED
from gisnoise.support.arrays import Bools, Floats, Ints

_USUAL_DB = 67.0


class Calibration(NamedTuple):
    """By road. Pairs are (day, night), and NaN is no shift."""

    shift: Floats
    vibration_shift: Floats  # where there is one, the road's `measured_vibration` is not used
    flags: dict[str, Bools]

    @classmethod
    def none(cls, roads: int) -> "Calibration":
        return cls(np.full((roads, 2), np.nan), np.full((roads, 2), np.nan), {})


def uncounted(roads: pd.DataFrame) -> Bools:
    return roads["light_day"].isna().to_numpy()


def without_a_level(roads: pd.DataFrame) -> Bools:
    """Those that have neither counts nor `measured_*` columns, and so depend on a microphone."""
    return uncounted(roads) & roads[MEASURED[0]].isna().to_numpy()


def shifted(predicted: Traffic, roads: pd.DataFrame, shift: Floats) -> Traffic:
    """A road with no counts starts from the steady power that would give its measured level beside a flat road."""
    steady, gain = predicted.steady.copy(), np.tile(energy(np.nan_to_num(shift)), (2, 1))
    nominal = energy(roads[list(MEASURED)].fillna(_USUAL_DB).to_numpy()) * roads[["width"]].to_numpy()
    steady[: len(roads)] = np.where(uncounted(roads)[:, None], nominal, 0)
    return Traffic(predicted.density, predicted.power * gain[:, :, None], steady * gain)


def group_means(values: Floats, group: Ints, groups: int) -> Floats:
    """Of each column, leaving out NaN."""
    sums, counts = (
        np.column_stack([np.bincount(group, column, groups) for column in part.T])
        for part in (np.nan_to_num(values), ~np.isnan(values))
    )
    return sums / np.where(counts > 0, counts, np.nan)


def section_shift(own: Floats, section: np.ndarray) -> tuple[Floats, Bools]:
    """A row with no shift takes its section's mean, and an unmeasured period the other period's.

    Also returns where the latter happened.
    """
    group, names = pd.factorize(section)
    shift = np.where(np.isnan(own), group_means(own, group, len(names))[group], own)
    lacking = np.isnan(shift)
    return np.where(lacking, shift[:, ::-1], shift), lacking[:, 0] != lacking[:, 1]
