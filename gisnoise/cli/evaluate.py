"""`gisnoise evaluate` and `gisnoise check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gisnoise.cli import options as o
from gisnoise.cli.scene import SceneOptions, takes_a_scene
from gisnoise.project.resources import Resources
from gisnoise.support.messages import InputError

if TYPE_CHECKING:
    from gisnoise.project.project_file import Project

commands = typer.Typer()
Receivers = Annotated[str | None, o.option("LAYER", "Further points to calculate.", "追加で計算する地点。")]
Households = Annotated[
    str | None,
    o.option(
        "AREAS",
        "Census small areas from e-Stat, for the dwellings.",
        "国勢調査の小地域（e-Stat）。世帯数を戸数に配分。",
    ),
]
Boundary = Annotated[
    str | None,
    o.option(
        "POLYGONS", "Count only inside these areas, such as N03.", "集計する区域（行政区域 N03 など）。区域別にも集計。"
    ),
]
Measurements = Annotated[
    str | None, o.option("LAYER", "Microphones: points, or a CSV or Excel table.", "測定値（点のレイヤ、CSV、Excel）。")
]
Previous = Annotated[
    str | None,
    o.option(
        "RESULT.gpkg", "Last year's result, to carry its measurements over.", "前年度の結果。測定値を引き継ぎます。"
    ),
]
Year = Annotated[int | None, o.option("YYYY", "The fiscal year of the run.", "評価の年度（西暦）。")]
Percentiles = Annotated[str | None, o.option("monte-carlo|analytic", "Add L5 to L95.", "時間率騒音レベルを追加。")]
AllBuildings = Annotated[
    bool,
    typer.Option("--all-buildings", help=o.say("List the buildings outside the belt too.", "評価範囲外の建物も出力。")),
]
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
@takes_a_scene
def evaluate_or_check(
    scene: SceneOptions,
    context: typer.Context,
    receivers: Receivers = None,
    households: Households = None,
    boundary: Boundary = None,
    measurements: Measurements = None,
    previous: Previous = None,
    year: Year = None,
    percentiles: Percentiles = None,
    all_buildings: AllBuildings = False,
    out: Out = None,
    parquet: Parquet = None,
) -> None:
    """The two take the same options, so that a command line can be tried by changing one word."""
    if context.command.name == "check":
        _check(scene.project())
    else:
        run_and_show(scene.project(), scene.resources(), parquet)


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
        inputs, notes, calibration = pipeline.check(project, progress)
    display.show_inputs(inputs)
    display.show_notes(notes)
    display.show_cautions({key: str(value) for key, value in calibration.items()})
    display.console().print(o.say("The inputs can be evaluated.", "この入力で評価できます。"))
