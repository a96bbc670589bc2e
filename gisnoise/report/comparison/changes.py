"""The changes between two results."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gisnoise.report.saved_result import ResultFile
from gisnoise.report.wording import rate
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS
from gisnoise.support.arrays import Ints, Objects
from gisnoise.support.flags import to_warnings
from gisnoise.support.messages import InputError, Text

SIDES = ("before", "after")
CLASSES = (*VERDICTS, None)  # None: the dwelling is not in that result
_PERIODS_MET = np.array([2, 1, 1, 0])
_NO_CHANGE_DB = 0.05
_SAME_PLACE = 0.5  # the share of the smaller footprint that two must have in common


class Comparison(NamedTuple):
    buildings: gpd.GeoDataFrame
    sections: gpd.GeoDataFrame
    summary: pd.DataFrame
    transitions: pd.DataFrame


def compare_results(before: ResultFile, after: ResultFile) -> Comparison:
    crs = after.sections.crs
    old, new, reused = _pair(before.buildings.to_crs(crs), after.buildings)
    both = (old["building_id"].notna() & new["building_id"].notna()).to_numpy()
    if len(before.buildings) and len(after.buildings) and not both.any():
        raise InputError(
            f"{before.path} and {after.path} have no building in the same place. Evaluate both with the same buildings.",
            f"{before.path} と {after.path} には、位置が一致する建物がありません。同じ建物データで、両方を評価してください。",
        )
    counts = [rows[list(COUNT_COLUMNS)].fillna(0).to_numpy(np.int64) for rows in (old, new)]
    moves = class_moves(*counts)
    by_building = _describe_buildings(old, new, moves)
    limits = [rows[["limit_day", "limit_night"]].to_numpy(float) for rows in (old, new)]
    flags = {
        "id_reused": reused & ~both,
        "matched_by_footprint": both & (old["building_id"] != new["building_id"]).to_numpy(bool),
        "dwellings_differ": both & (counts[0].sum(axis=1) != counts[1].sum(axis=1)),
        "limits_differ": (np.abs(limits[0] - limits[1]) > 0).any(axis=1),
    }
    total = moves.sum(axis=0)
    transitions = [(CLASSES[i], CLASSES[j], total[i, j]) for i, j in np.ndindex(total.shape) if i < 4 or j < 4]
    roads = pd.concat([after.sections, before.sections.to_crs(crs)]).drop_duplicates("section_id")
    sections = _side_by_side(before.sections, after.sections, ["section_id"])
    return Comparison(
        gpd.GeoDataFrame(by_building.assign(warnings=to_warnings(flags, len(both))), crs=crs),
        roads[["section_id", "name", "width", "geometry"]].merge(sections, on="section_id"),
        _side_by_side(before.summary, after.summary, ["scope", "category"]),
        pd.DataFrame(transitions, columns=["before_verdict", "after_verdict", "dwellings"]),
    )


def hidden_changes(before: ResultFile, after: ResultFile) -> Text | None:
    """A caution for sections whose calculated level changed, but which the same measurement pulled back."""
    rows = before.sections.merge(after.sections, on="section_id", suffixes=("", "_after"))

    def moved(name: str) -> pd.Series:
        return (rows[f"{name}_after"] - rows[name]).abs() > _NO_CHANGE_DB

    ids = rows["section_id"][np.any([moved(f"shift_{p}") & ~moved(f"edge_{p}") for p in PERIODS], axis=0)]
    if ids.empty:
        return None
    listed = ", ".join(ids[:10]) + (f", … ({len(ids):,})" if len(ids) > 10 else "")
    return Text(
        f"The same measurement holds both results to one roadside level, which hides the change on: {listed}. "
        "For a scenario, evaluate with the first result as --baseline.",
        f"同じ実測値で補正しているため、次の区間の変更は道路端のレベルに現れません: {listed}。"
        "対策の予測では、変更前の結果を --baseline に指定して評価してください。",
    )


def _pair(before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Both tables, row for row; and where an ID names another building in the other result.

    IDs that come from feature numbers shift when a building is deleted, so the footprints must agree as well.
    """
    match = pd.Index(before["building_id"]).get_indexer(after["building_id"])
    named = np.flatnonzero(match >= 0)
    old, new = before.geometry.to_numpy()[match[named]], after.geometry.to_numpy()[named]
    moved = ~shapely.equals_exact(old, new, 0.01) & ~(shapely.is_missing(old) | shapely.is_missing(new))
    old, new = shapely.make_valid(old[moved]), shapely.make_valid(new[moved])
    apart = shapely.area(shapely.intersection(old, new)) < _SAME_PLACE * np.minimum(
        shapely.area(old), shapely.area(new)
    )
    elsewhere = named[moved][apart]
    match[elsewhere] = -1
    _match_footprints(match, before.geometry.to_numpy(), after.geometry.to_numpy())
    gone = np.setdiff1d(np.arange(len(before)), match)
    rows = np.append(match, gone), np.append(np.arange(len(after)), np.full(len(gone), -1))
    old, new = (
        pd.DataFrame(table).reset_index(drop=True).reindex(index).reset_index(drop=True)
        for table, index in zip((before, after), rows, strict=True)
    )
    ids = after["building_id"].iloc[elsewhere]
    return old, new, (old["building_id"].isin(ids) | new["building_id"].isin(ids)).to_numpy()


