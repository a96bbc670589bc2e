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

import numpy as np
import pyogrio
import rasterio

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


def cost_of(*arguments, env=None):
    started = time.perf_counter()
    _, status, usage = os.wait4(start(*arguments, env=env).pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def evaluate(inputs, out, *options):
    return cost_of(*evaluating(inputs, out, *options))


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


def _hills(path, bounds, crs):
    """A 5 m DEM of hills 18 m high and 1–2 km apart, over the bounds and 1 km round them."""
    west, north = bounds[0] - 1000, bounds[3] + 1000
    x, y = np.arange(west, bounds[2] + 1000, 5.0) + 2.5, np.arange(north, bounds[1] - 1000, -5.0) - 2.5
    z = 30 + 9 * np.outer(np.cos(2 * np.pi * y / 1900).astype("f4"), np.sin(2 * np.pi * x / 1100).astype("f4"))
    grid = {"width": len(x), "height": len(y), "count": 1, "dtype": "float32", "tiled": True}
    with rasterio.open(path, "w", crs=crs, transform=rasterio.Affine(5, 0, west, 0, -5, north), **grid) as file:
        file.write(z, 1)
    return str(path)


def part_of(inputs, folder, side):
    """A square in the middle of a city, with the roads that reach it."""
    path, _, layer = inputs["buildings"].partition(":")
    middle = np.reshape(pyogrio.read_info(path, layer=layer)["total_bounds"], (2, 2)).mean(axis=0)
    for name, given in inputs.items():
        path, _, layer = given.partition(":")
        box = (*(middle - side / 2), *(middle + side / 2))
        pyogrio.write_dataframe(
            pyogrio.read_dataframe(path, layer=layer or None, bbox=box), folder / "part.gpkg", layer=name
        )
    return {name: f"{folder / 'part.gpkg'}:{name}" for name in inputs}


def with_hills(inputs, folder):
    path, _, layer = inputs["roads"].partition(":")
    roads = pyogrio.read_dataframe(path, layer=layer or None)
    return inputs | {"terrain": _hills(folder / "hills.tif", roads.total_bounds, roads.crs)}


def with_microphones(inputs, folder):
    """At the edge of every fiftieth section."""
    path, _, layer = inputs["roads"].partition(":")
    roads = pyogrio.read_dataframe(path, layer=layer or None)
    sites = roads.loc[roads["structure"] == "flat", ["section_id"]].drop_duplicates()[::50]
    sites.assign(laeq_day=70, laeq_night=66).to_csv(folder / "sites.csv", index=False)
    return inputs | {"measurements": str(folder / "sites.csv")}
