"""From the microphones, and an earlier result, to each road's shift and each section's basis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from gisnoise.acoustics.decibels import level
from gisnoise.evaluation.calibration.borrowing import SUSPECT_DB, section_kinds
from gisnoise.evaluation.calibration.earlier import (
    VIBRATION_SHIFTS,
    carry_over,
    kept_sections,
    record_units,
    recorded_units,
)
from gisnoise.evaluation.calibration.microphones import Listen, Microphones, set_up_microphones
from gisnoise.evaluation.calibration.shifts import Calibration, group_means, uncounted
from gisnoise.evaluation.calibration.site_results import describe_sites, hear_sites, vibration_shifts
from gisnoise.evaluation.calibration.sites import place_sites
from gisnoise.evaluation.calibration.solving import Problem
from gisnoise.evaluation.calibration.stations import divide_roads, main_parts
from gisnoise.evaluation.emission.emitters import Emitters
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.summation import residual_energy
from gisnoise.load.layers.measurements import NO_SITES, NOISE
from gisnoise.load.layers.roads import MEASURED, SHIFTS
from gisnoise.load.scene import Inputs
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints

_MISFIT_DB = 2.0


@dataclass(frozen=True)
class Findings:
    calibration: Calibration
    year: int
    sections: pd.DataFrame  # the traits, with `basis` and `measured_year`
    sites: pd.DataFrame | None  # the `measurements` layer
    units: str  # for the `run` layer
    _edges: Microphones
    _edge_of_road: Ints

    def edge_levels(self, emitters: Emitters, settings: Settings) -> Floats:
        """By road and period, once `emitters` are calibrated. NaN in a tunnel."""
        heard = self._edges.transfer @ emitters.per_metre
        levels = level(np.where(heard > 0, heard + residual_energy(settings), 0))
        return np.vstack([levels, [np.nan] * 2])[self._edge_of_road]


def calibrate(
    inputs: Inputs,
    model: RoadModel,
    traits: pd.DataFrame,
    year: int,
    settings: Settings,
    listen: Listen,
    *,
    every_edge: bool,
) -> Findings:
    """`model` is not yet calibrated, and `traits` are by section. Only the measured edges are heard, unless `every_edge`."""
    roads, scenario, parts = model.roads, inputs.baseline is not None, divide_roads(model.roads)
    first = np.unique(parts.unit, return_index=True)[1]
    units, section, sections = roads.table.iloc[first], roads.section[first], len(traits)
    counted, given = ~uncounted(units), units[list(SHIFTS)].to_numpy(copy=True)
    columns, section_flags = units[list(MEASURED)].to_numpy(copy=True), {}
    kept = pd.DataFrame(np.nan, range(sections), [*SHIFTS, *VIBRATION_SHIFTS, "measured_year"])
    if inputs.baseline:
        kept = kept_sections(inputs.baseline, traits)
        given = np.where(np.isnan(given), recorded_units(inputs.baseline, units), given)
        columns[counted | ~np.isnan(given[:, 0])] = (
            np.nan
        )  # a road with neither counts nor a record needs its own level
        section_flags = {"not_in_baseline": kept["basis"].isna().to_numpy()}
    elif inputs.previous:
        kept, section_flags = carry_over(inputs.previous, traits, year, settings)

    has_sites = inputs.measurements is not None and not scenario
    sites = place_sites(inputs.measurements if has_sites else NO_SITES, roads, year, settings)
    measuring = main_parts(parts, parts.unit)
    measuring = measuring[~np.isnan(columns[parts.unit[parts.road[measuring]]]).all(axis=1)]
    edges = np.flatnonzero(parts.length > 0) if every_edge else np.sort(measuring)
    placed = sites[sites["status"] == "used"]
    microphones = set_up_microphones(roads, model.emitters, parts, edges, placed, listen)

    rows = np.append(np.searchsorted(edges, measuring), len(edges) + np.arange(len(placed)))
    unit_of_emitter, transfer = parts.unit[model.emitters.road], microphones.transfer[rows]
    heard = tuple(
        transfer @ sparse.csr_array((power, (np.arange(len(power)), unit_of_emitter)), (len(power), len(units)))
        for power in model.emitters.per_metre.T
    )
    own = len(measuring)
    placed, site_claims = hear_sites(placed, (heard[0] + heard[1])[own:], microphones, parts.unit, first, roads)
    measured_unit, used = parts.unit[parts.road[measuring]], (placed["status"] == "used").to_numpy()
    lender = pd.Index(roads.section_ids).get_indexer(traits["borrow_from"])
    borrowing = settings.borrow if settings.borrow is not None else has_sites or inputs.previous is not None
    problem = Problem(
        heard=heard,
        residual=residual_energy(settings),
        measured=np.vstack(
            [columns[measured_unit], np.where(used[:, None], placed[list(NOISE)].to_numpy(float), np.nan)]
        ),
        exact=np.arange(len(rows)) < own,
        claims=np.vstack([np.column_stack([np.arange(own), measured_unit]), site_claims + np.array([own, 0])]),
        section=section,
        counted=counted,
        given=given,
        carried=kept[list(SHIFTS)].to_numpy(),
        kind=section_kinds(traits),
        lender=np.where(scenario or settings.borrow is False, -1, lender),
        borrow_from_all=borrowing and not scenario,
    )
    shifts = problem.solve()
    fitted = problem.levels(shifts.every)

    def any_unit(mask: ArrayLike) -> Bools:
        return np.bincount(section, mask, sections) > 0

    solved, stated = (any_unit(~np.isnan(pair).all(axis=1)) for pair in (shifts.solved, given))
    solved |= any_unit(~counted)
    carried, shifted = kept[SHIFTS[0]].notna().to_numpy(), any_unit(~np.isnan(shifts.every[:, 0]))
    basis = np.select([solved, stated | carried, shifted], ["measured", "carried", "borrowed"], "predicted").astype(
        object
    )
    when = np.full(sections, np.nan)
    np.fmax.at(when, section[site_claims[:, 1]], placed["year"].to_numpy(float)[site_claims[:, 0]])
    when = np.where(solved, np.nan_to_num(when, nan=year), np.where(stated, np.nan, kept["measured_year"]))
    if scenario:
        basis, when = kept["basis"].fillna(pd.Series(basis)).to_numpy(object), kept["measured_year"].to_numpy()
    else:
        section_flags = {code: mask & ~solved for code, mask in section_flags.items()}
        section_flags["lender_not_measured"] = (
            (lender >= 0) & ~solved & ~np.isin(basis[lender], ["measured", "carried"])
        )

    misfit = np.nan_to_num(np.abs(fitted - problem.measured)).max(axis=1, initial=0) > _MISFIT_DB
    unit_flags = {
        "calibrated_from_one_period": shifts.one_period,
        "large_calibration": counted & (np.abs(np.nan_to_num(shifts.every)) > SUSPECT_DB).any(axis=1),
        "measurement_not_met": np.isin(np.arange(len(units)), problem.claims[misfit[problem.claims[:, 0]], 1]),
    }
    flags = {code: mask[parts.unit] for code, mask in unit_flags.items()}
    flags |= {code: mask[roads.section] for code, mask in section_flags.items()}
    vibration = vibration_shifts(model, placed[used], kept[VIBRATION_SHIFTS].to_numpy(), settings, keep=scenario)
    when = np.where(
        np.isnan(when) & ~np.isnan(group_means(vibration, roads.section, sections)[:, 0]) & has_sites, year, when
    )

    layer = None
    if has_sites:
        left_out = [problem.levels(problem.solve(row, shifts).every)[row] for row in range(own, len(rows))]
        layer = describe_sites(sites, placed, fitted[own:], np.array(left_out).reshape(-1, 2), misfit[own:], roads)
    edge_of_part = pd.Index(edges).get_indexer(parts.part)
    return Findings(
        Calibration(shifts.every[parts.unit], vibration, flags),
        year,
        traits.assign(basis=basis, measured_year=when),
        layer,
        record_units(units, shifts.every),
        Microphones._make(part[: len(edges)] for part in microphones),
        edge_of_part,
    )
