"""The formula methods' short cut: level lines with nothing in the way but their own structure.

Nearly all lines are such. What they look like in plan is worked out once for a position and shared by its floors, and
they are summed straight into a `Transfer`. `trace_pieces` gives the same, piece by piece.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from gisnoise.acoustics.diffraction import Curve
from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.geometry.plane import Point
from gisnoise.geometry.receivers import Receiver, Receivers
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import FORM, HALF, NONE, OFFSET, RISE, detour_delta, over_edge
from gisnoise.propagation.edges import Diffraction, gain_at, root_of
from gisnoise.propagation.formula.pieces import STRUCTURE_STEP, Houses
from gisnoise.propagation.pattern import NEAREST_M, Transfer, spread
from gisnoise.propagation.sampling import even_steps, next_step
from gisnoise.propagation.screens import Screens, line_shadows
from gisnoise.support.arrays import Floats, Index, Ints
from gisnoise.support.jit import inlined, inner, kernel, leaf
from gisnoise.support.simd import PACK, get, place, put

# The rows of a piece, after the four of its cross-section. In plan: the position's offset to its left, where it starts,
# ends and is sampled, its elevation, its intensity for unit spread, its c_spec, and its row of the transfer.
_LEFT, _START, _END, _MIDDLE, _Z, _UNIT, _C_SPEC, _ROW = range(4, 12)
# For one floor: its intensity, and the kind of edge (−1 for none) with its place in the table of gains.
_OPEN, _KIND, _ROOT = range(12, 15)
_ROWS = 15
# Columns of the sums: what has no edge, what has one, what gets over that, and the share that passes the buildings.
_PLAIN, _EDGED, _OVER, _HOUSES = range(4)


class _Room(NamedTuple):
    """Working space for one position at a time."""

    plain: Floats  # pieces, in the packs of `simd`
    edged: Floats
    row_of: Ints  # by emitter: its row on the leg in hand, or −1
    source: Ints  # by row: emitter and leg
    sums: Floats  # by row


class _InPlan(NamedTuple):
    """A source line as one position sees it."""

    line: Index
    row: int  # of the transfer
    left: float  # the position's offset to the left of the line


@kernel
def split_lines(xy: Floats, heard: HeardLines, screens: Screens, first_portal: int) -> tuple[HeardLines, HeardLines]:
    """Of the lines that the positions `xy` hear, those that `sum_level_lines` can take, and the others."""
    sources, starts = screens.sources, np.zeros((2, len(heard.line_start)), np.int64)
    clear, other = np.empty_like(heard.lines), np.empty_like(heard.lines)
    for position in range(len(xy)):
        receiver = Receiver(xy[position, 0], xy[position, 1], 0.0, 0.0)
        for leg in range(heard.leg_start[position], heard.leg_start[position + 1]):
            clears, others = starts[0, leg], starts[1, leg]
            for entry in range(heard.line_start[leg], heard.line_start[leg + 1]):
                line = heard.lines[entry]
                level = len(screens.terrain.z) == 0 and sources.direction[line, 2] == 0
                if level and sources.emitter[line] < first_portal and not line_shadows(screens, line, receiver):
                    clear[clears] = line
                    clears += 1
                else:
                    other[others] = line
                    others += 1
            starts[0, leg + 1], starts[1, leg + 1] = clears, others
    return (
        HeardLines(heard.leg_start, starts[0], clear[: starts[0, -1]]),
        HeardLines(heard.leg_start, starts[1], other[: starts[1, -1]]),
    )


def sum_level_lines(receivers: Receivers, heard: HeardLines, houses: Houses, screens: Screens) -> Transfer:
    lines = np.diff(heard.line_start[heard.leg_start])
    emitters, most = screens.sources.emitter.max(initial=0) + 1, lines.max(initial=0)
    rows = np.minimum(lines, emitters * np.diff(heard.leg_start))[receivers.position].sum()
    transfer = Transfer.empty(np.zeros(len(receivers.z) + 1, np.int64), rows)
    plain, row_of = np.ones((most // PACK + 1) * PACK * _ROWS), np.full(emitters, -1)
    room = _Room(plain, np.ones(2 * len(plain)), row_of, np.empty((most, 2), np.int32), np.empty((most, 4)))
    while not _sum(receivers, heard, houses, screens, room, transfer):
        room = room._replace(edged=np.ones(4 * len(room.edged)))
    return transfer.trimmed()


@leaf
def _sum(
    receivers: Receivers, heard: HeardLines, houses: Houses, screens: Screens, room: _Room, transfer: Transfer
) -> bool:
    """False if `room` is too small."""
    laid, rows, plain, edged, sums = -1, 0, 0, 0, room.sums
    for receiver in range(len(receivers.z)):
        if receivers.position[receiver] != laid:
            laid = receivers.position[receiver]
            point = Point(receivers.positions.xy[laid, 0], receivers.positions.xy[laid, 1])
            rows, plain, edged = _lay_out(heard, laid, point, screens.sources, room)
            if edged * _ROWS >= len(room.edged):
                return False
        z, first = receivers.z[receiver], transfer.start[receiver]
        for row in range(uint32(rows)):
            sums[row, _PLAIN] = sums[row, _EDGED] = sums[row, _OVER] = 0.0
            sums[row, _HOUSES] = houses.gain[uint64(houses.view_start[receiver] + room.source[row, 1])]
        _add_plain(room.plain, plain, z, sums)
        _add_edged(room.edged, edged, z, screens.diffraction, sums)
        for row in range(uint32(rows)):
            out, whole = uint64(first + row), sums[row, _PLAIN] + sums[row, _EDGED]
            transfer.source[out, 0], transfer.source[out, 1] = room.source[row, 0], room.source[row, 1]
            transfer.gain[out, 0], transfer.gain[out, 1] = whole, whole * sums[row, _HOUSES]
            transfer.gain[out, 2] = sums[row, _PLAIN] * sums[row, _HOUSES] + sums[row, _OVER]
        transfer.start[receiver + 1] = first + rows
    return True


@inner
def _lay_out(heard: HeardLines, position: int, point: Point, sources: SourceLines, room: _Room) -> tuple[int, int, int]:
    """Fill `room` with a position's pieces. Returns the number of rows, of plain pieces and of those with an edge."""
    (x, y), first = point, heard.leg_start[position]
    rows = plain = edged = 0
    for leg in range(first, heard.leg_start[position + 1]):
        before = rows
        for entry in range(uint64(heard.line_start[leg]), uint64(heard.line_start[leg + 1])):
            line = uint32(heard.lines[entry])
            emitter = uint32(sources.emitter[line])
            row = room.row_of[emitter]
            row, rows = rows if row < 0 else row, rows + (row < 0)
            room.row_of[emitter], room.source[uint32(row), 0], room.source[uint32(row), 1] = row, emitter, leg - first
            dx, dy = x - sources.origin[line, 0], y - sources.origin[line, 1]
            ux, uy = sources.direction[line, 0], sources.direction[line, 1]
            seen, start = _InPlan(line, row, dy * ux - dx * uy), -(dx * ux + dy * uy)
            if sources.cross_section[line, FORM] == NONE:
                _place(room.plain, place(plain, _ROWS), sources, seen, start, start + sources.length[line])
                plain += 1
            else:
                edged = _cut(room.edged, edged, sources, seen, start)
        for row in range(before, rows):
            room.row_of[room.source[row, 0]] = -1
    return rows, plain, edged


