"""How many dwellings each building has: as given, from census households, or estimated."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.estimate import estimate_dwellings, storey_height
from gisnoise.geometry.districts import Districts
from gisnoise.project.settings import Settings
from gisnoise.support.flags import from_warnings, to_warnings

BASES = ("given", "households", "estimated")
_LARGE_ESTIMATE = 300  # dwellings
_CROWDED_M2 = 15.0  # of floor for each dwelling


def count_dwellings(buildings: pd.DataFrame, districts: Districts, settings: Settings) -> pd.DataFrame:
    """Add `all_dwellings`, their basis and lowest floor, and `status`: None for a building that has some, else why not.

    The buildings' overlaps have been marked. With census areas, they have the columns of `Shares`.
    """
    shapes, given = buildings["geometry"].to_numpy(), buildings["dwellings"].to_numpy()
    estimate, census = estimate_dwellings(buildings, districts, settings), "households" in buildings
    shared = buildings["households"].to_numpy() if census else np.full(len(buildings), np.nan)
    stated, estimated = ~np.isnan(given), np.isnan(given) & np.isnan(shared)
    dwellings = np.where(stated, given, np.where(estimated, estimate.dwellings, shared)).astype(np.int64)
    imported = from_warnings(buildings["warnings"]).get("dwellings_from_households", False)
    basis = np.array(BASES, object)[np.where(estimated, 2, ~stated | imported)]

    status = np.full(len(buildings), None, object)
    status[dwellings == 0] = "non_residential"
    status[(dwellings == 0) & estimate.shed] = "shed"
    status[buildings["duplicate"]] = "duplicate"
    status[shapely.is_missing(shapes)] = "no_geometry"
    lived_in, school = pd.isna(status), (buildings["use"] == "school_or_hospital").to_numpy()
    floor_area = np.nan_to_num(shapely.area(shapes)) * buildings["storeys"].to_numpy()
    flags = {
        "use_assumed": ~stated & (buildings["use"] == "unknown").to_numpy(),
        "dwellings_estimated": estimated & (dwellings > 0),
        "large_estimate": estimated & (dwellings > _LARGE_ESTIMATE),
        "dwellings_from_households": ~stated & ~estimated,
        "households_not_used": census & estimated & lived_in & ~school,
        "households_part_area": ~stated & ~estimated & (buildings["part_area"].to_numpy() if census else False),
        "households_crowded": ~stated & ~estimated & (dwellings * _CROWDED_M2 > floor_area),
        "shop_floor_assumed": estimate.shops_assumed & lived_in,
        "roof_on_posts": (buildings["construction"] == "roof_on_posts").to_numpy() & ~lived_in,
        "underground": (buildings["construction"] == "underground").to_numpy() & ~lived_in,
        "stands_on_another": buildings["base"].to_numpy() > 0,
        "overlapping": buildings["overlapping"].to_numpy(),
    }
    return buildings.assign(
        status=pd.Series(status, buildings.index, object),
        all_dwellings=dwellings * lived_in,
        dwellings_basis=basis,
        lowest_floor=estimate.lowest_floor,
        storey_m=storey_height(buildings, settings),
        warnings=to_warnings(flags, len(buildings), buildings["warnings"]),
    )
