"""How many dwellings each building has: as given, or estimated."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats, Objects
from gisnoise.support.flags import to_warnings

_HOUSE_STOREYS = 3
_LARGE_ESTIMATE = 300  # dwellings


def count_dwellings(buildings: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Fill in `dwellings`, and add `status`: None for a building that has some, and otherwise why it has none.

    The buildings' overlaps have been marked.
    """
    shapes, use = buildings["geometry"].to_numpy(), buildings["use"].to_numpy(object)
    given, storeys = buildings["dwellings"].to_numpy(), buildings["storeys"].to_numpy()
    area = np.round(np.nan_to_num(shapely.area(shapes)), 1)  # so that a round area keeps its class in another CRS
    estimated, unknown = np.isnan(given), use == "unknown"
    shed = (use == "shed") | (unknown & (area < settings.shed_area))
    dwellings = np.where(estimated, np.where(shed, 0, estimate_dwellings(use, area, storeys, settings)), given)

    status = np.full(len(buildings), None, object)
    status[dwellings == 0] = "non_residential"
    status[(dwellings == 0) & shed] = "shed"
    status[buildings["duplicate"]] = "duplicate"
    status[shapely.is_missing(shapes)] = "no_geometry"
    flags = {
        "use_assumed": estimated & unknown,
        "dwellings_estimated": estimated & (dwellings > 0),
        "large_estimate": estimated & (dwellings > _LARGE_ESTIMATE),
        "overlapping": buildings["overlapping"].to_numpy(),
    }
    return buildings.assign(
        status=pd.Series(status, buildings.index, object),
        dwellings=dwellings.astype(np.int64),
        warnings=to_warnings(flags, len(buildings), buildings["warnings"]),
    )


def estimate_dwellings(use: Objects, area_m2: Floats, storeys: Floats, settings: Settings) -> Floats:
    """The rule of `docs/inputs.md`: one for a house, and by floor area for a block of flats."""

    def by_floor_area(floors: Floats) -> Floats:
        return np.maximum(1, np.floor(area_m2 * floors / settings.dwelling_area + 0.5))

    open_use = (use == "unknown") | (use == "residential")
    small = (area_m2 <= settings.house_area) & (storeys <= _HOUSE_STOREYS)
    return np.select(
        [
            (use == "house") | (open_use & small),
            (use == "apartment") | open_use,
            use == "apartment_over_shops",
            use == "school_or_hospital",
        ],
        [1, by_floor_area(storeys), by_floor_area(storeys - 1), int(settings.count_schools_and_hospitals)],
        0,
    )
