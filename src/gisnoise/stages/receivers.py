"""The rows of the `receivers` layer, one batch at a time."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.decibels import energy, level
from gisnoise.arrays import Bools, Floats, Ints, best_in_groups, expand
from gisnoise.flags import to_warnings
from gisnoise.geometry.density import window_density
from gisnoise.geometry.footprints import inside_buildings
from gisnoise.geometry.points import Points, facade_points, free_points
from gisnoise.geometry.reaches import Reaches, find_reaches, nearest_reach
from gisnoise.stages.dwellings import share_dwellings
from gisnoise.stages.job import Job
from gisnoise.stages.method import MATERIAL_SHARE, Levels, Method
from gisnoise.standards.limits import PERIODS, noise_limits
from gisnoise.standards.verdicts import VERDICTS, excess, verdict_index
from gisnoise.standards.zones import ZONE_TYPES


def building_receivers(job: Job, method: Method, buildings: pd.DataFrame) -> pd.DataFrame:
    """Calculate every façade of some buildings, and keep the positions where a dwelling is judged.

    A building with no dwellings keeps its loudest position. The index is the building's.
    """
    points, wall, on_roof = facade_points(job.site, buildings.index.to_numpy(), job.settings)
    reaches = _reaches(job, points)
    levels = method.levels(job, points, reaches)
    owner = buildings.index.get_indexer(points.building[points.position])
    dwellings = buildings["dwellings"].to_numpy()
    shares = share_dwellings(owner, wall[points.position], _loudness(levels), np.maximum(dwellings, 1))
    rows = points.take(np.unique(points.position[shares > 0]))[1]

    mine = buildings.iloc[owner[rows]]
    number = expand(np.bincount(owner[rows]))[1] + 1
    ids = mine["building_id"].to_numpy(object)
    table = _describe(job, points, reaches, levels, rows, mine["zone"].to_numpy(), mine["warnings"])
    table.insert(0, "receiver_id", [f"{name}/{count}" for name, count in zip(ids, number.tolist(), strict=True)])
    table.insert(1, "building_id", ids)
    table.insert(4, "dwellings", np.where(dwellings[owner[rows]] > 0, shares[rows], 0))
    table["warnings"] = to_warnings({"roof_receiver": on_roof[points.position[rows]]}, len(rows), table["warnings"])
    table.loc[(mine["status"] != "evaluated").to_numpy(), "verdict"] = None
    return table.set_index(mine.index)


def given_receivers(job: Job, method: Method, given: pd.DataFrame) -> pd.DataFrame:
    """The user's own points, which count no dwellings. The index is theirs."""
    xy = shapely.get_coordinates(given["geometry"].to_numpy())
    points = free_points(job.site, xy, given["height"].to_numpy(copy=True))
    reaches = _reaches(job, points)
    zone, flags = job.site.zoning.look_up(xy)
    flags["inside_building"] = inside_buildings(job.site.footprints, points.xy, points.z)
    warnings = to_warnings(flags, len(given), given["warnings"])
    table = _describe(job, points, reaches, method.levels(job, points, reaches), np.arange(len(given)), zone, warnings)
    table.insert(0, "receiver_id", given["receiver_id"].to_numpy(object))
    table.insert(1, "building_id", None)
    table.insert(4, "dwellings", 0)
    return table.set_index(given.index)


def worst_receivers(receivers: pd.DataFrame) -> Ints:
    """For each building, the receiver of its worst-off dwelling: by excess, and then by level."""
    over = np.nan_to_num(
        np.fmax(*(receivers[f"excess_{period}"].to_numpy(float, na_value=np.nan) for period in PERIODS)), nan=-999
    )
    judged = receivers["dwellings"].to_numpy() > 0
    loudness = np.nansum(energy(receivers[[f"laeq_{period}" for period in PERIODS]].to_numpy()), axis=1)
    return best_in_groups(receivers.index.to_numpy(), np.where(judged, over, -9999), loudness)


def _reaches(job: Job, points: Points) -> Reaches:
    return find_reaches(job.site.network, points.xy, job.settings.max_distance, job.settings.belt_width)


def _loudness(levels: Levels) -> Floats:
    return levels.sums.energy[:, 2].sum(axis=1)


def _describe(
    job: Job, points: Points, reaches: Reaches, levels: Levels, rows: Ints, zone: Ints, warnings: pd.Series | np.ndarray
) -> pd.DataFrame:
    position, settings, network = points.position[rows], job.settings, job.site.network
    reach = nearest_reach(reaches)[position]
    heard = reach >= 0
    distance, density, section = np.full(len(rows), np.nan), np.full(len(rows), np.nan), levels.sums.section[rows]
    distance[heard] = reaches.distance[reach[heard]]
    windows, window = np.unique(reach[heard], return_inverse=True)
    density[heard] = window_density(job.site.footprints, reaches.edge[windows], reaches.normal[windows])[window]
    silent = heard & (section < 0)
    section[silent] = job.road_section[network.road[reaches.nearest[reach[silent]]]]

    sound = levels.sums.energy[rows]
    open_field, behind_houses, road = (level(sound[:, step]) for step in range(3))
    residual = [0.0 if db is None else energy(db) for db in (settings.residual_day, settings.residual_night)]
    laeq = level(np.where(heard[:, None], sound[:, 2] + residual, 0))
    proximity = reaches.proximity[position]
    limit = np.where(heard[:, None], noise_limits("environmental", zone, reaches.lanes[position], proximity), np.nan)
    over = excess(laeq, limit)
    verdict = np.where(np.isnan(limit[:, 0]), None, np.array(list(VERDICTS), object)[verdict_index(over)])

    flags = _road_flags(job, levels, rows) | {code: mask[rows] for code, mask in levels.flags.items()}
    flags |= {"inside_road": distance < 0, "no_road": ~heard, "no_traffic": heard & (sound[:, 2] == 0).any(axis=1)}
    by_period = {
        "laeq": laeq,
        "limit": limit,
        "excess": over,
        "open": open_field,
        "house": behind_houses - open_field,
        "barrier": road - behind_houses,
    }
    return pd.DataFrame(
        {
            "section_id": np.where(heard, job.section_ids[section], None),
            "height": points.height[rows],
            "zone_type": np.array(ZONE_TYPES, object)[zone],
            "proximity": proximity,
            "distance_m": np.maximum(distance, 0),
            "density": density,
            "verdict": verdict,
            **{f"{name}_{period}": pair[:, k] for name, pair in by_period.items() for k, period in enumerate(PERIODS)},
            "warnings": to_warnings(flags, len(rows), warnings),
            "geometry": shapely.points(points.xy[position]),
        }
    )


def _road_flags(job: Job, levels: Levels, rows: Ints) -> dict[str, Bools]:
    by_group = levels.sums.by_group[rows]
    enough = MATERIAL_SHARE * by_group.sum(axis=1)
    return {code: by_group[:, groups].sum(axis=1) > enough for code, groups in job.group_flags.items()}
