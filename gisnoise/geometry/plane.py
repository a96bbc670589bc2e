"""Small pieces of plane geometry."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.support.arrays import Floats, Ints, Objects, expand
from gisnoise.support.jit import inlined


class Point(NamedTuple):
    x: float
    y: float


class Point3(NamedTuple):
    x: float
    y: float
    z: float


class Segment(NamedTuple):
    x0: float
    y0: float
    x1: float
    y1: float


class Frame(NamedTuple):
    """An origin and a unit vector. In the frame, u runs along that vector and v to its left."""

    x: float
    y: float
    ux: float
    uy: float


def line_segments(lines: Objects) -> tuple[Floats, Ints]:
    """The straight pieces of lines as rows of (x0, y0, x1, y1), and the line that each belongs to."""
    parts, line = shapely.get_parts(np.array(lines), return_index=True)  # shapely 2.1 needs a writable array
    xy, part = shapely.get_coordinates(parts, return_index=True)
    keep = (part[:-1] == part[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
    return np.hstack([xy[:-1][keep], xy[1:][keep]]), line[part[:-1][keep]]


def directions(segments: Floats) -> tuple[Floats, Floats]:
    """The unit vector and the length of each segment."""
    step = segments[:, 2:] - segments[:, :2]
    length = np.hypot(*step.T)
    return step / length[:, None], length


def points_along(segments: Floats, spacing: float) -> tuple[Ints, Floats, Floats]:
    """The middles of equal parts no longer than `spacing`: each one's segment, its x and y, and its part's length."""
    unit, length = directions(segments)
    samples = np.ceil(length / spacing).astype(np.int64)
    segment, rank = expand(samples)
    metres = (length / samples)[segment]
    return segment, segments[segment, :2] + unit[segment] * ((rank + 0.5) * metres)[:, None], metres


def left_of(unit: Floats) -> Floats:
    """Rows of (x, y), turned a right angle anticlockwise."""
    return np.column_stack([-unit[:, 1], unit[:, 0]])


def segment_bounds(segments: Floats, margin: Floats | float = 0.0) -> Floats:
    """Rows of (xmin, ymin, xmax, ymax), wider by `margin` on every side."""
    pad = np.reshape(margin, (-1, 1))
    ends = segments[:, :2], segments[:, 2:]
    return np.hstack([np.minimum(*ends) - pad, np.maximum(*ends) + pad])


@inlined
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)  # several times as fast as hypot, whose care for overflow is not needed


@inlined
def nearest_on_segment(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    dx, dy = x1 - x0, y1 - y0
    along = min(1.0, max(0.0, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy)))
    return x0 + along * dx, y0 + along * dy


@inlined
def fade(value: float, zero: float, one: float) -> float:
    """`ramp`, for kernels."""
    return min(1.0, max(0.0, (value - zero) * (1 / (one - zero))))


@inlined
def in_frame(frame: Frame, x: float, y: float) -> tuple[float, float]:
    """A point as (u, v)."""
    dx, dy = x - frame.x, y - frame.y
    return dx * frame.ux + dy * frame.uy, dy * frame.ux - dx * frame.uy


@inlined
def clip_range(low: float, high: float, start: float, end: float) -> tuple[float, float]:
    """Narrow low..high to where a value running from `start` (at 0) to `end` (at 1) is not negative."""
    if start < 0:
        return (max(low, start / (start - end)), high) if end > 0 else (1.0, 0.0)
    return (low, min(high, start / (start - end))) if end < 0 else (low, high)
