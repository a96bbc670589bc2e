"""What `--cache` saves on west Tokyo when only the traffic changes, and the room that it takes."""

import shutil

import pyogrio
from harness import evaluate, scratch, setagaya, west_tokyo

with scratch() as folder:
    inputs, out, cache = west_tokyo(folder), folder / "result.gpkg", folder / "cache"
    roads = pyogrio.read_dataframe(inputs["roads"])
    pyogrio.write_dataframe(roads.assign(heavy_night=roads["heavy_night"] / 2), folder / "quieter.gpkg")
    quieter = inputs | {"roads": folder / "quieter.gpkg"}
    for method in ("house-group", "ray"):
        evaluate(setagaya(), out, "--method", method)  # compiles
        first, again = (
            evaluate(given, out, "--method", method, "--cache", cache).seconds for given in (inputs, quieter)
        )
        afresh = evaluate(quieter, out, "--method", method).seconds
        gigabytes = sum(path.stat().st_size for path in cache.rglob("*.paths")) / 1e9
        print(
            f"{method}: {afresh:.0f} s with no cache; filling it {first / afresh:.2f} x that, "
            f"using it {again / afresh:.2f} x; {gigabytes:.1f} GB",
            flush=True,
        )
        shutil.rmtree(cache)
