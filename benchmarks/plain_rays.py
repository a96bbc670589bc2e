"""The baseline for `ray`: the same physics on flat ground, with each ray walked on its own through a uniform grid."""

import itertools
import math

import numba
import numpy as np

from gisnoise.acoustics.diffraction import make_curve, path_difference
from gisnoise.acoustics.path_losses import air_absorption, through_block
from gisnoise.propagation.ray.roofs import make_medium

CELL = 10.0


def plain_levels(engine):
    """A function like `Engine.levels`."""
    settings, model, footprints = engine.settings, engine.model, engine.buildings.footprints
    walls = []
    for building, (first, stop) in enumerate(footprints.cover):
        for ring in range(first, stop):
            xy = footprints.xy[footprints.ring_start[ring] : footprints.ring_start[ring + 1]]
            walls += [(*a, *b, footprints.top[building]) for a, b in itertools.pairwise(xy)]
    walls = np.array(walls)
    corner = walls[:, :2].min(axis=0) - 2 * settings.max_distance
    size = int((np.ptp(walls[:, :2], axis=0).max() + 4 * settings.max_distance) / CELL) + 1
    cells = [[] for _ in range(size * size)]
    for number, wall in enumerate(walls):
        (i0, j0), (i1, j1) = ((pick(wall[:2], wall[2:4]) - corner) // CELL for pick in (np.minimum, np.maximum))
        for i in range(int(i0), int(i1) + 1):
            for j in range(int(j0), int(j1) + 1):
                cells[j * size + i].append(number)
    grid = (np.cumsum([0, *map(len, cells)]), np.array([k for cell in cells for k in cell]), corner, size)
    sources, medium = model.roads.sources, make_medium(settings, model.coefficients)
    power = model.emitters.per_metre[sources.emitter, 0] * sources.share
    lines = np.column_stack([sources.origin[:, :2], sources.direction[:, :2], sources.length, power])
    lines = lines[: sources.start[len(model.roads.network.road)]]  # without the straight runs
    laws = (settings.rays, settings.max_distance, make_curve(model.coefficients), medium.air, medium.block)
    return lambda rows: _levels(engine.xy[rows], engine.height[rows], walls, grid, lines, *laws)


@numba.njit(nogil=True, error_model="numpy")
def _levels(xy, height, walls, grid, lines, rays, radius, curve, air, block):
    levels, hits, heard = np.empty(len(xy)), np.empty((512, 3)), np.empty(len(lines), np.int64)
    for k in range(len(xy)):
        x, y, z, total, count = xy[k, 0], xy[k, 1], height[k], 0.0, 0
        for line in range(len(lines)):  # the suburb's roads are straight, so a road in range is a line in range
            if abs((lines[line, 0] - x) * lines[line, 3] - (lines[line, 1] - y) * lines[line, 2]) < radius + 5:
                heard[count] = line
                count += 1
        for ray in range(rays):
            dx, dy = math.cos((ray + 0.5) * 2 * math.pi / rays), math.sin((ray + 0.5) * 2 * math.pi / rays)
            met = _walk(x, y, dx, dy, radius, walls, grid, hits)
            for line in heard[:count]:
                ox, oy, sine = lines[line, 0] - x, lines[line, 1] - y, dx * lines[line, 3] - dy * lines[line, 2]
                span, along = (ox * lines[line, 3] - oy * lines[line, 2]) / sine, (ox * dy - oy * dx) / sine
                if span > 0 and 0 <= along < lines[line, 4]:
                    gain = _gain(hits, met, span, z, curve, block) * 10 ** (air_absorption(span, air) / 10)
                    total += lines[line, 5] * gain * span * (2 * math.pi / rays) / abs(sine) / (span * span + z * z)
        levels[k] = 10 * math.log10(total) - 8
    return levels


@numba.njit(nogil=True, error_model="numpy")
def _walk(x, y, dx, dy, radius, walls, grid, hits):
    """Rows of (distance, roof, +1 leaving or −1 entering), cell by cell."""
    start, members, corner, size = grid
    i, j, entered, count = int((x - corner[0]) // CELL), int((y - corner[1]) // CELL), 0.0, 0
    while entered < radius:
        to_x, to_y = (corner[0] + (i + (dx > 0)) * CELL - x) / dx, (corner[1] + (j + (dy > 0)) * CELL - y) / dy
        left = min(to_x, to_y)
        for member in range(start[j * size + i], start[j * size + i + 1]):
            wall = members[member]
            ox, oy, wx, wy = (
                walls[wall, 0] - x,
                walls[wall, 1] - y,
                walls[wall, 2] - walls[wall, 0],
                walls[wall, 3] - walls[wall, 1],
            )
            cross = dx * wy - dy * wx
            distance, along = (ox * wy - oy * wx) / cross, (ox * dy - oy * dx) / cross
            if entered <= distance < left and 0 <= along < 1:
                hits[count, 0], hits[count, 1], hits[count, 2] = distance, walls[wall, 4], 1 if cross > 0 else -1
                count += 1
        i, j, entered = (i + (1 if dx > 0 else -1), j, left) if to_x < to_y else (i, j + (1 if dy > 0 else -1), left)
    return count


@numba.njit(nogil=True, error_model="numpy")
def wedge(z, curve):
    z = max(z, 0.0)
    return curve.wedge_less + (
        curve.deep - 10 * math.log10(z) if z >= 1 else curve.grazing - curve.slope * math.asinh(z**curve.exponent)
    )


@numba.njit(nogil=True, error_model="numpy")
def _gain(hits, count, span, z, curve, block):
    inside, open_buildings, last, near_source, near_receiver = 0.0, 0.0, 0.0, -1, -1
    for k in range(count):
        if hits[k, 0] < span:
            inside, open_buildings, last = (
                inside + hits[k, 2] * hits[k, 0],
                open_buildings - hits[k, 2],
                max(last, hits[k, 0]),
            )
            if near_source < 0 or hits[k, 1] * (span - hits[near_source, 0]) > hits[near_source, 1] * (
                span - hits[k, 0]
            ):
                near_source = k
            if (
                near_receiver < 0
                or (hits[k, 1] - z) * hits[near_receiver, 0] > (hits[near_receiver, 1] - z) * hits[k, 0]
            ):
                near_receiver = k
    if near_source < 0:
        return 1.0
    x_at, x_top, y_at, y_top = (
        span - hits[near_source, 0],
        hits[near_source, 1],
        span - hits[near_receiver, 0],
        hits[near_receiver, 1],
    )
    over_x, over_y = path_difference(0.0, 0.0, x_at, x_top, span, z), path_difference(0.0, 0.0, y_at, y_top, span, z)
    if over_x >= over_y:
        loss = wedge(over_x, curve) + wedge(path_difference(x_at, x_top, y_at, y_top, span, z), curve)
    else:
        loss = wedge(over_y, curve) + wedge(path_difference(0.0, 0.0, x_at, x_top, y_at, y_top), curve)
    return min(1.0, 10 ** ((loss + 2.5) / 10) + through_block(inside + open_buildings * last, *block))
