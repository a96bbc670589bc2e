"""Running a method's kernel over a batch, a buffer of pieces at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.tunnels import portal_directivity
from gisnoise.propagation.batch import Batch
from gisnoise.propagation.pattern import SPREAD, SQUARE, START, Pieces, Transfer, add_up, pieces_from, scale_views
from gisnoise.propagation.screens import Screening
from gisnoise.propagation.site import Site
from gisnoise.support.arrays import Ints

_BUFFER_PIECES = 1 << 17  # about what stays in the processor's cache

# fill(rows, screening, pieces) traces as many of the batch's receivers `rows` as fit, and returns how many did.
Fill = Callable[[Ints, Screening, Pieces], int]


def patterns(
    site: Site, batch: Batch, coefficients: Coefficients, fill: Fill, rows: Ints, *, fine: bool
) -> Iterator[tuple[slice, Pieces]]:
    """Runs of `rows`, with their pieces. The pieces last until the next run is asked for."""
    pieces, screening, done = Pieces.empty(_BUFFER_PIECES, len(rows), fine), site.screening(), 0
    while done < len(rows):
        count = fill(rows[done:], screening, pieces)
        if count == 0:
            pieces = Pieces.empty(4 * len(pieces.values), len(rows), fine)
            continue
        filled = pieces._replace(start=pieces.start[: count + 1])
        scale_views(filled, batch.view_start[rows[done : done + count]], batch.fade)
        if len(site.roads.portals.road):
            _aim_portals(site, filled, coefficients["tsunoda.portal"]["spill"])
        yield slice(done, done + count), filled
        done += count
    if screening.over_two_barriers:
        coefficients.note_use("asj.double_barrier")


def transfer_of(site: Site, batch: Batch, coefficients: Coefficients, fill: Fill) -> Transfer:
    """The sum of the patterns of all of a batch's receivers."""
    receivers = len(batch)
    transfer = Transfer.empty(np.zeros(receivers + 1, np.int64), 0)
    for run, pieces in patterns(site, batch, coefficients, fill, np.arange(receivers), fine=False):
        used, more = transfer.start[run.start], pieces.start[-1]
        if used + more > len(transfer.gain):
            larger = Transfer.empty(transfer.start, used + more * (receivers - run.start) // (run.stop - run.start))
            larger.source[:used], larger.gain[:used] = transfer.source[:used], transfer.gain[:used]
            transfer = larger
        add_up(pieces, site.roads.sources, transfer._replace(start=transfer.start[run.start :]))
    return transfer.trimmed()


def _aim_portals(site: Site, pieces: Pieces, spill: float) -> None:
    """A portal's element points outwards, so its START and SQUARE give the angle to the receiver."""
    rows, values = pieces_from(pieces, pieces.start[-1], site.roads.sources, site.roads.first_portal), pieces.values
    cosine = -values[rows, START] / np.sqrt(values[rows, START] ** 2 + values[rows, SQUARE])
    values[rows, SPREAD] *= portal_directivity(cosine, spill)
