"""A QGIS with Processing, and with the plugin installed from its zip by QGIS's own installer."""

import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import MagicMock

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QSettings, QTranslator
from qgis.PyQt.QtWidgets import QMainWindow, QTextEdit


@contextmanager
def started(profile, archive, engine, language):
    QCoreApplication.setOrganizationName("QGIS")
    QSettings.setDefaultFormat(QSettings.IniFormat)
    application = QgsApplication([], True, profile)
    QSettings.setPath(QSettings.IniFormat, QSettings.UserScope, profile)
    application.initQgis()
    settings = {"locale/overrideFlag": True, "locale/userLocale": language, "app/plugin_installer/checkOnStart": False}
    for key, value in (settings | {"Processing/Configuration/GISNOISE_ENGINE": engine}).items():
        QgsSettings().setValue(key, value)
    QgsSettings().remove("PythonPlugins")  # so that each start installs afresh
    translator = QTranslator()
    translator.load(f"qgis_{language}", QgsApplication.i18nPath())
    application.installTranslator(translator)

    window = QMainWindow()
    qgis.utils.iface = iface = MagicMock()
    iface.mainWindow.return_value, iface.activeLayer.return_value = window, None
    iface.mapCanvas.return_value, iface.messageBar.return_value = QgsMapCanvas(window), QgsMessageBar(window)
    iface.browserModel.return_value = None
    qgis.utils.home_plugin_path = str(Path(profile, "python", "plugins"))
    qgis.utils.plugin_paths = [qgis.utils.home_plugin_path]
    bundled = Path(QgsApplication.pkgDataPath(), "python")
    sys.path[:0] = [qgis.utils.home_plugin_path, str(bundled), str(bundled / "plugins")]

    import pyplugin_installer
    from processing.core.Processing import Processing

    Processing.initialize()
    pyplugin_installer.instance().installFromZipFile(archive)
    assert qgis.utils.isPluginLoaded("gisnoise_qgis")
    yield
    QgsProject.instance().clear()


class Feedback(QgsProcessingFeedback):
    """Keeps the log. `on_step` is called with the title of each step."""

    def __init__(self, on_step=lambda feedback, title: None):
        super().__init__()
        self.log = {"steps": [], "warnings": [], "console": [], "commands": [], "progress": []}
        self.on_step = on_step
        self.progressChanged.connect(self.log["progress"].append)

    def setProgressText(self, text):
        self.log["steps"].append(text)
        self.on_step(self, text)

    def pushWarning(self, text):
        self.log["warnings"].append(text)

    def pushConsoleInfo(self, text):
        self.log["console"].append(text)

    def pushCommandInfo(self, text):
        self.log["commands"].append(text)


def run(name, parameters, *, load=False, feedback=None):
    """The log, with the algorithm's `results` or its `error`."""
    import processing

    feedback = feedback or Feedback()
    try:
        how = processing.runAndLoadResults if load else processing.run
        return {"results": how(f"gisnoise:{name}", parameters, feedback=feedback)} | feedback.log
    except QgsProcessingException as error:
        return {"error": str(error)} | feedback.log


def added(address, name, provider="ogr"):
    layer = QgsVectorLayer(address, name, provider)
    assert layer.isValid(), address
    return QgsProject.instance().addMapLayer(layer)


def opened_dialog(name, parameters):
    import processing

    dialog = processing.createAlgorithmDialog(f"gisnoise:{name}", parameters)
    dialog.resize(1100, 760)
    dialog.show()
    QCoreApplication.processEvents()
    return dialog


def press_run(dialog):
    """Run as the dialog does, on another thread, and wait for the end."""
    dialog.runButton().click()
    while dialog.cancelButton().isEnabled():
        QCoreApplication.processEvents(QEventLoop.WaitForMoreEvents)
    assert dialog.wasExecuted(), dialog.findChild(QTextEdit, "txtLog").toPlainText()
    return dialog.results()


def groups():
    """The project's groups: name → its layers from the top down, and whether each is ticked."""
    found = QgsProject.instance().layerTreeRoot().findGroups()
    return {group.name(): {node.name(): node.itemVisibilityChecked() for node in group.findLayers()} for group in found}


def visible_layers():
    group = QgsProject.instance().layerTreeRoot().findGroups()[0]
    return [layer for layer in group.checkedLayers() if layer.isSpatial()]
