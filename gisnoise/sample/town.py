"""A seeded generator for the sample town, in metres from the town's south-west corner."""

import math
import random
from collections.abc import Iterator
from typing import Any

import shapely
from shapely import LineString, Point, Polygon, affinity, box
from shapely.ops import substring

Feature = tuple[shapely.Geometry, dict[str, Any]]

_EXTENT = box(0, 0, 760, 440)
_TRUNK = LineString([(x, 205 + 42 * math.sin((x - 330) / 150)) for x in range(-200, 1101, 10)])
_TRUNK_HALF_WIDTH = 11.0
_CROSSING = LineString([(368 + 0.1 * (220 - y) + 12 * math.sin(y / 110), y) for y in range(-160, 601, 20)])
_PORTAL = _TRUNK.project(Point(690, 233))
_LOT_DEPTH = 15.0
# Where each row of lots starts, from the trunk road's edge. Lanes run in the gaps.
_ROWS = (0, 15, 34, 49, 68, 83, 102, 117, 136, 151, 170, 185, 204, 219)


def make_town(seed: int = 1) -> dict[str, list[Feature]]:
    roads = list(_roads())
    land = shapely.union_all([line.buffer(road["width"] / 2) for line, road in roads])
    large = list(_large_buildings())
    park = _beside(Point(735, 230), 0, 110, 130).buffer(12)  # the hill over the tunnel
    taken = shapely.union_all([land, park, *(shape.buffer(2.5, join_style="mitre") for shape, _ in large)])
    buildings = [*large, *_houses(random.Random(seed), taken)]
    return {
        "roads": roads,
        "buildings": [(shape, {"building_id": f"B{n:04d}", **rest}) for n, (shape, rest) in enumerate(buildings, 1)],
        "zoning": list(_zoning()),
        "barriers": list(_barriers()),
    }


def _roads() -> Iterator[Feature]:
    def road(line: LineString, name: str, *values: Any, **rest: Any) -> Feature:
        names = (
            "section_id",
            "road_class",
            "lanes",
            "width",
            "speed",
            "light_day",
            "heavy_day",
            "light_night",
            "heavy_night",
        )
        return line, {"name": name, **dict(zip(names, values, strict=True)), "structure": "flat", **rest}

    junction = _TRUNK.project(_TRUNK.intersection(_CROSSING))
    trunk = ("national", 4, 2 * _TRUNK_HALF_WIDTH, 50)
    yield road(substring(_TRUNK, 0, junction), "見本街道", "S1", *trunk, 1500, 230, 420, 130)
    yield road(substring(_TRUNK, junction, _PORTAL), "見本街道", "S2", *trunk, 1250, 170, 330, 90)
    tunnel = {"structure": "tunnel", "tunnel_width": 18, "tunnel_height": 6, "tunnel_lining": "concrete"}
    yield road(substring(_TRUNK, _PORTAL, _PORTAL + 320), "見本街道", "S2", *trunk, 1250, 170, 330, 90, **tunnel)
    yield road(substring(_TRUNK, _PORTAL + 320, _TRUNK.length), "見本街道", "S2", *trunk, 1250, 170, 330, 90)
    yield road(
        _CROSSING,
        "架空通り",
        "S3",
        "prefectural",
        2,
        12.0,
        40,
        620,
        50,
        130,
        12,
        measured_day=69.6,
        measured_night=64.2,
    )


def _beside(near: Point, offset: float, length: float, depth: float) -> Polygon:
    """A rectangle square to the trunk road, centred `offset` m north of its nearest point to `near`."""
    return _place(box(-length / 2, offset - depth / 2, length / 2, offset + depth / 2), _TRUNK, _TRUNK.project(near))


def _place(shape: Polygon, line: LineString, distance: float) -> Polygon:
    """Move a shape from the origin to a point of a line, with its x axis along the line."""
    at, before, after = (line.interpolate(distance + step) for step in (0, -5, 5))
    turn = math.atan2(after.y - before.y, after.x - before.x)
    return affinity.translate(affinity.rotate(shape, turn, origin=(0, 0), use_radians=True), at.x, at.y)


