"""nation.py [abreast]: west Tokyo ten times over, with one stray building 1,000 km away.

A shared machine drifts by more than the margin. So the single city is timed before and after the long run; or, with
`abreast`, over and over beside it, each on one thread.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

import pandas as pd
import pyogrio
from harness import evaluate, scratch, setagaya, west_tokyo

COPIES = 10
APART_M = 12_000


def repeated(inputs, target):
    for name, given in inputs.items():
        path, _, layer = given.partition(":")
        frame = pyogrio.read_dataframe(path, layer=layer or None, use_arrow=True)
        for copy in range(COPIES):
            moved = frame.set_geometry(frame.translate(copy % 5 * APART_M, copy // 5 * APART_M))
            for column in {"section_id", "建物ID"} & set(frame):
                moved[column] += f"-{copy}"
            if name == "buildings" and copy == 0:
                moved = pd.concat([moved, frame[:1].set_geometry(frame[:1].translate(0, -1_000_000))])
            pyogrio.write_dataframe(
                moved, target, layer=name, append=copy > 0, use_arrow=True, layer_options={"SPATIAL_INDEX": "NO"}
            )
    return {name: f"{target}:{name}" for name in inputs}


with scratch() as folder:
    inputs, out = west_tokyo(folder), folder / "result.gpkg"
    evaluate(setagaya(), out)  # compiles
    many = repeated(inputs, folder / "many.gpkg")
    if "abreast" in sys.argv:
        with ThreadPoolExecutor() as pool:
            long, singles = pool.submit(evaluate, many, folder / "many-result.gpkg", "--threads", 1), []
            while not long.done():
                singles.append(evaluate(inputs, out, "--threads", 1).seconds)
        cost, singles = long.result(), singles[:-1]  # the last had the machine to itself for a while
    else:
        before = [evaluate(inputs, out).seconds for _ in range(2)]
        cost = evaluate(many, folder / "many-result.gpkg")
        singles = before + [evaluate(inputs, out).seconds for _ in range(2)]
    listed = ", ".join(f"{seconds:.1f} s" for seconds in singles)
    print(f"west Tokyo: {listed}; a result of {out.stat().st_size / 1e9:.2f} GB")
    print(
        f"{COPIES} times: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB; {cost.seconds / mean(singles):.1f} x their mean"
    )
