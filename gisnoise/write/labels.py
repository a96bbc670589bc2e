"""How the result's categories and figures are shown to people."""

from collections.abc import Mapping
from typing import Any

from gisnoise.acoustics.coefficients import editions
from gisnoise.project.doubts import doubts
from gisnoise.standards.verdicts import round_half_up
from gisnoise.support.messages import Text

_CATEGORIES = {
    "all": Text("All", "全体"),
    "proximity": Text("Proximity space", "近接空間"),
    "non_proximity": Text("Beyond it", "非近接空間"),
    "expressway": Text("Expressway", "高速道路"),
    "national": Text("National road", "一般国道"),
    "prefectural": Text("Prefectural road", "都道府県道"),
    "municipal": Text("Municipal road", "市町村道"),
    "unknown": Text("Class unknown", "種別不明"),
}
BASIS = {
    "measured": Text("measured", "実測"),
    "carried": Text("carried over", "引継ぎ"),
    "borrowed": Text("borrowed", "準用"),
    "predicted": Text("predicted", "予測のみ"),
}
DOUBTS = Text("The assumptions that move the rate most", "達成率への影響が大きい仮定")
PLAN_CLASSES = (
    Text("Brought within", "対策で達成"),
    Text("Still over", "超過のまま"),
    Text("For soundproofing", "防音工事の候補"),
)
REMEDIES = {
    "pavement": Text("Low-noise pavement", "低騒音舗装"),
    "speed_limit": Text("Speed limit", "速度規制"),
    "night_heavy": Text("Fewer heavy vehicles at night", "夜間の大型車規制"),
}
# Other codes that people are shown: in a result's columns, and as the values of settings.
VALUES = _CATEGORIES | {
    code: Text(code, word)
    for code, word in {
        **{"given": "入力値", "households": "世帯数から配分", "estimated": "推計", "excluded": "評価対象外"},
        **{"road_class": "道路種別", "zone_type": "地域類型", "area": "地区"},
        **{
            "both": "両方にある",
            "before_only": "変更前のみ",
            "after_only": "変更後のみ",
            "shoulder": "法肩",
            "parapet": "壁高欄",
        },
        **{"pwri-2012": "土木研究所の式（2012年版）", "pwri-original": "土木研究所の式（原式）"},
        **{
            "house-group": "戸建て住宅群の式",
            "block-average": "区間平均の式",
            "view-angle": "見通し角の式",
            "ray": "音線法",
        },
        **{name: f"日本音響学会 {name.removeprefix('asj')}年版" for name in editions()},
        **{
            "monte-carlo": "モンテカルロ法",
            "analytic": "解析式",
        },
    }.items()
}
_MOST_DOUBTS = 3
_BASES = {
    "given": Text("{:,} as given", "入力値 {:,} 戸"),
    "households": Text("{:,} from census households", "国勢調査の世帯数から {:,} 戸"),
    "estimated": Text("{:,} estimated from use, size and zone", "用途・規模・用途地域からの推計 {:,} 戸"),
}


def category_label(scope: str, category: str) -> Text:
    if scope == "zone_type":
        return Text(f"Zone type {category}", f"{category}類型")
    return Text(category, category) if scope == "area" else _CATEGORIES[category]


def remedy_label(remedy: str) -> Text:
    height = remedy.removeprefix("barrier_").removesuffix("m")
    return REMEDIES.get(remedy, Text(f"Barrier, {height} m", f"遮音壁 {height} m"))


def percent(rate: float) -> str:
    """To one decimal, half up, as the ministry's tables have it."""
    return f"{round_half_up(rate, 1):.1f}"


def count_remarks(total: Mapping[Any, Any], settings: Mapping[str, Any]) -> list[Text]:
    """What the count of dwellings rests on, and what it leaves out. `total` is the summary's first row.

    A result from before these were counted has none.
    """
    if "dwellings_given" not in total:
        return []
    counts = [(words, int(total[f"dwellings_{name}"])) for name, words in _BASES.items()]
    parts = [Text(words.en.format(count), words.ja.format(count)) for words, count in counts if count]
    remarks = []
    if parts:
        en, ja = ", ".join(part.en for part in parts), "、".join(part.ja for part in parts)
        remarks.append(Text(f"Dwellings: {en}.", f"戸数の根拠: {ja}。"))
    if total["dwellings_estimated"] > total["dwellings"] / 2:
        remarks.append(
            Text(
                "In one district an estimate can be out by half. Census households (--households) give a firmer count.",
                "推計は地区によって5割ほどずれることがあります。国勢調査の世帯数（--households）を使うと、戸数がより確かになります。",
            )
        )
    schools = int(total["schools_and_hospitals"])
    how = Text("counted as one dwelling each", "1棟を1戸として算入")
    if not settings["count_schools_and_hospitals"]:
        how = Text("not counted unless their dwellings are given", "戸数の入力がなければ不算入")
    remarks.append(
        Text(
            f"Buildings known to be schools or hospitals: {schools:,} ({how.en}).",
            f"用途が学校・病院と分かる建物: {schools:,} 棟（{how.ja}）。",
        )
    )
    if bare := int(total["sections_no_building_data"]):
        remarks.append(
            Text(
                f"Sections with no building data, which are not evaluated: {bare:,}.",
                f"建物データがなく、評価していない区間: {bare:,} 区間。",
            )
        )
    return remarks