def _large_buildings() -> Iterator[Feature]:
    plots = (  # x on the trunk road, offset, length, depth, use, storeys, dwellings
        (322, 22, 30, 16, "商業施設", 2, 0),
        (284, 21, 32, 13, "店舗等併用共同住宅", 6, 25),
        (414, 22, 34, 16, "店舗等併用共同住宅", 8, 42),
        (452, 19, 18, 11, "店舗", 1, 0),
        (346, -23, 36, 18, "商業施設", 1, 0),
        (310, -19, 18, 11, "店舗", 2, 0),
        (426, -21, 26, 15, "事務所", 4, 0),
        (474, -23, 48, 12, "共同住宅", 5, 35),
        (478, -52, 48, 12, "共同住宅", 5, 35),
        (520, 42, 13, 46, "共同住宅", 4, 24),
        (110, -62, 70, 16, "学校", 3, 0),
        (600, -36, 56, 34, "工場", 2, 0),
        (610, -84, 44, 30, "倉庫", 1, 0),
    )
    for x, offset, length, depth, use, storeys, dwellings in plots:
        near = _TRUNK.intersection(LineString([(x, 0), (x, 440)]))
        values = {"use": use, "storeys": storeys, "height": 3.0 * storeys + 1, "dwellings": dwellings}
        yield _beside(near, offset, length, depth), values


def _houses(rng: random.Random, taken: Polygon) -> Iterator[Feature]:
    for side in (1, -1):
        for row in _ROWS:
            line = shapely.line_merge(_TRUNK.offset_curve(side * (_TRUNK_HALF_WIDTH + row + _LOT_DEPTH / 2)))
            along = rng.uniform(0, 10)
            while along < line.length:
                house, lot_width = house_on_lot(rng)
                house = _place(house, line, along + lot_width / 2)
                along += lot_width
                storeys = rng.choices((1, 2, 3), (1, 12, 2))[0]
                if _EXTENT.contains(house) and not taken.intersects(house) and rng.random() > 0.03:
                    yield house, {"use": "住宅", "storeys": storeys, "height": 3.0 * storeys + 1, "dwellings": 1}


def house_on_lot(rng: random.Random) -> tuple[Polygon, float]:
    """A house as in the experiment of 平栗・穴井・藤本 (2007), about its lot's centre, and the lot's width."""
    margin, lot_width = 1.5, rng.uniform(13, 17)
    room = (lot_width - 2 * margin, _LOT_DEPTH - 2 * margin)
    width, depth = min(room[0], rng.gauss(0.6 * lot_width, 1)), min(room[1], rng.gauss(9, 1))
    x, y = rng.uniform(-1, 1) * (room[0] - width) / 2, rng.uniform(-1, 1) * (room[1] - depth) / 2
    return box(x - width / 2, y - depth / 2, x + width / 2, y + depth / 2), lot_width


def _zoning() -> Iterator[Feature]:
    zones = (
        ("工業専用地域", _beside(Point(605, 245), -62, 76, 100)),
        ("近隣商業地域", _beside(Point(370, 216), 0, 210, 84)),
        ("準住居地域", _TRUNK.buffer(_TRUNK_HALF_WIDTH + 32)),
        ("第一種住居地域", _CROSSING.buffer(30)),
        ("第一種低層住居専用地域", _EXTENT),
    )
    left = _EXTENT
    for name, area in zones:
        yield left.intersection(area), {"zone": name}
        left = left.difference(area)


def _barriers() -> Iterator[Feature]:
    edge = _TRUNK.offset_curve(_TRUNK_HALF_WIDTH - 0.5)
    for start, end in ((-20, 128), (144, 258)):  # the gap lets a lane in
        ends = (edge.project(Point(x, 175)) for x in (start, end))
        yield substring(edge, *ends), {"height": 4.0, "absorptive": True}
