"""The rows of the `sections` layer (評価区間)."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisnoise.evaluation.calibration.shifts import group_means, uncounted
from gisnoise.evaluation.layers.totals import count_verdicts, totals_of
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.roadside import judge_sides, road_sides
from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.layout import Roads
from gisnoise.load.coordinates.crs import SCALE_TOLERANCE, ground_lengths
from gisnoise.load.layers.roads import SHIFTS
from gisnoise.standards.limits import PERIODS, by_period, noise_limits
from gisnoise.standards.verdicts import COUNT_COLUMNS, exceeded
from gisnoise.support.arrays import Bools, Floats, Ints, best_in_groups, or_none
from gisnoise.support.flags import from_warnings, to_warnings

_BARRIER_BESIDE_M = 10.0


def section_traits(layout: Roads, barriers: pd.DataFrame, crs: CRS) -> pd.DataFrame:
    """What each section is like, for most of its length."""
    roads, section, count = layout.table, layout.section, len(layout.section_ids)
    lines = layout.open.join(layout.tunnels)
    drawn, true = directions(lines.segments)[1], ground_lengths(crs, lines.segments)
    metres = np.where(np.abs(true / drawn - 1) > SCALE_TOLERANCE, true, drawn)  # far from the working CRS's own zone
    length = np.bincount(lines.road, metres * lines.share, len(roads))
    described = ["section_id", "name", "road_class", "lanes", "width", "structure", "pavement"]
    kind = roads.groupby(described, dropna=False).ngroup().to_numpy()
    table = pd.DataFrame(roads[described]).iloc[best_in_groups(section, np.bincount(kind, length)[kind])]
    whole = np.bincount(section, length, count)
    traffic = {
        f"traffic_{period}": np.bincount(section, length * (roads[f"light_{period}"] + roads[f"heavy_{period}"]), count)
        / whole
        for period in PERIODS
    }
    walls, beside = barriers["geometry"].to_numpy(), roads["width"].to_numpy() / 2 + _BARRIER_BESIDE_M
    road, wall = shapely.STRtree(walls).query(roads["geometry"].to_numpy(), "dwithin", beside)
    near = shapely.intersection(
        walls[wall], shapely.buffer(roads["geometry"].to_numpy()[road], beside[road], cap_style="flat")
    )
    face = np.bincount(section[road], shapely.length(near) * barriers["height"].to_numpy(float)[wall], count)
    lender = roads["borrow_from"].groupby(section).first()
    return table.reset_index(drop=True).assign(length_km=whole / 1000, **traffic, barrier_m2=face, borrow_from=lender)


def describe_sections(
    traits: pd.DataFrame, model: RoadModel, edge_level: Floats, tallied: pd.DataFrame
) -> pd.DataFrame:
    """`traits` have each section's basis too, `edge_level` is by road, and `tallied` is the `tally` of all tiles."""
    layout, warnings, districts = model.roads, model.warnings, model.districts
    roads, section, count = layout.table, layout.section, len(layout.section_ids)
    table = traits.drop(columns="borrow_from")
    shift = np.where(uncounted(roads)[:, None], np.nan, model.calibration.shift)

    sides = road_sides(layout.network, districts)
    road = sides.road
    limits = noise_limits("request", sides.zone, roads["lanes"].to_numpy()[road], roads["trunk"].to_numpy()[road])
    judged, worst, over = judge_sides(section, sides, edge_level[road], limits)
    edge = edge_level[road[worst]]
    at_edge = pd.DataFrame(
        by_period(edge=edge, shift=shift[road[worst]], request_limit=limits[worst], request_excess=over),
        judged,
    )
    at_edge["request_exceeded"] = exceeded(over)
    at_edge = at_edge.reindex(table.index).fillna(pd.DataFrame(group_means(shift, section, count), columns=SHIFTS))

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
    table["measured"] = table["basis"].isin(["measured", "carried"])
    hidden = (roads["structure"] == "tunnel").to_numpy() & ~flags["all_in_tunnel"][section]
    parts, part_road = shapely.get_parts(or_none(~hidden, roads["geometry"].to_numpy()), return_index=True)
    order = np.argsort(section[part_road], kind="stable")
    return pd.concat([table, at_edge, *counts], axis=1).assign(
        warnings=to_warnings(flags, count),
        geometry=shapely.multilinestrings(parts[order], indices=section[part_road][order]),
    )
