"""Setagaya: the four methods side by side, and what Monte Carlo and an absurd request cost."""

import subprocess
import sys
import time

import geopandas as gpd
import numpy as np
import shapely
from harness import evaluate, scratch, setagaya

import gisnoise


def refusal(*arguments):
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "gisnoise", *map(str, arguments)], capture_output=True, text=True)
    return f"status {done.returncode} after {time.perf_counter() - started:.1f} s: {done.stderr.strip()}"


with scratch() as folder:
    inputs, out = setagaya(), folder / "result.gpkg"
    for method in ("house-group", "block-average", "view-angle", "ray"):
        result = gisnoise.evaluate(**inputs, method=method)
        rates = ", ".join(f"{row.scope} {row.compliance_rate:.1f} %" for row in result.summary[:3].itertuples())
        print(f"{method}: {result.summary['dwellings'][0]:,} dwellings; {rates}", flush=True)

    cases = {"plain": [], "monte-carlo": ["--percentiles", "monte-carlo"], "ray": ["--method", "ray"]}
    seconds = {name: min(evaluate(inputs, out, *options).seconds for _ in range(2)) for name, options in cases.items()}
    print("; ".join(f"{name} {spent:.1f} s ({spent / seconds['plain']:.1f} x)" for name, spent in seconds.items()))

    layers = ["--roads", inputs["roads"], "--buildings"]
    print("a 1 cm grid:", refusal("map", *layers, inputs["buildings"], "--cell", 0.01, "--out", folder / "map.tif"))
    turn, centre = np.linspace(0, 2 * np.pi, 10_000_000), result.buildings.geometry[0].centroid
    ring = shapely.polygons(np.column_stack([centre.x + 20 * np.cos(turn), centre.y + 20 * np.sin(turn)]))
    gpd.GeoDataFrame(geometry=[ring], crs=result.buildings.crs).to_file(folder / "huge.gpkg")
    print("ten million vertices:", refusal("evaluate", *layers, folder / "huge.gpkg", "--out", out))
