"""The engine alone, for benchmarks: a loaded scene, and its receivers cut into batches."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

from gisnoise import pipeline
from gisnoise.evaluation.summation import sum_sound
from gisnoise.execution.job import open_job
from gisnoise.execution.tiles import halo, plan_tiles
from gisnoise.geometry.boxtree import spatial_order
from gisnoise.geometry.receivers import free_receivers
from gisnoise.project.project_file import make_project
from gisnoise.project.resources import Resources


class Engine:
    def __init__(self, inputs, **settings):
        project = make_project(inputs=inputs, settings=settings | {"tile_buildings": 1_000_000})
        with open_job(project, Resources()) as job:
            loaded, worker = pipeline.load(job)
            [plan] = plan_tiles(loaded, project.settings)
            tile = plan.read(loaded, halo(project.settings))
        self.settings, self.model = project.settings, worker.model(tile.crs)
        self.buildings, self.propagator = pipeline.prepare_tile(worker, tile)
        xy = shapely.get_coordinates(loaded.receivers["geometry"].to_numpy())
        order = spatial_order(xy)
        self.xy, self.height = xy[order], loaded.receivers["height"].to_numpy()[order]

    def sound(self, receivers):
        return sum_sound(self.propagator.propagate(receivers), self.model.emitters, self.settings)

    def levels(self, rows):
        receivers = free_receivers(self.xy[rows], self.model.ground.at(self.xy[rows]), self.height[rows])
        return self.sound(receivers).laeq()[:, 0]

    def timed(self, threads, levels=None, repeats=5):
        """The day levels, and the best rate in receivers a second."""
        batches, best = np.array_split(np.arange(len(self.xy)), 12), 0
        with ThreadPoolExecutor(threads) as pool:
            for _ in range(repeats + 1):  # the first may compile
                started = time.perf_counter()
                result = np.concatenate(list(pool.map(levels or self.levels, batches)))
                best = max(best, len(result) / (time.perf_counter() - started))
        return result, best
