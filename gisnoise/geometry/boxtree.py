"""A packed R-tree that kernels can search. It has no grid, so a stray feature far away costs nothing."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from gisnoise.geometry.plane import Frame, Point, Point3, Segment, norm
from gisnoise.support.arrays import Floats, Ints, offsets
from gisnoise.support.jit import inlined, inner, kernel, leaf

_FANOUT = 6
_HILBERT_BITS = 24


class BoxTree(NamedTuple):
    """Nodes level by level from the top, in families of _FANOUT. A family is filled up with boxes that meet nothing."""

    boxes: Floats  # centre x, centre y, half width, half height
    link: Ints  # a branch's first child, or a leaf's item
    levels: int


def build_tree(bounds: Floats) -> BoxTree:
    """Index rows of (xmin, ymin, xmax, ymax). Rows of NaN are left out."""
    items = np.flatnonzero(~np.isnan(bounds[:, 0]))
    items = items[spatial_order((bounds[items, :2] + bounds[items, 2:]) / 2)]
    levels = [(bounds[items, :2], bounds[items, 2:], items)]
    while len(levels[0][2]) > _FANOUT:
        low, high, below = levels[0]
        first = np.arange(0, len(below), _FANOUT)
        levels.insert(0, (np.minimum.reduceat(low, first), np.maximum.reduceat(high, first), first))
    start = offsets(np.array([-(-max(len(links), 1) // _FANOUT) * _FANOUT for _, _, links in levels]))
    boxes, link = np.full((start[-1], 4), np.nan), np.zeros(start[-1], np.int32)
    for level, (low, high, links) in enumerate(levels):
        rows = slice(start[level], start[level] + len(links))
        boxes[rows] = np.hstack([(low + high) / 2, (high - low) / 2])
        link[rows] = links if links is items else links + start[level + 1]
    return BoxTree(boxes, link, len(levels))


@kernel
def room_to_search(tree: BoxTree) -> Ints:
    """An array that a search can work in, and leave its items in."""
    return np.empty(len(tree.link) + 2, np.int32)


def spatial_order(xy: Floats) -> Ints:
    """An order along a Hilbert curve, in which neighbours in the list are neighbours on the ground."""
    if not len(xy):
        return np.empty(0, np.int64)
    shifted = xy - xy.min(axis=0)
    cells = (shifted * ((2**_HILBERT_BITS - 1) / max(shifted.max(), 1.0))).astype(np.int64)
    return np.argsort(_hilbert_keys(np.ascontiguousarray(cells)), kind="stable")


@kernel
def _hilbert_keys(cells: Ints) -> Ints:
    keys = np.empty(len(cells), np.int64)
    for row in range(len(cells)):
        x, y, key = cells[row, 0], cells[row, 1], 0
        for bit in range(_HILBERT_BITS - 1, -1, -1):
            right, up = (x >> bit) & 1, (y >> bit) & 1
            key = 4 * key + ((3 * right) ^ up)
            flip = -(right & (up ^ 1))
            swap = (x ^ y) & (up - 1)
            x, y = x ^ flip ^ swap, y ^ flip ^ swap
        keys[row] = key
    return keys


@leaf
def search_box(tree: BoxTree, x: float, y: float, half_x: float, half_y: float, found: Ints) -> int:
    """Put the items whose boxes meet an upright box into `found`, from `room_to_search`, and return their number."""
    return _search(tree, Frame(x, y, 1.0, 0.0), half_x, half_y, False, found)


@leaf
def search_strip(tree: BoxTree, centre: Frame, half_along: float, half_across: float, found: Ints) -> int:
    """As `search_box`, for a rectangle that lies along a frame's first axis."""
    return _search(tree, centre, half_along, half_across, True, found)


@inlined
def _search(tree: BoxTree, centre: Frame, along: float, across: float, turned: bool, queue: Ints) -> int:
    """Level by level. Every child is queued, and stays only if it is hit, so that there is no branch to mispredict."""
    x, y, ux, uy = centre
    boxes, ax, ay = tree.boxes, abs(ux), abs(uy)
    half_x, half_y = ax * along + ay * across, ay * along + ax * across
    queue[0], head, tail = 0, uint64(0), uint64(1)
    for _ in range(tree.levels):
        stop = tail
        for parent in range(head, stop):
            first = uint64(queue[parent])
            for child in range(_FANOUT):
                node = first + uint64(child)
                dx, dy, w, h = boxes[node, 0] - x, boxes[node, 1] - y, boxes[node, 2], boxes[node, 3]
                hit = (abs(dx) <= w + half_x) & (abs(dy) <= h + half_y)
                if turned:
                    hit &= abs(dx * ux + dy * uy) <= along + ax * w + ay * h
                    hit &= abs(dy * ux - dx * uy) <= across + ay * w + ax * h
                queue[tail] = tree.link[node]
                tail += uint64(hit)
        head = stop
    for k in range(tail - head):
        queue[k] = queue[head + k]
    return int(np.int64(tail - head))


@inner
def search_sight(tree: BoxTree, eye: Point, line: Segment, found: Ints) -> int:
    """As `search_box`, for the triangle from a point to a line. A rectangle on its longest side is only twice as large."""
    a, b, c = Point(line.x0, line.y0), Point(line.x1, line.y1), Point(eye.x, eye.y)
    for _ in range(2):
        if norm(b.x - a.x, b.y - a.y) < max(norm(c.x - a.x, c.y - a.y), norm(c.x - b.x, c.y - b.y)):
            a, b, c = b, c, a
    length = norm(b.x - a.x, b.y - a.y)
    ux, uy = (b.x - a.x) / length, (b.y - a.y) / length
    across = (c.y - a.y) * ux - (c.x - a.x) * uy
    centre = Frame((a.x + b.x - uy * across) / 2, (a.y + b.y + ux * across) / 2, ux, uy)
    return search_strip(tree, centre, length / 2 + 0.01, abs(across) / 2 + 0.01, found)


@inner
def search_along(tree: BoxTree, a: Point3, b: Point3, found: Ints) -> int:
    """As `search_box`, for the line from a to b in plan."""
    dx, dy = b.x - a.x, b.y - a.y
    length = norm(dx, dy) + 1e-12
    return search_strip(tree, Frame(a.x + dx / 2, a.y + dy / 2, dx / length, dy / length), length / 2, 0.0, found)
