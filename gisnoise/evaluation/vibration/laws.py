"""Each road's vibration: its level and decay by day and by night, calibrated where there is a measurement."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.acoustics import vibration as formulas
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy, level
from gisnoise.evaluation.calibration.shifts import section_shift
from gisnoise.evaluation.vibration.decay import LEVEL, levels_at
from gisnoise.geometry.roads.stacked import Partners
from gisnoise.load.layers.road_structures import MEASURED_VIBRATION, SLOPE
from gisnoise.project.columns import VEHICLES, hourly_columns
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import PERIOD_HOURS
from gisnoise.support.arrays import Bools, Floats, Objects

ORIGINAL, CURRENT = "pwri-original", "pwri-2012"
_LEAST_TRAFFIC = 10.0  # Q*: lg(lg Q*) is 0 here, and falls without limit below

Decay = Callable[[Floats], tuple[Floats, Floats]]  # hourly levels → β beyond the reference point and within it


@dataclass(frozen=True)
class VibrationLaws:
    """By road."""

    laws: Floats  # and by period; see `decay`
    origin: Floats  # from the centreline to where the formula's distances start
    nearest: Floats  # the least such distance that the formula covers
    boundary: Floats  # L10 at the road boundary, with that of a viaduct above or a street below
    shift: Floats
    method: Objects
    flags: dict[str, Bools]


def vibration_laws(
    roads: pd.DataFrame, partners: Partners, given: Floats, settings: Settings, coefficients: Coefficients
) -> VibrationLaws:
    """`given` shifts, by road and period, take the place of the roads' own measurements."""
    form = np.where(
        roads["structure"].isin(["flat", "tunnel"]) | ((roads["rise"] == 0) & (roads["structure"] != "viaduct")),
        "flat",
        roads["structure"],
    )
    by_original = (form == "flat") & ~roads["beside_viaduct"].to_numpy()
    original = (
        by_original
        if settings.vibration_method == "auto"
        else np.full(len(roads), settings.vibration_method == ORIGINAL)
    )
    table = np.where(form == "flat", np.where(roads["beside_viaduct"], "beside_viaduct", roads["soil"]), form)
    day = np.isin(np.arange(24), range(settings.vibration_day_start, settings.vibration_day_end))
    hours = np.stack([day, ~day]) / np.array([[day.sum()], [(~day).sum()]])  # a period's arithmetic mean

    (light, uncounted_light), (heavy, uncounted_heavy) = (_hourly(roads, vehicle) for vehicle in VEHICLES)
    flags = {
        name: np.zeros(len(roads), bool)
        for name in ("vibration_light_traffic", "vibration_out_of_range", "vibration_no_decay")
    }
    flags["vibration_approximated"] = (uncounted_light | uncounted_heavy) & roads["light_day"].notna().to_numpy()
    hourly, decays, groups = np.empty((len(roads), 24)), [], np.where(original, ORIGINAL, table)
    for name in sorted(set(groups)):
        rows = groups == name
        calculate = _original if name == ORIGINAL else _current
        hourly[rows], traffic, in_range, decay = calculate(roads[rows], light[rows], heavy[rows], name, coefficients)
        flags["vibration_light_traffic"][rows] = (traffic < _LEAST_TRAFFIC).any(axis=1)
        flags["vibration_out_of_range"][rows] = ~in_range & roads["light_day"].notna().to_numpy()[rows]
        decays.append((rows, decay))
    flags["vibration_out_of_range"] |= original & ~by_original
    moving = np.nan_to_num(light + heavy) @ hours.T > 0
    hourly = np.nan_to_num(hourly)

    def laws_with(shift: Floats) -> Floats:
        """β follows the level, so it is found again for each shift."""
        shifted, laws = hourly + shift @ (hours > 0), np.empty((len(roads), 2, 3))
        for rows, decay in decays:
            beyond, within = decay(shifted[rows])
            flags["vibration_no_decay"][rows] = ((beyond < 0) @ hours.T * wanted[rows] > 0).any(axis=1)
            laws[rows] = np.stack(
                [part @ hours.T for part in (shifted[rows], np.maximum(beyond, 0), np.maximum(within, 0))], axis=2
            )
        return laws

    measured, origin = (
        np.where(moving & ~np.isnan(given), np.nan, roads[list(MEASURED_VIBRATION)].to_numpy()),
        _origin(roads, np.where(original, "flat", form), settings),
    )
    to_boundary, wanted = roads["width"].to_numpy() / 2 - origin, moving | ~np.isnan(measured)
    to_partner = np.abs(roads["width"].to_numpy() / 2 - partners.offset) - origin[partners.road]

    def at_boundary(laws: Floats, sounding: Bools) -> tuple[Floats, Floats]:
        """Each road alone, and with its partner."""
        alone, heard = levels_at(laws, to_boundary), sounding[partners.road] & (partners.road >= 0)[:, None]
        return alone, np.where(heard, level(energy(alone) + energy(levels_at(laws[partners.road], to_partner))), alone)

    plain, together = at_boundary(laws_with(np.zeros((len(roads), 2))), moving)
    shift, flags["vibration_one_period"] = section_shift(
        np.where(moving, np.where(np.isnan(given), measured - together, given), np.nan), roads["section_id"].to_numpy()
    )
    # A measurement beside two stacked roads speaks of both.
    shift = np.where(np.isnan(shift) & (partners.road >= 0)[:, None], shift[partners.road], shift)
    lent, change = np.where(moving, plain + np.nan_to_num(shift), np.nan), np.nan_to_num(shift)
    for _ in range(5):
        laws = laws_with(change)
        alone, together = at_boundary(laws, wanted)
        miss = np.where(np.isnan(measured), lent - alone, measured - together)
        change = change + np.nan_to_num(miss)
    laws[:, :, LEVEL] += miss
    boundary = at_boundary(laws, wanted)[1]
    nearest = np.where(original, coefficients.peek("katsuragi.decay")["near"], formulas.REFERENCE_M)
    method = np.where(original, ORIGINAL, CURRENT).astype(object)
    return VibrationLaws(laws, origin, nearest, boundary, np.where(moving, shift, np.nan), method, flags)


