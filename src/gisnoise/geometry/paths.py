"""Paths for the formula methods: one attenuation for each reach, and barriers source point by source point."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.diffraction import Curve
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.barriers import EDGE_COLUMNS, Barriers, add_crossing, find_shadows, screening_loss
from gisnoise.geometry.network import SourceLines
from gisnoise.geometry.pattern import PIECE_COLUMNS, Transfer, add_piece, add_up, new_transfer, project, with_room
from gisnoise.geometry.plane import norm
from gisnoise.jit import kernel, leaf

# Behind a barrier a line is sampled evenly in asinh(s/l): closely abreast of the receiver, and ever wider along the
# road, where δ shrinks slowly.
_STEP = 0.1
_LN_10_BY_10 = math.log(10) / 10


class Paths(NamedTuple):
    """What the receivers of one batch hear. A view is one receiver's sight of one reach."""

    xyz: Floats  # by receiver
    view_start: Ints  # offsets from receivers into the views
    lines: Ints  # by view: two ranges of source lines
    houses: Floats  # by view: the energy that the buildings let through


class Scratch(NamedTuple):
    walls: Ints
    shadows: Floats
    edges: Floats
    doubled: Ints  # one cell: how many paths went over two barriers


@kernel
def make_scratch(barriers: Barriers) -> Scratch:
    walls = len(barriers.segments)
    return Scratch(
        np.empty(walls, np.int32), np.empty((walls, 2)), np.empty((walls, EDGE_COLUMNS)), np.zeros(1, np.int64)
    )


@kernel
def trace_transfer(paths: Paths, sources: SourceLines, barriers: Barriers, curve: Curve) -> tuple[Transfer, bool]:
    """The transfer, with spare rows at its end, and whether any path went over two barriers."""
    transfer, pieces, scratch = new_transfer(len(paths.xyz)), np.empty((1024, PIECE_COLUMNS)), make_scratch(barriers)
    for receiver in range(len(paths.xyz)):
        count = trace(paths, receiver, sources, barriers, curve, scratch, pieces)
        if count > len(pieces):
            pieces = np.empty((2 * count, PIECE_COLUMNS))
            trace(paths, receiver, sources, barriers, curve, scratch, pieces)
        if transfer.start[receiver] + count > len(transfer.gain):
            transfer = with_room(transfer, receiver, count)
        add_up(pieces, count, sources, transfer, receiver)
    return transfer, scratch.doubled[0] > 0


@leaf
def trace(
    paths: Paths,
    receiver: int,
    sources: SourceLines,
    barriers: Barriers,
    curve: Curve,
    scratch: Scratch,
    pieces: Floats,
) -> int:
    """One receiver's unit pattern."""
    x, y, z = paths.xyz[receiver, 0], paths.xyz[receiver, 1], paths.xyz[receiver, 2]
    count = 0
    for view in range(paths.view_start[receiver], paths.view_start[receiver + 1]):
        houses, reach = paths.houses[view], view - paths.view_start[receiver]
        for part in (0, 2):
            for line in range(paths.lines[view, part], paths.lines[view, part + 1]):
                if len(barriers.segments):
                    count = _screened(sources, line, x, y, z, houses, reach, barriers, curve, scratch, pieces, count)
                else:
                    start, square = project(sources, line, x, y, z)
                    count = add_piece(
                        pieces, count, line, start, start + sources.length[line], square, houses, houses, reach
                    )
    return count


@leaf
def _screened(
    sources: SourceLines,
    line: int,
    x: float,
    y: float,
    z: float,
    houses: float,
    reach: int,
    barriers: Barriers,
    curve: Curve,
    scratch: Scratch,
    pieces: Floats,
    count: int,
) -> int:
    """Add one source line, cut at the ends of every shadow. A path takes the larger of its two attenuations."""
    ax, ay, az = sources.origin[line, 0], sources.origin[line, 1], sources.origin[line, 2]
    ux, uy, uz = sources.direction[line, 0], sources.direction[line, 1], sources.direction[line, 2]
    length, shadows = sources.length[line], scratch.shadows
    walls = find_shadows(barriers, x, y, ax, ay, ax + ux * length, ay + uy * length, scratch.walls, shadows)
    origin, square = project(sources, line, x, y, z)
    scale, done = math.sqrt(square), 0.0
    while done < 1:
        cut, hidden = _next_cut(shadows, walls, done)
        start, end = origin + done * length, origin + cut * length
        if not hidden:
            count = add_piece(pieces, count, line, start, end, square, houses, houses, reach)
        else:
            low, high = math.asinh(start / scale), math.asinh(end / scale)
            steps = int((high - low) / _STEP) + 1
            for step in range(steps):
                along = scale * math.sinh(low + (step + 0.5) * (high - low) / steps) - origin
                sx, sy, crossed = ax + ux * along, ay + uy * along, 0
                for k in range(walls):
                    if shadows[k, 0] <= done < shadows[k, 1]:
                        crossed = add_crossing(barriers, scratch.walls[k], sx, sy, x, y, scratch.edges, crossed)
                loss, doubled = screening_loss(
                    scratch.edges, crossed, az + uz * along, norm(x - sx, y - sy), z, sources.c_spec[line], curve
                )
                scratch.doubled[0] += doubled
                end = scale * math.sinh(low + (step + 1) * (high - low) / steps)
                count = add_piece(
                    pieces, count, line, start, end, square, houses, min(houses, math.exp(loss * _LN_10_BY_10)), reach
                )
                start = end
        done = cut
    return count


@leaf
def _next_cut(shadows: Floats, walls: int, done: float) -> tuple[float, bool]:
    """Where the set of shadows next changes after `done`, and whether there are any until then."""
    cut, hidden = 1.0, False
    for k in range(walls):
        if shadows[k, 0] > done:
            cut = min(cut, shadows[k, 0])
        elif shadows[k, 1] > done:
            cut, hidden = min(cut, shadows[k, 1]), True
    return cut, hidden
