"""Paper 1: 平栗・穴井・藤本 (2007)."""

import random

import numpy as np
import pandas as pd
from shapely import Point, affinity

import gisnoise
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.house_groups import most_frequent_attenuation
from gisnoise.sample.town import house_on_lot
from replays.common import layer, road

# Table 1 of 平栗・穴井・藤本 (2007): B from 0.200 to 0.375 by row, d = 15, 30, 45 and 60 m by column.
TABLE_1 = [
    [-3.1, -3.9, -4.9, -6.4],
    [-3.1, -4.4, -5.6, -7.4],
    [-3.1, -4.6, -6.6, -12.9],
    [-3.1, -5.4, -8.1, -14.4],
    [-3.1, -6.9, -9.1, -16.1],
    [-3.1, -7.4, -13.4, -17.6],
    [-3.9, -7.6, -14.6, -18.9],
    [-5.9, -8.4, -15.6, -19.9],
]
DENSITIES, DISTANCES = np.linspace(0.2, 0.375, 8).round(3), (15, 30, 45, 60)
METHODS = {
    "house-group": {"method": "house-group"},
    "block-average (ASJ 2003)": {"method": "block-average"},
    "block-average (ministry)": {"method": "block-average", "block_variant": "ministry"},
    "view-angle": {"method": "view-angle"},
    "ray": {"method": "ray"},
}
_REPEATS = range(-3, 4)  # the block is repeated along the road, so that no sound comes round its ends
_APART_M = 600


def formula():
    return most_frequent_attenuation(DENSITIES[:, None], DISTANCES, Coefficients()["hiraguri2007.house_group"])


def layout(density, rng):
    """A 100 m × 60 m block of the paper's lots. It does not say how B was lowered: here, lots are left empty."""
    while True:
        houses = []
        for row in range(4):
            lots = []
            while sum(width for _, width in lots) < 92.5:
                lots.append(house_on_lot(rng))
            edges = np.cumsum([0, *(width for _, width in lots)])
            middles = (edges[:-1] + edges[1:]) / 2 * 100 / edges[-1] - 50
            houses += [
                affinity.translate(house, x, 7.5 + 15 * row) for (house, _), x in zip(lots, middles, strict=True)
            ]
        rng.shuffle(houses)
        while sum(house.area for house in houses) / 6000 > density + 0.0125:
            houses.pop()
        if sum(house.area for house in houses) / 6000 >= density - 0.0125:
            return houses


def attenuations(settings, places, layouts=12):
    """ΔL at `places(houses)`, a list of (x, d), in random layouts of each density. All are calculated in one run."""
    rng, lines, shapes, rows = random.Random(1), [], [], []
    for number, density in enumerate(np.repeat(DENSITIES, layouts)):
        houses, y = layout(density, rng), _APART_M * number
        lines.append([(-350, y - 0.5), (350, y - 0.5)])
        shapes += [affinity.translate(house, 100 * k, y) for house in houses for k in _REPEATS]
        rows += [(density, d, Point(x, y + d)) for x, d in places(houses)]
    table = pd.DataFrame(rows, columns=["density", "d", "point"])
    buildings = layer(shapes, height=7.0, use="shed")  # they screen, and get no receivers of their own
    result = gisnoise.evaluate(
        roads=road(*lines, width=1),
        buildings=buildings,
        receivers=layer(table.pop("point")),
        settings=settings | {"vibration": False},
    )
    return table.assign(attenuation=result.receivers["house_day"])


def along_the_lines(houses):
    return [(x, d) for d in DISTANCES for x in range(-40, 41)]


def most_frequent(values):
    """The ΔL that has the most receivers within ±3 dB."""
    trials = np.arange(-40, 3, 0.1)
    counts = (np.abs(values.to_numpy() - trials[:, None]) <= 3).sum(axis=1)
    return trials[counts == counts.max()].mean()


def table_1(settings):
    return attenuations(settings, along_the_lines).groupby(["density", "d"])["attenuation"].agg(most_frequent).unstack()


def misfit(table):
    """RMS and mean of ours less the paper's. A negative mean is quieter."""
    error = np.asarray(table) - TABLE_1
    return np.sqrt(np.mean(error**2)), error.mean()


def compliance(settings):
    """Section 3's example, with its shortcut L = 88.2 − 10 lg d − 8 + ΔL. The first row always exceeds."""
    table = attenuations(settings, lambda houses: [(house.centroid.x, house.bounds[1] - 1) for house in houses])
    level = np.where(table["d"] < 15, np.inf, 88.2 - 10 * np.log10(table["d"]) - 8 + table["attenuation"])
    return pd.DataFrame({limit: 100 * (level <= limit) for limit in (65, 60)}).groupby(table["density"]).mean()
