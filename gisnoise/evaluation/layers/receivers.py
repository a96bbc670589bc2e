"""The rows of the `receivers` layer, one batch at a time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.decibels import level
from gisnoise.dwellings.locating import Dwellings
from gisnoise.dwellings.receivers import Facades
from gisnoise.evaluation.summation import PORTALS, SCREENED, Sound
from gisnoise.geometry.buildings.density import window_density
from gisnoise.geometry.buildings.footprints import inside_buildings
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.roads.legs import nearest_leg
from gisnoise.propagation.propagator import Propagated
from gisnoise.standards.limits import by_period, noise_limits
from gisnoise.standards.verdicts import VERDICTS, excess, verdict_index
from gisnoise.standards.zones import ZONE_TYPES
from gisnoise.support.arrays import Bools, Floats, Ints, best_in_groups, expand, or_none
from gisnoise.support.flags import Flags, to_warnings


class Judged(NamedTuple):
    table: pd.DataFrame
    sound: Sound
    rows: Ints  # which of the batch's receivers each row of the table describes
    worst: Ints  # the rows of the table that stand for their buildings
    flat: Ints  # by row, of a building's receivers


class _Place(NamedTuple):
    """What decides a row's limits, and whose section it is."""

    zone: Ints
    proximity: Bools
    lanes: Ints
    section: Ints  # −1 for the loudest


def judge_facades(sound: Sound, facades: Facades, dwellings: Dwellings) -> Judged:
    """A row for each dwelling at its loudest receiver, and one for every other floor of each building's loudest position.

    The table's index is the building's.
    """
    buildings, homes, frontage, batch = dwellings.buildings, dwellings.homes, dwellings.frontage, sound.propagated.batch
    position, roads = facades.receivers.position, sound.propagated.site.roads
    # Where no vehicle runs at all, the nearest façade stands for the loudest.
    loudness, nearness = (
        np.where(batch.hears, sound.loudness, -1),
        -np.append(batch.legs.distance, np.inf)[nearest_leg(batch.legs)],
    )
    judged_at = facades.receiver[
        best_in_groups(facades.home, loudness[facades.receiver], nearness[position[facades.receiver]])
    ]
    loudest = judged_at[best_in_groups(dwellings.flats.owner[homes.flat], loudness[judged_at])]
    lived_in = np.flatnonzero(homes.dwellings)
    others = np.setdiff1d(np.flatnonzero(np.isin(position, position[loudest])), judged_at[lived_in])
    rows, home = np.append(judged_at[lived_in], others), np.append(lived_in, np.full(len(others), -1))
    order = np.argsort(rows, kind="stable")
    rows, home = rows[order], home[order]
    at, flat, count = position[rows], facades.flat[position[rows]], np.append(homes.dwellings, 0)[home]
    owner, segment = dwellings.flats.owner[flat], frontage.segment[flat]

    def theirs(column: str) -> pd.Series:
        return buildings[column].iloc[owner].reset_index(drop=True)

    section = np.append(roads.section[roads.network.road], -1)[segment]
    place = _Place(
        dwellings.zone[flat],
        frontage.proximity[flat],
        np.where(segment < 0, batch.legs.lanes[at], frontage.lanes[flat]),
        section,
    )
    flags = {
        "roof_receiver": facades.on_roof[at],
        "no_free_facade": np.append(facades.enclosed, False)[home] & ~facades.on_roof[at],
    }
    columns = _judge(sound, rows, place, theirs("warnings"), flags)
    columns["verdict"][(theirs("status") != "evaluated").to_numpy()] = None
    own = {
        "dwelling_distance_m": np.where(segment < 0, np.nan, np.maximum(frontage.distance[flat], 0)),
        "area_name": dwellings.area[flat],
        "floor": facades.floor[rows],
    }
    ids, number = theirs("building_id").astype(str), pd.Series(expand(np.bincount(owner))[1] + 1).astype(str)
    table = pd.DataFrame({"receiver_id": ids + "/" + number, "building_id": ids, "dwellings": count, **columns, **own})
    over = np.nan_to_num(np.fmax(columns["excess_day"], columns["excess_night"]), nan=-999)
    worst = best_in_groups(owner, np.where(count > 0, over, -9999), loudness[rows])
    return Judged(table.set_index(buildings.index[owner]), sound, rows, worst, flat)


