"""Working space for the paths to one position, which are taken a pack of `lanes` at a time.

All that is in plan is found once, and shared by the position's floors. Coordinates are from the position, and heights
from its ground, so that single precision is enough.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint64

from gisnoise.geometry.plane import Point3, norm
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads import structures as s
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.terrain.ridges import SAMPLE_COLUMNS
from gisnoise.propagation.edges import Sightline
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import LANES, Lanes, Mask, bits, lanes, load, lowest_bit, rows_of, store, where

# Rows of `paths`. Given for each: metres along its line from the foot of the perpendicular in plan, and the metres that
# it stands for. Then its source; the position's offset from that, to the left of the line and along it; the height at
# which sound meets the buildings; what is wanted of its line; and the ridge that the source sees highest.
(
    MIDDLE,
    METRES,
    X,
    Y,
    Z,
    SPAN,
    LEFT,
    ALONG,
    LIFTED,
    C_SPEC,
    FOOT_Z,
    SLOPE,
    SHARE,
    PAIRED,
    FORM,
    RIDGE_BACK,
    RIDGE_TOP,
) = range(17)
_ROWS = 17
LINE, RAY = range(2)  # rows of `links`
# A line takes four rows of `lines`: its foot and c_spec; its direction and share; OFFSET to FORM; and STRENGTH, RETURNS,
# `land`, and the offset of the two lanes if it stands for both.
_FOOT, DIRECTION, SHAPE, EXTRAS = range(4)
_LINE_ROWS = 4
THING_ROWS = 3
WIDTH, DEPTH = range(2)


class Met(NamedTuple):
    """The barriers, or the slabs, that each path meets."""

    things: Floats  # THING_ROWS rows of four numbers for each
    rows: Ints  # by path: how many it meets, and then the first row of each
    used: Ints  # one cell: of `things`

    @classmethod
    def empty(cls, paths: int, things: int, depth: int) -> "Met":
        return cls(
            np.zeros((THING_ROWS * things, 4), float32), np.zeros((depth + 1, paths), int32), np.zeros(1, np.int64)
        )


class Bundle(NamedTuple):
    paths: Floats
    links: Ints  # by path: its line's first row, and its ray if there is a fan
    lines: Floats
    walls: Met
    slabs: Met
    samples: Floats  # of ridges
    sample_start: Ints  # offsets from packs
    short: Ints  # set at WIDTH or DEPTH if it was too small, and then nothing that it gave can be used

    @classmethod
    def empty(cls, packs: int, depth: int) -> "Bundle":
        """`depth` is the most things of one kind on a path."""
        width = (packs + 3) * LANES  # spare ones, to read past the end and to keep the rows out of one set of the cache
        return cls(
            np.zeros((_ROWS, width), float32),
            np.zeros((2, width), int32),
            np.zeros((_LINE_ROWS * width, 4), float32),
            Met.empty(width, width, depth),
            Met.empty(width, width, depth),
            np.empty((packs * depth, SAMPLE_COLUMNS), float32),
            np.zeros(packs + 3, np.int64),
            np.zeros(2, np.int64),
        )


class Placed(NamedTuple):
    """A source line as the position sees it."""

    row: int  # of `lines`
    foot: Point3
    unit: Point3
    start: float  # MIDDLE at its origin
    length: float


@inlined
def room_for_paths(bundle: Bundle) -> int:
    return bundle.paths.shape[1] - 3 * LANES


@inlined
def is_short(bundle: Bundle) -> bool:
    return bundle.short[WIDTH] + bundle.short[DEPTH] > 0


@inlined
def place_line(
    bundle: Bundle, number: int, sources: SourceLines, line: int, paired: bool, receiver: Receiver
) -> Placed:
    """As the bundle's line of that `number`. If `paired`, it lies midway to the next source line, and stands for both."""
    one, other, row = uint64(line), uint64(line + paired), _LINE_ROWS * number
    origin, shape = sources.origin, sources.cross_section
    unit = Point3(sources.direction[one, 0], sources.direction[one, 1], sources.direction[one, 2])
    x, y = (origin[one, 0] + origin[other, 0]) / 2 - receiver.x, (origin[one, 1] + origin[other, 1]) / 2 - receiver.y
    start, offset = (x * unit.x + y * unit.y) / (1 - unit.z * unit.z), shape[one, s.OFFSET]
    foot = Point3(x - unit.x * start, y - unit.y * start, origin[one, 2] - receiver.ground - unit.z * start)
    put_four(bundle.lines, row + _FOOT, foot.x, foot.y, foot.z, sources.c_spec[one])
    put_four(bundle.lines, row + DIRECTION, unit.x, unit.y, unit.z, sources.share[one] * (1 + paired))
    put_four(
        bundle.lines, row + SHAPE, offset * (1 - paired), shape[one, s.HALF], shape[one, s.RISE], shape[one, s.FORM]
    )
    put_four(
        bundle.lines, row + EXTRAS, shape[one, s.STRENGTH], shape[one, s.RETURNS], sources.land[one], offset * paired
    )
    return Placed(row, foot, unit, start, sources.length[one])


