"""Shifts from an earlier result: carried over to a new year, or kept for a scenario."""

import json

import numpy as np
import pandas as pd

from gisnoise.evaluation.calibration.shifts import uncounted
from gisnoise.load.earlier_result import EarlierResult
from gisnoise.load.layers.roads import MEASURED, SHIFTS
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats

VIBRATION_SHIFTS = [f"vibration_{name}" for name in SHIFTS]
_KEPT = [*SHIFTS, *VIBRATION_SHIFTS, "measured_year"]
_TRAFFIC_CHANGE, _BARRIER_CHANGE = 0.3, 0.1


def kept_sections(earlier: EarlierResult, traits: pd.DataFrame) -> pd.DataFrame:
    """Its row for each of today's sections. What a release did not record is NaN."""
    rows = earlier.sections.set_index("section_id").reindex(traits["section_id"]).reset_index()
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, *traits, *_KEPT, "basis"])))
    return rows.astype(dict.fromkeys(_KEPT, float)).assign(
        basis=rows["basis"].astype(object).fillna(rows["measured"].map({True: "measured", False: "predicted"}))
    )


def carry_over(
    earlier: EarlierResult, traits: pd.DataFrame, year: int, settings: Settings
) -> tuple[pd.DataFrame, dict[str, Bools]]:
    """`kept_sections`, with no shifts where they no longer hold; and the reasons."""
    rows = kept_sections(earlier, traits)

    def within(name: str, share: float) -> pd.Series:
        now, then = traits[name].fillna(0), rows[name].astype(float).fillna(0)
        return (now - then).abs() <= share * then + 1e-6

    was_measured = rows["basis"].isin(["measured", "carried"]) | rows[VIBRATION_SHIFTS].notna().any(axis=1)
    recent = (year - rows["measured_year"]).between(0, settings.carry_years)
    same = within("traffic_day", _TRAFFIC_CHANGE) & within("traffic_night", _TRAFFIC_CHANGE)
    same &= within("barrier_m2", _BARRIER_CHANGE) & (earlier.settings.get("emission") == settings.emission)
    for name in ("structure", "lanes", "pavement"):
        same &= rows[name] == traits[name]
    rows.loc[~(was_measured & recent & same), _KEPT] = np.nan
    rows.loc[~rows["basis"].isin(["measured", "carried"]), list(SHIFTS)] = np.nan
    reasons = {"measurement_expired": was_measured & ~recent, "changed_since_measured": was_measured & recent & ~same}
    return rows, {code: mask.to_numpy(bool) for code, mask in reasons.items()}


def _unit_keys(units: pd.DataFrame) -> list[str]:
    keys = units[["section_id", *MEASURED]].assign(uncounted=uncounted(units))
    return [json.dumps(row, ensure_ascii=False) for row in keys.to_numpy(object).tolist()]


def record_units(units: pd.DataFrame, shift: Floats) -> str:
    """What a scenario needs besides `sections`: the shifts of roads with no counts, and of sections that have several."""
    special = (uncounted(units) | units["section_id"].duplicated(keep=False).to_numpy()) & ~np.isnan(shift[:, 0])
    return json.dumps(
        dict(zip(_unit_keys(units[special]), shift[special].round(6).tolist(), strict=True)), ensure_ascii=False
    )


def recorded_units(earlier: EarlierResult, units: pd.DataFrame) -> Floats:
    return np.array([earlier.unit_shifts.get(key, [np.nan] * 2) for key in _unit_keys(units)], float).reshape(-1, 2)
