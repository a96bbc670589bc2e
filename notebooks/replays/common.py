"""Scenes for the replays, in metres from the origin of plane-rectangular zone IX."""

import geopandas as gpd
from shapely import LineString, Point

import gisnoise


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), index=range(len(shapes)), crs=6677)


def road(*lines, flow=1200, heavy=0.3, **columns):
    """One lane at 60 km/h unless told otherwise, with the same traffic day and night."""
    traffic = {
        f"{name}_{period}": flow * share
        for name, share in (("light", 1 - heavy), ("heavy", heavy))
        for period in ("day", "night")
    }
    return layer(
        [LineString(line) for line in lines or [[(-5000, 0), (5000, 0)]]],
        **{"lanes": 1, "width": 4, "speed": 60} | traffic | columns,
    )


def at(places, roads, **arguments):
    return gisnoise.evaluate(roads=roads, receivers=layer([Point(place) for place in places]), **arguments).receivers
