"""The data of a page's interactive map, packed small enough for a whole city.

Every figure is worded here, so that the script in the page rounds and judges nothing.
"""

import base64
import gzip
import json
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gisnoise.report import wording as w
from gisnoise.report.maps import drawing
from gisnoise.report.maps.printed_map import extent
from gisnoise.report.maps.themes import MapContent
from gisnoise.report.table import Column, Table, texts
from gisnoise.standards.limits import PERIODS
from gisnoise.write import palette

_WEB_MERCATOR = 3857
_UNIT_M = 0.1


def pack_map(content: MapContent, details: Sequence[Column]) -> str:
    """Gzipped JSON in base 64. `details` are what a click shows, and have a value for each building."""
    view = gpd.GeoSeries([shapely.box(*extent(content))], crs=content.sections.crs).to_crs(_WEB_MERCATOR).total_bounds
    buildings = content.buildings
    flags = texts(w.FLAGS, buildings["warnings"], lambda codes: "\n".join(w.flag_meanings(codes)))
    data = {
        "unit": _UNIT_M,
        "view": view.tolist(),
        "buildings": _shapes(buildings, view),
        "roads": _shapes(content.sections, view)
        | {"width": content.sections["width"].fillna(0).tolist(), "ids": content.sections["section_id"].tolist()},
        "barriers": _shapes(content.barriers, view),
        "colours": {"road": drawing.ROAD_LAND, "barrier": palette.BARRIER},
        "themes": [
            {"key": theme.key, "colours": [shade.colour for shade in theme.shades], "shade": theme.shade.tolist()}
            for theme in content.themes
        ],
        "ids": buildings["building_id"].tolist(),
        "periods": [str(when) for when in PERIODS.values()],
        "details": [
            {"label": str(group or cells[0].heading), "cells": [_worded(column) for column in cells]}
            for group, run in Table(w.BUILDING, details).groups
            for cells in ([run] if group else [[column] for column in run])
        ],
        "flags": {"label": str(w.FLAGS), **_worded(flags)},
    }
    packed = gzip.compress(json.dumps(data, separators=(",", ":"), allow_nan=False).encode(), 5, mtime=0)
    return base64.b64encode(packed).decode()


def _worded(column: Column) -> dict[str, Any]:
    """The distinct texts, and each building's place among them; −1 where it has none."""
    index, found = pd.factorize(np.array(column.values, object))
    return {"texts": [column.show(value) for value in found], "index": index.tolist()}


def _shapes(layer: gpd.GeoDataFrame, view: Any) -> dict[str, Any]:
    """The rings or lines in each feature, the points in each of those, and the steps from point to point."""
    parts, feature = shapely.get_parts(layer.geometry.to_crs(_WEB_MERCATOR).to_numpy(copy=True), return_index=True)
    if (shapely.get_dimensions(parts) == 2).any():
        parts, polygon = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        feature = feature[polygon]
    xy = np.round((shapely.get_coordinates(parts) - view[:2]) / _UNIT_M).astype(np.int64)
    return {
        "parts": np.bincount(feature, minlength=len(layer)).tolist(),
        "points": shapely.get_num_coordinates(parts).tolist(),
        "steps": np.diff(xy, axis=0, prepend=0).ravel().tolist(),
    }
