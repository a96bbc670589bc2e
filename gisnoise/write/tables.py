"""Result layers as Arrow tables: the form in which they cross processes, wait on disk and go to GDAL."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS

from gisnoise.load.values import to_texts
from gisnoise.project.columns import result_columns
from gisnoise.support.arrays import Objects

ROW = "input_row"  # kept until the end, to restore the order of the inputs
_POINT = np.dtype([("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])  # as WKB
_TYPES = {"text": pa.string(), "real": pa.float64(), "integer": pa.int64(), "boolean": pa.bool_()}


def to_arrow(table: pd.DataFrame) -> pa.Table:
    """Every column gets its type even if it is empty, NaN becomes NULL, and the flags and geometry go last."""
    last = [name for name in ("warnings", "geometry") if name in table]
    columns = {ROW: pa.array(table.index.to_numpy(), pa.int64())}
    for name in [*table.columns.drop(last), *last]:
        if name == "geometry":
            columns[name] = _to_wkb(table[name].to_numpy(object, na_value=None))
            continue
        values = pa.array(table[name], from_pandas=True)
        kind = _TYPES[result_columns()[name].type] if name in result_columns() else values.type
        columns[name] = pa.nulls(len(values), kind) if values.null_count == len(values) else values.cast(kind)
    return pa.table(columns)


def users_to_arrow(frame: pd.DataFrame) -> pa.Table:
    """The user's own columns keep their types, even where a result has a column of the same name."""
    shapes = to_arrow(pd.DataFrame({"geometry": shapely.force_2d(frame["geometry"].to_numpy(object, na_value=None))}))
    columns, taken = {ROW: shapes[ROW]}, {ROW, "fid", "geom", "geometry"}
    for name in frame.columns.drop("geometry"):
        try:
            values = pa.array(frame[name], from_pandas=True)
        except (pa.ArrowInvalid, pa.ArrowTypeError):  # numbers and text together
            values = None
        if values is None or pa.types.is_nested(values.type):
            values = pa.array(to_texts(frame[name]), pa.string())
        free = str(name)
        while free.lower() in taken:  # SQLite ignores case
            free += "_"
        taken.add(free.lower())
        columns[free] = values
    return pa.table(columns | {"geometry": shapes["geometry"]})


def _to_wkb(shapes: Objects) -> pa.Array:
    """A GeoPackage layer has one geometry type, so single lines and polygons become collections of one."""
    kind = shapely.get_type_id(shapes)
    if len(shapes) and (kind == shapely.GeometryType.POINT).all():  # they come by the million, and GEOS is slow
        points = np.empty(len(shapes), _POINT)
        points["order"], points["type"], points["xy"] = 1, 1, shapely.get_coordinates(shapes)
        return pa.Array.from_buffers(pa.binary(_POINT.itemsize), len(points), [None, pa.py_buffer(points)]).cast(
            pa.binary()
        )
    shapes = shapes.copy()
    for single, collect in (
        (shapely.GeometryType.POLYGON, shapely.multipolygons),
        (shapely.GeometryType.LINESTRING, shapely.multilinestrings),
    ):
        rows = kind == single
        if rows.any():
            shapes[rows] = collect(shapes[rows, None])
    return pa.array(shapely.to_wkb(shapes), pa.binary())


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """A plugin's column may be all NULL in one tile, and have a type in the next."""
    schema = pa.unify_schemas(list(schemas), promote_options="permissive")
    return pa.schema(field.with_type(pa.string()) if pa.types.is_null(field.type) else field for field in schema)


def to_frame(table: pa.Table, crs: CRS) -> pd.DataFrame:
    table = table.drop_columns(ROW)
    if "geometry" not in table.column_names:
        return table.to_pandas()
    shapes = shapely.from_wkb(table["geometry"].to_numpy(zero_copy_only=False))
    return gpd.GeoDataFrame(table.drop_columns("geometry").to_pandas(), geometry=gpd.array.GeometryArray(shapes, crs))
