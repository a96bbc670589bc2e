"""One tile's buildings, with their overlaps resolved and standing on the ground."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.buildings.footprints import Footprints, build_footprints
from gisnoise.geometry.buildings.overlaps import resolve_overlaps
from gisnoise.geometry.terrain.ground import Ground


@dataclass(frozen=True)
class Buildings:
    table: pd.DataFrame  # as loaded, with `duplicate`, `overlapping`, `ground` (elevation) and `filled`
    footprints: Footprints  # row for row


def mark_overlaps(table: pd.DataFrame) -> pd.DataFrame:
    """Add `duplicate`, `overlapping`, and `cover`: the part of each footprint that no taller building stands on.

    Of a building drawn twice, the better described one stays.
    """
    given = table["dwellings"].to_numpy()
    known = np.where(np.isnan(given), 0, 4 + given) + 2 * (table["use"] != "unknown") + (table["warnings"] == "")
    shapes, height = table["geometry"].to_numpy(), table["height"].to_numpy()
    cover, duplicate, overlapping = resolve_overlaps(shapes, height, preference=known.to_numpy())
    return table.assign(cover=cover, duplicate=duplicate, overlapping=overlapping)


def place_buildings(table: pd.DataFrame, ground: Ground) -> Buildings:
    """Each building stands on the ground at its centroid."""
    table = mark_overlaps(table)
    centre = shapely.centroid(table["geometry"].to_numpy()) if ground.terrain else np.full(len(table), None)
    elevation, filled = ground.at(shapely.bounds(centre).reshape(-1, 4)[:, :2])
    placed = table.drop(columns="cover").assign(ground=elevation, filled=filled)
    return Buildings(placed, build_footprints(table, elevation))
