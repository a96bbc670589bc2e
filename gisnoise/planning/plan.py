"""`gisnoise remedies`: survey → choose → evaluate the plan as any scenario is → write."""

import math
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gisnoise import pipeline
from gisnoise.execution.job import Job, open_job
from gisnoise.execution.threads import on_threads
from gisnoise.execution.tiles import halo, plan_tiles
from gisnoise.execution.worker import Worker
from gisnoise.load.scene import Inputs
from gisnoise.planning import layers
from gisnoise.planning.applying import treated_roads, with_new_walls
from gisnoise.planning.choosing import Problem, choose, frontier, rising
from gisnoise.planning.costs import list_options, section_groups
from gisnoise.planning.remedies import packages, pavement_age
from gisnoise.planning.survey import Needs, Survey, join_needs
from gisnoise.planning.walls import candidate_walls, rounds_of
from gisnoise.project.project_file import Project
from gisnoise.project.resources import Resources, all_cores
from gisnoise.report.page import check_page_target
from gisnoise.report.plan.pages import write_plan_pages
from gisnoise.report.saved_result import ResultFile
from gisnoise.standards.verdicts import COUNT_COLUMNS
from gisnoise.support.arrays import Bools, Floats
from gisnoise.support.messages import InputError
from gisnoise.support.progress import Progress
from gisnoise.write.geopackage import check_geopackage_target
from gisnoise.write.provenance import describe_inputs

_MET = COUNT_COLUMNS[0]
_STALE_SHARE = 0.002  # of the dwellings over the limit; a level on the very edge of rounding may fall either way


def make_plan(
    project: Project,
    budget: float | None,
    budget_km: float | None,
    resources: Resources,
    progress: Progress | None = None,
) -> dict[str, str]:
    """Write the plan to `project.out`, with its page beside it. Returns its `run` layer."""
    assert project.out
    _check_request(project, budget, budget_km)
    baseline, settings = ResultFile(Path(project.inputs["baseline"]).expanduser()), project.settings
    with open_job(project, resources, progress, _check_targets) as job:
        inputs, worker = pipeline.load(job)
        inputs = pipeline.share_households(job, inputs, worker)
        pipeline.calibrate_roads(job, inputs, worker)
        roads, before = worker.model(inputs.scene.crs).roads, baseline.buildings.to_crs(inputs.scene.crs)
        over = before[before["dwellings"] > before[_MET]]
        group, points = section_groups(roads), shapely.get_coordinates(over.geometry.representative_point())
        walls = candidate_walls(roads, group, points, inputs.buildings.shapes_near, inputs.scene.barriers, settings)
        walls = walls[: None if "barrier" in settings.remedies else 0]
        options = list_options(roads, group, walls, settings)
        measure = _measure(options, budget, budget_km)
        needs = _survey(
            job,
            inputs,
            worker,
            Survey(inputs.scene, over["building_id"], group, walls, rounds_of(walls, group.max() + 1)),
        )
        failing = (over["dwellings"] - over[_MET]).sum()
        if abs(needs.dwellings.sum() - failing) > _STALE_SHARE * failing:
            raise _stale(baseline.path)

        with job.step("choose"):
            options = options[options["group"].isin(needs.group)]
            contents = packages(settings)
            problem = Problem(needs, _package_costs(options, measure, contents, group.max() + 1))
            steps, limit = frontier(problem), budget if budget is not None else budget_km
            best, proven = choose(problem, steps, math.inf if limit is None else limit)
            options = layers.name_options(options, roads, group)
            options["chosen"] = contents[best.choice[options["group"]], options["number"]]
        chosen = options[options["chosen"]]
        scenario = {
            "roads": treated_roads(project, inputs, group, chosen),
            "barriers": with_new_walls(project, inputs, walls, chosen),
        }
        described = describe_inputs(inputs, settings)

    after = _evaluate(project, scenario, resources, progress)
    if after["dwellings"].sum() != before["dwellings"].sum():
        raise _stale(baseline.path)
    every = problem.priced(_package_costs(options, "length_km", contents, len(problem.cost)))
    buildings = layers.describe_buildings(before, after, every)
    run = described | {
        "kind": "plan",
        "measure": measure,
        "budget": "" if limit is None else limit,
        "dwellings": int(before["dwellings"].sum()),
        "dwellings_met": int(before[_MET].sum()),
        "dwellings_gained": int(buildings["dwellings_gained"].sum()),
        "dwellings_estimated_gain": best.gain,
        "dwellings_unreached": int(buildings["dwellings_unreached"].sum()),
        "cost": ""
        if chosen["cost"].isna().any() or (measure != "cost" and chosen.empty)
        else round(chosen["cost"].sum()),
        "length_km": round(chosen["length_km"].sum(), 3),
        "unpriced": ",".join(options["remedy"][options[measure].isna()].unique()),
        "pavement_age": pavement_age(settings),
        "proven_best": int(proven),
    }
    remedies = layers.describe_remedies(options, problem, best.choice, contents, buildings, roads, group)
    written = layers.write_plan(
        remedies, buildings, rising([*steps, best]), scenario, run, inputs.scene.crs, project.out
    )
    write_plan_pages(project.out, baseline)
    return written


