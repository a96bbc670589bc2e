"""The rows of the `sections` layer (評価区間)."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisnoise.evaluation.calibration import Calibration
from gisnoise.evaluation.layers.totals import count_verdicts, totals_of
from gisnoise.evaluation.roadside import judge_sides, road_sides
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.layout import Roads
from gisnoise.load.coordinates.crs import SCALE_TOLERANCE, ground_lengths
from gisnoise.load.layers.roads import MEASURED, SHIFTS
from gisnoise.standards.limits import by_period, noise_limits
from gisnoise.standards.verdicts import COUNT_COLUMNS, exceeded
from gisnoise.support.arrays import Bools, Ints, Objects, best_in_groups, or_none
from gisnoise.support.flags import from_warnings, to_warnings


def describe_sections(
    layout: Roads, warnings: Objects, calibration: Calibration, districts: Districts, tallied: pd.DataFrame, crs: CRS
) -> pd.DataFrame:
    """`warnings` are by road, and `tallied` is the `tally` of all tiles."""
    roads, section, count = layout.table, layout.section, len(layout.section_ids)
    lines = layout.open.join(layout.tunnels)
    drawn, true = directions(lines.segments)[1], ground_lengths(crs, lines.segments)
    metres = np.where(np.abs(true / drawn - 1) > SCALE_TOLERANCE, true, drawn)  # far from the working CRS's own zone
    length = np.bincount(lines.road, metres * lines.share, len(roads))
    # A section is described by the cross-section that it has for most of its length.
    described = ["name", "road_class", "lanes", "width", "structure"]
    kind = roads.groupby(["section_id", *described], dropna=False).ngroup().to_numpy()
    table = pd.DataFrame(roads[["section_id", *described]]).iloc[
        best_in_groups(section, np.bincount(kind, length)[kind])
    ]
    table = table.reset_index(drop=True).assign(length_km=np.bincount(section, length, count) / 1000)

    sides = road_sides(layout.network, districts)
    road = sides.road
    limits = noise_limits("request", sides.zone, roads["lanes"].to_numpy()[road], roads["trunk"].to_numpy()[road])
    judged, worst, over = judge_sides(section, sides, calibration.edge_level[road], limits)
    edge = calibration.edge_level[road[worst]]
    at_edge = pd.DataFrame(
        by_period(edge=edge, shift=calibration.shift[road[worst]], request_limit=limits[worst], request_excess=over),
        judged,
    )
    at_edge["request_exceeded"] = exceeded(over)

    owner = pd.Index(layout.section_ids).get_indexer(tallied["section_id"])
    near = tallied["proximity"].to_numpy(bool)
    counts = [totals_of(tallied, owner, count)]
    for space, rows in (("proximity", near), ("non_proximity", ~near)):
        counts.append(count_verdicts(tallied[rows], owner[rows], count)[list(COUNT_COLUMNS)].add_prefix(f"{space}_"))

    def any_road(which: Ints) -> Bools:
        return np.bincount(section[which], minlength=count) > 0

    flags = {code: any_road(np.flatnonzero(mask)) for code, mask in from_warnings(warnings).items()}
    flags["zone_assumed"] = any_road(road[worst][sides.unzoned[worst]])
    flags["excluded_zone"] = any_road(road[worst][np.isnan(limits[worst, 0])])
    flags["no_traffic"] = any_road(road[worst][np.isnan(edge).any(axis=1)])
    flags["all_in_tunnel"] = ~any_road(road)
    table["measured"] = any_road(np.flatnonzero(roads[[*MEASURED, *SHIFTS]].notna().any(axis=1)))
    hidden = (roads["structure"] == "tunnel").to_numpy() & ~flags["all_in_tunnel"][section]
    parts, part_road = shapely.get_parts(or_none(~hidden, roads["geometry"].to_numpy()), return_index=True)
    order = np.argsort(section[part_road], kind="stable")
    return pd.concat([table, at_edge.reindex(table.index), *counts], axis=1).assign(
        warnings=to_warnings(flags, count),
        geometry=shapely.multilinestrings(parts[order], indices=section[part_road][order]),
    )
