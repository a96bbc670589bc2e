"""Result layers as Arrow tables: the form in which they cross processes, wait on disk and go to GDAL."""

from collections.abc import Iterable

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS

from gisnoise.arrays import Objects
from gisnoise.write.columns import known_columns

ROW = "input_row"  # kept until the end, to restore the order of the inputs
_TYPES = {"text": pa.string(), "real": pa.float64(), "integer": pa.int64(), "boolean": pa.bool_()}


def to_arrow(table: pd.DataFrame) -> pa.Table:
    """Every column gets its type even if it is empty, NaN becomes NULL, and the flags and geometry go last."""
    last = [name for name in ("warnings", "geometry") if name in table]
    columns = {ROW: pa.array(table.index.to_numpy(), pa.int64())}
    for name in [*table.columns.drop(last), *last]:
        if name == "geometry":
            columns[name] = pa.array(
                shapely.to_wkb(_as_multi(table[name].to_numpy(object, na_value=None))), pa.binary()
            )
            continue
        values = pa.array(table[name], from_pandas=True)
        kind = _TYPES[known_columns()[name].type] if name in known_columns() else values.type
        columns[name] = pa.nulls(len(values), kind) if values.null_count == len(values) else values.cast(kind)
    return pa.table(columns)


def _as_multi(shapes: Objects) -> Objects:
    """A GeoPackage layer has one geometry type."""
    shapes, kind = shapes.copy(), shapely.get_type_id(shapes)
    for single, collect in (
        (shapely.GeometryType.POLYGON, shapely.multipolygons),
        (shapely.GeometryType.LINESTRING, shapely.multilinestrings),
    ):
        rows = kind == single
        if rows.any():
            shapes[rows] = collect(shapes[rows, None])
    return shapes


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
