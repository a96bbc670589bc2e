"""What a path method may know of each path."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gisnoise.geometry.receivers import Receivers
from gisnoise.geometry.roads.structures import FORM, RISE, SOFFIT
from gisnoise.project.settings import Settings
from gisnoise.propagation.pattern import LINE, Pieces
from gisnoise.propagation.per_path.cutting import cross_buildings, middles, screen_paths
from gisnoise.propagation.screens import Screening
from gisnoise.propagation.site import Site
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.lanes import LANES

_MOST_EDGES = 4


class Crossings(NamedTuple):
    """One entry for each time that a path passes through a footprint in plan, whether above its roof or not."""

    path: Ints  # in rising order
    enter: Floats  # metres from the source, in plan
    leave: Floats
    roof: Floats  # elevation
    gaps: Floats  # the share of scattered sound that the building's row lets through


class Paths:
    """Arrays with one entry for each straight path from a point of a road to a receiver. Each is measured on first use.

    Points are (x, y, elevation), in metres.
    """

    def __init__(
        self, site: Site, receivers: Receivers, owner: Ints, screening: Screening, pieces: Pieces, settings: Settings
    ) -> None:
        self._site, self._receivers, self._owner, self._screening, self._settings = (
            site,
            receivers,
            owner,
            screening,
            settings,
        )
        self._lines, self._metres = (
            pieces.source[: len(owner), LINE].copy(),
            middles(receivers, owner, site.roads.sources, pieces),
        )

    def __len__(self) -> int:
        return len(self._owner)

    @property
    def settings(self) -> Settings:
        """The run's settings. A plugin's own are in `settings.plugins`."""
        return self._settings

    @cached_property
    def source(self) -> Floats:
        """Shape (paths, 3). Behind a parapet or in a cutting it is raised to that edge, from which sound meets buildings."""
        sources, lines = self._site.roads.sources, self._lines
        points, shape = (
            sources.origin[lines] + sources.direction[lines] * self._metres[:, None],
            sources.cross_section[lines],
        )
        points[:, 2] += np.where(shape[:, FORM] == SOFFIT, 0, shape[:, RISE])
        return points

    @cached_property
    def receiver(self) -> Floats:
        """Shape (paths, 3)."""
        receivers = self._receivers
        return np.column_stack([receivers.positions.xy[receivers.position], receivers.z])[self._owner]

    @cached_property
    def receiver_height(self) -> Floats:
        """Above the ground, m."""
        return self._receivers.height[self._owner]

    @cached_property
    def span(self) -> Floats:
        """From source to receiver in plan, m."""
        return np.hypot(*(self.receiver - self.source)[:, :2].T)

    @cached_property
    def c_spec(self) -> Floats:
        """ASJ's factor on a path difference, for the source's spectrum."""
        return self._site.roads.sources.c_spec[self._lines]

    @cached_property
    def buildings(self) -> Crossings:
        """The receiver's own building is among them."""
        path, *rest = cross_buildings(self._site.footprints, self.source, self.receiver).T
        return Crossings(path.astype(np.int64), *rest)

    @cached_property
    def structure(self) -> Floats:
        """The dB that the road's own parapet, shoulder or cutting adds by itself."""
        return 10 * np.log10(self._screened[:, 0])

    def screening(self, roofs: ArrayLike | None = None) -> Floats:
        """The dB that barriers, decks, ridges and the road's own structure add.

        `roofs` are up to four further right-angle edges on each path, to be taken together with those. Their shape is
        (paths, edges, 2): metres from the source in plan, and elevation. NaN is no edge.
        """
        if roofs is None:
            return 10 * np.log10(self._screened[:, 1])
        roofs = np.array(roofs, float, order="C")
        if roofs.ndim != 3 or roofs.shape[::2] != (len(self), 2) or roofs.shape[1] > _MOST_EDGES:
            raise ValueError(f"roofs must have the shape ({len(self)}, up to {_MOST_EDGES}, 2), not {roofs.shape}")
        return 10 * np.log10(self._over(roofs)[:, 1])

    @cached_property
    def _screened(self) -> Floats:
        return self._over(np.empty((len(self), 0, 2)))

    def _over(self, roofs: Floats) -> Floats:
        receivers, gains = self._receivers, np.empty((len(self), 3))
        more = np.zeros((2 * roofs.shape[1], len(self) + LANES), np.float32)
        more[::2, : len(self)] = roofs[:, :, 0].T
        more[1::2, : len(self)] = roofs[:, :, 1].T - receivers.positions.ground[receivers.position[self._owner]]
        self._screening.run(
            lambda screens: screen_paths(receivers, self._owner, self._lines, self._metres, more, screens, gains)
        )
        return gains
