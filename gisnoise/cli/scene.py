"""The options of every command that takes a scene: `evaluate`, `check` and `map`."""

import inspect
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from gisnoise.cli.options import Crs, Fields, Lang, Sets, argument, option, pairs
from gisnoise.project.resources import Resources, make_resources

if TYPE_CHECKING:
    from gisnoise.project.project_file import Project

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
RoadEdges = Annotated[
    str | None,
    option("LAYER", "Road edges or road polygons, for missing widths.", "道路縁または道路の面（幅員の計測用）。"),
]
Terrain = Annotated[str | None, option("DEM", "A raster of ground elevations.", "標高ラスタ（DEM）。")]
Baseline = Annotated[
    str | None,
    option(
        "RESULT.gpkg",
        "Keep this result's calibration, as for a scenario.",
        "この結果の補正量を保って計算（対策の予測など）。",
    ),
]
MethodName = Annotated[
    str | None,
    option(
        "NAME",
        "house-group, block-average, view-angle or ray.",
        "house-group、block-average、view-angle、ray のいずれか。",
    ),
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
_OPTIONS = {
    "project": ProjectFile,
    "roads": Roads,
    "buildings": Buildings,
    "zoning": Zoning,
    "barriers": Barriers,
    "road_edges": RoadEdges,
    "terrain": Terrain,
    "baseline": Baseline,
    "method": MethodName,
    "crs": Crs,
    "fields": Fields,
    "sets": Sets,
    "threads": Threads,
    "scheduler": Scheduler,
    "cache": Cache,
    "lang": Lang,
}


@dataclass(frozen=True)
class SceneOptions:
    given: Mapping[str, Any]  # the command's own options too

    def as_given(self) -> "Project":
        """An option that is named after an input or a setting gives it."""
        from gisnoise.project.project_file import INPUTS, make_project
        from gisnoise.project.settings import Settings

        given = self.given
        settings = {key: _value(text) for key, text in pairs("--set", given["sets"]).items()}
        settings |= {name: given[name] for name in Settings.model_fields if given.get(name)}
        return make_project(
            given["project"],
            inputs={name: given.get(name) for name in INPUTS},
            settings=settings,
            fields=pairs("--field", given["fields"]),
            crs=given["crs"],
            out=given["out"],
        )

    def project(self) -> "Project":
        """With its downloads imported."""
        if not (project := self.as_given()).downloads:
            return project
        from gisnoise.cli.display import show_import
        from gisnoise.importers.downloads import with_imports

        return with_imports(project, show_import)

    def resources(self) -> Resources:
        return make_resources(self.given["threads"], self.given["scheduler"], self.given["cache"])


def takes_a_scene(function: Callable[..., None]) -> Callable[..., None]:
    """A command with the shared options and its own. The function's first parameter gets them all, as `SceneOptions`."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    own = [parameter.replace(kind=keyword) for parameter in inspect.signature(function).parameters.values()][1:]
    shared = [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in _OPTIONS.items()]
    after_layers = list(_OPTIONS).index("method")
    parameters = [*shared[:after_layers], *own, *shared[after_layers:]]

    def command(**given: Any) -> None:
        function(SceneOptions(given), **{parameter.name: given[parameter.name] for parameter in own})

    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _value(text: str) -> Any:
    """A TOML value if it is one, and otherwise the bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
