"""The site: all that sound passes on its way, in one tile."""

from dataclasses import dataclass
from functools import cached_property

from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.terrain.grid import ElevationGrid
from gisnoise.propagation.edges import Diffraction
from gisnoise.propagation.screens import Screening
from gisnoise.support.digests import digest_of


@dataclass(frozen=True)
class Site:
    roads: Roads
    footprints: Footprints
    terrain: ElevationGrid
    diffraction: Diffraction

    @cached_property
    def digest(self) -> str:
        """Of all that paths depend on. Traffic is no part of it."""
        roads = self.roads
        lines = roads.network, roads.open, roads.sources, roads.straight_runs, roads.barriers, roads.decks
        return digest_of((*lines, self.footprints, self.terrain, self.diffraction))

    def screening(self) -> Screening:
        return Screening(self.roads, self.terrain, self.diffraction)
