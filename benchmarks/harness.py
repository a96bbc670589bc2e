"""What the benchmarks share: the real data, and running a process for its time and peak memory. Linux and macOS."""

import gzip
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def start(*arguments, **options):
    """Start Python with these arguments."""
    return subprocess.Popen([sys.executable, *map(str, arguments)], **{"stdout": subprocess.DEVNULL} | options)


def evaluating(inputs, out, *options):
    layers = [part for name, layer in inputs.items() for part in (f"--{name}", layer)]
    return "-m", "gisnoise", "evaluate", *layers, "--out", out, *options


def evaluate(inputs, out, *options, env=None):
    started = time.perf_counter()
    _, status, usage = os.wait4(start(*evaluating(inputs, out, *options), env=env).pid, 0)
    if status:
        sys.exit(f"failed: {inputs} {options}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def setagaya():
    package = DATA / "setagaya" / "setagaya.gpkg"
    return {
        "roads": str(DATA / "setagaya" / "roads.geojson"),
        "buildings": f"{package}:buildings",
        "zoning": f"{package}:zoning",
    }


def west_tokyo(folder):
    package = folder / "tokyo-west.gpkg"
    with gzip.open(DATA / "tokyo-west" / "tokyo-west.gpkg.gz") as source, package.open("wb") as sink:
        shutil.copyfileobj(source, sink)
    return {
        "roads": str(DATA / "tokyo-west" / "roads.gpkg"),
        "buildings": f"{package}:buildings",
        "zoning": f"{package}:zoning",
    }


@contextmanager
def scratch():
    if not DATA.is_dir():
        sys.exit(f"The benchmarks need the real data in {DATA}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)
