"""What the algorithms share: their names, and the course of a run from the form to the loaded layers."""

from __future__ import annotations

import html
import shlex
from collections.abc import Iterator, Sequence
from itertools import permutations
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
)

from .. import process
from ..engine import find_engine
from ..files import check_outputs, file_of, removed_if_cancelled, scratch_folder
from ..forms import advanced
from ..language import failure, language, say
from ..log import Log
from ..rasters import RasterInput
from ..results import Shown, add_to_project
from ..vectors import VectorInput

OUTPUT = "OUTPUT"


class Algorithm(QgsProcessingAlgorithm):
    """Pairs of texts are (English, Japanese)."""

    key: str
    title: tuple[str, str]
    toolbox_group: tuple[str, str] = ("", "")
    paragraphs: Sequence[tuple[str, str]]

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return say(*self.title)

    def group(self) -> str:
        return say(*self.toolbox_group)

    def groupId(self) -> str:
        return self.toolbox_group[0].lower()

    def tags(self) -> list[str]:
        return ["noise", "road", "騒音", "面的評価", *self.title]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(say(*paragraph), quote=False) for paragraph in self.paragraphs)

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def createInstance(self) -> Algorithm:
        return type(self)()


class Run:
    """One run's values, read as the engine's arguments. Every path is absolute, so none can pass for an option."""

    def __init__(self, algorithm: Command, parameters: dict[str, Any], context: Any, feedback: Any, scratch: Path):
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.scratch = scratch
        self.inputs = [layer.file for layer in algorithm.layers.values() if layer.file]
        self.copies: dict[str, str] = {}  # path → the name of the layer
        self.printed: list[str] = []
        destination = parameters.get(OUTPUT)
        # Given the whole definition, Processing would load the file's first layer by itself.
        bare = destination.sink if isinstance(destination, QgsProcessingOutputLayerDefinition) else destination
        self.has_output = bare not in (None, "") and algorithm.parameterDefinition(OUTPUT) is not None
        self.out = scratch / OUTPUT
        if self.has_output:
            self.out = Path(algorithm.parameterAsFileOutput({OUTPUT: bare}, OUTPUT, context)).absolute()

    def text(self, key: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, key, self.context)

    def lines(self, key: str) -> list[str]:
        return [line.strip() for line in self.text(key).splitlines() if line.strip()]

    def flag(self, key: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, key, self.context)

    def file(self, key: str) -> str:
        given = self.text(key)
        return self.reading(Path(given)) if given else ""

    def files(self, key: str) -> list[str]:
        given = self.algorithm.parameterAsFileList(self.parameters, key, self.context)
        return [self.reading(Path(name)) for name in given if name]

    def reading(self, path: Path) -> str:
        self.inputs.append(path.absolute())
        return str(path.absolute())

    def layer(self, key: str) -> str:
        layer = self.algorithm.layers.get(key)
        if layer is None:
            return ""
        address = layer.hand_over(self.scratch / key.lower(), self.context, self.feedback)
        if address.startswith(str(self.scratch)):
            # The engine writes PATH:LAYER for a file that has several.
            self.copies |= dict.fromkeys([address.replace("|layername=", ":"), address.partition("|")[0]], layer.name)
        return address

    def crs(self) -> str:
        crs = self.algorithm.parameterAsCrs(self.parameters, "CRS", self.context)
        return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()


def options(**values: Any) -> Iterator[str]:
    """Each with its value attached, so that a value that begins with a dash stays a value. Empty ones are left out."""
    for name, value in values.items():
        for item in value if isinstance(value, list) else [value]:
            if item != "":
                yield f"--{name.replace('_', '-')}={item}"


def crs_parameter() -> Any:
    label = say("CRS of inputs that have none", "座標系のない入力の座標参照系")
    return advanced(QgsProcessingParameterCrs("CRS", label, optional=True))


