"""First-order reflections from façades and barriers, by mirroring the receiver in each wall.

A reflected path counts only where no building blocks it: what finds its way through a block is already in the
scattered term. The receiver's own building reflects nothing, as the standard excludes its façade.
"""

import math
from typing import NamedTuple

from gisnoise.acoustics.diffraction import ABSORPTIVE
from gisnoise.geometry.boxtree import search_along, search_box
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Point3, clip_range, nearest_on_segment, norm
from gisnoise.geometry.receivers import Receiver, Receivers, receiver_of
from gisnoise.geometry.roads.barriers import Barriers
from gisnoise.geometry.roads.heard_lines import HeardLines
from gisnoise.geometry.roads.source_lines import source_point
from gisnoise.propagation import bundle as b
from gisnoise.propagation.barrier_tops import Way, add_walls, meet_walls_on
from gisnoise.propagation.edges import gain_over
from gisnoise.propagation.pattern import Pieces, add_piece, project, stretch_of
from gisnoise.propagation.ray.roofs import Medium, air_gain, ground_gain
from gisnoise.propagation.screening import add_ridges, add_structure, one_path
from gisnoise.propagation.screens import Screens
from gisnoise.propagation.under_decks import past_decks
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner, leaf
from gisnoise.support.lanes import first_lanes, lane, lanes

_STEP = 0.03  # radians: how finely a reflected beam is tested for what blocks it
_OFF_WALL_M = 0.01


class Mirrors(NamedTuple):
    footprints: Footprints
    medium: Medium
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


class _Image(NamedTuple):
    """A receiver mirrored in a wall."""

    real: Receiver
    mirrored: Receiver
    nx: float  # the wall's normal, towards the real receiver
    ny: float
    before: float  # the real receiver's distance from the wall's line


class _Tracing(NamedTuple):
    mirrors: Mirrors
    screens: Screens
    heard: HeardLines
    pieces: Pieces


@leaf
def trace_reflections(
    receivers: Receivers, heard: HeardLines, mirrors: Mirrors, rows: Ints, screens: Screens, pieces: Pieces
) -> int:
    """As `trace_rays`, for the reflected paths alone."""
    tracing, barriers, footprints = _Tracing(mirrors, screens, heard, pieces), screens.barriers, mirrors.footprints
    count, near, radius = 0, mirrors.near, mirrors.radius
    for done in range(len(rows)):
        position, receiver = receivers.position[rows[done]], receiver_of(receivers, rows[done])
        for building in near[: search_box(footprints.tree, receiver.x, receiver.y, radius, radius, near)]:
            if building == receivers.positions.building[position]:
                continue
            for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
                for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                    wall = _facade(footprints.xy, k, footprints.top[building], mirrors.facade)
                    count = _mirror(tracing, wall, position, receiver, count)
        for k in near[: search_box(barriers.tree, receiver.x, receiver.y, radius, radius, near)]:
            for first in (0, 2):
                count = _mirror(tracing, _face(barriers, k, first, mirrors), position, receiver, count)
        if count > len(pieces.values):
            return done
        pieces.start[done + 1] = count
    return len(rows)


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
def _mirror(tracing: _Tracing, wall: _Wall, position: int, receiver: Receiver, count: int) -> int:
    """Add the parts of the source lines that a receiver sees in one wall."""
    sources, heard, width = tracing.screens.sources, tracing.heard, norm(wall.x1 - wall.x0, wall.y1 - wall.y0)
    nx, ny = (wall.y1 - wall.y0) / width, (wall.x0 - wall.x1) / width
    before = (receiver.x - wall.x0) * nx + (receiver.y - wall.y0) * ny
    near_x, near_y = nearest_on_segment(receiver.x, receiver.y, wall.x0, wall.y0, wall.x1, wall.y1)
    if before <= _OFF_WALL_M or norm(near_x - receiver.x, near_y - receiver.y) > tracing.mirrors.radius:
        return count
    x, y, first = receiver.x - 2 * before * nx, receiver.y - 2 * before * ny, heard.leg_start[position]
    image = _Image(receiver, Receiver(x, y, receiver.z, receiver.ground), nx, ny, before)
    for leg in range(heard.leg_start[position + 1] - first):
        for entry in range(heard.line_start[first + leg], heard.line_start[first + leg + 1]):
            line = heard.lines[entry]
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
            origin, square = project(sources, line, image.mirrored)
            metres = low * length
            while metres < high * length:
                distance = math.sqrt(square + (origin + metres) ** 2)
                end = min(high * length, metres + min(0.25, _STEP * distance / math.sqrt(square)) * distance)
                gains = _reflected(tracing.mirrors, tracing.screens, wall, image, line, (metres + end) / 2)
                if gains[2] > 0:
                    beam = stretch_of(line, leg, origin + metres, origin + end, square)
                    count = add_piece(tracing.pieces, count, beam, gains)
                metres = end
    return count


