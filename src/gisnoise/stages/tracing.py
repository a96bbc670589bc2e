"""Running a method's kernel over a batch, a buffer of pieces at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from gisnoise.acoustics.tunnels import portal_directivity
from gisnoise.arrays import Ints
from gisnoise.geometry.pattern import SPREAD, SQUARE, START, Pieces, Transfer, add_up, pieces_from
from gisnoise.geometry.screens import Scratch, make_scratch
from gisnoise.stages.job import Job

_BUFFER_PIECES = 1 << 17  # about what stays in the processor's cache

# fill(receivers, fine, scratch, pieces, start): see `trace_paths` and `trace_rays`.
Fill = Callable[[Ints, bool, Scratch, Pieces, Ints], int]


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
