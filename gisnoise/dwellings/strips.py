"""A floor plan as narrow strips, one behind each metre of wall. Flats are made of neighbouring strips."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.geometry.buildings.facades import along_ring, parts_of
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, in_frame, norm
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import allocating, inner

# Columns of a building's façades: where on its ring each starts, its length, and its rank among them.
RING, START, LENGTH, RANK = range(4)
# Columns of a strip: the ends of its wall, where on the ring that starts, its width, how deep the strip runs, and the
# floor area that it stands for.
X0, Y0, X1, Y1, ARC, WIDTH, DEPTH, AREA = range(8)
_WIDTH_M = 0.97
_MOST_STRIPS = 600
_PROBE_M = 2.9  # how far inside a wall the building's width is measured
_SAME_M = 0.053
_PARALLEL_COSINE = 0.8


class Plan(NamedTuple):
    """One building."""

    footprints: Footprints
    arcs: Floats  # `ring_arcs`
    building: int
    facades: Floats


class Strips(NamedTuple):
    """In the order of the façades."""

    values: Floats
    facade: Ints
    through: int  # how many run from wall to wall


@allocating
def cut_strips(plan: Plan, slab_depth: float) -> Strips:
    """Where the building is no deeper than `slab_depth`, a strip runs right through it. Elsewhere it runs to the middle.

    A slab's floor is counted once, from the higher-ranking of its two long walls. Its end walls stand for no floor.
    """
    footprints, facades = plan.footprints, plan.facades
    step, count = max(_WIDTH_M, facades[:, LENGTH].sum() / _MOST_STRIPS), 0
    for facade in range(len(facades)):
        count += parts_of(facades[facade, LENGTH], step)
    values, owner, count = np.zeros((count, 8)), np.empty(count, np.int64), 0
    for facade in range(len(facades)):
        ring, parts = int(facades[facade, RING]), parts_of(facades[facade, LENGTH], step)
        first, stop = footprints.ring_start[ring], footprints.ring_start[ring + 1]
        xy, arc, width = footprints.xy[first:stop], plan.arcs[first:stop], facades[facade, LENGTH] / parts
        for part in range(parts):
            at = facades[facade, START] + part * width
            values[count, X0], values[count, Y0] = along_ring(xy, arc, at)
            values[count, X1], values[count, Y1] = along_ring(xy, arc, at + width)
            values[count, ARC], values[count, WIDTH], owner[count] = at, width, facade
            count += 1

    through = 0
    for strip in range(count):
        inward, rank = looking_in(values, strip, 0.5), facades[owner[strip], RANK]
        depth, opposite, square = _cast(plan, inward)
        inside = min(depth / 2, _PROBE_M)
        x, y = inward.x + inward.ux * inside, inward.y + inward.uy * inside
        left, right = _cast(plan, Frame(x, y, -inward.uy, inward.ux)), _cast(plan, Frame(x, y, inward.uy, -inward.ux))
        across, outranked = left[0] + right[0], max(left[1], right[1]) > max(rank, opposite)
        if across <= slab_depth + _SAME_M and (across < depth - _SAME_M or (across <= depth + _SAME_M and outranked)):
            continue
        if depth <= slab_depth + _SAME_M and square > _PARALLEL_COSINE and opposite != rank:
            values[strip, DEPTH], through = depth * (rank > opposite), through + 1
        else:
            values[strip, DEPTH] = min(depth / 2, _to_the_middle(values, inward))
        values[strip, AREA] = values[strip, DEPTH] * values[strip, WIDTH]
    return Strips(values, owner, through)


@inner
def looking_in(values: Floats, strip: int, along: float) -> Frame:
    """From that fraction of the way along a strip's wall, square into the building."""
    dx, dy = values[strip, X1] - values[strip, X0], values[strip, Y1] - values[strip, Y0]
    length = max(norm(dx, dy), 1e-9)
    return Frame(values[strip, X0] + along * dx, values[strip, Y0] + along * dy, -dy / length, dx / length)


@inner
def _cast(plan: Plan, ray: Frame) -> tuple[float, float, float]:
    """Where a ray leaves the building: the distance, that façade's rank, and the cosine of the angle of incidence."""
    footprints, facades, xy = plan.footprints, plan.facades, plan.footprints.xy
    nearest, hit_ring, at, cosine = np.inf, -1, 0.0, 0.0
    for ring in range(footprints.outline[plan.building, 0], footprints.outline[plan.building, 1]):
        for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
            (u0, v0), (u1, v1) = in_frame(ray, xy[k, 0], xy[k, 1]), in_frame(ray, xy[k + 1, 0], xy[k + 1, 1])
            if v0 <= 0 < v1:  # the building is on a wall's left
                share, length = v0 / (v0 - v1), plan.arcs[k + 1] - plan.arcs[k]
                if 0 < u0 + share * (u1 - u0) < nearest:
                    nearest, hit_ring = u0 + share * (u1 - u0), ring
                    at, cosine = plan.arcs[k] + share * length, (v1 - v0) / length
    for facade in range(len(facades)):
        if facades[facade, RING] == hit_ring:
            lap = plan.arcs[footprints.ring_start[hit_ring + 1] - 1]
            if (at - facades[facade, START]) % lap <= facades[facade, LENGTH] + 1e-9:
                return nearest, facades[facade, RANK], cosine
    return 0.0, -math.inf, 0.0


@inner
def _to_the_middle(values: Floats, inward: Frame) -> float:
    """The radius of the largest circle that touches the wall here and stays inside."""
    radius = np.inf
    for other in range(len(values)):
        u, v = in_frame(inward, values[other, X0], values[other, Y0])
        if u > _PROBE_M / 2:  # a shallow step in the same wall does not end a flat
            radius = min(radius, (u * u + v * v) / (2 * u))
    return radius
