"""The result's layers as GeoParquet files."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyarrow as pa
from pyarrow.parquet import ParquetWriter
from pyproj import CRS

from gisnoise.project.result_file import LAYERS
from gisnoise.write.atomic import check_target, replacing
from gisnoise.write.geopackage import OutputLayer


def check_parquet_folder(folder: Path, inputs: Iterable[Path]) -> None:
    for name in LAYERS:
        check_target(folder / f"{name}.parquet", (".parquet",), inputs)


def write_parquet(layers: Mapping[str, OutputLayer], crs: CRS, folder: Path) -> None:
    for name in LAYERS:
        layer = layers[name]
        reader = layer.reader()
        column = {"encoding": "WKB", "geometry_types": [layer.geometry_type], "crs": crs.to_json_dict()}
        geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
        schema: pa.Schema = reader.schema.with_metadata({"geo": json.dumps(geo)} if layer.geometry_type else {})
        with replacing(folder / f"{name}.parquet") as path, ParquetWriter(path, schema, compression="zstd") as file:
            for batch in reader:
                file.write_batch(batch)
