"""What is worked out once about the roads, for all tiles in one CRS."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.evaluation.calibration.shifts import Calibration, shifted
from gisnoise.evaluation.emission.emitters import Emitters, make_emitters
from gisnoise.evaluation.emission.portals import portal_powers
from gisnoise.evaluation.emission.traffic import Traffic
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.terrain.ground import Ground
from gisnoise.project.settings import Settings
from gisnoise.propagation.edges import Diffraction
from gisnoise.support.arrays import Bools, Objects
from gisnoise.support.flags import to_warnings


@dataclass(frozen=True)
class RoadModel:
    """The pipeline hands out its parts. Only stages, whose needs it cannot know, see it whole."""

    settings: Settings
    coefficients: Coefficients
    ground: Ground
    districts: Districts
    roads: Roads
    diffraction: Diffraction
    predicted: Traffic
    traffic_flags: dict[str, Bools]  # by road
    calibration: Calibration
    memo: dict[str, Any] = field(default_factory=dict)  # what a stage has worked out about the roads

    def calibrated(self, calibration: Calibration) -> "RoadModel":
        return replace(self, calibration=calibration, memo={})

    @cached_property
    def warnings(self) -> Objects:
        """By road."""
        table = self.roads.table
        return to_warnings(
            self.traffic_flags | self.calibration.flags | self.roads.flags, len(table), table["warnings"]
        )

    @cached_property
    def emitters(self) -> Emitters:
        traffic = shifted(self.predicted, self.roads.table, self.calibration.shift)
        portals = portal_powers(self.roads, traffic, self.settings, self.coefficients)
        return make_emitters(self.roads, traffic, portals, self.warnings)

    @cached_property
    def predicted_emitters(self) -> Emitters:
        """As they were before calibration."""
        return self.calibrated(Calibration.none(len(self.roads.table))).emitters
