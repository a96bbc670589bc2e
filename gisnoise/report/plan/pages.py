"""The page and the workbook beside a plan's GeoPackage."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from matplotlib.figure import Figure

from gisnoise.project.result_file import read_run_values
from gisnoise.report import conditions, page, sheets
from gisnoise.report import wording as w
from gisnoise.report.columns import section_names
from gisnoise.report.maps.drawing import drawing, picture
from gisnoise.report.maps.printed_map import draw_map
from gisnoise.report.maps.themes import MapContent, Shade, Theme
from gisnoise.report.plan.words import plan_headline, plan_remarks
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Table, numbers, texts
from gisnoise.support.messages import Text
from gisnoise.write import palette
from gisnoise.write.labels import PLAN_CLASSES, remedy_label

_TITLE = Text("Remedies for road traffic noise", "自動車騒音の対策の検討")
_LENGTH, _COST = Text("Length (km)", "延長 (km)"), Text("Cost (yen)", "費用 (円)")
_UNREACHED = Text("Beyond every remedy", "対策で達成できない戸数")


def workbook_beside(plan: Path) -> Path:
    return plan.with_suffix(".remedies.xlsx")


def write_plan_pages(plan: Path, baseline: ResultFile) -> None:
    run = read_run_values(plan)
    remedies, buildings, barriers, curve = (
        pyogrio.read_dataframe(plan, layer=name) for name in ("remedies", "buildings", "barriers", "curve")
    )
    chosen, left = remedies[remedies["chosen"]], buildings[buildings["dwellings_unreached"] > 0]
    tables = {
        "chosen": _remedy_table(Text("The plan", "選定した対策"), chosen),
        "others": _remedy_table(Text("Remedies not chosen", "選定しなかった対策"), remedies[~remedies["chosen"]]),
        "unreached": _soundproofing_table(left.sort_values("dwellings_unreached", ascending=False, kind="stable")),
    }
    content = MapContent(
        buildings,
        baseline.sections.to_crs(buildings.crs),
        barriers,
        [_theme(buildings)],
        baseline.buildings.to_crs(buildings.crs).geometry.to_numpy(),
        chosen.geometry[~chosen["remedy"].str.startswith("barrier")].to_numpy(),
    )
    with drawing():
        chart = picture(_chart(curve, run), "png", 130)
        drawn = picture(draw_map(content, content.themes[0], _TITLE, baseline.credits), "png", 170)
    headline, remarks = plan_headline(run), plan_remarks(run)
    values = {
        "title": None,
        "credits": baseline.credits,
        "unverified": conditions.unverified([baseline]),
        "map_data": None,
    }
    html = page.render(
        "plan.html",
        subject=_TITLE,
        headline=headline,
        remarks=remarks,
        tables=tables,
        chart=chart,
        drawn=drawn,
        workbook=workbook_beside(plan).name,
        **values,
    )
    page.save(html, plan.with_suffix(".html"))
    notes = conditions.remarks_table(baseline, [*headline, *remarks, *baseline.credits])
    sheets.write_workbook([*tables.values(), notes], str(_TITLE), workbook_beside(plan))


def _remedy_table(title: Text, rows: pd.DataFrame) -> Table:
    columns = [
        *section_names(rows),
        texts(Text("Remedy", "対策"), rows["remedy"], remedy_label),
        *[numbers(Text("Its share of the gain", "達成する戸数"), rows["dwellings_gained"])]
        * bool(rows["chosen"].any()),
        numbers(Text("Dwellings, by itself", "単独で達成する戸数"), rows["dwellings_alone"]),
        numbers(_LENGTH, rows["length_km"], 2),
        numbers(Text("Area (m²)", "面積 (m²)"), rows["area_m2"]),
        numbers(_COST, rows["cost"]),
        texts(w.FLAGS, rows["warnings"], w.flags_in_words),
    ]
    return Table(title, columns)


def _soundproofing_table(rows: pd.DataFrame) -> Table:
    columns = [
        texts(w.BUILDING, rows["building_id"]),
        *([texts(w.ADDRESS, rows["address"])] if "address" in rows else []),
        texts(w.SECTION, rows["section_id"]),
        numbers(w.DWELLINGS, rows["dwellings"]),
        numbers(_UNREACHED, rows["dwellings_unreached"]),
    ]
    return Table(Text("For soundproofing", "防音工事の候補"), columns)


def _theme(buildings: pd.DataFrame) -> Theme:
    shades = [Shade(w.NOT_EVALUATED, palette.NOT_EVALUATED), *map(Shade, PLAN_CLASSES, palette.PLAN_COLOURS)]
    left = buildings["dwellings_over"] > buildings["dwellings_gained"]
    shade = np.select([buildings["dwellings_unreached"] > 0, left], [3, 2], 1)
    title = Text(
        "Buildings that are over the limit today, under the plan", "現況で基準値を超過する建物の、対策後の状況"
    )
    return Theme("plan", title, title, shades, shade)


def _chart(curve: pd.DataFrame, run: dict[str, str]) -> Figure:
    measure, figure = run["measure"], Figure((8, 3.4), layout="constrained")
    unit, label = (1e6, Text("Cost (million yen)", "費用（百万円）")) if measure == "cost" else (1, _LENGTH)
    axes = figure.subplots()
    estimate = Text("The best found for each budget (estimated)", "予算ごとの最良の組合せ（推計）")
    axes.step(curve[measure] / unit, curve["compliance_rate"], where="post", marker=".", label=str(estimate))
    rate = w.rate(int(run["dwellings_met"]) + int(run["dwellings_gained"]), int(run["dwellings"]))
    axes.plot(
        float(run[measure] or 0) / unit, rate, "o", color=palette.TREATED, label=str(Text("This plan", "この計画"))
    )
    axes.set(xlabel=str(label), ylabel=str(w.RATE))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure
