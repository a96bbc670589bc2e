"""What a run may use. None of it changes the result."""

import os
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from gisnoise.support.messages import InputError


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    scheduler: str | None = None
    cache: Path | None = None


def make_resources(threads: int | None, scheduler: str | None, cache: str | PathLike[str] | None) -> Resources:
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError("threads must be from 1 to 1024.", "threads には 1～1024 を指定してください。")
    return Resources(threads, scheduler, None if cache is None else Path(cache).expanduser().absolute())


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
