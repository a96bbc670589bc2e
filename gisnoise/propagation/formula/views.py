"""What a formula may know of each road that a receiver hears."""

from functools import cached_property

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.buildings.density import window_density
from gisnoise.geometry.buildings.triangle import Triangles, triangle_cover, view_angles
from gisnoise.project.settings import Settings
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.site import Site
from gisnoise.support.arrays import Bools, Floats, Ints


class Views:
    """Arrays with one entry for each pair of a receiver and a road that it hears. Each is measured on first use."""

    def __init__(
        self, site: Site, batch: Batch, settings: Settings, coefficients: Coefficients, rows: Ints | None = None
    ) -> None:
        self._site, self._batch, self._settings, self._coefficients = site, batch, settings, coefficients
        self._receivers, self._legs, self._rows = batch.receivers, batch.legs, slice(None) if rows is None else rows
        self._receiver, self._view_leg = (part[self._rows] for part in batch.views)

    def _some(self, chosen: Bools) -> "Views":
        """Some of the views, so that the rest need not be measured."""
        rows = np.arange(len(self._batch.views[0]))[self._rows][chosen]
        return Views(self._site, self._batch, self._settings, self._coefficients, rows)

    def __len__(self) -> int:
        return len(self._view_leg)

    @property
    def settings(self) -> Settings:
        """The run's settings. A plugin's own are in `settings.plugins`."""
        return self._settings

    @cached_property
    def distance(self) -> Floats:
        """d: from the road edge, m. 0 inside the road's land."""
        return np.maximum(self._legs.distance, 0)[self._view_leg]

    @cached_property
    def density(self) -> Floats:
        """B: the footprint share of the 100 m × 60 m window."""
        legs, which = self._distinct
        return window_density(self._site.footprints, self._legs.edge[legs], self._legs.normal[legs])[which]

    @cached_property
    def receiver_height(self) -> Floats:
        """Above the ground, m."""
        return self._receivers.height[self._receiver]

    @cached_property
    def triangle_density(self) -> Floats:
        """ξ: the share of the 120° triangle towards the road that other buildings cover."""
        return self._cover[:, 0]

    @cached_property
    def roof_height(self) -> Floats:
        """The mean height of those buildings by area, above the receiver's ground, m. NaN if there are none."""
        return self._cover[:, 1] - self._ground

    @cached_property
    def view_angle(self) -> Floats:
        """φ: the radians of that triangle's 120° through which the road shows."""
        return view_angles(self._site.footprints, self._triangles, False)[self._distinct[1]]

    @cached_property
    def road_height(self) -> Floats:
        """The nearest part of the road's surface above the receiver's ground, m."""
        surface = self._site.roads.open.z[self._legs.nearest[self._view_leg]]
        return np.clip(self._ground, surface.min(axis=1), surface.max(axis=1)) - self._ground

    @cached_property
    def _ground(self) -> Floats:
        return self._receivers.positions.ground[self._receivers.position[self._receiver]]

    @cached_property
    def _distinct(self) -> tuple[Ints, Ints]:
        """The legs of the views, which the floors of a position share; and which of them each view has."""
        return np.unique(self._view_leg, return_inverse=True)

    @cached_property
    def _triangles(self) -> Triangles:
        """By distinct leg."""
        legs, positions = self._distinct[0], self._receivers.positions
        at = self._batch.leg_position[legs]
        return Triangles(positions.xy[at], self._legs.normal[legs], self._legs.distance[legs], positions.building[at])

    @cached_property
    def _cover(self) -> Floats:
        return triangle_cover(self._site.footprints, self._triangles)[self._distinct[1]]
