"""From the microphones, and an earlier result, to each road's shift and each section's basis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from gisnoise.evaluation.calibration.borrowing import SUSPECT_DB, section_kinds
from gisnoise.evaluation.calibration.earlier import (
    VIBRATION_SHIFTS,
    carry_over,
    kept_sections,
    record_units,
    recorded_units,
)
from gisnoise.evaluation.calibration.microphones import Listen, set_up_microphones
from gisnoise.evaluation.calibration.shifts import Calibration, group_means, uncounted, without_a_level
from gisnoise.evaluation.calibration.site_results import describe_sites, hear_sites, vibration_shifts
from gisnoise.evaluation.calibration.sites import place_sites
from gisnoise.evaluation.calibration.solving import Problem, Shifts
from gisnoise.evaluation.calibration.stations import Parts, divide_roads, main_parts
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.summation import residual_energy
from gisnoise.load.layers.measurements import NO_SITES, NOISE
from gisnoise.load.layers.roads import MEASURED, SHIFTS
from gisnoise.load.scene import Inputs
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints, Objects
from gisnoise.support.messages import InputError

_MISFIT_DB = 2.0


@dataclass(frozen=True)
class Findings:
    calibration: Calibration
    year: int
    sections: pd.DataFrame  # the traits, with `basis` and `measured_year`
    sites: pd.DataFrame | None  # the `measurements` layer
    units: str  # for the `run` layer
    parts: Parts


class _Start(NamedTuple):
    """What is known before any microphone is heard."""

    given: Floats  # by unit: shifts that stand as they are
    columns: Floats  # by unit: the `measured_*` levels that are to be met
    kept: pd.DataFrame  # by section: what an earlier result hands on
    flags: dict[str, Bools]  # by section


def calibrate(
    inputs: Inputs,
    model: RoadModel,
    traits: pd.DataFrame,
    year: int,
    settings: Settings,
    listen: Listen,
) -> Findings:
    """`model` is not yet calibrated, and `traits` are by section."""
    roads, scenario, parts = model.roads, inputs.baseline is not None, divide_roads(model.roads)
    first = np.unique(parts.unit, return_index=True)[1]
    units, has_sites = roads.table.iloc[first], inputs.measurements is not None and not scenario
    start = _start(inputs, units, roads.section[first], traits, year, settings)

    sites = place_sites(inputs.measurements if has_sites else NO_SITES, roads, year, settings)
    measuring = main_parts(parts, parts.unit)
    measuring = measuring[~np.isnan(start.columns[parts.unit[parts.road[measuring]]]).all(axis=1)]
    placed = sites[sites["status"] == "used"]
    microphones = set_up_microphones(roads, model.emitters, parts, measuring, placed, listen)

    own, every = len(measuring), len(measuring) + len(placed)
    unit_of_emitter, transfer = parts.unit[model.emitters.road], microphones.transfer
    heard = tuple(
        transfer @ sparse.csr_array((power, (np.arange(len(power)), unit_of_emitter)), (len(power), len(units)))
        for power in model.emitters.per_metre.T
    )
    placed, site_claims = hear_sites(placed, (heard[0] + heard[1])[own:], microphones, parts.unit, first, roads)
    measured_unit, used = parts.unit[parts.road[measuring]], (placed["status"] == "used").to_numpy()
    lender = pd.Index(roads.section_ids).get_indexer(traits["borrow_from"])
    borrowing = settings.borrow if settings.borrow is not None else has_sites or inputs.previous is not None
    at_sites = np.where(used[:, None], placed[list(NOISE)].to_numpy(float), np.nan)
    problem = Problem(
        heard=heard,
        residual=residual_energy(settings),
        measured=np.vstack([start.columns[measured_unit], at_sites]),
        exact=np.arange(every) < own,
        claims=np.vstack([np.column_stack([np.arange(own), measured_unit]), site_claims + np.array([own, 0])]),
        section=roads.section[first],
        counted=~uncounted(units),
        given=start.given,
        carried=start.kept[list(SHIFTS)].to_numpy(),
        kind=section_kinds(traits),
        lender=np.where(scenario or settings.borrow is False, -1, lender),
        borrow_from_all=borrowing and not scenario,
    )
    shifts = problem.solve()
    _need_a_level(units, shifts.every, inputs.sources["roads"].label)

    fitted, years = problem.levels(shifts.every), np.full(len(traits), np.nan)
    misfit = np.nan_to_num(np.abs(fitted - problem.measured)).max(axis=1, initial=0) > _MISFIT_DB
    np.fmax.at(years, problem.section[site_claims[:, 1]], placed["year"].to_numpy(float)[site_claims[:, 0]])
    basis, when, section_flags = _basis(problem, shifts, start, units, np.nan_to_num(years, nan=year), scenario)
    unit_flags = {
        "calibrated_from_one_period": shifts.one_period,
        "large_calibration": problem.counted & (np.abs(np.nan_to_num(shifts.every)) > SUSPECT_DB).any(axis=1),
        "measurement_not_met": np.isin(np.arange(len(units)), problem.claims[misfit[problem.claims[:, 0]], 1]),
    }
    flags = {code: mask[parts.unit] for code, mask in unit_flags.items()}
    flags |= {code: mask[roads.section] for code, mask in section_flags.items()}
    vibration = vibration_shifts(model, placed[used], start.kept[VIBRATION_SHIFTS].to_numpy(), settings, keep=scenario)
    shaken = ~np.isnan(group_means(vibration, roads.section, len(traits))[:, 0])

    layer = None
    if has_sites:
        left_out = [problem.levels(problem.solve(row, shifts).every)[row] for row in range(own, every)]
        layer = describe_sites(sites, placed, fitted[own:], np.array(left_out).reshape(-1, 2), misfit[own:], roads)
    return Findings(
        Calibration(shifts.every[parts.unit], vibration, flags),
        year,
        traits.assign(basis=basis, measured_year=np.where(np.isnan(when) & shaken & has_sites, year, when)),
        layer,
        record_units(units, shifts.every),
        parts,
    )


def _start(
    inputs: Inputs, units: pd.DataFrame, section: Ints, traits: pd.DataFrame, year: int, settings: Settings
) -> _Start:
    given, columns = (units[list(names)].to_numpy(copy=True) for names in (SHIFTS, MEASURED))
    if inputs.baseline:
        kept = kept_sections(inputs.baseline, traits)
        given = np.where(np.isnan(given), recorded_units(inputs.baseline, units), given)
        columns[~uncounted(units) | ~np.isnan(given[:, 0])] = np.nan  # with no counts or record, it needs its level
        return _Start(given, columns, kept, {"not_in_baseline": kept["basis"].isna().to_numpy()})
    if inputs.previous:
        kept, flags = carry_over(inputs.previous, traits, year, settings)
        carried = without_a_level(units) & kept["measured_year"].notna().to_numpy()[section]
        given[carried] = recorded_units(inputs.previous, units)[carried]
        return _Start(given, columns, kept, flags)
    none = pd.DataFrame(np.nan, range(len(traits)), [*SHIFTS, *VIBRATION_SHIFTS, "measured_year"])
    return _Start(given, columns, none, {})


def _need_a_level(units: pd.DataFrame, shift: Floats, label: str) -> None:
    lacking = units["section_id"][without_a_level(units) & np.isnan(shift).any(axis=1)]
    if len(lacking):
        names = ", ".join(lacking[:10])
        raise InputError(
            f"{label}: {len(lacking)} sections have no traffic, and no measurement of both day and night: {names}. "
            "Give them speed and traffic, or a microphone.",
            f"{label}: {len(lacking)} 区間に、交通量も昼夜の実測値もありません（{names}）。速度と交通量か、測定値を入力してください。",
        )


def _basis(
    problem: Problem, shifts: Shifts, start: _Start, units: pd.DataFrame, years: Floats, scenario: bool
) -> tuple[Objects, Floats, dict[str, Bools]]:
    """By section: its basis, the year of its measurement, and flags. `years` are those of this run's microphones."""

    def any_unit(mask: ArrayLike) -> Bools:
        return np.bincount(problem.section, mask, len(years)) > 0

    kept, bare = start.kept, without_a_level(units)
    solved = any_unit(~np.isnan(shifts.solved).all(axis=1) | (~problem.counted & ~bare))
    stated = any_unit(~np.isnan(start.given).all(axis=1) & ~bare)
    carried = stated | kept[SHIFTS[0]].notna().to_numpy() | any_unit(bare)
    choices = [solved, carried, any_unit(~np.isnan(shifts.every[:, 0]))]
    basis = np.select(choices, ["measured", "carried", "borrowed"], "predicted").astype(object)
    if scenario:
        return kept["basis"].fillna(pd.Series(basis)).to_numpy(object), kept["measured_year"].to_numpy(), start.flags
    flags = {code: mask & ~solved for code, mask in start.flags.items()}
    flags["lender_not_measured"] = (problem.lender >= 0) & ~solved & ~(solved | carried)[problem.lender]
    return basis, np.where(solved, years, np.where(stated, np.nan, kept["measured_year"])), flags
