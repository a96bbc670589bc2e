"""The files of a noise map: the GeoTIFF, its style, and the contours beside it."""

from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS

from gisnoise.mapping.contours import contour_layer
from gisnoise.mapping.grid import Grid
from gisnoise.standards.limits import PERIODS
from gisnoise.write.atomic import check_target, replacing
from gisnoise.write.geopackage import OutputLayer, check_geopackage_target, write_geopackage
from gisnoise.write.provenance import run_table
from gisnoise.write.styles import raster_qml
from gisnoise.write.tables import to_arrow
from gisnoise.write.workspace import Workspace


def contours_beside(raster: Path) -> Path:
    return raster.with_suffix(".contours.gpkg")


def print_beside(raster: Path) -> Path:
    return raster.with_suffix(".contours.pdf")


def check_map_targets(raster: Path, inputs: list[Path]) -> None:
    check_target(raster, (".tif", ".tiff"), inputs)
    check_geopackage_target(contours_beside(raster), inputs, "map")


def write_map(
    workspace: Workspace, crs: CRS, grid: Grid, parts: list[Grid], described: dict[str, object], target: Path
) -> None:
    """The raster takes its place last, once its contours have been written."""
    west, _, _, north = grid.box
    size = {"width": grid.columns, "height": grid.rows, "count": 2, "dtype": "float32", "nodata": np.nan}
    place = {"crs": crs.to_wkt(), "transform": rasterio.Affine(grid.cell, 0, west, 0, -grid.cell, north)}
    layout = {
        "tiled": True,
        "blockxsize": grid.tile_side,
        "blockysize": grid.tile_side,
        "compress": "deflate",
        "predictor": 3,
    }
    with replacing(target, workspace.folder) as path:
        with rasterio.open(path, "w", "GTiff", bigtiff="if_safer", **size, **place, **layout) as raster:
            raster.descriptions, raster.units = ("LAeq day", "LAeq night"), ("dB", "dB")
            raster.update_tags(**{key: str(described[key]) for key in ("method", "height", "source")})
            for number, part in enumerate(parts):
                columns = [column.to_numpy() for column in workspace.table(number, "levels").columns]
                raster.write(np.reshape(columns, (2, part.rows, part.columns)), window=grid.window(part))
        layers = {period: contour_layer(path, band, grid) for band, period in enumerate(PERIODS, 1)}
        layers["run"] = OutputLayer.whole(to_arrow(run_table(described)))
        write_geopackage(layers, crs, contours_beside(target), workspace.folder)
    target.with_name(f"{target.name}.aux.xml").unlink(missing_ok=True)  # the statistics of the map that it replaced
    if not target.with_suffix(".qml").exists():
        target.with_suffix(".qml").write_text(raster_qml(), "utf-8")
