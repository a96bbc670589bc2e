"""Slow, obvious twins of the kernels, written from the published formulas. They import nothing of gisnoise."""

import numpy as np
import shapely
from numpy import log10 as lg
from shapely import Polygon


def line_power(light=900, heavy=100, speed=50, steady=False):
    """L_WA of one metre of road, ASJ RTN-Model 2018 on dense asphalt."""
    a_light, a_heavy, b = (45.8, 53.2, 30) if steady else (82.3, 88.8, 10)
    total = light * 10 ** ((a_light + b * lg(speed)) / 10) + heavy * 10 ** ((a_heavy + b * lg(speed)) / 10)
    return 10 * lg(total / (1000 * speed))


def add(*levels):
    return 10 * lg(sum(10 ** (np.asarray(level) / 10) for level in levels))


def open_field(x, y, z=1.2, ends=(-2000, 2000), lanes=2, power=None):
    """The closed form for a straight road along the x axis."""
    power = line_power() if power is None else power
    levels = []
    for side in (-1, 1):
        distance = np.hypot(y + side * lanes * 3.25 / 4 * (lanes > 1), z)
        angle = np.arctan((ends[1] - x) / distance) - np.arctan((ends[0] - x) / distance)
        levels.append(power - 10 * lg(2) - 8 + 10 * lg(angle / distance))
    return add(*levels)


def knife(z):
    z = np.asarray(z, float)
    bend = 17 * np.arcsinh(np.abs(z) ** 0.415)
    return np.where(z >= 1, -20 - 10 * lg(np.maximum(z, 1)), np.where(z >= 0, -5 - bend, np.minimum(0, -5 + bend)))


def wedge(z):
    z = np.asarray(z, float)
    return np.where(z >= 0, knife(z) + 2.5, np.minimum(0, -2.5 + 17 * np.arcsinh(np.abs(z) ** 0.415)))


def maekawa(delta, frequency=500):
    return -np.maximum(0, 10 * lg(np.maximum(0.2 + 2 * delta * frequency / 340, 1e-9)) + 12)


def air(r):
    x = np.asarray(r) / 1000
    return -6.84 * x + 2.01 * x**2 - 0.345 * x**3


def delta(a, o, b):
    """The signed path difference from a to b over o, each (distance, height)."""
    detour = (
        np.hypot(o[0] - a[0], o[1] - a[1]) + np.hypot(b[0] - o[0], b[1] - o[1]) - np.hypot(b[0] - a[0], b[1] - a[1])
    )
    sight = a[1] + (b[1] - a[1]) * (o[0] - a[0]) / (b[0] - a[0])
    return np.where(o[1] >= sight, detour, -detour)


def source_points(line, offsets=(-1.625, 1.625), step=0.1):
    """Points along a polyline's source lines, and the metres of road that each stands for."""
    places, weights = [], []
    for a, b in zip(np.array(line[:-1], float), np.array(line[1:], float), strict=True):
        length = np.linalg.norm(b - a)
        count, unit = int(np.ceil(length / step)), (b - a) / length
        for offset in offsets:
            along = (np.arange(count) + 0.5) * length / count
            places.append(a + along[:, None] * unit + offset * np.array([-unit[1], unit[0]]))
            weights.append(np.full(count, length / count / len(offsets)))
    return np.vstack(places), np.concatenate(weights)


def crossing(sources, receiver, a, b):
    """How far from each source its path crosses the wall a-b in plan; NaN where it does not."""
    path, wall, to_wall = np.array(receiver[:2]) - sources, np.subtract(b, a), np.array(a) - sources
    with np.errstate(divide="ignore", invalid="ignore"):
        cross = path[:, 0] * wall[1] - path[:, 1] * wall[0]
        on_path = (to_wall[:, 0] * wall[1] - to_wall[:, 1] * wall[0]) / cross
        on_wall = (to_wall[:, 0] * path[:, 1] - to_wall[:, 1] * path[:, 0]) / cross
    hit = (on_path > 0) & (on_path < 1) & (on_wall >= 0) & (on_wall < 1)
    return np.where(hit, on_path * np.hypot(*path.T), np.nan)


