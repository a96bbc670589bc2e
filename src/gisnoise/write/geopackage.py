"""GeoPackages with QGIS styles and Japanese field aliases."""

import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import pyogrio
from pyogrio.errors import DataSourceError

from gisnoise.messages import InputError
from gisnoise.result import Result
from gisnoise.write.atomic import check_target, replacing
from gisnoise.write.columns import aliases
from gisnoise.write.styles import Style, result_styles, to_qml

GEOMETRY_TYPES = {"buildings": "MultiPolygon", "receivers": "Point", "sections": "MultiLineString"}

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


def check_geopackage_target(target: Path, inputs: Iterable[Path]) -> None:
    """As `check_target`; and a GeoPackage that gisnoise did not write is someone's data, and is not replaced."""
    check_target(target, (".gpkg",), inputs)
    layers = []
    with suppress(DataSourceError):
        layers = [name for name, _ in pyogrio.list_layers(target)] if target.exists() else []
    if layers and "run" not in layers:
        raise InputError(
            f"{target} holds other data ({', '.join(layers)}), which would be lost. Choose another name for --out.",
            f"{target} には他のデータ（{', '.join(layers)}）があり、上書きすると失われます。--out に別の名前を指定してください。",
        )


def write_result(result: Result, target: Path) -> None:
    with replacing(target) as path:
        for name, table in result.items():
            write_layer(path, name, table, GEOMETRY_TYPES.get(name))
        add_styles(path, {name: (table, result_styles(name)) for name, table in result.items()})


def write_layer(path: Path, name: str, table: pd.DataFrame, geometry_type: str | None, *, append: bool = False) -> None:
    pyogrio.write_dataframe(
        table,
        path,
        layer=name,
        driver="GPKG",
        geometry_type=geometry_type,
        promote_to_multi=(geometry_type or "").startswith("Multi"),
        append=append,
        use_arrow=True,
        dataset_options={"VERSION": "1.2"},  # what the GDAL of QGIS 3.22 opens without a warning
    )


def add_styles(path: Path, layers: Mapping[str, tuple[pd.DataFrame, Sequence[Style]]]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_TABLES)
        for layer, (table, styles) in layers.items():
            names = aliases(table)
            database.executemany(
                "INSERT INTO gpkg_data_columns (table_name, column_name, name) VALUES (?, ?, ?)",
                [(layer, *pair) for pair in names.items()],
            )
            geometry = "geom" if "geometry" in table else ""
            database.executemany(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,"
                " styleName, styleQML, useAsDefault) VALUES ('', '', ?, ?, ?, ?, ?)",
                [
                    (layer, geometry, style.name if style else layer, to_qml(style, names), number == 0)
                    for number, style in enumerate(styles or [None])
                ],
            )