def _match_footprints(match: Ints, before: Objects, after: Objects) -> None:
    """Fill in `match` for the buildings still without one that share most of their ground, the best fits first."""
    left, right = np.setdiff1d(np.arange(len(before)), match), np.flatnonzero(match < 0)
    old, new = shapely.make_valid(before[left]), shapely.make_valid(after[right])
    j, i = shapely.STRtree(old).query(new, "intersects")
    shared = shapely.area(shapely.intersection(old[i], new[j])) / np.maximum(shapely.area(old[i]), shapely.area(new[j]))
    free = np.ones(len(left), bool)
    for k in np.argsort(-shared, kind="stable")[: (shared > _SAME_PLACE).sum()]:
        if free[i[k]] and match[right[j[k]]] < 0:
            match[right[j[k]]], free[i[k]] = left[i[k]], False


def class_moves(before: Ints, after: Ints) -> Ints:
    """Dwellings by [building, class before, class after], with the `CLASSES`.

    Flats have no identity, so they are paired in order, the best with the best. Where their number has
    changed, those that can keep their class do so first, so that a new wing is not read as a change of class.
    """
    kept = np.minimum(before, after) * (before.sum(axis=1) != after.sum(axis=1))[:, None]
    most = np.maximum(before.sum(axis=1), after.sum(axis=1))
    old, new = (np.column_stack([counts - kept, most - counts.sum(axis=1)]) for counts in (before, after))
    old_end, new_end = old.cumsum(axis=1)[:, :, None], new.cumsum(axis=1)[:, None, :]
    overlap = np.minimum(old_end, new_end) - np.maximum(old_end - old[:, :, None], new_end - new[:, None, :])
    moves = np.maximum(overlap, 0)
    moves[:, range(4), range(4)] += kept
    return moves


def _describe_buildings(old: pd.DataFrame, new: pd.DataFrame, moves: Ints) -> pd.DataFrame:
    was, now = old["building_id"].notna(), new["building_id"].notna()
    table = {name: new[name].where(now, old[name]) for name in ("building_id", "section_id")}
    table["presence"] = np.select([was & now, was], ["both", "before_only"], "after_only")
    for period in PERIODS:
        levels = [rows[f"laeq_{period}"].astype(float) for rows in (old, new)]
        table |= {f"{side}_laeq_{period}": level for side, level in zip(SIDES, levels, strict=True)}
        table[f"change_{period}"] = levels[1] - levels[0]
    for period in PERIODS:
        if (name := f"vibration_{period}") in old and name in new:
            table[f"vibration_change_{period}"] = new[name].astype(float) - old[name].astype(float)
    for side, rows in zip(SIDES, (old, new), strict=True):
        table[f"{side}_verdict"] = rows["verdict"]
        table |= {f"{side}_{name}": rows[name].fillna(0).astype(np.int64) for name in ("dwellings", *COUNT_COLUMNS)}
    gain, stayed = _PERIODS_MET[None, :] - _PERIODS_MET[:, None], moves[:, :4, :4]
    for name, which in (("changed", ~np.eye(4, dtype=bool)), ("improved", gain > 0), ("worsened", gain < 0)):
        table[f"dwellings_{name}"] = stayed[:, which].sum(axis=1)
    return pd.DataFrame(table).assign(geometry=new["geometry"].where(now, old["geometry"]))


def _side_by_side(before: pd.DataFrame, after: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The counts and rates of two tables. A row that one of them lacks has no dwellings there."""
    table = pd.concat([after[keys], before[keys]]).drop_duplicates().reset_index(drop=True)
    for side, rows in zip(SIDES, (before, after), strict=True):
        names = ["dwellings", *COUNT_COLUMNS]
        counts = table[keys].merge(rows[[*keys, *names]], "left", keys)[names].fillna(0).astype(np.int64)
        counts["compliance_rate"] = rate(counts[COUNT_COLUMNS[0]], counts["dwellings"])
        table = table.join(counts.add_prefix(f"{side}_"))
    return table.assign(compliance_change=table["after_compliance_rate"] - table["before_compliance_rate"])
