"""load → roads, buildings → dwellings → propagation → calibration → verdicts → write

`run` is a whole job. It calls `prepare_roads` and `calibrate_roads` once, and `evaluate_tile` for each part of the area.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.dwellings.listing import calculated, list_buildings, with_located
from gisnoise.dwellings.locating import locate_dwellings
from gisnoise.dwellings.receivers import facade_receivers
from gisnoise.evaluation.calibration.borrowing import section_errors
from gisnoise.evaluation.calibration.calibrate import Findings, calibrate
from gisnoise.evaluation.calibration.edges import Edges
from gisnoise.evaluation.calibration.record import describe_calibration, fiscal_year, note_findings
from gisnoise.evaluation.calibration.shifts import Calibration
from gisnoise.evaluation.emission.traffic import predict_traffic
from gisnoise.evaluation.layers.buildings import describe_buildings
from gisnoise.evaluation.layers.doubts import describe_doubts, tally_doubts
from gisnoise.evaluation.layers.interval import intervals, tally_margins
from gisnoise.evaluation.layers.paths import describe_barriers, describe_paths
from gisnoise.evaluation.layers.places import describe_addresses, with_ends
from gisnoise.evaluation.layers.receivers import Judged, judge_facades, judge_points
from gisnoise.evaluation.layers.section_status import unknown_structures, with_status
from gisnoise.evaluation.layers.sections import describe_sections, section_traits
from gisnoise.evaluation.layers.totals import summarise, tally, tally_frontage
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.stage import Context, apply_stages
from gisnoise.evaluation.summation import sum_sound
from gisnoise.execution.batches import Mapper, building_batches, point_batches
from gisnoise.execution.census import with_households
from gisnoise.execution.compiling import compile_ahead
from gisnoise.execution.gathering import count_rows, gather_layers, gather_tally
from gisnoise.execution.job import Job, input_files, open_job
from gisnoise.execution.listening import Listener, edges_in
from gisnoise.execution.tiles import Tile, halo, plan_tiles, share_stations
from gisnoise.execution.worker import Finished, Worker
from gisnoise.geometry.buildings.placing import Buildings, place_buildings
from gisnoise.geometry.buildings.rows import row_gaps
from gisnoise.geometry.districts import Districts
from gisnoise.geometry.receivers import free_receivers
from gisnoise.geometry.roads.layout import lay_out_roads
from gisnoise.geometry.roads.widths import measure_widths
from gisnoise.geometry.terrain.grid import RIDGE_RANGE, build_grid
from gisnoise.geometry.terrain.ground import Ground
from gisnoise.load.layers.roads import SHIFTS
from gisnoise.load.scene import Inputs, Scene, load_inputs
from gisnoise.project.project_file import Project
from gisnoise.project.resources import Resources, all_cores
from gisnoise.project.settings import Settings
from gisnoise.propagation.propagator import Propagator
from gisnoise.propagation.screens import choose_diffraction
from gisnoise.propagation.site import Site
from gisnoise.support.flags import count_codes
from gisnoise.support.messages import InputError
from gisnoise.support.notes import Notes
from gisnoise.support.progress import Progress
from gisnoise.write.geopackage import OutputLayer, check_geopackage_target
from gisnoise.write.outcome import Outcome
from gisnoise.write.parquet import check_parquet_folder
from gisnoise.write.provenance import describe_findings, run_table
from gisnoise.write.tables import ROW, to_arrow

# What the geometry finds out, and the loader's assumption that it replaces.
_SETTLED = {
    "width_from_edges": "width_assumed",
    "width_from_buildings": "width_assumed",
    "bridge_spans_valley": "structure_as_flat",
}


@contextmanager
def run(
    project: Project, resources: Resources, progress: Progress | None = None, parquet: Path | None = None
) -> Iterator[Outcome]:
    _need_something_to_evaluate(project)
    with open_job(project, resources, progress, check_geopackage_target) as job:
        if parquet:
            check_parquet_folder(parquet, input_files(job.sources))
        inputs, worker = load(job)
        inputs = share_households(job, inputs, worker)
        found, crs = calibrate_roads(job, inputs, worker), inputs.scene.crs
        edges = Edges(worker.model(crs).roads, found.parts)
        plans, outside = share_stations(plan_tiles(inputs, project.settings), edges.stations)
        with job.step("edges"):
            heard = _listener(job, inputs, worker).edges(outside)
        facts, described = job.run_tiles(evaluate_tile, worker, inputs, plans, found.year)

        with job.step("totals"):
            model, tiles = worker.model(crs), range(len(plans))
            tallied, context = gather_tally(job.workspace, tiles, "tally"), Context(project.settings, model)
            heard += [job.workspace.table(number, "edges").to_pandas().set_index(ROW) for number in tiles]
            sections = describe_sections(found.sections, model, edges.levels(heard, project.settings), tallied)
            fronting, bounds = gather_tally(job.workspace, tiles, "fronting"), inputs.buildings.bounds
            sections = with_status(
                sections, fronting, model.roads, model.districts, bounds, project.settings.belt_width
            )
            sections = apply_stages(worker.stages, "sections", with_ends(sections, inputs), context)
            summary, margins = (
                summarise(tallied, sections, model.districts.names),
                gather_tally(job.workspace, tiles, "margins"),
            )
            errors = section_errors(
                sections["basis"].to_numpy(object),
                found.year - sections["measured_year"].to_numpy(float),
                sections[list(SHIFTS)].to_numpy(float),
            )
            sections, summary = intervals(margins, sections, summary, errors)
            summary = apply_stages(worker.stages, "summary", summary, context)
            count_rows(job.notes, [*facts, {"sections": count_codes(sections["warnings"])}])

        findings = describe_findings(model.coefficients, job.notes, job.step.seconds) | describe_calibration(
            found, model.roads.section, (sections["status"] == "evaluated").to_numpy()
        )
        findings |= {"unknown_structures": unknown_structures(sections), **job.notes.unread_values()}
        findings |= describe_doubts(gather_tally(job.workspace, tiles, "doubts"), sections, summary.iloc[0])
        barriers = describe_barriers(model.roads.barriers, inputs.scene.barriers)
        layers = gather_layers(job.workspace, tiles, len(inputs.buildings.bounds)) | {
            "sections": OutputLayer.whole(to_arrow(sections), "MultiLineString"),
            "summary": OutputLayer.whole(to_arrow(summary)),
            "barriers": OutputLayer.whole(to_arrow(barriers), "MultiLineString"),
            "run": OutputLayer.whole(to_arrow(run_table({"kind": "result"} | described | findings))),
        }
        if found.sites is not None:
            layers["measurements"] = OutputLayer.whole(to_arrow(found.sites), "Point")
        if inputs.addresses is not None:
            layers["addresses"] = OutputLayer.whole(to_arrow(describe_addresses(inputs)), "Point")
        outcome = Outcome(layers, crs)
        with job.step("write"):
            outcome.write(project.out, parquet, job.workspace.folder)
        yield outcome


def load(job: Job) -> tuple[Inputs, Worker]:
    """The checked inputs, and a worker whose roads are prepared."""
    with job.step("load"):
        inputs = load_inputs(job.project, job.sources, job.notes, job.workspace.folder)
    with job.step("geometry"):
        if all_cores() > 1 and job.resources.threads != 1:
            compile_ahead()
        settings = job.project.settings
        measured = measure_widths(inputs.scene.roads, inputs.road_edges, inputs.buildings.shapes_near, settings)
        inputs = replace(inputs, scene=replace(inputs.scene, roads=measured))
        worker = Worker(prepare_roads, inputs.scene, settings, job.resources.cache)
        roads = worker.model(inputs.scene.crs).roads
    barriers, counts = roads.barriers, count_codes(roads.table["warnings"])
    for code, assumed in _SETTLED.items():
        job.notes.move("assumed", "roads", assumed, code, counts[code])
    unstated = inputs.scene.barriers["base"].isna().to_numpy()[barriers.row]
    job.notes.add(
        "assumed", "barriers", "barrier_on_structure", len(set(barriers.row[unstated & (barriers.lifted > 0)]))
    )
    return inputs, worker


def share_households(job: Job, inputs: Inputs, worker: Worker) -> Inputs:
    if inputs.areas is None:
        return inputs
    with job.step("households"):
        return with_households(inputs, inputs.areas, worker, job.notes)


def prepare_roads(scene: Scene, settings: Settings) -> RoadModel:
    """Where the roads run, and what their traffic would radiate."""
    coefficients, ground = Coefficients(settings.coefficients, settings.emission), Ground(scene.terrain, scene.crs)
    roads = lay_out_roads(scene.roads, scene.barriers, ground, settings, coefficients)
    diffraction = choose_diffraction(roads, scene.terrain is not None, settings, coefficients)

    predicted, flags = predict_traffic(roads.table, settings, coefficients)
    districts, none = Districts(scene.zoning, settings.default_zone, scene.boundary), Calibration.none(len(roads.table))
    return RoadModel(settings, coefficients, ground, districts, roads, diffraction, predicted, flags, none)


def calibrate_roads(job: Job, inputs: Inputs, worker: Worker) -> Findings:
    """Hear the microphones, and shift the worker's roads to them."""
    settings, crs = job.project.settings, inputs.scene.crs
    with job.step("calibration"):
        model, hear = worker.model(crs), _listener(job, inputs, worker).microphones
        traits = section_traits(model.roads, inputs.scene.barriers, crs)
        findings = calibrate(inputs, model, traits, fiscal_year(inputs, settings), settings, hear)
        worker.calibrate(findings.calibration)
    note_findings(job.notes, findings, inputs)
    return findings


