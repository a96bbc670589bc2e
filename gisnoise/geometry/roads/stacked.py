"""Which streets run beneath a viaduct."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.plane import directions, points_along
from gisnoise.geometry.roads.layout import Roads
from gisnoise.support.arrays import Floats, Ints

_STEP_M = 20.0
_PARALLEL_COSINE = 0.9


class Partners(NamedTuple):
    """By road: the viaduct that runs along most of its section; or, for a viaduct, the street."""

    road: Ints  # −1 for none
    offset: Floats  # between their centrelines


def find_partners(roads: Roads) -> Partners:
    lines, raised = roads.open, (roads.table["structure"] == "viaduct").to_numpy()
    found = Partners(np.full(len(raised), -1), np.zeros(len(raised)))
    if raised[lines.road].all() or not raised[lines.road].any():
        return found
    own, xy, metres = points_along(lines.segments, _STEP_M)
    points, shapes = shapely.points(xy), shapely.linestrings(lines.segments.reshape(-1, 2, 2))
    other, point = shapely.STRtree(points).query(shapes, "dwithin", lines.half_width + lines.half_width.max())
    unit, group = directions(lines.segments)[0], 2 * roads.section + raised
    pairs = pd.DataFrame({"point": point, "group": group[lines.road[own[point]]], "road": lines.road[other]})
    pairs = pairs.assign(offset=shapely.distance(points[point], shapes[other]), metres=metres[point])
    together = (raised[lines.road[own[point]]] != raised[pairs["road"]]) & (
        np.abs((unit[own[point]] * unit[other]).sum(axis=1)) > _PARALLEL_COSINE
    )
    together &= (pairs["offset"] <= lines.half_width[own[point]] + lines.half_width[other]).to_numpy()
    length = np.bincount(group[lines.road[own]], metres)
    for key, rows in pairs[together].sort_values("offset").drop_duplicates("point").groupby("group"):
        if rows["metres"].sum() > length[key] / 2:
            found.road[group == key] = rows.groupby("road")["metres"].sum().idxmax()
            found.offset[group == key] = rows["offset"].median()
    return found
