"""The unit pattern (ユニットパターン): the pieces of source line that one receiver hears, and what screens each.

Every method reduces its paths to this one form. Levels and percentiles are sums over it.
"""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, kernel, leaf
from gisnoise.support.lanes import Lanes, where

# START and END are metres along the line from the foot of the receiver's perpendicular, whose length squared is
# SQUARE. SPREAD is ∫ ds/r². OPEN is the energy that the air and ground let through, HOUSES the same with buildings,
# and GAIN with everything.
START, END, SQUARE, SPREAD, OPEN, HOUSES, GAIN = range(7)
LINE, LEG = range(2)  # LEG counts through the receiver's own legs

NEAREST_M = 0.1  # keeps a receiver on a source line finite
# A row with less than this share of its receiver's energy loses these bits, which is up to 0.004 and 0.034 dB of its own.
_FAINT, _FAINTER = (1 / 32, 14), (1 / 1024, 17)


class Pieces(NamedTuple):
    """The patterns of a run of receivers, one row for each piece."""

    source: Ints  # LINE and LEG
    values: Floats  # START to GAIN
    start: Ints  # offsets from the receivers
    fine: bool  # whether each path must have its own piece, or the sum of an emitter's will do, placed as the first of them

    @classmethod
    def empty(cls, rows: int, receivers: int, fine: bool) -> "Pieces":
        return cls(
            np.empty((rows, 2), np.int32), np.empty((rows, 7), np.float32), np.zeros(receivers + 1, np.int64), fine
        )


class Stretch(NamedTuple):
    """Where a piece is: its LINE, LEG, START, END, SQUARE and SPREAD."""

    line: int
    leg: int
    start: float
    end: float
    square: float
    spread: float


class Transfer(NamedTuple):
    """Unit patterns summed for each emitter and leg. It holds all that geometry contributes, and no traffic."""

    start: Ints  # offsets from receivers into the rows below
    source: Ints  # the emitter, and which of the receiver's legs it is on
    gain: Floats  # intensity for unit power a metre: open, behind buildings, behind everything

    @classmethod
    def empty(cls, start: Ints, rows: int) -> "Transfer":
        """`rows` may be generous: pages that are never written cost nothing."""
        return cls(start, np.empty((rows, 2), np.int32), np.empty((rows, 3), np.float32))

    def trimmed(self) -> "Transfer":
        return Transfer(self.start, self.source[: self.start[-1]], self.gain[: self.start[-1]])


@inlined
def project(sources: SourceLines, line: int, receiver: Receiver) -> tuple[float, float]:
    """START of a whole line, and SQUARE."""
    x, y, z = receiver.x, receiver.y, receiver.z
    wx, wy, wz = sources.origin[line, 0] - x, sources.origin[line, 1] - y, sources.origin[line, 2] - z
    start = wx * sources.direction[line, 0] + wy * sources.direction[line, 1] + wz * sources.direction[line, 2]
    return start, max(NEAREST_M**2, wx * wx + wy * wy + wz * wz - start * start)


@inlined
def spread(middle: Lanes, metres: Lanes, square: Lanes) -> Lanes:
    """∫ ds/r² = θ/l."""
    distance = math.sqrt(square)
    return _angle(distance * metres, square + (middle - metres * 0.5) * (middle + metres * 0.5)) / distance


@inlined
def _angle(y: Lanes, x: Lanes) -> Lanes:
    """atan2 for y ≥ 0, to 2 parts in 10⁸ (Abramowitz and Stegun, 4.4.49)."""
    t = min(y, abs(x)) / max(y, abs(x))
    t2 = t * t
    tail = 0.1065626393 + t2 * (-0.0752896400 + t2 * (0.0429096138 + t2 * (-0.0161657367 + t2 * 0.0028662257)))
    angle = t * (1 + t2 * (-0.3333314528 + t2 * (0.1999355085 + t2 * (-0.1420889944 + t2 * tail))))
    angle = where(y > abs(x), math.pi / 2 - angle, angle)
    return where(x < 0, math.pi - angle, angle)