def _listener(job: Job, inputs: Inputs, worker: Worker) -> Listener:
    return Listener(prepare_tile, inputs, worker, job.resources.threads or all_cores())


def prepare_tile(worker: Worker, tile: Tile) -> tuple[Buildings, Propagator]:
    """A tile's buildings, and the way for sound through them."""
    model, settings = worker.model(tile.crs), worker.settings
    buildings = place_buildings(tile.local_buildings(), model.ground)
    terrain = build_grid(model.ground, tile.local_box(), RIDGE_RANGE * settings.max_distance)
    site = Site(
        model.roads, buildings.footprints._replace(gaps=row_gaps(buildings.footprints)), terrain, model.diffraction
    )
    return buildings, Propagator(site, worker.method, settings, model.coefficients, worker.cache)


def evaluate_tile(worker: Worker, tile: Tile, mapper: Mapper) -> Finished:
    """The tile's rows of the result, in the scene's CRS and indexed by input row."""
    model, settings = worker.model(tile.crs), worker.settings
    buildings, propagator = prepare_tile(worker, tile)
    edges = edges_in(tile, propagator, model, mapper)
    listed = list_buildings(buildings, tile.own, model.roads.network, model.districts, settings)

    def at_facades(rows: pd.DataFrame) -> tuple[pd.DataFrame, ...]:
        dwellings = locate_dwellings(rows, buildings, model.roads, model.districts, settings)
        facades = facade_receivers(dwellings, buildings, model.roads.network, model.ground, settings)
        propagated = propagator.propagate(facades.receivers)
        sound = sum_sound(propagated, model.emitters, settings)
        judged = judge_facades(sound, facades, dwellings)
        fronting = tally_frontage(judged.table, judged.flat, dwellings.frontage.fronts, model.roads.section_ids)
        table = staged(judged).assign(worst=np.isin(np.arange(len(judged.rows)), judged.worst))
        return dwellings.buildings, fronting, table, describe_paths(judged)

    def at_points(rows: pd.DataFrame) -> pd.DataFrame:
        xy = shapely.get_coordinates(rows["geometry"].to_numpy())
        propagated = propagator.propagate(
            free_receivers(xy, model.ground.at(xy), rows["height"].to_numpy(float, copy=True))
        )
        return staged(judge_points(sum_sound(propagated, model.emitters, settings), rows, model.districts))

    def staged(judged: Judged) -> pd.DataFrame:
        return apply_stages(
            worker.stages, "receivers", judged.table, Context(settings, model, buildings.footprints, judged)
        )

    located, fronting, *parts = zip(*mapper(at_facades, building_batches(calculated(listed))), strict=True)
    receivers, paths = (pd.concat(tables).sort_index(kind="stable") for tables in parts)
    points = tile.local_receivers()
    placed = points["geometry"].notna()
    unplaced = [] if placed.all() else [points[~placed].assign(dwellings=0, proximity=False)]
    given = pd.concat([*mapper(at_points, point_batches(points[placed])), *unplaced])
    described = describe_buildings(with_located(listed, located), receivers)
    described = apply_stages(worker.stages, "buildings", described, Context(settings, model, buildings.footprints))

    row = buildings.table["row"].to_numpy()
    tables = {
        "receivers": tile.in_scene(receivers.drop(columns="worst")).set_index(row[receivers.index]),
        "given": tile.in_scene(given),
        "paths": tile.in_scene(paths).set_index(row[paths.index]),
        "buildings": described.assign(geometry=listed["drawn"]).set_index(row[described.index]),
        "tally": tally(receivers, described, [name for stage in worker.stages.values() for name in stage._counted]),
        "fronting": pd.concat(fronting),
        "margins": tally_margins(receivers),
        "doubts": tally_doubts(receivers),
        "edges": edges,
    }
    facts = _count(described) | {
        "receivers": count_codes(receivers["warnings"]) + count_codes(given["warnings"]),
        "crs": tile.crs.name,
        "coefficients": model.coefficients.used(),
    }
    return Finished({name: to_arrow(table) for name, table in tables.items()}, facts)