def judge_points(sound: Sound, given: pd.DataFrame, districts: Districts) -> Judged:
    """The user's own points, which count no dwellings. The index is theirs."""
    receivers, rows = sound.propagated.batch.receivers, np.arange(len(given))
    zone, flags = districts.zones(receivers.positions.xy)
    flags["inside_building"] = inside_buildings(sound.propagated.site.footprints, receivers.positions.xy, receivers.z)
    legs = sound.propagated.batch.legs
    columns = _judge(
        sound, rows, _Place(zone, legs.proximity, legs.lanes, np.full(len(rows), -1)), given["warnings"], flags
    )
    columns |= {"dwelling_distance_m": np.nan, "area_name": districts.areas(receivers.positions.xy)[0], "floor": np.nan}
    table = pd.DataFrame({"receiver_id": given["receiver_id"].array, "building_id": None, "dwellings": 0, **columns})
    return Judged(table.set_index(given.index), sound, rows, rows[:0], rows[:0])


def leg_density(propagated: Propagated, leg: Ints) -> Floats:
    """B for some of a batch's legs."""
    legs, (windows, window) = propagated.batch.legs, np.unique(leg, return_inverse=True)
    return window_density(propagated.site.footprints, legs.edge[windows], legs.normal[windows])[window]


def _judge(sound: Sound, rows: Ints, place: _Place, warnings: pd.Series, own_flags: Flags) -> dict[str, Any]:
    """The columns that façades and given points share. The last three arguments are by row."""
    batch, roads = sound.propagated.batch, sound.propagated.site.roads
    legs, positions, position = batch.legs, batch.receivers.positions, batch.receivers.position[rows]
    leg, heard = nearest_leg(legs)[position], batch.hears[rows]
    distance, density, section = np.full(len(rows), np.nan), np.full(len(rows), np.nan), sound.section[rows]
    distance[heard], density[heard] = legs.distance[leg[heard]], leg_density(sound.propagated, leg[heard])
    silent = heard & (section < 0)
    section[silent] = roads.section[roads.network.road[legs.nearest[leg[silent]]]]

    energy, laeq, (zone, proximity, lanes, fronted) = sound.energy[rows], sound.laeq(rows), place
    limit = np.where(heard[:, None], noise_limits("environmental", zone, lanes, proximity), np.nan)
    over = excess(laeq, limit)
    flags = {code: mask[rows] for code, mask in sound.flags.items()} | dict(own_flags)
    flags["terrain_filled"] = flags.get("terrain_filled", False) | positions.filled[position]
    flags |= {
        "inside_road": distance < 0,
        "no_road": ~heard,
        "no_traffic": heard & (energy[:, SCREENED] == 0).any(axis=1),
    }
    points, point = np.unique(position, return_inverse=True)  # the floors of a position share one point
    return {
        "height": batch.receivers.height[rows],
        "ground_m": positions.ground[position],
        "section_id": or_none(heard, roads.section_ids[np.where(fronted < 0, section, fronted)]),
        "loudest_section_id": or_none(heard, roads.section_ids[section]),
        "zone_type": np.array(ZONE_TYPES, object)[zone],
        "proximity": proximity,
        "distance_m": np.maximum(distance, 0),
        "density": density,
        "verdict": or_none(~np.isnan(limit[:, 0]), np.array(list(VERDICTS), object)[verdict_index(over)]),
        **by_period(laeq=laeq, limit=limit, excess=over),
        **terms(energy),
        **by_period(portal=level(energy[:, PORTALS])),
        "portal_share": energy[:, PORTALS].sum(axis=1)
        / np.where(np.isnan(laeq).all(axis=1), np.nan, np.maximum(energy[:, SCREENED].sum(axis=1), 1e-30)),
        "warnings": to_warnings(flags, len(rows), warnings),
        "geometry": shapely.points(positions.xy[points])[point],
    }


def terms(energy: Floats) -> dict[str, Floats]:
    """The open level and the two corrections, which add up to the roads' level."""
    open_field, behind_houses, screened = (level(energy[:, step]) for step in range(3))
    return by_period(open=open_field, house=behind_houses - open_field, barrier=screened - behind_houses)
