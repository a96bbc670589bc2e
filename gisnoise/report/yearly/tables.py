"""The tables of a result, in the layout that cities publish."""

import numpy as np
import pandas as pd

from gisnoise.project.codes import explain
from gisnoise.report import wording as w
from gisnoise.report.columns import category_column, section_names
from gisnoise.report.table import Column, Table, day_and_night, levels, numbers, texts
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS
from gisnoise.support.messages import Text
from gisnoise.write.labels import BASIS, VALUES, category_label

SPACES = {"all": "", "proximity": "proximity_", "non_proximity": "non_proximity_"}
_TOTAL = Text("Total", "合計")
_LENGTH = Text("Length (km)", "延長 (km)")
_LANES = Text("Lanes", "車線数")
_REQUEST = Text("Request limit (dB)", "要請限度 (dB)")
_OVER = {True: Text("exceeded", "超過"), False: Text("within", "限度以下")}
_BRIEFLY = {
    "no_building_data": Text("No building data", "建物データなし"),
    "outside_boundary": Text("Outside the boundary", "区域外"),
}
_COUNTED_ONCE = Text(
    "A dwelling counts once, under one section. Percentages are not forced to add up to 100.",
    "複数の道路に面する住居も、1つの評価区間で1回だけ数えます。割合の合計は100にならないことがあります。",
)


def class_columns(rows: pd.DataFrame, prefix: str = "") -> list[Column]:
    """a + b + c + d, and each class in dwellings and per cent."""
    counts = rows[[prefix + name for name in COUNT_COLUMNS]].to_numpy(float)
    whole = counts.sum(axis=1)
    columns = [numbers(Text("Dwellings a+b+c+d", "評価対象戸数 a+b+c+d"), whole)]
    for letter, words, count in zip("abcd", VERDICTS.values(), counts.T, strict=True):
        group = Text(f"{words.en} ({letter})", f"{words.ja} ({letter})")
        columns += [numbers(Text("no.", "戸"), count, 0, group), numbers("%", w.rate(count, whole), 1, group)]
    return columns


def summary_table(summary: pd.DataFrame) -> Table:
    return Table(Text("Summary", "総括表"), [category_column(summary), *class_columns(summary)], _COUNTED_ONCE)


def worst_first(sections: pd.DataFrame) -> pd.DataFrame:
    """By compliance rate, and then by the dwellings over a limit. Sections with no dwellings come last."""
    met = sections[COUNT_COLUMNS[0]]
    return sections.iloc[np.lexsort((met - sections["dwellings"], w.rate(met, sections["dwellings"])))]


def ranking_table(sections: pd.DataFrame) -> Table:
    """The sections as the page lists them."""
    rows = worst_first(sections)
    met = rows[COUNT_COLUMNS[0]]
    columns = [
        *section_names(rows),
        numbers(w.RATE, w.rate(met, rows["dwellings"]), 1),
        numbers(w.DWELLINGS, rows["dwellings"]),
        *(numbers(words, rows[name]) for name, words in zip(COUNT_COLUMNS, VERDICTS.values(), strict=True)),
        numbers(_LENGTH, rows["length_km"], 2),
        *levels(Text("Road edge (dB)", "道路端 (dB)"), rows, "edge"),
        texts(Text("Request limit", "要請限度"), rows["request_exceeded"], _OVER),
        *basis_columns(rows),
        *_why_not_evaluated(rows),
    ]
    return Table(Text("Sections", "評価区間別の結果"), columns, _COUNTED_ONCE)


def section_table(sections: pd.DataFrame, space: str) -> Table:
    rows, blank = _with_total(pd.DataFrame(sections), "section_id"), [None] * (len(sections) + 1)
    columns = [
        *section_names(rows),
        numbers(_LANES, rows["lanes"]),
        texts(Text("Road class", "道路種別"), rows["road_class"], lambda name: category_label("road_class", name)),
        texts(Text("From", "始点"), rows.get("start_place", blank)),
        texts(Text("To", "終点"), rows.get("end_place", blank)),
        numbers(_LENGTH, rows["length_km"], 2),
        *class_columns(rows, SPACES[space]),
        *_why_not_evaluated(rows),
    ]
    label = category_label(space, space)
    note = Text(
        f"{_COUNTED_ONCE.en} Unless the input gave them, From and To are the nearest place names: check them.",
        f"{_COUNTED_ONCE.ja}入力にない始点と終点は最寄りの地名です。確認してください。",
    )
    return Table(Text(f"Sections ({label.en})", f"評価区間別（{label.ja}）"), columns, note, has_total=True)


def basis_columns(sections: pd.DataFrame) -> list[Column]:
    if "basis" not in sections:
        return []
    return [
        texts(Text("Level", "レベルの根拠"), sections["basis"], BASIS),
        year_column(Text("Measured in", "測定年度"), sections["measured_year"]),
    ]


def year_column(heading: Text, years: pd.Series) -> Column:
    return texts(heading, years, lambda year: f"{year:.0f}")


def site_table(sites: pd.DataFrame) -> Table:
    columns = [
        texts(Text("Site", "測定地点"), sites["site_id"]),
        texts(w.SECTION, sites["section_id"]),
        year_column(Text("Year", "年度"), sites["year"]),
        *day_and_night(Text("Measured (dB)", "実測値 (dB)"), sites, "laeq", 1),
        *day_and_night(Text("Calibrated (dB)", "補正後の計算値 (dB)"), sites, "fitted", 1),
        *day_and_night(Text("Without this site (dB)", "この地点を除いた計算値 (dB)"), sites, "left_out", 1),
        texts(Text("Status", "状態"), sites["status"], explain),
    ]
    return Table(Text("Measuring sites", "測定地点"), columns)