def check(project: Project, progress: Progress | None = None) -> tuple[Inputs, Notes, dict[str, object]]:
    """Everything short of calculating the dwellings: what was read, repaired and assumed, and how it is calibrated."""
    _need_something_to_evaluate(project)
    with open_job(project, Resources(), progress, check_geopackage_target, resumable=False) as job:
        inputs, worker = load(job)
        inputs = share_households(job, inputs, worker)
        found = describe_calibration(calibrate_roads(job, inputs, worker), worker.model(inputs.scene.crs).roads.section)
        facts: list[dict[str, Any]] = [{"roads": count_codes(worker.model(inputs.scene.crs).warnings)}]
        for plan in plan_tiles(inputs, project.settings):
            tile = plan.read(inputs, halo(project.settings))
            model = worker.model(tile.crs)
            buildings = place_buildings(tile.local_buildings(), model.ground)
            listed = list_buildings(buildings, tile.own, model.roads.network, model.districts, project.settings)
            located = locate_dwellings(calculated(listed), buildings, model.roads, model.districts, project.settings)
            facts.append(_count(with_located(listed, [located.buildings])))
            job.notes.add("read", "buildings", "dwellings_counted", located.buildings["dwellings"].sum())
    count_rows(job.notes, facts)
    return inputs, job.notes, found | job.notes.unread_values()


def _count(buildings: pd.DataFrame) -> dict[str, Any]:
    return {"status": Counter(buildings["status"]), "buildings": count_codes(buildings["warnings"])}


def _need_something_to_evaluate(project: Project) -> None:
    if not {"buildings", "receivers"} & project.inputs.keys():
        raise InputError(
            "There is nothing to evaluate. Add --buildings FILE or --receivers FILE.",
            "評価の対象がありません。--buildings か --receivers でファイルを指定してください。",
        )
