"""The commented project file that `gisnoise init` writes."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gisnoise.cli.options import say
from gisnoise.project.downloads import DOWNLOADS
from gisnoise.project.project_file import PROJECT_FORMAT
from gisnoise.project.settings import Settings

if TYPE_CHECKING:
    from gisnoise.cli.folder_project import Entry

_EXAMPLES = (
    [
        "roads = 'roads.gpkg'",
        "buildings = 'buildings.gpkg'",
        *(f"# {name} = '{name}.gpkg'" for name in ("zoning", "barriers", "road_edges", "receivers")),
        "# households = 'r2ka13106.zip'",
        "# boundary = 'N03.shp'",
        "# measurements = 'sites.xlsx'",
        "# addresses = 'addresses.csv'",
        "# previous = 'last_year.gpkg'",
        "# terrain = 'dem.tif'",
    ],
    [
        "# census_sections = 'lines.shp'",
        "# census_table = 'kasyo40.csv'",
        "# census_hourly = 'zkntrf40.csv'",
        "# plateau = ['citygml.zip']",
    ],
)


def _lines(found: "Sequence[Entry]", downloads: bool) -> list[str]:
    lines = []
    for role, used, spare in (entry for entry in found if (entry.role in DOWNLOADS) == downloads):
        lines += [f"{role} = {to_toml(used if len(used) > 1 else used[0])}"] if used else []
        lines += [f"# {role} = {to_toml(name)}" for name in spare]
    return lines


def project_template(found: "Sequence[Entry] | None" = None) -> str:
    """For what was `found` in a folder, or else with examples."""
    inputs, downloads = _EXAMPLES if found is None else (_lines(found, False), _lines(found, True))
    lines = [
        say(
            "# A gisnoise project. Paths are relative to this file.",
            "# gisnoise のプロジェクト。パスはこのファイルからの相対パスです。",
        ),
        say("# Keep Windows paths in 'single quotes'.", "# Windows のパスは '一重引用符' で囲んでください。"),
        f"format_version = {PROJECT_FORMAT}",
        "out = 'result.gpkg'",
        "",
        "[report]",
        "out = 'report'",
        say("# title = 'The city and the year'", "# title = '市名と年度'"),
        say("# credits = ['A credit that your data require']", "# credits = ['データの出典']"),
        "",
        "[downloads]",
        say(
            "# Files as they were downloaded. They are imported when they change.",
            "# ダウンロードしたままのファイル。変更されたときに取り込みます。",
        ),
        *downloads,
        "",
        "[inputs]",
        say("# A layer is PATH or PATH:LAYER.", "# レイヤは パス または パス:レイヤ名 で指定します。"),
        *inputs,
        say("# The CRS of inputs that have none.", "# 座標系のない入力の座標参照系。"),
        "# crs = 'EPSG:6677'",
        "",
        "[fields]",
        say("# Your own column headings, where they are not recognised.", "# 列名が自動で認識されない場合の対応付け。"),
        "# roads.lanes = 'N_LANES'",
        "",
        "[settings]",
        say("# Remove the # from a line to change it.", "# 変更する行の先頭の # を外してください。"),
    ]
    for name, field in Settings.model_fields.items():
        note = say(" For example:", " 例:") if field.examples else ""
        lines += [
            "",
            f"# {Settings.meaning(name)}{note}",
            f"# {name} = {'' if name.startswith('remedy_cost') else to_toml((field.examples or [field.default])[0])}",
        ]
    return "\n".join(lines) + "\n"


def to_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{to_toml(key)} = {to_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
