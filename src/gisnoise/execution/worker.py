"""What calculates tiles, in this process or in one of a cluster's."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyproj import CRS

from gisnoise.geometry.tiles import Tile
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings
from gisnoise.stages.area import Mapper, Plugins
from gisnoise.stages.job import Job, make_job
from gisnoise.stages.registry import find_method, find_stages
from gisnoise.write.cache import FolderCache


class Finished(NamedTuple):
    tables: dict[str, pa.Table]
    facts: dict[str, Any]  # plain JSON


class Worker:
    """It prepares the roads once for each CRS that a tile asks for."""

    def __init__(self, scene: Scene, settings: Settings, cache: Path | None = None) -> None:
        self.scene, self.settings, self.cache = scene, settings, cache
        self.plugins = Plugins(find_method(settings), find_stages(settings))
        self._jobs: dict[CRS, Job] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Worker, (self.scene, self.settings, self.cache)

    def job(self, crs: CRS | None = None) -> Job:
        crs = crs or self.scene.crs
        with self._lock:
            if crs not in self._jobs:
                cache = FolderCache(self.cache, self.settings) if self.cache else None
                self._jobs[crs] = make_job(self.scene.to_crs(crs), self.settings, cache)
            return self._jobs[crs]


Task = Callable[[Worker, Tile, Mapper], Finished]
Advance = Callable[[float], None]  # told of each share of a tile that is done
