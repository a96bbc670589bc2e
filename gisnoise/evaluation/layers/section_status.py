"""Whether each section could be evaluated, and the dwellings that front it."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.coverage import near_buildings
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.plane import points_along
from gisnoise.geometry.roads.layout import Roads
from gisnoise.standards.verdicts import COUNT_COLUMNS
from gisnoise.support.arrays import Floats
from gisnoise.support.flags import to_warnings

_SAMPLE_M = 50.0
_DATA_M = 200.0  # a road with no building this near has none beside it, or lies beyond the buildings layer
_NO_DATA, _SOME_DATA = 0.5, 0.8  # shares of a section's length


def with_status(
    sections: pd.DataFrame,
    fronting: pd.DataFrame,
    roads: Roads,
    districts: Districts,
    bounds: Floats,
    belt_width: float,
) -> pd.DataFrame:
    """`fronting` is the `tally_frontage` of all tiles, and `bounds` are those of all buildings."""
    counts = (
        fronting.groupby("section_id")[["dwellings", *COUNT_COLUMNS]]
        .sum()
        .reindex(sections["section_id"], fill_value=0)
    )
    network, count = roads.network, len(sections)
    segment, xy, metres = points_along(network.segments, _SAMPLE_M)
    section, inside = roads.section[network.road[segment]], np.ones(len(xy), bool)
    if districts.boundary is not None:
        tree, radius = shapely.STRtree(shapely.points(xy)), belt_width + network.half_width.max(initial=0)
        inside = np.isin(
            np.arange(len(xy)), tree.query(districts.boundary["geometry"].to_numpy(), "dwithin", radius)[1]
        )
    length, within, built = (
        np.bincount(section, metres * mask, count)
        for mask in (True, inside, inside & near_buildings(bounds, xy, _DATA_M))
    )
    empty = counts["dwellings"].to_numpy() == 0
    reasons = [empty & (length > 0) & (within == 0), empty & (built < _NO_DATA * within)]
    status = np.select(reasons, ["outside_boundary", "no_building_data"], "evaluated").astype(object)
    flags = {
        "outside_boundary": status == "outside_boundary",
        "no_building_data": status == "no_building_data",
        "building_data_partial": (status == "evaluated") & (built < _SOME_DATA * within),
    }
    fronts = {f"fronting_{name}": counts[name].to_numpy(np.int64) for name in counts}
    return sections.assign(**fronts, status=status, warnings=to_warnings(flags, count, sections["warnings"]))


def unknown_structures(sections: pd.DataFrame) -> int:
    """The evaluated sections that are calculated at grade for want of a structure or its height."""
    unknown = sections["warnings"].str.contains("structure_unknown|structure_as_flat") & (
        sections["road_class"] == "expressway"
    )
    return int((unknown & (sections["status"] == "evaluated")).sum())
