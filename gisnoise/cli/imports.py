"""`gisnoise import`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from gisnoise.cli import options as o

commands = typer.Typer()
formats = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
commands.add_typer(
    formats,
    name="import",
    help=o.say("Convert public data and tables to input layers.", "公開データや表を入力レイヤに変換します。"),
)

Files = Annotated[list[str], o.argument("FILES...", "Files, folders or zips.", "ファイル、フォルダ、または zip。")]
Out = Annotated[Path, o.option("FILE.gpkg", "The GeoPackage to write.", "出力する GeoPackage。")]
_SHOWN = 10


@formats.command(
    help=o.say("Join the road traffic census to section lines.", "道路交通センサスを区間の線に結合します。")
)
def census(
    sections: Annotated[list[str], o.option("LINES", "Lines with section IDs.", "交通調査基本区間番号を持つ線。")],
    out: Out,
    table: Annotated[list[str] | None, o.option("KASYO.csv", "The table by section.", "箇所別基本表。")] = None,
    hourly: Annotated[list[str] | None, o.option("ZKNTRF.csv", "The hourly table.", "時間帯別交通量表。")] = None,
    crs: o.Crs = None,
    fields: o.Fields = None,
    sets: o.Sets = None,
    lang: o.Lang = None,
) -> None:
    _run("census", locals())


@formats.command(
    help=o.say("Buildings and zoning from PLATEAU CityGML.", "PLATEAU の CityGML から建物と用途地域を取り込みます。")
)
def plateau(files: Files, out: Out, sets: o.Sets = None, lang: o.Lang = None) -> None:
    _run("plateau", locals())


@formats.command(help=o.say("Buildings or a DEM from 基盤地図情報.", "基盤地図情報から建物または標高を取り込みます。"))
def fgd(
    files: Files,
    out: Annotated[Path, o.option("FILE.gpkg|DEM.tif", "Buildings, or elevations.", "建物は .gpkg、標高は .tif。")],
    sets: o.Sets = None,
    lang: o.Lang = None,
) -> None:
    _run("fgd", locals())


@formats.command(help=o.say("Roads and buildings from OpenStreetMap.", "OpenStreetMap から道路と建物を取り込みます。"))
def osm(
    files: Files,
    out: Out,
    traffic: Annotated[
        list[str] | None,
        o.option("TABLE", "Traffic by way, name, route or class.", "ウェイ・路線名・種別ごとの交通量の表。"),
    ] = None,
    fields: o.Fields = None,
    sets: o.Sets = None,
    lang: o.Lang = None,
) -> None:
    _run("osm", locals())


@formats.command(
    help=o.say(
        "Join a table of traffic or measurements to the roads.", "交通量や実測値の表を、区間番号で道路に結合します。"
    )
)
def table(
    table: Annotated[
        list[str], o.argument("TABLE", "CSV, or BOOK.xlsx[:SHEET].", "CSV、または ブック.xlsx[:シート名]。")
    ],
    roads: Annotated[list[str], o.option("LAYER", "Lines with section IDs.", "区間番号を持つ道路の線。")],
    out: Out,
    crs: o.Crs = None,
    fields: o.Fields = None,
    sets: o.Sets = None,
    lang: o.Lang = None,
) -> None:
    _run("table", locals())


@formats.command(
    help=o.say("Share census households among the buildings.", "国勢調査の小地域別世帯数を、建物の戸数に配分します。")
)
def households(
    areas: Annotated[
        list[str], o.argument("AREAS", "Small-area boundaries from e-Stat.", "e-Stat の小地域境界データ。")
    ],
    buildings: Annotated[list[str], o.option("LAYER", "All the buildings of those areas.", "その地域のすべての建物。")],
    out: Out,
    table: Annotated[
        list[str] | None,
        o.option("TABLE", "Households, if the areas lack them.", "世帯数の表（境界データにないとき）。"),
    ] = None,
    crs: o.Crs = None,
    fields: o.Fields = None,
    sets: o.Sets = None,
    lang: o.Lang = None,
) -> None:
    _run("households", locals())


@formats.command(
    help=o.say(
        "Give roads the bridges and tunnels of other lines.",
        "OpenStreetMap や N13 の線から、道路に高架・トンネルを設定します。",
    )
)
def structures(
    lines: Annotated[
        list[str], o.argument("LINES", "OpenStreetMap, or 国土数値情報 N13.", "OpenStreetMap、または国土数値情報 N13。")
    ],
    roads: Annotated[
        list[str], o.option("LAYER", "Roads, such as the census import wrote.", "道路（センサスの取込結果など）。")
    ],
    out: Out,
    crs: o.Crs = None,
    fields: o.Fields = None,
    sets: o.Sets = None,
    lang: o.Lang = None,
) -> None:
    _run("structures", locals())


def _run(name: str, given: Mapping[str, Any]) -> None:
    """Call the importer whose parameters the command's are named after, and show what it did."""
    from gisnoise import importers
    from gisnoise.cli import display
    from gisnoise.support.notes import Notes

    arguments = dict(given)
    arguments["settings"] = o.pairs("--set", arguments.pop("sets"))
    if "fields" in arguments:
        arguments["fields"] = o.pairs("--field", arguments["fields"])
    run = getattr(importers, name)(**arguments)
    display.show_notes(Notes.from_run(run))
    for key, value in run.items():
        if key.startswith("listed."):
            names = value.split(", ")
            more = o.say(" (more in the run layer)", "（続きは run レイヤ）") if len(names) > _SHOWN else ""
            print(f"[{key.rpartition('.')[2]}] {', '.join(names[:_SHOWN])}{more}")
    if "credit" in run:
        print(o.say("Credit: ", "出典: ") + run["credit"])
    display.show_written(given["out"])
