"""Which buildings a result lists, and whose dwellings count."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.counting import count_dwellings
from gisnoise.geometry.boxtree import spatial_order
from gisnoise.geometry.buildings.belt import edge_distances
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.roads.network import Network
from gisnoise.geometry.zoning import Zoning
from gisnoise.project.settings import Settings
from gisnoise.standards.zones import EXCLUDED, ZONE_TYPES
from gisnoise.support.arrays import Ints
from gisnoise.support.flags import to_warnings

# Buildings of these statuses get no receivers.
UNCALCULATED = ("shed", "duplicate", "no_geometry")


def list_buildings(
    buildings: Buildings, own: Ints, network: Network, zoning: Zoning, settings: Settings
) -> pd.DataFrame:
    """Those of a tile's `own` rows to list, neighbours together, with their zone, status and the dwellings that count.

    The index is that of `buildings`.
    """
    shapes, mine = buildings.table["geometry"].to_numpy(), np.isin(buildings.table["row"], own)
    bounds = np.where(mine[:, None], shapely.bounds(shapes).reshape(-1, 4), np.nan)
    gap = edge_distances(buildings.footprints, bounds, network, settings.belt_width)
    # A building with no geometry may be in the belt, so it is listed.
    rows = np.flatnonzero(mine & (np.isfinite(gap) | np.isnan(bounds[:, 0]) | settings.all_buildings))
    rows = rows[spatial_order(np.nan_to_num(bounds[rows, :2]))]
    table = count_dwellings(buildings.table.iloc[rows], settings)

    centre = shapely.centroid(shapes[rows])
    table["zone"], flags = zoning.look_up(np.column_stack([shapely.get_x(centre), shapely.get_y(centre)]))
    status = table["status"].to_numpy(object, na_value=None, copy=True)
    status[np.isinf(gap[rows]) & ~np.isin(status, UNCALCULATED)] = "outside_belt"
    status[pd.isna(status) & (table["zone"] == ZONE_TYPES.index(EXCLUDED))] = "excluded_zone"
    status[pd.isna(status)] = "evaluated"
    flags["footprint_in_road"] = gap[rows] < -1e-6
    table["status"] = status
    table["dwellings"] = np.where(status == "evaluated", table["dwellings"], 0)
    table["warnings"] = to_warnings(flags, len(table), table["warnings"])
    return table
