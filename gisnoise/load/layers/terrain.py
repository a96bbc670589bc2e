"""Ground elevations from a raster (DEM). It is read a window at a time, in its own CRS."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.load.coordinates.crs import ground_lengths, layer_crs, transformer
from gisnoise.load.files.rasters import check_raster, opened
from gisnoise.support.arrays import Bools, Floats, Objects
from gisnoise.support.messages import InputError, Text, no_such_file
from gisnoise.support.notes import Notes
from gisnoise.support.text import fold

_WINDOW = 1024  # cells
_OVERVIEW = 1000
_ELEVATIONS = (-500, 9000)  # anything else is a no-data value that the file does not declare
_UNDECLARED = (-9999, -32768, -32767, -99999)
_HIGHEST_M, _STEEPEST = 3800.0, 2.0
_UNITS = {
    1.0: ("m", "metre", "メートル"),
    0.1: ("dm", "decimetre"),
    0.01: ("cm", "centimetre"),
    0.001: ("mm", "millimetre"),
    0.3048: ("ft", "foot", "feet", "internationalfoot"),
    1200 / 3937: ("ussurveyfoot", "ussurveyfeet", "usft", "ftu", "footu"),
}


@dataclass(frozen=True)
class Terrain:
    path: Path
    files: list[Path]
    crs: CRS
    cell_m: float
    metres: float  # in one of its vertical units
    corner: tuple[float, float]  # the centre of its first cell
    rim: Floats  # x, y, z of the cells that border missing data, from which gaps are filled

    def sample(self, xy: Floats, crs: CRS) -> Floats:
        """Bilinear elevations. NaN where the cell itself has no data."""
        x, y = (xy[:, 0], xy[:, 1]) if crs == self.crs else transformer(crs, self.crs).transform(xy[:, 0], xy[:, 1])
        heights = np.full(len(xy), np.nan)
        with opened(self.path) as raster:
            a, b, c, d, e, f = tuple(~raster.transform)[:6]
            column, row = a * x + b * y + c, d * x + e * y + f
            rows = np.flatnonzero((column >= 0) & (column <= raster.width) & (row >= 0) & (row <= raster.height))
            window = (row[rows] // _WINDOW * (raster.width // _WINDOW + 1) + column[rows] // _WINDOW).astype(np.int64)
            order = np.argsort(window, kind="stable")
            for part in np.split(rows[order], np.flatnonzero(np.diff(window[order])) + 1) if len(rows) else []:
                heights[part] = _bilinear(raster, self.metres, column[part] - 0.5, row[part] - 0.5)
        return heights

    def ground(self, xy: Floats, crs: CRS) -> tuple[Floats, Bools]:
        """Elevations with the gaps filled from the nearest cell that has data, and which were filled."""
        heights = self.sample(xy, crs)
        filled = np.isnan(heights) & np.isfinite(xy).all(axis=1)
        if filled.any():
            rim = np.column_stack(transformer(self.crs, crs).transform(self.rim[:, 0], self.rim[:, 1]))
            heights[filled] = self.rim[shapely.STRtree(shapely.points(rim)).nearest(shapely.points(xy[filled])), 2]
        return np.nan_to_num(heights), filled


def open_terrain(given: Any, stated: CRS | None, crs: CRS, roads: Objects, notes: Notes, unit: str | None) -> Terrain:
    path = Path(str(given)).expanduser()
    if not path.is_file():
        raise no_such_file(path, "terrain")
    check_raster(path.absolute())
    with opened(path.absolute()) as raster:
        if raster.transform.is_identity or (raster.count >= 3 and raster.dtypes[0] == "uint8"):
            raise InputError(
                f"{path} is a picture, not a georeferenced raster of elevations. Give a DEM in metres.",
                f"{path} は位置情報付きの標高ラスタではありません。標高（m）の DEM を指定してください。",
            )
        declared = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
        own, _ = layer_crs(declared, stated, np.array([shapely.box(*raster.bounds)]), str(path))
        first, right, down = (raster.xy(*cell) for cell in ((0, 0), (0, 1), (1, 0)))
        cell_m = (
            ground_lengths(own, np.array([[*first, *right], [*first, *down]])).min() if own != crs else min(raster.res)
        )
        metres, shape = (
            _metres(raster, declared, unit, path),
            (min(raster.height, _OVERVIEW), min(raster.width, _OVERVIEW)),
        )
        overview = _read(raster, metres, 0, raster.height, 0, raster.width, out_shape=shape)
        if not unit and _implausible(overview, cell_m * max(raster.height / shape[0], raster.width / shape[1])):
            raise _ask_for_the_unit(
                path,
                Text(
                    "it is too high or too steep to be in metres", "標高が高すぎるか急すぎて、m 単位とは考えられません"
                ),
            )
        notes.add("repaired", "terrain", "elevations_converted", raster.width * raster.height * (metres != 1))
        strips = range(0, raster.height, _WINDOW)
        missing = sum(np.isnan(_read(raster, metres, top, top + _WINDOW, 0, raster.width)).sum() for top in strips)
        notes.add("read", "terrain", "cells", raster.width * raster.height)
        notes.add("repaired", "terrain", "no_data_cells", missing)
        terrain = Terrain(
            path.absolute(),
            [Path(name) for name in raster.files],
            own,
            float(cell_m),
            metres,
            first,
            _rim(raster, overview),
        )
        extent = shapely.box(*transformer(own, crs).transform_bounds(*raster.bounds))
    if not len(terrain.rim) or not shapely.intersects(extent, roads).any():
        raise InputError(
            f"{path} and the roads do not overlap, or it holds no elevations. Check its extent and CRS.",
            f"{path} が道路と重なっていないか、標高が入っていません。範囲と座標参照系（CRS）を確認してください。",
        )
    return terrain


def _metres(raster: Any, declared: CRS | None, stated: str | None, path: Path) -> float:
    """In one of its vertical units: by the setting, the band or the vertical CRS."""
    upward = [axis for axis in (declared.axis_info if declared else ()) if axis.direction == "up"]
    name = stated or raster.units[0] or raster.tags(1).get("units")
    if not name:
        return upward[0].unit_conversion_factor if upward else 1.0
    for metres, words in _UNITS.items():
        if fold(name).removesuffix("s").replace("meter", "metre") in words:
            return metres
    raise _ask_for_the_unit(path, Text(f"its unit, '{name}', is not one of length", f"単位「{name}」を解釈できません"))


def _ask_for_the_unit(path: Path, why: Text) -> InputError:
    return InputError(
        f"{path}: {why.en}. If it holds elevations, give their unit, as in --set terrain_unit=cm (m, dm, cm, mm or ft).",
        f"{path}: {why.ja}。標高データであれば、--set terrain_unit=cm のように単位（m、dm、cm、mm、ft）を指定してください。",
    )


def _implausible(cells: Floats, cell_m: float) -> bool:
    """Mostly higher than any town, or steeper than any hill."""
    known, slopes = cells[~np.isnan(cells)], np.abs(np.append(np.diff(cells, axis=0), np.diff(cells, axis=1))) / cell_m
    return (
        bool(len(known) and np.mean(known > _HIGHEST_M) > 0.1)
        or (slopes > _STEEPEST).sum() > 0.2 * (~np.isnan(slopes)).sum()
    )


def _read(raster: Any, metres: float, top: int, bottom: int, left: int, right: int, **options: Any) -> Floats:
    window = ((top, min(bottom, raster.height)), (left, min(right, raster.width)))
    values = raster.read(1, window=window, masked=True, **options).astype(float).filled(np.nan)
    values = np.where(np.isin(values, _UNDECLARED), np.nan, values * raster.scales[0] + raster.offsets[0]) * metres
    return np.where((values > _ELEVATIONS[0]) & (values < _ELEVATIONS[1]), values, np.nan)


def _bilinear(raster: Any, metres: float, column: Floats, row: Floats) -> Floats:
    """At positions counted from the first cell's centre. Neighbours with no data are left out."""
    column, row = np.clip(column, 0, raster.width - 1), np.clip(row, 0, raster.height - 1)
    left, top = int(column.min()), int(row.min())
    cells = np.pad(_read(raster, metres, top, int(row.max()) + 2, left, int(column.max()) + 2), (0, 1), mode="edge")
    (across, i), (down, j) = np.modf(column - left), np.modf(row - top)
    total, weight = np.zeros(len(row)), np.zeros(len(row))
    for di, dj in ((0, 0), (0, 1), (1, 0), (1, 1)):
        value = cells[j.astype(int) + dj, i.astype(int) + di]
        share = (across if di else 1 - across) * (down if dj else 1 - down) * ~np.isnan(value)
        total, weight = total + share * np.nan_to_num(value), weight + share
    return total / np.where(
        np.isnan(cells[np.round(row - top).astype(int), np.round(column - left).astype(int)]), np.nan, weight
    )


def _rim(raster: Any, cells: Floats) -> Floats:
    """`cells` are an overview of the whole."""
    shape = cells.shape
    gap = np.pad(np.isnan(cells), 1, constant_values=True)
    row, column = np.nonzero(~gap[1:-1, 1:-1] & (gap[:-2, 1:-1] | gap[2:, 1:-1] | gap[1:-1, :-2] | gap[1:-1, 2:]))
    a, b, c, d, e, f = tuple(raster.transform)[:6]
    i, j = (column + 0.5) * raster.width / shape[1], (row + 0.5) * raster.height / shape[0]
    return np.column_stack([a * i + b * j + c, d * i + e * j + f, cells[row, column]])
