"""The one place that runs the stages in order: load → geometry → evaluate → write."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import geopandas as gpd
import pandas as pd

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.flags import count_codes
from gisnoise.geometry.site import build_site
from gisnoise.jit import all_cores
from gisnoise.load.scene import load_scene, open_sources
from gisnoise.messages import InputError, Text, speaking
from gisnoise.notes import Notes
from gisnoise.project import FilePath, Project, make_project
from gisnoise.result import Result
from gisnoise.stages.area import evaluate_area
from gisnoise.stages.buildings import list_buildings
from gisnoise.stages.job import Job, make_job
from gisnoise.stages.registry import find_method, find_stages
from gisnoise.stages.sections import describe_sections
from gisnoise.stages.stage import Context, apply_stages
from gisnoise.stages.totals import summarise, tally
from gisnoise.write.columns import conform
from gisnoise.write.geopackage import check_geopackage_target, write_result
from gisnoise.write.provenance import describe_run

LayerInput = FilePath | gpd.GeoDataFrame
Progress = Callable[[Text, int, int], None]  # the step, and how much of it is done out of how much

_STEPS = {
    "load": Text("Reading the inputs", "入力の読み込み"),
    "geometry": Text("Preparing the geometry", "形状の前処理"),
    "evaluate": Text("Calculating levels", "騒音レベルの計算"),
    "totals": Text("Counting dwellings", "戸数の集計"),
    "write": Text("Writing the result", "結果の書き出し"),
}


def evaluate(
    project: FilePath | None = None,
    *,
    roads: LayerInput | None = None,
    buildings: LayerInput | None = None,
    zoning: LayerInput | None = None,
    barriers: LayerInput | None = None,
    receivers: LayerInput | None = None,
    method: str | None = None,
    all_buildings: bool | None = None,
    crs: Any = None,
    fields: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    out: FilePath | None = None,
    lang: str | None = None,
) -> Result:
    """Evaluate the dwellings along some roads against the noise standard (面的評価).

    The arguments are those of `gisnoise evaluate`, and win over the project file.

    Args:
        project: a TOML project file.
        roads, buildings, zoning, barriers, receivers: a GeoDataFrame, `PATH`, `PATH:LAYER` or `PATH|layername=LAYER`.
        method: how buildings shield; "house-group" unless set.
        all_buildings: list and calculate the buildings outside the belt too.
        crs: the CRS of inputs that have none.
        fields: your headings, as in `{"roads.lanes": "車線"}`.
        settings: as in `{"residual_night": 40}`; see `docs/settings.md`.
        threads: all cores unless set. The result does not depend on it.
        out: a GeoPackage to write as well.
        lang: "en" or "ja", for error messages; the locale's unless set.

    Raises:
        InputError: for bad input, naming the cause and the remedy. Nothing has been written.
    """
    with speaking(lang):
        layers = {
            "roads": roads,
            "buildings": buildings,
            "zoning": zoning,
            "barriers": barriers,
            "receivers": receivers,
        }
        chosen = {"method": method, "all_buildings": all_buildings}
        values = {**(settings or {}), **{name: value for name, value in chosen.items() if value is not None}}
        return run(make_project(project, inputs=layers, settings=values, fields=fields, crs=crs, out=out), threads)


class _Steps:
    """Times the steps of a run and reports them."""

    def __init__(self, progress: Progress | None) -> None:
        self.seconds: dict[str, float] = {}
        self._progress = progress or (lambda step, done, total: None)

    @contextmanager
    def __call__(self, name: str) -> Iterator[Callable[[int, int], None]]:
        started = time.perf_counter()
        self._progress(_STEPS[name], 0, 0)
        yield lambda done, total: self._progress(_STEPS[name], done, total)
        self._progress(_STEPS[name], 1, 1)
        self.seconds[name] = time.perf_counter() - started


def run(project: Project, threads: int | None = None, progress: Progress | None = None) -> Result:
    if threads is not None and threads < 1:
        raise InputError("threads must be 1 or more.", "threads には 1 以上を指定してください。")
    method, stages = find_method(project.settings), find_stages(project.settings)
    notes, step = Notes(), _Steps(progress)
    job = _prepare(project, notes, step)
    with step("evaluate") as advance:
        buildings, receivers = evaluate_area(job, method, stages, threads or all_cores(), advance)
    with step("totals"):
        tallied, context = tally(receivers), Context(job)
        sections = gpd.GeoDataFrame(describe_sections(job, tallied), crs=job.site.scene.crs)
        sections = apply_stages(stages, "sections", sections, context)
        summary = apply_stages(stages, "summary", summarise(tallied, sections), context)
        _count_rows(notes, buildings=buildings, receivers=receivers, sections=sections)
    tables = (buildings, receivers, sections, summary, describe_run(job, notes, step.seconds))
    result = Result(*map(conform, tables))
    if project.out:
        with step("write"):
            write_result(result, project.out)
    return result


def check(project: Project, progress: Progress | None = None) -> tuple[Job, Notes]:
    """Everything short of calculating: what was read, repaired and assumed."""
    find_method(project.settings), find_stages(project.settings)
    notes = Notes()
    job = _prepare(project, notes, _Steps(progress))
    _count_rows(notes, buildings=list_buildings(job), roads=pd.DataFrame({"warnings": job.road_warnings}))
    return job, notes


def _prepare(project: Project, notes: Notes, step: _Steps) -> Job:
    coefficients = Coefficients(project.settings.coefficients)
    with step("load"):
        sources = open_sources(project)
        if project.out:
            check_geopackage_target(project.out, [path for source in sources.values() for path in source.files()])
        scene = load_scene(project, sources, notes)
    with step("geometry"):
        return make_job(build_site(scene, project.settings), project.settings, coefficients)


def _count_rows(notes: Notes, **layers: pd.DataFrame) -> None:
    for status, rows in layers["buildings"]["status"].value_counts().items():
        notes.add("status", "buildings", status, rows)
    for name, table in layers.items():
        for code, rows in count_codes(table["warnings"]).most_common():
            notes.add("flagged", name, code, rows)
