"""scenarios.py JOB.json: do one of the things below as a user of the plugin would, and save what happened as JOB.out."""

import faulthandler
import json
import os
import select
import sys
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QEventLoop, QVariant
from qgis.PyQt.QtWidgets import QPushButton
from render import render
from session import Feedback, added, groups, opened_dialog, press_run, run, started, visible_layers


def algorithms(runs, opened=()):
    """Run each [name, parameters] and load its results. `opened` are layers that are in the project beforehand."""
    for address in opened:
        added(address, Path(address).stem)
    logs = [run(name, parameters, load=True) for name, parameters in runs]
    return {"logs": logs, "groups": groups()}


def drawn(name, parameters, picture):
    log = run(name, parameters, load=True)
    assert "error" not in log, log["error"]
    layers = QgsProject.instance().mapLayers().values()
    bands = {layer.name(): layer.renderer().usesBands() for layer in layers if isinstance(layer, QgsRasterLayer)}
    return log | {"groups": groups(), "bands": bands, "colours": render(visible_layers(), picture)}


def through_the_dialog(layers, out, folder):
    parameters = {role.upper(): added(path, role).id() for role, path in layers.items()}
    destination = QgsProcessingOutputLayerDefinition(out, QgsProject.instance())
    dialog = opened_dialog("evaluate", parameters | {"OUTPUT": destination})
    dialog.grab().save(f"{folder}/form.png")
    results = press_run(dialog)
    dialog.grab().save(f"{folder}/log.png")
    colours = render(visible_layers(), f"{folder}/verdicts.png")
    styles = visible_layers()[-1].styleManager()
    assert styles.setCurrentStyle("夜間の等価騒音レベル")
    night = render(visible_layers()[-1:], f"{folder}/night.png")
    return {"results": results, "groups": groups(), "colours": colours, "night": night}


def forms():
    """What each dialog shows, and the values that it would run with if nothing were touched."""
    seen = {}
    for algorithm in QgsApplication.processingRegistry().providerById("gisnoise").algorithms():
        wrappers = opened_dialog(algorithm.name(), {}).mainWidget().wrappers
        values = {key: wrapper.parameterValue() for key, wrapper in wrappers.items()}
        seen[algorithm.name()] = {
            "texts": [algorithm.displayName(), algorithm.shortHelpString()],
            "labels": [parameter.description() for parameter in algorithm.parameterDefinitions()],
            "boxes": len(wrappers),
            "values": {key: value for key, value in values.items() if isinstance(value, (str, int, float))},
        }
    qgis.utils.unloadPlugin("gisnoise_qgis")
    return {"forms": seen, "unloaded": QgsApplication.processingRegistry().providerById("gisnoise") is None}


def as_qgis_has_them(roads, buildings, counts, zoning, barriers, out):
    """Every input differs from its file in some way."""
    road = added(roads, "道路")
    road.setCrs(QgsCoordinateReferenceSystem("EPSG:6677"))
    road.addExpressionField('"half" * 2', QgsField("-車線", QVariant.Int))
    road.startEditing()
    road.changeAttributeValue(next(road.getFeatures()).id(), road.fields().indexOf("speed"), 60)

    building = added(buildings, "建物")
    building.setSubsetString("kept = 1")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(added(counts, "counts"))
    join.setJoinFieldName("key")
    join.setTargetFieldName("key")
    join.setPrefix("")
    building.addJoin(join)

    zone = added(zoning, "用途地域")
    zone.setProviderEncoding("Shift_JIS")
    wall = added(barriers, "遮音壁")
    wall.selectByExpression("height = 2")
    parameters = {
        "ROADS": road,
        "ROADS__LANES": "-車線",
        "BUILDINGS": building,
        "ZONING": zone,
        "BARRIERS": QgsProcessingFeatureSourceDefinition(wall.id(), True),
        "OUTPUT": out,
    }
    return run("evaluate", parameters)


def scratch_layers(roads, shapes, out):
    """Buildings in memory, of which the last is not even committed."""
    layer = added("MultiSurface?crs=EPSG:6677&field=height:double(3,0)&field=tags:stringlist", "scratch", "memory")
    layer.startEditing()
    for number, wkt in enumerate(shapes):
        if number == len(shapes) - 1:
            assert layer.commitChanges(False)
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes([6.5, ["a", "b"]])
        layer.addFeature(feature)
    return run("evaluate", {"ROADS": roads, "BUILDINGS": layer, "OUTPUT": out})