class Command(Algorithm):
    """An algorithm that runs one command of the engine."""

    command: Sequence[str]

    def arguments(self, run: Run) -> list[str]:
        raise NotImplementedError

    def written(self, out: Path) -> list[Path]:
        """Every file that the command writes."""
        return [out]

    def finish(self, run: Run) -> dict[str, Any]:
        """The algorithm's outputs, once the engine has succeeded."""
        return {OUTPUT: str(run.out)}

    def shown(self, out: Path) -> list[Shown]:
        """The layers to load, from the top down."""
        return []

    def validateInputCrs(self, parameters: dict[str, Any], context: Any) -> bool:
        return True  # the engine transforms them

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Look at the layers here, on the thread that owns them."""
        self.layers: dict[str, VectorInput | RasterInput] = {}
        self._loading: tuple[Any, str, list[Shown]] | None = None
        for definition in self.parameterDefinitions():
            if parameters.get(definition.name()) not in (None, ""):
                if isinstance(definition, QgsProcessingParameterFeatureSource):
                    self.layers[definition.name()] = self._vector(definition.name(), parameters, context)
                elif isinstance(definition, QgsProcessingParameterRasterLayer):
                    self.layers[definition.name()] = self._raster(definition.name(), parameters, context)
        layers = context.project().mapLayers().values() if context.project() else []
        self._in_project = [path for path in map(file_of, layers) if path]
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        engine = find_engine(feedback)
        self._warn_of_chosen_transforms(context, feedback)
        try:
            with scratch_folder() as scratch:
                run = Run(self, parameters, context, feedback, scratch)
                command = [*engine, *self.command, f"--lang={language()}", *self.arguments(run)]
                check_outputs(self.written(run.out), run.inputs, self._in_project)
                feedback.pushCommandInfo(shlex.join(command))
                log = Log(feedback, run.copies, run.printed)
                with removed_if_cancelled(self.written(run.out)):
                    log.conclude(process.run(command, feedback, log.show, run.scratch))
                results = self.finish(run)
        except process.Cancelled:
            # Not an empty result, which a script or a model would take for success.
            raise failure("Cancelled. Nothing was written.", "中止しました。何も出力していません。") from None
        destination = parameters.get(OUTPUT)
        if isinstance(destination, QgsProcessingOutputLayerDefinition) and destination.destinationProject is not None:
            title = destination.destinationName or (self.displayName() if run.out.stem == OUTPUT else run.out.stem)
            self._loading = (destination.destinationProject, title, self.shown(run.out))
        return results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._loading and self._loading[2]:
            add_to_project(*self._loading, context)
        self.layers, self._loading = {}, None
        return {}  # which keeps the results of processAlgorithm

    def unreadable(self, parameters: dict[str, Any], key: str) -> Exception:
        label = self.parameterDefinition(key).description()
        return failure(
            f"{label}: QGIS cannot open {parameters.get(key)}. Choose the layer again.",
            f"{label}: {parameters.get(key)} を QGIS で開けません。レイヤを選び直してください。",
        )

    def _vector(self, key: str, parameters: dict[str, Any], context: Any) -> VectorInput:
        value = parameters[key]
        bare = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        layer = self.parameterAsVectorLayer({key: bare}, key, context)
        source = self.parameterAsSource(parameters, key, context)
        if layer is None or source is None or not layer.isValid():
            raise self.unreadable(parameters, key)
        picked = [
            self.parameterAsString(parameters, definition.name(), context)
            for definition in self.parameterDefinitions()
            if isinstance(definition, QgsProcessingParameterField) and definition.parentLayerParameterName() == key
        ]
        return VectorInput(layer, source, value, picked)

    def _raster(self, key: str, parameters: dict[str, Any], context: Any) -> RasterInput:
        layer = self.parameterAsRasterLayer(parameters, key, context)
        if layer is None or not layer.isValid():
            raise self.unreadable(parameters, key)
        return RasterInput(layer)

    def _warn_of_chosen_transforms(self, context: Any, feedback: Any) -> None:
        systems = {layer.crs.authid(): layer.crs for layer in self.layers.values()}
        if any(context.transformContext().hasTransform(*pair) for pair in permutations(systems.values(), 2)):
            feedback.pushWarning(
                say(
                    "The engine does not use the datum transformation chosen for this project. To use it, reproject "
                    "the layers to one CRS first.",
                    "このプロジェクトで選択した測地系変換は、計算エンジンでは使われません。"
                    "使う場合は、先にレイヤを同じ CRS に再投影してください。",
                )
            )
