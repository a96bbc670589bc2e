"""Where the buildings layer has data. Open ground inside it is not the same as ground beyond its edge."""

from typing import NamedTuple

import numpy as np
import shapely

from gisnoise.geometry.boxtree import BoxTree, build_tree, room_to_search, search_box
from gisnoise.support.arrays import Bools, Floats, Objects
from gisnoise.support.jit import kernel

_BESIDE_M = 12.0  # ground this near to a building's centre is covered
_ACROSS_M = 250.0  # and so is ground that has buildings all round it within this, such as a park
_CELL_M = 50.0
_SAMPLES = 400  # in each area


class Coverage(NamedTuple):
    """By area: shares of its ground."""

    possible: Floats  # within the rectangle round the buildings, and no farther from the roads than they are
    certain: Floats  # of that, the ground that buildings stand on or surround


def area_coverage(areas: Objects, centres: Floats, roads: Objects | None) -> Coverage:
    """Layers are cut to a rectangle, or to a distance from the roads; either edge shows where the data ends."""
    cells = np.unique(np.round(centres / _CELL_M), axis=0) * _CELL_M
    rectangle = shapely.oriented_envelope(shapely.convex_hull(shapely.multipoints(_rim(centres)))).buffer(_BESIDE_M)
    samples = [_sample(area) for area in areas]
    owner, xy = (
        np.repeat(np.arange(len(areas)), [len(part) for part in samples]),
        np.vstack([np.empty((0, 2)), *samples]),
    )
    possible = shapely.contains_xy(rectangle, *xy.T)
    certain = possible & _surrounded(build_tree(np.tile(centres, 2)), centres, xy)
    if roads is not None:
        tree = shapely.STRtree(roads)
        farthest = tree.query_nearest(shapely.points(cells), return_distance=True)[1].max()
        far = np.ones(len(xy), bool)
        far[tree.query(shapely.points(xy), "dwithin", farthest)[0]] = False
        possible, certain = possible & ~far, certain & ~far
    count = np.bincount(owner, minlength=len(areas))
    return Coverage(*(np.bincount(owner, mask, len(areas)) / count for mask in (possible, certain)))


def _rim(xy: Floats) -> Floats:
    """The points that lie farthest out in each of many directions."""
    turns = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    return xy[[np.argmax(xy @ (np.cos(turn), np.sin(turn))) for turn in turns]]


def _sample(area: shapely.Geometry) -> Floats:
    """Points spread evenly over a polygon. There is at least one."""
    west, south, east, north = area.bounds
    step = max(np.sqrt(area.area / _SAMPLES), np.sqrt((east - west) * (north - south) / (100 * _SAMPLES)))
    x, y = (
        part.ravel()
        for part in np.meshgrid(np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step))
    )
    inside = shapely.contains_xy(area, x, y)
    return np.column_stack([x[inside], y[inside]]) if inside.any() else shapely.get_coordinates(area.point_on_surface())


@kernel
def _surrounded(tree: BoxTree, centres: Floats, xy: Floats) -> Bools:
    """Whether each point is beside a building, or has no half of the compass empty of them."""
    covered, found = np.zeros(len(xy), np.bool_), room_to_search(tree)
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        covered[point] = search_box(tree, x, y, _BESIDE_M, _BESIDE_M, found) > 0
        for radius in (_ACROSS_M / 5, _ACROSS_M):
            seen = 0  # a bit for each sixteenth of the compass
            for hit in range(0 if covered[point] else search_box(tree, x, y, radius, radius, found)):
                seen |= 1 << (
                    int((np.arctan2(centres[found[hit], 1] - y, centres[found[hit], 0] - x) / np.pi + 1) * 8) % 16
                )
            seen, gap = seen | (seen << 16), False
            for first in range(16):
                gap |= (seen >> first) & 0x7F == 0
            covered[point] |= not gap
    return covered


def near_buildings(bounds: Floats, xy: Floats, radius: float) -> Bools:
    """Whether each point has a building within `radius` each way. `bounds` are the buildings'."""
    return _near(build_tree(np.tile(xy, 2)), bounds, radius, len(xy))


@kernel
def _near(points: BoxTree, bounds: Floats, radius: float, count: int) -> Bools:
    near, found = np.zeros(count, np.bool_), room_to_search(points)
    for k in range(len(bounds)):
        half_x, half_y = (bounds[k, 2] - bounds[k, 0]) / 2, (bounds[k, 3] - bounds[k, 1]) / 2
        for hit in range(
            search_box(points, bounds[k, 0] + half_x, bounds[k, 1] + half_y, half_x + radius, half_y + radius, found)
        ):
            near[found[hit]] = True
    return near
