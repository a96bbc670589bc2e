"""The sound power of vehicles, and the level beside a straight road (ASJ RTN-Model)."""

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.acoustics.coefficients import Table
from gisnoise.support.arrays import Floats

# The "− 8" of L_A = L_WA − 8 − 20 lg r: a point source on hard ground.
HALF_SPACE = 10**-0.8


def vehicle_power(speed_kmh: ArrayLike, age_years: ArrayLike, law: Table) -> Floats:
    """A-weighted sound power level of one vehicle, dB: L_WA = a + b lg V + c lg(1 + y).

    Outside the law's speeds it is extrapolated; the caller flags that.
    """
    return law["a"] + law["b"] * np.log10(speed_kmh) + law["c"] * np.log10(1 + np.asarray(age_years))


def steepest_gradient(speed_kmh: ArrayLike, table: Table) -> Floats:
    """The steepest gradient in % that the correction covers, interpolated between the tabulated speeds."""
    return np.interp(np.asarray(speed_kmh, float), table["speeds"], table["steepest"])


def uphill_correction(gradient_percent: ArrayLike, speed_kmh: ArrayLike, table: Table) -> Floats:
    """What a heavy vehicle gains on a long climb (縦断勾配), dB. It stops growing at `steepest_gradient`."""
    gradient = np.minimum(gradient_percent, steepest_gradient(speed_kmh, table))
    return table["linear"] * gradient + table["quadratic"] * gradient**2


def vehicles_per_metre(vehicles_per_hour: ArrayLike, speed_kmh: ArrayLike) -> Floats:
    return np.asarray(vehicles_per_hour, float) / (1000 * np.asarray(speed_kmh, float))


def totori_powers(speed_kmh: ArrayLike, table: Table) -> list[Floats]:
    """戸鳥's PWL = 0.2 V + C of a car, a small goods vehicle and a heavy one, dB. For the fleet of the 1970s."""
    return [table["slope"] * np.asarray(speed_kmh, float) + table[name] for name in ("car", "small_goods", "heavy")]


def two_class_powers(speed_kmh: ArrayLike, gradient_percent: ArrayLike, table: Table) -> list[Floats]:
    """渡辺's and 角田's laws: 0.2 V + a constant (+ i/3), times a factor for light and for heavy vehicles, dB."""
    base = (
        table["slope"] * np.asarray(speed_kmh, float)
        + table["constant"]
        + table["gradient"] * np.asarray(gradient_percent)
    )
    return [base + 10 * np.log10(table[name]) for name in ("light", "heavy")]


def structure_power(speed_kmh: ArrayLike, constant: ArrayLike) -> Floats:
    """The sound that one heavy vehicle drives out of a viaduct (高架構造物音): a + 30 lg V, dB."""
    return np.asarray(constant, float) + 30 * np.log10(speed_kmh)
