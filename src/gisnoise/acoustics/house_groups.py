"""Attenuation behind groups of houses (建物群), in dB to be added: negative is quieter."""

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.acoustics.coefficients import Table
from gisnoise.arrays import Floats


def most_frequent_attenuation(density: ArrayLike, distance_m: ArrayLike, table: Table) -> Floats:
    """Equation 1 of 平栗・穴井・藤本 (2007): ΔL = a lg(1 − B^(1/b)) + c.

    Fitted for B 0.200–0.375, d 15–60 m, 7 m houses, a 1.2 m receiver and a road at grade. b has a pole at 13.3 m, so
    the caller must keep d within range. The exponent in c is −z: only that sign reproduces the paper's Table 1.
    """
    density, d = np.asarray(density, float), np.asarray(distance_m, float)
    (a0, a1, a2), (b0, b1, b2), (c0, c1, c2, c3), (z0, z1, z2, z3) = (table[name] for name in "abcz")
    a = a0 * (1 - np.exp(-a1 * d)) ** a2
    b = b0 / (d - b1) ** 2 + b2
    z = (density + z0 * (d - z1) ** 3 - z2) / z3
    c = (c0 * np.exp(-c1 * (d - c2) ** 2) - c3) / (1 + np.exp(-z))
    return a * np.log10(1 - density ** (1 / b)) + c
