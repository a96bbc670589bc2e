"""`gisnoise map`: load, calculate block by block, and write."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import shapely

from gisnoise.acoustics.decibels import level
from gisnoise.arrays import Floats, Ints
from gisnoise.execution.preparation import prepared
from gisnoise.execution.worker import Finished, Worker
from gisnoise.geometry.footprints import inside_buildings
from gisnoise.geometry.points import free_points
from gisnoise.geometry.tiles import Tile, TilePlan
from gisnoise.load.crs import layer_crs, parse_crs, transformer
from gisnoise.load.layer import Layer
from gisnoise.load.scene import Inputs
from gisnoise.mapping.files import check_map_targets, write_map
from gisnoise.mapping.grid import Grid
from gisnoise.messages import InputError
from gisnoise.notes import Notes
from gisnoise.progress import Progress, Steps
from gisnoise.project import Project
from gisnoise.resources import Resources
from gisnoise.stages.area import Mapper, with_tile
from gisnoise.stages.batch import calculate
from gisnoise.stages.summation import PORTALS, SCREENED
from gisnoise.standards.limits import PERIODS
from gisnoise.write.provenance import describe_findings

_SOURCES = ("all", "road", "portal")
_BATCH_CELLS = 2000


@dataclass(frozen=True)
class MapRequest:
    cell: float
    height: float
    extent: Sequence[float] | None
    source: str

    def __post_init__(self) -> None:
        if not (1e-6 <= self.cell <= 500 and 0 < self.height <= 1000):
            raise InputError(
                "--cell must be above 0 and up to 500 m, and --height above 0 and up to 1000 m.",
                "--cell は 0 より大きく 500 m 以下、--height は 0 より大きく 1000 m 以下にしてください。",
            )
        if self.source not in _SOURCES:
            raise InputError(
                f"--source must be one of: {', '.join(_SOURCES)}.",
                f"--source は {', '.join(_SOURCES)} のいずれかです。",
            )
        box = self.extent
        if box is not None and not (len(box) == 4 and math.isfinite(sum(box)) and box[0] < box[2] and box[1] < box[3]):
            raise bad_extent()


def bad_extent() -> InputError:
    return InputError(
        "--extent must be XMIN,YMIN,XMAX,YMAX in the roads' CRS, and lie within max_distance of a road.",
        "--extent は道路の座標系の XMIN,YMIN,XMAX,YMAX で、道路から max_distance 以内を含む範囲にしてください。",
    )


def make_map(
    project: Project, request: MapRequest, resources: Resources, progress: Progress | None = None
) -> dict[str, object]:
    """Write the map, and return the keys and values of its `run` layer."""
    assert project.out
    notes, step, settings = Notes(), Steps(progress), project.settings
    with prepared(project, resources, notes, step, check_map_targets) as ready:
        inputs, none = ready.inputs, np.empty(0, np.int64)
        grid = Grid.over(_extent(inputs, project, request), request.cell, settings.max_cells)
        blocks, network = grid.blocks(grid.block), ready.worker.job().site.network
        roads = shapely.STRtree(shapely.linestrings(network.segments.reshape(-1, 2, 2)))
        reach = 1.05 * settings.max_distance + network.half_width.max(initial=0)
        blocks = [
            blocks[k]
            for k in np.unique(roads.query([shapely.box(*block.box) for block in blocks], "dwithin", reach)[0])
        ]
        if not blocks:
            raise bad_extent()
        plans = [TilePlan(block.box, none, none) for block in blocks]
        facts, described = ready.run_tiles(partial(map_one, grid, request), plans, step, (grid, request))
        for code, cells in sum((Counter(tile["cells"]) for tile in facts), Counter[str]()).most_common():
            notes.add("read" if code.startswith("cells_") else "flagged", "map", code, cells)
        described = {
            "kind": "map",
            "cell": request.cell,
            "height": request.height,
            "source": request.source,
        } | described
        described |= describe_findings(ready.worker.job().coefficients, notes, step.seconds)
        with step("write"):
            write_map(ready, grid, blocks, described, project.out)
    return described


def _extent(inputs: Inputs, project: Project, request: MapRequest) -> Floats:
    if request.extent is not None:
        roads = Layer.read("roads", inputs.sources["roads"], project.fields, Notes()).frame
        stated = None if project.crs is None else parse_crs(project.crs)
        own, box = layer_crs(roads.crs, stated, roads.geometry.to_numpy(), "roads")[0], np.array(request.extent, float)
        box = box if own == inputs.scene.crs else np.array(transformer(own, inputs.scene.crs).transform_bounds(*box))
        if not np.isfinite(box).all():
            raise bad_extent()
        return box
    heard = shapely.total_bounds(inputs.scene.roads["geometry"].to_numpy()) + project.settings.max_distance * np.array(
        [-1, -1, 1, 1]
    )
    built = inputs.buildings.bounds[inputs.buildings.rows_in(heard)]
    if not len(built):
        return heard
    return np.concatenate(
        [np.maximum(heard[:2], built[:, :2].min(axis=0)), np.minimum(heard[2:], built[:, 2:].max(axis=0))]
    )


def map_one(grid: Grid, request: MapRequest, worker: Worker, tile: Tile, mapper: Mapper) -> Finished:
    assert tile.box is not None
    job, (x, y) = with_tile(worker.job(tile.crs), tile, worker.scene.crs), grid.part(tile.box).centres()
    xy = np.column_stack(
        (x.ravel(), y.ravel())
        if tile.crs == worker.scene.crs
        else transformer(worker.scene.crs, tile.crs).transform(x.ravel(), y.ravel())
    )
    outdoors = np.flatnonzero(~inside_buildings(job.site.footprints, xy, job.site.ground(xy)[0] + request.height))

    def levels_at(cells: Ints) -> tuple[Floats, dict[str, int]]:
        points = free_points(job.site, xy[cells], np.full(len(cells), float(request.height)))
        batch = calculate(job, worker.plugins.method, points)
        everything, portals = batch.sound.energy[:, SCREENED], batch.sound.energy[:, PORTALS]
        levels = {"all": batch.laeq(), "road": level(everything - portals), "portal": level(portals)}[request.source]
        flags = batch.sound.flags | {"no_road": ~batch.heard, "cells_calculated": ~np.isnan(levels).all(axis=1)}
        flags["terrain_filled"] = flags.get("terrain_filled", False) | points.filled
        return levels, {code: int(np.sum(mask)) for code, mask in flags.items()}

    levels, counts = np.full((len(xy), 2), np.nan, np.float32), Counter({"cells_in_buildings": len(xy) - len(outdoors)})
    batches = np.array_split(outdoors, len(outdoors) // _BATCH_CELLS + 1)
    for cells, (values, flagged) in zip(batches, mapper(levels_at, batches), strict=True):
        levels[cells] = values
        counts.update(flagged)
    table = pa.table({period: levels[:, k].copy() for k, period in enumerate(PERIODS)})
    return Finished({"levels": table}, {"crs": tile.crs.name, "coefficients": job.coefficients.used(), "cells": counts})
