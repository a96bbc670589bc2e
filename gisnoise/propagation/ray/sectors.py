"""Cutting source lines into sectors of a position's fan. The cuts are in plan, so all of its floors share them."""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64

from gisnoise.geometry.plane import Point, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import FORM, NONE, OFFSET, RISE, SOFFIT
from gisnoise.propagation.ray.fan import bearing, on_diamond
from gisnoise.propagation.ray.roofs_fast import C_SPEC, METRES, ROWS, SOURCE_UP, SPAN, cell
from gisnoise.propagation.screens import Screens, next_cut
from gisnoise.propagation.surroundings import line_near, surrounded
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.simd import PACK

# Columns of a line that has been cut: the source line, 2 if it stands for the next one too, its leg, where its
# sectors stop, and whether anything but buildings and its own edge can touch it.
SOURCE, LANES, OF_LEG, STOP, SCREENED = range(5)
# Columns of a sector: metres along its line, and the fraction of the line whose shadows apply (−1 for none).
FROM, TO, SHADOWS = range(3)
# From this many times their offset, a road's two source lines take the paths of its centreline.
_FAR_OFFSETS = 8.0


class Sectors(NamedTuple):
    lines: Ints
    ray: Ints  # by sector
    ends: Floats  # by sector
    packs: Floats  # by sector: see `roofs_fast`
    border: Floats  # by ray: a vector along the side of its sector, in the fan's frame

    @classmethod
    def empty(cls, packs: int, rays: int) -> "Sectors":
        size, border = packs * PACK, on_diamond(np.arange(rays + 1.0), rays)
        lines, ray = np.empty((size, 5), np.int32), np.zeros(size, np.int32)
        return cls(lines, ray, np.empty((size, 3)), np.ones(size * ROWS, float32), border)


@inner
def cut_lines(
    heard: HeardLines, position: int, receiver: Receiver, axis: Point, screens: Screens, pair_lanes: bool,
    sectors: Sectors,
) -> tuple[int, int]:  # fmt: skip
    """Fill `sectors` for the fan whose first axis is given. Returns the number of lines and of sectors; −1 if too many."""
    sources = screens.sources
    first, lines, count = heard.leg_start[position], 0, 0
    for leg in range(first, heard.leg_start[position + 1]):
        k = heard.line_start[leg]
        while k < heard.line_start[leg + 1]:
            line = heard.lines[k]
            paired = pair_lanes and sources.cross_section[line, FORM] == NONE and _far_pair(sources, line, receiver)
            screened, shadows = len(screens.terrain.z) > 0, 0
            for one in range(line + paired, line - 1, -1):  # its own last, so that its shadows stay listed
                near = line_near(screens, one, receiver)
                screened, shadows = screened or near.shadows > 0 or surrounded(near), near.shadows
            paired = paired and not screened
            count = _cut_line(screens, (line, line + paired), receiver, axis, shadows, sectors, count)
            if max(count, lines) >= len(sectors.ray):
                return -1, -1
            row = sectors.lines
            row[lines, SOURCE], row[lines, LANES], row[lines, OF_LEG] = line, 1 + paired, leg - first
            row[lines, STOP], row[lines, SCREENED] = count, screened
            lines, k = lines + 1, k + 1 + paired
    return lines, count


@inlined
def _far_pair(sources: SourceLines, line: int, receiver: Receiver) -> bool:
    """Whether this line and the next are the two directions of one segment, and far enough away to share paths."""
    offset, origin, unit = sources.cross_section[line, OFFSET], sources.origin, sources.direction
    left = (origin[line, 1] - receiver.y) * unit[line, 0] - (origin[line, 0] - receiver.x) * unit[line, 1]
    return offset > 0 and abs(left - offset) >= _FAR_OFFSETS * offset


@inlined
def _cut_line(
    screens: Screens, pair: tuple[int, int], receiver: Receiver, axis: Point, shadows: int, sectors: Sectors, count: int
) -> int:
    """Cut the line midway between two at the borders of sectors and shadows, and where its distance has changed."""
    sources, (line, other), (nx, ny) = screens.sources, pair, axis
    origin, unit, length, rays = sources.origin, sources.direction, sources.length[line], len(sectors.border) - 1
    dx, dy = (
        (origin[line, 0] + origin[other, 0]) / 2 - receiver.x,
        (origin[line, 1] + origin[other, 1]) / 2 - receiver.y,
    )
    u, v = dx * nx + dy * ny, dy * nx - dx * ny
    du, dv = unit[line, 0] * nx + unit[line, 1] * ny, unit[line, 1] * nx - unit[line, 0] * ny
    turn, longest = 1 if u * dv - v * du > 0 else -1, 64 / rays
    # Sound leaves a parapet or a cutting over its top, and meets the buildings from there.
    lift = 0.0 if sources.cross_section[line, FORM] == SOFFIT else sources.cross_section[line, RISE]
    source_up, rise, c_spec = origin[line, 2] + lift - receiver.ground, unit[line, 2], float32(sources.c_spec[line])
    ray, metres, done = min(int(bearing(float32(u), float32(v), rays)), rays - 1), 0.0, 0.0
    cut, hidden = next_cut(screens.shadows, shadows, done)
    while metres < length and count < len(sectors.ray):
        side = uint64(ray + (turn > 0))
        approach = du * sectors.border[side, 1] - dv * sectors.border[side, 0]
        border = (
            (v * sectors.border[side, 0] - u * sectors.border[side, 1]) / approach if turn * approach < 0 else np.inf
        )
        end = min(border, cut * length, metres + longest * (max(abs(u + du * metres), abs(v + dv * metres)) + 1))
        if end > metres:
            at, middle = uint64(count), (metres + end) / 2
            sectors.ray[at], sectors.ends[at, FROM], sectors.ends[at, TO] = ray, metres, end
            sectors.ends[at, SHADOWS] = done if hidden else -1.0
            sectors.packs[cell(at, SPAN)] = max(1e-3, norm(u + du * middle, v + dv * middle))
            sectors.packs[cell(at, SOURCE_UP)], sectors.packs[cell(at, METRES)] = (
                source_up + rise * middle,
                end - metres,
            )
            sectors.packs[cell(at, C_SPEC)] = c_spec
            metres, count = end, count + 1
        if metres >= cut * length and cut < 1:
            done = cut
            cut, hidden = next_cut(screens.shadows, shadows, done)
        if metres >= border:
            ray += turn
            ray = 0 if ray == rays else rays - 1 if ray < 0 else ray
    return count
