"""What a shielding method is: something that can trace the unit pattern of each receiver in a batch."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gisnoise.arrays import Bools, Ints, expand, offsets
from gisnoise.geometry.chords import list_lines
from gisnoise.geometry.pattern import Listeners, Transfer
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches
from gisnoise.stages.job import Job
from gisnoise.stages.tracing import Fill


class Tracer(NamedTuple):
    fills: Sequence[Fill]  # the direct paths, then any others
    transfers: Callable[[], list[Transfer]]  # the sum of all their pieces, in one or more parts
    flags: dict[str, Bools]  # by view


class Method(ABC):
    @abstractmethod
    def tracer(self, job: Job, points: Points, reaches: Reaches) -> Tracer:
        """Called from several threads at once."""


def make_listeners(job: Job, points: Points, reaches: Reaches) -> Listeners:
    lines = list_lines(job.site.chords, job.site.sources.start, points.xy, reaches.start, reaches.segments)
    return Listeners(points.xy, points.ground, reaches.start, *lines, points.position, points.z)


def list_views(points: Points, reaches: Reaches) -> tuple[Ints, Ints, Ints]:
    """A view is one receiver's sight of one reach. Returns offsets from receivers, and each view's receiver and reach."""
    counts = np.diff(reaches.start)[points.position]
    receiver, rank = expand(counts)
    return offsets(counts), receiver, reaches.start[points.position[receiver]] + rank