def past_an_end(sources, receiver, end):
    """The share of each path's sound that bends round a barrier's end, by ASJ's curve for a slit."""
    way = np.hypot(*(sources - end).T) + np.hypot(*np.subtract(receiver[:2], end))
    z = np.hypot(way, receiver[2]) - np.hypot(np.hypot(*(sources - receiver[:2]).T), receiver[2]) + 1e-12
    return np.where(z >= 1, 0.01 / z, 10 ** ((-3 - 19.3 * np.arcsinh(np.abs(z) ** 0.33)) / 10))


def along_the_road(receiver, panels, houses_db=0.0):
    """LAeq behind barriers (a, b, height) that run along x, one after another, with the sound round their ends."""
    sources, metres = source_points([(-2000, 0), (2000, 0)])
    span, gain = np.hypot(*(sources - receiver[:2]).T), 1.0
    for a, b, height in panels:
        share = (a[1] - sources[:, 1]) / (receiver[1] - sources[:, 1])
        at, between = sources[:, 0] + share * (receiver[0] - sources[:, 0]), (share > 0) & (share < 1)
        left = [
            np.where(at > end[0], part, 1 - part) for end in (a, b) for part in [past_an_end(sources, receiver, end)]
        ]
        top = 10 ** (knife(delta((0, 0), (share * span, height), (span, receiver[2]))) / 10)
        gain = gain - between * (left[1] - left[0]) * (1 - top)
    return (
        line_power()
        - 8
        + 10 * lg(np.sum(metres * np.minimum(gain, 10 ** (houses_db / 10)) / (span**2 + receiver[2] ** 2)))
    )


def brute_force(receiver, line, walls=(), curve=knife, houses_db=0.0, double=False):
    """LAeq by a sum over 0.1 m source steps. A wall is (a, b, height); with `double` there are two, nearer first."""
    sources, metres = source_points(line)
    span = np.hypot(*(sources - receiver[:2]).T)
    s, p = (0.0, 0.0), (span, receiver[2])
    edges = [(crossing(sources, receiver, a, b), height) for a, b, height in walls]
    loss = np.zeros(len(span))
    for edge in edges:
        loss = np.fmin(loss, curve(delta(s, edge, p)))
    if double:
        x, y = edges
        over_x, over_y = delta(s, x, p), delta(s, y, p)
        both = np.where(over_x >= over_y, curve(over_x) + curve(delta(x, y, p)), curve(over_y) + curve(delta(s, x, y)))
        loss = np.where(np.isnan(x[0] + y[0]), loss, both)
    loss = np.minimum(loss, houses_db)
    return line_power() - 8 + 10 * lg(np.sum(metres * 10 ** (loss / 10) / (span**2 + receiver[2] ** 2)))


def house_group(density, d):
    a = 126 * (1 - np.exp(-0.0343 * d)) ** 4.72
    b = 303 / (d - 13.3) ** 2 + 0.861
    z = (density + 4.36e-6 * (d - 40.2) ** 3 - 0.289) / 0.014
    return a * lg(1 - density ** (1 / b)) + (4.98 * np.exp(-0.004 * (d - 24.3) ** 2) - 6.39) / (1 + np.exp(-z))


def window(road, receiver, half_width=5):
    foot = np.array(road.interpolate(road.project(receiver)).coords[0])
    out = (np.array(receiver.coords[0]) - foot) / road.distance(receiver)
    edge, along = foot + half_width * out, 50 * np.array([-out[1], out[0]])
    return Polygon([edge - along, edge + along, edge + along + 60 * out, edge - along + 60 * out])


def thick(s, x, y, p):
    """ASJ 2018 over a bank or building whose skyline is x from the source and y from the receiver."""
    over_x, over_y = delta(s, x, p), delta(s, y, p)
    if abs(x[0] - y[0]) < 1e-6:
        return wedge(over_x)
    return (
        wedge(over_x) + wedge(delta(x, y, p)) + 2.5 if over_x >= over_y else wedge(over_y) + wedge(delta(s, x, y)) + 2.5
    )


