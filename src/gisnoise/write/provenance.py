"""The `run` layer: what a result was made from, and how."""

import json
from collections.abc import Mapping
from datetime import datetime

import pandas as pd

from gisnoise import __version__
from gisnoise.notes import Notes
from gisnoise.result import RESULT_FORMAT
from gisnoise.stages.job import Job


def run_table(values: Mapping[str, object]) -> pd.DataFrame:
    """A `run` layer with the keys that every file of ours has, and then `values`."""
    every = {
        "format_version": RESULT_FORMAT,
        "version": __version__,
        "created": datetime.now().astimezone().isoformat(timespec="seconds"),
        **values,
    }
    return pd.DataFrame({"key": list(every), "value": [str(value) for value in every.values()]})


def describe_run(job: Job, notes: Notes, seconds: Mapping[str, float]) -> pd.DataFrame:
    scene = job.site.scene
    values: dict[str, object] = {
        "crs": ":".join(authority) if (authority := scene.crs.to_authority()) else scene.crs.name,
        "method": job.settings.method,
        "settings": job.settings.model_dump_json(),
    }
    for role, source in scene.sources.items():
        values[f"input.{role}.source"] = source.label
        values[f"input.{role}.sha256"] = source.digest()
        values[f"input.{role}.columns"] = json.dumps(scene.headings[role], ensure_ascii=False)
    for status in ("published", "secondary", "unverified"):
        values[f"coefficients.{status}"] = ",".join(job.coefficients.used(status))
    values |= {note.key: note.rows for note in notes}
    values |= {f"seconds.{step}": f"{spent:.2f}" for step, spent in seconds.items()}
    return run_table(values)
