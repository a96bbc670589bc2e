"""What is worked out once about the roads, for all tiles in one CRS."""

from dataclasses import dataclass, field
from typing import Any

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.evaluation.calibration import Calibration
from gisnoise.evaluation.emission.emitters import Emitters
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.terrain.ground import Ground
from gisnoise.propagation.edges import Diffraction
from gisnoise.support.arrays import Objects


@dataclass(frozen=True)
class RoadModel:
    """The pipeline hands out its parts. Only stages, whose needs it cannot know, see it whole."""

    coefficients: Coefficients
    ground: Ground
    districts: Districts
    roads: Roads
    diffraction: Diffraction
    calibration: Calibration
    emitters: Emitters
    warnings: Objects  # by road
    memo: dict[str, Any] = field(default_factory=dict)  # what a stage has worked out about the roads
