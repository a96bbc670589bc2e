"""A layer of points that may also come as a table with longitudes and latitudes."""

from collections.abc import Mapping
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
from gisnoise.load.layer import Layer
from gisnoise.project.columns import input_columns
from gisnoise.support.messages import InputError, no_such_file
from gisnoise.support.notes import Notes
from gisnoise.support.text import fold


def open_points(given: Any, role: str, fields: Mapping[str, str], encoding: str | None) -> Source:
    if isinstance(given, pd.DataFrame) and not isinstance(given, gpd.GeoDataFrame):
        return _with_points(Table(given.rename(columns=str), f"{role} (DataFrame)"), role, None, fields)
    path, sheet = split_layer(given) if isinstance(given, str) else (None, None)
    if path is None or path.suffix.lower() not in TABLE_SUFFIXES:
        return open_source(given, role, encoding)
    if not path.is_file():
        raise no_such_file(path, role)
    known = {fold(name) for column in input_columns()[role].values() for name in (column.name, *column.headings)}
    known |= {fold(theirs) for key, theirs in fields.items() if key.startswith(f"{role}.")}
    member = Member(str(path), path.name.lower(), partial(path.open, "rb"), path=path)
    for is_key in (lambda name: fold(name) in known or without_unit(name)[0] in known, bool):
        if table := read_table(member, is_key, encoding, sheet):
            return _with_points(table, role, path, fields)
    raise InputError(
        f"{path} has no headings. Check that it is the right file for {role}.",
        f"{path} に見出しがありません。{role} に指定したファイルを確認してください。",
    )


def _with_points(table: Table, role: str, path: Path | None, fields: Mapping[str, str]) -> SheetSource:
    layer = Layer(role, table, table.frame, match_headings(role, table.columns(), fields, table.label), Notes())
    lon, lat = layer.numbers("lon", -180, 180), layer.numbers("lat", -90, 90)
    points = np.where(np.isnan(lon + lat), None, shapely.points(np.nan_to_num(lon), np.nan_to_num(lat)))
    frame = table.frame.loc[:, ~table.frame.columns.duplicated()].drop(columns="geometry", errors="ignore")
    return SheetSource(gpd.GeoDataFrame(frame, geometry=points, crs=JGD2011), table.label, path)