def relabelled_terrain(parameters, terrain, no_data):
    layer = QgsRasterLayer(terrain, "DEM")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:6677"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(no_data, no_data)])
    return run("evaluate", parameters | {"TERRAIN": layer})


def selected_building(result, building_id, out):
    layer = added(f"{result}|layername=buildings", "建物")
    unselected = run("explain", {"RESULT": layer, "OUTPUT": out})
    layer.selectByExpression(f"building_id = '{building_id}'")
    return {"unselected": unselected, "selected": run("explain", {"RESULT": layer, "OUTPUT": out})}


def clicked(parameters, x, y, folder):
    """Evaluate twice, and click a building."""
    for name in ("去年", "今年"):
        assert "error" not in run("evaluate", parameters | {"OUTPUT": f"{folder}/{name}.gpkg"}, load=True)
    layers, tool = visible_layers(), qgis.utils.plugins["gisnoise_qgis"].tool
    tool.canvas().setDestinationCrs(layers[-1].crs())
    tool.canvas().setLayers(layers)
    tool.explain_at(QgsPointXY(x, y))
    while tool.sheet.text().startswith("Calculating"):
        QgsApplication.processEvents(QEventLoop.WaitForMoreEvents)
    assert not tool.sheet.text(), tool.sheet.text()
    tool.sheet.pixmap().save(f"{folder}/sheet.png")
    tool.dock.grab().save(f"{folder}/dock.png")
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layers[-1]))
    context.setFeature(next(layers[-1].getFeatures()))
    shown = [QgsExpression(f"represent_value({name})").evaluate(context) for name in ("verdict", "use")]
    return {"groups": groups(), "shown": shown}


def cancelled(name, parameters, step, folder):
    """Press Cancel when the engine reports `step`."""
    during = {}

    def on_step(feedback, title):
        if title == step:
            during.update(files=sorted(path.name for path in Path(folder).iterdir()), processes=children())
            feedback.cancel()

    log = run(name, parameters, load=True, feedback=Feedback(on_step))
    alive = [pid for pid in during["processes"] if running(pid)]
    return log | {"during": during, "alive": alive, "groups": groups()}


def children(pid="self"):
    found = [child for task in Path(f"/proc/{pid}/task").iterdir() for child in (task / "children").read_text().split()]
    return found + [grandchild for child in found for grandchild in children(child)]


def running(pid):
    """Whether it is still there after the time that the kernel may take to end a killed process."""
    try:
        return not select.select([os.pidfd_open(int(pid))], [], [], 2)[0]
    except ProcessLookupError:
        return False


def in_a_model(parameters, out):
    """Evaluate as a model's one step. It runs on another thread, as models do in later versions of QGIS."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    step = QgsProcessingModelChildAlgorithm("gisnoise:evaluate")
    step.setChildId("step")
    for key, value in parameters.items():
        step.addParameterSources(key, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    output = QgsProcessingModelOutput("result")
    output.setChildId("step")
    output.setChildOutputName("OUTPUT")
    step.setModelOutputs({"result": output})
    model = QgsProcessingModelAlgorithm("model", "models")
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    context, feedback, loop = QgsProcessingContext(), Feedback(), QEventLoop()
    context.setProject(QgsProject.instance())
    destination = {"step:result": QgsProcessingOutputLayerDefinition(out, QgsProject.instance())}
    task = QgsProcessingAlgRunnerTask(model, destination, context, feedback)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert handleAlgorithmResults(model, context, feedback)
    return {
        layer.name(): layer.renderer().type()
        for layer in QgsProject.instance().mapLayers().values()
        if layer.isSpatial()
    }


def first_start(runs):
    """What the message bar offers, and then each run."""
    notices = qgis.utils.iface.messageBar().items()
    offered = [button.text() for notice in notices for button in notice.findChildren(QPushButton)]
    return {"offered": offered} | algorithms(runs)


def main(path):
    job = json.loads(path.read_text("utf-8"))
    os.environ.update(job["environment"])
    faulthandler.dump_traceback_later(500, exit=True)  # a dialog that waits for a click would never end
    with started(job["profile"], job["archive"], job["engine"], job["language"]):
        outcome = globals()[job["scenario"]](**job["arguments"])
        path.with_suffix(".out").write_text(json.dumps(outcome), "utf-8")
        # Qt's objects are destroyed in no fixed order at exit, which can crash a QGIS that has shown dialogs.
        os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
