"""A packed R-tree that kernels can search. It has no grid, so a stray feature far away costs nothing."""

from typing import NamedTuple

import numpy as np

from gisnoise.arrays import Floats, Ints
from gisnoise.jit import kernel, leaf

_FANOUT = 6
_HILBERT_BITS = 24


class BoxTree(NamedTuple):
    """Nodes in depth-first order, so that a search is one loop with no stack."""

    boxes: Floats  # centre x, centre y, half width, half height
    item: Ints  # the item of a leaf; −1 for a branch
    skip: Ints  # the first node after this one's descendants


def build_tree(bounds: Floats) -> BoxTree:
    """Index rows of (xmin, ymin, xmax, ymax). Rows of NaN are left out."""
    items = np.flatnonzero(~np.isnan(bounds[:, 0]))
    items = items[spatial_order((bounds[items, :2] + bounds[items, 2:]) / 2)]
    low, high, span = bounds[items, :2], bounds[items, 2:], 1
    levels = [(low, high, np.arange(len(items)), np.full(len(items), span))]
    while len(low) > _FANOUT:
        starts, span = np.arange(0, len(low), _FANOUT), span * _FANOUT
        low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        levels.append((low, high, np.arange(len(low)) * span, np.full(len(low), span)))
    low, high, first, spans = (np.concatenate(part) for part in zip(*levels, strict=True))
    order = np.lexsort((-spans, first))
    low, high, first, spans = low[order], high[order], first[order], spans[order]
    return BoxTree(
        np.hstack([(low + high) / 2, (high - low) / 2]),
        np.where(spans == 1, items[first], -1).astype(np.int32),
        np.searchsorted(first, first + spans).astype(np.int32),
    )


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
    """Put the items whose boxes meet an upright box into `found`, and return their number."""
    boxes, node, count = tree.boxes, 0, 0
    while node < len(boxes):
        if abs(boxes[node, 0] - x) > boxes[node, 2] + half_x or abs(boxes[node, 1] - y) > boxes[node, 3] + half_y:
            node = tree.skip[node]
            continue
        if tree.item[node] >= 0:
            found[count] = tree.item[node]
            count += 1
        node += 1
    return count


@leaf
def search_strip(
    tree: BoxTree, x: float, y: float, ux: float, uy: float, half_along: float, half_across: float, found: Ints
) -> int:
    """As `search_box`, for a rectangle centred on (x, y) whose first axis is the unit vector (ux, uy)."""
    boxes, node, count = tree.boxes, 0, 0
    ax, ay = abs(ux), abs(uy)
    half_x, half_y = ax * half_along + ay * half_across, ay * half_along + ax * half_across
    while node < len(boxes):
        dx, dy, w, h = boxes[node, 0] - x, boxes[node, 1] - y, boxes[node, 2], boxes[node, 3]
        if (
            (abs(dx) > w + half_x)
            | (abs(dy) > h + half_y)
            | (abs(dx * ux + dy * uy) > half_along + ax * w + ay * h)
            | (abs(dy * ux - dx * uy) > half_across + ay * w + ax * h)
        ):
            node = tree.skip[node]
            continue
        if tree.item[node] >= 0:
            found[count] = tree.item[node]
            count += 1
        node += 1
    return count
