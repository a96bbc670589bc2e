"""Report, Explain, Compare and Trend: the algorithms that read a result file."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
    QgsProcessingParameterVectorLayer,
    QgsProcessingUtils,
)

from .. import forms
from ..catalogue import catalogue
from ..files import file_of
from ..language import failure, language, say
from ..results import Shown, has_rows, layer_title
from .base import OUTPUT, Command, Run, options

_VIEWER = (
    "Open the page from Processing > Results Viewer.",
    "作成したページは「プロセシング > 結果ビューア」から開けます。",
)


class ResultInput:
    """A layer that stands for the whole result file that it comes from."""

    def __init__(self, layer: Any) -> None:
        self.name, self.file = layer.name(), file_of(layer)
        self._altered = bool(layer.subsetString()) or layer.isModified()
        has_ids = "building_id" in layer.fields().names() and layer.selectedFeatureCount() == 1
        self.selected_building = layer.selectedFeatures()[0]["building_id"] if has_ids else None

    def path(self, run: Run) -> str:
        if self.file is None:
            raise failure(
                f"{self.name} is not a layer of a result file. Choose one that Evaluate wrote.",
                f"「{self.name}」は評価結果のファイルのレイヤではありません。面的評価で出力したレイヤを選んでください。",
            )
        if self._altered:
            run.feedback.pushWarning(
                say(
                    f"{self.name}: the whole saved result is used, without the layer's filter or unsaved edits.",
                    f"{self.name}: 保存された評価結果の全体を使います。フィルタや未保存の編集は反映されません。",
                )
            )
        return run.reading(self.file)


class ResultCommand(Command):
    toolbox_group = ("Report", "報告")

    def add_result(self, key: str, label: str) -> None:
        label += say(" (any of its layers, or the file)", "（いずれかのレイヤ、またはファイル）")
        self.addParameter(QgsProcessingParameterVectorLayer(key, label, [QgsProcessing.SourceType.TypeVector]))

    def add_heading(self) -> None:
        title = say("Title, such as the city and the year", "表題（市名や年度など）")
        credits = say("Data credits, one a line", "データの出典（1 行に 1 つ）")
        self.addParameter(QgsProcessingParameterString("TITLE", title, optional=True))
        self.addParameter(QgsProcessingParameterString("CREDITS", credits, multiLine=True, optional=True))

    def add_page(self) -> None:
        self.addOutput(QgsProcessingOutputHtml("PAGE", self.displayName()))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self.results: dict[str, ResultInput] = {}
        for definition in self.parameterDefinitions():
            if isinstance(definition, QgsProcessingParameterVectorLayer):
                layer = self.parameterAsVectorLayer(parameters, definition.name(), context)
                if layer is None:
                    raise self.unreadable(parameters, definition.name())
                self.results[definition.name()] = ResultInput(layer)
        return super().prepareAlgorithm(parameters, context, feedback)


class Report(ResultCommand):
    key, command = "report", ("report",)
    title = ("Report", "報告書の作成")
    paragraphs = (
        (
            "Writes a result's report into a folder: a page that works offline, an Excel workbook, CSVs, and maps to "
            "print.",
            "評価結果から、オフラインで開ける報告書のページ、Excel の集計表、CSV、印刷用の地図をフォルダに出力します。",
        ),
        _VIEWER,
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_result("RESULT", say("Result", "評価結果"))
        self.add_heading()
        label = say("Buildings or streets to draw in grey", "地図の背景にする建物や街路")
        self.addParameter(QgsProcessingParameterFeatureSource("CONTEXT", label, optional=True))
        self.addParameter(QgsProcessingParameterFolderDestination(OUTPUT, say("Report folder", "報告書のフォルダ")))
        self.add_page()

    def arguments(self, run: Run) -> list[str]:
        heading = options(title=run.text("TITLE"), credit=run.lines("CREDITS"))
        return [self.results["RESULT"].path(run), *heading, *options(context=run.layer("CONTEXT"), out=run.out)]

    def written(self, out: Path) -> list[Path]:
        return [out / name for name in catalogue()["report_files"]]

    def finish(self, run: Run) -> dict[str, Any]:
        return {OUTPUT: str(run.out), "PAGE": str(run.out / "index.html")}


class Explain(ResultCommand):
    key, command = "explain", ("explain",)
    title = ("Explain a building", "建物ごとの内訳")
    paragraphs = (
        (
            "Explains one building's level, road by road and term by term, with a plan and a section. Select the "
            "building on the map and choose its layer here, or type its ID.",
            "1 棟の騒音レベルの内訳を道路別・項目別に示し、平面図と断面図を描きます。"
            "地図上で建物を 1 棟選択してそのレイヤを指定するか、建物 ID を入力してください。",
        ),
        _VIEWER,
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_result("RESULT", say("Result", "評価結果"))
        label = say("Building ID (the selected building unless set)", "建物 ID（空欄なら選択中の建物）")
        self.addParameter(QgsProcessingParameterString("BUILDING_ID", label, optional=True))
        self.addParameter(QgsProcessingParameterString("ADDRESS", say("Or its address", "または住所"), optional=True))
        self.addParameter(
            forms.integer("FLOOR", say("Floor (the worst unless set)", "階（空欄なら最も不利な階）"), None, 1, 200)
        )
        self.addParameter(
            QgsProcessingParameterBoolean(
                "RESIDENT", say("As a sheet for the resident", "住民向けの説明資料にする"), False
            )
        )
        kinds = "PNG (*.png);;PDF (*.pdf);;SVG (*.svg)"
        self.addParameter(QgsProcessingParameterFileDestination(OUTPUT, say("Drawing", "図"), kinds, optional=True))
        self.add_page()

    def arguments(self, run: Run) -> list[str]:
        result = self.results["RESULT"]
        how = [
            *options(out=run.out if run.has_output else "", floor=run.text("FLOOR")),
            *["--resident"] * run.flag("RESIDENT"),
        ]
        if address := run.text("ADDRESS").strip():
            return [*how, *options(address=address), result.path(run)]
        building = run.text("BUILDING_ID").strip() or result.selected_building
        if not building:
            raise failure(
                f"Select exactly one building in the layer {result.name}, or type its ID.",
                f"レイヤ「{result.name}」で建物を 1 棟だけ選択するか、建物 ID を入力してください。",
            )
        return [*how, "--", result.path(run), str(building)]

    def finish(self, run: Run) -> dict[str, Any]:
        """The breakdown again as a page, where its columns line up as they cannot in the log."""
        address, breakdown = html.escape(run.out.as_uri()), html.escape("\n".join(run.printed))
        drawing = ""
        if run.has_output:
            as_link = run.out.suffix.lower() == ".pdf"
            drawing = f'<a href="{address}">PDF</a>' if as_link else f'<img src="{address}" alt="">'
        page = Path(QgsProcessingUtils.generateTempFilename("explain.html"))
        page.write_text(
            f'<!doctype html><html lang="{language()}"><meta charset="utf-8"><title>{self.displayName()}</title>'
            '<style>pre{font-family:"BIZ UDGothic","MS Gothic","Noto Sans Mono CJK JP",monospace;white-space:pre-wrap}'
            f"img{{max-width:100%}}</style><pre>{breakdown}</pre>{drawing}</html>",
            "utf-8",
        )
        return {OUTPUT: str(run.out) if run.has_output else None, "PAGE": str(page)}


class Compare(ResultCommand):
    key, command = "compare", ("compare",)
    title = ("Compare", "対策前後の比較")
    paragraphs = (
        (
            "Compares two results, such as before and after a barrier: each building's change of level, and the "
            "dwellings that changed class. Evaluate both with the same buildings.",
            "遮音壁や舗装の対策前後、年度の違いなど、2 つの評価結果を比べ、建物ごとのレベルの変化と、区分が変わった戸数を示します。"
            "どちらも同じ建物データで評価しておいてください。",
        ),
        _VIEWER,
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_result("BEFORE", say("Result before", "変更前の評価結果"))
        self.add_result("AFTER", say("Result after", "変更後の評価結果"))
        self.add_heading()
        self.addParameter(QgsProcessingParameterVectorDestination(OUTPUT, say("Comparison", "比較結果")))
        self.add_page()

    def arguments(self, run: Run) -> list[str]:
        before, after = (self.results[key].path(run) for key in ("BEFORE", "AFTER"))
        if Path(before).samefile(after):  # both boxes start on the same layer
            raise failure(
                f"Before and after are both {before}. Choose two results.",
                f"変更前と変更後がどちらも {before} です。別々の評価結果を選んでください。",
            )
        return [before, after, *options(title=run.text("TITLE"), credit=run.lines("CREDITS"), out=run.out)]

    def written(self, out: Path) -> list[Path]:
        return [out, out.with_suffix(".html")]

    def finish(self, run: Run) -> dict[str, Any]:
        return {OUTPUT: str(run.out), "PAGE": str(run.out.with_suffix(".html"))}

    def shown(self, out: Path) -> list[Shown]:
        tables = ("sections", "buildings", "summary", "transitions")
        return [Shown(layer_title(table), out, table) for table in tables if has_rows(out, table)]


class Trend(ResultCommand):
    key, command = "trend", ("trend",)
    title = ("Trend", "達成率の推移")
    paragraphs = (
        (
            "Shows the rates of several years' results, and separates real change from that of a first measurement.",
            "複数年度の評価結果から達成率の推移を示し、実際の変化と、初めての測定などによる変化を区別します。",
        ),
        _VIEWER,
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        label = say("Result files, one for each year", "各年度の評価結果のファイル")
        self.addParameter(QgsProcessingParameterMultipleLayers("RESULTS", label, QgsProcessing.SourceType.TypeFile))
        self.add_heading()
        self.addParameter(QgsProcessingParameterFolderDestination(OUTPUT, say("Folder", "出力フォルダ")))
        self.add_page()

    def arguments(self, run: Run) -> list[str]:
        return [*run.files("RESULTS"), *options(title=run.text("TITLE"), credit=run.lines("CREDITS"), out=run.out)]

    def written(self, out: Path) -> list[Path]:
        return [out / "trend.html", *(out / f"trend_{name}.csv" for name in ("years", "categories", "sections"))]

    def finish(self, run: Run) -> dict[str, Any]:
        return {OUTPUT: str(run.out), "PAGE": str(run.out / "trend.html")}
