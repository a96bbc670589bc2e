"""A noise map for print: its contour bands, by day and at night."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from matplotlib.backends.backend_pdf import PdfPages

from gisnoise.load.scene import Inputs
from gisnoise.mapping.files import contours_beside, print_beside
from gisnoise.report import conditions
from gisnoise.report.maps.drawing import drawing
from gisnoise.report.maps.printed_map import draw_map
from gisnoise.report.maps.themes import MapContent, graded
from gisnoise.report.page import save
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Floats
from gisnoise.support.messages import Text
from gisnoise.write.palette import LEVEL_BREAKS, LEVEL_COLOURS


def write_printed_map(raster: Path, inputs: Inputs, box: Floats, run: Mapping[str, object]) -> None:
    scene, file, area = inputs.scene, BytesIO(), shapely.box(*box)
    roads = gpd.GeoDataFrame(scene.roads[scene.roads["structure"] != "tunnel"].assign(dwellings=1), crs=scene.crs)
    barriers, buildings = (
        gpd.GeoDataFrame(scene.barriers, geometry=list(scene.barriers["geometry"]), crs=scene.crs),
        inputs.buildings.shapes_near(np.array([area])),
    )
    footer: list[Text | str] = [
        conditions.CAVEAT,
        *dict.fromkeys(str(value) for key, value in run.items() if key.endswith(".credit")),
    ]
    with drawing(), PdfPages(file) as pages:
        for period, when in PERIODS.items():
            bands, height = pyogrio.read_dataframe(contours_beside(raster), layer=period), run["height"]
            title = Text(
                f"{when.en}: LAeq {height} m above the ground", f"{when.ja}の等価騒音レベル（地上 {height} m）"
            )
            theme = graded(period, when, title, bands["level_from"].fillna(0), LEVEL_BREAKS, LEVEL_COLOURS)
            content = MapContent(bands, roads, barriers, [theme], buildings, bands=True)
            pages.savefig(
                draw_map(content, theme, Text("Noise map", "騒音マップ"), footer, bounds=np.array(box, float)), dpi=250
            )
    save(file.getvalue(), print_beside(raster))
