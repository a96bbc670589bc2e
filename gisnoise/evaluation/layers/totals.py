"""Counting dwellings by verdict, and the `summary` layer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gisnoise.dwellings.counting import BASES
from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS
from gisnoise.standards.zones import EXCLUDED
from gisnoise.support.arrays import Ints, Objects, expand

_KEYS = ["section_id", "proximity", "zone_type", "area_name", "verdict"]
_SCHOOLS = "schools_and_hospitals"


def tally(receivers: pd.DataFrame, buildings: pd.DataFrame, marks: Sequence[str]) -> pd.DataFrame:
    """All that the totals need of a tile. Tallies can be joined.

    The receivers are indexed by building. Each basis and each true-or-false column X in `marks` is counted as `dwellings_X`.
    """
    rows = receivers.loc[receivers["dwellings"] > 0, [*_KEYS, "dwellings"]]
    masks = {name: buildings["dwellings_basis"] == name for name in BASES}
    masks |= {name: buildings[name].fillna(False).astype(bool) for name in marks}
    marked = {f"dwellings_{name}": rows["dwellings"] * mask.loc[rows.index].to_numpy() for name, mask in masks.items()}
    in_belt = buildings["status"].isin(["evaluated", "non_residential"]) & (buildings["zone_type"] != EXCLUDED)
    schools = buildings.loc[in_belt & (buildings["use"] == "school_or_hospital"), _KEYS].assign(**{_SCHOOLS: 1})
    every = pd.concat([rows.assign(**marked), schools])
    return (
        every.groupby(_KEYS, as_index=False, dropna=False)
        .sum()
        .astype(dict.fromkeys(["dwellings", *marked, _SCHOOLS], np.int64))
    )


def tally_frontage(receivers: pd.DataFrame, flat: Ints, fronts: Ints, section_ids: Objects) -> pd.DataFrame:
    """Dwellings by verdict under every section that they front. `flat` is by receiver, and `fronts` is rows of (flat, section)."""
    counts = count_verdicts(receivers, flat, max(flat.max(initial=0), fronts[:, 0].max(initial=0)) + 1)
    return counts.iloc[fronts[:, 0]].groupby(section_ids[fronts[:, 1]]).sum().rename_axis("section_id").reset_index()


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
    marks = [name for name in tallied if name.startswith("dwellings_") or name == _SCHOOLS]
    return counts.assign(**{name: np.bincount(group, tallied[name], groups).astype(np.int64) for name in marks})


def summarise(tallied: pd.DataFrame, sections: pd.DataFrame, areas: Sequence[str]) -> pd.DataFrame:
    road_class = tallied["section_id"].map(sections.set_index("section_id")["road_class"])
    near, zones = tallied["proximity"].to_numpy(bool), tallied.loc[tallied["dwellings"] > 0, "zone_type"]
    scopes = [
        ("all", "all", np.ones(len(near), bool)),
        ("proximity", "proximity", near),
        ("non_proximity", "non_proximity", ~near),
    ]
    scopes += [("road_class", name, road_class == name) for name in sorted(set(sections["road_class"]))]
    scopes += [("zone_type", name, tallied["zone_type"] == name) for name in sorted(set(zones))]
    scopes += [("area", name, tallied["area_name"] == name) for name in areas]
    members = [np.flatnonzero(rows) for _, _, rows in scopes]
    counts = totals_of(tallied.iloc[np.concatenate(members)], expand(np.array([*map(len, members)]))[0], len(scopes))
    summary = pd.DataFrame([scope[:2] for scope in scopes], columns=["scope", "category"])

    status = sections["status"]
    over = sections.filter(["request_exceeded", "vibration_exceeded"]).eq(True).fillna(False).add_prefix("sections_")
    marks = {"sections": status == "evaluated", "sections_no_building_data": status == "no_building_data"}
    marks |= {name: over[name] & (status != "outside_boundary") for name in over}
    by_class = pd.DataFrame(marks).astype(np.int64).groupby(sections["road_class"]).sum()
    by_class.loc["all"] = by_class.sum()
    of_sections = by_class.reindex(summary["category"].where(summary["scope"].isin(["all", "road_class"])))
    return pd.concat([summary, counts, of_sections.reset_index(drop=True)], axis=1)
