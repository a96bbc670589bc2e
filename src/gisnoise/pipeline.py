"""The one place that runs the stages in order: load → geometry → evaluate → write."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyproj import CRS

from gisnoise.execution.preparation import prepared
from gisnoise.execution.worker import Finished, Worker
from gisnoise.flags import count_codes
from gisnoise.geometry.tiles import Tile, plan_tiles
from gisnoise.load.scene import Inputs
from gisnoise.messages import InputError
from gisnoise.notes import Kind, Notes
from gisnoise.progress import Progress, Steps
from gisnoise.project import Project
from gisnoise.resources import Resources
from gisnoise.result import LAYERS, Result
from gisnoise.stages.area import Mapper, evaluate_tile, with_tile
from gisnoise.stages.buildings import list_buildings
from gisnoise.stages.evidence import describe_barriers
from gisnoise.stages.sections import describe_sections
from gisnoise.stages.stage import Context, apply_stages
from gisnoise.stages.totals import summarise, tally
from gisnoise.write.geopackage import OutputLayer, check_geopackage_target, write_geopackage
from gisnoise.write.parquet import check_parquet_folder, write_parquet
from gisnoise.write.provenance import describe_findings, run_table
from gisnoise.write.styles import result_styles
from gisnoise.write.tables import ROW, common_schema, to_arrow, to_frame
from gisnoise.write.workspace import Workspace

# Flags on buildings that record a default or a repair, and are counted as such.
_NOTED_FLAGS: dict[str, Kind] = {
    "use_assumed": "assumed",
    "dwellings_estimated": "assumed",
    "zone_assumed": "assumed",
    "overlapping": "repaired",
}


@dataclass(frozen=True)
class Outcome:
    """A finished run. Its large layers are still on disk."""

    layers: Mapping[str, OutputLayer]
    crs: CRS

    def frame(self, name: str) -> pd.DataFrame:
        """A layer in memory, in the order of the inputs."""
        layer = self.layers[name]
        return to_frame(pa.concat_tables(part.cast(layer.schema) for part in layer.parts()).sort_by(ROW), self.crs)

    def result(self) -> Result:
        return Result(*map(self.frame, LAYERS))


@contextmanager
def run(
    project: Project, resources: Resources, progress: Progress | None = None, parquet: Path | None = None
) -> Iterator[Outcome]:
    notes, step, settings = Notes(), Steps(progress), project.settings
    _need_something_to_evaluate(project)
    with prepared(project, resources, notes, step, check_geopackage_target) as ready:
        inputs, worker, workspace = ready.inputs, ready.worker, ready.workspace
        if parquet:
            check_parquet_folder(parquet, [path for source in inputs.sources.values() for path in source.files()])
        plans = plan_tiles(inputs, settings)
        tiles, (facts, described) = range(len(plans)), ready.run_tiles(evaluate_one, plans, step)
        with step("totals"):
            job, stages = worker.job(), worker.plugins.stages
            tallied = pa.concat_tables(workspace.table(number, "tally") for number in tiles).to_pandas()
            sections = apply_stages(stages, "sections", describe_sections(job, tallied), Context(job))
            summary = apply_stages(stages, "summary", summarise(tallied, sections), Context(job))
            _count_rows(notes, [*facts, {"sections": count_codes(sections["warnings"])}])
        layers = {
            **_tiled_layers(workspace, tiles, len(inputs.buildings.bounds)),
            "sections": OutputLayer.whole(to_arrow(sections), "MultiLineString"),
            "summary": OutputLayer.whole(to_arrow(summary)),
            "barriers": OutputLayer.whole(to_arrow(describe_barriers(job.site)), "MultiLineString"),
            "run": OutputLayer.whole(
                to_arrow(
                    run_table({"kind": "result"} | described | describe_findings(job.coefficients, notes, step.seconds))
                )
            ),
        }
        layers = {
            name: layer._replace(styles=result_styles(name, layer.schema.names)) for name, layer in layers.items()
        }
        with step("write"):
            if project.out:
                write_geopackage(layers, inputs.scene.crs, project.out, workspace.folder)
            if parquet:
                write_parquet(layers, inputs.scene.crs, parquet)
        yield Outcome(layers, inputs.scene.crs)


def check(project: Project, progress: Progress | None = None) -> tuple[Inputs, Notes]:
    """Everything short of calculating: what was read, repaired and assumed."""
    notes, settings = Notes(), project.settings
    _need_something_to_evaluate(project)
    with prepared(project, Resources(), notes, Steps(progress), check_geopackage_target, resumable=False) as ready:
        inputs, worker = ready.inputs, ready.worker
        facts: list[dict[str, Any]] = [{"roads": count_codes(worker.job().road_warnings)}]
        for plan in plan_tiles(inputs, settings):
            tile = plan.read(inputs, settings)
            listed = list_buildings(with_tile(worker.job(tile.crs), tile, inputs.scene.crs), tile.own)
            facts.append({"status": Counter(listed["status"]), "buildings": count_codes(listed["warnings"])})
    _count_rows(notes, facts)
    return inputs, notes


def evaluate_one(worker: Worker, tile: Tile, mapper: Mapper) -> Finished:
    job = worker.job(tile.crs)
    tables = evaluate_tile(job, tile, worker.scene.crs, worker.plugins, mapper)
    counted = [name for stage in worker.plugins.stages.values() for name in stage._counted]
    tables["tally"] = tally(tables["receivers"], tables["buildings"][counted])
    facts = {
        "crs": tile.crs.name,
        "coefficients": job.coefficients.used(),
        "status": Counter(tables["buildings"]["status"]),
        "buildings": count_codes(tables["buildings"]["warnings"]),
        "receivers": count_codes(tables["receivers"]["warnings"]) + count_codes(tables["given"]["warnings"]),
    }
    return Finished({name: to_arrow(table) for name, table in tables.items()}, facts)


def _need_something_to_evaluate(project: Project) -> None:
    if not {"buildings", "receivers"} & project.inputs.keys():
        raise InputError(
            "There is nothing to evaluate. Add --buildings FILE or --receivers FILE.",
            "評価の対象がありません。--buildings か --receivers でファイルを指定してください。",
        )


def _tiled_layers(workspace: Workspace, tiles: range, buildings: int) -> dict[str, OutputLayer]:
    def receivers() -> Iterator[pa.Table]:
        yield from (workspace.table(number, "receivers") for number in tiles)
        given = pa.concat_tables((workspace.table(number, "given") for number in tiles), promote_options="permissive")
        yield given.sort_by(ROW).set_column(0, ROW, pa.array(range(buildings, buildings + len(given)), pa.int64()))

    def schema(*names: str) -> pa.Schema:
        return common_schema(workspace.schema(number, name) for name in names for number in tiles)

    return {
        "buildings": OutputLayer(
            schema("buildings"), lambda: (workspace.table(k, "buildings") for k in tiles), "MultiPolygon"
        ),
        "receivers": OutputLayer(schema("receivers", "given"), receivers, "Point"),
        "paths": OutputLayer(schema("paths"), lambda: (workspace.table(k, "paths") for k in tiles), "MultiLineString"),
    }


def _count_rows(notes: Notes, facts: Sequence[Mapping[str, Any]]) -> None:
    def total(name: str) -> list[tuple[str, int]]:
        return sorted(
            sum((Counter(part.get(name, {})) for part in facts), Counter[str]()).items(),
            key=lambda pair: (-pair[1], pair[0]),
        )

    for status, rows in total("status"):
        notes.add("status", "buildings", status, rows)
        notes.add("repaired", "buildings", status, rows * (status == "duplicate"))
    for layer in ("buildings", "receivers", "sections", "roads"):
        for code, rows in total(layer):
            notes.add("flagged", layer, code, rows)
            if layer == "buildings" and code in _NOTED_FLAGS:
                notes.add(_NOTED_FLAGS[code], layer, code, rows)
