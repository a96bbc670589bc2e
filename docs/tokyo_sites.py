"""Tokyo's roadside measurements against the calculation, each site on a straight road of its own."""

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import LineString, Point

import gisnoise

_HEAVY = {"day": 0.15, "night": 0.19}
_APART_M = 700


def read(data):
    """The sites that have a traffic count, as roads and as measurements."""
    sites = pd.read_csv(data / "measurements" / "tokyo_sites.csv").dropna(subset="traffic_day_10min", ignore_index=True)
    counts = sites[["traffic_day_10min", "traffic_night_10min"]].set_axis(list(_HEAVY), axis=1) * 6
    for name in ("laeq_night", "vibration_night"):
        sites[name] = sites[name].where(counts["night"].notna())
    counts["night"] = counts["night"].fillna(counts["day"] * (counts["night"] / counts["day"]).median())
    roads = {"section_id": sites["site_id"], "lanes": sites["lanes"], "speed": np.where(sites["lanes"] < 4, 40, 50)}
    roads["width"] = sites["lanes"] * 3.25 + 2 * sites["from_carriageway_m"]
    roads["road_class"] = sites["road_class"].map({3: "national", 4: "prefectural"}).fillna("municipal")
    for period, heavy in _HEAVY.items():
        roads |= {f"light_{period}": counts[period] * (1 - heavy), f"heavy_{period}": counts[period] * heavy}
    lines = [LineString([(-2000, _APART_M * k), (2000, _APART_M * k)]) for k in sites.index]
    return gpd.GeoDataFrame(roads, geometry=lines, crs="EPSG:6677"), sites.assign(section_id=sites["site_id"])


def errors(roads, sites, measured=None, **settings):
    """Calculated less measured, at each site's road edge."""
    point = gpd.GeoDataFrame(geometry=[Point(0, 30)], crs=roads.crs)
    given = None if measured is None else sites.loc[measured, ["section_id", "laeq_day", "laeq_night"]]
    rows = gisnoise.evaluate(roads=roads, receivers=point, measurements=given, settings=settings).sections
    rows = rows.rename(columns={"edge_day": "laeq_day", "edge_night": "laeq_night"})
    names = ["laeq_day", "laeq_night", "vibration_day", "vibration_night"]
    return rows[names] - sites[names]


def borrowed_errors(roads, sites):
    """Each third is measured in turn, and the other two borrow from it."""
    thirds = [sites.index % 3 == k for k in range(3)]
    return pd.concat(errors(roads, sites, measured)[~measured] for measured in thirds)


def left_out_by_ward(found, sites):
    """What is left in each ward if the ground's one free constant is fitted to the others."""
    both = found[["vibration_day", "vibration_night"]]
    return pd.concat(
        both[sites["ward"] == ward] - both[sites["ward"] != ward].stack().mean() for ward in sites["ward"].unique()
    )
