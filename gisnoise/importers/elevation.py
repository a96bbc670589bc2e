"""The tiles of 基盤地図情報's elevation model (DEM1A, 5A, 5B, 5C, 10A, 10B) as one GeoTIFF."""

import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gisnoise.importers.job import KIND, Files, Job, nothing_found
from gisnoise.load.coordinates.crs import JGD2011
from gisnoise.load.files.archives import Member
from gisnoise.load.files.markup import Element, bad_feature, elements, text_of, to_lon_lat
from gisnoise.support.arrays import Floats
from gisnoise.support.messages import InputError
from gisnoise.write.atomic import check_target, replacing, writing

DEM_SUFFIXES = (".tif", ".tiff")
MAX_DEM_CELLS = 4 * 10**9  # 300 km square at 5 m
_MAX_TILE_CELLS = 20_000_000  # real ones have up to 843,750
_NO_DATA = -9999.0


class Tile(NamedTuple):
    bounds: Floats  # west, south, east, north
    cell: Floats  # degrees east and north
    rank: tuple[int, int, str]  # the highest holds: by fineness, then accuracy, then date
    file: Path


def write_dem(job: Job, files: Files, members: Iterable[Member]) -> dict[str, str]:
    import rasterio  # slow to import

    _check_target(job)
    with writing(job.out), tempfile.TemporaryDirectory(prefix="gisnoise-") as scratch:
        tiles: list[Tile] = []
        for member in members:
            for element in elements(member, ["DEM"], long_text=True):
                try:
                    tiles.append(_read_tile(job, element, member.name, Path(scratch, f"{len(tiles)}.npy")))
                except (ValueError, IndexError) as error:
                    raise bad_feature(member.label, element, error) from None
        if not tiles:
            raise nothing_found(
                files, "DEM (for buildings, end --out in .gpkg)", "標高（DEM。建築物なら --out は .gpkg）"
            )
        corners, finest = np.array([tile.bounds for tile in tiles]), min(tiles, key=lambda tile: tile.cell[0]).cell
        (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
        width, height = round((east - west) / finest[0]), round((north - south) / finest[1])
        if width * height > MAX_DEM_CELLS:
            raise InputError(
                f"The tiles span {width:,} × {height:,} cells, and the limit is {MAX_DEM_CELLS:,}. Import one area at a time.",
                f"DEM の範囲が {width:,} × {height:,} セルで、上限の {MAX_DEM_CELLS:,} を超えます。地域ごとに取り込んでください。",
            )
        step = np.array([(east - west) / width, (south - north) / height])
        profile = {
            "driver": "GTiff",
            "count": 1,
            "dtype": "float32",
            "nodata": _NO_DATA,
            "crs": JGD2011.to_wkt(),
            "transform": rasterio.Affine(step[0], 0, west, 0, step[1], north),
        }
        layout = {"tiled": True, "compress": "deflate", "predictor": 3, "sparse_ok": True, "bigtiff": "if_safer"}
        with (
            replacing(job.out) as path,
            rasterio.open(path, "w+", width=width, height=height, **profile, **layout) as dem,
        ):
            for tile in sorted(tiles, key=lambda tile: tile.rank):
                ends = np.round((tile.bounds.reshape(2, 2) - (west, north)) / step).astype(int)
                (left, bottom), (right, top) = ends.tolist()
                values = np.load(tile.file)
                rows, columns = (
                    ((np.arange(size) + 0.5) * own / size).astype(int)
                    for size, own in zip((bottom - top, right - left), values.shape, strict=True)
                )
                values, window = values[np.ix_(rows, columns)], ((top, bottom), (left, right))
                earlier = dem.read(1, window=window)
                job.notes.add("repaired", "terrain", "tiles_overlapping", (earlier != _NO_DATA).any())
                dem.write(np.where(values == _NO_DATA, earlier, values), 1, window=window)
            run = dict(job.run().to_numpy().tolist())
            dem.update_tags(**run)
    return run


def _check_target(job: Job) -> None:
    import rasterio

    check_target(job.out, DEM_SUFFIXES, job.input_files())
    if job.out.exists():
        with suppress(rasterio.RasterioIOError), rasterio.open(job.out, driver="GTiff") as earlier:
            if earlier.tags().get("kind") != KIND:
                raise InputError(
                    f"{job.out} is another raster, which would be lost. Choose another name for --out.",
                    f"{job.out} は別のラスタで、上書きすると失われます。--out に別の名前を指定してください。",
                )


def _read_tile(job: Job, dem: Element, name: str, file: Path) -> Tile:
    """Values run east and then south, from `startPoint`. Cells before it, and after the last value, have none."""

    def pair(name: str, default: str = "") -> list[str]:
        words = (text_of(dem, f".//{name}") or default).split()
        if len(words) != 2:
            raise ValueError(f"gml:{name} is not two numbers")
        return words

    envelope, rule = dem.find(".//{*}Envelope"), dem.find(".//{*}sequenceRule")
    corners = np.array([pair("lowerCorner"), pair("upperCorner")], float)
    bounds = to_lon_lat(corners, "" if envelope is None else envelope.get("srsName", "")).ravel()
    low, high, start = ([int(word) for word in pair(*name)] for name in (["low"], ["high"], ["startPoint", "0 0"]))
    width, height = high[0] - low[0] + 1, high[1] - low[1] + 1
    if min(width, height) < 1 or width * height > _MAX_TILE_CELLS or (bounds[2:] <= bounds[:2]).any():
        raise ValueError(f"a grid of {width} × {height} is empty, or over the limit of {_MAX_TILE_CELLS:,} cells")
    if rule is not None and rule.get("order", "+x-y").replace(" ", "") != "+x-y":
        raise ValueError(f"the order '{rule.get('order')}' is not the specification's +x-y")
    heights = np.array([entry.rpartition(",")[2] for entry in (text_of(dem, ".//tupleList") or "").split()], np.float32)
    first = (start[1] - low[1]) * width + start[0] - low[0]
    if first < 0 or first + len(heights) > width * height:
        raise ValueError(f"{len(heights)} values from cell {first} do not fit a grid of {width} × {height}")
    values = np.full(width * height, _NO_DATA, np.float32)
    values[first : first + len(heights)] = np.where(np.isfinite(heights), heights, _NO_DATA)
    np.save(file, values.reshape(height, width))
    job.notes.add("read", "terrain", "cells", values.size)
    job.notes.add("read", "terrain", "cells_empty", (values == _NO_DATA).sum())
    cell = (bounds[2:] - bounds[:2]) / (width, height)
    # Of one cell size, A is the most accurate: the laser survey among DEM5, and the volcano map among DEM10.
    kind, letter = text_of(dem, "type") or "", re.search(r"dem\d+([abc])", name)
    accuracy = (
        "cba".index(letter[1])
        if letter
        else 2
        if "火山" in kind or "5mメッシュ（標高）" in kind
        else int("（標高）" in kind)
    )
    return Tile(bounds, cell, (round(1 / cell[0] / 100), accuracy, text_of(dem, "lfSpanFr/timePosition") or ""), file)
