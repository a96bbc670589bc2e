"""Putting each row of `--measurements` on its road."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.evaluation.calibration.routes import route_keys
from gisnoise.geometry.plane import directions, left_of
from gisnoise.geometry.roads.layout import Roads
from gisnoise.load.layers.measurements import LEVELS
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Ints
from gisnoise.support.flags import split

_FARTHEST_M = 200.0  # from the edge of a road that is named; an address point is seldom half as far
_UNNAMED_M = 70.0
_EQUALLY_NEAR_M = 10.0  # within this, a street is taken before a deck


def place_sites(sites: pd.DataFrame, roads: Roads, year: int, settings: Settings) -> pd.DataFrame:
    """Add `status`, `road` (−1: whichever is loudest), `outside` its edge, and `x` and `y` (NaN: anywhere along it)."""
    table, network = roads.table, roads.network
    lines = shapely.linestrings(network.segments.reshape(-1, 2, 2))
    keys = {name: route_keys(name) for name in table["name"].dropna().unique()}
    normal, placed = left_of(directions(network.segments)[0]), list[dict[str, object]]()
    rise = np.abs(table["rise"].to_numpy()) + (table["road_class"] == "expressway").to_numpy()

    def candidates(site: pd.Series) -> tuple[Bools, str | None]:
        if pd.notna(site["section_id"]):
            return (table["section_id"] == site["section_id"]).to_numpy(), "site_section_unknown"
        if pd.notna(site["route"]) and keys:
            wanted = route_keys(site["route"])
            return table["name"].isin([name for name in keys if keys[name] & wanted]).to_numpy(), "site_route_unknown"
        return np.ones(len(table), bool), None

    def outside(site: pd.Series, road: int) -> float:
        """The distance from the lanes says more than that from an edge which was itself assumed."""
        guessed = {"width_assumed", "width_from_buildings"} & {*split(table["warnings"].iloc[road])}
        if pd.notna(site["from_carriageway"]) and (guessed or pd.isna(site["distance"])):
            lanes, width = table["lanes"].iloc[road], table["width"].iloc[road]
            return float(site["from_carriageway"] + (lanes * settings.lane_width - width) / 2)
        return float(np.nan_to_num(site["distance"]))

    def place(site: pd.Series) -> dict[str, object]:
        allowed, unknown = candidates(site)
        segments: Ints = np.flatnonzero(allowed[network.road])
        point = site["geometry"]
        if not len(segments):
            return {"status": unknown or "site_far_from_roads"}
        if point is None:
            if unknown is None or len(set(roads.section[network.road[segments]])) > 1:
                return {"status": "site_no_position"}
            road = int(network.road[segments[0]])
            return {"road": road, "outside": outside(site, road), "placed": "site_along_section"}
        gap = shapely.distance(point, lines[segments]) - network.half_width[segments]
        snap = site[["section_id", "distance", "from_carriageway"]].notna().any()
        if gap.min() > (_UNNAMED_M if snap and not unknown else _FARTHEST_M):
            return {"status": "site_far_from_roads"}
        if not (snap or unknown):
            return {"x": point.x, "y": point.y}
        raised = rise[network.road[segments]] > 0
        segment = segments[np.argmin(gap + _EQUALLY_NEAR_M * raised * (unknown is None))]
        road, xy = int(network.road[segment]), np.array([point.x, point.y])
        if not snap:
            return {"road": road, "x": point.x, "y": point.y, "outside": gap[segments == segment][0]}
        foot = shapely.get_coordinates(shapely.shortest_line(lines[segment], point))[0]
        side = 1 if (xy - foot) @ normal[segment] >= 0 else -1
        x, y = foot + side * normal[segment] * (network.half_width[segment] + outside(site, road) + 1e-4)
        return {"road": road, "x": x, "y": y, "outside": outside(site, road), "placed": "site_snapped"}

    for _, site in sites.iterrows():
        if site[list(LEVELS)].isna().all():
            placed.append({"status": "site_no_level"})
        elif not 0 <= year - (year if pd.isna(site["year"]) else site["year"]) <= settings.carry_years:
            placed.append({"status": "site_other_year"})
        else:
            placed.append(place(site))
    found = pd.DataFrame(placed, sites.index, ["status", "placed", "road", "outside", "x", "y"])
    return sites.assign(
        year=sites["year"].fillna(year),
        status=found["status"].astype(object).fillna("used"),
        placed=found["placed"],
        road=found["road"].astype(float).fillna(-1).astype(np.int64),
        **{name: found[name].astype(float) for name in ("outside", "x", "y")},
    )
