"""What each road radiates, from its traffic or from a measured roadside level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy, level
from gisnoise.acoustics.emission import (
    infinite_line,
    steepest_gradient,
    uphill_correction,
    vehicle_power,
    vehicles_per_metre,
)
from gisnoise.arrays import Bools, Floats, Objects
from gisnoise.geometry.network import source_offset
from gisnoise.load.headings import VEHICLES
from gisnoise.load.roads import MEASURED
from gisnoise.settings import Settings
from gisnoise.standards.limits import PERIODS

MEASURING_HEIGHT_M = 1.2


@dataclass(frozen=True)
class Emission:
    """By road. Pairs are (day, night), and powers are in pW for both directions together."""

    per_metre: Floats  # calibrated
    shift: Floats  # measured less calculated, dB; NaN where there is not both
    edge_level: Floats  # LAeq at the edge of a long straight road of this cross-section
    flags: dict[str, Bools]


def road_emission(roads: pd.DataFrame, settings: Settings, coefficients: Coefficients) -> Emission:
    flags: dict[str, Bools] = {}
    speed = roads["speed"].to_numpy()
    counted = roads["light_day"].notna().to_numpy()
    power = _vehicle_powers(roads, counted, coefficients, flags)
    calculated = np.column_stack(
        [
            sum(power[name] * vehicles_per_metre(roads[f"{name}_{period}"], speed) for name in VEHICLES)
            for period in PERIODS
        ]
    )
    to_edge = _edge_transfer(roads, settings)[:, None]
    measured = roads[list(MEASURED)].to_numpy()
    shift = _section_shift(measured - level(calculated * to_edge), roads["section_id"].to_numpy(), flags)
    per_metre = np.where(np.isnan(measured), calculated * energy(np.nan_to_num(shift)), energy(measured) / to_edge)
    flags["large_calibration"] = (np.abs(shift) > 10).any(axis=1)
    shift[~counted] = np.nan
    return Emission(per_metre, shift, level(per_metre * to_edge), flags)


def _vehicle_powers(
    roads: pd.DataFrame, counted: Bools, coefficients: Coefficients, flags: dict[str, Bools]
) -> dict[str, Floats]:
    """The mean power of one light and one heavy vehicle."""
    speed, age, gradient = (roads[name].to_numpy() for name in ("speed", "pavement_age", "gradient"))
    pavement = roads["pavement"].to_numpy(object)
    flow = np.where(roads["flow"] == "steady", "steady", "non_steady").astype(object)
    fast = (roads["road_class"] == "expressway").to_numpy() & (flow == "steady") & (speed >= 60)
    flags["pavement_as_dense"] = counted & (pavement == "type2") & ~fast
    pavement = np.where(flags["pavement_as_dense"], "dense", pavement)
    dense_law = "dense_" + flow
    own_law = np.where(fast & (pavement != "dense"), pavement + "_expressway", pavement + "_" + flow)

    flags["speed_out_of_range"] = np.zeros(len(roads), bool)

    def by_law(laws: Objects, vehicle: str) -> Floats:
        levels = np.full(len(roads), np.nan)
        for name in set(laws[counted]):
            rows, law = counted & (laws == name), coefficients[f"asj2018.{name}"]
            levels[rows] = vehicle_power(speed[rows], age[rows], law[vehicle])
            flags["speed_out_of_range"] |= rows & ((speed < law["speeds"][0]) | (speed > law["speeds"][1]))
        return levels

    own, dense = ({name: by_law(laws, name) for name in VEHICLES} for laws in (own_law, dense_law))
    flags["pavement_worn"] = (own["light"] > dense["light"]) | (own["heavy"] > dense["heavy"])
    power = {name: energy(np.minimum(own[name], dense[name])) for name in VEHICLES}
    if (counted & (gradient > 0)).any():
        table = coefficients["asj2018.gradient"]
        flags["gradient_held"] = gradient > steepest_gradient(speed, table)
        # Half of the heavy vehicles climb. Which side they are on would depend on how the line was drawn.
        power["heavy"] *= (1 + energy(uphill_correction(gradient, speed, table))) / 2
    return power


def _edge_transfer(roads: pd.DataFrame, settings: Settings) -> Floats:
    """The intensity at the measuring point for unit power from each metre of a long straight road."""
    half_width, offset = roads["width"].to_numpy() / 2, source_offset(roads["lanes"].to_numpy(), settings)
    near, far = (infinite_line(np.hypot(half_width + side * offset, MEASURING_HEIGHT_M)) for side in (-1, 1))
    return (near + far) / 2


def _section_shift(own: Floats, section: Objects, flags: dict[str, Bools]) -> Floats:
    """A feature with no measurement takes its section's mean shift, and an unmeasured period the other period's."""
    shift = pd.DataFrame(own).fillna(pd.DataFrame(own).groupby(section).transform("mean")).to_numpy(copy=True)
    lacking = np.isnan(shift)
    flags["calibrated_from_one_period"] = lacking[:, 0] != lacking[:, 1]
    return np.where(lacking, shift[:, ::-1], shift)
