"""Sweeping the walls round one position into a fan of rays.

Each wall is visited once, and drops its crossings into the few rays that it spans. The rays are evenly spaced along
the sides of a diamond, so that a direction finds its ray with one division and no arctangent. The fan is turned to
the nearest road, so turning the scene changes nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.boxtree import search_box
from gisnoise.geometry.footprints import Footprints
from gisnoise.jit import leaf

ENTER, LEAVE, ROOF = range(3)


class Fan(NamedTuple):
    direction: Floats  # by ray: unit vector in the fan's own frame
    border: Floats  # a vector along the side of each ray's sector
    counts: Ints  # by ray: buildings entered, buildings left, the last building met, and its first slot
    spans: Floats  # by ray and slot: where it enters and leaves a building, and the roof above the position's ground
    found: Ints


def make_fan(rays: int, slots: int, footprints: Footprints) -> Fan:
    def on_diamond(place: Floats) -> Floats:
        turn = place * 4 / rays % 4
        return np.column_stack([np.abs(turn - 2) - 1, np.abs((turn - 1) % 4 - 2) - 1])

    middle = on_diamond(np.arange(rays) + 0.5)
    return Fan(
        middle / np.hypot(*middle.T)[:, None],
        on_diamond(np.arange(rays + 1.0)),
        np.zeros((rays, 4), np.int32),
        np.empty((rays, slots, 3), np.float32),
        np.empty(len(footprints.top), np.int32),
    )


@leaf
def bearing(u: float, v: float, rays: int) -> float:
    """A direction in the fan's frame, from 0 to `rays`. Ray k is at k + ½."""
    turn = 1 - u / (abs(u) + abs(v) + 1e-30)
    return (turn if v >= 0 else 4 - turn) * (rays * 0.25)


@leaf
def sweep(
    fan: Fan, footprints: Footprints, x: float, y: float, ground: float, nx: float, ny: float, radius: float
) -> bool:
    """Fill the fan, whose first axis is (nx, ny), with the buildings within `radius`. False if it has too few slots."""
    rays, counts, xy, disc = len(fan.direction), fan.counts, footprints.xy, footprints.disc
    for ray in range(rays):
        counts[ray, 0], counts[ray, 1], counts[ray, 2] = 0, 0, -1
    for hit in range(search_box(footprints.tree, x, y, radius, radius, fan.found)):
        building = fan.found[hit]
        if not _within(footprints, building, x, y, radius):
            continue
        roof, turned = footprints.top[building] - ground, 0
        for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
            first = footprints.ring_start[ring]
            u0, v0 = (
                (xy[first, 0] - x) * nx + (xy[first, 1] - y) * ny,
                (xy[first, 1] - y) * nx - (xy[first, 0] - x) * ny,
            )
            ray0 = int(bearing(u0, v0, rays) + 0.5)  # the first ray anticlockwise of the vertex
            for k in range(first + 1, footprints.ring_start[ring + 1]):
                u1, v1 = (xy[k, 0] - x) * nx + (xy[k, 1] - y) * ny, (xy[k, 1] - y) * nx - (xy[k, 0] - x) * ny
                ray1 = int(bearing(u1, v1, rays) + 0.5)
                if ray1 != ray0:
                    cross, step = u0 * v1 - u1 * v0, ray1 - ray0
                    # A wall spans under half a turn. Only close to that does it take the cross product to say which way.
                    if 4 * abs(step) > rays:
                        step += rays if cross > 0 and step < 0 else -rays if cross <= 0 and step > 0 else 0
                    if not _cross_wall(
                        fan,
                        building,
                        min(ray0, ray0 + step),
                        abs(step),
                        LEAVE if step > 0 else ENTER,
                        cross,
                        u1 - u0,
                        v1 - v0,
                        roof,
                    ):
                        return False
                    turned += step
                u0, v0, ray0 = u1, v1, ray1
        # From inside a footprint, every ray starts in it.
        if (
            turned > 0
            and disc[building, 3] > 0
            and not _cross_wall(fan, building, 0, rays, ENTER, 0.0, 1.0, math.pi, roof)
        ):
            return False
    return True


@leaf
def _within(footprints: Footprints, building: int, x: float, y: float, radius: float) -> bool:
    """Whether any vertex is within the radius. The bounding circle settles it for all but a few."""
    disc, xy = footprints.disc, footprints.xy
    square = (disc[building, 0] - x) ** 2 + (disc[building, 1] - y) ** 2
    if square > (radius + disc[building, 2]) ** 2:
        return False
    if disc[building, 2] > radius / 2 or square <= (radius - disc[building, 2]) ** 2:
        return True
    for k in range(
        footprints.ring_start[footprints.cover[building, 0]], footprints.ring_start[footprints.cover[building, 1]]
    ):
        if (xy[k, 0] - x) ** 2 + (xy[k, 1] - y) ** 2 <= radius * radius:
            return True
    return False


@leaf
def _cross_wall(
    fan: Fan, building: int, first: int, count: int, side: int, cross: float, du: float, dv: float, roof: float
) -> bool:
    counts, spans, rays = fan.counts, fan.spans, len(fan.direction)
    ray = first + rays if first < 0 else first
    for _ in range(count):
        ray = ray - rays if ray >= rays else ray
        slot = counts[ray, side]
        if slot == spans.shape[1]:
            return False
        distance = np.float32(abs(cross)) / np.float32(
            abs(fan.direction[ray, 0] * dv - fan.direction[ray, 1] * du) + 1e-12
        )
        counts[ray, side] = slot + 1
        spans[ray, slot, ROOF] = roof
        if counts[ray, 2] != building:
            counts[ray, 2], counts[ray, 3] = building, slot
        while slot > counts[ray, 3] and spans[ray, slot - 1, side] > distance:  # a concave building: keep it in order
            spans[ray, slot, side] = spans[ray, slot - 1, side]
            slot -= 1
        spans[ray, slot, side] = distance
        ray += 1
    return True