@inner
def _reflected(
    mirrors: Mirrors, screens: Screens, wall: _Wall, image: _Image, line: int, metres: float
) -> tuple[float, float, float]:
    """The OPEN, HOUSES and GAIN of the reflected path from that far along a line."""
    sources, medium, (receiver, mirrored, nx, ny, before) = screens.sources, mirrors.medium, image
    source, end = source_point(sources, line, metres), Point3(receiver.x, receiver.y, receiver.z)
    dx, dy = mirrored.x - source.x, mirrored.y - source.y
    span, share = norm(dx, dy), 1 + before / (dx * nx + dy * ny)
    x, y = source.x + share * dx + _OFF_WALL_M * nx, source.y + share * dy + _OFF_WALL_M * ny
    bounce = Point3(x, y, source.z + share * (end.z - source.z))
    if not wall.bottom <= bounce.z <= wall.top or _blocked(mirrors, bounce, end) or _blocked(mirrors, source, bounce):
        return 0.0, 0.0, 0.0
    one_path(screens, line, metres, mirrored)
    paved, screened = lane(b.over_road(screens.bundle, 0), 0), _screened(screens, source, bounce, receiver)
    if len(screens.terrain.z) or len(screens.decks.slabs):
        one_path(screens, line, metres, receiver)
        screened = min(screened, _hidden(screens, receiver))
    ground = ground_gain(medium, source.z - receiver.ground, span, end.z - receiver.ground, paved)
    gain = wall.returns * air_gain(medium, norm(span, end.z - source.z))
    return 0.0, gain * ground * wall.is_facade, gain * min(ground, screened)


@inner
def _screened(screens: Screens, source: Point3, bounce: Point3, receiver: Receiver) -> float:
    """By the barriers on both ways, and the road's own structure. The bundle is of the path to the mirrored receiver."""
    unfolded, scratch = b.sightline_at(screens.bundle, 0, receiver.z - receiver.ground), screens.scratch
    origin, edges = Point3(bounce.x, bounce.y, receiver.ground), add_structure(screens, 0, unfolded, 0)
    first, middle, last = (
        _from(origin, source),
        _from(origin, bounce),
        _from(origin, Point3(receiver.x, receiver.y, receiver.z)),
    )
    for way in (Way(first, middle, lanes(0)), Way(middle, last, norm(first.x, first.y))):
        meet_walls_on(scratch, screens.bundle.short, screens.barriers, origin, way, first_lanes(1))
        edges = add_walls(screens.diffraction, scratch.met, 0, way, unfolded, screens.edges.rows, edges)
    return lane(gain_over(screens.diffraction, screens.edges, edges, unfolded), 0)


@inlined
def _from(origin: Point3, point: Point3) -> Point3:
    return Point3(lanes(point.x - origin.x), lanes(point.y - origin.y), lanes(point.z - origin.z))


@inner
def _hidden(screens: Screens, receiver: Receiver) -> float:
    """A hill or a deck hides the reflection about as much as it does the direct path, which the bundle is of."""
    bundle, diffraction = screens.bundle, screens.diffraction
    direct = b.sightline_at(bundle, 0, receiver.z - receiver.ground)
    ridges = gain_over(diffraction, screens.edges, add_ridges(screens, 0, receiver, direct, 0), direct)
    return lane(min(ridges, past_decks(bundle.slabs, 0, diffraction, b.source_at(bundle, 0), direct).gain), 0)


@inner
def _blocked(mirrors: Mirrors, start: Point3, end: Point3) -> bool:
    """Whether the straight way from start to end passes through a wall, below its roof."""
    footprints, found, (ax, ay, az), (bx, by, bz) = mirrors.footprints, mirrors.found, start, end
    xy, dx, dy = footprints.xy, bx - ax, by - ay
    length = norm(dx, dy) + 1e-12
    for hit in range(search_along(footprints.tree, start, end, found)):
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
