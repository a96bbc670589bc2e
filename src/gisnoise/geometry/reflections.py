"""First-order reflections from façades and barriers, by mirroring the receiver in each wall.

A reflected path counts only where no building blocks it: what finds its way through a block is already in the
scattered term. The receiver's own building reflects nothing, as the standard excludes its façade.
"""

import math
from typing import NamedTuple

from gisnoise.acoustics.diffraction import ABSORPTIVE
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.barriers import Barriers, crossing
from gisnoise.geometry.boxtree import search_box, search_strip
from gisnoise.geometry.footprints import Footprints
from gisnoise.geometry.pattern import Listeners, Pieces, add_piece, project
from gisnoise.geometry.plane import clip_range, nearest_on_segment, norm
from gisnoise.geometry.roofs import Medium, air_gain, ground_gain
from gisnoise.geometry.screens import (
    Eye,
    Scratch,
    Screens,
    add_edge,
    add_ridges,
    add_structure,
    eye_of,
    screening_gain,
    source_point,
)
from gisnoise.geometry.sources import SourceLines
from gisnoise.jit import inner, leaf

_STEP = 0.03  # radians: how finely a reflected beam is tested for what blocks it
_OFF_WALL_M = 0.01


class Mirrors(NamedTuple):
    own: Ints  # by position: the building that does not reflect
    radius: float  # walls this near to the receiver reflect
    facade: float  # the energy that each kind of wall returns
    barrier: float
    absorptive: float
    near: Ints  # scratch, for buildings or barriers
    found: Ints  # scratch, for buildings


class _Wall(NamedTuple):
    """Its face is on the right."""

    x0: float
    y0: float
    x1: float
    y1: float
    bottom: float
    top: float
    returns: float
    is_facade: bool


class _Scene(NamedTuple):
    mirrors: Mirrors
    footprints: Footprints
    sources: SourceLines
    screens: Screens
    medium: Medium
    scratch: Scratch


@leaf
def trace_reflections(
    listeners: Listeners, receivers: Ints, mirrors: Mirrors, footprints: Footprints, sources: SourceLines,
    screens: Screens, medium: Medium, scratch: Scratch, pieces: Pieces, start: Ints,
) -> int:  # fmt: skip
    """As `trace_paths`, for the reflected paths alone."""
    scene, barriers = _Scene(mirrors, footprints, sources, screens, medium, scratch), screens.barriers
    count, near, radius = 0, mirrors.near, mirrors.radius
    for done in range(len(receivers)):
        position, eye = listeners.position[receivers[done]], eye_of(listeners, receivers[done])
        for building in near[: search_box(footprints.tree, eye.x, eye.y, radius, radius, near)]:
            if building == mirrors.own[position]:
                continue
            for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
                for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                    wall = _facade(footprints.xy, k, footprints.top[building], mirrors.facade)
                    count = _mirror(scene, wall, listeners, position, eye, pieces, count)
        for k in near[: search_box(barriers.tree, eye.x, eye.y, radius, radius, near)]:
            for first in (0, 2):
                count = _mirror(scene, _face(barriers, k, first, mirrors), listeners, position, eye, pieces, count)
        if count > len(pieces.values):
            return done
        start[done + 1] = count
    return len(receivers)


@inner
def _facade(xy: Floats, k: int, top: float, returns: float) -> _Wall:
    return _Wall(xy[k, 0], xy[k, 1], xy[k + 1, 0], xy[k + 1, 1], -math.inf, top, returns, True)


@inner
def _face(barriers: Barriers, k: int, first: int, mirrors: Mirrors) -> _Wall:
    """One side of a barrier, running from the end in column `first` of its segment."""
    ends, last, top = barriers.segments[k], 2 - first, (barriers.top[k, 0] + barriers.top[k, 1]) / 2
    returns = mirrors.absorptive if barriers.kind[k] == ABSORPTIVE else mirrors.barrier
    return _Wall(ends[first], ends[first + 1], ends[last], ends[last + 1], barriers.bottom[k], top, returns, False)


@inner
def _mirror(
    scene: _Scene, wall: _Wall, listeners: Listeners, position: int, eye: Eye, pieces: Pieces, count: int
) -> int:
    """Add the parts of the source lines that a receiver sees in one wall."""
    sources, width = scene.sources, norm(wall.x1 - wall.x0, wall.y1 - wall.y0)
    nx, ny = (wall.y1 - wall.y0) / width, (wall.x0 - wall.x1) / width
    before = (eye.x - wall.x0) * nx + (eye.y - wall.y0) * ny
    near_x, near_y = nearest_on_segment(eye.x, eye.y, wall.x0, wall.y0, wall.x1, wall.y1)
    if before <= _OFF_WALL_M or norm(near_x - eye.x, near_y - eye.y) > scene.mirrors.radius:
        return count
    x, y, first = eye.x - 2 * before * nx, eye.y - 2 * before * ny, listeners.reach_start[position]
    for reach in range(listeners.reach_start[position + 1] - first):
        for entry in range(listeners.line_start[first + reach], listeners.line_start[first + reach + 1]):
            line = listeners.lines[entry]
            length = sources.length[line]
            (ax, ay, _), (bx, by, _) = source_point(sources, line, 0.0), source_point(sources, line, length)
            ax, ay, bx, by = ax - x, ay - y, bx - x, by - y
            # The beam: beyond the wall, and between the lines from the image through its two ends.
            low, high = clip_range(0.0, 1.0, ax * nx + ay * ny - before, bx * nx + by * ny - before)
            px, py, qx, qy = wall.x0 - x, wall.y0 - y, wall.x1 - x, wall.y1 - y
            low, high = clip_range(low, high, px * ay - py * ax, px * by - py * bx)
            low, high = clip_range(low, high, qy * ax - qx * ay, qy * bx - qx * by)
            if low >= high:
                continue
            origin, square = project(sources, line, x, y, eye.z)
            metres = low * length
            while metres < high * length:
                distance = math.sqrt(square + (origin + metres) ** 2)
                end = min(high * length, metres + min(0.25, _STEP * distance / math.sqrt(square)) * distance)
                gains = _reflected(scene, wall, nx, ny, before, eye, line, (metres + end) / 2)
                if gains[2] > 0:
                    count = add_piece(pieces, count, line, reach, origin + metres, origin + end, square, gains)
                metres = end
    return count


