"""The receivers of buildings: one on each floor of each façade position."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.geometry.buildings.facades import facade_positions
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.receivers import Positions, Receivers, receivers_at
from gisnoise.geometry.roads.network import Network
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Bools, Floats, Ints, Objects, expand


class Facades(NamedTuple):
    receivers: Receivers
    floor: Ints  # by receiver, from 0
    wall: Floats  # by position: the metres of wall that it stands for
    on_roof: Bools  # by position


def facade_receivers(buildings: Buildings, rows: Ints, network: Network, settings: Settings) -> Facades:
    """A building with no free wall gets one receiver above its roof, so that its dwellings are not lost."""
    shapes, height, storeys, ground, filled = (
        buildings.table[name].to_numpy()[rows] for name in ("geometry", "height", "storeys", "ground", "filled")
    )
    counts, found = facade_positions(
        buildings.footprints, network, rows, shapely.bounds(shapes), settings.facade_distance, settings.facade_spacing
    )
    owner = expand(np.maximum(counts, 1))[0]
    on_roof = (counts == 0)[owner]
    places = np.ones((len(owner), 3))
    places[~on_roof] = found
    places[on_roof, :2] = shapely.get_coordinates(_inner_points(shapes[counts == 0]))

    floors = np.where(on_roof, 1, storeys[owner])
    position, floor = expand(floors)
    above_floor = floor * np.minimum(settings.storey_height, height / storeys)[owner[position]]
    heights = np.where(on_roof[position], height[owner[position]], above_floor) + settings.receiver_height
    positions = Positions(places[:, :2].copy(), ground[owner], filled[owner], rows[owner])
    return Facades(receivers_at(positions, floors, heights), floor, places[:, 2], on_roof)


def _inner_points(shapes: Objects) -> Objects:
    centre = shapely.centroid(shapes)
    return np.where(shapely.contains(shapes, centre), centre, shapely.point_on_surface(shapes))
