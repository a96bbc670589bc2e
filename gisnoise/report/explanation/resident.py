"""What a resident is told about one floor of one building, in plain words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.evaluation.calibration.borrowing import section_errors
from gisnoise.report import wording as w
from gisnoise.report.explanation.breakdown import Breakdown
from gisnoise.standards.limits import PERIODS
from gisnoise.support.messages import InputError, Text

_NINETY = 1.645  # standard deviations
_SHIELDING_SD, _NOTICED_DB = 2.0, 1.0
_VERDICTS = {
    "both_met": Text("Within the standard by day and at night", "昼も夜も、環境基準を満たしています"),
    "day_met": Text("Over the standard at night", "夜の騒音が、環境基準を超えています"),
    "night_met": Text("Over the standard by day", "昼の騒音が、環境基準を超えています"),
    "both_exceeded": Text("Over the standard by day and at night", "昼も夜も、環境基準を超えています"),
}


class Account(NamedTuple):
    receiver: pd.Series
    place: str
    verdict: Text
    why: list[Text]
    sure: list[Text]


def account_for(breakdown: Breakdown, floor: int | None, address: str | None) -> Account:
    """Of the building's worst receiver, or the worst on one floor."""
    receiver, name = _receiver(breakdown, floor), breakdown.building["building_id"]
    storey = f"  {Text('floor {}', '{}階')}".format(w.figure(receiver["floor"])) if "floor" in receiver else ""
    unjudged = Text("No standard is applied to this building", "この建物は、環境基準による評価の対象外です")
    road = breakdown.road(receiver.get("loudest_section_id", receiver["section_id"]))
    return Account(
        receiver,
        f"{address or Text(f'Building {name}', f'建物 {name}')}{storey}",
        _VERDICTS.get(receiver["verdict"], unjudged),
        _why(receiver, road),
        _how_sure(breakdown, receiver, road),
    )


def account_text(account: Account) -> str:
    levels = [
        f"{when}: {w.figure(account.receiver[f'laeq_{period}'])} dB "
        f"({Text('limit', '基準値')} {w.figure(account.receiver[f'limit_{period}'])})"
        for period, when in PERIODS.items()
    ]
    return "\n  ".join(map(str, [f"{account.place}: {account.verdict}", *levels, *account.why, *account.sure]))


def _receiver(breakdown: Breakdown, floor: int | None) -> pd.Series:
    rows, name = breakdown.receivers, breakdown.building["building_id"]
    if breakdown.receiver is None or pd.isna(breakdown.receiver["section_id"]):
        raise InputError(
            f"No level was calculated at building {name}. `gisnoise evaluate --all-buildings` calculates every one near a road.",
            f"建物 {name} の騒音は計算していません。gisnoise evaluate --all-buildings で、沿道のすべての建物を計算できます。",
        )
    if floor is None:
        return breakdown.receiver
    floors = rows["floor"] if "floor" in rows else pd.Series(np.nan, rows.index)
    rows = rows[(floors == floor) & rows["section_id"].notna()]
    if rows.empty:
        listed = ", ".join(f"{one:g}" for one in sorted(floors.dropna().unique())) or "-"
        raise InputError(
            f"Building {name} has no level on floor {floor}. The floors in this result are: {listed}.",
            f"建物 {name} の {floor} 階の計算値はありません。この結果にある階は {listed} です。",
        )
    over = np.nan_to_num(rows[["excess_day", "excess_night"]].to_numpy(float), nan=-99).max(axis=1)
    return rows.iloc[np.lexsort((rows["laeq_day"], over, rows["dwellings"] > 0))[-1]]


def _why(receiver: pd.Series, road: pd.Series) -> list[Text]:
    name, away, high = (
        road["section_id"] if pd.isna(road["name"]) else road["name"],
        w.figure(receiver["distance_m"]),
        w.figure(receiver["height"], 1),
    )
    lines = [
        Text(
            f"Most of the sound comes from {name}. It was calculated outside the wall, {high} m up and {away} m from the nearest road.",
            f"主な音源は「{name}」です。最も近い道路の端から {away} m、高さ {high} m の、壁のすぐ外で計算しています。",
        )
    ]
    for term, what in (
        ("house", Text("Buildings", "建物")),
        ("barrier", Text("Barriers, road structures and the ground", "遮音壁・高架・地形など")),
    ):
        if abs(change := receiver[f"{term}_day"]) >= _NOTICED_DB:
            size, how = w.figure(abs(change)), Text("quieter", "小さく") if change < 0 else Text("louder", "大きく")
            lines.append(
                Text(
                    f"{what.en} make it about {size} dB {how.en}.",
                    f"{what.ja}の影響で、約 {size} デシベル{how.ja}なっています。",
                )
            )
    if receiver["proximity"]:
        lines.append(
            Text(
                "The limits are those for places close to a trunk road.",
                "基準値は、幹線道路のすぐそば（近接空間）に定められた値です。",
            )
        )
    elif pd.notna(receiver["verdict"]):
        zone = receiver["zone_type"]
        lines.append(
            Text(
                f"The limits are those of zone type {zone}.",
                f"基準値は、土地の使われ方による区分（{zone}類型）の値です。",
            )
        )
    return lines


def _how_sure(breakdown: Breakdown, receiver: pd.Series, road: pd.Series) -> list[Text]:
    sections = breakdown.source.sections.reindex(columns=["basis", "measured_year", "shift_day", "shift_night"])
    basis = sections["basis"].fillna(breakdown.source.sections["measured"].map({True: "measured", False: "predicted"}))
    age = float(breakdown.source.run.get("year", "nan")) - sections["measured_year"].to_numpy(float)
    errors, row = (
        section_errors(basis.to_numpy(object), age, sections[["shift_day", "shift_night"]].to_numpy(float)),
        road.name,
    )
    hidden = np.nansum([receiver["house_day"], receiver["barrier_day"]]) < -3 * _NOTICED_DB
    margin = round(
        _NINETY * float(np.linalg.norm([errors.own[row], errors.shared[row], _SHIELDING_SD if hidden else 1.0]))
    )
    rests_on = {
        "borrowed": Text(
            "This road was not measured: measurements of other roads were used.",
            "この道路は測定していないため、他の道路の測定結果を参考にしています。",
        ),
        "predicted": Text(
            "This road was not measured: its level comes from its traffic.",
            "この道路は測定しておらず、交通量から予測しています。",
        ),
    }.get(
        basis[row],
        Text("It is tied to a measurement beside this road.", "この道路の沿道で測った値をもとにしています。"),
    )
    lines = [
        Text(
            f"This is a calculation, not a measurement at the house. {rests_on.en}",
            f"この値は計算によるもので、お住まいで測ったものではありません。{rests_on.ja}",
        ),
        Text(
            f"The true level may be about {margin} dB higher or lower.",
            f"実際の値とは、{margin} デシベル程度の差がありえます。",
        ),
    ]
    if any(-margin < receiver[f"excess_{period}"] <= margin for period in PERIODS):
        lines.append(
            Text(
                "That is enough to change the finding.",
                "基準値との差がこの範囲内のため、測定すると判定が変わることがあります。",
            )
        )
    return lines
