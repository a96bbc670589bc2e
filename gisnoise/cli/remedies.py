"""`gisnoise remedies`."""

from pathlib import Path
from typing import Annotated

import typer

from gisnoise.cli import options as o
from gisnoise.cli.evaluate import Boundary, Households, Measurements
from gisnoise.cli.reports import plain_warnings
from gisnoise.cli.scene import SceneOptions, takes_a_scene

commands = typer.Typer()


@commands.command(
    "remedies",
    help=o.say(
        "Try remedies on the sections over the limit, and choose the best for a budget.",
        "基準値を超過する区間で対策を試算し、予算内で最も効果の大きい組合せを選びます。",
    ),
)
@takes_a_scene
def remedies(
    scene: SceneOptions,
    out: Annotated[
        Path, o.option("PLAN.gpkg", "The plan. Its page goes beside it.", "出力する計画（ページも隣に出力）。")
    ],
    budget: Annotated[
        float | None, o.option("YEN", "The most to spend. It needs unit costs.", "予算（円）。単価の設定が必要。")
    ] = None,
    budget_km: Annotated[
        float | None, o.option("KM", "The most length to treat.", "対策する延長の上限（km）。")
    ] = None,
    households: Households = None,
    boundary: Boundary = None,
    measurements: Measurements = None,
) -> None:
    project = scene.project()
    from gisnoise.cli import display
    from gisnoise.planning.plan import make_plan
    from gisnoise.report.plan.pages import workbook_beside
    from gisnoise.report.plan.words import plan_headline, plan_remarks

    with plain_warnings(), display.progress_bars() as progress:
        run = make_plan(project, budget, budget_km, scene.resources(), progress)
    for line in (*plan_remarks(run), "", *plan_headline(run)):
        print(line)
    display.show_written(out, workbook_beside(out), out.with_suffix(".html"))
