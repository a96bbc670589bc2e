"""What a path loses to the air, to the ground and inside a block (ASJ RTN-Model). Only `ray` uses these."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.coefficients import Table
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined, leaf
from gisnoise.support.lanes import Lanes


class GroundEffect(NamedTuple):
    """The rows of a ground table of an ASJ edition. With none, the ground has no effect."""

    k: Floats
    f: Floats
    g: Floats
    h: Floats
    low: float


def make_ground_effect(table: Table) -> GroundEffect:
    k, f = (np.array(table.get(name, []), float).reshape(-1, 5) for name in "kf")
    g, h = (np.array(table.get(name, [0] * 4), float) for name in "gh")
    return GroundEffect(k, f, g, h, float(table.get("low", 0)))


@inlined
def air_absorption(distance_m: Lanes, cubic: tuple[float, float, float]) -> Lanes:
    """dB to add. The cubic holds to 1 km; beyond that it goes on at its slope there."""
    km, (a, b, c) = distance_m * 1e-3, cubic
    x = min(km, 1.0)
    return x * (a + x * (b + x * c)) + (km - x) * (a + 2 * b + 3 * c)


@inlined
def through_block(metres_inside: Lanes, floor: float, scale: float, decay: float) -> Lanes:
    """The energy that is scattered round and between the buildings on a blocked path, relative to an open one."""
    return floor + scale * 10 ** (-decay * metres_inside)


@leaf
def ground_effect(length_m: float, first_height_m: float, last_height_m: float, ground: GroundEffect) -> float:
    """ΔL_grnd (地表面効果) over one patch, from the path's heights at its two ends: dB to add, down to −30."""
    mean = max(0.6, (first_height_m + last_height_m) / 2)
    z = min(1.0, abs(first_height_m - last_height_m) / (2 * mean))
    k = f = 0.0
    for row in range(len(ground.k)):
        p, q, r = ground.k[row, 2], ground.k[row, 3], ground.k[row, 4]
        if mean >= ground.k[row, 0]:
            k = p * math.sqrt(mean + q) + r if ground.k[row, 1] == 0 else p * mean + q * mean**2 + r
    for row in range(len(ground.f)):
        u = z - ground.f[row, 0]
        if u >= 0:
            f = ground.f[row, 1] + u * (ground.f[row, 2] + u * (ground.f[row, 3] + u * ground.f[row, 4]))
    onset = _cubic(ground.g, z) * max(mean, ground.low) ** f
    if mean < ground.low:
        onset *= 10 ** ((mean - ground.low) * _cubic(ground.h, z))
    return max(-30.0, -k * math.log10(length_m / onset)) if length_m > onset > 0 else 0.0


@inlined
def _cubic(terms: Floats, x: float) -> float:
    return terms[0] + x * (terms[1] + x * (terms[2] + x * terms[3]))
