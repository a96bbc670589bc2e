"""The columns that name the rows of the yearly report's and the comparison's tables."""

import pandas as pd

from gisnoise.report import wording as w
from gisnoise.report.table import Column, texts
from gisnoise.support.messages import Text
from gisnoise.write.labels import category_label


def category_column(summary: pd.DataFrame) -> Column:
    return texts(Text("Category", "区分"), map(category_label, summary["scope"], summary["category"]))


def section_names(sections: pd.DataFrame) -> list[Column]:
    return [texts(w.SECTION, sections["section_id"]), texts(w.ROAD_NAME, sections["name"])]