def level_remarks(total: Mapping[Any, Any], run: Mapping[str, str]) -> list[Text]:
    """How sure the rate is, and what its levels rest on. A result from before these were recorded has none."""
    if "basis.measured" not in run:
        return []
    measured, carried, borrowed, predicted = counts = [int(run[f"basis.{name}"]) for name in BASIS]
    en = f"{measured:,} of {sum(counts):,} sections measured, {carried:,} carried over, {borrowed:,} borrowed, {predicted:,} predicted."
    ja = f"{sum(counts):,} 区間のうち実測 {measured:,}、引継ぎ {carried:,}、準用 {borrowed:,}、予測のみ {predicted:,}。"
    remarks = []
    if total["dwellings"]:
        rate, low, high = (percent(total[f"compliance_{name}"]) for name in ("rate", "low", "high"))
        remarks.append(
            Text(f"{rate} % (90 % interval {low}–{high}): {en}", f"達成率 {rate}%（90% 区間 {low}～{high}）。{ja}")
        )
    if "left_out.rms" in run:
        rms, mean = run["left_out.rms"], run["left_out.mean"]
        remarks.append(
            Text(
                f"With each site left out in turn, its level is calculated to {rms} dB RMS (mean {mean}).",
                f"測定地点を1つずつ除いて計算すると、その地点の誤差は {rms} dB（RMS。平均 {mean} dB）です。",
            )
        )
    return remarks


def main_doubts(run: Mapping[str, str]) -> list[Text]:
    """The assumptions that move the rate most, each with what to do about it."""
    moves = {code: [*map(float, run[f"doubt.{code}"].split(","))] for code in doubts() if f"doubt.{code}" in run}
    lines = []
    for code in sorted(moves, key=lambda code: moves[code][0] - moves[code][1])[:_MOST_DOUBTS]:
        (low, high), (what, remedy, *_) = moves[code], doubts()[code]
        lines.append(
            Text(
                f"{what[0]} ({low:+.1f} to {high:+.1f} points). {remedy[0]}",
                f"{what[1]}（{low:+.1f}～{high:+.1f} ポイント）。{remedy[1]}",
            )
        )
    return lines


def run_cautions(run: Mapping[str, str]) -> list[Text]:
    cautions = []
    for key, names in run.items():
        if key.startswith("unread."):
            ours = key.removeprefix("unread.")
            cautions.append(
                Text(
                    f"The column {names} was not understood, and may matter. If it is {ours}, say --field {ours}=COLUMN.",
                    f"列 {names} を解釈できませんでした。結果に影響する可能性があります。"
                    f"{ours} であれば --field {ours}=列名 と指定してください。",
                )
            )
    if count := int(run.get("unknown_structures", 0)):
        cautions.append(
            Text(
                f"{count} expressway sections have no structure or height, and are calculated at grade, which can be 10 dB "
                "wrong. Give them both, or use `gisnoise import structures`.",
                f"高速道路の {count} 区間は構造か高さが不明のため、平面道路として計算しています（10 dB 程度ずれることがあります）。"
                "構造と高さを入力するか、gisnoise import structures を使ってください。",
            )
        )
    if ids := run.get("suspect_sections"):
        cautions.append(
            Text(
                f"Check the input: these sections are over 10 dB from their measurements, which is probably a mistake: {ids}.",
                f"入力を確認してください。次の区間は実測値と計算値の差が 10 dB を超え、誤りの可能性があります: {ids}。",
            )
        )
    if ids := run.get("sites_unplaced"):
        cautions.append(
            Text(
                f"These sites could not be used; the measurements layer says why: {ids}.",
                f"次の測定地点は使用できませんでした（理由は measurements レイヤにあります）: {ids}。",
            )
        )
    return cautions
