"""Shifting each section's power to its measured roadside level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy, level
from gisnoise.acoustics.diffraction import Curve
from gisnoise.evaluation.emission.traffic import Traffic, per_metre
from gisnoise.geometry.roads.centrelines import source_offset
from gisnoise.geometry.roads.source_lines import pavement_spectrum, soffit_depth
from gisnoise.geometry.roads.structures import OFFSET, below_decks, cross_sections, straight_road
from gisnoise.load.layers.roads import MEASURED, SHIFTS
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Objects

MEASURING_HEIGHT_M = 1.2
_SUSPECT_SHIFT_DB = 10


@dataclass(frozen=True)
class Calibration:
    """All but `traffic` are by road, and pairs are (day, night)."""

    traffic: Traffic  # shifted
    shift: Floats  # measured less calculated, dB; NaN where there is not both
    edge_level: Floats  # LAeq at the edge of a long straight road of this cross-section
    flags: dict[str, Bools]


def calibrate(predicted: Traffic, roads: pd.DataFrame, to_edge: Floats) -> Calibration:
    """A road with a measurement and no counts gets a steady power that gives that level. `to_edge` is `edge_transfer`."""

    def at_edge(traffic: Traffic) -> Floats:
        return level((per_metre(traffic).reshape(2, -1, 2) * to_edge[:, :, None]).sum(axis=0))

    measured = roads[list(MEASURED)].to_numpy()
    own = measured - at_edge(predicted)
    shift, one_period = section_shift(np.where(np.isnan(own), roads[list(SHIFTS)], own), roads["section_id"].to_numpy())
    flags = {
        "calibrated_from_one_period": one_period,
        "large_calibration": np.any(np.abs(shift) > _SUSPECT_SHIFT_DB, axis=1),
    }
    shift[roads["light_day"].isna().to_numpy()] = np.nan
    steady = predicted.steady.copy()
    steady[: len(roads)] = np.nan_to_num(np.where(np.isnan(own), energy(measured), 0) / to_edge[0, :, None])
    power = predicted.power * np.tile(energy(np.nan_to_num(shift)), (2, 1))[:, :, None]
    traffic = Traffic(predicted.density, power, steady)
    return Calibration(traffic, shift, at_edge(traffic), flags)


def section_shift(own: Floats, section: Objects) -> tuple[Floats, Bools]:
    """A feature with no measurement takes its section's mean shift, and an unmeasured period the other period's.

    Also returns where the latter happened.
    """
    shift = pd.DataFrame(own).fillna(pd.DataFrame(own).groupby(section).transform("mean")).to_numpy()
    lacking = np.isnan(shift)
    return np.where(lacking, shift[:, ::-1], shift), lacking[:, 0] != lacking[:, 1]


def edge_transfer(roads: pd.DataFrame, curve: Curve, settings: Settings, coefficients: Coefficients) -> Floats:
    """The intensity at the measuring point for unit power from each metre: of each road, and of its structure."""
    transfer = np.zeros((2, len(roads)))
    cross_section, depth = cross_sections(roads), soffit_depth(roads, coefficients)
    up, soffit_spectrum = MEASURING_HEIGHT_M - roads["rise"].to_numpy(), coefficients.peek("asj.soffit")["c_spec"]
    decks = depth > 0
    for side in (-1, 1):
        cross_section[:, OFFSET] = side * source_offset(roads["lanes"].to_numpy(), settings)
        left = (
            roads["width"].to_numpy() / 2 - cross_section[:, OFFSET] + 1e-9
        )  # just outside an edge that is the boundary
        transfer[0] += straight_road(cross_section, left, up, pavement_spectrum(roads, coefficients), curve) / 2
        below, c_spec = below_decks(cross_section[decks], depth[decks]), np.full(decks.sum(), soffit_spectrum)
        transfer[1, decks] += straight_road(below, left[decks], (up + depth)[decks], c_spec, curve) / 2
    return transfer
