"""The zip that QGIS installs: the plugin, the engine as a wheel, and what the plugin's forms are made from."""

import hashlib
import json
import re
import sys
from collections.abc import Mapping, Sequence
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from gisnoise import __version__
from gisnoise.project.columns import HOURLY, InputColumn, input_columns
from gisnoise.project.settings import Settings
from gisnoise.write.atomic import check_target, replacing
from gisnoise.write.wheel import PACKAGE, engine_wheel, files_under, installed_text, zipped

# Not "gisnoise", which would hide the real package from a QGIS that has it.
_FOLDER = "gisnoise_qgis"
_METADATA = f"""[general]
name=gisnoise
version={__version__}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
description=Area-wide evaluation of road traffic noise
description[ja]=自動車騒音の面的評価
about=Evaluates the dwellings along roads against Japan's noise standard. Its tools are in the Processing Toolbox.
about[ja]=沿道の住居について、騒音に係る環境基準の達成状況を評価します。プロセシングツールボックスから使います。
author=gisnoise
category=Analysis
tags=noise,road,traffic,Japan
icon=icon.svg
"""
_LIMITS = {"minimum": "low", "exclusiveMinimum": "low", "maximum": "high", "exclusiveMaximum": "high"}


def write_plugin_zip(target: Path, report_files: Sequence[str], contact: Mapping[str, str | None]) -> None:
    """`report_files` are the names that a report may write, and so all that the plugin may remove after a cancel.

    `contact` are further lines of the metadata, such as `email`.
    """
    check_target(target, (".zip",), [])
    lines = "".join(f"{key}={' '.join(value.split()).replace('%', '%%')}\n" for key, value in contact.items() if value)
    wheel_name, wheel = engine_wheel()
    catalogue = {
        "version": __version__,
        "python": sys.executable,
        "wheel": wheel_name,
        "wheel_sha256": hashlib.sha256(wheel).hexdigest(),
        "report_files": list(report_files),
        "settings": _form_settings(),
        "columns": {
            layer: {name: _form_column(column) for name, column in columns.items() if name not in HOURLY}
            for layer, columns in input_columns().items()
        },
    }
    added = {
        "metadata.txt": (_METADATA + lines).encode(),
        "LICENSE": installed_text("licenses/LICENSE"),
        "engine.json": json.dumps(catalogue, ensure_ascii=False, indent=1).encode(),
        wheel_name: wheel,
    }
    files = files_under(PACKAGE / "qgis_plugin", _FOLDER) | {f"{_FOLDER}/{name}": part for name, part in added.items()}
    with replacing(target) as partial:
        partial.write_bytes(zipped(files))


def _form_column(column: InputColumn) -> dict[str, Any]:
    meaning = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", column.meaning).replace("`", "")  # without its Markdown
    return {"alias": column.alias, "headings": list(column.headings), "values": column.values, "meaning": meaning}


def _form_settings() -> dict[str, dict[str, Any]]:
    """The settings that fit one widget. Tables, lists and free text are typed as KEY=VALUE."""
    schemas = Settings.model_json_schema()["properties"]
    schemas["method"]["enum"] = sorted(distribution("gisnoise").entry_points.select(group="gisnoise.methods").names)
    settings = {}
    for name, schema in schemas.items():
        shape, meaning = schema.get("anyOf", [schema])[0], Settings.meaning(name)
        kind = "choice" if "enum" in shape else shape.get("type")
        if kind in ("choice", "boolean", "integer", "number"):
            settings[name] = {"type": kind, "default": schema["default"], "en": meaning.en, "ja": meaning.ja}
            settings[name] |= {end: shape[key] for key, end in _LIMITS.items() if key in shape}
            settings[name] |= {"choices": shape["enum"]} if kind == "choice" else {}
    return settings
