"""Each way of finding a width, on the Fukuoka census sections, beside the surveyed one."""

import gzip
import tempfile
from functools import cache
from pathlib import Path

import geopandas as gpd
import pandas as pd

from gisnoise import importers
from gisnoise.geometry.roads.widths import measure_widths
from gisnoise.project.settings import Settings


@cache
def compare(data):
    with tempfile.TemporaryDirectory() as folder:
        city, out = Path(folder, "city.gpkg"), Path(folder, "roads.gpkg")
        city.write_bytes(gzip.decompress((data / "fukuoka" / "fukuoka.gpkg.gz").read_bytes()))
        census = data / "census-r3"
        importers.census(sections=census / "sections_fukuoka_sawara.geojson", table=census / "kasyo40.csv", out=out)
        roads = gpd.read_file(out, layer="roads").to_crs(6670)
        buildings, edges = (
            gpd.read_file(city, layer=name, columns=[]).to_crs(6670).geometry.to_numpy()
            for name in ("buildings", "road_edges")
        )
    settings, nothing = Settings(), buildings[:0]
    default = roads["lanes"] * settings.lane_width + 2 * settings.roadside_width
    blank = roads.assign(width=None, deck_width=0.0, rise=0.0, structure="flat", has_id=True, warnings="width_assumed")
    blank = blank.astype({"width": float})
    widths = {
        "Surveyed": roads["width"],
        "From road edges": measure_widths(blank, edges, lambda _: nothing, settings)["width"],
        "From the buildings": measure_widths(blank, nothing, lambda _: buildings, settings)["width"],
        "From the lanes": default,
    }
    found = pd.DataFrame(widths).groupby(roads["section_id"]).first()
    return found.dropna(subset="From road edges")
