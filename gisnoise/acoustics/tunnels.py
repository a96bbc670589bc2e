"""Sound in a tunnel and at its portal (坑口), by 角田's room model. Bands run along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.support.arrays import Floats

OCTAVES_HZ = (63, 125, 250, 500, 1000, 2000, 4000)


def room_constant(
    length_m: Floats, width_m: Floats, height_m: Floats, lining: Floats, floor: Floats, openings_m2: float
) -> Floats:
    """R = A/(1 − ᾱ) of a box made of several stretches, each with a row of `lining`. The openings absorb everything."""
    walls, road = length_m * (width_m + 2 * height_m), length_m * width_m
    absorption = walls @ lining + road.sum() * floor + openings_m2
    return absorption / (1 - absorption / (walls.sum() + road.sum() + openings_m2))


def vehicles_inside(vehicles_per_hour: float, speed_kmh: float, length_m: float) -> tuple[float, int]:
    """The spacing d = 1000 V/Q of evenly spaced vehicles, m, and their number length/d + 1."""
    spacing = 1000 * speed_kmh / vehicles_per_hour
    return spacing, int(length_m / spacing + 1)


def portal_pressure(spacing_m: float, vehicles: int, first_m: float, height_m: float, room: Floats) -> Floats:
    """Equation 2 summed over the vehicles, at the middle of the opening, for unit power from each.

    With the first vehicle at 0, d/2 and d it is the maximum, median and minimum.
    """
    square = (first_m + spacing_m * np.arange(vehicles)) ** 2 + (height_m / 2) ** 2
    return np.sum(2 / (4 * np.pi * square)) + 4 * vehicles / room


def direct_share(depth_m: ArrayLike, width_m: float, height_m: float) -> Floats:
    """The share of a vehicle's power that goes straight out of the opening: its solid angle over 2π. ½ at the portal."""
    depth, half = np.asarray(depth_m, float), width_m / 2
    return np.arctan2(half * height_m, depth * np.sqrt(depth**2 + half**2 + height_m**2)) / np.pi


def direct_length(length_m: float, width_m: float, height_m: float) -> float:
    """`direct_share` integrated along the tunnel: the metres of road whose whole power leaves directly."""
    depth = np.sinh(np.linspace(0, np.arcsinh(length_m), 400))
    return float(np.trapezoid(direct_share(depth, width_m, height_m), depth))


def portal_power(power: float, direct: float, direct_at_both_ends: float, opening_m2: float, room: Floats) -> Floats:
    """What leaves one portal: the direct sound, and the opening's share S/R of the rest.

    The paper's 4/R is a pressure. A diffuse field carries a quarter of that through an opening.
    """
    return direct + max(0.0, power - direct_at_both_ends) * opening_m2 / room


def portal_directivity(cosine: ArrayLike, spill: float) -> Floats:
    """Relative to an even hemisphere, with a mean of 1: a cosine law that spills a little past the portal's plane."""
    return 4 * np.maximum(0, np.asarray(cosine, float) + spill) / (1 + spill) ** 2
