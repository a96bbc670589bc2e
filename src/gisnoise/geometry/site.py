"""The site: the scene in the form that the kernels read."""

from dataclasses import dataclass

import numpy as np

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
    zoning: Zoning
    footprints: Footprints
    ground: Floats  # elevation of each building


def build_site(scene: Scene, settings: Settings) -> Site:
    centrelines = trace_centrelines(scene.roads, settings)
    ground = np.zeros(len(scene.buildings))
    return Site(
        scene,
        centrelines,
        *build_network(centrelines, scene.roads),
        build_barriers(scene.barriers),
        Zoning(scene.zoning, settings.default_zone),
        build_footprints(scene.buildings, ground),
        ground,
    )
