"""The pass over the tiles that hears the microphones, before any shift is known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from scipy import sparse

from gisnoise.evaluation.calibration.microphones import Heard
from gisnoise.execution.batches import Mapper, point_batches
from gisnoise.execution.threads import on_threads
from gisnoise.execution.tiles import Tile, TilePlan, halo, plan_tiles
from gisnoise.execution.worker import Finished, Worker
from gisnoise.geometry.buildings.footprints import inside_buildings
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.receivers import free_receivers
from gisnoise.load.scene import Inputs
from gisnoise.propagation.propagator import Propagator
from gisnoise.support.arrays import Floats, expand

PrepareTile = Callable[[Worker, Tile], tuple[Buildings, Propagator]]
_KINDS = ["unscreened", "behind_houses", "screened"]


def listen(
    prepare_tile: PrepareTile, inputs: Inputs, worker: Worker, threads: int, xy: Floats, height: Floats
) -> Heard:
    """What reaches each point, by the same way as it reaches a dwelling."""

    def task(worker: Worker, tile: Tile, mapper: Mapper) -> Finished:
        (buildings, propagator), ground = prepare_tile(worker, tile), worker.model(tile.crs).ground

        def one(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[int]]:
            at, parts = shapely.get_coordinates(rows["geometry"].to_numpy()), []
            receivers = free_receivers(at, ground.at(at), rows["height"].to_numpy(float, copy=True))
            for transfer in propagator.propagate(receivers).transfers:
                point, paths = rows.index[expand(np.diff(transfer.start))[0]], transfer.trimmed()
                parts.append(pd.DataFrame(paths.gain, columns=_KINDS).assign(point=point, emitter=paths.source[:, 0]))
            return pd.concat(parts), rows.index[inside_buildings(buildings.footprints, at, receivers.z)].tolist()

        paths, indoors = zip(*mapper(one, point_batches(tile.local_receivers())), strict=True)
        return Finished(
            {"paths": pa.table(pd.concat(paths, ignore_index=True))}, {"indoors": [k for some in indoors for k in some]}
        )

    inputs = replace(inputs, receivers=pd.DataFrame({"geometry": shapely.points(xy), "height": height}))
    groups = [plan.receivers for plan in plan_tiles(inputs, worker.settings) if len(plan.receivers)]
    plans = [TilePlan(np.append(xy[rows].min(axis=0), xy[rows].max(axis=0)), rows[:0], rows) for rows in groups]
    tiles = enumerate(plan.read(inputs, halo(worker.settings)) for plan in plans)
    done = [finished for _, finished in on_threads(task, worker, tiles, threads, lambda _: None)]
    paths = pa.concat_tables(finished.tables["paths"] for finished in done).to_pandas()
    shape = (len(xy), len(worker.model(inputs.scene.crs).emitters.section))
    unscreened, behind_houses, screened = (
        sparse.csr_array((paths[kind].to_numpy(float), (paths["point"], paths["emitter"])), shape) for kind in _KINDS
    )
    indoors = np.isin(np.arange(len(xy)), [point for finished in done for point in finished.facts["indoors"]])
    return Heard(unscreened, behind_houses, screened, indoors)