def _check_request(project: Project, budget: float | None, budget_km: float | None) -> None:
    if "baseline" not in project.inputs or "buildings" not in project.inputs:
        raise InputError(
            "Remedies need buildings, and today's result: add --baseline RESULT.gpkg.",
            "対策の検討には、建物と現況の評価結果が必要です。--baseline 結果.gpkg を指定してください。",
        )
    given = [value for value in (budget, budget_km) if value is not None]
    if len(given) > 1 or not all(0 <= value < math.inf for value in given):
        raise InputError(
            "Give either --budget in yen or --budget-km, as a number of 0 or more.",
            "--budget（円）か --budget-km のどちらか一方を、0 以上の数値で指定してください。",
        )


def _check_targets(target: Path, inputs: list[Path]) -> None:
    check_geopackage_target(target, inputs, "plan")
    check_page_target(target.with_suffix(".html"), inputs)


def _measure(options: pd.DataFrame, budget: float | None, budget_km: float | None) -> str:
    """The column that is spent: money if there is a budget in it, or if every remedy has a price."""
    priced = options["cost"].notna()
    if budget is not None and len(options) and not priced.any():
        raise InputError(
            "--budget needs prices, and none is assumed. Give yours, as in --set remedy_cost_pavement=YEN "
            "(or remedy_cost_barrier, remedy_cost_speed_limit, remedy_cost_night_heavy), or use --budget-km.",
            "--budget には単価が必要です（既定の単価はありません）。--set remedy_cost_pavement=円 のように指定するか"
            "（ほかに remedy_cost_barrier、remedy_cost_speed_limit、remedy_cost_night_heavy）、--budget-km を使ってください。",
        )
    return "cost" if budget is not None or (budget_km is None and priced.any() and priced.all()) else "length_km"


def _package_costs(options: pd.DataFrame, measure: str, contents: Bools, groups: int) -> Floats:
    each = np.full((groups, contents.shape[1]), np.inf)
    each[options["group"], options["number"]] = options[measure].fillna(np.inf)
    return np.where(contents, each[:, None], 0).sum(axis=2)


def _survey(job: Job, inputs: Inputs, worker: Worker, survey: Survey) -> Needs:
    settings, threads = job.project.settings, job.resources.threads or all_cores()
    plans = plan_tiles(inputs, settings)
    with job.step("survey", len(plans)) as advance:
        tiles = enumerate(plan.read(inputs, halo(settings)) for plan in plans)
        return join_needs(
            [
                part
                for _, done in on_threads(survey.tile, worker, tiles, threads, advance)
                for part in done.facts["needs"]
            ]
        )


def _evaluate(
    project: Project, scenario: dict[str, gpd.GeoDataFrame], resources: Resources, progress: Progress | None
) -> pd.DataFrame:
    """The buildings' counts under the plan. This, and not the survey's estimate, is what the plan promises."""
    settings = project.settings.model_copy(update={"vibration": False, "percentiles": None})
    with pipeline.run(
        replace(project, inputs={**project.inputs, **scenario}, settings=settings, out=None), resources, progress
    ) as outcome:
        return outcome.frame("buildings")[["building_id", "dwellings", _MET]]


def _stale(baseline: Path) -> InputError:
    return InputError(
        f"{baseline} is not the result of these inputs and settings. Evaluate them again, and give that as --baseline.",
        f"{baseline} は、この入力と設定による評価結果ではありません。評価をやり直し、その結果を --baseline に指定してください。",
    )
