"""The width of a road that states none, measured across to its drawn edges or to the buildings that line it."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.plane import directions, left_of, line_segments, points_along
from gisnoise.load.layers.roads import TRAFFIC
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats, Ints, Objects
from gisnoise.support.flags import from_warnings

_STEP_M = 5.0
_REACH_M = 25.0  # beyond the lanes, on each side
_NARROWEST_LANE_M = 2.75
_FEWEST_M = 100.0  # of road with something on both sides,
_LINED = 0.3  # and as a share of that with something on either
# Edges are the boundary, except at junctions. Buildings stand at it or behind it, so the narrowest places tell.
_QUANTILES = {"width_from_edges": 0.5, "width_from_buildings": 0.05}

Near = Callable[[Objects], Objects]  # the shapes that may meet some lines


def measure_widths(roads: pd.DataFrame, edges: Objects, buildings: Near, settings: Settings) -> pd.DataFrame:
    """The roads with a measured `width` in place of an assumed one, and flagged so, wherever there is enough to measure."""
    # Features with no ID are measured together if they are alike, so that cutting them does not matter.
    keys = roads[["name", "lanes", "structure", *TRAFFIC]].assign(section=roads["section_id"].where(roads["has_id"]))
    group = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    sources: dict[str, Near] = {"width_from_edges": lambda lines: _outlines(edges, lines)} if len(edges) else {}
    sources |= {"width_from_buildings": buildings} if settings.width_from_buildings else {}
    for code, near in sources.items():
        wanted = from_warnings(roads["warnings"]).get("width_assumed", False) & (roads["structure"] != "tunnel")
        wanted &= (roads["rise"] >= 0) | (code == "width_from_edges")  # the width of a trench places its walls
        if wanted.any():
            width = _measure(roads[wanted], group[wanted], near, _QUANTILES[code], settings).reindex(group).to_numpy()
            found = wanted & ~np.isnan(width)
            roads = roads.assign(
                width=roads["width"].mask(found, width),
                deck_width=roads["deck_width"].mask(found & (roads["deck_width"] > width), width),
                warnings=roads["warnings"].mask(found, roads["warnings"].str.replace("width_assumed", code)),
            )
    return roads


def _outlines(edges: Objects, lines: Objects) -> Objects:
    """Road polygons are cut at every junction, so they are joined first."""
    near = edges[np.unique(shapely.STRtree(edges).query(lines, "intersects")[1])]
    areas = shapely.get_dimensions(near) == 2
    near = np.append(near[~areas], shapely.boundary(shapely.get_parts(shapely.union_all(near[areas], grid_size=0.05))))
    return shapely.linestrings(line_segments(near)[0].reshape(-1, 2, 2))


def _measure(roads: pd.DataFrame, group: Ints, near: Near, quantile: float, settings: Settings) -> pd.Series:
    """By group, to the half metre."""
    segments, road = line_segments(roads["geometry"].to_numpy())
    segment, xy, metres = points_along(segments, _STEP_M)
    lanes = roads["lanes"].to_numpy()[road[segment]]
    out = left_of(directions(segments)[0])[segment] * (lanes * settings.lane_width / 2 + _REACH_M)[:, None]
    starts = np.vstack([xy, xy])
    sides = _first_hits(starts, starts + np.vstack([out, -out]), near).reshape(2, -1)
    across = sides.sum(axis=0)
    table = pd.DataFrame({"across": across, "metres": metres, "group": group[road[segment]]})
    both = table[np.isfinite(across) & (across >= lanes * _NARROWEST_LANE_M)].sort_values("across")
    lined, either = (rows.groupby("group")["metres"].sum() for rows in (both, table[np.isfinite(sides).any(axis=0)]))
    reached = both.groupby("group")["metres"].cumsum() >= quantile * both["group"].map(lined)
    width = both[reached].groupby("group")["across"].first()
    return (2 * width[(lined >= _FEWEST_M) & (lined >= _LINED * either[lined.index])]).round() / 2


def _first_hits(starts: Floats, ends: Floats, near: Near) -> Floats:
    """How far each line runs before it meets a shape; infinite if it meets none."""
    lines, first = shapely.linestrings(np.stack([starts, ends], axis=1)), np.full(len(starts), np.inf)
    shapes = near(lines)
    line, shape = shapely.STRtree(shapes).query(lines, "intersects")
    np.fmin.at(
        first, line, shapely.distance(shapely.points(starts[line]), shapely.intersection(lines[line], shapes[shape]))
    )
    return first
