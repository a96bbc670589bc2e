"""Contour bands (等騒音帯) of a noise map."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

import contourpy
import numpy as np
import pandas as pd
import pyarrow as pa
import rasterio
import shapely

from gisnoise.mapping.grid import Grid
from gisnoise.write.geopackage import OutputLayer
from gisnoise.write.palette import LEVEL_BREAKS, LEVEL_COLOURS
from gisnoise.write.styles import Style, class_rules
from gisnoise.write.tables import to_arrow

_TILE = 1024  # cells; bands are cut at the borders of these parts


def contour_layer(raster: Path, band: int, grid: Grid) -> OutputLayer:
    def tables() -> Iterator[pa.Table]:
        with rasterio.open(raster) as levels:
            for part in grid.split(_TILE, overlap=1):
                if part.rows > 1 and part.columns > 1:
                    yield _as_table(list(_bands(levels.read(band, window=grid.window(part)), part)))

    rules = class_rules('coalesce("level_from", 0)', LEVEL_BREAKS, LEVEL_COLOURS)[:-1]
    schema = _as_table([]).schema
    return OutputLayer(schema, tables, "MultiPolygon", [Style("等騒音帯", "band", rules)])


def _bands(levels: np.ndarray, part: Grid) -> Iterator[tuple[float, float, shapely.Geometry]]:
    x, y = part.centres()
    generator = contourpy.contour_generator(x, y, np.ma.masked_invalid(levels), fill_type="ChunkCombinedOffsetOffset")
    for low, high in pairwise((-np.inf, *LEVEL_BREAKS, np.inf)):
        [xy], [rings], [polygons] = cast(Any, generator.filled(low, high))
        if xy is not None:
            shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, (rings, polygons))
            broken = ~shapely.is_valid(shapes)  # a ring can touch itself at a masked corner
            shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
            yield from ((low, high, shape) for shape in shapes if not shape.is_empty)


def _as_table(bands: list[tuple[float, float, shapely.Geometry]]) -> pa.Table:
    table = pd.DataFrame(bands, columns=["level_from", "level_to", "geometry"])
    limits = table[["level_from", "level_to"]].astype(float)
    return to_arrow(limits.where(np.isfinite(limits)).assign(geometry=table["geometry"]))
