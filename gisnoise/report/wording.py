"""The words and figures that the pages, the tables and the drawings share."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gisnoise.project.codes import explain
from gisnoise.standards.verdicts import round_half_up
from gisnoise.support.arrays import Floats
from gisnoise.support.flags import split
from gisnoise.support.messages import Text

MISSING = "–"
TITLE = Text("Area-wide evaluation of road traffic noise", "自動車騒音の面的評価結果")
BUILDING = Text("Building", "建物ID")
ADDRESS = Text("Address", "住所")
SECTION = Text("Section", "評価区間番号")
ROAD_NAME = Text("Road", "路線名")
DWELLINGS = Text("Dwellings", "戸数")
RATE = Text("Rate (%)", "達成率 (%)")
LEVEL = Text("LAeq (dB)", "等価騒音レベル (dB)")
JUDGED_LEVEL = Text("Rounded (dB)", "評価値 (dB)")
LIMIT = Text("Limit (dB)", "環境基準 (dB)")
VERDICT = Text("Class", "評価結果")
VIBRATION = Text("Vibration L10 (dB)", "振動 L10 (dB)")
FLAGS = Text("Flags", "注意事項")
PROXIMITY = Text("Proximity space", "近接空間")
ZONE = Text("Zone type", "地域類型")
DISTANCE = Text("From road edge (m)", "道路端から (m)")
BARRIER = Text("Noise barrier", "遮音壁")
NOT_EVALUATED = Text("Not evaluated", "評価対象外")
BEFORE, AFTER = Text("Before", "変更前"), Text("After", "変更後")
YES_NO = {True: Text("yes", "該当"), False: Text("no", "非該当")}
ROUNDING = Text(
    "A level is rounded once, half up, to a whole decibel, and meets a limit that it equals. "
    "So 70.46 dB meets 70 dB, and is shown as 70.4, never as 70.5.",
    "レベルは整数に一度だけ四捨五入して評価し、基準値と等しければ基準値以下とします。"
    "70.46 dB は評価値が 70 dB となるため、70.5 ではなく 70.4 と表示します。",
)


def shown_level(levels_db: ArrayLike, decimals: int = 1) -> Floats:
    """A level to some decimals, such that rounding what is shown gives the decibel that was judged."""
    near = round_half_up(levels_db, decimals)
    return np.round(np.where(round_half_up(near) > round_half_up(levels_db), near - 10.0**-decimals, near), decimals)


def figure(value: Any, decimals: int = 0, *, signed: bool = False) -> str:
    if pd.isna(value):
        return MISSING
    rounded = float(round_half_up(value, decimals)) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def words(value: Any) -> str:
    return MISSING if pd.isna(value) else str(value)


def rate(part: ArrayLike, whole: ArrayLike) -> Floats:
    """A percentage, NaN of nothing."""
    total = np.asarray(whole, float)
    return 100 * np.asarray(part, float) / np.where(total > 0, total, np.nan)


def flag_meanings(warnings: Any) -> list[str]:
    return [] if pd.isna(warnings) else [str(explain(code)) for code in split(warnings)]


def flags_in_words(warnings: Any) -> str:
    return str(Text("; ", "／")).join(flag_meanings(warnings))


def zone_name(zone_type: str) -> str:
    return str(NOT_EVALUATED) if zone_type == "excluded" else zone_type


def road_label(section: Any) -> str:
    """The name and number of a row of `sections`."""
    return section["section_id"] if pd.isna(section["name"]) else f"{section['name']} ({section['section_id']})"
