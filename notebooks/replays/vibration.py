"""Paper 5 (桂樹・成田・谷口)."""

import numpy as np
import pandas as pd

from replays.common import at, road

CHECKS = {
    "2 lanes, 45 km/h, 900 + 100/h, σ 2.2, f 15": (
        {"lanes": 2, "speed": 45, "flow": 1000, "heavy": 0.1, "roughness": 2.2, "ground_frequency": 15},
        (49.16, 44.06, 43.06),
    ),
    "4 lanes, 55 km/h, 2,400 + 400/h, σ 3.5, f 20": (
        {"lanes": 4, "speed": 55, "flow": 2800, "heavy": 1 / 7, "roughness": 3.5, "ground_frequency": 20},
        (57.93, 50.63, 45.23),
    ),
}


def levels(distances, soil="clay", method="pwri-original", **columns):
    """L10 at distances from the centre of the outer lane."""
    outer = (columns["lanes"] - 1) * 3.25 / 2
    roads = road(width=2 * outer + 6, soil=soil, **columns)
    return at([(0, outer + d) for d in distances], roads, settings={"vibration_method": method})[
        "vibration_day"
    ].to_numpy()


def simulated(per_lane, heavy, seed=1):
    """Section 2.2 for two lanes at 45 km/h, with `per_lane` vehicles in 500 s.

    The pass waveform was in a lost figure, and Table 1's weight classes are garbled. Assumed here: peaks of 38.2 dB
    (cars) and 57.4 dB (heavy), 3 dB less from the far lane, falling 10 dB a second each way to a 30 dB background.
    """
    rng, seconds = np.random.default_rng(seed), np.arange(0, 10_000, 5.0)
    energy = np.full(len(seconds), 10**3.0)
    for drop in (0, 3):
        passes = rng.uniform(0, 10_000, 20 * per_lane)
        peaks = np.where(rng.random(len(passes)) < heavy, 57.4, 38.2) - drop
        energy += (10 ** (peaks / 10 - np.minimum(np.abs(seconds[:, None] - passes), 30))).sum(axis=1)
    return np.percentile(10 * np.log10(energy), 90)


def against_simulation():
    site = {"lanes": 2, "speed": 45, "roughness": 2.2, "ground_frequency": 15}
    rows = [
        (count * (1 + 11 * heavy), levels([3.4], flow=count * 14.4, heavy=heavy, **site)[0], simulated(count, heavy))
        for count in (30, 70, 150, 250)
        for heavy in (0.1, 0.3, 0.5)
    ]
    return pd.DataFrame(rows, columns=["Q*", "formula", "simulation"]).sort_values("Q*")
