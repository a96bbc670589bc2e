"""QGIS styles (QML) for the result's layers."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.write.labels import BASIS, PLAN_CLASSES
from gisnoise.write.palette import (
    BARRIER,
    BASIS_COLOURS,
    LEVEL_BREAKS,
    LEVEL_COLOURS,
    NOT_EVALUATED,
    PLAN_COLOURS,
    ROAD,
    TREATED,
    VERDICT_COLOURS,
    VIBRATION_BREAKS,
)


class Rule(NamedTuple):
    label: str
    filter: str  # a QGIS expression
    colour: str


class Style(NamedTuple):
    name: str
    symbol: str  # "fill", "band" (a fill with no outline), "line", "marker" or "site" (a large marker)
    rules: Sequence[Rule]


def class_rules(value: str, breaks: Sequence[float], colours: Sequence[str], unit: str = "dB") -> list[Rule]:
    """One rule for each class between `breaks`, the two open ends, and missing values."""
    labels = [f"{breaks[0]:g} {unit} 未満"]
    labels += [f"{low:g}～{high:g} {unit}" for low, high in itertools.pairwise(breaks)]
    labels += [f"{breaks[-1]:g} {unit} 以上"]
    above = ["TRUE", *(f"{value} >= {low}" for low in breaks)]
    below = [*(f"{value} < {high}" for high in breaks), "TRUE"]
    rules = [
        Rule(label, f"{a} AND {b}", colour) for label, a, b, colour in zip(labels, above, below, colours, strict=True)
    ]
    return [*rules, Rule("値なし", f"{value} IS NULL", NOT_EVALUATED)]


def result_styles(layer: str, columns: Sequence[str]) -> list[Style]:
    """A layer's styles, the default first."""
    symbol = {"buildings": "fill", "sections": "line"}.get(layer, "marker")

    def by_level(column: str, name: str, breaks: Sequence[float]) -> list[Style]:
        return [
            Style(f"{when.ja}の{name}", symbol, class_rules(f'"{column}_{period}"', breaks, LEVEL_COLOURS))
            for period, when in PERIODS.items()
        ]

    levels, vibration = by_level("laeq", "等価騒音レベル", LEVEL_BREAKS), []
    if "vibration_exceeded" in columns:
        rules = [
            Rule("要請限度以下", 'NOT "vibration_exceeded"', VERDICT_COLOURS["both_met"]),
            Rule("要請限度超過", '"vibration_exceeded"', VERDICT_COLOURS["both_exceeded"]),
            Rule("評価対象外", '"vibration_exceeded" IS NULL', NOT_EVALUATED),
        ]
        vibration = [Style("振動の要請限度", symbol, rules), *by_level("vibration", "振動レベル", VIBRATION_BREAKS)]
    levels += vibration
    if layer == "buildings":
        rules = [Rule(words.ja, f"\"verdict\" = '{name}'", VERDICT_COLOURS[name]) for name, words in VERDICTS.items()]
        return [
            Style("環境基準の評価結果", "fill", [*rules, Rule("評価対象外", '"verdict" IS NULL', NOT_EVALUATED)]),
            *levels,
        ]
    if layer == "barriers":
        return [Style("遮音壁", "line", [Rule("遮音壁", "TRUE", BARRIER)])]
    if layer == "sections":
        colours = (*(VERDICT_COLOURS[name] for name in ("both_exceeded", "night_met", "day_met")), "#2171b5")
        *rates, unrated = class_rules('"compliance_rate"', (60, 80, 95), colours, "%")
        bases = [Rule(words.ja, f"\"basis\" = '{name}'", BASIS_COLOURS[name]) for name, words in BASIS.items()]
        rated = Style("環境基準達成率", "line", [*rates, unrated._replace(label="住居なし", colour=ROAD)])
        return [rated, Style("レベルの根拠", "line", bases), *vibration]
    if layer == "measurements":
        used = Rule("補正に使用", "\"status\" = 'used'", BASIS_COLOURS["measured"])
        return [Style("測定地点", "site", [used, Rule("不使用", f"NOT ({used.filter})", "#d55e00")])]
    return levels if layer == "receivers" else []


