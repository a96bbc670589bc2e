"""Which sections to measure in each of the coming years."""

import numpy as np
import pandas as pd

from gisnoise.report.columns import section_names
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Table, numbers
from gisnoise.report.yearly.tables import basis_columns, year_column
from gisnoise.support.messages import Text

_YEARS = 5


def plan_years(due: pd.Series, doubt: pd.Series, first: int) -> pd.Series:
    """An even share each year. Nothing is left past the year that it is `due`; the rest go by their `doubt`."""
    year, each = pd.Series(np.nan, due.index), -(-len(due) // _YEARS)
    for this in range(first, first + _YEARS):
        waiting = year.isna()
        order = pd.DataFrame({"due": due <= this, "never": due.isna(), "soon": -due, "doubt": doubt})[waiting]
        order = order.sort_values(list(order), ascending=False, kind="stable")
        year[order.index[: max(each, order["due"].sum())]] = this
    return year


def rotation_table(source: ResultFile) -> Table:
    sections = source.sections[source.sections["status"] == "evaluated"]
    doubt = (sections["dwellings"] * (sections["compliance_high"] - sections["compliance_low"]) / 100).fillna(0)
    due = sections["measured_year"].where(sections["measured"]) + source.settings["carry_years"] + 1
    rows = sections.assign(doubt=doubt, year=plan_years(due, doubt, int(source.run["year"]) + 1))
    rows = rows.sort_values(["year", "doubt"], ascending=[True, False], kind="stable")
    columns = [
        year_column(Text("Measure in", "測定予定年度"), rows["year"]),
        *section_names(rows),
        numbers(Text("Width of its interval, in dwellings", "90% 区間の幅（戸）"), rows["doubt"]),
        *basis_columns(rows),
    ]
    note = Text(
        "A proposal to edit. Each year takes the measurements that would expire, then unmeasured sections, the least sure first.",
        "編集して使う案です。各年度に、引継ぎの期限が切れる区間、次に未測定の区間を不確かな順に割り当てています。",
    )
    return Table(Text("Five-year plan", "測定の5か年計画"), columns, note)
