"""The engine alone, for benchmarks: a loaded scene, and its receivers cut into batches."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

from gisnoise.execution.preparation import prepared
from gisnoise.geometry.boxtree import spatial_order
from gisnoise.geometry.points import free_points
from gisnoise.geometry.tiles import plan_tiles
from gisnoise.notes import Notes
from gisnoise.progress import Steps
from gisnoise.project import make_project
from gisnoise.resources import Resources
from gisnoise.stages.area import with_tile
from gisnoise.stages.batch import calculate


class Engine:
    def __init__(self, inputs, **settings):
        project = make_project(inputs=inputs, settings=settings | {"tile_buildings": 1_000_000})
        with prepared(project, Resources(), Notes(), Steps(None)) as ready:
            loaded, worker = ready.inputs, ready.worker
            [plan] = plan_tiles(loaded, project.settings)
            self.job = with_tile(worker.job(), plan.read(loaded, project.settings), loaded.scene.crs)
        self.method = worker.plugins.method
        xy = shapely.get_coordinates(loaded.receivers["geometry"].to_numpy())
        order = spatial_order(xy)
        self.xy, self.height = xy[order], loaded.receivers["height"].to_numpy()[order]

    def levels(self, rows):
        return calculate(self.job, self.method, free_points(self.job.site, self.xy[rows], self.height[rows])).laeq()[
            :, 0
        ]

    def timed(self, threads, levels=None, repeats=5):
        """The day levels, and the best rate in receivers a second."""
        batches, best = np.array_split(np.arange(len(self.xy)), 12), 0
        with ThreadPoolExecutor(threads) as pool:
            for _ in range(repeats + 1):  # the first may compile
                started = time.perf_counter()
                result = np.concatenate(list(pool.map(levels or self.levels, batches)))
                best = max(best, len(result) / (time.perf_counter() - started))
        return result, best
