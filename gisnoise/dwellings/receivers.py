"""The receivers at which dwellings are judged: on every floor of every free position off their façades."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.dwellings.locating import Dwellings
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.buildings.positions import Walls, facade_positions
from gisnoise.geometry.receivers import Positions, Receivers, receivers_at
from gisnoise.geometry.roads.network import Network
from gisnoise.geometry.terrain.ground import Ground
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints, expand, offsets

_ABOVE_A_ROOF_M = 0.47  # a receiver over a lower neighbour clears it by this much


class Facades(NamedTuple):
    receivers: Receivers
    flat: Ints  # by position
    on_roof: Bools  # by position
    floor: Ints  # by receiver, from 1
    home: Ints  # these two are pairs: a home, and a receiver that it may be judged at
    receiver: Ints
    enclosed: Bools  # by home: it has no free façade, so its receivers are those of the nearest floor that has


def facade_receivers(
    dwellings: Dwellings, buildings: Buildings, network: Network, ground: Ground, settings: Settings
) -> Facades:
    """Each position stands on its own ground. A flat that has no free wall on any floor gets one receiver above its roof."""
    rows, flats, homes = dwellings.buildings, dwellings.flats, dwellings.homes
    used = np.unique(homes.flat)
    height, storeys, step, base = (
        rows[name].to_numpy()[flats.owner] for name in ("height", "storeys", "storey_m", "ground")
    )
    roof, top_floor = base + height, (storeys - 1) * step + settings.receiver_height
    wall_flat, rank = expand(np.diff(flats.wall_start)[used])
    stretches = flats.walls[flats.wall_start[used][wall_flat] + rank]
    walls = Walls(
        offsets(np.diff(flats.wall_start)[used]),
        stretches,
        (np.minimum(roof, base + top_floor) - _ABOVE_A_ROOF_M)[used],
    )
    counts, found = facade_positions(
        buildings.footprints, buildings.arcs, walls, settings.facade_distance, settings.facade_spacing
    )

    group = expand(np.maximum(counts, 1))[0]
    flat, on_roof = used[group], (counts == 0)[group]
    places = np.full((len(flat), 3), -np.inf)
    places[~on_roof] = found
    places[on_roof, :2] = _on_the_roof(
        flats.centre[flat[on_roof]], rows["geometry"].to_numpy()[flats.owner[flat[on_roof]]]
    )
    xy = places[:, :2].copy()
    elevation, filled = ground.at(xy)
    elevation[on_roof] = base[flat[on_roof]]

    blocked = (places[:, 2] + _ABOVE_A_ROOF_M - elevation - settings.receiver_height) / step[flat]
    first = np.where(on_roof, storeys[flat] - 1, np.clip(np.ceil(blocked), 0, storeys[flat] - 1)).astype(np.int64)
    position, rank = expand(storeys[flat] - first)
    floor, of = first[position] + rank, flat[position]
    above = np.where(on_roof[position], height[of], floor * step[of]) + settings.receiver_height
    building = rows.index.to_numpy()[flats.owner[flat]]
    positions = Positions(xy, elevation, filled, building, _must_hear(xy, flat, dwellings, network))

    free_from = storeys - 1
    np.minimum.at(free_from, flat, first)
    lowest, stop = np.maximum(homes.lowest, free_from[homes.flat]), np.maximum(homes.stop, free_from[homes.flat] + 1)
    key = of * (storeys.max(initial=0) + 1) + floor
    order = np.argsort(key, kind="stable")
    begin, end = (np.searchsorted(key[order], homes.flat * (storeys.max(initial=0) + 1) + k) for k in (lowest, stop))
    home, rank = expand(end - begin)
    receivers = receivers_at(positions, storeys[flat] - first, above)
    return Facades(
        receivers, flat, on_roof, floor + 1, home, order[begin[home] + rank], homes.stop <= free_from[homes.flat]
    )


def _on_the_roof(centre: Floats, shapes: np.ndarray) -> Floats:
    inside = shapely.contains_xy(shapes, *centre.T)
    return np.where(inside[:, None], centre, shapely.get_coordinates(shapely.point_on_surface(shapes)))


def _must_hear(xy: Floats, flat: Ints, dwellings: Dwellings, network: Network) -> Floats:
    """A dwelling in the belt hears its road, even from a façade beyond `max_distance`."""
    rows, must = np.flatnonzero(dwellings.counts[flat]), np.zeros(len(xy))
    segment = dwellings.frontage.segment[flat[rows]]
    start, step = network.segments[segment, :2], network.segments[segment, 2:] - network.segments[segment, :2]
    along = np.clip(((xy[rows] - start) * step).sum(axis=1) / (step**2).sum(axis=1), 0, 1)
    gap = np.hypot(*(xy[rows] - start - along[:, None] * step).T) - network.half_width[segment] + 1e-3
    must[rows] = gap
    return must
