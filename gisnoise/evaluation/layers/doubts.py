"""How far each assumption could move the rate: the dwellings whose verdict a plausible error in it would reverse."""

import numpy as np
import pandas as pd

from gisnoise.project.doubts import doubts
from gisnoise.support.flags import from_warnings

_SHIELDED_DB = -3.0
_COUNT_ERROR = 0.5


def tally_doubts(receivers: pd.DataFrame) -> pd.DataFrame:
    """By assumption and loudest section: dwellings that may fail, that may meet, and all that it touches and that meet now."""
    rows = receivers[(receivers["dwellings"] > 0) & receivers["verdict"].notna()]
    over = np.nan_to_num(rows[["excess_day", "excess_night"]].to_numpy(float), nan=-np.inf).max(axis=1, initial=-np.inf)
    flags, dwellings, none = from_warnings(rows["warnings"]), rows["dwellings"].to_numpy(), np.zeros(len(rows), bool)
    flags |= {
        "unmeasured": ~none,
        "shielding": (rows["house_day"] < _SHIELDED_DB).to_numpy(),
        "zone_assumed": flags.get("zone_assumed", none) & ~rows["proximity"].to_numpy(bool),
        # A house is one dwelling however it is estimated.
        "dwellings_estimated": flags.get("dwellings_estimated", none)
        & (rows["dwellings"].groupby(level=0).transform("sum") > 1).to_numpy(),
    }
    section, ids = pd.factorize(rows["loudest_section_id"].to_numpy(object), use_na_sentinel=False)
    parts = []
    for code, doubt in doubts().items():
        touched = dwellings * np.any([flags.get(flag, none) for flag in doubt.flags or [code]], axis=0)
        counts = {
            "may_fail": touched * ((over <= 0) & (over + doubt.louder > 0)),
            "may_meet": touched * ((over > 0) & (over - doubt.quieter <= 0)),
            "touched": touched,
            "meeting": touched * (over <= 0),
        }
        sums = {name: np.bincount(section, count, len(ids)).astype(float) for name, count in counts.items()}
        parts.append(pd.DataFrame({"key": code, "section_id": ids, **sums}))
    return pd.concat(parts, ignore_index=True)


def describe_doubts(tallied: pd.DataFrame, sections: pd.DataFrame, total: pd.Series) -> dict[str, str]:
    """`doubt.CODE` for the `run` layer: the points by which the rate could fall, and rise."""
    whole, met = total["dwellings"], total["dwellings_both_met"]
    measured = tallied["section_id"].isin(sections["section_id"][sections["measured"]])
    sums = tallied[~(measured & (tallied["key"] == "unmeasured"))].drop(columns="section_id").groupby("key").sum()
    found = {}
    for code, row in sums.iterrows():
        moves = np.array([-row["may_fail"], row["may_meet"]]) / whole
        if code == "dwellings_estimated":
            more = np.array([-_COUNT_ERROR, _COUNT_ERROR])
            moves = np.sort((met + more * row["meeting"]) / (whole + more * row["touched"]) - met / whole)
        if np.ptp(moves) > 0:
            found[f"doubt.{code}"] = f"{100 * moves[0] + 0:.2f},{100 * moves[1] + 0:.2f}"
    return found
