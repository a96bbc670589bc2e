"""Each term of the engine beside its independent calculation. Every function returns rows of (case, reference, ours), in dB."""

from functools import cache

import geopandas as gpd
import numpy as np
from shapely import LineString, Point, box

import gisnoise

from . import particles, waves

_ROAD = {"lanes": 2, "width": 10.0, "speed": 50, "light_day": 900, "heavy_day": 100, "light_night": 0, "heavy_night": 0}
_DECK = _ROAD | {
    "lanes": 4,
    "light_day": 0,
    "heavy_day": 0,
    "structure": "viaduct",
    "height": 10,
    "width": 18,
    "deck_width": 18,
}
_DEAD = {"asj2018.reflection.concrete": 1.0}


def _layer(*rows):
    return gpd.GeoDataFrame(list(rows), geometry="geometry", crs=6677)


def _line(y=0.0, start=-200, end=200, **columns):
    return columns | {"geometry": LineString([(start, y), (end, y)])}


def _added(places, roads, barriers=(), coefficients=None, column="barrier_day", **more):
    points = _layer(*({"geometry": Point(x, y), "height": z} for x, y, z in places))
    settings = {"vibration": False, "coefficients": coefficients or {}}
    walls = _layer(*barriers) if barriers else None
    result = gisnoise.evaluate(roads=_layer(*roads), receivers=points, barriers=walls, settings=settings, **more)
    return result.receivers.loc[result.receivers["building_id"].isna(), column].to_numpy(float)


def _reflected(places, roads, barriers=()):
    """Without the straight path."""
    live, dead = (10 ** (_added(places, roads, barriers, tables) / 10) for tables in ({}, _DEAD))
    return 10 * np.log10(live - dead)


@cache
def barrier_ends():
    rows = []
    scenes = [
        ("Road of 400 m, {} m from the end", 200, [(-400, 0)], [-30, -10, 0, 10]),
        ("Road of 20 m, {} m from the end", 10, [(-400, 0)], [-20, 0, 20]),
        ("A 3 m gap, {} m from its middle", 200, [(-400, -1.5), (1.5, 400)], [0, 15]),
    ]
    for name, half, spans, xs in scenes:
        places, walls = [(x, 15, 1.2) for x in xs], [_line(6, *span, height=3) for span in spans]
        ours = _added(places, [_line(0, -half, half, **_ROAD)], walls)
        rows += [
            (name.format(p[0]), waves.panels(p, half, 6, 3, spans), one) for p, one in zip(places, ours, strict=True)
        ]
    return rows


@cache
def low_walls():
    place = (0, 20, 1.2)
    return [
        (
            f"{height} m high",
            waves.low_wall(place, 5, height),
            *_added([place], [_line(**_ROAD)], [_line(5, -400, 400, height=height)]),
        )
        for height in (0.05, 0.3, 0.6, 1.0)
    ]


@cache
def two_walls():
    stub, first = [_line(0, -0.5, 0.5, **_ROAD | {"lanes": 1})], _line(6, -400, 400, height=3)
    alone, *both = (
        _added([(0, 30, 1.2)], stub, [first, *[_line(6 + apart, -400, 400, height=3)] * (apart > 0)])[0]
        for apart in (0, 0.5, 1, 2, 4, 6)
    )
    return [
        (f"{apart} m apart", waves.second_wall((6, 3), (6 + apart, 3), (30, 1.2)), ours - alone)
        for apart, ours in zip((0.5, 1, 2, 4, 6), both, strict=True)
    ]


@cache
def deck_screens():
    places = [(0, 15, z) for z in (7, 12, 14, 16, 22)]
    ours = _added(places, [_line(**_ROAD), _line(0, -400, 400, **_DECK)], coefficients=_DEAD)
    return [(f"{p[2]} m high", waves.past_deck(p, 9, 8), one) for p, one in zip(places, ours, strict=True)]


def _stack(street):
    return [_line(street, -2000, 2000, **_ROAD), _line(0, -2000, 2000, **_DECK)]


@cache
def soffits():
    rows = []
    for name, street, wall in (
        ("Beneath", 0, None),
        ("On the far side", -12, None),
        ("Beneath, with a 3 m barrier", 0, (10, 3)),
    ):
        places, walls = (
            [(0, 14, 1.2), (0, 25 if street else 16, 1.2), (0, 20, 7)],
            [_line(10, -2000, 2000, height=3, base="ground")] * bool(wall),
        )
        lanes = [street - 1.625, street + 1.625]
        for (_, y, z), ours in zip(places, _reflected(places, _stack(street), walls), strict=True):
            theirs = 10 * np.log10(particles.off_a_soffit((y, z), lanes, 9, 8, wall))
            rows.append((f"{name}; at {y} m, {z} m high", theirs, ours))
    return rows


