"""The sound at one batch of receivers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from gisnoise.acoustics.decibels import energy, level
from gisnoise.arrays import Bools, Floats, Ints
from gisnoise.digests import digest_of
from gisnoise.geometry.pattern import Transfer
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches, find_reaches
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method, Tracer, list_views
from gisnoise.stages.summation import SCREENED, Sound, sum_sound


@dataclass(frozen=True)
class Batch:
    job: Job
    tracer: Callable[[], Tracer]  # made on first use, since the paths may have come from the cache
    points: Points
    reaches: Reaches
    view_start: Ints
    sound: Sound

    @property
    def heard(self) -> Bools:
        """By receiver: whether any road is in range."""
        return np.diff(self.view_start) > 0

    @property
    def residual(self) -> Floats:
        """The energy of the residual noise (残留騒音), by day and by night."""
        settings = self.job.settings
        return np.array([0.0 if db is None else energy(db) for db in (settings.residual_day, settings.residual_night)])

    def laeq(self, rows: Ints | slice = slice(None)) -> Floats:
        return level(np.where(self.heard[rows, None], self.sound.energy[rows, SCREENED] + self.residual, 0))


def calculate(job: Job, method: Method, points: Points) -> Batch:
    reaches = find_reaches(job.site.network, points.xy, job.settings.max_distance, job.settings.belt_width)
    used = job.coefficients.apart()  # what the paths use, as against the traffic
    tracer, view_start = (
        cache(lambda: method.tracer(replace(job, coefficients=used), points, reaches)),
        list_views(points, reaches)[0],
    )
    key = (
        digest_of((job.site.digest, points.xy, points.ground, points.building, points.start, points.height))
        if job.cache
        else ""
    )
    kept = job.cache.load(key) if job.cache else None
    if kept is None:
        transfers, flags = tracer().transfers(), tracer().flags
        if job.cache:
            job.cache.save(key, _packed(transfers, flags, used.used()))
    else:
        transfers, flags = _unpacked(kept)
        used.note_use(*(str(name) for name in kept["coefficients"]))
    job.coefficients.note_use(*used.used())
    return Batch(job, tracer, points, reaches, view_start, sum_sound(transfers, job.emitters, view_start, flags))


def _packed(transfers: list[Transfer], flags: dict[str, Bools], coefficients: list[str]) -> dict[str, np.ndarray]:
    arrays = {
        f"{name} {k}": array for k, transfer in enumerate(transfers) for name, array in transfer._asdict().items()
    }
    return (
        arrays | {f"flag {code}": mask for code, mask in flags.items()} | {"coefficients": np.array(coefficients, str)}
    )


def _unpacked(arrays: dict[str, np.ndarray]) -> tuple[list[Transfer], dict[str, Bools]]:
    kinds = range(sum(name.startswith("start ") for name in arrays))
    flags = {name.removeprefix("flag "): mask for name, mask in arrays.items() if name.startswith("flag ")}
    return [Transfer._make(arrays[f"{name} {k}"] for name in Transfer._fields) for k in kinds], flags
