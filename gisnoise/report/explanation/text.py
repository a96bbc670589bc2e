"""One building's breakdown, in words and tables."""

import numpy as np
import pandas as pd

from gisnoise.project.codes import explain
from gisnoise.report import wording as w
from gisnoise.report.explanation.breakdown import TERMS, Breakdown
from gisnoise.report.explanation.profile import ROOFS, Detour, Profile
from gisnoise.report.table import Table, levels, numbers, texts
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.support.flags import split
from gisnoise.support.messages import Text

_DECIMALS = 2
_HEADINGS = {
    "open": Text("open", "遮蔽なし"),
    "house": Text("buildings", "建物"),
    "barrier": Text("barriers", "遮音壁等"),
    "level": Text("= level", "= レベル"),
}
TERMS_NOTE = Text(
    "open: the road's level here with no shielding. buildings: what they add. barriers: what barriers, road structures "
    "and terrain add beyond that. Roads add by energy: 10 lg Σ 10^(L/10). d is from the road edge, and B is the share "
    "of the 100 m × 60 m window that buildings cover. Figures are rounded for display, so a sum may be 0.01 out.",
    "「遮蔽なし」は遮るものがない場合のレベル、「建物」は建物による補正、「遮音壁等」は遮音壁・道路構造・地形による追加の補正です。"
    "各道路はエネルギーで合成します: 10 lg Σ 10^(L/10)。d は道路端からの距離、B は 100 m × 60 m の範囲の建物立地密度です。"
    "表示の丸めにより、合計が 0.01 ずれることがあります。",
)
DELTA_NOTE = Text(
    "δ is how much longer the way over an obstacle is than the straight line, and is negative if the source is in view. "
    "It is shown for the nearest source point; the calculation takes every point along the road.",
    "行路差 δ は、障害物を越える経路と直線経路の長さの差です（音源が見通せる場合は負）。"
    "最も近い音源点について示しており、計算では道路に沿ったすべての音源点を扱います。",
)


def breakdown_text(breakdown: Breakdown) -> str:
    parts = [f"{heading(breakdown)}\n" + "\n".join(f"  {line}" for line in facts(breakdown))]
    if len(breakdown.paths) or not np.isnan(breakdown.total).all():
        parts += [f"{terms_table(breakdown).as_text()}\n\n  {TERMS_NOTE}", judgement_table(breakdown).as_text()]
    if (profile := breakdown.profile) and (profile.detours or profile.additions):
        lines = [f"{Text('Section towards', '断面')}: {w.road_label(breakdown.road(profile.path['section_id']))}"]
        lines += [*(detour_label(breakdown, one) for one in profile.detours), *addition_labels(profile)]
        parts.append("\n  ".join([*lines, str(DELTA_NOTE)]))
    if remarks := _remarks(breakdown):
        parts.append("\n".join(remarks))
    if breakdown.building["dwellings"] > 1:
        table = _floor_table(breakdown.receivers)
        parts.append(f"{table.title}\n{table.as_text()}")
    if flags := w.flag_meanings(breakdown.building["warnings"]):
        parts.append("\n  - ".join([str(w.FLAGS), *flags]))
    return "\n\n".join(parts)


def heading(breakdown: Breakdown) -> str:
    row = breakdown.building
    finding = VERDICTS[row["verdict"]] if pd.notna(row["verdict"]) else f"{w.NOT_EVALUATED} ({explain(row['status'])})"
    return f"{Text('Building', '建物')} {row['building_id']}: {finding}"


def facts(breakdown: Breakdown) -> list[str]:
    row, receiver = breakdown.building, breakdown.receiver
    if receiver is None:
        return [str(Text("No level was calculated for it.", "この建物の騒音レベルは計算していません。"))]
    about = {
        w.DWELLINGS: w.figure(row["dwellings"]),
        Text("Storeys", "階数"): w.figure(row["storeys"]),
        w.ZONE: w.zone_name(row["zone_type"]),
        w.PROXIMITY: w.YES_NO[bool(row["proximity"])],
        Text("Method", "計算方法"): breakdown.source.run["method"],
    }
    name, height = receiver["receiver_id"], w.figure(receiver["height"], 1)
    return [
        str(Text("; ", "　")).join(f"{label}: {value}" for label, value in about.items()),
        str(
            Text(
                f"Its worst receiver is {name}, {height} m above the ground.",
                f"最も不利な受音点は {name}（地上 {height} m）です。",
            )
        ),
    ]


