"""Running the tiles of a job on this machine's threads."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import pyarrow as pa
from pyproj import CRS

from gisnoise.flags import count_codes
from gisnoise.geometry.tiles import Tile
from gisnoise.jit import in_threads
from gisnoise.load.scene import Scene
from gisnoise.settings import Settings
from gisnoise.stages.area import Mapper, Plugins, evaluate_tile
from gisnoise.stages.job import Job, make_job
from gisnoise.stages.registry import find_method, find_stages
from gisnoise.stages.totals import tally
from gisnoise.write.tables import to_arrow


class Finished(NamedTuple):
    tables: dict[str, pa.Table]
    facts: dict[str, Any]  # plain JSON


class Worker:
    """Calculates tiles. It prepares the roads once for each CRS that a tile asks for."""

    def __init__(self, scene: Scene, settings: Settings) -> None:
        self.scene, self.settings = scene, settings
        self.plugins = Plugins(find_method(settings), find_stages(settings))
        self._jobs: dict[CRS, Job] = {}
        self._lock = threading.Lock()

    def job(self, crs: CRS | None = None) -> Job:
        crs = crs or self.scene.crs
        with self._lock:
            if crs not in self._jobs:
                self._jobs[crs] = make_job(self.scene.to_crs(crs), self.settings)
            return self._jobs[crs]

    def evaluate(self, tile: Tile, mapper: Mapper = map) -> Finished:
        job = self.job(tile.crs)
        tables = evaluate_tile(job, tile, self.scene.crs, self.plugins, mapper)
        counted = [name for stage in self.plugins.stages.values() for name in stage._counted]
        tables["tally"] = tally(tables["receivers"], tables["buildings"][counted])
        facts = {
            "crs": tile.crs.name,
            "coefficients": job.coefficients.used(),
            "status": {name: int(rows) for name, rows in tables["buildings"]["status"].value_counts().items()},
            "buildings": count_codes(tables["buildings"]["warnings"]),
            "receivers": count_codes(tables["receivers"]["warnings"]) + count_codes(tables["given"]["warnings"]),
        }
        return Finished({name: to_arrow(table) for name, table in tables.items()}, facts)


def on_threads(
    task: Callable[[Any, Mapper], Any], tiles: Iterable[Any], threads: int, advance: Callable[[float], None]
) -> Iterator[Any]:
    """Run `task(tile, mapper)` for each tile, in order. `advance` is told of each share of a tile that is done.

    Two tiles are under way at once and feed one pool, so the cores stay busy while one of them is being prepared.
    """
    with ThreadPoolExecutor(threads) as pool:

        def one(tile: Any) -> Any:
            told = 0.0

            def mapper(function: Callable[[Any], Any], batches: Iterable[Any]) -> Iterator[Any]:
                nonlocal told
                items: Sequence[Any] = list(batches)
                step = (1 - told) * 0.9 / len(items)
                for result in pool.map(function, items):
                    told += step
                    advance(step)
                    yield result

            result = task(tile, mapper)
            advance(1 - told)
            return result

        results = in_threads(
            one, tiles, min(threads, 2), on_exit=lambda: pool.shutdown(wait=False, cancel_futures=True)
        )
        yield from results
