"""The kinds of WKB that GEOS does not read: curves, polyhedral surfaces and TINs. They come out flat and straight."""

import cmath
import math
import struct

import numpy as np
import shapely

from gisnoise.support.arrays import Floats

_POINT, _LINE, _POLYGON, _ARCS, _COMPOUND, _CURVE_POLYGON, _TRIANGLE = 1, 2, 3, 8, 9, 10, 17
_COLLECTIONS = {
    4: shapely.MultiPoint,
    5: shapely.MultiLineString,
    11: shapely.MultiLineString,
    7: shapely.GeometryCollection,
}
_COLLECTIONS |= dict.fromkeys((6, 12, 15, 16), shapely.MultiPolygon)
_ARC_STEP = math.radians(2)
_DEEPEST = 8


def straightened(wkb: bytes | None) -> shapely.Geometry | None:
    """None if it is beyond reading."""
    try:
        with np.errstate(all="ignore"):
            return _Reader(wkb).shape(0) if wkb else None
    except (struct.error, ValueError, TypeError, LookupError, ArithmeticError, shapely.errors.ShapelyError):
        return None


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at, self._order, self._size = data, 0, "<", 2

    def _count(self) -> int:
        self._at += 4
        return struct.unpack_from(f"{self._order}I", self._data, self._at - 4)[0]

    def _points(self, count: int) -> Floats:
        numbers = np.frombuffer(self._data, f"{self._order}f8", count * self._size, self._at)
        self._at += numbers.nbytes
        return numbers.reshape(count, self._size)[:, :2].astype(float)

    def shape(self, depth: int) -> shapely.Geometry:
        self._order, self._at = "<" if self._data[self._at] else ">", self._at + 1
        code = self._count()
        extra, kind = divmod(code & 0xFFFF, 1000)
        self._size = 2 + (0, 1, 1, 2)[extra] + bool(code & 1 << 31) + bool(code & 1 << 30)
        if depth > _DEEPEST:
            raise ValueError
        if kind == _POINT:
            return shapely.Point(self._points(1)[0])
        if kind in (_LINE, _ARCS):
            points = self._points(self._count())
            return shapely.LineString(_along_arcs(points) if kind == _ARCS else points)
        if kind in (_POLYGON, _TRIANGLE):
            return _polygon([self._points(self._count()) for _ in range(self._count())])
        parts = [self.shape(depth + 1) for _ in range(self._count())]
        if kind == _COMPOUND:
            return shapely.LineString(shapely.get_coordinates(parts))
        if kind == _CURVE_POLYGON:
            return _polygon([shapely.get_coordinates(part) for part in parts])
        return _COLLECTIONS[kind]([part for part in parts if not part.is_empty])


def _polygon(rings: list[Floats]) -> shapely.Polygon:
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()


def _along_arcs(points: Floats) -> Floats:
    """Each arc runs from one point through the next to a third."""
    given = [complex(*point) for point in points]
    line = given[:1]
    for start, middle, end in zip(given[::2], given[1::2], given[2::2], strict=False):
        a, b = middle - start, end - start
        cross = (a.conjugate() * b).imag
        if b and abs(cross) <= 1e-9 * abs(a) * abs(b):
            line += [middle, end]
            continue
        centre = start + ((abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * cross) if b else a / 2)
        turn = cmath.phase((end - centre) / (start - centre)) % math.tau - math.tau * (cross < 0) if b else math.tau
        steps = math.ceil(abs(turn) / _ARC_STEP)
        line += [*(centre + (start - centre) * cmath.exp(1j * turn * k / steps) for k in range(1, steps)), end]
    return np.array([(point.real, point.imag) for point in line]).reshape(-1, 2)
