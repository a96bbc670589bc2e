"""How sure each rate is: a 90 % interval, from each section's error by its basis."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy import sparse

from gisnoise.evaluation.calibration.borrowing import Errors
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Floats, Ints, expand

_KEYS = ["section_id", "loudest_section_id", "proximity", "zone_type", "area_name", "margin"]
_BIN_DB, _WIDEST_DB = 0.5, 20.0
_DRAWS = 400


def tally_margins(receivers: pd.DataFrame) -> pd.DataFrame:
    """Dwellings by how far their worse period is over the level that would be rounded up past its limit."""
    rows = receivers[(receivers["dwellings"] > 0) & receivers["verdict"].notna()]
    over = np.fmax(
        *(rows[f"laeq_{period}"].to_numpy(float) - rows[f"limit_{period}"].to_numpy(float) - 0.5 for period in PERIODS)
    )
    margin = (
        np.floor(np.clip(np.nan_to_num(over, nan=-_WIDEST_DB), -_WIDEST_DB, _WIDEST_DB) / _BIN_DB) + 0.5
    ) * _BIN_DB
    return rows.assign(margin=margin).groupby(_KEYS, as_index=False, dropna=False)["dwellings"].sum()


def intervals(
    margins: pd.DataFrame, sections: pd.DataFrame, summary: pd.DataFrame, errors: Errors
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables, with `compliance_low` and `compliance_high`. A dwelling takes the error of its loudest section."""
    ids = pd.Index(sections["section_id"])
    owner, loudest = (ids.get_indexer(margins[name]) for name in ("section_id", "loudest_section_id"))
    near = margins["proximity"].to_numpy(bool)
    by_scope = {
        "all": np.full(len(near), "all", object),
        "proximity": np.where(near, "proximity", ""),
        "non_proximity": np.where(near, "", "non_proximity"),
        "road_class": sections["road_class"].to_numpy(object)[owner],
        "zone_type": margins["zone_type"].to_numpy(object),
        "area": margins["area_name"].to_numpy(object),
    }
    members = [np.flatnonzero(by_scope[scope] == name) for scope, name in summary[["scope", "category"]].to_numpy()]
    rows = np.concatenate([np.arange(len(owner)), *members])
    group = np.append(owner, len(ids) + expand(np.array([*map(len, members)]))[0])
    dwellings = margins["dwellings"].to_numpy(float)[rows]
    counts = sparse.csr_array((dwellings, (group, rows)), (len(ids) + len(summary), len(owner)))

    margin, whole = margins["margin"].to_numpy(float), counts.sum(axis=1)
    met = np.array([counts @ (margin + error[loudest] < 0) for error in _draws(errors, np.argsort(np.argsort(ids)))])
    low, high = 100 * np.percentile(met, [5, 95], axis=0) / np.where(whole > 0, whole, np.nan)

    def with_interval(table: pd.DataFrame, own: slice) -> pd.DataFrame:
        rate = table["compliance_rate"].to_numpy(float)
        return table.assign(compliance_low=np.minimum(low[own], rate), compliance_high=np.maximum(high[own], rate))

    return with_interval(sections, slice(len(ids))), with_interval(summary, slice(len(ids), None))


def _draws(errors: Errors, rank: Ints) -> Floats:
    """By draw and section. Each error takes evenly spaced quantiles, in a seeded order that follows the sections' IDs."""
    quantiles = np.array([NormalDist().inv_cdf((k + 0.5) / _DRAWS) for k in range(_DRAWS)])
    own = np.random.default_rng(0).permuted(np.tile(quantiles, (len(rank), 1)), axis=1)[rank].T
    return own * errors.own + quantiles[:, None] * errors.shared