@cache
def scale_models():
    """The rise in level that the deck makes."""
    rows, place, wall = [], [(0, 25, 1.2)], [_line(17, -2000, 2000, height=3, base="ground")]
    for name, street, walls, rise in (
        ("Side road on the near side", 12, [], 0),
        ("On the far side", -12, [], 3),
        ("The same, with a barrier", -12, wall, 12),
    ):
        rows.append((name, rise, (_added(place, _stack(street), walls) - _added(place, _stack(street)[:1], walls))[0]))
    return rows


@cache
def trenches():
    places, road = (
        [(0, 12, 1.2), (0, 30, 1.2), (0, 15, 7), (0, 15, 20)],
        _ROAD | {"structure": "trench", "height": 6, "width": 14},
    )
    ours = _reflected(places, [_line(**road)])
    return [
        (f"At {p[1]} m, {p[2]} m high", waves.trench_images(p, 7, 6), one) for p, one in zip(places, ours, strict=True)
    ]


def _over_roofs(y, boxes, rows):
    """Particles do not bend, so the sound over the first rows is added: ASJ's formula for a bank, written out again."""
    last = sorted({one[1:2] + one[3:] for one in boxes})[rows - 1]
    slant = 1 / np.cos(np.radians(np.arange(0.5, 90)))
    source, first, second, end = 0j, 7 * slant + 1j * boxes[0][4], last[1] * slant + 1j * last[2], y * slant + 1.2j

    def delta(a, over, b):
        return np.abs(over - a) + np.abs(b - over) - np.abs(b - a)

    def wedge(z):
        return np.where(z >= 1, -17.5 - 10 * np.log10(z + 1e-9), -2.5 - 17 * np.arcsinh(z**0.415))

    one, other = delta(source, first, end), delta(source, second, end)
    then = np.where(one >= other, delta(first, second, end), delta(source, first, second))
    return np.mean(10 ** ((wedge(np.maximum(one, other)) + wedge(then) + 2.5) / 10))


def _rows_of(width, gap, depth, pitch, height):
    """Four rows that repeat every 100 m, each shifted at random."""
    rng, boxes = np.random.default_rng(0), []
    for y in 7 + pitch * np.arange(4):
        for x in np.arange(0, 100, width + gap) + round(rng.uniform(0, width + gap)):
            boxes += [
                (max(x0, 0), y, min(x0 + width, 100), y + depth, height) for x0 in (x, x - 100) if -width < x0 < 100
            ]
    return boxes


@cache
def scattering():
    houses = _rows_of(8.5, 4, 8.5, 15, 7)
    towns = {
        "Houses": (houses, 8.5, 15),
        "Dense blocks": (_rows_of(18.5, 1.5, 12, 17, 15), 12, 17),
        "Houses behind a terrace": ([(0, 7, 100, 15.5, 12), *(one for one in houses if one[1] > 7)], 8.5, 15),
    }
    rows, bare = [], particles.among_buildings([], 100, 90)
    for name, (boxes, depth, pitch) in towns.items():
        heard, lanes = particles.among_buildings(boxes, 100, 90), 7 + (depth + pitch) / 2 + pitch * np.array([0, 1, 2])
        shapes = [
            {"geometry": box(x0 + x, y0, x1 + x, y1), "height": h, "use": "shed"}
            for x0, y0, x1, y1, h in boxes
            for x in range(-300, 400, 100)
        ]
        places = [(x + 0.3, y, 1.2) for y in lanes for x in range(100)]
        ours = _added(
            places, [_line(0, -2000, 2000, **_ROAD)], column="house_day", buildings=_layer(*shapes), method="ray"
        )
        for row, (y, levels) in enumerate(zip(lanes, ours.reshape(3, -1), strict=True), 1):
            band = slice(round((y - 1.5) / particles.CELL_M), round((y + 1.5) / particles.CELL_M))
            scattered = np.nanmean(heard[:, band]) / bare[:, band].mean()
            theirs = 10 * np.log10(scattered + _over_roofs(y, boxes, row))
            rows.append((f"{name}, behind row {row}", theirs, 10 * np.log10(np.mean(10 ** (levels / 10)))))
    return rows