def row_passes(shapes):
    """For upright footprints: what each one's row lets through, from strips 100 m long that shapely clips."""
    built, passes = shapely.union_all(shapes), []
    for shape in shapes:
        x, y = shape.centroid.coords[0]
        half = min(1.5, shape.area / np.hypot(*(shapely.get_coordinates(shape) - (x, y)).T).max() / 8)
        strips = shapely.box(x - 50, y - half, x + 50, y + half), shapely.box(x - half, y - 50, x + half, y + 50)
        gaps = 1 - max(built.intersection(strip).area / strip.area for strip in strips)
        passes.append(gaps ** np.interp(gaps, (0.15, 0.35), (1, 0)))
    return passes


def through_buildings(receiver, line, shapes, heights, step=0.5):
    """`ray`'s model for a low receiver: a line of sight clipped by shapely for every source point."""
    sources, metres = source_points(line, step=step)
    tree, total, passes = shapely.STRtree(shapes), 0, row_passes(shapes)
    for source, weight in zip(sources, metres, strict=True):
        sight = shapely.LineString([source, receiver[:2]])
        s, p, inside, corners, most = (0, 0), (sight.length, receiver[2]), 0, [], 1
        for k in tree.query(sight, "intersects"):
            part = sight.intersection(shapes[k])
            inside += part.length
            for piece in shapely.get_parts(part):
                below = heights[k] - receiver[2] * piece.distance(shapely.Point(source)) / sight.length
                most *= min(1, passes[k] + max(0, 1 - below / 3) ** 2)
            corners += [(np.hypot(*(xy - source)), heights[k]) for xy in shapely.get_coordinates(part)]
        gain = 1
        if inside > 0:
            x, y = max(corners, key=lambda c: c[1] / c[0]), max(corners, key=lambda c: (c[1] - p[1]) / (p[0] - c[0]))
            gain = min(1, 10 ** (thick(s, x, y, p) / 10) + min(most, 0.046 + 0.554 * 10 ** (-0.0904 * inside)))
        r = np.hypot(*p)
        total += weight * gain * 10 ** (air(r) / 10) / r**2
    return line_power() - 8 + 10 * lg(total)


def in_section(receiver, source_z, loss, half_length=500, power=None, with_air=False):
    """A straight road on the x axis, where `loss(source y, source x, receiver)` gives each path's dB."""
    x, total = np.arange(-half_length + 0.25, half_length, 0.5), 0
    for source_y in (-1.625, 1.625):
        r = np.sqrt((x - receiver[0]) ** 2 + (receiver[1] - source_y) ** 2 + (receiver[2] - source_z) ** 2)
        total += np.sum(0.25 * 10 ** ((loss(source_y, x) + air(r) * with_air) / 10) / r**2)
    return (line_power() if power is None else power) - 8 + 10 * lg(total)


def shortest_over(source, edge, receiver):
    """δ over an endless edge along x at (y, z), found by trying points along it. The source is (x array, y, z)."""
    (sx, sy, sz), (ey, ez), (x, y, z) = source, edge, receiver
    ex = sx + (x - sx) * np.linspace(0, 1, 2001)[:, None]
    ways = np.sqrt((ex - sx) ** 2 + (ey - sy) ** 2 + (ez - sz) ** 2) + np.sqrt(
        (x - ex) ** 2 + (y - ey) ** 2 + (z - ez) ** 2
    )
    return ways.min(axis=0) - np.sqrt((x - sx) ** 2 + (y - sy) ** 2 + (z - sz) ** 2)


def snapshots(receiver, classes, speed, half_length=5000, count=20_000, gain=lambda x: 1):
    """Paper 2 as written: exponential headways on one lane, and classes of (vehicles an hour, PWL) drawn by share."""
    rng, flows, powers = np.random.default_rng(0), *np.transpose(classes)
    spacing = 1000 * speed / flows.sum()
    x = (
        np.cumsum(-spacing * np.log(1 - rng.random((count, int(2 * half_length / spacing * 1.5) + 30))), axis=1)
        - half_length
    )
    power = 10 ** ((rng.choice(powers, x.shape, p=flows / flows.sum()) - 8) / 10)
    levels = 10 * lg(np.sum((x < half_length) * power * gain(x) / (x**2 + receiver[1] ** 2 + receiver[2] ** 2), axis=1))
    return np.percentile(levels, [95, 90, 50, 10, 5])
