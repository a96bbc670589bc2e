"""`gisnoise map --section`: levels in a vertical cut, as a picture and a table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from gisnoise.evaluation.summation import sum_sound
from gisnoise.execution.job import open_job
from gisnoise.execution.tiles import TilePlan, halo
from gisnoise.geometry.receivers import Positions, receivers_at
from gisnoise.load.coordinates.crs import reproject
from gisnoise.mapping.noise_map import MapRequest, roads_crs, source_levels
from gisnoise.mapping.vertical_picture import Cut, cut_site, draw_cut
from gisnoise.pipeline import calibrate_roads, load, prepare_tile
from gisnoise.project.project_file import Project
from gisnoise.project.resources import Resources
from gisnoise.report.maps.drawing import drawing, picture
from gisnoise.report.page import save
from gisnoise.standards.limits import by_period
from gisnoise.support.messages import InputError
from gisnoise.support.progress import Progress
from gisnoise.write.atomic import check_target
from gisnoise.write.provenance import describe_findings

_LONGEST_M, _MOST_CELLS = 2000.0, 2_000_000
_LEAST_HEIGHT_M, _HEADROOM_M = 25.0, 10.0
_COLUMNS = 20  # at a time


def bad_section() -> InputError:
    return InputError(
        "--section must be X0,Y0,X1,Y1 in the roads' CRS: a line from two cells to 2 km long, within max_distance of a road.",
        "--section は道路の座標系の X0,Y0,X1,Y1 で、長さがセル2つ分から 2 km まで、道路から max_distance 以内の線にしてください。",
    )


def _check_targets(target: Path, inputs: list[Path]) -> None:
    check_target(target, (".png", ".pdf", ".svg"), inputs)
    check_target(target.with_suffix(".csv"), (".csv",), inputs)


def make_section(
    project: Project, request: MapRequest, ends: Sequence[float], resources: Resources, progress: Progress | None = None
) -> dict[str, object]:
    """Write the picture and the CSV beside it, and return what a `run` layer would hold."""
    assert project.out
    if len(ends) != 4 or not np.isfinite(ends).all():
        raise bad_section()
    with open_job(project, resources, progress, _check_targets, resumable=False) as job:
        inputs, worker = load(job)
        line = reproject(shapely.linestrings([np.reshape(ends, (2, 2))]), roads_crs(inputs, project), inputs.scene.crs)
        if not 2 * request.cell <= line[0].length <= _LONGEST_M:
            raise bad_section()
        calibrate_roads(job, inputs, worker)
        none = np.empty(0, np.int64)
        tile = TilePlan(shapely.bounds(line[0]), none, none).read(inputs, halo(project.settings))
        model, (buildings, propagator) = worker.model(tile.crs), prepare_tile(worker, tile)
        cut = cut_site(reproject(line, inputs.scene.crs, tile.crs)[0], request.cell, model, buildings)
        elevations = _elevations(cut, request.cell)
        levels = np.full((len(cut.xy), len(elevations), 2), np.nan)
        with job.step("evaluate"):
            for part in np.array_split(np.arange(len(cut.xy)), len(cut.xy) // _COLUMNS + 1):
                positions = Positions(cut.xy[part], *model.ground.at(cut.xy[part]), np.full(len(part), -1), 0.0 * part)
                heights = (elevations - positions.ground[:, None]).ravel()
                receivers = receivers_at(positions, np.full(len(part), len(elevations)), heights)
                sound = sum_sound(propagator.propagate(receivers), model.emitters, project.settings)
                levels[part] = source_levels(sound, request.source).reshape(len(part), -1, 2)
        if np.isnan(levels).all():
            raise bad_section()
        with job.step("write"), drawing():
            save(
                picture(
                    draw_cut(cut, elevations, levels, project.settings.method), project.out.suffix[1:].lower(), 170
                ),
                project.out,
            )
        along, up = (grid.ravel() for grid in np.meshgrid(cut.along, elevations, indexing="ij"))
        table = pd.DataFrame({"along_m": along, "elevation_m": up, **by_period(laeq=levels.reshape(-1, 2))})
        table = table[~shapely.intersects_xy(cut.solid, along, up)]
        save(table.to_csv(index=False, float_format="%.2f", lineterminator="\n"), project.out.with_suffix(".csv"))
        return describe_findings(model.coefficients, job.notes, job.step.seconds)


def _elevations(cut: Cut, cell: float) -> np.ndarray:
    low, high = cut.floor.min(), max(cut.floor.min() + _LEAST_HEIGHT_M, cut.solid.bounds[3] + _HEADROOM_M)
    if len(cut.xy) * (high - low) / cell > _MOST_CELLS:
        raise InputError(
            f"That section has over {_MOST_CELLS:,} cells. Use a larger --cell, or a shorter line.",
            f"この断面のセル数は {_MOST_CELLS:,} を超えます。--cell を大きくするか、線を短くしてください。",
        )
    return np.arange(low + cell / 2, high, cell)
