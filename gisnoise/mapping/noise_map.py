"""`gisnoise map`: load, calculate tile by tile, and write."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from gisnoise.acoustics.decibels import level
from gisnoise.evaluation.summation import PORTALS, SCREENED, Sound, sum_sound
from gisnoise.execution.batches import Mapper
from gisnoise.execution.job import open_job
from gisnoise.execution.tiles import Tile, TilePlan
from gisnoise.execution.worker import Finished, Worker
from gisnoise.geometry.buildings.footprints import inside_buildings
from gisnoise.geometry.receivers import free_receivers
from gisnoise.load.coordinates.crs import layer_crs, parse_crs, transformer
from gisnoise.load.layer import Layer
from gisnoise.load.scene import Inputs
from gisnoise.mapping.files import check_map_targets, write_map
from gisnoise.mapping.grid import Grid
from gisnoise.mapping.printed import write_printed_map
from gisnoise.pipeline import calibrate_roads, load, prepare_tile
from gisnoise.project.project_file import Project
from gisnoise.project.resources import Resources
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.messages import InputError
from gisnoise.support.notes import Notes
from gisnoise.support.progress import Progress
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
    with open_job(project, resources, progress, check_map_targets) as job:
        (inputs, worker), settings, none = load(job), project.settings, np.empty(0, np.int64)
        year, model = calibrate_roads(job, inputs, worker).year, worker.model(inputs.scene.crs)
        grid = Grid.over(_extent(inputs, project, request), request.cell, settings.max_cells)
        parts, network = grid.split(grid.tile_side), model.roads.network
        roads = shapely.STRtree(shapely.linestrings(network.segments.reshape(-1, 2, 2)))
        radius = 1.05 * settings.max_distance + network.half_width.max(initial=0)
        parts = [
            parts[k] for k in np.unique(roads.query([shapely.box(*part.box) for part in parts], "dwithin", radius)[0])
        ]
        if not parts:
            raise bad_extent()
        plans = [TilePlan(part.box, none, none) for part in parts]
        facts, described = job.run_tiles(partial(map_one, grid, request), worker, inputs, plans, (grid, request, year))
        for code, cells in sum((Counter(tile["cells"]) for tile in facts), Counter[str]()).most_common():
            job.notes.add("read" if code.startswith("cells_") else "flagged", "map", code, cells)
        described = {
            "kind": "map",
            "cell": request.cell,
            "height": request.height,
            "source": request.source,
        } | described
        described |= describe_findings(model.coefficients, job.notes, job.step.seconds)
        with job.step("write"):
            write_map(job.workspace, inputs.scene.crs, grid, parts, described, project.out)
            write_printed_map(project.out, inputs, grid.box, described)
    return described


def roads_crs(inputs: Inputs, project: Project) -> CRS:
    """That of their file, in which the user gives coordinates."""
    roads = Layer.read("roads", inputs.sources["roads"], project.fields, Notes()).frame
    stated = None if project.crs is None else parse_crs(project.crs)
    return layer_crs(roads.crs, stated, roads.geometry.to_numpy(), "roads")[0]


def source_levels(sound: Sound, source: str) -> Floats:
    everything, portals = sound.energy[:, SCREENED], sound.energy[:, PORTALS]
    return {"all": sound.laeq(), "road": level(everything - portals), "portal": level(portals)}[source]


def _extent(inputs: Inputs, project: Project, request: MapRequest) -> Floats:
    if request.extent is not None:
        own, box = roads_crs(inputs, project), np.array(request.extent, float)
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
    model, (buildings, propagator) = worker.model(tile.crs), prepare_tile(worker, tile)
    x, y = grid.part(tile.box).centres()
    xy = np.column_stack(
        (x.ravel(), y.ravel())
        if tile.crs == tile.scene_crs
        else transformer(tile.scene_crs, tile.crs).transform(x.ravel(), y.ravel())
    )
    outdoors = np.flatnonzero(~inside_buildings(buildings.footprints, xy, model.ground.at(xy)[0] + request.height))

    def levels_at(cells: Ints) -> tuple[Floats, dict[str, int]]:
        receivers = free_receivers(xy[cells], model.ground.at(xy[cells]), np.full(len(cells), float(request.height)))
        sound = sum_sound(propagator.propagate(receivers), model.emitters, worker.settings)
        levels = source_levels(sound, request.source)
        flags = sound.flags | {
            "no_road": ~sound.propagated.batch.hears,
            "cells_calculated": ~np.isnan(levels).all(axis=1),
        }
        flags["terrain_filled"] = flags.get("terrain_filled", False) | receivers.positions.filled
        return levels, {code: int(np.sum(mask)) for code, mask in flags.items()}

    levels, counts = np.full((len(xy), 2), np.nan, np.float32), Counter({"cells_in_buildings": len(xy) - len(outdoors)})
    batches = np.array_split(outdoors, len(outdoors) // _BATCH_CELLS + 1)
    for cells, (values, flagged) in zip(batches, mapper(levels_at, batches), strict=True):
        levels[cells] = values
        counts.update(flagged)
    table = pa.table({period: levels[:, k].copy() for k, period in enumerate(PERIODS)})
    return Finished(
        {"levels": table}, {"crs": tile.crs.name, "coefficients": model.coefficients.used(), "cells": counts}
    )
