"""What a shielding method is: something that can trace the unit pattern of each receiver in a batch."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gisnoise.acoustics.tunnels import portal_directivity
from gisnoise.arrays import Bools, Ints, expand, offsets
from gisnoise.geometry.chords import list_lines
from gisnoise.geometry.pattern import SPREAD, SQUARE, START, Listeners, Pieces, Transfer, add_up, pieces_from
from gisnoise.geometry.points import Points
from gisnoise.geometry.reaches import Reaches
from gisnoise.geometry.screens import Scratch, make_scratch
from gisnoise.stages.job import Job

_BUFFER_PIECES = 1 << 17  # about what stays in the processor's cache

# fill(receivers, fine, scratch, pieces, start): see `trace_paths` and `trace_rays`.
Fill = Callable[[Ints, bool, Scratch, Pieces, Ints], int]


@dataclass(frozen=True)
class Tracer:
    job: Job
    fills: Sequence[Fill]  # the direct paths, then any others
    flags: dict[str, Bools]  # by view

    def patterns(self, fill: Fill, receivers: Ints, *, fine: bool) -> Iterator[tuple[slice, Pieces, Ints]]:
        """Runs of the receivers, with their pieces and offsets. The pieces last until the next run is asked for."""
        site, done = self.job.site, 0
        pieces, scratch = Pieces.empty(_BUFFER_PIECES), make_scratch(site.screens.barriers)
        start = np.zeros(len(receivers) + 1, np.int64)
        while done < len(receivers):
            count = fill(receivers[done:], fine, scratch, pieces, start)
            if count == 0:
                pieces = Pieces.empty(4 * len(pieces.values))
                continue
            self._aim_portals(pieces, start[count])
            yield slice(done, done + count), pieces, start[: count + 1]
            done += count
        if scratch.doubled[0]:
            self.job.coefficients.note_use("asj2018.double_barrier")

    def transfers(self, receivers: int) -> list[Transfer]:
        """One for each kind of path."""
        return [self._transfer(fill, receivers) for fill in self.fills]

    def _transfer(self, fill: Fill, receivers: int) -> Transfer:
        transfer = Transfer(np.zeros(receivers + 1, np.int64), np.empty((0, 2), np.int32), np.empty((0, 3), np.float32))
        for run, pieces, start in self.patterns(fill, np.arange(receivers), fine=False):
            used = transfer.start[run.start]
            if used + start[-1] > len(transfer.gain):  # pages that are never written cost nothing
                rows = used + start[-1] * (receivers - run.start) // (run.stop - run.start)
                larger = Transfer(transfer.start, np.empty((rows, 2), np.int32), np.empty((rows, 3), np.float32))
                larger.source[:used], larger.gain[:used], transfer = (
                    transfer.source[:used],
                    transfer.gain[:used],
                    larger,
                )
            add_up(pieces, start, self.job.site.sources, transfer._replace(start=transfer.start[run.start :]))
        return Transfer(transfer.start, transfer.source[: transfer.start[-1]], transfer.gain[: transfer.start[-1]])

    def _aim_portals(self, pieces: Pieces, count: int) -> None:
        """A portal's element points outwards, so its START and SQUARE give the angle to the receiver."""
        site = self.job.site
        if len(site.portals.road):
            rows, values = pieces_from(pieces, count, site.sources, 2 * len(site.scene.roads)), pieces.values
            cosine = -values[rows, START] / np.sqrt(values[rows, START] ** 2 + values[rows, SQUARE])
            values[rows, SPREAD] *= portal_directivity(cosine, self.job.coefficients["tsunoda.portal"]["spill"])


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
