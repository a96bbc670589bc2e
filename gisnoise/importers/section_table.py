"""A user's table of traffic or measurements, joined to the roads by section ID."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gisnoise.acoustics.decibels import energy, level
from gisnoise.importers.job import Files, Job, Layers, Options, importing, listed
from gisnoise.importers.road_layers import overlay, require_ids, sort_out
from gisnoise.importers.rows import plain_id, refuse_rounded_ids
from gisnoise.importers.table_files import one_row_each, placed, tables
from gisnoise.importers.user_layers import read_layer, typed_columns
from gisnoise.load.files.table_headings import is_number
from gisnoise.load.files.tables import Table
from gisnoise.load.headings import check_fields, match_headings, without_unit
from gisnoise.load.layer import Layer
from gisnoise.load.layers.road_structures import MEASURED_VIBRATION
from gisnoise.load.layers.roads import MEASURED
from gisnoise.load.values import fiscal_years
from gisnoise.project.columns import input_columns
from gisnoise.project.project_file import FilePath
from gisnoise.support.arrays import Ints
from gisnoise.support.messages import InputError
from gisnoise.support.text import fold

_TABLE = "table."


def table(
    table: Files,
    *,
    roads: Layers,
    out: FilePath,
    fields: Mapping[str, str] | None = None,
    crs: Any = None,
    settings: Options = None,
    lang: str | None = None,
) -> dict[str, str]:
    """Join a CSV or Excel table of road columns to the roads. Its cells replace theirs, except where they are blank.

    Args:
        table: one row for each section. `BOOK.xlsx:SHEET` names a sheet.
        roads: lines with a `section_id`.
        out: the GeoPackage to write, with the layers `roads` and `unmatched`.
        fields: your headings, as in `{"roads.section_id": "NO", "table.light_day": "小型"}`.
        crs: the CRS of lines that have none.
    """
    with importing("table", out, {"table": table, "roads": roads}, lang, settings) as job:
        own, theirs = split_fields(fields, ["roads"])
        rows = read_sections(job, table, theirs)
        lines = read_layer(job, roads, "roads", own, crs)
        require_ids(lines.frame, lines.label)
        found = find_rows(job, rows, [lines.frame["section_id"]])
        joined = overlay(job, lines.frame, rows.reset_index(drop=True).reindex(found))
        return job.write(sort_out(job, joined, found >= 0, f"{lines.label} + {listed(table)[0]}"), lines.crs)


def split_fields(fields: Mapping[str, str] | None, layers: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The headings that were named for the layer, and those for the table, which has the columns of roads."""
    own = {key: name for key, name in (fields or {}).items() if not key.startswith(_TABLE)}
    theirs = {f"roads.{key.removeprefix(_TABLE)}": name for key, name in (fields or {}).items() if key not in own}
    check_fields(own, layers)
    check_fields(theirs, ["roads"])
    return own, theirs


def read_sections(job: Job, files: Files, fields: Mapping[str, str]) -> pd.DataFrame:
    """The table's road columns, by section ID."""
    chosen = fields.get("roads.section_id")
    names = [chosen] if chosen else ["section_id", *input_columns()["roads"]["section_id"].headings]
    keys, parts, unused, nameless = set(map(fold, names)), [], [], []
    for one in tables(job, files, lambda name: bool({fold(name), without_unit(name)[0]} & keys), " / ".join(names)):
        try:
            headings = match_headings("roads", one.columns(), fields, one.label)
        except InputError as error:
            raise InputError(*(_for_the_table(text) for text in (error.text.en, error.text.ja))) from None
        if _brings_nothing(one, headings):
            columns = ", ".join(one.columns())
            raise InputError(
                f"{one.label} has no rows, or no column that is recognised, among: {columns}. "
                "Name yours, as in --field table.light_day=COLUMN.",
                f"{one.label} に行がないか、認識できる列がありません（{columns}）。--field table.light_day=列名 のように指定してください。",
            )
        layer = Layer("roads", one, one.frame, headings, job.notes)
        refuse_rounded_ids(layer)
        ids = pd.Series(map(plain_id, layer.texts("section_id")), one.frame.index, object)
        layer.frame = one.frame.loc[ids.index[ids.notna()]]
        unused += [name for name in one.columns() if name not in headings.values()]
        nameless += list(ids.index[ids.isna()])
        for name in MEASURED:  # an average would hide a slip
            layer.numbers(name, *input_columns()["roads"][name].range or ())
        years = [
            fiscal_years(cells) for _, cells in layer.other(*input_columns()["measurements"]["year"].headings, "year")
        ]
        parts.append(
            placed(typed_columns(layer).assign(section_id=ids.dropna(), year=next(iter(years), np.nan)), one.label)
        )
    job.name_them("table", "columns_unused", unused)
    job.name_them("table", "rows_without_id", nameless)
    return one_row_each(job, _one_measurement_each(job, pd.concat(parts)), ["section_id"]).set_index("section_id")