@inner
def _reflected(
    scene: _Scene, wall: _Wall, nx: float, ny: float, before: float, eye: Eye, line: int, metres: float
) -> tuple[float, float, float]:
    """The OPEN, HOUSES and GAIN of one reflected path."""
    mirrors, footprints, sources, screens, medium, scratch = scene
    sx, sy, sz = source_point(sources, line, metres)
    dx, dy = eye.x - 2 * before * nx - sx, eye.y - 2 * before * ny - sy
    span, share = norm(dx, dy), 1 + before / (dx * nx + dy * ny)
    x, y, z = sx + share * dx + _OFF_WALL_M * nx, sy + share * dy + _OFF_WALL_M * ny, sz + share * (eye.z - sz)
    if (
        not wall.bottom <= z <= wall.top
        or _blocked(footprints, x, y, z, eye.x, eye.y, eye.z, mirrors.found)
        or _blocked(footprints, sx, sy, sz, x, y, z, mirrors.found)
    ):
        return 0.0, 0.0, 0.0
    edges = _add_barriers(screens, sx, sy, sz, x, y, z, 0.0, sz, span, eye.z, scratch, 0)
    edges = _add_barriers(screens, x, y, z, eye.x, eye.y, eye.z, share * span, sz, span, eye.z, scratch, edges)
    edges = add_structure(sources, line, dx, dy, sz, eye.z, scratch.edges, edges)
    screened = screening_gain(screens, scratch, edges, sz, span, eye.z, sources.c_spec[line])
    # A hill hides the reflection about as much as it does the direct path.
    edges = add_ridges(screens.relief, sources, line, metres, eye, scratch.edges, 0)
    direct = norm(eye.x - sx, eye.y - sy)
    screened = min(screened, screening_gain(screens, scratch, edges, sz, direct, eye.z, sources.c_spec[line]))
    ground = ground_gain(medium, sources, line, dx, dy, span, sz - eye.ground, eye.z - eye.ground)
    gain = wall.returns * air_gain(medium, norm(span, eye.z - sz))
    return 0.0, gain * ground * wall.is_facade, gain * min(ground, screened)


@inner
def _blocked(
    footprints: Footprints, ax: float, ay: float, az: float, bx: float, by: float, bz: float, found: Ints
) -> bool:
    """Whether a straight leg passes through a wall, below its roof."""
    xy, dx, dy = footprints.xy, bx - ax, by - ay
    length = norm(dx, dy) + 1e-12
    for hit in range(
        search_strip(footprints.tree, ax + dx / 2, ay + dy / 2, dx / length, dy / length, length / 2, 0.0, found)
    ):
        building = found[hit]
        for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
            for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                left0, left1 = (
                    dx * (xy[k, 1] - ay) - dy * (xy[k, 0] - ax),
                    dx * (xy[k + 1, 1] - ay) - dy * (xy[k + 1, 0] - ax),
                )
                if (left0 > 0) != (left1 > 0):
                    on_wall = left0 / (left0 - left1)
                    x, y = (
                        xy[k, 0] + on_wall * (xy[k + 1, 0] - xy[k, 0]),
                        xy[k, 1] + on_wall * (xy[k + 1, 1] - xy[k, 1]),
                    )
                    share = ((x - ax) * dx + (y - ay) * dy) / (length * length)
                    if 0 < share < 1 and az + share * (bz - az) < footprints.top[building]:
                        return True
    return False


@inner
def _add_barriers(
    screens: Screens, ax: float, ay: float, az: float, bx: float, by: float, bz: float, passed: float,
    sz: float, span: float, z: float, scratch: Scratch, edges: int,
) -> int:  # fmt: skip
    """List the barriers on the leg a→b, which begins `passed` metres along the unfolded path."""
    barriers, dx, dy = screens.barriers, bx - ax, by - ay
    ends, length = barriers.segments, norm(dx, dy) + 1e-12
    for hit in range(
        search_strip(barriers.tree, ax + dx / 2, ay + dy / 2, dx / length, dy / length, length / 2, 0.0, scratch.walls)
    ):
        k = scratch.walls[hit]
        if (dx * (ends[k, 1] - ay) > dy * (ends[k, 0] - ax)) != (dx * (ends[k, 3] - ay) > dy * (ends[k, 2] - ax)):
            share, top, sine = crossing(barriers, k, ax, ay, az, bx, by, bz)
            if 0 < share < 1 and not math.isnan(top):
                edges = add_edge(
                    scratch.edges, edges, passed + share * length, top, sine, barriers.kind[k], sz, span, z
                )
    return edges
