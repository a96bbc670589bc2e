"""Evaluating one tile, batch by batch."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisnoise.geometry.tiles import Tile
from gisnoise.load.buildings import settle_buildings
from gisnoise.load.crs import reproject
from gisnoise.load.shapes import move_shapes
from gisnoise.stages.buildings import UNCALCULATED, describe_buildings, list_buildings
from gisnoise.stages.evidence import describe_paths
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method
from gisnoise.stages.receivers import Described, building_receivers, given_receivers
from gisnoise.stages.stage import Context, Stage, apply_stages

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

# Batches are cut by storeys, so that a row of towers takes no more memory than a street of houses.
_BATCH_STOREYS = 4000
_BATCH_POINTS = 500


@dataclass(frozen=True)
class Plugins:
    method: Method
    stages: Mapping[str, Stage]


def with_tile(job: Job, tile: Tile, crs: CRS) -> Job:
    """The job, which is in the tile's CRS, with the tile's buildings, which are in `crs`."""
    buildings = tile.buildings.drop_columns("wkb").to_pandas()
    drawn = shapely.from_wkb(tile.buildings["wkb"].to_numpy(zero_copy_only=False))
    buildings = buildings.assign(drawn=drawn, geometry=move_shapes(drawn, crs, tile.crs))
    box = None if tile.box is None else shapely.bounds(reproject(np.array([shapely.box(*tile.box)]), crs, tile.crs))[0]
    return replace(job, site=job.site.with_tile(settle_buildings(buildings, job.settings), box, job.settings))


def evaluate_tile(job: Job, tile: Tile, crs: CRS, plugins: Plugins, mapper: Mapper) -> dict[str, pd.DataFrame]:
    """The tile's `buildings`, their `receivers` and `paths`, and the `given` receivers, in `crs` and indexed by input row."""
    job = with_tile(job, tile, crs)
    listed = list_buildings(job, tile.own)
    calculated = listed[~listed["status"].isin(UNCALCULATED)]
    given = tile.receivers.assign(geometry=reproject(tile.receivers["geometry"].to_numpy(), crs, tile.crs))
    located = given["geometry"].notna()

    def finish(described: Described) -> pd.DataFrame:
        table = apply_stages(plugins.stages, "receivers", described.table, Context(job, described))
        return table.assign(worst=np.isin(np.arange(len(table)), described.worst))

    def of_buildings(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        described = building_receivers(job, plugins.method, rows)
        return finish(described), describe_paths(described)

    parts = mapper(of_buildings, _batches(calculated, calculated["storeys"].to_numpy() / _BATCH_STOREYS))
    receivers, paths = (pd.concat(tables).sort_index(kind="stable") for tables in zip(*parts, strict=True))
    own = mapper(
        lambda rows: finish(given_receivers(job, plugins.method, rows)),
        _batches(given[located], np.full(located.sum(), 1 / _BATCH_POINTS)),
    )
    unplaced = [] if located.all() else [given[~located].assign(dwellings=0, proximity=False)]
    buildings = apply_stages(
        plugins.stages, "buildings", describe_buildings(listed.sort_index(), receivers), Context(job)
    )
    row = job.site.buildings["row"].to_numpy()
    tables = {
        "receivers": receivers.drop(columns="worst").set_index(row[receivers.index]),
        "given": pd.concat([*own, *unplaced]).drop(columns="worst"),
        "paths": paths.set_index(row[paths.index]),
    }
    for table in tables.values():
        table["geometry"] = reproject(table["geometry"].to_numpy(object, na_value=None), tile.crs, crs)
    return tables | {"buildings": buildings.assign(geometry=listed["drawn"]).set_index(row[buildings.index])}


def _batches(table: pd.DataFrame, weight: np.ndarray) -> list[pd.DataFrame]:
    """Runs of rows that weigh about 1. There is always one, so that an empty layer has its columns."""
    cuts = [0, *(np.flatnonzero(np.diff(np.floor(np.cumsum(weight)))) + 1), len(table)]
    return [table.iloc[start:stop] for start, stop in itertools.pairwise(cuts)]
