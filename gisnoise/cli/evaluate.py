"""`gisnoise evaluate` and `gisnoise check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gisnoise.cli import options as o
from gisnoise.cli.saving import save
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
Addresses = Annotated[
    str | None, o.option("LAYER", "Address points, or a table of them.", "住所の点（点のレイヤ、CSV）。")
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
    "run",
    help=o.say(
        "Do a project's whole job: import what changed, evaluate, and write the report.",
        "プロジェクトを一括で実行します（変更されたデータの取り込み、評価、報告書の作成）。",
    ),
)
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
    addresses: Addresses = None,
    previous: Previous = None,
    year: Year = None,
    percentiles: Percentiles = None,
    all_buildings: AllBuildings = False,
    out: Out = None,
    parquet: Parquet = None,
    save_project: Annotated[
        Path | None,
        o.option("PROJECT.toml", "Save all this as a project file first.", "この内容をプロジェクトファイルに保存。"),
    ] = None,
) -> None:
    """The three take the same options, so that a command line can be tried by changing one word."""
    if save_project:
        save(scene.as_given(), save_project)
    if context.command.name == "check":
        _check(scene.project())
        return
    project = scene.project()
    run_and_show(project, scene.resources(), parquet)
    if context.command.name == "run":
        report_on(project)


def report_on(project: "Project") -> None:
    from gisnoise.cli.reports import plain_warnings
    from gisnoise.report import write_report

    assert project.out
    wanted, context = (
        project.report,
        [project.inputs[role] for role in ("buildings", "road_edges") if role in project.inputs],
    )
    credits = wanted.get("credits", [])
    with plain_warnings():
        page = write_report(
            project.out,
            wanted.get("out", project.out.with_name("report")),
            title=str(wanted.get("title", "")) or None,
            credits=[*map(str, credits)] if isinstance(credits, list) else str(credits),
            context=context,
        )
    print(o.say(f"Open the report in a browser: {page}", f"報告書をブラウザで開いてください: {page}"))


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
