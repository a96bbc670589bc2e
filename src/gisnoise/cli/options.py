"""Options that several commands share."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gisnoise.messages import InputError, Text

if TYPE_CHECKING:
    from gisnoise.project import Project


def say(en: str, ja: str) -> str:
    return str(Text(en, ja))


def option(metavar: str, en: str, ja: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=say(en, ja), show_default=False)


def argument(metavar: str, en: str, ja: str) -> Any:
    return typer.Argument(metavar=metavar, help=say(en, ja), show_default=False)


ProjectFile = Annotated[
    Path | None,
    argument(
        "PROJECT.toml", "A project file. Options win over it.", "プロジェクトファイル。オプションが優先されます。"
    ),
]
Roads = Annotated[
    str | None, option("LAYER", "Road centrelines: PATH or PATH:LAYER.", "道路中心線（パス または パス:レイヤ名）。")
]
Buildings = Annotated[str | None, option("LAYER", "Building footprints.", "建物の外形。")]
Zoning = Annotated[str | None, option("LAYER", "Zoning polygons (用途地域).", "用途地域。")]
Barriers = Annotated[str | None, option("LAYER", "Noise barriers.", "遮音壁。")]
Receivers = Annotated[str | None, option("LAYER", "Further points to calculate.", "追加で計算する地点。")]
Terrain = Annotated[str | None, option("DEM", "A raster of ground elevations.", "標高ラスタ（DEM）。")]
Percentiles = Annotated[str | None, option("monte-carlo|analytic", "Add L5 to L95.", "時間率騒音レベルを追加。")]
MethodName = Annotated[
    str | None,
    option(
        "NAME",
        "house-group, block-average, view-angle or ray.",
        "house-group、block-average、view-angle、ray のいずれか。",
    ),
]
Crs = Annotated[
    str | None, option("CRS", "The CRS of inputs that have none.", "座標系のない入力の座標参照系。", "--crs")
]
Fields = Annotated[
    list[str] | None, option("LAYER.COLUMN=YOURS", "Name one of your columns.", "列名の対応を指定。", "--field")
]
Sets = Annotated[list[str] | None, option("KEY=VALUE", "Change a setting.", "設定を変更。", "--set")]
AllBuildings = Annotated[
    bool,
    typer.Option("--all-buildings", help=say("List the buildings outside the belt too.", "評価範囲外の建物も出力。")),
]
Threads = Annotated[int | None, option("N", "Threads; all cores unless set.", "スレッド数（既定は全コア）。")]
Scheduler = Annotated[str | None, option("ADDRESS", "A Dask scheduler to run on.", "計算に使う Dask スケジューラ。")]
Cache = Annotated[
    Path | None,
    option(
        "DIR",
        "Keep the paths here, for runs with other traffic.",
        "伝搬経路の保存先（交通量だけを変えた再計算が速くなる）。",
    ),
]
Lang = Annotated[
    str | None, option("en|ja", "Language; the locale's unless set.", "表示言語（既定はロケールに従う）。")
]


def project_from(given: Mapping[str, Any]) -> "Project":
    """The project that a command's parameters describe."""
    from gisnoise.project import INPUTS, make_project

    settings = {key: _value(text) for key, text in pairs("--set", given["sets"]).items()}
    settings |= {name: given[name] for name in ("method", "percentiles", "all_buildings") if given.get(name)}
    return make_project(
        given["project"],
        inputs={name: given.get(name) for name in INPUTS},
        settings=settings,
        fields=pairs("--field", given["fields"]),
        crs=given["crs"],
        out=given["out"],
    )


def pairs(name: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or []:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(
                f"{name} {text}: write it as KEY=VALUE.", f"{name} {text}: キー=値 の形で指定してください。"
            )
        found[key.strip()] = value.strip()
    return found


def _value(text: str) -> Any:
    """A TOML value if it is one, and otherwise the bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