@inlined
def put_four(table: Floats, row: int, a: float, b: float, c: float, d: float) -> None:
    at = uint64(row)
    table[at, 0], table[at, 1], table[at, 2], table[at, 3] = a, b, c, d


@inlined
def put_path(bundle: Bundle, k: int, line: Placed, metres: float, length: float) -> None:
    """From a source so many `metres` past the line's origin."""
    at = uint64(k)
    bundle.paths[MIDDLE, at], bundle.paths[METRES, at], bundle.links[LINE, at] = line.start + metres, length, line.row


@inlined
def of_line(bundle: Bundle, part: int, at: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return rows_of(bundle.lines, part, bundle.links, LINE, at)


@inner
def complete(bundle: Bundle, count: int) -> None:
    """Fill the rows that follow from the paths' lines. The last pack is made up with paths that stand for nothing."""
    paths = bundle.paths
    for row in (MIDDLE, METRES):
        store(paths, row, count, 0)
    for table in (bundle.links, bundle.walls.rows, bundle.slabs.rows):
        store(table, 0, count, 0)
    for at in range(0, count, LANES):
        (x, y, z, c_spec), (ux, uy, uz, share) = of_line(bundle, _FOOT, at), of_line(bundle, DIRECTION, at)
        (_, _, rise, form), middle, level = of_line(bundle, SHAPE, at), load(paths, MIDDLE, at), math.sqrt(1 - uz * uz)
        source = Point3(x + ux * middle, y + uy * middle, z + uz * middle)
        lifted = source.z + where(form == s.SOFFIT, 0.0, rise)  # sound leaves a parapet or a cutting over its top
        span, left, paired = (
            max(norm(source.x, source.y), 1e-3),
            (x * uy - y * ux) / level,
            of_line(bundle, EXTRAS, at)[3],
        )
        values = (source.x, source.y, source.z, span, left, -middle * level, lifted, c_spec, z, uz, share, paired, form)
        for k in range(len(values)):
            store(paths, X + k, at, values[k])


@inlined
def sightline_at(bundle: Bundle, at: int, up: float) -> Sightline:
    return Sightline(load(bundle.paths, Z, at), load(bundle.paths, SPAN, at), lanes(up), load(bundle.paths, C_SPEC, at))


@inlined
def source_at(bundle: Bundle, at: int) -> Point3:
    return Point3(load(bundle.paths, X, at), load(bundle.paths, Y, at), load(bundle.paths, Z, at))


@inlined
def over_road(bundle: Bundle, at: int) -> Lanes:
    """The fraction of each path that is over the road's own land."""
    left = load(bundle.paths, LEFT, at)
    to_edge = of_line(bundle, EXTRAS, at)[2] - math.copysign(1.0, left) * of_line(bundle, SHAPE, at)[0]
    return min(1.0, to_edge / max(abs(left), 1e-6))


@inlined
def new_thing(met: Met, short: Ints) -> int:
    """Its first row."""
    if met.used[0] + THING_ROWS > len(met.things):
        short[WIDTH], met.used[0] = 1, 0
    met.used[0] += THING_ROWS
    return met.used[0] - THING_ROWS


@inlined
def enlist(met: Met, at: int, meeting: Mask, thing: int, short: Ints) -> None:
    """Those paths of the pack from `at` meet the thing in that row."""
    left = bits(meeting)
    while left:
        k, left = uint64(at + lowest_bit(left)), left & (left - 1)
        count = met.rows[0, k] + 1
        if count < len(met.rows):
            met.rows[0, k], met.rows[uint64(count), k] = count, thing
        else:
            short[DEPTH] = 1
