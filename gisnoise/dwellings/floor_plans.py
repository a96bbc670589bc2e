"""Dividing each building's floor plan into flats, each with the stretches of façade that bound it."""

from typing import NamedTuple

import numpy as np

from gisnoise.dwellings.strips import (
    ARC,
    AREA,
    DEPTH,
    LENGTH,
    RANK,
    RING,
    START,
    WIDTH,
    X0,
    X1,
    Y0,
    Y1,
    Plan,
    Strips,
    cut_strips,
    looking_in,
)
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.buildings.facades import along_ring, find_corners, road_distance, roads_near
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import nearest_on_segment, norm
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Bools, Floats, Ints, offsets
from gisnoise.support.jit import allocating, inner, kernel

_CORNER_ROOM_M = 3.3  # of a corner flat's second façade
_TIE_M = 0.003
_OFF_CENTRE = 0.013  # of a flat's width, so that no symmetry leaves a choice to rounding error


class Flats(NamedTuple):
    """The pieces of some buildings' plans. A building that is not divided is one flat."""

    owner: Ints  # by flat: which of the buildings
    centre: Floats  # by flat; NaN for a whole building
    wall_start: Ints  # offsets from flats into `walls`
    walls: Floats  # RING, START and LENGTH of each stretch of façade
    edge_start: Ints  # offsets from flats into `edges`
    edges: Floats  # x0, y0, x1, y1 of its walls and of its middle line, from which its distances are measured


def divide_plans(
    footprints: Footprints,
    arcs: Floats,
    network: Network,
    buildings: Ints,
    wanted: Ints,
    slab_depth: float,
    spacing: float,
) -> Flats:
    """Into `wanted` flats of about equal area, or as many as there are metres of wall for."""
    counts, walls, edges, middles = _divide(footprints, arcs, network, buildings, wanted, slab_depth, spacing)
    owner = np.repeat(np.arange(len(buildings)), counts)

    def by_flat(rows: Floats) -> tuple[Ints, Floats]:
        flat = rows[:, 0].astype(np.int64)
        return offsets(np.bincount(flat, minlength=len(owner))), rows[np.argsort(flat, kind="stable"), 1:]

    centre = np.full((len(owner), 2), np.nan)
    centre[middles[:, 0].astype(np.int64)] = (middles[:, 1:3] + middles[:, 3:]) / 2
    return Flats(owner, centre, *by_flat(walls), *by_flat(np.vstack([edges, middles])))


