"""The formula methods' short cut: level lines with nothing in the way but their own structure.

Nearly all lines are such. What they look like in plan is worked out once for a position and shared by its floors, and
they are summed straight into a `Transfer`. `trace_paths` gives the same, piece by piece.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from gisnoise.acoustics.diffraction import Curve
from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.arrays import Floats, Index, Ints
from gisnoise.geometry.paths import STRUCTURE_STEP, even_steps, next_step
from gisnoise.geometry.pattern import NEAREST_M, Listeners, Transfer, spread
from gisnoise.geometry.screens import Eye, Scratch, Screens, gain_at, line_shadows, make_scratch, root_of
from gisnoise.geometry.simd import BLOCK, get, place, put
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import FORM, HALF, NONE, OFFSET, RISE, detour_delta, over_edge
from gisnoise.jit import inlined, inner, kernel, leaf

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

    plain: Floats  # pieces, in the blocks of `simd`
    edged: Floats
    row_of: Ints  # by emitter: its row on the reach in hand, or −1
    heard: Ints  # by row: emitter and reach
    sums: Floats  # by row


def split_listeners(
    listeners: Listeners, sources: SourceLines, screens: Screens, first_portal: int
) -> tuple[Listeners, Listeners]:
    """The listeners with only the lines that `sum_stacks` can take, and with only the others."""
    starts, clear, others = _split(listeners, sources, screens, first_portal, make_scratch(screens.barriers))
    return listeners._replace(line_start=starts[0], lines=clear), listeners._replace(line_start=starts[1], lines=others)


@kernel
def _split(
    listeners: Listeners, sources: SourceLines, screens: Screens, first_portal: int, scratch: Scratch
) -> tuple[Ints, Ints, Ints]:
    starts = np.zeros((2, len(listeners.line_start)), np.int64)
    clear, other = np.empty_like(listeners.lines), np.empty_like(listeners.lines)
    for position in range(len(listeners.xy)):
        eye = Eye(listeners.xy[position, 0], listeners.xy[position, 1], 0.0, 0.0)
        for reach in range(listeners.reach_start[position], listeners.reach_start[position + 1]):
            clears, others = starts[0, reach], starts[1, reach]
            for entry in range(listeners.line_start[reach], listeners.line_start[reach + 1]):
                line = listeners.lines[entry]
                level = len(screens.relief.z) == 0 and sources.direction[line, 2] == 0
                if (
                    level
                    and sources.emitter[line] < first_portal
                    and not line_shadows(screens, sources, line, eye, scratch)
                ):
                    clear[clears] = line
                    clears += 1
                else:
                    other[others] = line
                    others += 1
            starts[0, reach + 1], starts[1, reach + 1] = clears, others
    return starts, clear[: starts[0, -1]], other[: starts[1, -1]]


def sum_stacks(
    listeners: Listeners, view_start: Ints, houses: Floats, sources: SourceLines, screens: Screens
) -> Transfer:
    """`houses` is the energy that buildings let through, by view."""
    lines = np.diff(listeners.line_start[listeners.reach_start])
    emitters, most = sources.emitter.max(initial=0) + 1, lines.max(initial=0)
    rows = np.minimum(lines, emitters * np.diff(listeners.reach_start))[listeners.position].sum()
    transfer = Transfer.empty(np.zeros(len(listeners.z) + 1, np.int64), rows)
    plain, row_of = np.ones((most // BLOCK + 1) * BLOCK * _ROWS), np.full(emitters, -1)
    room = _Room(plain, np.ones(2 * len(plain)), row_of, np.empty((most, 2), np.int32), np.empty((most, 4)))
    while not _sum(listeners, view_start, houses, sources, screens, room, transfer):
        room = room._replace(edged=np.ones(4 * len(room.edged)))
    return transfer.trimmed()


@leaf
def _sum(
    listeners: Listeners, view_start: Ints, houses: Floats, sources: SourceLines, screens: Screens, room: _Room,
    transfer: Transfer,
) -> bool:  # fmt: skip
    """False if `room` is too small."""
    laid, rows, plain, edged, sums = -1, 0, 0, 0, room.sums
    for receiver in range(len(listeners.z)):
        if listeners.position[receiver] != laid:
            laid = listeners.position[receiver]
            rows, plain, edged = _lay_out(listeners, laid, sources, room)
            if edged * _ROWS >= len(room.edged):
                return False
        z, first = listeners.z[receiver], transfer.start[receiver]
        for row in range(uint32(rows)):
            sums[row, _PLAIN] = sums[row, _EDGED] = sums[row, _OVER] = 0.0
            sums[row, _HOUSES] = houses[uint64(view_start[receiver] + room.heard[row, 1])]
        _add_plain(room.plain, plain, z, sums)
        _add_edged(room.edged, edged, z, screens, sums)
        for row in range(uint32(rows)):
            out, whole = uint64(first + row), sums[row, _PLAIN] + sums[row, _EDGED]
            transfer.source[out, 0], transfer.source[out, 1] = room.heard[row, 0], room.heard[row, 1]
            transfer.gain[out, 0], transfer.gain[out, 1] = whole, whole * sums[row, _HOUSES]
            transfer.gain[out, 2] = sums[row, _PLAIN] * sums[row, _HOUSES] + sums[row, _OVER]
        transfer.start[receiver + 1] = first + rows
    return True


@inner
def _lay_out(listeners: Listeners, position: int, sources: SourceLines, room: _Room) -> tuple[int, int, int]:
    """Fill `room` with a position's pieces. Returns the number of rows, of plain pieces and of those with an edge."""
    x, y, first = listeners.xy[position, 0], listeners.xy[position, 1], listeners.reach_start[position]
    rows = plain = edged = 0
    for reach in range(first, listeners.reach_start[position + 1]):
        before = rows
        for entry in range(uint64(listeners.line_start[reach]), uint64(listeners.line_start[reach + 1])):
            line = uint32(listeners.lines[entry])
            emitter = uint32(sources.emitter[line])
            row = room.row_of[emitter]
            row, rows = rows if row < 0 else row, rows + (row < 0)
            room.row_of[emitter], room.heard[uint32(row), 0], room.heard[uint32(row), 1] = row, emitter, reach - first
            dx, dy = x - sources.origin[line, 0], y - sources.origin[line, 1]
            ux, uy = sources.direction[line, 0], sources.direction[line, 1]
            left, start = dy * ux - dx * uy, -(dx * ux + dy * uy)
            if sources.section[line, FORM] == NONE:
                _place(room.plain, place(plain, _ROWS), sources, line, row, left, start, start + sources.length[line])
                plain += 1
            else:
                edged = _cut(room.edged, edged, sources, line, row, left, start)
        for row in range(before, rows):
            room.row_of[room.heard[row, 0]] = -1
    return rows, plain, edged


