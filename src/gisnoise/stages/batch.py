"""The sound at one batch of receivers."""

from dataclasses import dataclass

import numpy as np

from gisnoise.acoustics.decibels import energy, level
from gisnoise.arrays import Bools, Floats, Ints
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches, find_reaches
from gisnoise.stages.job import Job
from gisnoise.stages.method import Method, Tracer, list_views
from gisnoise.stages.summation import SCREENED, Sound, sum_sound


@dataclass(frozen=True)
class Batch:
    job: Job
    tracer: Tracer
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
    tracer, view_start = method.tracer(job, points, reaches), list_views(points, reaches)[0]
    sound = sum_sound(tracer.transfers(len(points.height)), job.emitters, view_start, tracer.flags)
    return Batch(job, tracer, points, reaches, view_start, sound)
