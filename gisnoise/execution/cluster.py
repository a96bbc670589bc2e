"""Running tiles on a Dask cluster. Each tile travels with its buildings, so workers read no vector input."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from gisnoise.execution.tiles import Tile
from gisnoise.execution.worker import Advance, Finished, Task, Worker
from gisnoise.support.messages import InputError
from gisnoise.write.provenance import fingerprint

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 120


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install gisnoise with its extra: pip install ".[cluster]"',
            '--scheduler には Dask が必要です。pip install ".[cluster]" でインストールしてください。',
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach the scheduler {address}: {error}. Start it with `dask scheduler`, and check the address.",
            f"スケジューラ {address} に接続できません（{error}）。dask scheduler を起動し、アドレスを確認してください。",
        ) from None
    # Dask logs a traceback when it loses its scheduler. Our own message follows, and says what to do.
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    with client:
        yield client
    for logger, level in levels.items():  # not after a failure, when Dask's own thread is still logging
        logger.setLevel(level)


def on_cluster(
    task: Task, worker: Worker, tiles: Iterable[tuple[int, Tile]], client: Any, advance: Advance
) -> Iterator[tuple[int, Finished]]:
    """The scheduler keeps each task's arguments, so it can give the tiles of a worker that dies to another."""
    from distributed import KilledWorker, as_completed
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    def submit(function: Any, *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die with its worker
            return client.submit(function, *arguments, pure=False)

    waiting, running, busy = iter(tiles), as_completed(loop=client.loop), 0
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        remote, program = submit(_keep, worker), fingerprint()
        while True:
            room = max(2 * sum(client.nthreads().values()), 1) - busy
            for number, tile in islice(waiting, max(room, 0)):
                running.add(submit(_run, task, remote, program, number, tile))
                busy += 1
            if not busy:
                return
            yield next(running).result()
            busy -= 1
            advance(1)
    except (KilledWorker, CommClosedError, CancelledError, ClosedClientError, OSError, ImportError) as error:
        raise InputError(
            f"The cluster failed: {error} Check that its scheduler and workers run, and have gisnoise and enough memory. "
            "Finished tiles are kept: run the same command again.",
            f"クラスタでの計算に失敗しました（{error}）。ワーカーの起動、gisnoise のインストール、メモリを確認してください。"
            "同じコマンドで続きから再開できます。",
        ) from None


def _keep(worker: Worker) -> Worker:
    """As a task's result, the roads go to each process once and not with every tile."""
    return worker


def _run(task: Task, worker: Worker, program: str, number: int, tile: Tile) -> tuple[int, Finished]:
    if fingerprint() != program:
        raise InputError(
            "A worker has another version of gisnoise or of its plugins, and could give other numbers. Install the same on all.",
            "ワーカーの gisnoise またはプラグインのバージョンが異なり、結果が変わるおそれがあります。すべて同じものにしてください。",
        )
    return number, task(worker, tile, map)
