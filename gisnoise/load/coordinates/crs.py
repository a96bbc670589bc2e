"""Coordinate reference systems: finding each layer's, and choosing one that is true to scale."""

import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.crs import BoundCRS
from pyproj.crs.coordinate_operation import ToWGS84Transformation
from pyproj.exceptions import CRSError, ProjError

from gisnoise.support.arrays import Floats, Objects
from gisnoise.support.messages import InputError

_LON_LAT = CRS.from_epsg(4326)
JGD2011 = CRS.from_epsg(6668)
_JGD2011_ZONE_ZERO = 6668
_BESSEL_M = 6_377_397.155
_TOKYO_SHIFT_M = (-146.414, 507.337, 680.507)  # EPSG:15483, Tokyo to JGD2000; good to 9 m on the main islands
SCALE_TOLERANCE = 0.0005  # what UTM keeps to in Japan; 0.002 dB
_AREA_MARGIN_DEGREES = 15.0  # data for the whole country is sometimes kept in one zone


def parse_crs(given: Any) -> CRS:
    try:
        return CRS.from_user_input(int(given) if str(given).isdecimal() else given)
    except CRSError:
        raise InputError(
            f"'{given}' is not a known CRS. Give an EPSG code, such as EPSG:6677.",
            f"「{given}」は不明な座標参照系（CRS）です。EPSG:6677 のように EPSG コードで指定してください。",
        ) from None


def centre(shapes: Objects) -> Floats:
    """The middle of a layer, which a few stray features do not move."""
    present = shapes[~shapely.is_missing(shapes)]
    bounds = shapely.bounds(present[:: max(1, len(present) // 2000)])
    return np.median((bounds[:, :2] + bounds[:, 2:]) / 2, axis=0)


def layer_crs(declared: CRS | None, stated: CRS | None, shapes: Objects, label: str) -> tuple[CRS, bool]:
    """The horizontal CRS of a layer's coordinates, and whether it had to be taken from `--crs`."""
    x, y = centre(shapes)
    if declared is not None and (declared.name.lower().startswith("undefined") or declared.is_engineering):
        declared = None
    # GDAL reports WGS 84 for any GeoJSON that names no CRS, even one in metres.
    if declared is not None and declared.is_geographic and max(abs(x), abs(y)) > 360:
        declared = None
    crs = declared or stated
    if crs is None:
        raise InputError(
            f"{label} has no CRS that fits its coordinates ({x:.6g}, {y:.6g}). State it, as in --crs EPSG:6677.",
            f"{label} には、座標 ({x:.6g}, {y:.6g}) に合う座標参照系（CRS）がありません。"
            "--crs EPSG:6677 のように指定してください。",
        )
    crs = crs.to_2d()
    if not _plausible(crs, x, y):
        if _plausible(crs, y, x):
            raise swapped_axes(label)
        raise InputError(
            f"{label}: the coordinates ({x:.6g}, {y:.6g}) lie outside its CRS, {crs.name}. Assign the right CRS.",
            f"{label}: 座標 ({x:.6g}, {y:.6g}) が座標参照系（CRS）{crs.name} の範囲外です。正しい CRS を設定してください。",
        )
    return crs, declared is None


def swapped_axes(label: str) -> InputError:
    return InputError(
        f"{label}: the axes look swapped. x must be east (longitude) and y north (latitude). "
        "Run 'Swap X and Y coordinates' in QGIS.",
        f"{label}: X と Y の軸が入れ替わっているようです。X は東（経度）、Y は北（緯度）です。"
        "QGIS の「XY座標の入れ替え」で直してください。",
    )


def _plausible(crs: CRS, x: float, y: float) -> bool:
    if crs.is_geographic:
        return abs(x) <= 180 and abs(y) <= 90
    try:
        lon, lat = _lon_lat(crs, x, y)
    except ProjError:
        return False
    return _covers(crs, lon, lat, _AREA_MARGIN_DEGREES)


def _covers(crs: CRS, lon: float, lat: float, margin: float) -> bool:
    area = crs.area_of_use
    if area is None or area.west > area.east:
        return bool(np.isfinite(lon + lat))
    return area.west - margin <= lon <= area.east + margin and area.south - margin <= lat <= area.north + margin


def _lon_lat(crs: CRS, x: Any, y: Any) -> tuple[Any, Any]:
    return transformer(crs, _LON_LAT).transform(x, y)


@lru_cache(maxsize=64)
def transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(_tied_to_the_world(source), _tied_to_the_world(target), always_xy=True)


def is_tokyo_datum(crs: CRS) -> bool:
    """旧日本測地系: by name, or Bessel's ellipsoid with a datum that no authority lists."""
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    if crs.ellipsoid is None or crs.datum is None or abs(crs.ellipsoid.semi_major_metre - _BESSEL_M) > 0.01:
        return False
    return "tokyo" in crs.datum.name.lower() or crs.geodetic_crs is None or crs.geodetic_crs.to_epsg() is None


def _tied_to_the_world(crs: CRS) -> CRS:
    """Where PROJ lacks a grid or does not know the datum's name, it shifts by nothing, which is 450 m wrong."""
    if crs.is_bound or not is_tokyo_datum(crs):
        return crs
    return BoundCRS(crs, _LON_LAT, ToWGS84Transformation(crs.geodetic_crs, *_TOKYO_SHIFT_M))


def true_crs(crs: CRS, x: float, y: float) -> CRS:
    """`crs` itself if its units are true metres at this place; otherwise the zone that the place lies in."""
    if crs.is_projected:
        steps = 100 * np.array([[1, 0], [0, 1], [0.6, 0.8]])
        lengths = ground_lengths(crs, np.hstack([np.tile([x, y], (3, 1)), steps + np.array([x, y])]))
        if np.abs(lengths / 100 - 1).max() <= SCALE_TOLERANCE:
            return crs
    return zone_at(*_lon_lat(crs, x, y))


def ground_lengths(crs: CRS, segments: Floats) -> Floats:
    """The length on the ellipsoid of rows of (x0, y0, x1, y1)."""
    lon, lat = _lon_lat(crs, segments[:, 0::2], segments[:, 1::2])
    return Geod(ellps="GRS80").inv(lon[:, 0], lat[:, 0], lon[:, 1], lat[:, 1])[2]


def zone_at(lon: float, lat: float) -> CRS:
    """The zone of the 平面直角座標系 (JGD2011) at a place in Japan, and the UTM zone elsewhere."""
    towns = tomllib.loads(Path(__file__).with_name("plane_zones.toml").read_text("utf-8"))
    scale = np.array([np.cos(np.radians(lat)), 1])
    nearest = min(towns, key=lambda zone: np.hypot(*((np.array(towns[zone]) - (lon, lat)) * scale).T).min())
    plane = CRS.from_epsg(_JGD2011_ZONE_ZERO + int(nearest))
    if _covers(plane, lon, lat, margin=0.1):
        return plane
    return CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


def reproject(shapes: Objects, source: CRS, target: CRS) -> Objects:
    if source == target:
        return shapes
    return shapely.transform(shapes, transformer(source, target).transform, interleaved=False)
