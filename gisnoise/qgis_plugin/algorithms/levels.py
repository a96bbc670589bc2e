"""Evaluate, Check inputs, Remedies and Noise map: the algorithms that take a scene."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterVectorDestination,
)

from .. import forms
from ..catalogue import catalogue
from ..language import failure, say
from ..results import Shown, has_rows, layer_title, query
from .base import OUTPUT, Command, Run, crs_parameter, options

_KINDS = QgsProcessing.SourceType
_GEOMETRY = {
    "roads": _KINDS.TypeVectorLine,
    "buildings": _KINDS.TypeVectorPolygon,
    "zoning": _KINDS.TypeVectorPolygon,
    "barriers": _KINDS.TypeVectorLine,
    "receivers": _KINDS.TypeVectorPoint,
    "households": _KINDS.TypeVectorPolygon,
    "boundary": _KINDS.TypeVectorPolygon,
    "measurements": _KINDS.TypeVectorPoint,
    "road_edges": _KINDS.TypeVectorAnyGeometry,
}
_SHOWN_SETTINGS = (
    "year",
    "emission",
    "residual_day",
    "residual_night",
    "default_zone",
    "all_buildings",
    "percentiles",
    "vibration",
)
_TOML = "TOML (*.toml)"
_COLUMNS_HELP = (
    "Usual Japanese and English headings are recognised. Pick any others under Advanced Parameters, where the settings "
    "are too. Selections, filters, joins and unsaved edits count: a road or a building that is left out neither sounds "
    "nor screens.",
    "一般的な列名（日本語・英語）は自動で認識します。それ以外の列の指定と計算の設定は「詳細パラメータ」にあります。"
    "選択、フィルタ、テーブル結合、未保存の編集はそのまま反映されます。除いた道路は音源にならず、除いた建物は音を遮りません。",
)
_FIRST_RUN = (
    "The first calculation after installing or updating takes a minute or so longer, while the engine compiles itself.",
    "導入・更新後の最初の計算は、計算エンジンのコンパイルのため 1 分ほど余分にかかります。",
)


class SceneCommand(Command):
    toolbox_group = ("Calculate", "計算")
    roles: Sequence[str] = tuple(_GEOMETRY)
    files: Sequence[str] = ("measurement_table", "addresses", "previous", "baseline")
    # The beginnings of their names. A tick box cannot leave `borrow` unset.
    unused_settings: tuple[str, ...] = ("max_cells", "borrow", "remedy_")

    def add_own_parameters(self) -> None:
        """Those that follow the layers and the method."""

    def settings(self) -> list[str]:
        return [name for name in catalogue()["settings"] if not name.startswith(self.unused_settings)]

    def initAlgorithm(self, configuration: Any = None) -> None:
        label = say(
            "Project file to open (what is set below wins)", "開くプロジェクトファイル（下で指定した項目が優先）"
        )
        self.addParameter(QgsProcessingParameterFile("PROJECT", label, optional=True, fileFilter=_TOML))
        for role in self.roles:
            layer = QgsProcessingParameterFeatureSource(
                role.upper(), layer_title(role), [_GEOMETRY[role]], optional=True
            )
            self.addParameter(forms.advanced(layer) if role in ("receivers", "road_edges") else layer)
        self.addParameter(QgsProcessingParameterRasterLayer("TERRAIN", layer_title("terrain"), optional=True))
        for name in self.files:
            self.addParameter(QgsProcessingParameterFile(name.upper(), layer_title(name), optional=True))
        method = forms.setting_parameter("method")
        method.setDescription(say("Method for shielding by buildings", "建物による減衰の計算方法"))
        self.addParameter(method)
        self.add_own_parameters()
        for role in self.roles:
            for parameter in forms.column_parameters(role):
                self.addParameter(parameter)
        label = say(
            "Other columns, one a line: roads.light_07=YOURS", "その他の列（1 行に 1 つ。例: roads.light_07=列名）"
        )
        self.addParameter(forms.lines("FIELDS", label))
        self.addParameter(crs_parameter())
        for name in self.settings():
            if name != "method":
                parameter, shown = forms.setting_parameter(name), name in _SHOWN_SETTINGS or name.startswith("remedy_")
                self.addParameter(
                    parameter
                    if name.startswith("remedy_cost")
                    else (forms.advanced if shown else forms.hidden)(parameter)
                )
        label = say(
            "Other settings, one a line: zones.準工業地域=B", "その他の設定（1 行に 1 つ。例: zones.準工業地域=B）"
        )
        self.addParameter(forms.lines("SETTINGS", label))
        label = say(
            "Folder to keep the paths in, for runs with other traffic",
            "伝搬経路の保存先（交通量だけを変えた再計算が速くなる）",
        )
        self.addParameter(forms.advanced(forms.folder("CACHE", label)))
        threads = say("Threads (all cores unless set)", "スレッド数（未設定なら全コア）")
        self.addParameter(forms.advanced(forms.integer("THREADS", threads, None, 1, 1024)))

    def arguments(self, run: Run) -> list[str]:
        picked = {
            f"{role}.{column}": run.text(forms.column_key(role, column))
            for role in self.roles
            for column in catalogue()["columns"][role]
        }
        # Defaults are sent too, so that what the form shows is what is calculated, whichever engine was found.
        # But not over a project file's own.
        project = run.file("PROJECT")
        settings = {
            name: forms.setting_value(self, name, run.parameters, run.context, bool(project))
            for name in self.settings()
        }
        given = {role: run.layer(role.upper()) for role in (*self.roles, "terrain")}
        given |= {name: run.file(name.upper()) for name in self.files}
        if table := given.pop("measurement_table", None):
            if given["measurements"]:
                raise failure(
                    "Give the measurements as points or as a table, not both.",
                    "測定値は、点か表のどちらか一方で指定してください。",
                )
            given["measurements"] = table
        return [
            *filter(None, [project]),
            *options(**given),
            *options(field=[f"{key}={theirs}" for key, theirs in picked.items() if theirs] + run.lines("FIELDS")),
            *options(set=[f"{name}={value}" for name, value in settings.items() if value] + run.lines("SETTINGS")),
            *options(crs=run.crs(), cache=run.file("CACHE"), threads=run.text("THREADS")),
        ]


class Evaluate(SceneCommand):
    key, command = "evaluate", ("evaluate",)
    title = ("Evaluate", "面的評価")
    paragraphs = (
        (
            "Judges the dwellings along the roads against the environmental quality standard for noise. Give roads, "
            "and buildings or receivers.",
            "沿道の住居ごとに騒音レベルを求め、騒音に係る環境基準の達成状況を評価します。道路と、建物または受音点が必要です。",
        ),
        (
            "Each road needs its lanes, and either speed and traffic (vehicles per hour, both directions) or measured "
            "levels at its edge.",
            "道路には、車線数に加えて、速度と交通量（上下合計の台/時）か、道路端の実測値のどちらかが必要です。",
        ),
        _COLUMNS_HELP,
        (
            "The log lists everything that was assumed or flagged: read it before using the figures. Right-click a "
            "result layer and choose Styles for day, night and vibration levels.",
            "仮定した値と注意事項の件数はログに表示されます。結果を使う前に確認してください。"
            "結果のレイヤを右クリックして「スタイル」を選ぶと、昼間・夜間・振動の表示に切り替わります。",
        ),
        _FIRST_RUN,
    )

    def add_own_parameters(self) -> None:
        self.addParameter(QgsProcessingParameterVectorDestination(OUTPUT, say("Result", "評価結果")))
        label = say("Save this form as a project file", "この内容をプロジェクトファイルに保存")
        self.addParameter(
            QgsProcessingParameterFileDestination("SAVE_PROJECT", label, _TOML, optional=True, createByDefault=False)
        )
        for table in ("buildings", "sections"):
            self.addOutput(QgsProcessingOutputVectorLayer(f"RESULT_{table.upper()}", layer_title(table)))
        self.addOutput(QgsProcessingOutputNumber("DWELLINGS", say("Dwellings", "評価対象戸数")))
        self.addOutput(QgsProcessingOutputNumber("COMPLIANCE_RATE", say("Compliance rate, %", "環境基準達成率 (%)")))

    def arguments(self, run: Run) -> list[str]:
        run.feedback.pushInfo(say(*_FIRST_RUN))
        arguments, saved = (
            super().arguments(run),
            self.parameterAsFileOutput(run.parameters, "SAVE_PROJECT", run.context),
        )
        if saved and run.copies:
            names = ", ".join(dict.fromkeys(run.copies.values()))
            raise failure(
                f"A project file can name only whole, saved files. Export these layers first: {names}.",
                f"プロジェクトファイルに書けるのは、保存済みのファイル全体だけです。先に次のレイヤをエクスポートしてください: {names}",
            )
        return [*arguments, *options(out=run.out, save_project=saved and Path(saved).absolute())]

    def finish(self, run: Run) -> dict[str, Any]:
        [(dwellings, rate)] = query(run.out, "SELECT dwellings, compliance_rate FROM summary WHERE scope = 'all'")
        layers = {f"RESULT_{table.upper()}": f"{run.out}|layername={table}" for table in ("buildings", "sections")}
        return {OUTPUT: str(run.out), "DWELLINGS": dwellings, "COMPLIANCE_RATE": rate, **layers}

    def shown(self, out: Path) -> list[Shown]:
        # There can be a million receivers, so they are hidden unless they are the whole result.
        hidden = "receivers" if has_rows(out, "buildings") else None
        sites = [
            name for (name,) in query(out, "SELECT table_name FROM gpkg_contents WHERE table_name = 'measurements'")
        ]
        tables = ("receivers", "barriers", "sections", "buildings", *sites, "summary", "run")
        return [Shown(layer_title(table), out, table, table != hidden) for table in tables if has_rows(out, table)]


class Check(SceneCommand):
    key, command = "check", ("check",)
    title = ("Check inputs", "入力データの確認")
    paragraphs = (
        (
            "Shows in the log which columns would be used, and what would be repaired and assumed. It calculates no "
            "dwelling's level and writes no file.",
            "使用する列と、修復・仮定される内容をログに表示します。住居の騒音の計算やファイルの出力は行いません。",
        ),
        _COLUMNS_HELP,
    )

    def finish(self, run: Run) -> dict[str, Any]:
        return {}


class Remedies(SceneCommand):
    key, command = "remedies", ("remedies",)
    title = ("Remedies", "対策の検討")
    roles = ("roads", "buildings", "zoning", "barriers", "households", "boundary", "road_edges")
    files = ("baseline",)
    paragraphs = (
        (
            "Tries low-noise pavement, speed limits, night bans and barriers on the sections over the limit, and chooses the "
            "best set for a budget. Give the same project file or inputs as for Evaluate, and its result.",
            "基準値を超過する区間で、低騒音舗装・速度規制・夜間の大型車規制・遮音壁を試算し、予算内で最も効果の大きい組合せを選びます。"
            "面的評価と同じプロジェクトファイル（または入力）と、その評価結果を指定してください。",
        ),
        (
            "No price is assumed. With none, remedies are ranked by dwellings for each kilometre.",
            "単価の既定値はありません。単価がなければ、延長あたりの戸数で順位を付けます。",
        ),
    )
    unused_settings = ("max_cells", "borrow")

    def add_own_parameters(self) -> None:
        self.addParameter(forms.number("BUDGET", say("Budget, yen", "予算（円）"), None, 0, 1e15, optional=True))
        self.addParameter(
            forms.number(
                "BUDGET_KM", say("Or the length to treat, km", "または対策する延長（km）"), None, 0, 1e6, optional=True
            )
        )
        self.addParameter(QgsProcessingParameterVectorDestination(OUTPUT, say("Plan", "対策の計画")))
        self.addOutput(QgsProcessingOutputHtml("PAGE", self.displayName()))

    def arguments(self, run: Run) -> list[str]:
        return [
            *super().arguments(run),
            *options(budget=run.text("BUDGET"), budget_km=run.text("BUDGET_KM"), out=run.out),
        ]

    def written(self, out: Path) -> list[Path]:
        return [out, out.with_suffix(".html"), out.with_suffix(".remedies.xlsx")]

    def finish(self, run: Run) -> dict[str, Any]:
        return {OUTPUT: str(run.out), "PAGE": str(run.out.with_suffix(".html"))}

    def shown(self, out: Path) -> list[Shown]:
        return [
            Shown(layer_title(table), out, table)
            for table in ("barriers", "remedies", "buildings")
            if has_rows(out, table)
        ]


class NoiseMap(SceneCommand):
    key, command = "map", ("map",)
    title = ("Noise map", "騒音マップ")
    roles = ("roads", "buildings", "zoning", "barriers", "road_edges")
    files = ("baseline",)
    unused_settings = (
        *("all_buildings", "percentiles", "snapshots", "seed", "ground_a", "ground_b", "facade_", "receiver_height"),
        *("vibration", "roughness", "ground_frequency", "soil", "joint_step", "dwelling_area", "count_schools"),
        *("slab_depth", "residential_", "borrow", "year", "carry_years", "remedy_"),
    )
    paragraphs = (
        (
            "Calculates LAeq on a grid. Band 1 is the day and band 2 the night; contours are written beside the raster. "
            "Halving the cell makes four times the work.",
            "格子点ごとに等価騒音レベルを計算します。バンド 1 が昼間、バンド 2 が夜間で、等騒音帯も同じフォルダに出力します。"
            "セルの大きさを半分にすると、計算量は 4 倍になります。",
        ),
        _COLUMNS_HELP,
        _FIRST_RUN,
    )

    def add_own_parameters(self) -> None:
        self.addParameter(forms.number("CELL", say("Cell size, m", "セルの大きさ（m）"), 5, 0.1, 500))
        self.addParameter(forms.number("HEIGHT", say("Height above the ground, m", "地上高さ（m）"), 1.2, 0.1, 1000))
        self.addParameter(QgsProcessingParameterExtent("EXTENT", say("Extent", "範囲"), optional=True))
        sources = say("Sources (portal: tunnel portals)", "音源（all: すべて、road: 道路、portal: トンネル坑口）")
        self.addParameter(forms.choice("SOURCE", sources, ["all", "road", "portal"], "all"))
        self.addParameter(QgsProcessingParameterRasterDestination(OUTPUT, say(*self.title)))

    def arguments(self, run: Run) -> list[str]:
        run.feedback.pushInfo(say(*_FIRST_RUN))
        own = {name: run.text(name.upper()) for name in ("cell", "height", "source")}
        return [*super().arguments(run), *options(**own, extent=self._extent(run), out=run.out)]

    def written(self, out: Path) -> list[Path]:
        return [out, out.with_suffix(".qml"), out.with_suffix(".contours.pdf"), out.with_suffix(".contours.gpkg")]

    def shown(self, out: Path) -> list[Shown]:
        contours = self.written(out)[-1]
        return [
            Shown(say("Contours, day", "等騒音帯（昼間）"), contours, "day"),
            Shown(say("Contours, night", "等騒音帯（夜間）"), contours, "night", visible=False),
            Shown(say("LAeq, day", "等価騒音レベル（昼間）"), out, visible=False),
            Shown(say("LAeq, night", "等価騒音レベル（夜間）"), out, visible=False, band=2),
        ]

    def _extent(self, run: Run) -> str:
        if run.parameters.get("EXTENT") in (None, ""):
            return ""
        if "ROADS" not in self.layers:
            raise failure(
                "An extent needs the roads layer too.", "範囲を指定するときは、道路のレイヤも指定してください。"
            )
        crs = self.layers["ROADS"].crs
        crs = crs if crs.isValid() else self.parameterAsCrs(run.parameters, "CRS", run.context)
        box = self.parameterAsExtent(run.parameters, "EXTENT", run.context, crs)
        if box.isEmpty():
            raise failure("The extent has no area. Draw it again.", "範囲に面積がありません。指定し直してください。")
        return ",".join(map(repr, (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())))
