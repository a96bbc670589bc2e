"""The `run` layer: what a result was made from, and how."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from gisnoise import __version__
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.load.scene import Inputs
from gisnoise.project.result_file import RESULT_FORMAT
from gisnoise.project.settings import Settings
from gisnoise.support.digests import file_digest
from gisnoise.support.installed import installed
from gisnoise.support.notes import Notes


def run_table(values: Mapping[str, object]) -> pd.DataFrame:
    """A `run` layer with the keys that every file of ours has, and then `values`."""
    every = {
        "format_version": RESULT_FORMAT,
        "version": __version__,
        "created": datetime.now().astimezone().isoformat(timespec="seconds"),
        **values,
    }
    return pd.DataFrame({"key": list(every), "value": [str(value) for value in every.values()]})


def describe_inputs(inputs: Inputs, settings: Settings) -> dict[str, object]:
    """Everything that decides a result, but for the program itself."""
    crs = inputs.scene.crs
    values: dict[str, object] = {
        "crs": ":".join(authority) if (authority := crs.to_authority()) else crs.name,
        "method": settings.method,
        "settings": settings.model_dump_json(),
    }
    for role, source in inputs.sources.items():
        values[f"input.{role}.source"] = source.label
        values[f"input.{role}.sha256"] = source.digest()
        values[f"input.{role}.columns"] = json.dumps(inputs.headings[role], ensure_ascii=False)
        if credit := getattr(source, "credit", None):
            values[f"input.{role}.credit"] = credit
    if terrain := inputs.scene.terrain:
        values |= {"input.terrain.source": str(terrain.path), "input.terrain.sha256": file_digest(terrain.files)}
    for role, earlier in (("previous", inputs.previous), ("baseline", inputs.baseline)):
        if earlier:
            values |= {f"input.{role}.source": str(earlier.path), f"input.{role}.sha256": file_digest([earlier.path])}
    return values


def fingerprint(*values: object) -> str:
    """A digest of the values, and of this program and the installed plugins."""
    digest = hashlib.sha256(json.dumps(values, default=str).encode() + _own_digest())
    sources: list[Path] = []
    for point in sorted((*installed("gisnoise.methods"), *installed("gisnoise.stages")), key=str):
        digest.update(f"{point} {point.dist and point.dist.version}".encode())
        with suppress(ImportError):  # a plugin that is being edited changes without a new version
            spec = find_spec(point.module.partition(".")[0])
            if spec and spec.origin and spec.name != "gisnoise":
                folders = spec.submodule_search_locations or []
                sources += sorted(path for folder in folders for path in Path(folder).rglob("*.py")) or [
                    Path(spec.origin)
                ]
    digest.update(_source_digest(sources))
    return digest.hexdigest()


@cache
def _own_digest() -> bytes:
    return _source_digest(path for pattern in ("*.py", "*.toml") for path in Path(__file__).parents[1].rglob(pattern))


def _source_digest(paths: Iterable[Path]) -> bytes:
    """Line ends and the order of paths differ between systems."""
    return hashlib.sha256(b"".join(sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in paths))).digest()


def describe_findings(coefficients: Coefficients, notes: Notes, seconds: Mapping[str, float]) -> dict[str, object]:
    return {
        **{
            f"coefficients.{status}": ",".join(coefficients.used(status))
            for status in ("published", "secondary", "unverified")
        },
        **{note.key: note.rows for note in notes},
        **{f"seconds.{step}": f"{spent:.2f}" for step, spent in seconds.items()},
    }
