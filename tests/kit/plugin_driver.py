"""Running qgis_scripts/scenarios.py against the plugin's zip."""

import json
import shlex
import sys
from pathlib import Path

import gisnoise


def shell_script(path, *lines):
    path.write_text("\n".join(["#!/bin/sh", *lines, ""]))
    path.chmod(0o755)
    return path


def engine_command():
    """Shell words that run the gisnoise under test, even if another is installed."""
    source = Path(gisnoise.__file__).parents[1]
    return f'env PYTHONPATH={shlex.quote(str(source))} {shlex.quote(sys.executable)} -m gisnoise "$@"'


class Driver:
    def __init__(self, qgis, archive, folder):
        self.qgis, self.archive, self.folder = qgis, archive, folder
        self.profile, self.language, self.environment = folder / "profile", "en", {}
        self.engine = shell_script(folder / "gisnoise", f"exec {engine_command()}")

    def __call__(self, scenario, **arguments):
        job = {name: getattr(self, name) for name in ("archive", "profile", "engine", "language", "environment")}
        path = self.folder / "job.json"
        path.write_text(json.dumps(job | {"scenario": scenario, "arguments": arguments}, default=str))
        self.qgis("scenarios.py", path)
        return json.loads(path.with_suffix(".out").read_text("utf-8"))

    def run(self, name, **parameters):
        """The log of one algorithm that must succeed, with the project's groups."""
        outcome = self("algorithms", runs=[(name, parameters)])
        [log] = outcome["logs"]
        assert "error" not in log, log["error"]
        return log | {"groups": outcome["groups"]}
