"""The site: the scene, and one tile's buildings, in the form that the kernels read."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import Curve, make_curve
from gisnoise.arrays import Floats
from gisnoise.geometry.barriers import Barriers, build_barriers
from gisnoise.geometry.footprints import Footprints, build_footprints
from gisnoise.geometry.network import Centrelines, Network, SourceLines, build_network, trace_centrelines
from gisnoise.geometry.zoning import Zoning
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings


@dataclass(frozen=True)
class Site:
    scene: Scene
    centrelines: Centrelines
    network: Network
    sources: SourceLines
    barriers: Barriers
    curve: Curve
    zoning: Zoning
    buildings: pd.DataFrame
    footprints: Footprints
    ground: Floats  # elevation of each building

    def with_buildings(self, buildings: pd.DataFrame) -> "Site":
        ground = np.zeros(len(buildings))
        return replace(self, buildings=buildings, footprints=build_footprints(buildings, ground), ground=ground)


def build_site(scene: Scene, settings: Settings, coefficients: Coefficients) -> Site:
    """A site that has no buildings yet."""
    centrelines, barriers = trace_centrelines(scene.roads, settings), build_barriers(scene.barriers)
    maekawa = settings.barrier_curve == "maekawa"
    if len(barriers.segments):
        coefficients.note_use(*(["totori.maekawa"] if maekawa else ["asj2018.knife_edge", "asj2018.spectrum"]))
    if barriers.absorptive.any():
        coefficients.note_use("asj2018.knife_edge")
    none = pd.DataFrame(columns=["geometry", "cover", "height"])
    return Site(
        scene,
        centrelines,
        *build_network(centrelines, scene.roads, _c_spec(scene.roads, coefficients)),
        barriers,
        make_curve(coefficients, settings.barrier_frequency if maekawa else None),
        Zoning(scene.zoning, settings.default_zone),
        none,
        build_footprints(none, np.zeros(0)),
        np.zeros(0),
    )


def _c_spec(roads: pd.DataFrame, coefficients: Coefficients) -> Floats:
    table = coefficients.peek("asj2018.spectrum")
    new = (roads["pavement"] == "porous") & (roads["pavement_age"] < 1)
    return np.where(new, table["porous_new"], [table[name] for name in roads["pavement"]]).astype(float)
