"""Evaluating every building and given receiver of a site, batch by batch on all threads."""

from collections.abc import Callable, Iterator, Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.jit import in_threads
from gisnoise.stages.buildings import UNCALCULATED, describe_buildings, list_buildings
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method
from gisnoise.stages.receivers import building_receivers, given_receivers
from gisnoise.stages.stage import Context, Stage, apply_stages

_BATCH = 2000


def evaluate_area(
    job: Job, method: Method, stages: Mapping[str, Stage], threads: int, progress: Callable[[int, int], None]
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The `buildings` and `receivers` layers, in the order of the inputs."""
    scene, context = job.site.scene, Context(job)
    listed = list_buildings(job)
    calculated = listed[~listed["status"].isin(UNCALCULATED)]
    located = scene.receivers["geometry"].notna()
    given = pd.DataFrame(scene.receivers[located])
    total, done = len(calculated) + len(given), 0

    def with_stages(layer: str, table: pd.DataFrame) -> gpd.GeoDataFrame:
        located = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(table["geometry"], crs=scene.crs))
        return apply_stages(stages, layer, located, context)

    def in_batches(
        calculate: Callable[[Job, Method, pd.DataFrame], pd.DataFrame], rows: pd.DataFrame
    ) -> Iterator[pd.DataFrame]:
        nonlocal done
        # There is always one batch, if only an empty one, so that an empty layer has its columns.
        batches = [rows.iloc[start : start + _BATCH] for start in range(0, max(len(rows), 1), _BATCH)]
        tables = in_threads(lambda batch: with_stages("receivers", calculate(job, method, batch)), batches, threads)
        for batch, table in zip(batches, tables, strict=True):
            done += len(batch)
            progress(done, total)
            yield table

    progress(0, total)
    on_facades = pd.concat(in_batches(building_receivers, calculated)).sort_index(kind="stable")
    unplaced = scene.receivers[~located].assign(dwellings=np.int64(0))
    own = pd.concat([*in_batches(given_receivers, given), *([unplaced] if len(unplaced) else [])]).sort_index()
    buildings = with_stages("buildings", describe_buildings(listed.sort_index(), on_facades))
    return buildings.reset_index(drop=True), pd.concat([on_facades, own], ignore_index=True)
