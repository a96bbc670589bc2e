"""The unit pattern (ユニットパターン): the pieces of source line that one receiver hears, and what screens each.

Every method reduces its paths to this one form, and the levels are sums over it.
"""

import math
from typing import NamedTuple

from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.network import SourceLines
from gisnoise.jit import leaf

# Columns of a piece. START and END are metres along the line from the foot of the receiver's perpendicular, whose
# length squared is SQUARE. SPREAD is ∫ ds/r². HOUSES is the energy that buildings let through, and GAIN what
# buildings and barriers together do. TAG is the method's own label for the piece.
LINE, START, END, SQUARE, SPREAD, HOUSES, GAIN, TAG = range(8)
PIECE_COLUMNS = 8

_NEAREST_M = 0.1  # keeps a receiver on a source line finite


class Power(NamedTuple):
    """What each source line radiates."""

    per_metre: Floats  # day, night; pW
    c_spec: Floats
    section: Ints
    group: Ints  # lines whose roads carry the same flags


class Sums(NamedTuple):
    """By receiver."""

    energy: Floats  # [receiver, (open, behind buildings, behind everything), (day, night)]
    section: Ints  # the loudest, or −1
    by_group: Floats  # day and night together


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
    pieces: Floats, count: int, line: int, start: float, end: float, square: float, houses: float, gain: float, tag: int
) -> int:
    """Returns the new count. Pieces that do not fit are only counted, so that the caller can make room and retry."""
    if count < len(pieces):
        pieces[count, LINE], pieces[count, START], pieces[count, END], pieces[count, SQUARE] = line, start, end, square
        pieces[count, SPREAD] = spread(start, end, square)
        pieces[count, HOUSES], pieces[count, GAIN], pieces[count, TAG] = houses, gain, tag
    return count + 1


@leaf
def add_up(
    pieces: Floats, count: int, power: Power, sums: Sums, receiver: int, by_section: Floats, by_tag: Floats
) -> None:
    """Fill in one receiver's sums, and add its energy to `by_tag`. `by_section` is scratch, left at zero."""
    open_day = open_night = houses_day = houses_night = day = night = most = 0.0
    loudest = -1
    for k in range(count):
        line, unit = int(pieces[k, LINE]), pieces[k, SPREAD] * HALF_SPACE
        by_day, by_night = unit * power.per_metre[line, 0], unit * power.per_metre[line, 1]
        houses, gain = pieces[k, HOUSES], pieces[k, GAIN]
        open_day, open_night = open_day + by_day, open_night + by_night
        houses_day, houses_night = houses_day + by_day * houses, houses_night + by_night * houses
        day, night = day + by_day * gain, night + by_night * gain
        both, section = (by_day + by_night) * gain, power.section[line]
        by_tag[int(pieces[k, TAG])] += both
        sums.by_group[receiver, power.group[line]] += both
        by_section[section] += both
        if by_section[section] > most:
            loudest, most = section, by_section[section]
    for k in range(count):
        by_section[power.section[int(pieces[k, LINE])]] = 0.0
    energy = sums.energy
    energy[receiver, 0, 0], energy[receiver, 1, 0], energy[receiver, 2, 0] = open_day, houses_day, day
    energy[receiver, 0, 1], energy[receiver, 1, 1], energy[receiver, 2, 1] = open_night, houses_night, night
    sums.section[receiver] = loudest
