"""What every stage of one run shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import Curve, make_curve
from gisnoise.arrays import Bools, Ints, Objects
from gisnoise.flags import from_warnings, to_warnings
from gisnoise.geometry.pattern import Power
from gisnoise.geometry.site import Site
from gisnoise.settings import Settings
from gisnoise.stages.emission import Emission, road_emission


@dataclass(frozen=True)
class Job:
    settings: Settings
    coefficients: Coefficients
    site: Site
    emission: Emission
    power: Power
    curve: Curve
    section_ids: Objects
    road_section: Ints  # by road: index into `section_ids`
    road_warnings: Objects  # by road
    group_flags: dict[str, Bools]  # code → which of `power`'s groups carry it
    groups: int


def make_job(site: Site, settings: Settings, coefficients: Coefficients) -> Job:
    roads, sources, centrelines = site.scene.roads, site.sources, site.centrelines
    emission = road_emission(roads, settings, coefficients)
    paired = np.isin(np.arange(len(roads)), centrelines.road[centrelines.share < 1])
    warnings = to_warnings(emission.flags | {"paired_carriageways": paired}, len(roads), roads["warnings"])
    group, group_warnings = pd.factorize(warnings)
    section, section_ids = pd.factorize(roads["section_id"].to_numpy(object))
    power = Power(
        np.ascontiguousarray(emission.per_metre[sources.road] * sources.share[:, None]),
        emission.c_spec[sources.road],
        section[sources.road],
        group[sources.road],
    )
    maekawa = settings.barrier_curve == "maekawa"
    if len(site.barriers.segments):
        coefficients.note_use(*(["totori.maekawa"] if maekawa else ["asj2018.knife_edge", "asj2018.spectrum"]))
    if site.barriers.absorptive.any():
        coefficients.note_use("asj2018.knife_edge")
    curve = make_curve(coefficients, settings.barrier_frequency if maekawa else None)
    return Job(
        settings,
        coefficients,
        site,
        emission,
        power,
        curve,
        section_ids,
        section,
        warnings,
        from_warnings(group_warnings),
        len(group_warnings),
    )
