"""GeoPackages with QGIS styles and Japanese field aliases."""

import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataSourceError
from pyproj import CRS

from gisnoise.project.columns import aliases
from gisnoise.project.result_file import read_run_values
from gisnoise.support.file_kinds import DATABASE, TEXT, head, is_database, kind_of
from gisnoise.support.messages import InputError
from gisnoise.write.atomic import check_target, replacing
from gisnoise.write.coded_values import Codes
from gisnoise.write.styles import Style, to_qml
from gisnoise.write.tables import ROW, common_schema

# The table in which QGIS looks for styles, and the GeoPackage schema extension, in which GDAL looks for aliases.
_TABLES = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')));
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
CREATE TABLE gpkg_data_columns (
    table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT, description TEXT, mime_type TEXT,
    constraint_name TEXT,
    CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name), CONSTRAINT gdc_tn UNIQUE (table_name, name));
CREATE TABLE gpkg_data_column_constraints (
    constraint_name TEXT NOT NULL, constraint_type TEXT NOT NULL, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN,
    max NUMERIC, max_is_inclusive BOOLEAN, description TEXT,
    CONSTRAINT gdcc_ntv UNIQUE (constraint_name, constraint_type, value));
CREATE TABLE IF NOT EXISTS gpkg_extensions (
    table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
    CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name));
INSERT INTO gpkg_extensions VALUES
    ('gpkg_data_columns', NULL, 'gpkg_schema', 'http://www.geopackage.org/spec121/#extension_schema', 'read-write'),
    ('gpkg_data_column_constraints', NULL, 'gpkg_schema', 'http://www.geopackage.org/spec121/#extension_schema',
     'read-write');
"""


def check_geopackage_target(target: Path, inputs: Iterable[Path], kind: str = "result") -> None:
    """As `check_target`; and a GeoPackage is replaced only by one of its own `kind`: any other is someone's data."""
    check_target(target, (".gpkg",), inputs)
    other = kind_of(head(target), target) if target.is_file() else None
    layers = [] if other in (None, TEXT, DATABASE) else [other]
    with suppress(DataSourceError):
        layers = [name for name, _ in pyogrio.list_layers(target)] if is_database(target) else layers
    if layers and (found := read_run_values(target).get("kind")) != kind:
        what = f"{found}: " * bool(found) + ", ".join(layers)
        raise InputError(
            f"{target} holds other data ({what}), which would be lost. Choose another name for --out.",
            f"{target} には他のデータ（{what}）があり、上書きすると失われます。--out に別の名前を指定してください。",
        )


class OutputLayer(NamedTuple):
    schema: pa.Schema
    parts: Callable[[], Iterable[pa.Table]]  # read one at a time
    geometry_type: str | None = None
    styles: Sequence[Style] = ()

    @classmethod
    def whole(cls, table: pa.Table, geometry_type: str | None = None, styles: Sequence[Style] = ()) -> "OutputLayer":
        return cls(common_schema([table.schema]), lambda: [table], geometry_type, styles)

    def reader(self) -> pa.RecordBatchReader:
        schema = self.schema.remove(self.schema.get_field_index(ROW))
        batches = (batch for part in self.parts() for batch in part.select(schema.names).cast(schema).to_batches())
        return pa.RecordBatchReader.from_batches(schema, batches)


def write_geopackage(layers: Mapping[str, OutputLayer], crs: CRS, target: Path, scratch: Path | None = None) -> None:
    codes = {name: Codes() for name in layers}
    with replacing(target, scratch) as path:
        for name, layer in layers.items():
            rows = layer.reader()
            spatial = {"geometry_name": "geometry", "geometry_type": layer.geometry_type, "crs": crs.to_wkt()}
            options = {"GEOMETRY_NAME": "geom", "SPATIAL_INDEX": "NO" if name == "paths" else "YES"}  # looked up by ID
            pyogrio.write_arrow(
                pa.RecordBatchReader.from_batches(rows.schema, map(codes[name].note, rows)),
                path,
                layer=name,
                driver="GPKG",
                dataset_options={"VERSION": "1.2"},  # what the GDAL of QGIS 3.22 opens without a warning
                **(spatial | {"layer_options": options} if layer.geometry_type else {}),
            )
        _add_styles(path, layers, codes)


def _add_styles(path: Path, layers: Mapping[str, OutputLayer], codes: Mapping[str, Codes]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_TABLES)
        for name, layer in layers.items():
            names = aliases(column for column in layer.schema.names if column != ROW)
            database.executemany(
                "INSERT INTO gpkg_data_columns (table_name, column_name, name) VALUES (?, ?, ?)",
                [(name, *pair) for pair in names.items()],
            )
            labels = codes[name].labels() if layer.styles or name == "summary" else {}
            styles: Sequence[Style | None] = layer.styles or [None]
            database.executemany(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,"
                " styleName, styleQML, useAsDefault) VALUES ('', '', ?, ?, ?, ?, ?)",
                [
                    (
                        name,
                        "geom" if layer.geometry_type else "",
                        style.name if style else name,
                        to_qml(style, names, labels),
                        k == 0,
                    )
                    for k, style in enumerate(styles)
                ],
            )
