"""A job: which inputs, which settings and where to write. It comes from a project file, arguments or both."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gisnoise.project.downloads import DOWNLOADS, FOR_ROADS
from gisnoise.project.settings import Settings, flatten, make_settings
from gisnoise.support.messages import InputError
from gisnoise.support.text import decode

PROJECT_FORMAT = 1
LAYERS = (
    "roads",
    "buildings",
    "zoning",
    "barriers",
    "receivers",
    "households",
    "boundary",
    "measurements",
    "road_edges",
    "addresses",
)
RESULTS = ("previous", "baseline")
INPUTS = (*LAYERS, "terrain", *RESULTS)
_TABLES = ("inputs", "downloads", "fields", "settings", "report")

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Project:
    inputs: Mapping[str, Any]  # layer → path text or GeoDataFrame
    settings: Settings
    fields: Mapping[str, str] = field(default_factory=dict)  # "layer.column" → the user's column
    crs: Any = None
    out: Path | None = None
    file: Path | None = None
    downloads: Mapping[str, list[str]] = field(default_factory=dict)  # still to be imported
    roads_are_final: bool = False  # they were given in place of the project's, so its downloads do not change them
    report: Mapping[str, Any] = field(default_factory=dict)  # `out`, `title` and `credits`


def make_project(
    file: FilePath | None = None,
    *,
    inputs: Mapping[str, Any],
    settings: Mapping[str, Any] | None = None,
    fields: Mapping[str, Any] | None = None,
    crs: Any = None,
    out: FilePath | None = None,
) -> Project:
    """Combine a project file with arguments, which win. An argument of None is not given."""
    saved = _read(Path(file)) if file is not None else {}
    layers = saved.get("inputs", {}) | _given(inputs)
    saved_crs = layers.pop("crs", None)
    downloads = saved.get("downloads", {})
    if "roads" not in layers and not downloads.keys() & FOR_ROADS:
        raise InputError(
            "No roads were given. Add --roads FILE.", "道路が指定されていません。--roads でファイルを指定してください。"
        )
    target = out if out is not None else saved.get("out")
    return Project(
        inputs={name: os.fspath(given) if isinstance(given, os.PathLike) else given for name, given in layers.items()},
        settings=make_settings(flatten(saved.get("settings", {})) | _given(flatten(settings or {}))),
        fields={key: str(name) for key, name in (flatten(saved.get("fields", {})) | flatten(fields or {})).items()},
        crs=crs if crs is not None else saved_crs,
        out=None if target is None else Path(target).expanduser(),
        file=None if file is None else Path(file),
        downloads=downloads,
        roads_are_final=inputs.get("roads") is not None,
        report=saved.get("report", {}),
    )


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _read(path: Path) -> dict[str, Any]:
    """The checked content of a project file, with paths made relative to its folder."""
    content = _parse(path)
    version = content.get("format_version", PROJECT_FORMAT)
    if version not in (PROJECT_FORMAT, str(PROJECT_FORMAT)):
        raise InputError(
            f"{path}: format_version is {version!r}, and this gisnoise reads {PROJECT_FORMAT}. Upgrade gisnoise.",
            f"{path}: format_version が {version!r} ですが、この gisnoise が読めるのは {PROJECT_FORMAT} です。"
            "gisnoise を更新してください。",
        )
    _only(path, content, ("format_version", "out", *_TABLES))
    for name in _TABLES:
        if not isinstance(content.setdefault(name, {}), dict):
            raise InputError(
                f"{path}: {name} must be a table. Write [{name}] on a line of its own.",
                f"{path}: {name} は表です。[{name}] と1行に書いてください。",
            )
    _only(path, content["inputs"], (*INPUTS, "crs"))
    _only(path, content["downloads"], DOWNLOADS)
    _only(path, content["report"], ("out", "title", "credits"))
    for table, keys in ((content["inputs"], INPUTS), (content, ("out",)), (content["report"], ("out",))):
        for key in table.keys() & keys:
            table[key] = _beside(path, key, table[key])
    for key, value in content["downloads"].items():
        content["downloads"][key] = [
            _beside(path, key, one) for one in (value if isinstance(value, list) and value else [value])
        ]
    return content


def _beside(path: Path, key: str, value: Any) -> str:
    if not isinstance(value, str) or not value or any(character < " " for character in value):
        raise InputError(
            f"{path}: {key} is {value!r}, which is not a path. Put Windows paths in 'single quotes'.",
            f"{path}: {key} の値 {value!r} はパスではありません。Windows のパスは '一重引用符' で囲んでください。",
        )
    return str(path.parent / Path(value.replace("\\", "/")).expanduser())


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", decode(path.read_bytes())))
    except OSError as error:
        raise InputError(
            f"Cannot read the project file {path}: {error.strerror}. `gisnoise init` writes one.",
            f"プロジェクトファイル {path} を読めません（{error.strerror}）。gisnoise init で作成できます。",
        ) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put Windows paths in 'single quotes', and save the file as UTF-8.",
            f"{path} を TOML として読めません（{error}）。Windows のパスは '一重引用符' で囲み、UTF-8 で保存してください。",
        ) from None


def _only(path: Path, table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise InputError(
                f"{path}: unknown key '{key}'. Expected here: {', '.join(known)}. Settings go under [settings].",
                f"{path}: 「{key}」は不明なキーです。ここに書けるのは {', '.join(known)} です。設定は [settings] の下に書きます。",
            )
