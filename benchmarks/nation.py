"""nation.py [COPIES]: west Tokyo repeated side by side, with one stray building 1,000 km away."""

import sys

import pandas as pd
import pyogrio
from harness import evaluate, scratch, setagaya, west_tokyo

COPIES = int(sys.argv[1]) if len(sys.argv) > 1 else 10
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
    one = evaluate(inputs, out)
    print(
        f"west Tokyo: {one.seconds:.1f} s, {one.gigabytes:.2f} GB, a result of {out.stat().st_size / 1e9:.2f} GB",
        flush=True,
    )
    cost = evaluate(many, out)
    print(f"{COPIES} times: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB; {cost.seconds / one.seconds:.1f} x as long")
