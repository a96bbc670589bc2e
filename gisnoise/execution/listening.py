"""Hearing microphones and the edges of roads, by the same way as sound reaches a dwelling."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from gisnoise.evaluation.calibration.edges import hear_edges
from gisnoise.evaluation.calibration.microphones import Heard
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.execution.batches import Mapper, point_batches
from gisnoise.execution.threads import on_threads
from gisnoise.execution.tiles import Tile, halo, plan_stations
from gisnoise.execution.worker import Finished, Worker
from gisnoise.geometry.buildings.footprints import inside_buildings
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.receivers import free_receivers
from gisnoise.load.scene import Inputs
from gisnoise.propagation.propagator import Propagator
from gisnoise.support.arrays import Floats, expand

T = TypeVar("T")
PrepareTile = Callable[[Worker, Tile], tuple[Buildings, Propagator]]


def hear(tile: Tile, propagator: Propagator, model: RoadModel, rows: pd.DataFrame) -> Heard:
    """At some of a tile's stations."""
    xy = tile.local_points(rows[["x", "y"]].to_numpy(float))
    receivers = free_receivers(xy, model.ground.at(xy), rows["height"].to_numpy(float, copy=True))
    transfers, shape = propagator.propagate(receivers).transfers, (len(rows), len(model.emitters.section))
    point = np.concatenate([expand(np.diff(transfer.start))[0] for transfer in transfers])
    emitter = np.concatenate([transfer.source[:, 0] for transfer in transfers])
    gains = np.vstack([transfer.gain for transfer in transfers], dtype=float)
    unscreened, behind_houses, screened = (sparse.csr_array((gain, (point, emitter)), shape) for gain in gains.T)
    return Heard(unscreened, behind_houses, screened, inside_buildings(propagator.site.footprints, xy, receivers.z))


def edges_in(tile: Tile, propagator: Propagator, model: RoadModel, mapper: Mapper) -> pd.DataFrame:
    """`hear_edges` for all of a tile's stations."""
    if tile.stations.empty:
        return pd.DataFrame()
    batches = point_batches(tile.stations)
    return pd.concat(mapper(lambda rows: hear_edges(rows, hear(tile, propagator, model, rows), model), batches))


class Listener:
    """A pass over the tiles for points alone, on this machine."""

    def __init__(self, prepare_tile: PrepareTile, inputs: Inputs, worker: Worker, threads: int) -> None:
        self._prepare_tile, self._inputs, self._worker, self._threads = prepare_tile, inputs, worker, threads

    def microphones(self, xy: Floats, height: Floats) -> Heard:
        def some(tile: Tile, propagator: Propagator, model: RoadModel, mapper: Mapper) -> list[tuple[pd.Index, Heard]]:
            batches = point_batches(tile.stations)
            return list(mapper(lambda rows: (rows.index, hear(tile, propagator, model, rows)), batches))

        stations = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "height": height})
        rows, parts = zip(*(part for found in self._each(some, stations) for part in found), strict=True)
        order = np.argsort(np.concatenate(rows))
        unscreened, behind_houses, screened = (
            sparse.csr_array(sparse.vstack([part[kind] for part in parts]))[order] for kind in range(3)
        )
        return Heard(unscreened, behind_houses, screened, np.concatenate([part.indoors for part in parts])[order])

    def edges(self, stations: pd.DataFrame) -> list[pd.DataFrame]:
        return list(self._each(edges_in, stations)) if len(stations) else []

    def _each(self, work: Callable[[Tile, Propagator, RoadModel, Mapper], T], stations: pd.DataFrame) -> Iterator[T]:
        def task(worker: Worker, tile: Tile, mapper: Mapper) -> Finished:
            propagator = self._prepare_tile(worker, tile)[1]
            return Finished({}, {"heard": work(tile, propagator, worker.model(tile.crs), mapper)})

        inputs, settings = self._inputs, self._worker.settings
        tiles = enumerate(plan.read(inputs, halo(settings)) for plan in plan_stations(inputs, settings, stations))
        return (done.facts["heard"] for _, done in on_threads(task, self._worker, tiles, self._threads, lambda _: None))
