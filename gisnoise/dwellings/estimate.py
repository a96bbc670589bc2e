"""Estimating a building's dwellings from its use, its size and its zone."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.districts import Districts
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints

_HOUSE_STOREYS = 3
# From these floor area ratios up, in %, `residential_footprint` is cut to these shares of itself.
RATIO_STEPS, STEP_SHARES = (0, 500, 800), (1.0, 0.2, 0.02)
_ON_A_ROOF_M = 0.5  # a floor this little below the roof of a podium is the first one above it


class Estimate(NamedTuple):
    """By building."""

    dwellings: Ints
    by_floor_area: Floats  # what its floor area would hold, not rounded; 0 for a house and for what is not lived in
    home: Bools  # its use, or failing that its size, says that someone lives there
    shed: Bools
    lowest_floor: Ints  # that is lived in, from 0
    shops_assumed: Bools  # on its ground floor


def storey_height(buildings: pd.DataFrame, settings: Settings) -> Floats:
    """From floor to floor, m."""
    return np.minimum(settings.storey_height, (buildings["height"] / buildings["storeys"]).to_numpy())


def centres(buildings: pd.DataFrame) -> Floats:
    return shapely.bounds(shapely.centroid(buildings["geometry"].to_numpy())).reshape(-1, 4)[:, :2]


def lived_in_share(footprint_m2: Floats, ratio_percent: Floats, settings: Settings) -> Floats:
    """The share of a large building of unknown use that is dwellings, on average. It is a fit: see `docs/dwellings.md`.

    Only so much of each floor is lived in. The higher the zone's floor area ratio, the less: there, a wide floor is
    nearly always an office or a shop.
    """
    by_zone = np.array(STEP_SHARES)[np.digitize(ratio_percent, RATIO_STEPS[1:])]
    return np.minimum(1, settings.residential_footprint * by_zone / np.maximum(footprint_m2, 1))


def estimate_dwellings(buildings: pd.DataFrame, districts: Districts, settings: Settings) -> Estimate:
    """The buildings' overlaps have been marked."""
    use, storeys = buildings["use"].to_numpy(object), buildings["storeys"].to_numpy()
    # Rounded, so that a round area keeps its class in another CRS.
    area = np.round(np.nan_to_num(shapely.area(buildings["geometry"].to_numpy())), 1)
    shops, ratio = districts.commerce(centres(buildings))
    unknown, tall = use == "unknown", storeys > _HOUSE_STOREYS
    shed = (use == "shed") | (unknown & (area < settings.shed_area))
    small = (unknown | (use == "residential")) & (area <= settings.house_area) & ~tall & ~shed
    flats = np.isin(use, ["apartment", "apartment_over_shops", "residential", "unknown"]) & ~shed

    podium = np.ceil((buildings["base"].to_numpy() - _ON_A_ROOF_M) / storey_height(buildings, settings))
    stated = np.clip(np.maximum(podium, use == "apartment_over_shops"), 0, storeys - 1).astype(np.int64)
    # This only moves the dwellings upstairs: the fitted share already allows for shops.
    assumed = unknown & shops & tall & (stated == 0)
    floor_area = (area - np.round(buildings["lost"].to_numpy(), 1)) * (storeys - stated)
    share = np.where(unknown & ~small, lived_in_share(area, ratio, settings), 1)
    by_floor_area = flats * share * floor_area / settings.dwelling_area
    school = (use == "school_or_hospital") & settings.count_schools_and_hospitals
    dwellings = np.where(
        flats & ~small, np.maximum(1, np.floor(by_floor_area + 0.5 + 1e-9)), small | (use == "house") | school
    )
    home = small | (use == "house") | (flats & ~unknown)
    return Estimate(dwellings.astype(np.int64), by_floor_area, home, shed, stated + assumed, assumed)
