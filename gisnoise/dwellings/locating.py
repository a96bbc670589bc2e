"""Each dwelling's place in its building, and with that its section, space, zone and area. No sound plays a part."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.dwellings.floor_plans import Flats, divide_plans
from gisnoise.dwellings.floors import Homes, flats_on_a_floor, occupy
from gisnoise.dwellings.frontage import Frontage, find_frontage
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.roads.layout import Roads
from gisnoise.project.settings import Settings
from gisnoise.standards.zones import EXCLUDED, ZONE_TYPES
from gisnoise.support.arrays import Bools, Ints, Objects, best_in_groups
from gisnoise.support.flags import to_warnings

_HOUSE_STOREYS = 3


@dataclass(frozen=True)
class Dwellings:
    """Those of one batch of buildings."""

    buildings: pd.DataFrame  # as listed, with the status and dwellings that follow from the flats
    flats: Flats
    frontage: Frontage
    zone: Ints  # by flat
    area: Objects  # by flat: its name in the boundary layer
    counts: Bools  # by flat: whether it is in the belt, in a zone that has a standard, and inside the boundary
    homes: Homes  # those that count; and all those of a building in which none does, with no dwellings


def locate_dwellings(
    rows: pd.DataFrame, buildings: Buildings, roads: Roads, districts: Districts, settings: Settings
) -> Dwellings:
    """`rows` are some of `list_buildings`."""
    storeys, lowest, status = (
        rows["storeys"].to_numpy(),
        rows["lowest_floor"].to_numpy(),
        rows["status"].to_numpy(object, copy=True),
    )
    dwellings = np.where(status == "evaluated", rows["all_dwellings"], 0)
    wanted, index = flats_on_a_floor(dwellings, storeys - lowest), rows.index.to_numpy(copy=True)
    flats = divide_plans(
        buildings.footprints, buildings.arcs, roads.network, index, wanted, settings.slab_depth, settings.facade_spacing
    )
    owner = flats.owner
    whole = np.isnan(flats.centre[:, 0])
    flats.centre[whole] = rows[["x", "y"]].to_numpy()[owner[whole]]

    frontage = find_frontage(flats, roads.network, roads.section, roads.precedence, settings.belt_width)
    (zone, flags), (area, inside) = districts.zones(flats.centre), districts.areas(flats.centre)
    reasons = [frontage.segment < 0, ~inside, zone == ZONE_TYPES.index(EXCLUDED)]
    reason = np.select(reasons, ["outside_belt", "outside_boundary", "excluded_zone"], "evaluated").astype(object)
    counts = reason == "evaluated"

    house = (rows["use"] == "house").to_numpy() | (storeys <= _HOUSE_STOREYS)
    homes = occupy(dwellings, lowest, storeys, np.bincount(owner, minlength=len(rows)), house)
    counted = np.bincount(owner[homes.flat], homes.dwellings * counts[homes.flat], len(rows)).astype(np.int64)
    nearest = homes.flat[best_in_groups(owner[homes.flat], -frontage.distance[homes.flat])]
    lost = (status == "evaluated") & (counted == 0)
    status[lost] = reason[nearest][lost]
    kept = counts[homes.flat] | (counted == 0)[owner[homes.flat]]
    homes = Homes._make(part[kept] for part in homes._replace(dwellings=homes.dwellings * counts[homes.flat]))

    telling = counts | (counted == 0)[owner]
    marks = {code: np.bincount(owner, mask & telling, len(rows)) > 0 for code, mask in flags.items()}
    marks["partly_counted"] = (counted > 0) & (counted < dwellings)
    rows = rows.assign(status=status, dwellings=counted, warnings=to_warnings(marks, len(rows), rows["warnings"]))
    return Dwellings(rows, flats, frontage, zone, area, counts, homes)
