"""Counting dwellings by verdict, and the `summary` layer."""

import numpy as np
import pandas as pd

from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS
from gisnoise.support.arrays import Ints

_KEYS = ["section_id", "proximity", "zone_type", "verdict"]


def tally(receivers: pd.DataFrame, marks: pd.DataFrame) -> pd.DataFrame:
    """All that the totals need of the receivers. Tallies can be joined.

    Each column X of `marks`, which shares the receivers' index of buildings, is counted as `dwellings_X`.
    """
    rows = receivers.loc[receivers["dwellings"] > 0, [*_KEYS, "dwellings"]]
    marked = {
        f"dwellings_{name}": rows["dwellings"] * marks[name].fillna(False).astype(bool).loc[rows.index].to_numpy()
        for name in marks
    }
    return rows.assign(**marked).groupby(_KEYS, as_index=False).sum()


def count_verdicts(rows: pd.DataFrame, group: Ints, groups: int) -> pd.DataFrame:
    """`dwellings` and the four counts for each group of rows."""
    dwellings, verdict = rows["dwellings"].to_numpy(float), pd.Index(VERDICTS).get_indexer(rows["verdict"])
    judged = verdict >= 0
    counts = np.bincount(4 * group[judged] + verdict[judged], dwellings[judged], 4 * groups).reshape(-1, 4)
    table = pd.DataFrame(counts.astype(np.int64), columns=COUNT_COLUMNS)
    table.insert(0, "dwellings", table.sum(axis=1).astype(np.int64))
    return table


def totals_of(tallied: pd.DataFrame, group: Ints, groups: int) -> pd.DataFrame:
    """The counts, the percentage that meets both limits (missing where there are no dwellings), and the marks."""
    counts = count_verdicts(tallied, group, groups)
    counts["compliance_rate"] = 100 * counts[COUNT_COLUMNS[0]] / counts["dwellings"].where(counts["dwellings"] > 0)
    marks = [name for name in tallied if name.startswith("dwellings_")]
    return counts.assign(**{name: np.bincount(group, tallied[name], groups).astype(np.int64) for name in marks})


def summarise(tallied: pd.DataFrame, sections: pd.DataFrame) -> pd.DataFrame:
    road_class = tallied["section_id"].map(sections.set_index("section_id")["road_class"])
    near = tallied["proximity"].to_numpy(bool)
    scopes = [
        ("all", "all", np.ones(len(near), bool)),
        ("proximity", "proximity", near),
        ("non_proximity", "non_proximity", ~near),
    ]
    scopes += [("road_class", name, road_class == name) for name in sorted(set(sections["road_class"]))]
    scopes += [("zone_type", name, tallied["zone_type"] == name) for name in sorted(set(tallied["zone_type"]))]
    counts = [totals_of(tallied[rows], np.zeros(rows.sum(), np.int64), 1) for _, _, rows in scopes]
    summary = pd.DataFrame([scope[:2] for scope in scopes], columns=["scope", "category"])

    over = sections.filter(["request_exceeded", "vibration_exceeded"]).eq(True).fillna(False).add_prefix("sections_")
    by_class = over.assign(sections=1)[["sections", *over]].astype(np.int64).groupby(sections["road_class"]).sum()
    by_class.loc["all"] = by_class.sum()
    of_sections = by_class.reindex(summary["category"]).reset_index(drop=True)
    return pd.concat([summary, pd.concat(counts, ignore_index=True), of_sections], axis=1)
