"""The two tables of the 道路交通センサス: 箇所別基本表 by section, and 時間帯別交通量表 by counting unit."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gisnoise.importers.job import Files, Job
from gisnoise.importers.rows import plain_id, refuse_rounded_ids
from gisnoise.importers.table_files import one_row_each, placed, tables
from gisnoise.load.files.tables import Table
from gisnoise.load.layer import Layer
from gisnoise.project.columns import HOURLY, VEHICLES, hourly_columns
from gisnoise.support.messages import InputError, Text
from gisnoise.support.text import fold

UNIT = ["unit_pref", "unit_no"]
_ID_DIGITS = 11
_NOT_OBSERVED = 2
_VEHICLES = dict(zip(VEHICLES, ("小型車", "大型車"), strict=True))

# Our column → its heading. Units in brackets and the separators between a heading's levels do not count.
_SECTION = {
    "section_id": "交通調査基本区間番号",
    "road_class": "道路種別",
    "lanes": "車線数",
    **{
        f"{vehicle}_{hours}h": f"{title}自動車類交通量（上下合計）／{name}"
        for vehicle, name in _VEHICLES.items()
        for hours, title in ((12, "昼間１２時間"), (24, "２４時間"))
    },
}
_SECTION_OPTIONAL = {
    "name": "路線名",
    "motor_only": "自動車専用道路の別",
    "width": "幅員構成／道路部幅員",
    "speed": "指定最高速度",
    "unit_pref": "交通量／都道府県指定市コード",
    "unit_no": "交通量／調査単位区間番号",
    "observed": "上り／交通量観測・非観測の別",
}
# The 2015 tables' headings, as `_plain` leaves them → those of 2021.
_OF_2015 = {
    "路線路線名": "路線名",
    "路線道路種別": "道路種別",
    "交通量調査単位区間番号都道府県指定市コード": "交通量都道府県指定市コード",
    "交通量調査単位区間番号調査単位区間番号": "交通量調査単位区間番号",
    "上り交通量観測・非観測の別": "交通量観測・非観測の別",
}
_UNIT = {
    "unit_pref": "都道府県指定市コード",
    "unit_no": "交通量調査単位区間番号",
    "direction": "上り・下りの別",
    "vehicle": "車種区分",
    **{str(hour): f"時間帯別自動車類交通量／{hour}時台" for hour in range(24)},
}
_UNIT_OPTIONAL = {"road_class": "道路種別", "observed": "交通量観測・非観測の別"}


def census_id(text: object) -> str | None:
    """Prefectures 01 to 09 lose their first digit wherever the ID is taken for a number."""
    plain = plain_id(text)
    return plain.zfill(_ID_DIGITS) if plain and plain.isdecimal() and len(plain) == _ID_DIGITS - 1 else plain


def read_sections(job: Job, files: Files) -> pd.DataFrame:
    """By section ID: its road columns, its counting unit and its totals for 12 and 24 hours."""
    parts = []
    for table in tables(job, files, lambda name: _plain(name) == _SECTION["section_id"], _SECTION["section_id"]):
        layer = _layer(job, table, _SECTION, _SECTION_OPTIONAL)
        refuse_rounded_ids(layer)
        rows = pd.DataFrame(
            {
                "section_id": list(map(census_id, layer.texts("section_id"))),
                "name": layer.texts("name"),
                "road_class": np.where(layer.numbers("motor_only") == 1, "expressway", layer.choices("road_class")),
                "estimated": layer.numbers("observed") == _NOT_OBSERVED,
                **{name: layer.numbers(name, 0) for name in ("lanes", "width", "speed", *UNIT)},
                **{name: layer.numbers(name, 0) for name in _SECTION if name.endswith(("_12h", "_24h"))},
            },
            index=table.frame.index,
        )
        for vehicle in VEHICLES:
            layer.refuse(
                (rows[f"{vehicle}_24h"] < rows[f"{vehicle}_12h"]).to_numpy(),
                f"{vehicle}_24h",
                Text(
                    "It is less than the 12 h count. Correct either.",
                    "12時間交通量より少ない値です。修正してください。",
                ),
            )
        for name in ("lanes", "width", "speed"):
            rows[name] = rows[name].where(rows[name] > 0)
        parts.append(placed(rows[rows["section_id"].notna()], table.label))
    return one_row_each(job, pd.concat(parts), ["section_id"]).set_index("section_id")


def read_units(job: Job, files: Files) -> pd.DataFrame:
    """By counting unit: hourly counts of both directions together. An hour that either lacks is blank."""
    parts, hours = [], list(map(str, range(24)))
    for table in tables(job, files, lambda name: _plain(name) == _UNIT["vehicle"], _UNIT["vehicle"]):
        layer = _layer(job, table, _UNIT, _UNIT_OPTIONAL)
        keys = {name: layer.numbers(name, 0, whole=True) for name in UNIT}
        keys |= {name: layer.numbers(name, 1, 2, whole=True) for name in ("direction", "vehicle")}
        for name, values in keys.items():
            layer.refuse(np.isnan(values), name, Text("Use the original file.", "元のファイルを使ってください。"))
        rows = pd.DataFrame(
            {
                **{name: values.astype(np.int64) for name, values in keys.items()},
                "road_class": layer.choices("road_class"),
                "estimated": layer.numbers("observed") == _NOT_OBSERVED,
                **{hour: layer.numbers(hour, 0) for hour in hours},
            },
            index=table.frame.index,
        )
        parts.append(placed(rows, table.label))
    rows = one_row_each(job, pd.concat(parts), [*UNIT, "direction", "vehicle"])
    units = rows.groupby(UNIT).agg(
        road_class=("road_class", "first"), estimated=("estimated", "any"), directions=("direction", "nunique")
    )
    for code, vehicle in enumerate(VEHICLES, 1):
        counts = rows[rows["vehicle"] == code].groupby(UNIT)[hours]
        complete = counts.count().reindex(units.index).eq(units["directions"], axis=0)
        units[hourly_columns(vehicle)] = counts.sum().reindex(units.index).where(complete).to_numpy()
    return units[["road_class", "estimated", "directions", *HOURLY]]


def _plain(heading: str) -> str:
    """This year's name comes before 'observed or not', and changes with each census."""
    plain = re.sub(r"\((台|台/時|m|km/h)\)|/|(令和|平成)\d+年度調査", "", fold(heading))
    return _OF_2015.get(plain, plain)


def _layer(job: Job, table: Table, required: Mapping[str, str], optional: Mapping[str, str]) -> Layer:
    plain, headings = [_plain(name) for name in table.columns()], {}
    for ours, theirs in {**required, **optional}.items():
        if _plain(theirs) in plain:
            headings[ours] = plain.index(_plain(theirs))  # the first: the last six columns repeat the first six
        elif ours in required:
            raise InputError(
                f"{table.label} has no column '{theirs}'. Give the ministry's file as it was downloaded, "
                "or join a table of your own with `gisnoise import table`.",
                f"{table.label} に列「{theirs}」がありません。国土交通省のファイルをそのまま指定してください。"
                "独自の表は gisnoise import table で結合できます。",
            )
    frame = table.frame.iloc[:, list(headings.values())]
    return Layer("roads", table, frame, dict(zip(headings, frame.columns, strict=True)), job.notes)
