"""What the files in a folder are, by their content."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.load.coordinates.crs import JGD2011, transformer
from gisnoise.load.files.archives import Member, members
from gisnoise.load.files.opening import LAYER_SUFFIXES, WhichLayer, open_source
from gisnoise.load.files.point_tables import open_points
from gisnoise.load.files.readers import Source
from gisnoise.load.files.tables import TABLE_SUFFIXES, read_table
from gisnoise.load.headings import match_headings
from gisnoise.load.layers.measurements import LEVELS
from gisnoise.load.layers.road_tags import tag_columns
from gisnoise.project.result_file import read_run_values
from gisnoise.support.messages import InputError
from gisnoise.support.text import fold

_BY_NAME = (
    "buildings",
    "zoning",
    "barriers",
    "road_edges",
    "receivers",
    "boundary",
    "households",
    "measurements",
    "addresses",
)
_MARKUP = (".gml", ".xml", ".osm", ".pbf")
_LARGEST_HOUSE = 2000.0  # m², of the median polygon of a layer of buildings


class Found(NamedTuple):
    role: str | None  # a key of `[inputs]` or `[downloads]`; None if it was not recognised
    path: Path
    layer: str | None = None
    bounds: tuple[float, ...] | None = None  # in degrees, where they are known


def recognise(folder: Path) -> list[Found]:
    """A folder of CityGML or 基盤地図情報 files is one find. What gisnoise itself wrote is passed over."""
    found: list[Found] = []
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        suffix = Path(path.name.lower().removesuffix(".gz")).suffix
        ours = any(part.startswith((".", "~$")) or part.endswith((".imported", ".gisnoise")) for part in parts)
        ours |= (
            path.parent != folder and (path.parent / "tables.xlsx").exists() and (path.parent / "index.html").exists()
        )
        if (
            path.is_file()
            and not ours
            and suffix in (*LAYER_SUFFIXES, *TABLE_SUFFIXES, *_MARKUP, ".zip", ".json", ".tif", ".tiff")
        ):
            try:
                kinds = list(_kinds(path, suffix))
            except InputError:
                kinds = [Found(None, path)]
            for one in kinds:
                many = one.role in ("plateau", "fgd", "fgd_dem") and suffix != ".zip" and path.parent != folder
                found.append(one._replace(path=path.parent) if many else one)
    return list(dict.fromkeys(found))


def _kinds(path: Path, suffix: str) -> Iterator[Found]:
    def layer(source: Source, name: str | None) -> Found:
        return Found(_layer_role(source, name or path.name.partition(".")[0]), path, name, _bounds(source))

    if suffix in (".tif", ".tiff"):
        yield from [Found("terrain", path)] * (not path.with_suffix(".contours.gpkg").exists())
    elif suffix in TABLE_SUFFIXES:
        yield Found(_table_role(path), path)
    elif roles := _download_roles(path):
        yield from (Found(role, path) for role in roles)
    elif suffix == ".gpkg" and (kind := read_run_values(path).get("kind", "import")) != "import":
        yield from [Found("previous", path)] * (kind == "result")
    else:
        try:
            yield layer(open_source(str(path), "?"), None)
        except WhichLayer as error:
            yield from (
                layer(open_source(f"{path}|layername={name}", name), name)
                for name in error.names
                if name != "unmatched"
            )


def _bounds(source: Source) -> tuple[float, ...] | None:
    parts = [part for part in source.chunks([]) if getattr(part, "crs", None) and len(part)]
    if not parts:
        return None
    box = shapely.total_bounds([shapely.box(*part.total_bounds) for part in parts])
    return tuple(transformer(parts[0].crs, CRS(JGD2011)).transform_bounds(*box))


def _download_roles(path: Path) -> list[str]:
    roles = {}
    for member in members([path], (*_MARKUP, ".json")):
        start = next(member.chunks(), b"")[:20_000]
        if b"CityModel" in start:
            return ["plateau"]
        if b"OSMHeader" in start or re.search(rb'<osm[\s>]|"elements"\s*:', start):
            return ["osm"]
        if b"fgd.gsi.go.jp" in start and not member.name.startswith("fmdid"):
            roles["fgd_dem" if b"<DEM" in start else "fgd"] = True
    return list(roles)


def _table_role(path: Path) -> str | None:
    member: Member = next(members([path], TABLE_SUFFIXES))
    table = read_table(member, bool)
    words = fold(" ".join(table.columns())) if table else ""
    if "時間帯別自動車類交通量" in words:
        return "census_hourly"
    if "交通調査基本区間番号" in words and "自動車類交通量" in words:
        return "census_table"
    for role, needed in (("measurements", LEVELS), ("addresses", ("address", "town")), ("roads", ("section_id",))):
        with suppress(InputError):
            if _has(open_points(str(path), "measurements" if role == "roads" else role, {}, None), role) & {*needed}:
                return "road_table" if role == "roads" else role
    return None


def _has(source: Source, role: str) -> set[str]:
    try:
        return set(match_headings(role, source.columns(), {}, source.label))
    except InputError:
        return set()


def _layer_role(source: Source, name: str) -> str | None:
    if name in _BY_NAME:
        return name
    frame = next(source.chunks([]), None)
    if frame is None or not hasattr(frame, "geometry") or frame.empty:
        return None
    dimension = shapely.get_dimensions(frame.geometry.to_numpy()).max()
    if dimension == 0:
        return (
            "measurements"
            if _has(source, "measurements") & {*LEVELS}
            else "addresses"
            if _has(source, "addresses") & {"address", "town"}
            else None
        )
    if dimension == 1:
        has, tagged = _has(source, "roads"), tag_columns() & set(map(fold, source.columns()))
        if "lanes" in has and has & {"light_day", "light_07", "measured_day"}:
            return "roads"
        return "census_sections" if "section_id" in has else "structures" if tagged else None
    for role, column in (("households", "households"), ("zoning", "zone")):
        if column in _has(source, role):
            return role
    if any(fold(heading).startswith("n03") for heading in source.columns()):
        return "boundary"
    degrees = np.nanmax(np.abs(frame.total_bounds)) <= 180
    return (
        "buildings"
        if np.nanmedian(shapely.area(frame.geometry.to_numpy())) * (1e10 if degrees else 1) < _LARGEST_HOUSE
        else None
    )
