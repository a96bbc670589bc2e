"""The rows of the `sections` layer (評価区間)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.arrays import Bools, Floats, Ints, best_in_groups, expand, or_none
from gisnoise.flags import from_warnings, to_warnings
from gisnoise.geometry.plane import directions, left_of
from gisnoise.load.crs import SCALE_TOLERANCE, ground_lengths
from gisnoise.load.roads import MEASURED, SHIFTS
from gisnoise.stages.job import Job
from gisnoise.stages.totals import count_verdicts, totals_of
from gisnoise.standards.limits import by_period, noise_limits
from gisnoise.standards.verdicts import COUNT_COLUMNS, exceeded, excess

_ZONE_SAMPLE_M = 20.0


class Boundary(NamedTuple):
    """The open roads and the zone types that they border, one row for each pair."""

    road: Ints
    zone: Ints
    unzoned: Bools


def road_boundaries(job: Job) -> Boundary:
    """Found from points 1 m outside both road edges."""
    network = job.site.network
    unit, length = directions(network.segments)
    samples = np.ceil(length / _ZONE_SAMPLE_M).astype(np.int64)
    segment, rank = expand(samples)
    centre = network.segments[segment, :2] + unit[segment] * ((rank + 0.5) * (length / samples)[segment])[:, None]
    out = left_of(unit)[segment] * (network.half_width[segment, None] + 1)
    zone, flags = job.site.zoning.look_up(np.vstack([centre + out, centre - out]))
    pairs = np.unique(np.column_stack([np.tile(network.road[segment], 2), zone, flags["zone_assumed"]]), axis=0)
    return Boundary(pairs[:, 0], pairs[:, 1], pairs[:, 2] > 0)


def judge_boundaries(job: Job, boundary: Boundary, levels: Floats, limits: Floats) -> tuple[Ints, Ints, Floats]:
    """For the sections that have an open road: which they are, their worst row of `boundary`, and its excess."""
    over = excess(levels, limits)
    section = job.road_section[boundary.road]
    scores = (np.nan_to_num(np.fmax(*pair.T), nan=-999) for pair in (over, levels))
    worst = best_in_groups(section, *scores)
    return section[worst], worst, over[worst]


def describe_sections(job: Job, tallied: pd.DataFrame) -> pd.DataFrame:
    roads, emission, section, count = job.site.scene.roads, job.emission, job.road_section, len(job.section_ids)
    lines = job.site.open_roads.join(job.site.tunnels)
    drawn, true = directions(lines.segments)[1], ground_lengths(job.site.scene.crs, lines.segments)
    metres = np.where(np.abs(true / drawn - 1) > SCALE_TOLERANCE, true, drawn)  # far from the working CRS's own zone
    length = np.bincount(lines.road, metres * lines.share, len(roads))
    # A section is described by the cross-section that it has for most of its length.
    described = ["name", "road_class", "lanes", "width", "structure"]
    kind = roads.groupby(["section_id", *described], dropna=False).ngroup().to_numpy()
    table = pd.DataFrame(roads[["section_id", *described]]).iloc[
        best_in_groups(section, np.bincount(kind, length)[kind])
    ]
    table = table.reset_index(drop=True).assign(length_km=np.bincount(section, length, count) / 1000)

    boundary = road_boundaries(job)
    road = boundary.road
    limits = noise_limits("request", boundary.zone, roads["lanes"].to_numpy()[road], roads["trunk"].to_numpy()[road])
    judged, worst, over = judge_boundaries(job, boundary, emission.edge_level[road], limits)
    edge = emission.edge_level[road[worst]]
    at_edge = pd.DataFrame(
        by_period(edge=edge, shift=emission.shift[road[worst]], request_limit=limits[worst], request_excess=over),
        judged,
    )
    at_edge["request_exceeded"] = exceeded(over)

    owner = pd.Index(job.section_ids).get_indexer(tallied["section_id"])
    near = tallied["proximity"].to_numpy(bool)
    counts = [totals_of(tallied, owner, count)]
    for space, rows in (("proximity", near), ("non_proximity", ~near)):
        counts.append(count_verdicts(tallied[rows], owner[rows], count)[list(COUNT_COLUMNS)].add_prefix(f"{space}_"))

    def any_road(which: Ints) -> Bools:
        return np.bincount(section[which], minlength=count) > 0

    flags = {code: any_road(np.flatnonzero(mask)) for code, mask in from_warnings(job.road_warnings).items()}
    flags["zone_assumed"] = any_road(road[worst][boundary.unzoned[worst]])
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
