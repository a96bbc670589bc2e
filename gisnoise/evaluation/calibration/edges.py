"""The calibrated level at the edge of every road: what a microphone would read there."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gisnoise.acoustics.decibels import level
from gisnoise.evaluation.calibration.microphones import Heard, weigh_stations
from gisnoise.evaluation.calibration.stations import MEASURING_HEIGHT_M, Parts, choose_stations, on_a_road, stations
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.summation import residual_energy
from gisnoise.geometry.roads.layout import Roads
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats


class Edges:
    """The places that are tried. Any of them can be heard apart from the rest, by `hear_edges`."""

    def __init__(self, roads: Roads, parts: Parts) -> None:
        wanted = np.flatnonzero(parts.length > 0)
        self._owner, xy = stations(roads, parts, wanted, np.zeros(len(wanted)))
        self._in_road, self._of_road = on_a_road(roads, xy), pd.Index(wanted).get_indexer(parts.part)
        section = roads.section[parts.road[wanted[self._owner]]]
        self.stations = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "height": MEASURING_HEIGHT_M, "section": section})

    def levels(self, heard: Iterable[pd.DataFrame], settings: Settings) -> Floats:
        """By road and period. NaN in a tunnel."""
        if self.stations.empty:
            return np.full((len(self._of_road), 2), np.nan)
        table = pd.concat(part for part in heard if len(part)).sort_index()
        energy = table[["day", "night"]].to_numpy()[choose_stations(self._owner, self._in_road, table)]
        levels = level(np.where(energy > 0, energy + residual_energy(settings), 0))
        return np.vstack([levels, [np.nan] * 2])[self._of_road]


def hear_edges(rows: pd.DataFrame, heard: Heard, model: RoadModel) -> pd.DataFrame:
    """For some rows of `Edges.stations`."""
    day, night = (heard.screened @ model.emitters.per_metre).T
    weighed = weigh_stations(heard, rows["section"].to_numpy(), model.predicted_emitters)
    return weighed.assign(day=day, night=night).set_index(rows.index)