def terms_table(breakdown: Breakdown) -> Table:
    paths = breakdown.paths
    faint = Text("Other roads together", "その他の道路の合計")
    names = [faint if pd.isna(number) else w.road_label(breakdown.road(number)) for number in paths["section_id"]]
    sums = {Text("Residual noise", "残留騒音"): breakdown.residual} if not np.isnan(breakdown.residual).all() else {}
    sums[Text("Energy sum", "エネルギー合成値")] = breakdown.total
    last = pd.DataFrame(list(sums.values()), columns=[f"level_{period}" for period in PERIODS])
    rows = pd.concat([pd.DataFrame(paths), last], ignore_index=True)
    columns = [
        texts(w.ROAD_NAME, [*names, *sums]),
        numbers("d (m)", rows["distance_m"], 1),
        numbers("B", rows["density"], 2),
    ]
    for period, when in PERIODS.items():
        group = Text(f"{when.en} (dB)", f"{when.ja} (dB)")
        columns += [
            numbers(_HEADINGS[term], rows[f"{term}_{period}"], _DECIMALS, group, signed=term != "open")
            for term in TERMS
        ]
        columns.append(numbers(_HEADINGS["level"], w.shown_level(rows[f"level_{period}"], _DECIMALS), _DECIMALS, group))
    return Table(Text("Road by road", "道路別の内訳"), columns, TERMS_NOTE, has_total=True)


def judgement_table(breakdown: Breakdown) -> Table:
    def pair(name: str) -> np.ndarray:
        return np.array([breakdown.building[f"{name}_{period}"] for period in PERIODS], float)

    def finding(over: float) -> Text:
        if pd.isna(breakdown.building["verdict"]):
            return w.NOT_EVALUATED
        return Text(f"{over:g} dB over", f"{over:g} dB 超過") if over > 0 else Text("met", "基準値以下")

    columns = [
        texts("", PERIODS.values()),
        numbers(w.LEVEL, w.shown_level(pair("laeq"), _DECIMALS), _DECIMALS),
        numbers(w.JUDGED_LEVEL, pair("laeq")),
        numbers(w.LIMIT, pair("limit")),
        texts(Text("Finding", "判定"), map(finding, pair("excess"))),
    ]
    if "vibration_day" in breakdown.building:
        columns.append(numbers(w.VIBRATION, w.shown_level(pair("vibration")), 1))
    return Table(w.VERDICT, columns)


def detour_label(breakdown: Breakdown, detour: Detour) -> str:
    label = f"{detour.obstacle}: δ = {w.figure(detour.delta, 2)} m"
    by_geometry = "shielded_by_geometry" in split(breakdown.building["warnings"] or "")
    if detour.obstacle == ROOFS and breakdown.source.run["method"] != "ray" and not by_geometry:
        return label + str(
            Text(" (for reference: a formula may stand in its place)", "（参考値。予測式で代えることがある）")
        )
    return label


def addition_labels(profile: Profile) -> list[str]:
    return [f"{what}: {w.figure(decibels, 1, signed=True)} dB" for what, decibels in profile.additions]


def _remarks(breakdown: Breakdown) -> list[str]:
    """Where each road's level comes from."""

    def both(row: pd.Series, name: str, *, signed: bool = False) -> str:
        values = np.array([row[f"{name}_{period}"] for period in PERIODS], float)
        shown = values if signed else w.shown_level(values)
        return ", ".join(
            f"{when} {w.figure(v, 1, signed=signed)} dB" for when, v in zip(PERIODS.values(), shown, strict=True)
        )

    lines = []
    for road in map(breakdown.road, breakdown.paths["section_id"].dropna().unique()):
        line = f"{w.road_label(road)}, {Text('at the road edge of its worst part', '最も不利な箇所の道路端')}: {both(road, 'edge')}"
        if road[["shift_day", "shift_night"]].notna().any():
            line += f" ({Text('calibrated by', '補正量')}: {both(road, 'shift', signed=True)})"
        lines.append(line)
    receiver = breakdown.receiver
    if receiver is not None and receiver[["portal_day", "portal_night"]].notna().any():
        lines.append(
            f"{Text('Tunnel portals, included in the roads', 'トンネル坑口の寄与（道路の値に含む）')}: {both(receiver, 'portal')}"
        )
    return lines


def _floor_table(receivers: pd.DataFrame) -> Table:
    rows = receivers[receivers["dwellings"] > 0]
    loudest = rows.groupby("height")[["laeq_day", "laeq_night"]].max()
    columns = [
        numbers(Text("Height (m)", "高さ (m)"), loudest.index, 1),
        *levels(Text("Loudest (dB)", "最大 (dB)"), loudest, "laeq"),
        *(
            numbers(words, (rows["dwellings"] * (rows["verdict"] == verdict)).groupby(rows["height"]).sum())
            for verdict, words in VERDICTS.items()
        ),
    ]
    return Table(Text("Its dwellings, floor by floor", "階別の戸数"), columns)
