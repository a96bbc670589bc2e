"""Which buildings a result lists."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.counting import count_dwellings
from gisnoise.dwellings.estimate import centres
from gisnoise.geometry.boxtree import spatial_order
from gisnoise.geometry.buildings.belt import edge_distances
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.roads.network import Network
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Ints
from gisnoise.support.flags import to_warnings

# Buildings of these statuses get no receivers.
UNCALCULATED = ("shed", "duplicate", "no_geometry")


def list_buildings(
    buildings: Buildings, own: Ints, network: Network, districts: Districts, settings: Settings
) -> pd.DataFrame:
    """Those of a tile's `own` rows to list, neighbours together, with their centre, status and dwellings.

    The index is that of `buildings`. Which of the dwellings count is for `locate_dwellings` to say.
    """
    shapes, mine = buildings.table["geometry"].to_numpy(), np.isin(buildings.table["row"], own)
    bounds = np.where(mine[:, None], shapely.bounds(shapes).reshape(-1, 4), np.nan)
    gap = edge_distances(buildings.footprints, bounds, network, settings.belt_width)
    # A building with no geometry may be in the belt, so it is listed.
    rows = np.flatnonzero(mine & (np.isfinite(gap) | np.isnan(bounds[:, 0]) | settings.all_buildings))
    rows = rows[spatial_order(np.nan_to_num(bounds[rows, :2]))]
    table = count_dwellings(buildings.table.iloc[rows], districts, settings)

    centre = centres(table)
    area, inside = districts.areas(centre)
    status = table["status"].to_numpy(object, na_value=None, copy=True)
    status[~inside & (status == "non_residential")] = "outside_boundary"
    status[np.isinf(gap[rows]) & ~np.isin(status, UNCALCULATED)] = "outside_belt"
    status[pd.isna(status)] = "evaluated"
    warnings = to_warnings({"footprint_in_road": gap[rows] < -1e-6}, len(table), table["warnings"])
    place = {"x": centre[:, 0], "y": centre[:, 1], "zone": districts.zones(centre)[0], "area_name": area}
    return table.assign(**place, status=status, dwellings=0, warnings=warnings)


def calculated(listed: pd.DataFrame) -> pd.DataFrame:
    return listed[~listed["status"].isin(UNCALCULATED)]


def with_located(listed: pd.DataFrame, located: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """All the listed buildings in the order of the input, given the `calculated` ones as they were located."""
    return pd.concat([listed[listed["status"].isin(UNCALCULATED)], *located]).sort_index()
