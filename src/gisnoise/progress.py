"""Timing the steps of a run, and telling whoever is watching."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gisnoise.messages import Text

Progress = Callable[[Text, float, float], None]  # the step, and how much of it is done out of how much (0: unknown)

_STEPS = {
    "load": Text("Reading the inputs", "入力の読み込み"),
    "geometry": Text("Preparing the roads", "道路の前処理"),
    "evaluate": Text("Calculating levels", "騒音レベルの計算"),
    "totals": Text("Counting dwellings", "戸数の集計"),
    "write": Text("Writing the result", "結果の書き出し"),
}


class Steps:
    def __init__(self, progress: Progress | None) -> None:
        self.seconds: dict[str, float] = {}
        self._progress = progress or (lambda step, done, total: None)
        self._lock = threading.Lock()

    @contextmanager
    def __call__(self, name: str, total: float = 0) -> Iterator[Callable[[float], None]]:
        """Time a step. The function that it gives reports more of `total` done, from any thread."""
        started, done = time.perf_counter(), 0.0

        def advance(more: float) -> None:
            nonlocal done
            with self._lock:
                done += more
                self._progress(_STEPS[name], done, total)

        advance(0)
        yield advance
        self._progress(_STEPS[name], 1, 1)
        self.seconds[name] = time.perf_counter() - started
