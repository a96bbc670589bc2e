"""The site: the scene, and one tile's buildings and ground, in the form that the kernels read."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import ABSORPTIVE, make_curve
from gisnoise.arrays import Bools, Floats
from gisnoise.digests import digest_of
from gisnoise.geometry.barriers import build_barriers
from gisnoise.geometry.chords import Chords, find_chords
from gisnoise.geometry.footprints import Footprints, build_footprints
from gisnoise.geometry.network import Centrelines, Network, build_network, trace_centrelines
from gisnoise.geometry.portals import Portals, find_portals
from gisnoise.geometry.relief import FLAT, build_relief, ground_at
from gisnoise.geometry.screens import Screens, tabulate
from gisnoise.geometry.sources import SourceLines, build_sources
from gisnoise.geometry.structures import FORM, NONE
from gisnoise.geometry.zoning import Zoning
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings


@dataclass(frozen=True)
class Site:
    scene: Scene
    open_roads: Centrelines  # row for row, the network's segments
    tunnels: Centrelines
    network: Network
    portals: Portals
    sources: SourceLines
    chords: Chords
    screens: Screens
    zoning: Zoning
    buildings: pd.DataFrame
    footprints: Footprints

    @cached_property
    def digest(self) -> str:
        """Of all that paths depend on. Traffic is no part of it."""
        return digest_of((self.network, self.open_roads, self.sources, self.chords, self.screens, self.footprints))

    def ground(self, xy: Floats) -> tuple[Floats, Bools]:
        """Elevations, and which of them fill a gap in the terrain."""
        return ground_at(self.scene.terrain, self.scene.crs, xy)

    def with_tile(self, buildings: pd.DataFrame, box: Floats | None, settings: Settings) -> "Site":
        """Each building stands on the ground at its centroid."""
        terrain, screens = self.scene.terrain, self.screens
        centre = shapely.centroid(buildings["geometry"].to_numpy()) if terrain else np.full(len(buildings), None)
        ground, filled = self.ground(shapely.bounds(centre).reshape(-1, 4)[:, :2])
        if terrain and box is not None:
            screens = screens._replace(relief=build_relief(terrain, self.scene.crs, box, 2 * settings.max_distance))
        buildings = buildings.assign(ground=ground, filled=filled)
        return replace(self, buildings=buildings, footprints=build_footprints(buildings, ground), screens=screens)


def build_site(scene: Scene, settings: Settings, coefficients: Coefficients) -> Site:
    """A site that has no tile yet."""
    lines = trace_centrelines(scene, settings)
    open_roads, tunnels = lines.take(~lines.tunnel), lines.take(lines.tunnel)
    portals, barriers = find_portals(tunnels, open_roads), build_barriers(scene, open_roads)
    flat = scene.roads["rise"].to_numpy()[open_roads.road] == 0
    chords, far_roads = find_chords(
        open_roads, _never_chords(scene, open_roads, portals, settings), flat, 1.25 * settings.max_distance
    )
    sources = build_sources(open_roads.join(far_roads), portals, scene.roads, coefficients)

    maekawa = settings.barrier_curve == "maekawa"
    shaped = scene.terrain is not None or (sources.section[:, FORM] != NONE).any()
    if maekawa and (len(barriers.segments) or shaped):
        coefficients.note_use("totori.maekawa")
    if shaped or (barriers.kind == ABSORPTIVE).any() or (len(barriers.segments) and not maekawa):
        coefficients.note_use("asj2018.knife_edge", "asj2018.spectrum", *["asj2018.wedge"] * bool(shaped))
    curve = make_curve(coefficients, settings.barrier_frequency if maekawa else None)
    screens = Screens(barriers, FLAT, curve, tabulate(curve))

    none = pd.DataFrame(columns=["geometry", "cover", "height"])
    network, zoning = build_network(open_roads, scene.roads), Zoning(scene.zoning, settings.default_zone)
    return Site(
        scene,
        open_roads,
        tunnels,
        network,
        portals,
        sources,
        chords,
        screens,
        zoning,
        none,
        build_footprints(none, np.zeros(0)),
    )


def _never_chords(scene: Scene, lines: Centrelines, portals: Portals, settings: Settings) -> Bools:
    """Where a few metres matter even from far away: beside a barrier, on uneven ground, and at a portal."""
    keep = np.full(len(lines.road), settings.exact or scene.terrain is not None)
    segments = shapely.linestrings(lines.segments.reshape(-1, 2, 2))
    keep[
        shapely.STRtree(scene.barriers["geometry"].to_numpy()).query(segments, "dwithin", lines.half_width + 30)[0]
    ] = True
    keep[portals.beside] = True
    return keep
