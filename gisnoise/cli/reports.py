"""`gisnoise report`, `explain`, `compare` and `trend`."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from gisnoise.cli import options as o

commands = typer.Typer()

ResultPath = Annotated[Path, o.argument("RESULT.gpkg", "What `gisnoise evaluate` wrote.", "gisnoise evaluate の出力。")]
Title = Annotated[str | None, o.option("TEXT", "A heading, such as the city and year.", "表題（市名や年度など）。")]
Credits = Annotated[
    list[str] | None,
    o.option("TEXT", "A data credit to show. May be repeated.", "データの出典（複数指定可）。", "--credit"),
]


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning, such as that of a missing font, once and without its line of source."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"gisnoise: {message}", file=sys.stderr)


@commands.command(
    help=o.say(
        "Write a result's page, workbook, CSVs and maps.", "評価結果の報告書（HTML、Excel、CSV、地図）を作成します。"
    )
)
def report(
    result: ResultPath,
    out: Annotated[Path, o.option("DIR", "The folder to write.", "出力フォルダ。")],
    title: Title = None,
    credits: Credits = None,
    context: Annotated[
        list[str] | None,
        o.option(
            "LAYER",
            "Buildings or streets to draw in grey. May be repeated.",
            "地図の背景にする建物や街路（複数指定可）。",
        ),
    ] = None,
    sheets: Annotated[
        int, o.option("N", "The most sections to draw; 50 unless set.", "区間別の地図の最大枚数（既定は 50）。")
    ] = 50,
    lang: o.Lang = None,
) -> None:
    from gisnoise.cli.display import show_written
    from gisnoise.report import write_report

    with plain_warnings():
        page = write_report(result, out, title=title, credits=credits or (), context=context or (), sheets=sheets)
    show_written(page.with_name("tables.xlsx"), page)


@commands.command(
    help=o.say("Explain one building's level, term by term.", "1棟の騒音レベルの内訳を、道路別・項目別に示します。")
)
def explain(
    result: ResultPath,
    building_id: Annotated[
        str | None, o.argument("[BUILDING_ID]", "From the buildings layer.", "buildings レイヤの建物ID。")
    ] = None,
    address: Annotated[
        str | None, o.option("TEXT", "Its address, in place of the ID.", "住所（建物IDの代わりに指定）。")
    ] = None,
    at: Annotated[
        str | None, o.option("LON,LAT", "A point in it, in place of the ID.", "経度,緯度（建物IDの代わりに指定）。")
    ] = None,
    floor: Annotated[
        int | None, o.option("N", "The floor; the worst unless set.", "階（既定は最も不利な階）。")
    ] = None,
    resident: Annotated[
        bool,
        typer.Option(
            "--resident",
            help=o.say(
                "One page in plain words. The three options above imply it.",
                "住民向けの A4 1枚にする（上の3つを使うと自動で指定）。",
            ),
        ),
    ] = False,
    out: Annotated[
        Path | None,
        o.option(
            "FILE",
            "The sheet: .png, .pdf or .svg; explain-ID.png or resident.pdf unless set.",
            "出力先（.png、.pdf、.svg。既定は explain-建物ID.png か resident.pdf）。",
        ),
    ] = None,
    lang: o.Lang = None,
) -> None:
    from gisnoise import report as reports
    from gisnoise.cli.display import show_written
    from gisnoise.report.explanation.breakdown import read_breakdown
    from gisnoise.report.explanation.finding import bad_point
    from gisnoise.report.saved_result import ResultFile

    try:
        point = None if at is None else [float(number) for number in at.split(",")]
    except ValueError:
        raise bad_point() from None
    if building_id is None or resident or floor is not None:
        out = out or Path("resident.pdf")
    elif out is None and read_breakdown(ResultFile(result), building_id).profile:
        out = Path("explain-" + re.sub(r"[^\w#-]", "_", building_id)[:60] + ".png")
    with plain_warnings():
        print(
            reports.explain(result, building_id, address=address, at=point, floor=floor, resident=resident, out=out),
            end="\n\n",
        )
    show_written(*filter(None, [out]))


@commands.command(help=o.say("Compare two results, before and after.", "変更前と変更後の評価結果を比較します。"))
def compare(
    before: Annotated[Path, o.argument("BEFORE.gpkg", "The result before.", "変更前の評価結果。")],
    after: Annotated[Path, o.argument("AFTER.gpkg", "The result after.", "変更後の評価結果。")],
    out: Annotated[
        Path,
        o.option(
            "DIFF.gpkg", "The file to write. DIFF.html goes beside it.", "出力ファイル。同じ名前の .html も作成。"
        ),
    ],
    title: Title = None,
    credits: Credits = None,
    lang: o.Lang = None,
) -> None:
    from gisnoise import report as reports
    from gisnoise.cli.display import show_written
    from gisnoise.report.comparison.files import describe_comparison

    with plain_warnings():
        page = reports.compare(before, after, out, title=title, credits=credits or ())
    print(describe_comparison(out), end="\n\n")
    show_written(out, page)


@commands.command(
    help=o.say("Show the rates of several years, and what moved them.", "達成率の推移と、変化の内訳を示します。")
)
def trend(
    results: Annotated[list[Path], o.argument("RESULT.gpkg...", "One for each year.", "各年度の評価結果。")],
    out: Annotated[Path, o.option("DIR", "The folder to write.", "出力フォルダ。")],
    title: Title = None,
    credits: Credits = None,
    lang: o.Lang = None,
) -> None:
    from gisnoise import report as reports
    from gisnoise.cli.display import show_written

    with plain_warnings():
        show_written(reports.trend(results, out, title=title, credits=credits or ()))
