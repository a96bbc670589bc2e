"""Small scenes for tests. Coordinates are metres from a point in Tokyo, and the usual road runs along the x axis."""

import random

import geopandas as gpd
import numpy as np
import rasterio
from shapely import LineString, Point, affinity, box

import gisnoise
from gisnoise.sample.town import house_on_lot

X0, Y0, CRS = -15000.0, -37000.0, "EPSG:6677"
ROAD = {
    "lanes": 2,
    "width": 10.0,
    "speed": 50,
    "light_day": 900,
    "heavy_day": 100,
    "light_night": 180,
    "heavy_night": 40,
}
STRAIGHT = [(-2000, 0), (2000, 0)]


def layer(shapes, **columns):
    moved = [None if shape is None else affinity.translate(shape, X0, Y0) for shape in shapes]
    return gpd.GeoDataFrame(columns, geometry=moved, index=range(len(moved)), crs=CRS)


def roads(*lines, **columns):
    columns = {name: value for name, value in (ROAD | columns).items() if value is not None}
    return layer([LineString(line) for line in lines or [STRAIGHT]], **columns)


def points(*places):
    """Receivers at (x, y) or (x, y, height)."""
    return layer([Point(place[:2]) for place in places], height=[(*place, 1.2)[2] for place in places])


def walls(*lines, **columns):
    return layer([LineString(line) for line in lines], **columns)


def house(x, y, width=8, depth=8):
    """A footprint whose front is at y."""
    return box(x - width / 2, y, x + width / 2, y + depth)


def houses(*shapes, **columns):
    return layer(shapes, **({"height": 7.0, "use": "house"} | columns))


def estate(seed, rows=4, length=160, edge=5.0, vacant=0.0):
    """Footprints on the lots of paper 1, north of the usual road."""
    rng, shapes = random.Random(seed), []
    for row in range(rows):
        x = -length / 2
        while x < length / 2:
            shape, lot = house_on_lot(rng)
            if rng.random() >= vacant:
                shapes.append(affinity.translate(shape, x + lot / 2, edge + 7.5 + 15 * row))
            x += lot
    return shapes


def dem(path, height_at, cell=2.0, extent=(-600, -200, 600, 400), crs=CRS, nodata=None):
    """A GeoTIFF of `height_at(x, y)`."""
    west, south, east, north = extent
    x, y = np.meshgrid(np.arange(west, east + cell, cell), np.arange(north, south - cell, -cell))
    transform = rasterio.Affine(cell, 0, X0 + west - cell / 2, 0, -cell, Y0 + north + cell / 2)
    size = {"width": x.shape[1], "height": x.shape[0], "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", crs=crs, transform=transform, nodata=nodata, **size) as raster:
        raster.write((height_at(x, y) + 0 * x).astype("float32"), 1)
    return path


def local(frame):
    return [affinity.translate(shape, -X0, -Y0) for shape in frame.geometry]


def at(places, road=None, **arguments):
    """The rows of some given receivers."""
    result = gisnoise.evaluate(roads=roads() if road is None else road, receivers=points(*places), **arguments)
    return result.receivers[result.receivers["building_id"].isna()].reset_index(drop=True)


def day(places, road=None, **arguments):
    settings = {"vibration": False} | arguments.pop("settings", {})  # which would only take time
    return at(places, road, settings=settings, **arguments)["laeq_day"].to_numpy()


def flags(row):
    return set(row["warnings"].split(",")) - {""}


def run_values(result):
    return dict(zip(result.run["key"], result.run["value"], strict=True))


def close(actual, expected, tolerance):
    np.testing.assert_allclose(np.asarray(actual, float), np.asarray(expected, float), rtol=0, atol=tolerance)