@inlined
def _cut(table: Floats, count: int, sources: SourceLines, seen: _InPlan, start: float) -> int:
    """Add a line that has an edge, in the steps of the floor nearest to it. Pieces that do not fit are only counted."""
    line, left = seen.line, seen.left
    stop, square = start + float(sources.length[line]), max(NEAREST_M**2, left * left)
    low, half_step, steps = even_steps(start, stop, square, STRUCTURE_STEP)
    for step in range(steps if (count + steps) * _ROWS < len(table) else 0):
        low, middle, end = next_step(low, half_step, square)
        at, end = place(count + step, _ROWS), stop if step == steps - 1 else end
        _place(table, at, sources, seen, start, end)
        for column in (OFFSET, HALF, RISE, FORM):
            put(table, at, column, sources.cross_section[line, column])
        put(table, at, _MIDDLE, middle)
        put(table, at, _C_SPEC, sources.c_spec[line])
        start = end
    return count + steps


@inlined
def _place(table: Floats, at: uint64, sources: SourceLines, seen: _InPlan, start: float, end: float) -> None:
    line, row, left = seen
    put(table, at, _LEFT, left)
    put(table, at, _START, start)
    put(table, at, _END, end)
    put(table, at, _Z, sources.origin[line, 2])
    put(table, at, _UNIT, HALF_SPACE * sources.share[line])
    put(table, at, _ROW, row)


@inlined
def _intensity(table: Floats, at: uint64, z: float) -> float:
    left, up = get(table, at, _LEFT), z - get(table, at, _Z)
    square = max(NEAREST_M**2, left * left + up * up)
    return get(table, at, _UNIT) * spread(get(table, at, _START), get(table, at, _END), square)


@inner
def _add_plain(table: Floats, count: int, z: float, sums: Floats) -> None:
    for done in range(0, count, PACK):
        first, filled = uint64(done * _ROWS), uint64(min(PACK, count - done))
        for k in range(PACK):
            put(table, first + uint64(k), _OPEN, _intensity(table, first + uint64(k), z))
        for at in range(first, first + filled):
            row = uint32(get(table, at, _ROW))
            sums[row, _PLAIN] += get(table, at, _OPEN)


@inner
def _add_edged(table: Floats, count: int, z: float, diffraction: Diffraction, sums: Floats) -> None:
    """A path takes the larger of its two attenuations."""
    for done in range(0, count, PACK):
        first, filled = uint64(done * _ROWS), uint64(min(PACK, count - done))
        for k in range(PACK):
            _meet_edge(table, first + uint64(k), z, diffraction.curve)
        for at in range(first, first + filled):
            row, kind = uint32(get(table, at, _ROW)), int(get(table, at, _KIND))
            gain = gain_at(diffraction, get(table, at, _ROOT), kind) if kind >= 0 else 1.0
            sums[row, _EDGED] += get(table, at, _OPEN)
            sums[row, _OVER] += get(table, at, _OPEN) * min(gain, sums[row, _HOUSES])


@inlined
def _meet_edge(table: Floats, at: uint64, z: float, curve: Curve) -> None:
    cross_section = get(table, at, OFFSET), get(table, at, HALF), get(table, at, RISE), get(table, at, FORM)
    detour = over_edge(*cross_section, get(table, at, _LEFT), z - get(table, at, _Z))
    delta = detour_delta(detour, get(table, at, _MIDDLE))
    put(table, at, _ROOT, root_of(curve, delta, get(table, at, _C_SPEC), detour.kind))
    put(table, at, _KIND, float(detour.kind) if detour.sign != 0 else -1.0)
    put(table, at, _OPEN, _intensity(table, at, z))
