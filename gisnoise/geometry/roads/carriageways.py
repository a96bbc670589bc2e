"""A road drawn as two carriageways, or out and back, carries its traffic once.

Wherever two lines of one road run side by side they share its traffic. If they fit inside the road's width they are
also moved onto the line midway between them, which makes them equal to a single centreline.
"""

from typing import NamedTuple

import numpy as np

from gisnoise.geometry.plane import directions, left_of
from gisnoise.geometry.roads.pairing import GAP_WIDTHS, PARALLEL_COSINE, Kinship, pairing_gaps
from gisnoise.support.arrays import Bools, Floats, Ints, expand, offsets

_TICKS_PER_METRE = 1000  # cuts are whole millimetres along the lines, so that equal ones merge


class Parts(NamedTuple):
    """Segments cut wherever the number of lines beside them changes, in their original order."""

    segments: Floats
    parent: Ints
    share: Floats  # of the section's traffic
    apart: Bools  # one carriageway of a pair too far apart to be merged
    partner: Ints  # the segment beside it, or −1


def share_traffic(segments: Floats, kinship: Kinship, merge_within: Floats) -> Parts:
    (unit, length), stroke, width = directions(segments), kinship.stroke, kinship.width
    mine, other, low, high, base, slope = _neighbours(segments, unit, length, kinship)
    ticks = np.maximum(1, np.round(length * _TICKS_PER_METRE)).astype(np.int64)
    origin = offsets(ticks)

    def tick(metres: Floats) -> Ints:
        return origin[mine] + np.round(metres / length[mine] * ticks[mine]).astype(np.int64)

    merge_low, merge_high = _within(low, high, base, slope, merge_within[mine])
    cuts = np.unique(np.concatenate([origin, *(tick(metres) for metres in (low, high, merge_low, merge_high))]))
    parent = np.searchsorted(origin, cuts[:-1], side="right") - 1
    along = (np.column_stack([cuts[:-1], cuts[1:]]) - origin[parent, None]) * (length / ticks)[parent, None]

    first = np.searchsorted(cuts, tick(low))
    pair, rank = expand(np.searchsorted(cuts, tick(high)) - first)
    part = first[pair] + rank
    beside = base[pair, None] + slope[pair, None] * along[part]  # where the neighbour is, at both ends of the part
    lines = 1 + np.bincount(part, minlength=len(parent))
    far = np.abs(beside.mean(axis=1)) > merge_within[mine[pair]]
    apart = np.bincount(part, far, len(parent)) > 0
    ends = []
    for end in (0, 1):
        shift = np.where(apart, 0, np.bincount(part, beside[:, end], len(parent)) / lines)
        ends.append(segments[parent, :2] + unit[parent] * along[:, end, None] + left_of(unit)[parent] * shift[:, None])
    keep = ~_turnarounds(unit[parent], along[:, 1] - along[:, 0], stroke[parent], lines > 1, width[parent])
    partner = np.full(len(parent), -1)
    partner[part] = other[pair]
    return Parts(np.hstack(ends)[keep], parent[keep], 1 / lines[keep], apart[keep], partner[keep])


def _neighbours(
    segments: Floats, unit: Floats, length: Floats, kinship: Kinship
) -> tuple[Ints, Ints, Floats, Floats, Floats, Floats]:
    """Stretches low..high of segments that have another of their own road at base + slope·s to their left."""
    mine, other, gap = pairing_gaps(segments, kinship)
    relative = segments[other].reshape(-1, 2, 2) - segments[mine, None, :2]
    along = (relative * unit[mine, None]).sum(axis=2)
    across = (relative * left_of(unit)[mine, None]).sum(axis=2)
    slope = (across[:, 1] - across[:, 0]) / (along[:, 1] - along[:, 0])
    base = across[:, 0] - slope * along[:, 0]
    low, high = np.clip(along.min(axis=1), 0, length[mine]), np.clip(along.max(axis=1), 0, length[mine])
    low, high = _within(low, high, base, slope, gap)
    keep = high - low > 1 / _TICKS_PER_METRE
    return mine[keep], other[keep], low[keep], high[keep], base[keep], slope[keep]


def _within(low: Floats, high: Floats, base: Floats, slope: Floats, limit: Floats) -> tuple[Floats, Floats]:
    """The part of low..high where |base + slope·s| ≤ limit."""
    slope = np.where(np.abs(slope) < 1e-12, 1e-12, slope)
    one, other = (-limit - base) / slope, (limit - base) / slope
    return np.clip(np.minimum(one, other), low, high), np.clip(np.maximum(one, other), low, high)


def _turnarounds(unit: Floats, length: Floats, stroke: Ints, paired: Bools, width: Floats) -> Bools:
    """The short link across the road at the far end of an out-and-back line. No traffic runs along it."""
    change = (np.diff(paired, prepend=~paired[:1]) != 0) | (np.diff(stroke, prepend=-1) != 0)
    run, first = np.cumsum(change) - 1, np.flatnonzero(change)
    last = np.append(first[1:], len(paired)) - 1
    before, after = first - 1, (last + 1) % len(paired)
    link = (
        ~paired[first]
        & (stroke[before] == stroke[first])
        & (stroke[after] == stroke[first])
        & ((unit[before] * unit[after]).sum(axis=1) < -PARALLEL_COSINE)
        & (np.bincount(run, length) <= GAP_WIDTHS * width[first])
        & paired[before]
        & paired[after]
    )
    return link[run]
