"""The rows of the `receivers` layer, one batch at a time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.decibels import level
from gisnoise.dwellings.sharing import share_dwellings
from gisnoise.evaluation.summation import PORTALS, SCREENED, Sound
from gisnoise.geometry.buildings.density import window_density
from gisnoise.geometry.buildings.facade_receivers import Facades
from gisnoise.geometry.buildings.footprints import inside_buildings
from gisnoise.geometry.roads.legs import nearest_leg
from gisnoise.geometry.zoning import Zoning
from gisnoise.propagation.propagator import Propagated
from gisnoise.standards.limits import by_period, noise_limits
from gisnoise.standards.verdicts import VERDICTS, excess, verdict_index
from gisnoise.standards.zones import ZONE_TYPES
from gisnoise.support.arrays import Floats, Ints, best_in_groups, expand, or_none
from gisnoise.support.flags import Flags, to_warnings


class Judged(NamedTuple):
    table: pd.DataFrame
    sound: Sound
    rows: Ints  # which of the batch's receivers the table describes
    worst: Ints  # the rows of the table that stand for their buildings


def judge_facades(sound: Sound, facades: Facades, buildings: pd.DataFrame) -> Judged:
    """The receivers where a dwelling is judged, and every floor of each building's loudest position.

    The table's index is the building's.
    """
    receivers, floor, wall, on_roof = facades
    position, heard = receivers.position, sound.propagated.batch.hears
    owner = buildings.index.get_indexer(receivers.positions.building)[position]
    loudness = np.where(heard, sound.loudness, -1)
    # The far side of a very large building may hear no road. Its dwellings go to the sides that do.
    shares = share_dwellings(owner, floor, wall[position] * heard, loudness, buildings["dwellings"].to_numpy())
    shares[~heard] = 0
    loudest = np.zeros(len(wall), bool)
    loudest[position[best_in_groups(owner, loudness)]] = True
    rows = np.flatnonzero((shares > 0) | loudest[position])
    owner, shares = owner[rows], shares[rows]

    def theirs(column: str) -> pd.Series:
        return buildings[column].iloc[owner].reset_index(drop=True)

    columns = _judge(
        sound, rows, theirs("zone").to_numpy(), theirs("warnings"), {"roof_receiver": on_roof[position[rows]]}
    )
    columns["verdict"][(theirs("status") != "evaluated").to_numpy()] = None
    ids, number = theirs("building_id"), pd.Series(expand(np.bincount(owner))[1] + 1).astype(str)
    table = pd.DataFrame({"receiver_id": ids + "/" + number, "building_id": ids, "dwellings": shares, **columns})
    over = np.nan_to_num(np.fmax(columns["excess_day"], columns["excess_night"]), nan=-999)
    worst = best_in_groups(owner, np.where(shares > 0, over, -9999), loudness[rows])
    return Judged(table.set_index(buildings.index[owner]), sound, rows, worst)


def judge_points(sound: Sound, given: pd.DataFrame, zoning: Zoning) -> Judged:
    """The user's own points, which count no dwellings. The index is theirs."""
    receivers, rows = sound.propagated.batch.receivers, np.arange(len(given))
    zone, flags = zoning.look_up(receivers.positions.xy)
    flags["inside_building"] = inside_buildings(sound.propagated.site.footprints, receivers.positions.xy, receivers.z)
    columns = _judge(sound, rows, zone, given["warnings"], flags)
    table = pd.DataFrame({"receiver_id": given["receiver_id"].array, "building_id": None, "dwellings": 0, **columns})
    return Judged(table.set_index(given.index), sound, rows, rows[:0])


def leg_density(propagated: Propagated, leg: Ints) -> Floats:
    """B for some of a batch's legs."""
    legs, (windows, window) = propagated.batch.legs, np.unique(leg, return_inverse=True)
    return window_density(propagated.site.footprints, legs.edge[windows], legs.normal[windows])[window]


def _judge(sound: Sound, rows: Ints, zone: Ints, warnings: pd.Series, own_flags: Flags) -> dict[str, Any]:
    """The columns that façades and given points share. The last three arguments are by row."""
    batch, roads = sound.propagated.batch, sound.propagated.site.roads
    legs, positions, position = batch.legs, batch.receivers.positions, batch.receivers.position[rows]
    leg, heard = nearest_leg(legs)[position], batch.hears[rows]
    distance, density, section = np.full(len(rows), np.nan), np.full(len(rows), np.nan), sound.section[rows]
    distance[heard], density[heard] = legs.distance[leg[heard]], leg_density(sound.propagated, leg[heard])
    silent = heard & (section < 0)
    section[silent] = roads.section[roads.network.road[legs.nearest[leg[silent]]]]

    energy, laeq, proximity = sound.energy[rows], sound.laeq(rows), legs.proximity[position]
    limit = np.where(heard[:, None], noise_limits("environmental", zone, legs.lanes[position], proximity), np.nan)
    over = excess(laeq, limit)
    flags = {code: mask[rows] for code, mask in sound.flags.items()} | dict(own_flags)
    flags["terrain_filled"] = flags.get("terrain_filled", False) | positions.filled[position]
    flags |= {
        "inside_road": distance < 0,
        "no_road": ~heard,
        "no_traffic": heard & (energy[:, SCREENED] == 0).any(axis=1),
    }
    places, place = np.unique(position, return_inverse=True)  # the floors of a position share one point
    return {
        "height": batch.receivers.height[rows],
        "section_id": or_none(heard, roads.section_ids[section]),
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
        "geometry": shapely.points(positions.xy[places])[place],
    }


def terms(energy: Floats) -> dict[str, Floats]:
    """The open level and the two corrections, which add up to the roads' level."""
    open_field, behind_houses, screened = (level(energy[:, step]) for step in range(3))
    return by_period(open=open_field, house=behind_houses - open_field, barrier=screened - behind_houses)
