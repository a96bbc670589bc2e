"""Cutting source lines into sectors of a position's fan. The cuts are in plan, so all of its floors share them."""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64

from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.blocks import C_SPEC, METRES, ROWS, SOURCE_UP, SPAN, cell
from gisnoise.geometry.pattern import Listeners
from gisnoise.geometry.plane import norm
from gisnoise.geometry.screens import Eye, Scratch, Screens, line_shadows, next_cut
from gisnoise.geometry.simd import BLOCK
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.structures import FORM, NONE, OFFSET, RISE, SOFFIT
from gisnoise.geometry.sweep import Fan, bearing
from gisnoise.jit import inlined, inner

# Columns of a line that has been cut: the source line, 2 if it stands for the next one too, its reach, where its
# sectors stop, and whether a barrier or the terrain can touch it.
SOURCE, LANES, OF_REACH, STOP, SCREENED = range(5)
# Columns of a sector: metres along its line, and the fraction of the line whose shadows apply (−1 for none).
FROM, TO, SHADOWS = range(3)
# From this many times their offset, a road's two source lines take the paths of its centreline.
_FAR_OFFSETS = 8.0


class Sectors(NamedTuple):
    lines: Ints
    ray: Ints  # by sector
    ends: Floats  # by sector
    blocks: Floats  # see `blocks`

    @classmethod
    def empty(cls, blocks: int) -> "Sectors":
        size = blocks * BLOCK
        return cls(
            np.empty((size, 5), np.int32), np.zeros(size, np.int32), np.empty((size, 3)), np.ones(size * ROWS, float32)
        )


@inner
def cut_lines(
    listeners: Listeners, position: int, eye: Eye, nx: float, ny: float, sources: SourceLines, screens: Screens,
    pair_lanes: bool, fan: Fan, scratch: Scratch, sectors: Sectors,
) -> tuple[int, int]:  # fmt: skip
    """Fill `sectors`. Returns the number of lines and of sectors, or −1 if they do not fit."""
    first, lines, count = listeners.reach_start[position], 0, 0
    for reach in range(first, listeners.reach_start[position + 1]):
        k = listeners.line_start[reach]
        while k < listeners.line_start[reach + 1]:
            line = listeners.lines[k]
            walls = line_shadows(screens, sources, line, eye, scratch)
            screened = walls > 0 or len(screens.relief.z) > 0
            paired = (
                pair_lanes
                and not screened
                and sources.section[line, FORM] == NONE
                and _far_pair(sources, line, eye)
                and line_shadows(screens, sources, line + 1, eye, scratch) == 0
            )
            count = _cut_line(sources, line, line + paired, eye, nx, ny, walls, fan, scratch, sectors, count)
            if max(count, lines) >= len(sectors.ray):
                return -1, -1
            row = sectors.lines
            row[lines, SOURCE], row[lines, LANES], row[lines, OF_REACH] = line, 1 + paired, reach - first
            row[lines, STOP], row[lines, SCREENED] = count, screened
            lines, k = lines + 1, k + 1 + paired
    return lines, count


@inlined
def _far_pair(sources: SourceLines, line: int, eye: Eye) -> bool:
    """Whether this line and the next are the two directions of one segment, and far enough away to share paths."""
    offset, origin, unit = sources.section[line, OFFSET], sources.origin, sources.direction
    left = (origin[line, 1] - eye.y) * unit[line, 0] - (origin[line, 0] - eye.x) * unit[line, 1]
    return offset > 0 and abs(left - offset) >= _FAR_OFFSETS * offset


@inlined
def _cut_line(
    sources: SourceLines, line: int, other: int, eye: Eye, nx: float, ny: float, walls: int, fan: Fan, scratch: Scratch,
    sectors: Sectors, count: int,
) -> int:  # fmt: skip
    """Cut the line midway between two at the borders of sectors and shadows, and where its distance has changed."""
    origin, unit, length, rays = sources.origin, sources.direction, sources.length[line], len(fan.direction)
    dx, dy = (origin[line, 0] + origin[other, 0]) / 2 - eye.x, (origin[line, 1] + origin[other, 1]) / 2 - eye.y
    u, v = dx * nx + dy * ny, dy * nx - dx * ny
    du, dv = unit[line, 0] * nx + unit[line, 1] * ny, unit[line, 1] * nx - unit[line, 0] * ny
    turn, longest = 1 if u * dv - v * du > 0 else -1, 64 / rays
    # Sound leaves a parapet or a cutting over its top, and meets the buildings from there.
    lift = 0.0 if sources.section[line, FORM] == SOFFIT else sources.section[line, RISE]
    source_up, rise, c_spec = origin[line, 2] + lift - eye.ground, unit[line, 2], float32(sources.c_spec[line])
    ray, metres, done = min(int(bearing(float32(u), float32(v), rays)), rays - 1), 0.0, 0.0
    cut, hidden = next_cut(scratch, walls, done)
    while metres < length and count < len(sectors.ray):
        side = uint64(ray + (turn > 0))
        approach = du * fan.border[side, 1] - dv * fan.border[side, 0]
        border = (v * fan.border[side, 0] - u * fan.border[side, 1]) / approach if turn * approach < 0 else np.inf
        end = min(border, cut * length, metres + longest * (max(abs(u + du * metres), abs(v + dv * metres)) + 1))
        if end > metres:
            at, middle = uint64(count), (metres + end) / 2
            sectors.ray[at], sectors.ends[at, FROM], sectors.ends[at, TO] = ray, metres, end
            sectors.ends[at, SHADOWS] = done if hidden else -1.0
            sectors.blocks[cell(at, SPAN)] = max(1e-3, norm(u + du * middle, v + dv * middle))
            sectors.blocks[cell(at, SOURCE_UP)], sectors.blocks[cell(at, METRES)] = (
                source_up + rise * middle,
                end - metres,
            )
            sectors.blocks[cell(at, C_SPEC)] = c_spec
            metres, count = end, count + 1
        if metres >= cut * length and cut < 1:
            done = cut
            cut, hidden = next_cut(scratch, walls, done)
        if metres >= border:
            ray += turn
            ray = 0 if ray == rays else rays - 1 if ray < 0 else ray
    return count
