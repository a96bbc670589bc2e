"""The vehicles on each road, and what they radiate."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.acoustics.emission import structure_power, vehicles_per_metre
from gisnoise.evaluation.emission.powers import HEAVY, vehicle_powers
from gisnoise.geometry.roads.source_lines import soffit_depth
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Bools, Floats


class Traffic(NamedTuple):
    """By emitter and period, for both directions together. Powers are in pW."""

    density: Floats  # and by class: vehicles on each metre
    power: Floats  # and by class: of one vehicle
    steady: Floats  # power a metre that does not come from counted vehicles


def per_metre(traffic: Traffic) -> Floats:
    """pW, by emitter and period."""
    return (traffic.density * traffic.power).sum(axis=2) + traffic.steady


def predict_traffic(
    roads: pd.DataFrame, settings: Settings, coefficients: Coefficients
) -> tuple[Traffic, dict[str, Bools]]:
    """From the counts alone: for each road, and then for each road's structure. And the roads' flags."""
    flags: dict[str, Bools] = {}
    density = np.nan_to_num(np.stack([_densities(roads, period) for period in PERIODS], axis=1))
    power = np.nan_to_num(
        np.vstack([vehicle_powers(roads, settings, coefficients, flags), _structure_powers(roads, coefficients)])
    )
    density = np.vstack([density, density * (power[len(roads) :, None] > 0)])
    return Traffic(density, power[:, None], np.zeros((len(power), 2))), flags


def _densities(roads: pd.DataFrame, period: str) -> Floats:
    light, heavy = (vehicles_per_metre(roads[f"{name}_{period}"], roads["speed"]) for name in ("light", "heavy"))
    goods = roads["small_goods_share"].to_numpy()
    return np.column_stack([light * (1 - goods), light * goods, heavy])


def _structure_powers(roads: pd.DataFrame, coefficients: Coefficients) -> Floats:
    power, viaducts = np.zeros((len(roads), 3)), soffit_depth(roads, coefficients) > 0
    if viaducts.any():
        coefficients.note_use("asj.soffit")
        constants = roads["girder"][viaducts].map(coefficients["asj.structure_noise"])
        power[viaducts, HEAVY] = energy(structure_power(roads["speed"][viaducts], constants))
    return power