@inlined
def stretch_of(line: int, leg: int, start: float, end: float, square: float) -> Stretch:
    return Stretch(line, leg, start, end, square, spread((start + end) / 2, end - start, square))


@inlined
def add_piece(pieces: Pieces, count: int, stretch: Stretch, gains: tuple[float, float, float]) -> int:
    """`gains` are OPEN, HOUSES and GAIN. Returns the new count: pieces that do not fit are only counted."""
    values, k = pieces.values, np.uint64(count)
    if count < len(values):
        pieces.source[k, LINE], pieces.source[k, LEG] = stretch.line, stretch.leg
        values[k, START], values[k, END], values[k, SQUARE], values[k, SPREAD] = stretch[2:]
        values[k, OPEN], values[k, HOUSES], values[k, GAIN] = gains
    return count + 1


@leaf
def add_up(pieces: Pieces, sources: SourceLines, transfer: Transfer) -> None:
    """Append the rows of the pieces' receivers. They are at most as many as the pieces."""
    source, values, start, row = pieces.source, pieces.values, pieces.start, transfer.start[0]
    for receiver in range(len(start) - 1):
        k, stop = start[receiver], start[receiver + 1]
        while k < stop:
            emitter, leg = sources.emitter[np.uint32(source[k, LINE])], source[k, LEG]
            unscreened = houses = gain = 0.0
            while k < stop and source[k, LEG] == leg and sources.emitter[np.uint32(source[k, LINE])] == emitter:
                unit = HALF_SPACE * values[k, SPREAD] * sources.share[np.uint32(source[k, LINE])]
                unscreened += unit * values[k, OPEN]
                houses += unit * values[k, HOUSES]
                gain += unit * values[k, GAIN]
                k += 1
            transfer.source[row, 0], transfer.source[row, 1] = emitter, leg
            transfer.gain[row, 0], transfer.gain[row, 1], transfer.gain[row, 2] = unscreened, houses, gain
            row += 1
        transfer.start[receiver + 1] = row
        _round_off(transfer.gain, transfer.start[receiver], row)


@inlined
def _round_off(gain: Floats, first: int, stop: int) -> None:
    """Round the faint rows of one receiver, so that a cache can be small and still give the same result."""
    whole = 0.0
    for row in range(np.uint64(first), np.uint64(stop)):
        whole += gain[row, 2]
    for row in range(np.uint64(first), np.uint64(stop)):
        faint, fainter = gain[row, 2] < _FAINT[0] * whole, gain[row, 2] < _FAINTER[0] * whole
        dropped = np.uint32(faint * _FAINT[1] + fainter * (_FAINTER[1] - _FAINT[1]))
        for kind in range(3):
            pattern = np.float32(gain[row, kind]).view(np.uint32) + (1 << dropped >> 1)
            gain[row, kind] = np.uint32(pattern >> dropped << dropped).view(np.float32)


@leaf
def scale_views(pieces: Pieces, first_view: Ints, factor: Floats) -> None:
    """Multiply the gains by a factor for each view. `first_view` is by receiver."""
    for receiver in range(len(first_view)):
        for k in range(pieces.start[receiver], pieces.start[receiver + 1]):
            scale = factor[first_view[receiver] + pieces.source[k, LEG]]
            if scale != 1:
                for column in (OPEN, HOUSES, GAIN):
                    pieces.values[k, column] *= scale


@kernel
def pieces_from(pieces: Pieces, count: int, sources: SourceLines, first_emitter: int) -> Ints:
    """The pieces of the emitters from that one on."""
    rows, found = np.empty(count, np.int32), 0
    for k in range(count):
        if sources.emitter[pieces.source[k, LINE]] >= first_emitter:
            rows[found] = k
            found += 1
    return rows[:found]
