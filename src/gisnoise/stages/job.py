"""What every stage of one run shares."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.arrays import Bools, Ints, Objects
from gisnoise.flags import to_warnings
from gisnoise.geometry.fluctuation import Traffic
from gisnoise.geometry.site import Site, build_site
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings
from gisnoise.stages.emission import Emission, road_emission
from gisnoise.stages.portals import portal_powers
from gisnoise.stages.summation import Emitters, make_emitters


class Cache(Protocol):
    """Keeps arrays from one run to the next."""

    def load(self, key: str) -> dict[str, np.ndarray] | None: ...

    def save(self, key: str, arrays: dict[str, np.ndarray]) -> None: ...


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
    cache: Cache | None
    memo: dict[str, Any] = field(default_factory=dict)  # what a stage has worked out about the roads, for all tiles


def make_job(scene: Scene, settings: Settings, cache: Cache | None = None) -> Job:
    roads, coefficients = scene.roads, Coefficients(settings.coefficients)
    site = build_site(scene, settings, coefficients)
    emission = road_emission(site, settings, coefficients)
    warnings = to_warnings(emission.flags | _geometry_flags(site), len(roads), roads["warnings"])
    section, section_ids = pd.factorize(roads["section_id"].to_numpy(object))

    portals = portal_powers(site, emission.traffic, settings, coefficients)
    none = np.zeros((len(portals), 2, 3))
    traffic = Traffic._make(map(np.vstack, zip(emission.traffic, (none, none, portals), strict=True)))
    road = np.concatenate([np.tile(np.arange(len(roads)), 2), site.portals.road])
    emitters = make_emitters(traffic, 2 * len(roads), section[road], warnings[road])
    return Job(settings, coefficients, site, emission, emitters, section_ids, section, warnings, cache)


def _geometry_flags(site: Site) -> dict[str, Bools]:
    lines, tunnels = site.open_roads, site.tunnels
    marked = {
        "paired_carriageways": np.append(lines.road[lines.share < 1], tunnels.road[tunnels.share < 1]),
        "terrain_filled": lines.road[lines.filled],
        "tunnel_end_unmatched": tunnels.road[~tunnels.mouth.all(axis=1)],
    }
    return {code: np.isin(np.arange(len(site.scene.roads)), rows) for code, rows in marked.items()}
