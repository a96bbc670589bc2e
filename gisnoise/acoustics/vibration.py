"""Road traffic vibration (道路交通振動): L10 in dB, by the two formulas of 土木研究所."""

import numpy as np
from numpy import log10 as lg
from numpy.typing import ArrayLike

from gisnoise.acoustics.coefficients import Table
from gisnoise.support.arrays import Floats

REFERENCE_M = 5.0


def equivalent_traffic(
    light_per_hour: ArrayLike, heavy_per_hour: ArrayLike, lanes: ArrayLike, heavy_equivalent: ArrayLike
) -> Floats:
    """Q* (等価交通量): light-vehicle equivalents in 500 s on one lane. Both formulas need it above 1."""
    return (
        (np.asarray(light_per_hour, float) + np.multiply(heavy_equivalent, heavy_per_hour))
        * 500
        / 3600
        / np.asarray(lanes)
    )


def original_level(
    traffic: ArrayLike,
    lanes: ArrayLike,
    speed_kmh: ArrayLike,
    roughness_mm: ArrayLike,
    frequency_hz: ArrayLike,
    table: Table,
) -> Floats:
    """Equation 6 of 桂樹・成田・谷口: L10 at 3.4 m from the outer lane's centre of a flat road.

    Table 3 is interpolated within 2–8 lanes and 35–65 km/h, and held beyond them.
    """

    def from_table(name: str) -> Floats:
        unit = np.eye(len(table["speeds"]))
        parts = [
            np.interp(np.asarray(speed_kmh, float), table["speeds"], weight)
            * np.interp(np.asarray(lanes, float), table["lanes"], row)
            for weight, row in zip(unit, table[name], strict=True)
        ]
        return np.sum(parts, axis=0)

    f = np.asarray(frequency_hz, float)
    ground = table["frequency"] - 10 * lg(np.maximum(4 / f, 1)) - 20 * lg(np.maximum(f / 8, 1))
    surface = table["roughness"][0] * (np.asarray(roughness_mm) - table["roughness"][1])
    return from_table("a") * lg(lg(traffic)) + from_table("b") + surface + ground


def original_decay(level_at_5_m: ArrayLike, sand: ArrayLike, table: Table) -> Floats:
    """β of Table 5, dB for each doubling of the distance from the outer lane's centre."""
    band = np.searchsorted(table["levels"], level_at_5_m, side="right")
    return np.where(sand, np.take(table["sand"], band), np.take(table["clay"], band))


def current_level(
    traffic: ArrayLike, lanes: ArrayLike, speed_kmh: ArrayLike, height_m: ArrayLike, table: Table, structure: Table
) -> Floats:
    """L10* of the 2012 formula at its reference point, before the surface and ground terms ασ and αf."""
    shape = (
        structure["c"] * lg(lanes)
        + structure["d"]
        + structure["depth"][0] * np.asarray(height_m)
        + structure["depth"][1]
    )
    return table["a"] * lg(lg(traffic)) + table["b"] * lg(speed_kmh) + shape


def ground_term(frequency_hz: ArrayLike, table: Table) -> Floats:
    """αf of a road on the ground."""
    f = np.asarray(frequency_hz, float)
    return np.where(
        f >= 8, table["frequency_high"] * lg(f), table["frequency_low"][0] * lg(f) + table["frequency_low"][1]
    )


def viaduct_terms(joint_step_mm: ArrayLike, frequency_hz: ArrayLike, piers: ArrayLike, table: Table) -> Floats:
    """ασ and αf of a viaduct, and what a single column takes off d."""
    f = np.asarray(frequency_hz, float)
    ground = np.where(f >= 8, table["frequency_high"] * lg(f), table["frequency_low"])
    return (
        table["joint"] * lg(joint_step_mm) + ground + np.where(np.equal(piers, 1), table["one_column"] - table["d"], 0)
    )


def current_decay(reference_level: ArrayLike, structure: Table) -> Floats:
    """β of the 2012 formula. It turns negative at low levels, which the caller must not let through."""
    return structure["decay"][0] * np.asarray(reference_level, float) + structure["decay"][1]
