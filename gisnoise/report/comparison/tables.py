"""The tables on a comparison's page."""

import json

import numpy as np
import pandas as pd

from gisnoise.report import conditions
from gisnoise.report import wording as w
from gisnoise.report.columns import category_column, section_names
from gisnoise.report.comparison.changes import CLASSES, Comparison
from gisnoise.report.maps.themes import Theme
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Column, Table, day_and_night, levels, numbers, texts
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.support.messages import Text

CHANGE = Text("Change (dB)", "変化 (dB)")
_SIDES = {"before": w.BEFORE, "after": w.AFTER}
_LISTED_BUILDINGS = 15
_UNROUNDED = Text("A change is worked out before rounding.", "増減は、丸める前の値から計算しています。")


def differences_table(before: ResultFile, after: ResultFile) -> Table:
    """A change of method or of program moves levels as surely as a barrier does, so every difference is listed."""

    def described(source: ResultFile, role: str) -> str:
        name = conditions.input_name(source, role)
        return f"{name} ({source.run.get(f'input.{role}.sha256', '')[:8]})" if name else conditions.setting_text(None)

    rows: list[tuple[object, ...]] = [
        (Text(f"Input: {layer.en}", f"入力: {layer.ja}"), described(before, role), described(after, role))
        for role, layer in conditions.LAYERS.items()
        if before.run.get(f"input.{role}.sha256") != after.run.get(f"input.{role}.sha256")
    ]
    keys = ["version", "crs", *(key for key in before.run if key.endswith(".columns") and key in after.run)]
    old, new = ({key: source.run.get(key) for key in keys} | source.settings for source in (before, after))
    for key in old | new:
        if old.get(key) != new.get(key) and not key.endswith(".columns"):
            rows.append((key, conditions.setting_text(old.get(key)), conditions.setting_text(new.get(key))))
        elif old.get(key) != new.get(key):
            pairs = [
                {f"{ours}={theirs}" for ours, theirs in json.loads(side[key] or "{}").items()} for side in (old, new)
            ]
            rows.append((key, *(", ".join(sorted(one - other)) or None for one, other in (pairs, pairs[::-1]))))
    headings = (Text("Item", "項目"), w.BEFORE, w.AFTER)
    columns = [texts(heading, (row[k] for row in rows)) for k, heading in enumerate(headings)]
    return Table(Text("What differs between the two", "2つの結果の違い"), columns)


def _rate_columns(rows: pd.DataFrame) -> list[Column]:
    def pair(group: Text, name: str, decimals: int = 0) -> list[Column]:
        return [numbers(words, rows[f"{side}_{name}"], decimals, group) for side, words in _SIDES.items()]

    return [
        numbers(Text("Change (points)", "増減 (ポイント)"), rows["compliance_change"], 1, signed=True),
        *pair(w.RATE, "compliance_rate", 1),
        *pair(VERDICTS["both_met"], "dwellings_both_met"),
        *pair(w.DWELLINGS, "dwellings"),
    ]


def rates_table(summary: pd.DataFrame) -> Table:
    return Table(w.RATE, [category_column(summary), *_rate_columns(summary)], _UNROUNDED)


def transitions_table(transitions: pd.DataFrame) -> Table:
    counts = np.append(transitions["dwellings"], np.nan).reshape(len(CLASSES), -1)
    size = len(CLASSES) if counts[-1, :-1].any() or counts[:-1, -1].any() else len(VERDICTS)
    names = [*VERDICTS.values(), Text("Not counted", "集計なし")][:size]
    columns = [texts(w.BEFORE, names), *(numbers(name, counts[:size, k], 0, w.AFTER) for k, name in enumerate(names))]
    note = Text(
        "The dwellings of an apartment block are paired in order of class, the best with the best.",
        "共同住宅の住戸は、区分のよい順に変更前と変更後を対応させています。",
    )
    return Table(Text("Dwellings by class, before and after", "区分の移動（戸）"), columns, note)


def _changes_table(themes: list[Theme]) -> Table:
    """The buildings in each colour of the maps of change."""
    shades = themes[0].shades
    order = [*range(1, len(shades)), 0]
    columns = [texts(CHANGE, (shades[k].label for k in order))]
    for when, theme in zip(PERIODS.values(), themes, strict=False):
        columns.append(numbers(when, np.bincount(theme.shade, minlength=len(shades))[order]))
    note = Text(
        "A building's level is that of its worst receiver in each result. Behind a new barrier that is often an upper "
        "floor, so the ground floor gains more than is shown.",
        "建物のレベルは、それぞれの結果で最も不利な受音点の値です。遮音壁の背後では上階になることが多く、1階の低減量はこれより大きくなります。",
    )
    return Table(Text("Buildings by change of level", "騒音レベルの変化別の建物数"), columns, note)


def building_columns(rows: pd.DataFrame) -> list[Column]:
    return [
        *day_and_night(CHANGE, rows, "change", 1, signed=True),
        *levels(Text("Before (dB)", "変更前 (dB)"), rows, "before_laeq"),
        *levels(Text("After (dB)", "変更後 (dB)"), rows, "after_laeq"),
        *(texts(words, rows[f"{side}_verdict"], VERDICTS) for side, words in _SIDES.items()),
        numbers(Text("Dwellings that changed class", "区分が変わった戸数"), rows["dwellings_changed"]),
    ]


def comparison_tables(found: Comparison, themes: list[Theme]) -> dict[str, Table]:
    sections = found.sections.sort_values("compliance_change", key=lambda change: -change.abs(), kind="stable")
    size = found.buildings[["change_day", "change_night"]].abs().max(axis=1)
    largest = found.buildings.loc[size[size >= 0.05].nlargest(_LISTED_BUILDINGS).index]
    return {
        "summary": rates_table(found.summary),
        "transitions": transitions_table(found.transitions),
        "changes": _changes_table(themes),
        "sections": Table(
            Text("Sections, greatest change first", "評価区間別の達成率（変化の大きい順）"),
            [*section_names(sections), *_rate_columns(sections)],
            Text(
                "A dwelling counts under its loudest section, so it may move from one section to another.",
                "住居は最も寄与の大きい評価区間で数えるため、変更の前後で区間が替わることがあります。",
            ),
        ),
        "largest": Table(
            Text("The buildings that changed most", "変化の大きい建物"),
            [texts(w.BUILDING, largest["building_id"]), *building_columns(largest)],
        ),
    }
