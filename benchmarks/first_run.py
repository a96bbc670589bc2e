"""first_run.py [PYTHON]: the demo with nothing compiled; and the same in another installation, such as an earlier release's."""

import os
import subprocess
import sys
import time

from harness import scratch

with scratch() as folder:
    for number, python in enumerate([sys.executable, *sys.argv[1:]]):
        env, times = os.environ | {"NUMBA_CACHE_DIR": str(folder / f"kernels{number}")}, []
        for turn in range(2):
            started = time.perf_counter()
            command = [python, "-m", "gisnoise", "demo", "--out", folder / f"demo{number}-{turn}"]
            subprocess.run(command, env=env, cwd=folder, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
        print(f"{python}: {times[0]:.1f} s the first time, and then {times[1]:.1f} s", flush=True)
