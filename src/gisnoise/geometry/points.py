"""Receivers (受音点): positions in plan, each with one receiver or a stack of them, one for each floor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from gisnoise.arrays import Bools, Floats, Ints, Objects, expand, offsets
from gisnoise.geometry.facades import facade_positions
from gisnoise.geometry.site import Site
from gisnoise.settings import Settings


@dataclass(frozen=True)
class Points:
    xy: Floats  # by position
    ground: Floats  # by position: elevation
    filled: Bools  # by position: whether that fills a gap in the terrain
    building: Ints  # by position: whose façade it is, or −1
    start: Ints  # offsets from positions into the receivers
    height: Floats  # by receiver: above the ground

    @cached_property
    def position(self) -> Ints:
        """By receiver."""
        return expand(np.diff(self.start))[0]

    @cached_property
    def z(self) -> Floats:
        return self.ground[self.position] + self.height


def free_points(site: Site, xy: Floats, height: Floats) -> Points:
    return Points(np.ascontiguousarray(xy), *site.ground(xy), np.full(len(xy), -1), np.arange(len(xy) + 1), height)


def facade_points(site: Site, rows: Ints, settings: Settings) -> tuple[Points, Floats, Bools]:
    """The receivers of some buildings; and by position, the length of wall that it stands for and whether it is a roof.

    A building with no free wall gets one receiver above its roof, so that its dwellings are not lost.
    """
    buildings = site.buildings
    shapes, height = buildings["geometry"].to_numpy()[rows], buildings["height"].to_numpy()[rows]
    storeys = buildings["storeys"].to_numpy()[rows]
    counts, found = facade_positions(
        site.footprints, site.network, rows, shapely.bounds(shapes), settings.facade_distance, settings.facade_spacing
    )
    owner = expand(np.maximum(counts, 1))[0]
    on_roof = (counts == 0)[owner]
    positions = np.ones((len(owner), 3))
    positions[~on_roof] = found
    positions[on_roof, :2] = shapely.get_coordinates(_inner_points(shapes[counts == 0]))

    floors = np.where(on_roof, 1, storeys[owner])
    position, floor = expand(floors)
    above_floor = floor * np.minimum(settings.storey_height, height / storeys)[owner[position]]
    heights = np.where(on_roof[position], height[owner[position]], above_floor) + settings.receiver_height
    ground, filled = (buildings[name].to_numpy()[rows][owner] for name in ("ground", "filled"))
    points = Points(positions[:, :2].copy(), ground, filled, rows[owner], offsets(floors), heights)
    return points, positions[:, 2], on_roof


def _inner_points(shapes: Objects) -> Objects:
    centre = shapely.centroid(shapes)
    return np.where(shapely.contains(shapes, centre), centre, shapely.point_on_surface(shapes))