def _brings_nothing(table: Table, headings: Mapping[str, str]) -> bool:
    """It has no value but for its key; or only names, while its figures are under headings that we do not know."""
    filled = {ours for ours, theirs in headings.items() if table.frame[theirs].ne("").any()} - {"section_id"}
    others = table.frame.loc[:, ~table.frame.columns.isin(list(headings.values()))]
    return not filled or (filled <= {"name", "road_class"} and bool(others.map(is_number).any(axis=None)))


def _one_measurement_each(job: Job, rows: pd.DataFrame) -> pd.DataFrame:
    """Several rows of a section may be several measurements. Those of its latest year are averaged: noise by energy."""
    levels = rows.columns.intersection([*MEASURED, *MEASURED_VIBRATION])
    measured, year = rows[levels].notna().any(axis=1), rows.pop("year")
    older = year < year.where(measured).groupby(rows["section_id"]).transform("max")
    job.notes.add("repaired", "table", "older_rows_ignored", older.sum())
    rows = rows[~older]
    several = (rows[levels].notna().any(axis=1) & ~rows.duplicated()).groupby(rows["section_id"]).sum() > 1
    job.notes.add("repaired", "table", "measurements_averaged", several.sum())
    for name in levels:
        values = pd.Series(energy(rows[name]) if name in MEASURED else rows[name], rows.index)
        mean = values.groupby(rows["section_id"]).transform("mean").to_numpy()
        rows[name] = np.round(level(mean) if name in MEASURED else mean, 9)
    return (
        rows.assign(**rows.groupby("section_id").transform(lambda cells: cells.ffill().bfill()))
        if several.any()
        else rows
    )


def _for_the_table(message: str) -> str:
    return message.replace("--field roads.", f"--field {_TABLE}").replace('--field "roads.', f'--field "{_TABLE}')


def find_rows(job: Job, rows: pd.DataFrame, keys: Iterable[pd.Series]) -> Ints:
    """Each road's row, by the first of its keys that has one, or −1. Lost leading zeros are allowed for."""
    exact, every = {name: row for row, name in enumerate(rows.index)}, [list(map(plain_id, key)) for key in keys]
    names = {name for key in every for name in key if name}
    spare = _by_digits(name for name in exact if name not in names)
    lacking = _by_digits(name for name in names if name not in exact)
    for digits in spare.keys() & lacking.keys():
        if len(spare[digits]) + len(lacking[digits]) > 2:
            clash = ", ".join(sorted(spare[digits] + lacking[digits]))
            raise InputError(
                f"The IDs {clash} differ only in their leading zeros. Write them alike in the table and on the roads.",
                f"ID {clash} は先頭の 0 だけが違い、対応を決められません。表と道路で同じ書き方にしてください。",
            )
        exact[lacking[digits][0]] = exact[spare[digits][0]]
        job.notes.add("repaired", "table", "zeros_restored", 1)
    found = np.array([next((exact[name] for name in road if name in exact), -1) for road in zip(*every, strict=True)])
    job.name_them("table", "rows_unused", rows.index[~np.isin(np.arange(len(rows)), found)])
    return found


def _by_digits(names: Iterable[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in filter(str.isdecimal, names):
        groups.setdefault(name.lstrip("0"), []).append(name)
    return groups
