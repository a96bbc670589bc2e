"""A map tool: click a building of a result, and see its explanation."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPixmap
from qgis.PyQt.QtWidgets import QDockWidget, QLabel, QScrollArea

from .files import file_of
from .language import say

TITLE = ("Explain a building by clicking it", "建物をクリックして説明を表示")
_WIDTH_PX = 620


class ExplainTool(QgsMapTool):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self._iface, self._running = iface, None
        self.sheet, self.dock = QLabel(), QDockWidget("gisnoise", iface.mainWindow())
        self.sheet.setTextFormat(Qt.TextFormat.PlainText)
        self.sheet.setWordWrap(True)
        scroll = QScrollArea()
        scroll.setWidget(self.sheet)
        scroll.setWidgetResizable(True)
        scroll.setMinimumWidth(_WIDTH_PX + scroll.verticalScrollBar().sizeHint().width() + 2 * scroll.frameWidth())
        self.sheet.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.dock.setWidget(scroll)
        self.dock.hide()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)

    def canvasReleaseEvent(self, event: Any) -> None:
        self.explain_at(event.mapPoint())

    def explain_at(self, point: Any) -> None:
        """The topmost visible result's building."""
        for layer in self.canvas().layers():
            if isinstance(layer, QgsVectorLayer) and {"building_id", "status", "verdict"} <= set(
                layer.fields().names()
            ):
                at = self.toLayerCoordinates(layer, point)
                for feature in layer.getFeatures(QgsFeatureRequest(QgsRectangle(at, at).buffered(0.01))):
                    if feature.geometry().intersects(QgsGeometry.fromPointXY(at)) and file_of(layer):
                        return self._start(layer, feature["building_id"])
        nothing = say("No building of a visible result is there.", "その位置に、表示中の評価結果の建物はありません。")
        return self._iface.messageBar().pushMessage("gisnoise", nothing, Qgis.MessageLevel.Info, 3)

    def _start(self, layer: Any, building_id: str) -> None:
        if self._running:
            return
        out, context, feedback = (
            QgsProcessingUtils.generateTempFilename("sheet.png"),
            QgsProcessingContext(),
            QgsProcessingFeedback(),
        )
        parameters = {"RESULT": layer, "BUILDING_ID": building_id, "RESIDENT": True, "OUTPUT": out}
        algorithm = QgsApplication.processingRegistry().algorithmById("gisnoise:explain")
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)

        def finished(succeeded: bool, _: Any) -> None:
            self._running = None
            if succeeded:
                self.sheet.setPixmap(QPixmap(out).scaledToWidth(_WIDTH_PX, Qt.TransformationMode.SmoothTransformation))
            else:
                self.sheet.setText("\n".join(feedback.textLog().splitlines()[-3:]))

        self._running = (task, context, feedback)  # type: ignore[assignment]  # Qt keeps no hold on them
        task.executed.connect(finished)
        self.sheet.setText(say("Calculating…", "作成しています…"))
        self.dock.show()
        QgsApplication.taskManager().addTask(task)
