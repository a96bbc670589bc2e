"""Remedies for west Tokyo, against one evaluation."""

import subprocess
import sys
import time

from harness import evaluate, scratch, west_tokyo

with scratch() as folder:
    inputs, result = west_tokyo(folder), folder / "result.gpkg"
    once = evaluate(inputs, result).seconds
    options = [
        f"--{name}={path}" for name, path in (inputs | {"baseline": result, "out": folder / "plan.gpkg"}).items()
    ]
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "gisnoise", "remedies", *options, "--budget-km=20"], check=True)
    seconds = time.perf_counter() - started
    print(f"remedies {seconds:.0f} s, evaluate {once:.0f} s: {seconds / once:.1f} times")
