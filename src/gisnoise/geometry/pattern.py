"""The unit pattern (ユニットパターン): the pieces of source line that one receiver hears, and what screens each.

Every method reduces its paths to this one form, and the levels are sums over it.
"""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.network import SourceLines
from gisnoise.jit import kernel, leaf

# Columns of a piece. START and END are metres along the line from the foot of the receiver's perpendicular, whose
# length squared is SQUARE. SPREAD is ∫ ds/r². HOUSES is the energy that buildings let through, and GAIN what
# buildings and barriers together do. REACH counts through the receiver's reaches.
LINE, START, END, SQUARE, SPREAD, HOUSES, GAIN, REACH = range(8)
PIECE_COLUMNS = 8

_NEAREST_M = 0.1  # keeps a receiver on a source line finite


class Transfer(NamedTuple):
    """Unit patterns summed for each emitter and reach. It holds all that geometry contributes, and no traffic."""

    start: Ints  # offsets from receivers into the rows below
    source: Ints  # the emitter, and which of the receiver's reaches it is on
    gain: Floats  # intensity for unit power a metre: open, behind buildings, behind everything


@leaf
def project(sources: SourceLines, line: int, x: float, y: float, z: float) -> tuple[float, float]:
    """START of a whole line, and SQUARE."""
    wx, wy, wz = sources.origin[line, 0] - x, sources.origin[line, 1] - y, sources.origin[line, 2] - z
    start = wx * sources.direction[line, 0] + wy * sources.direction[line, 1] + wz * sources.direction[line, 2]
    return start, max(_NEAREST_M**2, wx * wx + wy * wy + wz * wz - start * start)


@leaf
def spread(start: float, end: float, square: float) -> float:
    """∫ ds/r² = θ/l. Most pieces subtend a small angle, where a series does without the root and the arctangent."""
    length, dot = end - start, square + start * end
    if dot > 0:
        ratio = length / dot
        tangent2 = square * ratio * ratio
        if tangent2 < 0.04:
            return ratio * (1 + tangent2 * (-1 / 3 + tangent2 * (1 / 5 - tangent2 * (1 / 7))))
    distance = math.sqrt(square)
    return math.atan2(distance * length, dot) / distance


@leaf
def add_piece(
    pieces: Floats,
    count: int,
    line: int,
    start: float,
    end: float,
    square: float,
    houses: float,
    gain: float,
    reach: int,
) -> int:
    """Returns the new count. Pieces that do not fit are only counted, so that the caller can make room and retry."""
    if count < len(pieces):
        pieces[count, LINE], pieces[count, START], pieces[count, END], pieces[count, SQUARE] = line, start, end, square
        pieces[count, SPREAD] = spread(start, end, square)
        pieces[count, HOUSES], pieces[count, GAIN], pieces[count, REACH] = houses, gain, reach
    return count + 1


@kernel
def new_transfer(receivers: int) -> Transfer:
    rows = 48 * receivers + 64
    return Transfer(np.zeros(receivers + 1, np.int64), np.empty((rows, 2), np.int32), np.empty((rows, 3), np.float32))


@kernel
def with_room(transfer: Transfer, receiver: int, rows: int) -> Transfer:
    """A larger copy, with room for that many rows from this receiver on."""
    used = transfer.start[receiver]
    source, gain = np.empty((2 * used + rows, 2), np.int32), np.empty((2 * used + rows, 3), np.float32)
    for row in range(used):
        source[row, 0], source[row, 1] = transfer.source[row, 0], transfer.source[row, 1]
        gain[row, 0], gain[row, 1], gain[row, 2] = transfer.gain[row, 0], transfer.gain[row, 1], transfer.gain[row, 2]
    return Transfer(transfer.start, source, gain)


@leaf
def add_up(pieces: Floats, count: int, sources: SourceLines, transfer: Transfer, receiver: int) -> None:
    """Append one receiver's rows, which are at most as many as its pieces."""
    row, k = transfer.start[receiver], 0
    while k < count:
        emitter, reach = sources.emitter[int(pieces[k, LINE])], pieces[k, REACH]
        unscreened = houses = gain = 0.0
        while k < count and pieces[k, REACH] == reach and sources.emitter[int(pieces[k, LINE])] == emitter:
            unit = HALF_SPACE * pieces[k, SPREAD] * sources.share[int(pieces[k, LINE])]
            unscreened, houses, gain = (
                unscreened + unit,
                houses + unit * pieces[k, HOUSES],
                gain + unit * pieces[k, GAIN],
            )
            k += 1
        transfer.source[row, 0], transfer.source[row, 1] = emitter, reach
        transfer.gain[row, 0], transfer.gain[row, 1], transfer.gain[row, 2] = unscreened, houses, gain
        row += 1
    transfer.start[receiver + 1] = row
