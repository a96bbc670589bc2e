"""The year of a run, and what its notes and its `run` layer say of the calibration."""

from datetime import date

import numpy as np
import pandas as pd

from gisnoise.evaluation.calibration.calibrate import Findings
from gisnoise.load.scene import Inputs
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Bools, Ints
from gisnoise.support.flags import count_codes
from gisnoise.support.notes import Notes

_APRIL = 4
_MOST_LISTED = 20


def fiscal_year(inputs: Inputs, settings: Settings) -> int:
    today, sites = date.today(), inputs.measurements
    latest = None if sites is None or sites["year"].isna().all() else int(sites["year"].max())
    kept = inputs.baseline.year if inputs.baseline else None
    return settings.year or kept or latest or today.year - (today.month < _APRIL)


def note_findings(notes: Notes, findings: Findings, inputs: Inputs) -> None:
    if findings.sites is not None:
        for status, rows in findings.sites["status"].value_counts().items():
            notes.add("status", "measurements", str(status), rows)
        for code, rows in count_codes(findings.sites["warnings"]).items():
            notes.add("flagged", "measurements", code, rows * (not code.endswith("_assumed")))
    elif inputs.measurements is not None:
        notes.add("read", "measurements", "ignored_for_baseline", len(inputs.measurements))


def describe_calibration(
    findings: Findings, section: Ints, evaluated: Bools | slice = slice(None)
) -> dict[str, object]:
    """`section` is by road, and `evaluated` by section."""
    sections = findings.sections
    counts = sections["basis"][evaluated].value_counts()
    values: dict[str, object] = {"year": findings.year, "shifts": findings.units}
    values |= {f"basis.{name}": counts.get(name, 0) for name in ("measured", "carried", "borrowed", "predicted")}
    large = np.bincount(section, findings.calibration.flags["large_calibration"], len(sections)) > 0
    values["suspect_sections"] = _some(sections.loc[large & (sections["basis"] != "borrowed"), "section_id"])
    if (sites := findings.sites) is not None:
        values["sites_unplaced"] = _some(
            sites.loc[~sites["status"].isin(["used", "site_superseded", "site_other_year"]), "site_id"]
        )
        errors = np.concatenate([sites[f"left_out_{period}"] - sites[f"laeq_{period}"] for period in PERIODS]).astype(
            float
        )
        if len(errors := errors[~np.isnan(errors)]):
            values |= {"left_out.mean": f"{errors.mean():+z.1f}", "left_out.rms": f"{np.sqrt(np.mean(errors**2)):z.1f}"}
    return values


def _some(ids: pd.Series) -> str:
    return ", ".join(ids[:_MOST_LISTED]) + (f", … ({len(ids):,})" if len(ids) > _MOST_LISTED else "")