@inlined
def _cut(table: Floats, count: int, sources: SourceLines, line: Index, row: int, left: float, start: float) -> int:
    """Add a line that has an edge, in the steps of the floor nearest to it. Pieces that do not fit are only counted."""
    stop, square = start + float(sources.length[line]), max(NEAREST_M**2, left * left)
    low, half_step, steps = even_steps(start, stop, square, STRUCTURE_STEP)
    for step in range(steps if (count + steps) * _ROWS < len(table) else 0):
        low, middle, end = next_step(low, half_step, square)
        at, end = place(count + step, _ROWS), stop if step == steps - 1 else end
        _place(table, at, sources, line, row, left, start, end)
        for column in (OFFSET, HALF, RISE, FORM):
            put(table, at, column, sources.section[line, column])
        put(table, at, _MIDDLE, middle)
        put(table, at, _C_SPEC, sources.c_spec[line])
        start = end
    return count + steps


@inlined
def _place(
    table: Floats, at: uint64, sources: SourceLines, line: Index, row: int, left: float, start: float, end: float
) -> None:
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
    for done in range(0, count, BLOCK):
        first, lanes = uint64(done * _ROWS), uint64(min(BLOCK, count - done))
        for lane in range(BLOCK):
            put(table, first + uint64(lane), _OPEN, _intensity(table, first + uint64(lane), z))
        for at in range(first, first + lanes):
            row = uint32(get(table, at, _ROW))
            sums[row, _PLAIN] += get(table, at, _OPEN)


@inner
def _add_edged(table: Floats, count: int, z: float, screens: Screens, sums: Floats) -> None:
    """A path takes the larger of its two attenuations."""
    for done in range(0, count, BLOCK):
        first, lanes = uint64(done * _ROWS), uint64(min(BLOCK, count - done))
        for lane in range(BLOCK):
            _meet_edge(table, first + uint64(lane), z, screens.curve)
        for at in range(first, first + lanes):
            row, kind = uint32(get(table, at, _ROW)), int(get(table, at, _KIND))
            gain = gain_at(screens, get(table, at, _ROOT), kind) if kind >= 0 else 1.0
            sums[row, _EDGED] += get(table, at, _OPEN)
            sums[row, _OVER] += get(table, at, _OPEN) * min(gain, sums[row, _HOUSES])


@inlined
def _meet_edge(table: Floats, at: uint64, z: float, curve: Curve) -> None:
    section = get(table, at, OFFSET), get(table, at, HALF), get(table, at, RISE), get(table, at, FORM)
    detour = over_edge(*section, get(table, at, _LEFT), z - get(table, at, _Z))
    delta = detour_delta(detour, get(table, at, _MIDDLE))
    put(table, at, _ROOT, root_of(curve, delta, get(table, at, _C_SPEC), detour.kind))
    put(table, at, _KIND, float(detour.kind) if detour.sign != 0 else -1.0)
    put(table, at, _OPEN, _intensity(table, at, z))
