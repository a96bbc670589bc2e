"""Attenuation behind groups of houses (建物群), in dB to be added: negative is quieter."""

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.acoustics.coefficients import Table
from gisnoise.support.arrays import Floats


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


def block_average_attenuation(density: ArrayLike, distance_m: ArrayLike, table: Table) -> Floats:
    """上坂's average along a line behind the first row: 10 lg(1 − √B) − 0.78 (B/(1 − B))^0.63 (d − 15)^0.86.

    For a road at grade and a receiver well below the roofs, from d = 15 m. It diverges as B nears 1.
    """
    density, behind = np.asarray(density, float), np.asarray(distance_m, float) - table["first_row"]
    rear = table["scale"] * (density / (1 - density)) ** table["density_power"] * behind ** table["depth_power"]
    return 10 * np.log10(1 - np.sqrt(density)) - rear


def view_angle_attenuation(
    angle_rad: ArrayLike, density: ArrayLike, distance_m: ArrayLike, roof_above_m: ArrayLike, table: Table
) -> Floats:
    """藤本's F2006, from the view angle φ (見通し角), the triangle's footprint share ξ, d and H − hp.

    For d 20–50 m, ξ up to 0.4 and roofs of 4–10 m. It is meaningless below d = 9.2 m, and jumps at φ = 0.
    """
    angle, d = np.asarray(angle_rad, float), np.asarray(distance_m, float)
    (a0, a1, a2), (b0, b1), (hidden0, hidden1), (p, q, usual) = (table[name] for name in ("a", "b", "hidden", "height"))
    a, b = a0 * np.exp(-a1 * d) + a2, b0 * np.exp(-b1 * d)
    base = a * np.log10(3 * angle / (2 * np.pi) * (1 - b) + b) + np.where(
        angle > 0, 0, hidden0 * np.asarray(density) + hidden1
    )
    taller = np.asarray(roof_above_m, float) - usual
    return (p * taller + 1) * base + q * taller
