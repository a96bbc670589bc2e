"""What every stage of one run shares."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.arrays import Ints, Objects
from gisnoise.flags import to_warnings
from gisnoise.geometry.site import Site, build_site
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings
from gisnoise.stages.emission import Emission, road_emission
from gisnoise.stages.summation import Emitters, make_emitters


@dataclass(frozen=True)
class Job:
    settings: Settings
    coefficients: Coefficients
    site: Site
    emission: Emission
    emitters: Emitters
    section_ids: Objects
    road_section: Ints  # by road: index into `section_ids`
    road_warnings: Objects  # by road

    def with_buildings(self, buildings: pd.DataFrame) -> "Job":
        return replace(self, site=self.site.with_buildings(buildings))


def make_job(scene: Scene, settings: Settings) -> Job:
    roads, coefficients = scene.roads, Coefficients(settings.coefficients)
    site = build_site(scene, settings, coefficients)
    emission = road_emission(roads, settings, coefficients)
    paired = np.isin(np.arange(len(roads)), site.centrelines.road[site.centrelines.share < 1])
    warnings = to_warnings(emission.flags | {"paired_carriageways": paired}, len(roads), roads["warnings"])
    section, section_ids = pd.factorize(roads["section_id"].to_numpy(object))
    emitters = make_emitters(emission.per_metre, section, warnings)
    return Job(settings, coefficients, site, emission, emitters, section_ids, section, warnings)
