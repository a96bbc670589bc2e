"""The sections under the headings of the national `eval*.csv`, as far as those are known."""

from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Table, numbers, texts
from gisnoise.standards.verdicts import COUNT_COLUMNS
from gisnoise.support.messages import Text


def national_table(source: ResultFile) -> Table:
    rows = source.sections
    rows, code = rows[rows["status"] == "evaluated"] if "status" in rows else rows, source.settings.get("city_code")
    keys = {"report_year": source.run.get("year"), "pref_code": code and code[:2], "jis_code": code and code[:5]}
    columns = [
        *(texts(name, [value] * len(rows)) for name, value in keys.items()),
        texts("eval_section_code", rows["section_id"]),
    ]
    for theirs, ours in (("prox", "proximity"), ("nonprox", "non_proximity")):
        counts = rows[[f"{ours}_{name}" for name in COUNT_COLUMNS]].to_numpy(float)
        columns += [
            numbers(f"{theirs}_eval_house_num", counts.sum(axis=1)),
            numbers(f"{theirs}_day_below_std_house_num", counts[:, 1]),
            numbers(f"{theirs}_wholeday_exceed_std_house_num", counts[:, 3]),
        ]
    return Table(Text("National columns", "全国集計の列"), columns)
