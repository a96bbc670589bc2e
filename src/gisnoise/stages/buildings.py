"""The rows of the `buildings` layer: which are listed, and what each takes from its receivers."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.arrays import Ints, or_none
from gisnoise.flags import from_warnings, to_warnings
from gisnoise.geometry.belt import edge_distances
from gisnoise.geometry.boxtree import spatial_order
from gisnoise.stages.job import Job
from gisnoise.stages.totals import count_verdicts
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.zones import EXCLUDED, ZONE_TYPES

# Buildings of these statuses get no receivers.
UNCALCULATED = ("shed", "duplicate", "no_geometry")
_AT_WORST = (
    "section_id",
    "proximity",
    "distance_m",
    "density",
    *(f"{name}_{period}" for name in ("laeq", "limit", "excess") for period in PERIODS),
    "verdict",
    "portal_share",
)


def list_buildings(job: Job, own: Ints) -> pd.DataFrame:
    """Those of a tile's own buildings to list, neighbours together, with their status and the dwellings that count."""
    site, settings = job.site, job.settings
    shapes, mine = site.buildings["geometry"].to_numpy(), np.isin(site.buildings["row"], own)
    bounds = np.where(mine[:, None], shapely.bounds(shapes).reshape(-1, 4), np.nan)
    gap = edge_distances(site.footprints, bounds, site.network, settings.belt_width)
    # A building with no geometry may be in the belt, so it is listed.
    rows = np.flatnonzero(mine & (np.isfinite(gap) | np.isnan(bounds[:, 0]) | settings.all_buildings))
    rows = rows[spatial_order(np.nan_to_num(bounds[rows, :2]))]
    table = site.buildings.drop(columns="cover").iloc[rows].copy()

    centre = shapely.centroid(shapes[rows])
    table["zone"], flags = site.zoning.look_up(np.column_stack([shapely.get_x(centre), shapely.get_y(centre)]))
    status = table["status"].to_numpy(object, na_value=None, copy=True)
    status[np.isinf(gap[rows]) & ~np.isin(status, UNCALCULATED)] = "outside_belt"
    status[pd.isna(status) & (table["zone"] == ZONE_TYPES.index(EXCLUDED))] = "excluded_zone"
    status[pd.isna(status)] = "evaluated"
    flags["footprint_in_road"] = gap[rows] < -1e-6
    table["status"] = status
    table["dwellings"] = np.where(status == "evaluated", table["dwellings"], 0)
    table["warnings"] = to_warnings(flags, len(table), table["warnings"])
    return table


def describe_buildings(listed: pd.DataFrame, receivers: pd.DataFrame) -> pd.DataFrame:
    """`receivers` is indexed by building. A building carries the flags of all its receivers that hold a dwelling."""
    worst = receivers["worst"].to_numpy()
    at_worst = receivers.iloc[worst][["receiver_id", *_AT_WORST]].reindex(listed.index)
    at_worst["proximity"] = at_worst["proximity"].eq(True)
    owner = listed.index.get_indexer(receivers.index)
    telling = (receivers["dwellings"].to_numpy() > 0) | worst
    flags = {
        code: np.bincount(owner[telling], mask, len(listed)) > 0
        for code, mask in from_warnings(receivers["warnings"][telling]).items()
    }
    zone_type = or_none((listed["status"] != "no_geometry").to_numpy(), np.array(ZONE_TYPES, object)[listed["zone"]])
    table = pd.concat(
        [
            listed[["building_id", "status", "use", "height", "storeys"]].assign(
                ground_m=listed["ground"], zone_type=zone_type
            ),
            at_worst,
            count_verdicts(receivers, owner, len(listed)).set_index(listed.index),
        ],
        axis=1,
    )
    table.loc[(table["status"] == "evaluated") & table["verdict"].isna(), "status"] = "no_road"
    return table.assign(warnings=to_warnings(flags, len(listed), listed["warnings"]), geometry=listed["geometry"])
