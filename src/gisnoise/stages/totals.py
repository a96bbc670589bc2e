"""Counting dwellings by verdict, and the `summary` layer."""

import numpy as np
import pandas as pd

from gisnoise.arrays import Ints
from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS

_KEYS = ["section_id", "proximity", "zone_type", "verdict"]


def tally(receivers: pd.DataFrame) -> pd.DataFrame:
    """All that the totals need of the receivers. Tallies can be joined and tallied again."""
    return receivers[receivers["dwellings"] > 0].groupby(_KEYS, as_index=False)["dwellings"].sum()


def count_verdicts(rows: pd.DataFrame, group: Ints, groups: int) -> pd.DataFrame:
    """`dwellings` and the four counts for each group of rows."""
    dwellings, verdict = rows["dwellings"].to_numpy(float), pd.Index(VERDICTS).get_indexer(rows["verdict"])
    judged = verdict >= 0
    counts = np.bincount(4 * group[judged] + verdict[judged], dwellings[judged], 4 * groups).reshape(-1, 4)
    table = pd.DataFrame(counts.astype(np.int64), columns=COUNT_COLUMNS)
    table.insert(0, "dwellings", table.sum(axis=1).astype(np.int64))
    return table


def with_rate(counts: pd.DataFrame) -> pd.DataFrame:
    """Add the percentage that meets both limits, which is missing where there are no dwellings."""
    dwellings = counts["dwellings"]
    return counts.assign(compliance_rate=100 * counts[COUNT_COLUMNS[0]] / dwellings.where(dwellings > 0))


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
    counts = [count_verdicts(tallied[rows], np.zeros(rows.sum(), np.int64), 1) for _, _, rows in scopes]
    names = pd.DataFrame([scope[:2] for scope in scopes], columns=["scope", "category"])
    return pd.concat([names, with_rate(pd.concat(counts, ignore_index=True))], axis=1)
