"""The parts of a form that come from the engine's own lists: its settings and its input columns."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .catalogue import catalogue
from .language import language, say
from .results import layer_title

# Any other column is named in the box for other columns.
_SHOWN_COLUMNS = (
    *(
        f"roads.{name}"
        for name in ("section_id", "lanes", "width", "speed", "light_day", "heavy_day", "light_night", "heavy_night")
    ),
    *(f"buildings.{name}" for name in ("height", "storeys", "use", "dwellings")),
    "zoning.zone",
    "barriers.height",
)
_DECIMALS = 4
_LARGEST_INTEGER = 2**31 - 1  # of a Qt spin box


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def hidden(parameter: Any) -> Any:
    """Not on the form, but there for scripts and models."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
    return parameter


def number(name: str, label: str, default: float | None, low: float, high: float, *, optional: bool = False) -> Any:
    parameter = QgsProcessingParameterNumber(
        name, label, QgsProcessingParameterNumber.Type.Double, default, optional, low, high
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": _DECIMALS}})
    return parameter


def integer(name: str, label: str, default: int | None, low: int, high: int = _LARGEST_INTEGER) -> Any:
    return QgsProcessingParameterNumber(
        name, label, QgsProcessingParameterNumber.Type.Integer, default, default is None, low, high
    )


def lines(name: str, label: str) -> Any:
    return advanced(QgsProcessingParameterString(name, label, multiLine=True, optional=True))


def folder(name: str, label: str) -> Any:
    return QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder, optional=True)


def choice(name: str, label: str, choices: list[str], default: str | None) -> Any:
    """Its value is the word itself, so that a saved model means the same after the list has grown."""
    return QgsProcessingParameterEnum(name, label, choices, False, default, default is None, usesStaticStrings=True)


def setting_parameter(name: str) -> Any:
    setting = catalogue()["settings"][name]
    key, label, default = name.upper(), f"{name}: {setting[language()].rstrip('.。')}", setting["default"]
    label = textwrap.fill(label, 50 if language() == "ja" else 80)  # QGIS would widen the form instead
    if setting["type"] == "choice":
        return choice(key, label, setting["choices"], default)
    if setting["type"] == "boolean":
        return QgsProcessingParameterBoolean(key, label, default)
    low = setting.get("low", -_LARGEST_INTEGER)
    high = min(setting.get("high", _LARGEST_INTEGER), _LARGEST_INTEGER)
    if setting["type"] == "integer":
        return integer(key, label, default, low, high)
    return number(key, label, default, low, high, optional=default is None)


def setting_value(
    algorithm: Any, name: str, parameters: Mapping[str, Any], context: Any, changed_only: bool
) -> str | None:
    """As TOML, or None for a setting that is left unset."""
    kind, key = catalogue()["settings"][name]["type"], name.upper()
    text = algorithm.parameterAsString(parameters, key, context)
    if not text or (changed_only and _is_default(text, catalogue()["settings"][name]["default"])):
        return None
    if kind == "boolean":
        return json.dumps(algorithm.parameterAsBoolean(parameters, key, context))
    # Not parameterAsEnumString or parameterAsDouble, which put the default in place of a value that they do not accept.
    return json.dumps(text) if kind == "choice" else text


def _is_default(text: str, default: Any) -> bool:
    try:
        return bool(json.loads(text.lower()) == default)
    except ValueError:
        return bool(text == default)


def column_key(layer: str, column: str) -> str:
    return f"{layer}__{column}".upper()


def column_parameters(layer: str) -> Iterator[Any]:
    for name, column in catalogue()["columns"][layer].items():
        label = say(
            f"{layer_title(layer)}: column for {name}", f"{layer_title(layer)}の列: {column['alias']}（{name}）"
        )
        parameter = QgsProcessingParameterField(column_key(layer, name), label, None, layer.upper(), optional=True)
        known, values = ", ".join([name, *column["headings"]]), column["values"]
        sentences = [
            say(column["meaning"], ""),
            values and say(f"Values: {values}.", f"値: {values}。"),
            say(f"Not needed for a column named {known}.", f"列名が {known} のいずれかなら指定は不要です。"),
        ]
        parameter.setHelp(" ".join(filter(None, sentences)))
        yield (advanced if f"{layer}.{name}" in _SHOWN_COLUMNS else hidden)(parameter)