@kernel
def _divide(
    footprints: Footprints,
    arcs: Floats,
    network: Network,
    buildings: Ints,
    wanted: Ints,
    slab_depth: float,
    spacing: float,
) -> tuple[Ints, Floats, Floats, Floats]:
    """Each building's number of flats; and rows of walls, of edges and of middle lines, each led by its flat."""
    counts, found, first, xy = np.ones(len(buildings), np.int64), room_to_search(network.tree), 0, footprints.xy
    walls = [(0.0, 0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    edges, middles = walls.copy(), walls.copy()
    for row, building in enumerate(buildings):
        plan = Plan(footprints, arcs, building, _facades(footprints, arcs, building, spacing, network, found))
        facades = plan.facades
        if wanted[row] > 1:
            _rank(plan, network, roads_near(network, *along_ring(*_ring(plan, 0), 0.0), found))
            strips = cut_strips(plan, slab_depth)
            lines, flat = _share_strips(strips, facades, wanted[row])
            counts[row], values = max(1, len(lines)), strips.values
        if counts[row] == 1:
            for k in range(len(facades)):
                walls.append((float(first), facades[k, RING], facades[k, START], facades[k, LENGTH], 0.0))
            for ring in range(footprints.outline[building, 0], footprints.outline[building, 1]):
                for k in range(footprints.ring_start[ring], footprints.ring_start[ring + 1] - 1):
                    edges.append((float(first), xy[k, 0], xy[k, 1], xy[k + 1, 0], xy[k + 1, 1]))
        else:
            begin = 0
            for k in range(len(flat)):
                own = float(first + flat[k])
                edges.append((own, values[k, X0], values[k, Y0], values[k, X1], values[k, Y1]))
                if k + 1 == len(flat) or flat[k + 1] != flat[k] or strips.facade[k + 1] != strips.facade[k]:
                    length = (k + 1 - begin) * values[k, WIDTH]
                    walls.append((own, facades[strips.facade[k], RING], values[begin, ARC], length, 0.0))
                    begin = k + 1
            for k in range(len(lines)):
                middles.append((float(first + k), lines[k, 0], lines[k, 1], lines[k, 2], lines[k, 3]))
        first += counts[row]
    return counts, _as_array(walls)[:, :4], _as_array(edges), _as_array(middles)


@allocating
def _as_array(rows: list[tuple[float, float, float, float, float]]) -> Floats:
    table = np.empty((len(rows), 5))
    for k in range(len(rows)):
        table[k, 0], table[k, 1], table[k, 2], table[k, 3], table[k, 4] = rows[k]
    return table


@allocating
def _facades(
    footprints: Footprints, arcs: Floats, building: int, spacing: float, network: Network, found: Ints
) -> Floats:
    rings = footprints.outline[building]
    table, count = np.zeros((footprints.ring_start[rings[1]] - footprints.ring_start[rings[0]], 4)), 0
    for ring in range(rings[0], rings[1]):
        first, stop = footprints.ring_start[ring], footprints.ring_start[ring + 1]
        corners = find_corners(footprints.xy[first:stop], arcs[first:stop], spacing, network, found)
        for k in range(len(corners) - 1):
            table[count, RING], table[count, START], table[count, LENGTH] = (
                ring,
                corners[k],
                corners[k + 1] - corners[k],
            )
            count += 1
    return table[:count]


@allocating
def _ring(plan: Plan, facade: int) -> tuple[Floats, Floats]:
    start, ring = plan.footprints.ring_start, int(plan.facades[facade, RING])
    return plan.footprints.xy[start[ring] : start[ring + 1]], plan.arcs[start[ring] : start[ring + 1]]


@allocating
def _rank(plan: Plan, network: Network, near: Ints) -> None:
    """Rank the façades by length and, among equals, by nearness to a road. Then start each ring at its best, the best first."""
    facades = plan.facades
    for k in range(len(facades)):
        (xy, arc), start = _ring(plan, k), facades[k, START]
        away = road_distance(network, near, *along_ring(xy, arc, start))
        away += 1.37 * road_distance(network, near, *along_ring(xy, arc, start + facades[k, LENGTH] / 2))
        facades[k, RANK] = facades[k, LENGTH] - 0.002 * away
    left, done = facades.copy(), 0
    while done < len(facades):
        best = low = high = int(np.argmax(left[:, RANK]))
        while low > 0 and left[low - 1, RING] == left[best, RING]:
            low -= 1
        while high < len(left) and left[high, RING] == left[best, RING]:
            high += 1
        for k in range(high - low):
            source = low + (best - low + k) % (high - low)
            for column in range(4):
                facades[done + k, column] = left[source, column]
            left[source, RANK] = -np.inf
        done += high - low


@allocating
def _share_strips(strips: Strips, facades: Floats, wanted: int) -> tuple[Floats, Ints]:
    """The middle line of each flat, and each strip's flat.

    The lines are at equal steps of floor area round the walls, and every wall goes to the nearest line. So the back of
    a slab goes with its front, and its ends with the end flats.
    """
    values, flat, total = strips.values, np.full(len(strips.values), -1), strips.values[:, AREA].sum()
    lines, count, step, passed = np.empty((wanted, 4)), 0, total / wanted, 0.0
    due = step / 2
    if strips.through == 0:  # a ring of flats has no end, so one is put in the middle of the best façade
        due = 0.0
        for k in range(len(values)):
            due += values[k, AREA] / 2 * (strips.facade[k] == 0)
    due = (due + _OFF_CENTRE * step) % step if total > 0 else np.inf
    for k in range(len(values)):
        if count < wanted and passed + values[k, AREA] > due:
            way = looking_in(values, k, min(1.0, max(0.0, (due - passed) / values[k, AREA])))
            lines[count, 0], lines[count, 1] = way.x, way.y
            lines[count, 2], lines[count, 3] = way.x + way.ux * values[k, DEPTH], way.y + way.uy * values[k, DEPTH]
            flat[k], count = count, count + 1
            due += step * (1 + (passed + values[k, AREA] - due) // step)
        passed += values[k, AREA]
    fixed = flat >= 0
    for k in range(len(values)):
        x, y, least = (values[k, X0] + values[k, X1]) / 2, (values[k, Y0] + values[k, Y1]) / 2, np.inf
        for line in range(count * (not fixed[k])):
            near_x, near_y = nearest_on_segment(x, y, lines[line, 0], lines[line, 1], lines[line, 2], lines[line, 3])
            if norm(x - near_x, y - near_y) < least - _TIE_M:
                flat[k], least = line, norm(x - near_x, y - near_y)
    _turn_corners(strips, facades, flat, fixed)
    return lines[:count], flat


@inner
def _turn_corners(strips: Strips, facades: Floats, flat: Ints, fixed: Bools) -> None:
    """Where two flats meet at an outer corner, the one on the higher-ranking façade takes the corner room."""
    values, facade, ring_first = strips.values, strips.facade, 0
    for k in range(len(flat)):
        ends_ring = k + 1 == len(flat) or facades[facade[k + 1], RING] != facades[facade[k], RING]
        after, ring_first = (ring_first, k + 1) if ends_ring else (k + 1, ring_first)
        one, other = looking_in(values, k, 0.5), looking_in(values, after, 0.5)
        if facade[after] == facade[k] or flat[after] == flat[k] or one.ux * other.uy - one.uy * other.ux < 0.7:
            continue
        keeper, at, way = (k, after, 1) if facades[facade[k], RANK] > facades[facade[after], RANK] else (after, k, -1)
        side, loser, taken = facade[at], flat[at], 0.0
        while (
            0 <= at < len(flat)
            and facade[at] == side
            and flat[at] == loser
            and not fixed[at]
            and taken < _CORNER_ROOM_M
        ):
            flat[at], taken, at = flat[keeper], taken + values[at, WIDTH], at + way
