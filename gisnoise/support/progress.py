"""Timing the steps of a run, and telling whoever is watching."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from gisnoise.support.messages import Text

Progress = Callable[[Text, float, float], None]  # the step, and how much of it is done out of how much (0: unknown)


class Steps:
    def __init__(self, titles: Mapping[str, Text], progress: Progress | None) -> None:
        self.seconds: dict[str, float] = {}
        self._titles = titles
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
                self._progress(self._titles[name], done, total)

        advance(0)
        yield advance
        self._progress(self._titles[name], 1, 1)
        self.seconds[name] = time.perf_counter() - started
