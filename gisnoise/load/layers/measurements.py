"""The measurements: a point layer, or a sheet as cities keep it."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gisnoise.load.coordinates.crs import JGD2011
from gisnoise.load.files.archives import Member
from gisnoise.load.files.opening import open_source, split_layer
from gisnoise.load.files.readers import SheetSource, Source
from gisnoise.load.files.tables import TABLE_SUFFIXES, Table, read_table
from gisnoise.load.headings import match_headings, without_unit
from gisnoise.load.layer import Layer, made_unique
from gisnoise.load.values import fiscal_years
from gisnoise.project.columns import input_columns
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects
from gisnoise.support.flags import to_warnings
from gisnoise.support.messages import InputError, Text, no_such_file
from gisnoise.support.notes import Notes
from gisnoise.support.text import fold

ROLE = "measurements"
NOISE, VIBRATION = ("laeq_day", "laeq_night"), ("vibration_day", "vibration_night")
LEVELS = (*NOISE, *VIBRATION)
NO_SITES = pd.DataFrame(columns=[*input_columns()[ROLE], "warnings", "geometry"], dtype=float)


def open_measurements(given: Any, fields: Mapping[str, str], encoding: str | None) -> Source:
    if isinstance(given, pd.DataFrame) and not isinstance(given, gpd.GeoDataFrame):
        return _with_points(Table(given.rename(columns=str), f"{ROLE} (DataFrame)"), None, fields)
    path, sheet = split_layer(given) if isinstance(given, str) else (None, None)
    if path is None or path.suffix.lower() not in TABLE_SUFFIXES:
        return open_source(given, ROLE, encoding)
    if not path.is_file():
        raise no_such_file(path, ROLE)
    known = {fold(name) for column in input_columns()[ROLE].values() for name in (column.name, *column.headings)}
    known |= {fold(theirs) for key, theirs in fields.items() if key.startswith(f"{ROLE}.")}
    member = Member(str(path), path.name.lower(), partial(path.open, "rb"), path=path)
    for is_key in (lambda name: fold(name) in known or without_unit(name)[0] in known, bool):
        if table := read_table(member, is_key, encoding, sheet):
            return _with_points(table, path, fields)
    raise _no_level(str(path), [])


def _with_points(table: Table, path: Path | None, fields: Mapping[str, str]) -> SheetSource:
    headings = match_headings(ROLE, table.columns(), fields, table.label)
    layer = Layer(ROLE, table, table.frame, headings, Notes())
    lon, lat = layer.numbers("lon", -180, 180), layer.numbers("lat", -90, 90)
    points = np.where(np.isnan(lon + lat), None, shapely.points(np.nan_to_num(lon), np.nan_to_num(lat)))
    frame = table.frame.loc[:, ~table.frame.columns.duplicated()].drop(columns="geometry", errors="ignore")
    return SheetSource(gpd.GeoDataFrame(frame, geometry=points, crs=JGD2011), table.label, path)


def _no_level(label: str, headings: Sequence[str]) -> InputError:
    listed = ", ".join("".join(name.split()) for name in headings) or "-"
    return InputError(
        f"{label} gives no level. It needs laeq_day, laeq_night, vibration_day or vibration_night: name yours with "
        f"--field measurements.laeq_day=COLUMN. Its headings are: {listed}.",
        f"{label} に測定値がありません。昼間・夜間の騒音か振動の列が必要です。"
        f"--field measurements.laeq_day=列名 で指定してください。今ある見出しは {listed} です。",
    )


def load_measurements(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if "year" in layer.headings:  # 令和5年度
        years, heading = fiscal_years(layer.texts("year")), layer.headings["year"]
        layer.frame = layer.frame.assign(**{heading: np.where(np.isnan(years), layer.texts("year"), years)})
    table = layer.table()
    if table[list(LEVELS)].isna().all(axis=None):
        raise _no_level(layer.source.label, layer.source.columns())
    layer.refuse(
        shapely.get_num_geometries(shapes) > 1,
        None,
        Text(
            "it holds several points. Give one for each site.", "複数の点を含んでいます。1地点を1つの点にしてください。"
        ),
    )
    flags = layer.fill(table, settings)
    return table.assign(
        site_id=made_unique(pd.Series(layer.identifiers()), ROLE, layer.notes),
        warnings=to_warnings(flags, len(layer)),
        geometry=shapely.centroid(shapes),
    )