def _why_not_evaluated(sections: pd.DataFrame) -> list[Column]:
    """A column only if there is such a section."""
    status = sections.get("status", pd.Series()).replace("evaluated", None)
    return (
        [texts(w.NOT_EVALUATED, status, lambda code: _BRIEFLY.get(code) or explain(code))]
        if status.notna().any()
        else []
    )


def fronting_table(sections: pd.DataFrame) -> Table:
    columns = [
        *section_names(sections),
        numbers(_LENGTH, sections["length_km"], 2),
        *class_columns(sections, "fronting_"),
        *_why_not_evaluated(sections),
    ]
    note = Text(
        "A dwelling counts under every section whose belt it lies in, so these add up to more than the total.",
        "交差点付近などの住居は、評価範囲に入るすべての区間で数えます。そのため、合計は全体の戸数より多くなります。",
    )
    return Table(Text("Sections (fronting)", "評価区間別（重複計上）"), columns, note)


def route_table(sections: pd.DataFrame) -> Table:
    names = sections["name"].astype(object).fillna(str(Text("(no name)", "（路線名なし）")))
    routes = sections[["length_km", *COUNT_COLUMNS]].groupby(names, sort=False).sum().reset_index()
    rows = _with_total(routes, "name")
    columns = [texts(w.ROAD_NAME, rows["name"]), numbers(_LENGTH, rows["length_km"], 2), *class_columns(rows)]
    return Table(Text("Roads", "路線別"), columns, _COUNTED_ONCE, has_total=True)


def _with_total(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    total = rows.filter(regex="dwellings|^length_km$").sum().to_dict() | {label: str(_TOTAL)}
    return pd.concat([rows, pd.DataFrame([total])], ignore_index=True)


def roadside_table(sections: pd.DataFrame) -> Table:
    columns = [
        *section_names(sections),
        *levels(Text("LAeq at the road edge (dB)", "道路端の騒音レベル (dB)"), sections, "edge"),
        *day_and_night(Text("Measured less calculated (dB)", "実測補正量 (dB)"), sections, "shift", 1, signed=True),
        *day_and_night(_REQUEST, sections, "request_limit"),
        texts(Text("Finding", "判定"), sections["request_exceeded"], _OVER),
        texts(w.FLAGS, sections["warnings"])._replace(spelt=w.flags_in_words),
        *basis_columns(sections),
    ]
    return Table(Text("Roadside noise", "道路端の騒音"), columns, w.ROUNDING)


def vibration_table(sections: pd.DataFrame) -> Table:
    over = np.fmax(*(sections[f"vibration_excess_{period}"].to_numpy(float) for period in PERIODS))
    rows = sections.iloc[np.argsort(-over, kind="stable")]
    columns = [
        *section_names(rows),
        *levels(Text("L10 at the boundary (dB)", "敷地境界の L10 (dB)"), rows, "vibration"),
        *day_and_night(_REQUEST, rows, "vibration_limit"),
        texts(Text("Finding", "判定"), rows["vibration_exceeded"], _OVER),
        texts(Text("Formula", "計算式"), rows["vibration_method"])._replace(spelt=lambda code: VALUES.get(code, code)),
    ]
    return Table(Text("Vibration", "道路交通振動"), columns)


def place_columns(rows: pd.DataFrame) -> list[Column]:
    """What buildings and receivers both have."""
    calculated = rows["distance_m"].notna()
    return [
        texts(w.VERDICT, rows["verdict"], VERDICTS),
        *levels(w.LEVEL, rows, "laeq"),
        *day_and_night(w.JUDGED_LEVEL, rows, "laeq"),
        *day_and_night(w.LIMIT, rows, "limit"),
        *(levels(w.VIBRATION, rows, "vibration") if "vibration_day" in rows else []),
        texts(w.SECTION, rows["section_id"]),
        numbers(w.DISTANCE, rows["distance_m"], 1),
        texts(w.ZONE, rows["zone_type"], w.zone_name),
        texts(w.PROXIMITY, rows["proximity"].astype(object).where(calculated), w.YES_NO),
    ]


def building_table(buildings: pd.DataFrame) -> Table:
    columns = [
        texts(w.BUILDING, buildings["building_id"]),
        texts(Text("Status", "評価状態"), buildings["status"], explain),
        *place_columns(buildings),
        numbers(w.DWELLINGS, buildings["dwellings"]),
        *(numbers(words, buildings[name]) for name, words in zip(COUNT_COLUMNS, VERDICTS.values(), strict=True)),
        texts(w.FLAGS, buildings["warnings"])._replace(spelt=w.flags_in_words),
        *([texts(w.ADDRESS, buildings["address"])] if "address" in buildings else []),
    ]
    return Table(Text("Buildings", "建物別"), columns)


def point_table(points: pd.DataFrame) -> Table:
    columns = [
        texts(Text("Receiver", "受音点ID"), points["receiver_id"]),
        numbers(Text("Height (m)", "高さ (m)"), points["height"], 1),
        *place_columns(points),
    ]
    note = Text("These points count no dwellings.", "指定地点は戸数に含めません。")
    return Table(Text("Given points", "指定地点"), columns, note)
