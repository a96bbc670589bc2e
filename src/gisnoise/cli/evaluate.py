"""`gisnoise evaluate` and `gisnoise check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gisnoise.cli import options as o
from gisnoise.messages import InputError
from gisnoise.resources import Resources, make_resources

if TYPE_CHECKING:
    from gisnoise.project import Project

commands = typer.Typer()
Out = Annotated[Path | None, o.option("RESULT.gpkg", "The GeoPackage to write.", "出力する GeoPackage。")]
Parquet = Annotated[
    Path | None, o.option("DIR", "Also write the layers as GeoParquet.", "各レイヤを GeoParquet でも出力。")
]


@commands.command(
    "check",
    help=o.say(
        "Show what would be read, repaired and assumed, without calculating.",
        "計算せずに、読込・修復・仮定の内容を表示します。",
    ),
)
@commands.command(
    "evaluate",
    help=o.say(
        "Judge the dwellings along the roads, and write a GeoPackage.", "沿道の住居を評価し、GeoPackage に出力します。"
    ),
)
def evaluate_or_check(
    context: typer.Context,
    project: o.ProjectFile = None,
    roads: o.Roads = None,
    buildings: o.Buildings = None,
    zoning: o.Zoning = None,
    barriers: o.Barriers = None,
    receivers: o.Receivers = None,
    terrain: o.Terrain = None,
    method: o.MethodName = None,
    percentiles: o.Percentiles = None,
    crs: o.Crs = None,
    fields: o.Fields = None,
    sets: o.Sets = None,
    all_buildings: o.AllBuildings = False,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
    cache: o.Cache = None,
    out: Out = None,
    parquet: Parquet = None,
    lang: o.Lang = None,
) -> None:
    """The two take the same options, so that a command line can be tried by changing one word."""
    given = o.project_from(locals())
    if context.command.name == "check":
        _check(given)
    else:
        run_and_show(given, make_resources(threads, scheduler, cache), parquet)


def run_and_show(project: "Project", resources: Resources | None = None, parquet: Path | None = None) -> None:
    if project.out is None:
        raise InputError(
            "Say where to write: add --out RESULT.gpkg.", "出力先がありません。--out 結果.gpkg を指定してください。"
        )
    from gisnoise import pipeline
    from gisnoise.cli import display

    with (
        display.progress_bars() as progress,
        pipeline.run(project, resources or Resources(), progress, parquet) as outcome,
    ):
        summary, run = outcome.frame("summary"), outcome.frame("run")
    display.show_result(summary, run)
    display.show_written(project.out, *filter(None, [parquet]))


def _check(project: "Project") -> None:
    from gisnoise import pipeline
    from gisnoise.cli import display

    with display.progress_bars() as progress:
        inputs, notes = pipeline.check(project, progress)
    display.show_inputs(inputs)
    display.show_notes(notes)
    display.console().print(o.say("The inputs can be evaluated.", "この入力で評価できます。"))
