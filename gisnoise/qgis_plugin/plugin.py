"""The plugin as QGIS sees it: a Processing provider, a map tool, and a notice when there is no engine."""

from typing import Any

import processing
from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from .algorithms import ALGORITHMS
from .catalogue import FOLDER, catalogue
from .clicking import TITLE, ExplainTool
from .engine import SETTING, chosen_program, usual_programs
from .language import say


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gisnoise"

    def name(self) -> str:
        return "gisnoise"

    def longName(self) -> str:
        return say("gisnoise: road traffic noise", "gisnoise: 自動車騒音の面的評価")

    def versionInfo(self) -> str:
        return catalogue()["version"]

    def icon(self) -> QIcon:
        return QIcon(str(FOLDER / "icon.svg"))

    def load(self) -> bool:
        label = say(
            "Engine: a gisnoise program, or a Python that has it (empty: find it)",
            "計算エンジン: gisnoise またはそれを導入した Python の場所（空欄なら自動）",
        )
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, label, "", valuetype=Setting.FILE))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.settings.pop(SETTING, None)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        return [("GTiff", "tif")]  # QGIS 4 asks this instead


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self._action: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.tool = ExplainTool(self._iface)
        self._action = QAction(self._provider.icon(), say(*TITLE), self._iface.mainWindow())
        self._action.setCheckable(True)
        self._action.triggered.connect(lambda: self._iface.mapCanvas().setMapTool(self.tool))
        self.tool.setAction(self._action)
        self._iface.addToolBarIcon(self._action)
        if not chosen_program() and not usual_programs():
            self._offer_set_up()

    def unload(self) -> None:
        if self._action is not None:
            self._iface.mapCanvas().unsetMapTool(self.tool)
            self._iface.removeToolBarIcon(self._action)
            self._iface.removeDockWidget(self.tool.dock)
            self._action = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _offer_set_up(self) -> None:
        bar = self._iface.messageBar()
        notice = bar.createMessage(
            "gisnoise", say("The engine is not set up yet.", "計算エンジンがまだ導入されていません。")
        )
        button = QPushButton(say("Set it up…", "セットアップ…"), notice)
        button.clicked.connect(lambda: processing.execAlgorithmDialog("gisnoise:setup"))
        notice.layout().addWidget(button)
        bar.pushWidget(notice, Qgis.MessageLevel.Warning)
