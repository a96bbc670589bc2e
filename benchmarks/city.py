"""city.py [CASE...]: west Tokyo against the I/O floor, and the first run's compile time.

Runs and floors take turns, and the best of each counts, because a shared machine is only ever slower than it could be.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

from harness import evaluate, scratch, setagaya, west_tokyo

TURNS = 3
CASES = {
    "house-group": [],
    "analytic": ["--percentiles", "analytic"],
    "ray": ["--method", "ray"],
}


def io_floor(inputs, result):
    out = result.with_name("floor.gpkg")
    command = [sys.executable, Path(__file__).with_name("io_floor.py"), result, out, *inputs.values()]
    started = time.perf_counter()
    fetching = float(subprocess.run(command, check=True, capture_output=True).stdout)
    seconds = time.perf_counter() - started - fetching
    out.unlink()
    return seconds


with scratch() as folder:
    inputs, out, plain = west_tokyo(folder), folder / "result.gpkg", None
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    for name in sys.argv[1:] or CASES:
        first, again = (evaluate(setagaya(), out, *CASES[name], env=env) for _ in range(2))
        turns = [(evaluate(inputs, out, *CASES[name], env=env), io_floor(inputs, out)) for _ in range(TURNS)]
        cost, floor = map(min, zip(*turns, strict=True))
        plain = plain or cost.seconds
        print(
            f"{name}: {cost.seconds:.1f} s, {cost.gigabytes:.2f} GB; floor {floor:.1f} s; "
            f"{cost.seconds / floor:.2f} x the floor; {cost.seconds / plain:.2f} x the first case; "
            f"compiling, once: {first.seconds - again.seconds:.0f} s; turn by turn: "
            + ", ".join(f"{run.seconds:.1f}/{bare:.1f}" for run, bare in turns),
            flush=True,
        )
