"""What a shielding method is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from gisnoise.arrays import Bools, Ints, expand, offsets
from gisnoise.geometry.pattern import Transfer
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches
from gisnoise.stages.job import Job


@dataclass(frozen=True)
class Propagation:
    transfer: Transfer
    flags: dict[str, Bools]  # by view


class Method(ABC):
    @abstractmethod
    def propagate(self, job: Job, points: Points, reaches: Reaches) -> Propagation:
        """How sound gets to one batch of receivers, whatever the traffic. Called from several threads at once."""


def list_views(points: Points, reaches: Reaches) -> tuple[Ints, Ints, Ints]:
    """A view is one receiver's sight of one reach. Returns offsets from receivers, and each view's receiver and reach."""
    counts = np.diff(reaches.start)[points.position]
    receiver, rank = expand(counts)
    return offsets(counts), receiver, reaches.start[points.position[receiver]] + rank
