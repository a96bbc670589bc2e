"""`ray` on the suburb: its speed against a plain ray-by-ray walk, and its convergence there and on Setagaya."""

import subprocess
import sys

import numpy as np
from engine import Engine
from harness import SHARED, scratch, setagaya
from plain_rays import plain_levels

import gisnoise
from gisnoise.project.settings import Settings


def compare(name, levels, reference):
    error = np.abs(levels - reference)
    print(
        f"{name}: 95 % within {np.percentile(error, 95):.3f} dB, all {len(error):,} within {error.max():.3f} dB",
        flush=True,
    )


with scratch() as folder:
    subprocess.run([sys.executable, SHARED / "scenes" / "suburb.py", folder], check=True, capture_output=True)
    suburb = {name: str(folder / f"{name}.geojson") for name in ("roads", "buildings", "receivers")}
    engine = Engine(suburb, method="ray")
    levels, two = engine.timed(2)
    plain, baseline = engine.timed(2, plain_levels(engine), repeats=1)
    print(f"suburb: {two:,.0f} receivers/s on two threads")
    print(f"ray by ray: {baseline:,.0f} receivers/s, so the sweep is {two / baseline:.1f} x as fast")
    compare("suburb against ray by ray", levels, plain)

    finer = {"rays": 16 * Settings().rays, "exact": True}
    compare("suburb against exact and 16 x finer", levels, Engine(suburb, method="ray", **finer).levels(slice(None)))
    points = gisnoise.evaluate(**setagaya(), method="ray").receivers[["height", "geometry"]]
    district = setagaya() | {"receivers": points}
    coarse, fine = (Engine(district, method="ray", **extra).levels(slice(None)) for extra in ({}, finer))
    compare("Setagaya against exact and 16 x finer", coarse, fine)
