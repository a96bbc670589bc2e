"""The rows of the `receivers` layer, one batch at a time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.decibels import level
from gisnoise.arrays import Floats, Ints, best_in_groups, expand, or_none
from gisnoise.flags import Flags, to_warnings
from gisnoise.geometry.density import window_density
from gisnoise.geometry.footprints import inside_buildings
from gisnoise.geometry.points import facade_points, free_points
from gisnoise.geometry.reaches import nearest_reach
from gisnoise.stages.batch import Batch, calculate
from gisnoise.stages.dwellings import share_dwellings
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method
from gisnoise.stages.summation import PORTALS, SCREENED
from gisnoise.standards.limits import by_period, noise_limits
from gisnoise.standards.verdicts import VERDICTS, excess, verdict_index
from gisnoise.standards.zones import ZONE_TYPES


class Described(NamedTuple):
    table: pd.DataFrame
    batch: Batch
    rows: Ints  # which of the batch's receivers the table describes
    worst: Ints  # the rows of the table that stand for their buildings


def building_receivers(job: Job, method: Method, buildings: pd.DataFrame) -> Described:
    """Calculate every façade of some buildings. The table's index is the building's.

    It keeps the receivers where a dwelling is judged, and every floor of each building's loudest position.
    """
    points, wall, on_roof = facade_points(job.site, buildings.index.to_numpy(), job.settings)
    batch, position = calculate(job, method, points), points.position
    owner, floor = (
        buildings.index.get_indexer(points.building)[position],
        np.arange(len(position)) - points.start[position],
    )
    loudness = np.where(batch.heard, batch.sound.loudness, -1)
    # The far side of a very large building may hear no road. Its dwellings go to the sides that do.
    shares = share_dwellings(owner, floor, wall[position] * batch.heard, loudness, buildings["dwellings"].to_numpy())
    shares[~batch.heard] = 0
    loudest = np.zeros(len(wall), bool)
    loudest[position[best_in_groups(owner, loudness)]] = True
    rows = np.flatnonzero((shares > 0) | loudest[position])
    owner, shares = owner[rows], shares[rows]

    def theirs(column: str) -> pd.Series:
        return buildings[column].iloc[owner].reset_index(drop=True)

    columns = _describe(
        batch, rows, theirs("zone").to_numpy(), theirs("warnings"), {"roof_receiver": on_roof[position[rows]]}
    )
    columns["verdict"][(theirs("status") != "evaluated").to_numpy()] = None
    ids, number = theirs("building_id"), pd.Series(expand(np.bincount(owner))[1] + 1).astype(str)
    table = pd.DataFrame({"receiver_id": ids + "/" + number, "building_id": ids, "dwellings": shares, **columns})
    over = np.nan_to_num(np.fmax(columns["excess_day"], columns["excess_night"]), nan=-999)
    worst = best_in_groups(owner, np.where(shares > 0, over, -9999), loudness[rows])
    return Described(table.set_index(buildings.index[owner]), batch, rows, worst)


def given_receivers(job: Job, method: Method, given: pd.DataFrame) -> Described:
    """The user's own points, which count no dwellings. The index is theirs."""
    xy = shapely.get_coordinates(given["geometry"].to_numpy())
    points, rows = free_points(job.site, xy, given["height"].to_numpy(float, copy=True)), np.arange(len(given))
    batch = calculate(job, method, points)
    zone, flags = job.site.zoning.look_up(xy)
    flags["inside_building"] = inside_buildings(job.site.footprints, points.xy, points.z)
    columns = _describe(batch, rows, zone, given["warnings"], flags)
    table = pd.DataFrame({"receiver_id": given["receiver_id"].array, "building_id": None, "dwellings": 0, **columns})
    return Described(table.set_index(given.index), batch, rows, rows[:0])


def reach_density(batch: Batch, reach: Ints) -> Floats:
    """B for some of the batch's reaches."""
    windows, window = np.unique(reach, return_inverse=True)
    return window_density(batch.job.site.footprints, batch.reaches.edge[windows], batch.reaches.normal[windows])[window]


def _describe(batch: Batch, rows: Ints, zone: Ints, warnings: pd.Series, own_flags: Flags) -> dict[str, Any]:
    job, reaches, position = batch.job, batch.reaches, batch.points.position[rows]
    reach, heard = nearest_reach(reaches)[position], batch.heard[rows]
    distance, density, section = np.full(len(rows), np.nan), np.full(len(rows), np.nan), batch.sound.section[rows]
    distance[heard], density[heard] = reaches.distance[reach[heard]], reach_density(batch, reach[heard])
    silent = heard & (section < 0)
    section[silent] = job.road_section[job.site.network.road[reaches.nearest[reach[silent]]]]

    sound, laeq, proximity = batch.sound.energy[rows], batch.laeq(rows), reaches.proximity[position]
    limit = np.where(heard[:, None], noise_limits("environmental", zone, reaches.lanes[position], proximity), np.nan)
    over = excess(laeq, limit)
    flags = {code: mask[rows] for code, mask in batch.sound.flags.items()} | dict(own_flags)
    flags["terrain_filled"] = flags.get("terrain_filled", False) | batch.points.filled[position]
    flags |= {
        "inside_road": distance < 0,
        "no_road": ~heard,
        "no_traffic": heard & (sound[:, SCREENED] == 0).any(axis=1),
    }
    places, place = np.unique(position, return_inverse=True)  # the floors of a position share one point
    return {
        "height": batch.points.height[rows],
        "section_id": or_none(heard, job.section_ids[section]),
        "zone_type": np.array(ZONE_TYPES, object)[zone],
        "proximity": proximity,
        "distance_m": np.maximum(distance, 0),
        "density": density,
        "verdict": or_none(~np.isnan(limit[:, 0]), np.array(list(VERDICTS), object)[verdict_index(over)]),
        **by_period(laeq=laeq, limit=limit, excess=over),
        **terms(sound),
        **by_period(portal=level(sound[:, PORTALS])),
        "portal_share": sound[:, PORTALS].sum(axis=1)
        / np.where(np.isnan(laeq).all(axis=1), np.nan, np.maximum(sound[:, SCREENED].sum(axis=1), 1e-30)),
        "warnings": to_warnings(flags, len(rows), warnings),
        "geometry": shapely.points(batch.points.xy[places])[place],
    }


def terms(energy: Floats) -> dict[str, Floats]:
    """The open level and the two corrections, which add up to the roads' level."""
    open_field, behind_houses, screened = (level(energy[:, step]) for step in range(3))
    return by_period(open=open_field, house=behind_houses - open_field, barrier=screened - behind_houses)
