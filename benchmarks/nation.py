"""nation.py [SIDE]: west Tokyo on hills and with microphones, and then ten of it with one stray building 1,000 km away.

With SIDE, only a square of that many metres. A shared machine drifts, so the single city is timed before and after the long run.
"""

import sys
from statistics import mean

import pandas as pd
import pyogrio
from harness import evaluate, part_of, scratch, setagaya, west_tokyo, with_hills, with_microphones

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
    inputs = part_of(inputs, folder, float(sys.argv[1])) if sys.argv[1:] else inputs
    (folder / "many").mkdir()
    many = repeated(inputs, folder / "many.gpkg")
    one, many = (
        with_microphones(with_hills(given, at), at) for given, at in ((inputs, folder), (many, folder / "many"))
    )
    evaluate(setagaya(), out)  # compiles
    singles = [evaluate(one, out).seconds]
    print(f"west Tokyo: {singles[0]:.0f} s", flush=True)
    cost = evaluate(many, folder / "many-result.gpkg")
    print(f"{COPIES} times: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB", flush=True)
    singles.append(evaluate(one, out).seconds)
    print(f"west Tokyo again: {singles[1]:.0f} s; the ten took {cost.seconds / mean(singles):.1f} x their mean")
