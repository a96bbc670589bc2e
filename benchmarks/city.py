"""city.py [CASE...]: west Tokyo against the floor of reading and writing it. The cases are the functions below.

The floor is timed before and after each run, and the least counts: a shared machine is only ever slower than it could be.
"""

import sys
from pathlib import Path

import pyogrio
from harness import cost_of, evaluate, evaluating, part_of, scratch, setagaya, west_tokyo, with_hills


def floor():
    seconds = cost_of(
        Path(__file__).with_name("io_floor.py"), folder / "tokyo-west.gpkg", folder / "floor.gpkg"
    ).seconds
    (folder / "floor.gpkg").unlink()
    return seconds


def against_the_floor(name, run):
    before, cost, after = floor(), run(), floor()
    least = min(before, after)
    print(
        f"{name}: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB; {cost.seconds / least:.1f} x the floor of {least:.1f} s",
        flush=True,
    )
    return cost.seconds


def report():
    against_the_floor("its report", lambda: cost_of("-m", "gisnoise", "report", result, "--out", folder / "report"))


def ray():
    against_the_floor("ray", lambda: evaluate(inputs, other, "--method", "ray"))


def traffic():
    roads, cache = pyogrio.read_dataframe(inputs["roads"]), folder / "cache"
    pyogrio.write_dataframe(roads.assign(heavy_night=roads["heavy_night"] / 2), folder / "quieter.gpkg")
    first, again = (
        evaluate(inputs | {"roads": given}, other, "--cache", cache).seconds
        for given in (inputs["roads"], folder / "quieter.gpkg")
    )
    gigabytes = sum(path.stat().st_size for path in cache.rglob("*.paths")) / 1e9
    print(
        f"a cache of {gigabytes:.2f} GB: filling it {first / plain:.2f} x the time, other traffic {again / plain:.2f} x",
        flush=True,
    )


def terrain():
    level = part_of(inputs, folder, 4000)
    hilly = with_hills(level, folder)
    for method in ("house-group", "ray"):
        one, other_one = (evaluate(given, other, "--method", method).seconds for given in (level, hilly))
        print(f"4 x 4 km, {method}: {one:.1f} s, and on hills {other_one / one:.2f} x that", flush=True)


def remedies():
    _, module, _, *options = evaluating(inputs | {"baseline": result}, folder / "plan.gpkg", "--budget-km", 20)
    cost = cost_of("-m", module, "remedies", *options)
    print(
        f"remedies: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB; {cost.seconds / plain:.1f} x one evaluation",
        flush=True,
    )


with scratch() as folder:
    inputs, result, other = west_tokyo(folder), folder / "result.gpkg", folder / "other.gpkg"
    for _ in ("to fill a cache", "and to read it"):
        evaluate(setagaya(), other, "--cache", folder / "compiling")
    plain = against_the_floor("house-group", lambda: evaluate(inputs, result))
    print(f"its result: {result.stat().st_size / 1e9:.2f} GB", flush=True)
    cases = {case.__name__: case for case in (report, ray, traffic, terrain, remedies)}
    for name in sys.argv[1:] or cases:
        cases[name]()
