"""What a formula may know of each road that a receiver hears."""

from functools import cached_property

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.buildings.density import window_density
from gisnoise.geometry.buildings.triangle import Triangles, triangle_cover, view_angles
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.site import Site
from gisnoise.support.arrays import Bools, Floats


class Views:
    """Arrays with one entry for each pair of a receiver and a road that it hears. Each is measured on first use."""

    def __init__(self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients) -> None:
        self._site, self._settings, self._coefficients = site, settings, coefficients
        self._receivers, self._legs, self._position = batch.receivers, batch.legs, batch.leg_position
        self._receiver, self._leg = batch.views

    def __len__(self) -> int:
        return len(self._leg)

    @property
    def settings(self) -> Settings:
        """The run's settings. A plugin's own are in `settings.plugins`."""
        return self._settings

    @cached_property
    def distance(self) -> Floats:
        """d: from the road edge, m. 0 inside the road's land."""
        return np.maximum(self._legs.distance, 0)[self._leg]

    @cached_property
    def density(self) -> Floats:
        """B: the footprint share of the 100 m × 60 m window."""
        return self._density_of(np.ones(len(self), bool))

    @cached_property
    def receiver_height(self) -> Floats:
        """Above the ground, m."""
        return self._receivers.height[self._receiver]

    @cached_property
    def triangle_density(self) -> Floats:
        """ξ: the share of the 120° triangle towards the road that other buildings cover."""
        return self._triangle[self._leg, 0]

    @cached_property
    def roof_height(self) -> Floats:
        """The mean height of those buildings by area, above the receiver's ground, m. NaN if there are none."""
        return (self._triangle[:, 1] - self._receivers.positions.ground[self._position])[self._leg]

    @cached_property
    def view_angle(self) -> Floats:
        """φ: the radians of that triangle's 120° through which the road shows."""
        return view_angles(self._site.footprints, self._triangles)[self._leg]

    @cached_property
    def road_height(self) -> Floats:
        """The nearest part of the road's surface above the receiver's ground, m."""
        surface = self._site.roads.open.z[self._legs.nearest]
        ground = self._receivers.positions.ground[self._position]
        return (np.clip(ground, surface.min(axis=1), surface.max(axis=1)) - ground)[self._leg]

    @cached_property
    def _triangles(self) -> Triangles:
        positions, legs = self._receivers.positions, self._legs
        return Triangles(positions.xy[self._position], legs.normal, legs.distance, positions.building[self._position])

    @cached_property
    def _triangle(self) -> Floats:
        return triangle_cover(self._site.footprints, self._triangles)

    def _density_of(self, views: Bools) -> Floats:
        """B of some views, without measuring the rest."""
        wanted = np.zeros(len(self._legs.distance), bool)
        wanted[self._leg[views]] = True
        density = np.empty(len(wanted))
        density[wanted] = window_density(self._site.footprints, self._legs.edge[wanted], self._legs.normal[wanted])
        return density[self._leg[views]]
