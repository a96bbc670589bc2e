"""What a shielding method is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from gisnoise.arrays import Bools
from gisnoise.geometry.pattern import Sums
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches
from gisnoise.stages.job import Job

# A road's flags reach a receiver if the roads that carry them give it this share of its sound (0.5 dB).
MATERIAL_SHARE = 0.1


@dataclass(frozen=True)
class Levels:
    """By receiver."""

    sums: Sums
    flags: dict[str, Bools]


class Method(ABC):
    @abstractmethod
    def levels(self, job: Job, points: Points, reaches: Reaches) -> Levels:
        """The sound at one batch of receivers. Called from several threads at once."""


def empty_sums(job: Job, receivers: int) -> Sums:
    return Sums(np.zeros((receivers, 3, 2)), np.full(receivers, -1), np.zeros((receivers, job.groups)))
