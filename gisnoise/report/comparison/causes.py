"""How much of a change in the rate is real, and how much comes from how it was worked out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.report.saved_result import ResultFile
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import COUNT_COLUMNS, round_half_up
from gisnoise.support.messages import Text

_SHIFTS = [f"shift_{period}" for period in PERIODS]
_NOT_A_METHOD: tuple[str, ...] = (
    "year",
    "carry_years",
    "borrow",
    "tile_buildings",
    "all_buildings",
    "percentiles",
    "snapshots",
    "seed",
)
_NOT_A_METHOD += ("remed", "city_code")
_WORTH_SAYING = 0.05  # points
_BASIS = Text(
    "what the levels rest on, such as a first measurement. That is no change on the ground",
    "初めての測定などレベルの根拠の違いによるもので、実際の変化ではありません",
)
_DWELLINGS = Text(
    "the sections' numbers of dwellings, not their noise", "騒音ではなく区間ごとの戸数の違いによるものです"
)


class Causes(NamedTuple):
    """In percentage points. They add up to the whole change."""

    basis: float  # a first measurement, one that expired, or another borrowed shift
    dwellings: float  # their numbers, section by section
    rest: float
    otherwise: list[str]  # what else differs in how the two were calculated; `rest` includes its effect


def causes_of_change(before: ResultFile, after: ResultFile) -> Causes:
    old, new = (source.sections.set_index("section_id") for source in (before, after))
    shared = old.reindex(new.index)
    remeasured = shared["measured"].eq(True) & new["measured"]
    moved = (new[_SHIFTS].astype(float).fillna(0) - shared[_SHIFTS].astype(float).fillna(0)).mul(
        ~remeasured & shared["measured"].notna(), axis=0
    )
    moved[new["measured"] & new[_SHIFTS[0]].isna()] = 0  # it has no traffic, and so no shift

    rows = after.judged
    laeq = rows[[f"laeq_{period}" for period in PERIODS]].to_numpy(float)
    excess = rows[[f"excess_{period}" for period in PERIODS]].to_numpy(float)
    as_before = (
        excess
        + round_half_up(laeq - moved.reindex(rows["loudest_section_id"]).fillna(0).to_numpy())
        - round_half_up(laeq)
    )
    met = (
        (rows["dwellings"] * ~(as_before > 0).any(axis=1))
        .groupby(rows["section_id"])
        .sum()
        .reindex(new.index, fill_value=0)
    )
    rates = (met / new["dwellings"].where(new["dwellings"] > 0)).reindex(old.index)
    weighted = (rates * old["dwellings"]).fillna(old[COUNT_COLUMNS[0]])

    def rate(met: pd.Series, table: pd.DataFrame) -> float:
        return 100 * met.sum() / table["dwellings"].sum() if table["dwellings"].any() else np.nan

    steps = [rate(new[COUNT_COLUMNS[0]], new), rate(met, new), rate(weighted, old), rate(old[COUNT_COLUMNS[0]], old)]
    otherwise = [
        name
        for name, value in after.settings.items()
        if before.settings.get(name, value) != value and not name.startswith(_NOT_A_METHOD)
    ]
    otherwise += ["version"] * (
        before.run.get("version") != after.run.get("version") or ("basis" in old) != ("basis" in new)
    )
    return Causes(steps[0] - steps[1], steps[1] - steps[2], steps[2] - steps[3], otherwise)


def unreal_changes(before: ResultFile, after: ResultFile) -> Text | None:
    """A caution, if the rate moved for a reason that is no change on the ground."""
    causes = causes_of_change(before, after)
    said = []
    for points, why in ((causes.basis, _BASIS), (causes.dwellings, _DWELLINGS)):
        if abs(points) >= _WORTH_SAYING:
            said.append(
                Text(
                    f"Of the change in the rate, {points:+.1f} points come from {why.en}.",
                    f"達成率の変化のうち {points:+.1f} ポイントは、{why.ja}。",
                )
            )
    if names := ", ".join(causes.otherwise):
        said.append(
            Text(
                f"The two were calculated differently ({names}), and the change includes the effect of that.",
                f"2つの結果は計算条件が異なり（{names}）、変化にはその影響が含まれます。",
            )
        )
    return Text(" ".join(text.en for text in said), "".join(text.ja for text in said)) if said else None
