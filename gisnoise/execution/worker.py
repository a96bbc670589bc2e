"""What calculates tiles, in this process or in one of a cluster's."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyproj import CRS

from gisnoise.evaluation.calibration.shifts import Calibration
from gisnoise.evaluation.registry import find_method, find_stages
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.execution.batches import Mapper
from gisnoise.execution.tiles import Tile
from gisnoise.load.scene import Scene
from gisnoise.project.settings import Settings
from gisnoise.write.cache import FolderCache


class Finished(NamedTuple):
    tables: dict[str, pa.Table]
    facts: dict[str, Any]  # plain JSON


class Worker:
    """It prepares the roads once for each CRS that a tile asks for."""

    def __init__(
        self,
        prepare: Callable[[Scene, Settings], RoadModel],
        scene: Scene,
        settings: Settings,
        cache: Path | None,
        calibration: Calibration | None = None,
    ) -> None:
        self._arguments, self._calibration = (prepare, scene, settings, cache), calibration
        self.settings, self.method, self.stages = settings, find_method(settings), find_stages(settings)
        self.cache = FolderCache(cache, settings) if cache else None
        self._models: dict[CRS, RoadModel] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Worker, (*self._arguments, self._calibration)

    def calibrate(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._models = {crs: model.calibrated(calibration) for crs, model in self._models.items()}

    def model(self, crs: CRS) -> RoadModel:
        prepare, scene, settings, _ = self._arguments
        with self._lock:
            if crs not in self._models:
                model = prepare(scene.to_crs(crs), settings)
                self._models[crs] = model.calibrated(self._calibration) if self._calibration else model
            return self._models[crs]


Task = Callable[[Worker, Tile, Mapper], Finished]
Advance = Callable[[float], None]  # told of each share of a tile that is done
