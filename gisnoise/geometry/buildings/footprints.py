"""Building footprints as flat arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.boxtree import BoxTree, build_tree, room_to_search, search_box
from gisnoise.geometry.plane import nearest_on_segment
from gisnoise.support.arrays import Bools, Floats, Ints, Objects, offsets
from gisnoise.support.jit import inner, kernel

# A point this close to a wall counts as inside, so that rounding cannot decide.
_CLEARANCE_M = 0.011


class Footprints(NamedTuple):
    """Closed rings with the building on their left. A building's outline and cover are usually the same."""

    xy: Floats
    ring_start: Ints  # offsets into xy
    outline: Ints  # first ring and stop ring of the footprint as drawn
    cover: Ints  # the same for the part that no taller building stands on; covers never overlap
    disc: Floats  # x, y and radius of a circle round the cover, and the cover's area
    top: Floats  # elevation of the roof
    height: Floats
    tree: BoxTree  # of the covers
    gaps: Floats  # what the row that it stands in lets through: 1 until `row_gaps` has measured it


def build_footprints(buildings: pd.DataFrame, ground: Floats) -> Footprints:
    """From the columns `geometry`, `cover` and `height`, and the elevation that each building stands at."""
    outlines, covers = np.asarray(buildings["geometry"], object), np.asarray(buildings["cover"], object)
    trimmed = np.flatnonzero([cover is not outline for cover, outline in zip(covers, outlines, strict=True)])
    shapes = np.concatenate([outlines, covers[trimmed]])
    xy, ring_start, shape, outer = _rings(shapes)
    xy, ring_start = _orient(xy, ring_start, outer)
    first = offsets(np.bincount(shape, minlength=len(shapes)))
    ranges = np.column_stack([first[:-1], first[1:]])
    which = np.arange(len(outlines))
    which[trimmed] = len(outlines) + np.arange(len(trimmed))
    cover, height = ranges[which], buildings["height"].to_numpy(float, copy=True)
    tree = build_tree(shapely.bounds(covers).reshape(-1, 4))
    return Footprints(
        xy,
        ring_start,
        ranges[: len(outlines)],
        cover,
        _discs(xy, ring_start, cover),
        ground + height,
        height,
        tree,
        np.ones(len(height)),
    )


def _rings(shapes: Objects) -> tuple[Floats, Ints, Ints, Bools]:
    """The coordinates, offsets into them from the rings, each ring's shape, and whether it is an outer one.

    Taking a shape apart copies it, which is slow. So that is spared those whose first point comes again only at the end.
    """
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    sizes = np.bincount(owner, minlength=len(shapes))
    start, points = offsets(sizes), xy.view(np.complex128)[:, 0]
    again = points == points[start[owner]]
    single = np.bincount(owner[again], minlength=len(shapes)) == 2
    single[single] = again[start[1:][single] - 1]
    parts, several = shapely.get_parts(shapes[~single], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    shape = np.append(np.flatnonzero(single), np.flatnonzero(~single)[several[part]])
    order = np.argsort(shape, kind="stable")
    outer = np.append(np.ones(single.sum(), bool), np.diff(part, prepend=-1) != 0)
    return xy, offsets(np.append(sizes[single], shapely.get_num_coordinates(rings))[order]), shape[order], outer[order]


@kernel
def _discs(xy: Floats, ring_start: Ints, cover: Ints) -> Floats:
    """Centred on the centroid, so that they turn with the scene."""
    discs = np.zeros((len(cover), 4))
    for building in range(len(cover)):
        first, stop = ring_start[cover[building, 0]], ring_start[cover[building, 1]]
        area = x = y = square = 0.0
        for ring in range(cover[building, 0], cover[building, 1]):
            for k in range(ring_start[ring], ring_start[ring + 1] - 1):
                x0, y0, x1, y1 = (
                    xy[k, 0] - xy[first, 0],
                    xy[k, 1] - xy[first, 1],
                    xy[k + 1, 0] - xy[first, 0],
                    xy[k + 1, 1] - xy[first, 1],
                )
                part = (x0 * y1 - x1 * y0) / 2
                area, x, y = area + part, x + part * (x0 + x1) / 3, y + part * (y0 + y1) / 3
        if stop > first:
            x, y = xy[first, 0] + x / max(area, 1e-9), xy[first, 1] + y / max(area, 1e-9)
        for k in range(first, stop):
            square = max(square, (xy[k, 0] - x) ** 2 + (xy[k, 1] - y) ** 2)
        discs[building, 0], discs[building, 1], discs[building, 2], discs[building, 3] = x, y, np.sqrt(square), area
    return discs


@kernel
def _orient(xy: Floats, start: Ints, outer: Bools) -> tuple[Floats, Ints]:
    """The rings without repeated points, outer ones anticlockwise and holes clockwise."""
    out, new_start = np.empty_like(xy), np.zeros_like(start)
    count = 0
    for ring in range(len(outer)):
        first, last = start[ring], start[ring + 1] - 1
        twice = 0.0
        for k in range(first, last):
            twice += (xy[k, 0] - xy[k + 1, 0]) * (xy[k, 1] + xy[k + 1, 1] - 2 * xy[first, 1])
        for step in range(last - first + 1):
            k = first + step if (twice > 0) == outer[ring] else last - step
            if step == 0 or xy[k, 0] != out[count - 1, 0] or xy[k, 1] != out[count - 1, 1]:
                out[count, 0], out[count, 1] = xy[k, 0], xy[k, 1]
                count += 1
        new_start[ring + 1] = count
    return out[:count], new_start


@inner
def covers_point(footprints: Footprints, building: int, x: float, y: float, clearance: float) -> bool:
    """Whether a point is inside a building, or within `clearance` of it."""
    xy, disc = footprints.xy, footprints.disc
    if (x - disc[building, 0]) ** 2 + (y - disc[building, 1]) ** 2 > (disc[building, 2] + clearance) ** 2:
        return False
    inside = False
    for ring in range(footprints.cover[building, 0], footprints.cover[building, 1]):
        for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
            x0, y0, x1, y1 = xy[k, 0] - x, xy[k, 1] - y, xy[k + 1, 0] - x, xy[k + 1, 1] - y
            cross = x0 * y1 - x1 * y0
            if cross * cross < clearance**2 * ((x1 - x0) ** 2 + (y1 - y0) ** 2):
                near_x, near_y = nearest_on_segment(0.0, 0.0, x0, y0, x1, y1)
                if near_x * near_x + near_y * near_y < clearance**2:
                    return True
            if (y0 > 0) != (y1 > 0) and (cross > 0) == (y1 > y0):
                inside = not inside
    return inside


@kernel
def inside_buildings(footprints: Footprints, xy: Floats, z: Floats) -> Bools:
    """Which points are within a footprint and below its roof."""
    inside, found = np.zeros(len(xy), np.bool_), room_to_search(footprints.tree)
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        for hit in range(search_box(footprints.tree, x, y, _CLEARANCE_M, _CLEARANCE_M, found)):
            inside[point] |= z[point] < footprints.top[found[hit]] and covers_point(
                footprints, found[hit], x, y, _CLEARANCE_M
            )
    return inside


def no_footprints() -> Footprints:
    return build_footprints(pd.DataFrame({"geometry": [], "cover": [], "height": []}), np.zeros(0))
