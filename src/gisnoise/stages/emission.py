"""What each road radiates, from its traffic or from a measured roadside level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy, level
from gisnoise.acoustics.emission import structure_power, vehicles_per_metre
from gisnoise.arrays import Bools, Floats, Objects
from gisnoise.geometry.fluctuation import Traffic
from gisnoise.geometry.network import source_offset
from gisnoise.geometry.site import Site
from gisnoise.geometry.sources import pavement_spectrum, soffit_depth
from gisnoise.geometry.structures import OFFSET, below_decks, cross_sections, straight_road
from gisnoise.load.roads import MEASURED, SHIFTS
from gisnoise.settings import Settings
from gisnoise.stages.powers import HEAVY, vehicle_powers
from gisnoise.standards.limits import PERIODS

MEASURING_HEIGHT_M = 1.2
_SUSPECT_SHIFT_DB = 10


@dataclass(frozen=True)
class Emission:
    """Pairs are (day, night), and powers are in pW for both directions together."""

    traffic: Traffic  # calibrated; for each road, and then for each road's structure
    shift: Floats  # by road: measured less calculated, dB; NaN where there is not both
    edge_level: Floats  # by road: LAeq at the edge of a long straight road of this cross-section
    flags: dict[str, Bools]  # by road


def per_metre(traffic: Traffic) -> Floats:
    return (traffic.density * traffic.power).sum(axis=2) + traffic.steady


def road_emission(site: Site, settings: Settings, coefficients: Coefficients) -> Emission:
    roads, flags = site.scene.roads, dict[str, Bools]()
    counted = roads["light_day"].notna().to_numpy()
    density = np.nan_to_num(np.stack([_densities(roads, period) for period in PERIODS], axis=1))
    power = np.nan_to_num(
        np.vstack([vehicle_powers(roads, settings, coefficients, flags), _structure_powers(roads, coefficients)])
    )
    traffic = Traffic(
        np.vstack([density, density * (power[len(roads) :, None] > 0)]), power[:, None], np.zeros((len(power), 2))
    )

    to_edge = _edge_transfer(site, settings, coefficients)

    def at_edge(traffic: Traffic) -> Floats:
        return level((per_metre(traffic).reshape(2, -1, 2) * to_edge[:, :, None]).sum(axis=0))

    measured = roads[list(MEASURED)].to_numpy()
    own = measured - at_edge(traffic)
    stated = np.where(np.isnan(own), roads[list(SHIFTS)], own)
    shift, flags["calibrated_from_one_period"] = section_shift(stated, roads["section_id"].to_numpy())
    flags["large_calibration"] = np.any(np.abs(shift) > _SUSPECT_SHIFT_DB, axis=1)
    shift[~counted] = np.nan
    traffic.steady[: len(roads)] = np.nan_to_num(np.where(np.isnan(own), energy(measured), 0) / to_edge[0, :, None])
    traffic = traffic._replace(power=traffic.power * np.tile(energy(np.nan_to_num(shift)), (2, 1))[:, :, None])
    return Emission(traffic, shift, at_edge(traffic), flags)


def section_shift(own: Floats, section: Objects) -> tuple[Floats, Bools]:
    """A feature with no measurement takes its section's mean shift, and an unmeasured period the other period's.

    Also returns where the latter happened.
    """
    shift = pd.DataFrame(own).fillna(pd.DataFrame(own).groupby(section).transform("mean")).to_numpy()
    lacking = np.isnan(shift)
    return np.where(lacking, shift[:, ::-1], shift), lacking[:, 0] != lacking[:, 1]


def _densities(roads: pd.DataFrame, period: str) -> Floats:
    light, heavy = (vehicles_per_metre(roads[f"{name}_{period}"], roads["speed"]) for name in ("light", "heavy"))
    goods = roads["small_goods_share"].to_numpy()
    return np.column_stack([light * (1 - goods), light * goods, heavy])


def _structure_powers(roads: pd.DataFrame, coefficients: Coefficients) -> Floats:
    power, viaducts = np.zeros((len(roads), 3)), soffit_depth(roads, coefficients) > 0
    if viaducts.any():
        coefficients.note_use("asj2018.soffit")
        constants = roads["girder"][viaducts].map(coefficients["asj2018.structure_noise"])
        power[viaducts, HEAVY] = energy(structure_power(roads["speed"][viaducts], constants))
    return power


def _edge_transfer(site: Site, settings: Settings, coefficients: Coefficients) -> Floats:
    """The intensity at the measuring point for unit power from each metre: of each road, and of its structure."""
    roads, transfer = site.scene.roads, np.zeros((2, len(site.scene.roads)))
    sections, depth = cross_sections(roads), soffit_depth(roads, coefficients)
    up, soffit_spectrum = MEASURING_HEIGHT_M - roads["rise"].to_numpy(), coefficients.peek("asj2018.soffit")["c_spec"]
    decks, curve = depth > 0, site.screens.curve
    for side in (-1, 1):
        sections[:, OFFSET] = side * source_offset(roads["lanes"].to_numpy(), settings)
        left = roads["width"].to_numpy() / 2 - sections[:, OFFSET] + 1e-9  # just outside an edge that is the boundary
        transfer[0] += straight_road(sections, left, up, pavement_spectrum(roads, coefficients), curve) / 2
        below, c_spec = below_decks(sections[decks], depth[decks]), np.full(decks.sum(), soffit_spectrum)
        transfer[1, decks] += straight_road(below, left[decks], (up + depth)[decks], c_spec, curve) / 2
    return transfer
