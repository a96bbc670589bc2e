"""Ground vibration at any place, from the roads' laws: the strongest street and the strongest viaduct, added by energy."""

from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.decibels import energy, level
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.vibration.decay import Shaking, strongest
from gisnoise.evaluation.vibration.laws import VibrationLaws, vibration_laws
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.roads.centrelines import source_offset
from gisnoise.geometry.roads.stacked import find_partners
from gisnoise.support.arrays import Floats, Ints

_RANGE_M = 50.0  # from the road edge. Farther out the formulas hardly decay, and a distant road would beat a near one


class Shaker(NamedTuple):
    model: RoadModel
    laws: VibrationLaws
    origin: Floats  # by segment: where its distances start

    @classmethod
    def shifted(cls, model: RoadModel, shift: Floats) -> "Shaker":
        roads, lines = model.roads.table, model.roads.open
        if "partners" not in model.memo:
            model.memo["partners"] = find_partners(model.roads)
        laws = vibration_laws(roads, model.memo["partners"], shift, model.settings, model.coefficients)
        # A carriageway that is drawn on its own already lies on its source line.
        moved = source_offset(roads["lanes"].to_numpy(), model.settings)[lines.road] - lines.source_offset
        return cls(model, laws, np.maximum(laws.origin[lines.road] - moved, 0))

    def at(self, footprints: Footprints, buildings: Ints, bounds: Floats) -> Shaking:
        """The arguments are those of `strongest`. The road and distance that come back are the stronger one's."""
        roads = self.model.roads
        raised = (roads.table["structure"] == "viaduct").to_numpy()

        def of(kind: bool) -> Shaking:
            laws = np.where((raised == kind)[:, None, None], self.laws.laws, np.nan)
            return strongest(roads.network, laws, self.origin, footprints, buildings, bounds, _RANGE_M)

        street = of(False)
        if not raised.any():
            return street
        viaduct = of(True)
        wins = (viaduct.levels > street.levels) | (street.roads < 0)
        total = level(np.nansum(energy(np.stack([street.levels, viaduct.levels])), axis=0))
        return Shaking(total, *(np.where(wins, viaduct[k], street[k]) for k in (1, 2)))
