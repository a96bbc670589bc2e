"""The files of `gisnoise trend`: the rates of several years, and what moved them."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gisnoise.report import conditions, page
from gisnoise.report import wording as w
from gisnoise.report.columns import category_column, section_names
from gisnoise.report.comparison.causes import causes_of_change
from gisnoise.report.maps.drawing import drawing, picture
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.sheets import write_csv
from gisnoise.report.table import Column, Table, numbers, texts
from gisnoise.support.messages import InputError, Text

_TITLE, _YEAR = Text("Compliance by year", "環境基準達成率の推移"), Text("Year", "年度")


def write_trend(sources: Sequence[ResultFile], folder: Path, title: str | None, more_credits: Sequence[str]) -> Path:
    years = _by_year(sources)
    index = folder / "trend.html"
    page.check_page_target(index, [source.path for source in sources])
    totals = pd.DataFrame([source.total for source in years.values()], list(years))
    totals = totals.reindex(columns=["dwellings", "compliance_rate", "compliance_low", "compliance_high"]).astype(float)
    summary, summary_rates = _side_by_side(
        {year: source.summary for year, source in years.items()}, ["scope", "category"]
    )
    sections, section_rates = _side_by_side({year: source.sections for year, source in years.items()}, ["section_id"])
    tables = {
        "years": _year_table(totals, list(years.values())),
        "categories": Table(Text("By category and area", "区分・地区別"), [category_column(summary), *summary_rates]),
        "sections": Table(Text("By section", "評価区間別"), [*section_names(sections), *section_rates]),
    }
    credits = list(dict.fromkeys([*(credit for source in sources for credit in source.credits), *more_credits]))
    values = {"title": title, "credits": credits, "unverified": conditions.unverified(sources), "map_data": None}
    page.save(page.render("trend.html", subject=_TITLE, tables=tables, chart=_chart(totals), **values), index)
    for name, table in tables.items():
        write_csv(table, folder / f"trend_{name}.csv")
    return index


def _by_year(sources: Sequence[ResultFile]) -> dict[int, ResultFile]:
    """A result that names no year is of the fiscal year in which it was made."""
    years: dict[int, ResultFile] = {}
    for source in sources:
        made = pd.Timestamp(source.run["created"])
        year = int(source.run.get("year", made.year - (made.month < 4)))
        if year in years:
            raise InputError(
                f"{years[year].path} and {source.path} are both of {year}. Evaluate each with its own --year.",
                f"{years[year].path} と {source.path} はどちらも {year} 年度です。それぞれ --year を指定して評価してください。",
            )
        years[year] = source
    if len(years) < 2:
        raise InputError("Give the results of two years or more.", "2 年度以上の結果を指定してください。")
    return dict(sorted(years.items()))


def _side_by_side(tables: dict[int, pd.DataFrame], keys: list[str]) -> tuple[pd.DataFrame, list[Column]]:
    rows = pd.concat(pd.DataFrame(table) for table in reversed(tables.values())).drop_duplicates(keys)
    rates = (rows[keys].merge(table, "left", keys)["compliance_rate"] for table in tables.values())
    return rows, [numbers(str(year), rate, 1, w.RATE) for year, rate in zip(tables, rates, strict=True)]


def _year_table(totals: pd.DataFrame, sources: Sequence[ResultFile]) -> Table:
    causes = [causes_of_change(*pair) for pair in pairwise(sources)]
    interval, change = Text("90 % interval", "90% 区間"), Text("Change, in points, from", "変化の内訳（ポイント）")
    parts = (Text("the basis", "レベルの根拠"), Text("dwellings", "戸数"), Text("the rest", "その他"))
    columns = [
        texts(_YEAR, totals.index),
        numbers(w.DWELLINGS, totals["dwellings"]),
        numbers(w.RATE, totals["compliance_rate"], 1),
        numbers(Text("low", "下限"), totals["compliance_low"], 1, interval),
        numbers(Text("high", "上限"), totals["compliance_high"], 1, interval),
        *(numbers(name, [np.nan, *(one[k] for one in causes)], 1, change, signed=True) for k, name in enumerate(parts)),
        texts(
            Text("Calculated otherwise", "計算条件の違い"),
            [None, *(", ".join(one.otherwise) or None for one in causes)],
        ),
    ]
    note = Text(
        "A first measurement, an expired one or another borrowed shift changes the basis, and nothing on the ground. "
        "The rest is real change, unless the last column names a setting or the program's version.",
        "初めての測定、引継ぎの期限切れ、準用値の変化は「レベルの根拠」の変化で、実際の変化ではありません。"
        "「その他」が実際の変化です。ただし、計算条件やプログラムの版が違う年度では、その影響を含みます。",
    )
    return Table(_TITLE, columns, note)


def _chart(totals: pd.DataFrame) -> bytes:
    with drawing():
        figure = Figure((8, 3.2), layout="constrained")
        axes = figure.subplots()
        axes.fill_between(
            totals.index,
            totals["compliance_low"],
            totals["compliance_high"],
            alpha=0.2,
            linewidth=0,
            label=str(Text("90 % interval", "90% 区間")),
        )
        axes.plot(totals.index, totals["compliance_rate"], marker="o", label=str(w.RATE))
        axes.set(xticks=totals.index, xlabel=str(_YEAR), ylabel="%")
        axes.legend()
        return picture(figure, "png", 130)