def plan_styles(layer: str) -> list[Style]:
    left, beyond = '"dwellings_over" > "dwellings_gained"', '"dwellings_unreached" > 0'
    filters = (f"NOT ({left})", f"{left} AND NOT ({beyond})", beyond)
    styles = {
        "remedies": Style("選定した対策", "line", [Rule("選定した対策", '"chosen"', TREATED)]),
        "buildings": Style(
            "対策後の状況", "fill", [*map(Rule, (name.ja for name in PLAN_CLASSES), filters, PLAN_COLOURS)]
        ),
        "barriers": Style("遮音壁", "line", [Rule("新設", '"planned"', BARRIER), Rule("既設", 'NOT "planned"', ROAD)]),
    }
    return [styles[layer]] if layer in styles else []


_SYMBOLS = {
    "fill": ("SimpleFill", "color", {"outline_color": "60,60,60,110", "outline_width": "0.06"}),
    "band": ("SimpleFill", "color", {"outline_style": "no"}),
    "line": ("SimpleLine", "line_color", {"line_width": "1.0", "capstyle": "flat", "joinstyle": "round"}),
    "site": ("SimpleMarker", "color", {"name": "triangle", "size": "4", "outline_color": "255,255,255,255"}),
    "marker": ("SimpleMarker", "color", {"name": "circle", "size": "1.6", "outline_color": "60,60,60,160"}),
}


def to_qml(style: Style | None, aliases: Mapping[str, str], labels: Mapping[str, Mapping[str, str]]) -> str:
    """`labels` are column → code → what QGIS shows for it."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Fields|Forms")
    if style:
        renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
        rules, symbols = SubElement(renderer, "rules", key="{root}"), SubElement(renderer, "symbols")
        kind, colour_key, options = _SYMBOLS[style.symbol]
        for number, rule in enumerate(style.rules):
            SubElement(
                rules, "rule", key=f"{{rule-{number}}}", symbol=str(number), label=rule.label, filter=rule.filter
            )
            symbol = SubElement(
                symbols,
                "symbol",
                name=str(number),
                type={"band": "fill", "site": "marker"}.get(style.symbol, style.symbol),
                alpha="1",
            )
            table = SubElement(SubElement(symbol, "layer", {"class": kind, "enabled": "1"}), "Option", type="Map")
            colour = ",".join(map(str, bytes.fromhex(rule.colour[1:] + "ff")))
            for name, value in (options | {colour_key: colour}).items():
                SubElement(table, "Option", name=name, value=value, type="QString")
    fields = SubElement(root, "fieldConfiguration")
    for column, shown in labels.items():
        config = SubElement(
            SubElement(SubElement(fields, "field", name=column), "editWidget", type="ValueMap"), "config"
        )
        listed = SubElement(SubElement(config, "Option", type="Map"), "Option", type="List", name="map")
        for code, label in shown.items():
            SubElement(SubElement(listed, "Option", type="Map"), "Option", type="QString", name=label, value=code)
    names = SubElement(root, "aliases")
    for number, (column, alias) in enumerate(aliases.items()):
        SubElement(names, "alias", field=column, index=str(number + 1), name=alias)
    return tostring(root, encoding="unicode")


def raster_qml() -> str:
    """Band 1 of a noise map, in the classes of the other styles."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(
        SubElement(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band="1", opacity="1"
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    for rule, below in zip(class_rules("", LEVEL_BREAKS, LEVEL_COLOURS), (*LEVEL_BREAKS, "inf"), strict=False):
        SubElement(shader, "item", value=str(below), color=rule.colour, label=rule.label, alpha="255")
    return tostring(root, encoding="unicode")
