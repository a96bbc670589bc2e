"""Two threads against one in the kernels, on the façades of part of west Tokyo."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from engine import Engine
from harness import scratch, west_tokyo

from gisnoise.arrays import expand
from gisnoise.geometry.density import window_density
from gisnoise.geometry.points import facade_points
from gisnoise.geometry.reaches import find_reaches
from gisnoise.geometry.triangle import triangle_cover
from gisnoise.stages.buildings import UNCALCULATED, list_buildings
from gisnoise.stages.method import list_views
from gisnoise.stages.summation import sum_sound

BATCHES, BUILDINGS, TURNS = 24, 600, 7


def kernels_of(engine, rows):
    """A function that runs one batch's kernels. The array work between them is done now."""
    job, site = engine.job, engine.job.site
    points = facade_points(site, rows, job.settings)[0]
    near = site.network, points.xy, job.settings.max_distance, job.settings.belt_width
    reaches = find_reaches(*near)
    tracer, view_start = engine.method.tracer(job, points, reaches), list_views(points, reaches)[0]
    position = expand(np.diff(reaches.start))[0]
    triangles = points.xy[position], reaches.normal, reaches.distance, points.building[position]

    def run():
        find_reaches(*near)
        if job.settings.method == "house-group":
            triangle_cover(site.footprints, *triangles)
            window_density(site.footprints, reaches.edge, reaches.normal)
        sum_sound(tracer.transfers(), job.emitters, view_start, {})

    return run


def seconds(batches, threads):
    with ThreadPoolExecutor(threads) as pool:
        started = time.perf_counter()
        list(pool.map(lambda run: run(), batches))
        return time.perf_counter() - started


with scratch() as folder:
    inputs = west_tokyo(folder)
    for method in ("house-group", "ray"):
        engine = Engine(inputs, method=method)
        listed = list_buildings(engine.job, engine.job.site.buildings["row"].to_numpy())
        parts = np.array_split(listed.index[~listed["status"].isin(UNCALCULATED)].to_numpy(), BATCHES)
        batches = [kernels_of(engine, rows[:BUILDINGS]) for rows in parts]
        one, two = np.min([(seconds(batches, 1), seconds(batches, 2)) for _ in range(TURNS)], axis=0)
        print(f"{method}: {one:.2f} s on one thread, {two:.2f} s on two: {one / two:.2f} x", flush=True)
