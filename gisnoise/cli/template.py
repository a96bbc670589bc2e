"""The commented project file that `gisnoise init` writes."""

import json
from typing import Any

from gisnoise.cli.options import say
from gisnoise.project.project_file import PROJECT_FORMAT
from gisnoise.project.settings import Settings


def project_template() -> str:
    lines = [
        say(
            "# A gisnoise project. Paths are relative to this file.",
            "# gisnoise のプロジェクト。パスはこのファイルからの相対パスです。",
        ),
        say("# Keep Windows paths in 'single quotes'.", "# Windows のパスは '一重引用符' で囲んでください。"),
        f"format_version = {PROJECT_FORMAT}",
        "out = 'result.gpkg'",
        "",
        "[inputs]",
        say("# A layer is PATH or PATH:LAYER.", "# レイヤは パス または パス:レイヤ名 で指定します。"),
        "roads = 'roads.gpkg'",
        "buildings = 'buildings.gpkg'",
        *(f"# {name} = '{name}.gpkg'" for name in ("zoning", "barriers", "road_edges", "receivers")),
        say(
            "# Census small areas from e-Stat, and the areas to count in.",
            "# 国勢調査の小地域（e-Stat）と、集計する区域。",
        ),
        "# households = 'r2ka13106.zip'",
        "# boundary = 'N03.shp'",
        say("# Microphones, and last year's result to carry over.", "# 測定値と、引き継ぐ前年度の結果。"),
        "# measurements = 'sites.xlsx'",
        "# previous = 'last_year.gpkg'",
        "# terrain = 'dem.tif'",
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
            f"# {name} = {to_toml((field.examples or [field.default])[0])}",
        ]
    return "\n".join(lines) + "\n"


def to_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{to_toml(key)} = {to_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