def _hourly(roads: pd.DataFrame, vehicle: str) -> tuple[Floats, Bools]:
    """Vehicles in each of 24 hours, and whether any hour has no count.

    Such hours share what their noise period's mean leaves over. Vibration's night includes the evening, so the noise
    night's mean alone would read low.
    """
    counts = roads.reindex(columns=hourly_columns(vehicle)).to_numpy(float, copy=True)
    lacking = np.isnan(counts)
    for period, hours in PERIOD_HOURS.items():
        left = roads[f"{vehicle}_{period}"].to_numpy() * len(hours) - np.nansum(counts[:, hours], axis=1)
        each = np.maximum(left, 0) / np.maximum(lacking[:, hours].sum(axis=1), 1)
        counts[:, hours] = np.where(lacking[:, hours], each[:, None], counts[:, hours])
    return counts, np.any(lacking, axis=1)


def _within(values: Floats, limits: list[float]) -> Bools:
    return np.all((values >= limits[0]) & (values <= limits[-1]), axis=1)


def _original(
    roads: pd.DataFrame, light: Floats, heavy: Floats, name: str, coefficients: Coefficients
) -> tuple[Floats, Floats, Bools, Decay]:
    table, decay = coefficients["katsuragi.level"], coefficients["katsuragi.decay"]
    lanes, speed, roughness, frequency = (
        roads[[name]].to_numpy() for name in ("lanes", "speed", "roughness", "ground_frequency")
    )
    traffic = formulas.equivalent_traffic(light, heavy, lanes, table["heavy_equivalent"])
    near = formulas.original_level(np.maximum(traffic, _LEAST_TRAFFIC), lanes, speed, roughness, frequency, table)
    in_range = _within(traffic, table["traffic"]) & _within(speed, table["speeds"]) & _within(lanes, table["lanes"])
    sand, within = (
        (roads[["soil"]] == "sand").to_numpy(),
        decay["near_drop"] / np.log2(formulas.REFERENCE_M / decay["near"]),
    )
    return (
        near - decay["near_drop"],
        traffic,
        in_range,
        lambda levels: (formulas.original_decay(levels, sand, decay), np.full(levels.shape, within)),
    )


def _current(
    roads: pd.DataFrame, light: Floats, heavy: Floats, name: str, coefficients: Coefficients
) -> tuple[Floats, Floats, Bools, Decay]:
    table, ranges, structure = (coefficients[f"pwri2012.{part}"] for part in ("level", "ranges", name))
    lanes, speed, roughness, frequency, joint, piers = (
        roads[[name]].to_numpy() for name in ("lanes", "speed", "roughness", "ground_frequency", "joint_step", "piers")
    )

    def where(rows: Bools, other: str, key: str, usual: float) -> Floats:
        return np.where(rows, coefficients[other][key] if rows.any() else usual, usual)

    height = np.abs(roads[["rise"]].to_numpy())
    traffic = formulas.equivalent_traffic(
        light, heavy, lanes, where(speed > 100, "pwri2012.fast", "heavy_equivalent", table["heavy_equivalent"])
    )
    levels = formulas.current_level(np.maximum(traffic, _LEAST_TRAFFIC), lanes, speed, height, table, structure)
    in_range = (
        _within(traffic, table["traffic"]) & _within(speed, ranges["speeds"]) & _within(height, structure["heights"])
    )
    if name == "viaduct":
        levels += formulas.viaduct_terms(joint, frequency, piers, structure)
        in_range &= _within(lanes, [ranges["lanes"][0], structure["most_lanes"]]) & _within(
            joint, [0, structure["highest_joint"]]
        )
    else:
        surface = where(
            (roads[["pavement"]] == "concrete").to_numpy(), "pwri2012.concrete", "roughness", table["asphalt"]
        )
        levels += surface * np.log10(roughness) + formulas.ground_term(frequency, table)
        in_range &= _within(lanes, ranges["lanes"]) & _within(roughness, ranges["roughness"])
    return levels, traffic, in_range, lambda levels: (formulas.current_decay(levels, structure),) * 2


def _origin(roads: pd.DataFrame, form: Objects, settings: Settings) -> Floats:
    """The outer lane's centre, an embankment's toe, a cutting's top edge, or piers taken to line the centreline."""
    half = roads["width"].to_numpy() / 2
    toe = np.minimum(half, roads["deck_width"].to_numpy() / 2 + SLOPE * roads["rise"].to_numpy())
    outer_lane = (roads["lanes"].to_numpy() - 1) * settings.lane_width / 2
    return np.select([form == "flat", form == "embankment", form == "viaduct"], [outer_lane, toe, 0.0], half)
