"""The sound power of one vehicle of each class, on each road."""

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients, editions
from gisnoise.acoustics.decibels import energy
from gisnoise.acoustics.emission import (
    steepest_gradient,
    totori_powers,
    two_class_powers,
    uphill_correction,
    vehicle_power,
)
from gisnoise.project.columns import VEHICLES
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Objects

CAR, SMALL_GOODS, HEAVY = range(3)


def vehicle_powers(
    roads: pd.DataFrame, settings: Settings, coefficients: Coefficients, flags: dict[str, Bools]
) -> Floats:
    """pW, by road and class. NaN on a road with no traffic."""
    counted = roads["light_day"].notna().to_numpy()
    if settings.emission in editions():
        light, heavy = _asj(roads, counted, coefficients, flags)
        return np.column_stack([light, light, heavy])
    table = coefficients[f"{settings.emission}.power"]
    flags["pavement_as_dense"] = counted & (roads["pavement"] != "dense").to_numpy()
    flags["gradient_ignored"] = counted & (roads["gradient"] > 0).to_numpy() & (table.get("gradient", 0) == 0)
    if settings.emission == "totori":
        return energy(np.column_stack(totori_powers(roads["speed"], table)))
    light, heavy = two_class_powers(roads["speed"], roads["gradient"], table)
    return energy(np.column_stack([light, light, heavy]))


def _asj(
    roads: pd.DataFrame, counted: Bools, coefficients: Coefficients, flags: dict[str, Bools]
) -> tuple[Floats, Floats]:
    speed, age, gradient = (roads[name].to_numpy() for name in ("speed", "pavement_age", "gradient"))
    pavement = roads["pavement"].to_numpy(object)
    flow = np.where(roads["flow"] == "steady", "steady", "non_steady").astype(object)
    fast = (roads["road_class"] == "expressway").to_numpy() & (flow == "steady") & (speed >= 60)
    flags["pavement_as_dense"] = counted & (((pavement == "type2") & ~fast) | (pavement == "concrete"))
    pavement = np.where(flags["pavement_as_dense"], "dense", pavement)
    dense_law = "dense_" + flow
    own_law = np.where(fast & (pavement != "dense"), pavement + "_expressway", pavement + "_" + flow)
    flags["speed_out_of_range"] = np.zeros(len(roads), bool)

    def by_law(laws: Objects, vehicle: str) -> Floats:
        levels = np.full(len(roads), np.nan)
        for name in set(laws[counted]):
            rows, law = counted & (laws == name), coefficients[f"asj.{name}"]
            levels[rows] = vehicle_power(speed[rows], age[rows], law[vehicle])
            flags["speed_out_of_range"] |= rows & ((speed < law["speeds"][0]) | (speed > law["speeds"][1]))
        return levels

    own, dense = ({name: by_law(laws, name) for name in VEHICLES} for laws in (own_law, dense_law))
    flags["pavement_worn"] = (own["light"] > dense["light"]) | (own["heavy"] > dense["heavy"])
    light, heavy = (energy(np.minimum(own[name], dense[name])) for name in VEHICLES)
    if (counted & (gradient > 0)).any():
        table = coefficients["asj.gradient"]
        flags["gradient_held"] = gradient > steepest_gradient(speed, table)
        # Half of the heavy vehicles climb. Which side they are on would depend on how the line was drawn.
        heavy = heavy * (1 + energy(uphill_correction(gradient, speed, table))) / 2
    return light, heavy
