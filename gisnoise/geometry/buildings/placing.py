"""One tile's buildings, with their overlaps resolved and standing on the ground."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.buildings.facades import ring_arcs
from gisnoise.geometry.buildings.footprints import Footprints, build_footprints
from gisnoise.geometry.buildings.overlaps import resolve_overlaps
from gisnoise.geometry.terrain.ground import Ground
from gisnoise.load.layers.buildings import NOT_STANDING
from gisnoise.support.arrays import Floats, or_none


@dataclass(frozen=True)
class Buildings:
    table: pd.DataFrame  # as loaded, with its `Overlaps`, `ground` (elevation) and `filled`
    footprints: Footprints  # row for row
    arcs: Floats  # their `ring_arcs`


def mark_overlaps(table: pd.DataFrame) -> pd.DataFrame:
    """Add the columns of `Overlaps`. Of a building drawn twice, the better described one stays.

    A roof on posts, or a building underground, covers nothing, so it neither screens nor counts in B.
    """
    given = table["dwellings"].to_numpy()
    known = np.where(np.isnan(given), 0, 4 + given) + 2 * (table["use"] != "unknown") + (table["warnings"] == "")
    shapes = or_none(~table["construction"].isin(NOT_STANDING).to_numpy() | (given > 0), table["geometry"].to_numpy())
    overlaps = resolve_overlaps(shapes, table["height"].to_numpy(), known.to_numpy(), table["sized"].to_numpy())
    return table.assign(**overlaps._asdict())


def place_buildings(table: pd.DataFrame, ground: Ground) -> Buildings:
    """Each building stands on the ground at its centroid."""
    table = mark_overlaps(table)
    centre = shapely.centroid(table["geometry"].to_numpy()) if ground.terrain else np.full(len(table), None)
    elevation, filled = ground.at(shapely.bounds(centre).reshape(-1, 4)[:, :2])
    placed = table.drop(columns="cover").assign(ground=elevation, filled=filled)
    footprints = build_footprints(table, elevation)
    return Buildings(placed, footprints, ring_arcs(footprints))
