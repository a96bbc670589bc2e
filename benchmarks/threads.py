"""Two threads against one in propagation, on the façades of part of west Tokyo."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from engine import Engine
from gisnoise.geometry.buildings.facade_receivers import facade_receivers
from harness import scratch, west_tokyo

from gisnoise.dwellings.listing import UNCALCULATED, list_buildings

BATCHES, BUILDINGS, TURNS = 24, 600, 7


def kernels_of(engine, rows):
    """A function that propagates and sums one batch."""
    facades = facade_receivers(engine.buildings, rows, engine.model.roads.network, engine.settings)
    return lambda: engine.sound(facades.receivers)


def seconds(batches, threads):
    with ThreadPoolExecutor(threads) as pool:
        started = time.perf_counter()
        list(pool.map(lambda run: run(), batches))
        return time.perf_counter() - started


with scratch() as folder:
    inputs = west_tokyo(folder)
    for method in ("house-group", "ray"):
        engine = Engine(inputs, method=method)
        listed = list_buildings(
            engine.buildings,
            engine.buildings.table["row"].to_numpy(),
            engine.model.roads.network,
            engine.model.districts,
            engine.settings,
        )
        parts = np.array_split(listed.index[~listed["status"].isin(UNCALCULATED)].to_numpy(), BATCHES)
        batches = [kernels_of(engine, rows[:BUILDINGS]) for rows in parts]
        one, two = np.min([(seconds(batches, 1), seconds(batches, 2)) for _ in range(TURNS)], axis=0)
        print(f"{method}: {one:.2f} s on one thread, {two:.2f} s on two: {one / two:.2f} x", flush=True)
