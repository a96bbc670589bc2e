"""What a shielding method is: something that can trace the unit pattern of each receiver in a batch."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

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


class Tracer(NamedTuple):
    fills: Sequence[Fill]  # the direct paths, then any others
    transfers: Callable[[], list[Transfer]]  # the sum of all their pieces, in one or more parts
    flags: dict[str, Bools]  # by view


class Method(ABC):
    @abstractmethod
    def tracer(self, job: Job, points: Points, reaches: Reaches) -> Tracer:
        """Called from several threads at once."""


def patterns(job: Job, fill: Fill, receivers: Ints, *, fine: bool) -> Iterator[tuple[slice, Pieces, Ints]]:
    """Runs of the receivers, with their pieces and offsets. The pieces last until the next run is asked for."""
    pieces, scratch = Pieces.empty(_BUFFER_PIECES), make_scratch(job.site.screens.barriers)
    start, done = np.zeros(len(receivers) + 1, np.int64), 0
    while done < len(receivers):
        count = fill(receivers[done:], fine, scratch, pieces, start)
        if count == 0:
            pieces = Pieces.empty(4 * len(pieces.values))
            continue
        _aim_portals(job, pieces, start[count])
        yield slice(done, done + count), pieces, start[: count + 1]
        done += count
    if scratch.doubled[0]:
        job.coefficients.note_use("asj2018.double_barrier")


def transfer_of(job: Job, fill: Fill, receivers: int) -> Transfer:
    transfer = Transfer.empty(np.zeros(receivers + 1, np.int64), 0)
    for run, pieces, start in patterns(job, fill, np.arange(receivers), fine=False):
        used = transfer.start[run.start]
        if used + start[-1] > len(transfer.gain):
            larger = Transfer.empty(
                transfer.start, used + start[-1] * (receivers - run.start) // (run.stop - run.start)
            )
            larger.source[:used], larger.gain[:used] = transfer.source[:used], transfer.gain[:used]
            transfer = larger
        add_up(pieces, start, job.site.sources, transfer._replace(start=transfer.start[run.start :]))
    return transfer.trimmed()


def _aim_portals(job: Job, pieces: Pieces, count: int) -> None:
    """A portal's element points outwards, so its START and SQUARE give the angle to the receiver."""
    site = job.site
    if len(site.portals.road):
        rows, values = pieces_from(pieces, count, site.sources, 2 * len(site.scene.roads)), pieces.values
        cosine = -values[rows, START] / np.sqrt(values[rows, START] ** 2 + values[rows, SQUARE])
        values[rows, SPREAD] *= portal_directivity(cosine, job.coefficients["tsunoda.portal"]["spill"])


def make_listeners(job: Job, points: Points, reaches: Reaches) -> Listeners:
    lines = list_lines(job.site.chords, job.site.sources.start, points.xy, reaches.start, reaches.segments)
    return Listeners(points.xy, points.ground, reaches.start, *lines, points.position, points.z)


def list_views(points: Points, reaches: Reaches) -> tuple[Ints, Ints, Ints]:
    """A view is one receiver's sight of one reach. Returns offsets from receivers, and each view's receiver and reach."""
    counts = np.diff(reaches.start)[points.position]
    receiver, rank = expand(counts)
    return offsets(counts), receiver, reaches.start[points.position[receiver]] + rank
