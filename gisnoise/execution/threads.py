"""Running tiles on this machine's threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from gisnoise.execution.tiles import Tile
from gisnoise.execution.worker import Advance, Finished, Task, Worker


def on_threads(
    task: Task, worker: Worker, tiles: Iterable[tuple[int, Tile]], threads: int, advance: Advance
) -> Iterator[tuple[int, Finished]]:
    """Two tiles are under way at once and feed one pool, so the cores stay busy while one of them is being prepared."""
    at_once = min(threads, 2)
    with ThreadPoolExecutor(threads) as batches, ThreadPoolExecutor(at_once) as whole:

        def one(number: int, tile: Tile) -> tuple[int, Finished]:
            told = 0.0

            def mapper(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
                nonlocal told
                futures = deque(batches.submit(function, item) for item in items)
                step = (1 - told) * 0.9 / max(len(futures), 1)
                while futures:
                    yield futures.popleft().result()
                    told += step
                    advance(step)

            finished = task(worker, tile, mapper)
            advance(1 - told)
            return number, finished

        running: deque[Future[tuple[int, Finished]]] = deque()
        try:
            for numbered in tiles:
                running.append(whole.submit(one, *numbered))
                if len(running) > at_once:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:  # on an error or Ctrl-C, do not wait for what has not begun
            for pool in (whole, batches):
                pool.shutdown(wait=False, cancel_futures=True)
