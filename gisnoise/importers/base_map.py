"""基盤地図情報: building outlines (BldA), road edges (RdEdg), and the way in to its elevation model."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gisnoise.importers.elevation import DEM_SUFFIXES, write_dem
from gisnoise.importers.job import Files, Job, Options, importing, nothing_found
from gisnoise.load.coordinates.crs import JGD2011
from gisnoise.load.files.archives import Member
from gisnoise.load.files.markup import bad_feature, curve, elements, gml_id, local_name, outline, text_of
from gisnoise.load.repair import repair
from gisnoise.project.project_file import FilePath
from gisnoise.support.messages import speaking

_FILE_NAME = re.compile(r"fg-gml-[\d-]+-([a-z]+)")
_SHEETS_PER_DEGREE = np.array([8, 12, 8, 12])  # 2次メッシュ, for (west, south, east, north)
_ON_EDGE_DEGREES = 5e-9  # coordinates have nine decimals


def fgd(files: Files, *, out: FilePath, settings: Options = None, lang: str | None = None) -> dict[str, str]:
    """Convert 基盤地図情報: buildings and road edges if `out` is a .gpkg, and the elevation model if it is a .tif."""
    if Path(out).suffix.lower() in DEM_SUFFIXES:
        with speaking(lang):
            job = Job("fgd", out, {"files": files}, settings)
            return write_dem(job, files, _of_kind(job, files, "dem"))
    with importing("fgd", out, {"files": files}, lang, settings) as job:
        rows: dict[object, dict[str, Any]] = {}
        edges = []
        for member in _of_kind(job, files, "blda", "rdedg"):
            for row in _features(job, member):
                if "building_id" not in row:
                    edges.append(row)
                    continue
                key = (row["building_id"], row["geometry"] and row["geometry"].bounds)
                job.notes.add("repaired", "buildings", "features_repeated", key in rows)
                job.notes.add("flagged", "buildings", "no_geometry", row["geometry"] is None)
                rows[key] = row
        if not rows and not edges:
            raise nothing_found(
                files, "buildings (BldA; for a DEM, end --out in .tif)", "建築物（BldA。標高なら --out は .tif）"
            )
        buildings = _join_pieces(job, pd.DataFrame(rows.values())) if rows else pd.DataFrame()
        return job.write({"buildings": buildings, "road_edges": pd.DataFrame(edges)}, JGD2011)


def _of_kind(job: Job, files: Files, *kinds: str) -> Iterator[Member]:
    """A download has a file for each kind of feature, which its name tells."""
    for member in job.members(files, (".xml",)):
        named = _FILE_NAME.match(member.name)
        other = member.name.startswith("fmdid") or bool(named and named[1] not in kinds)
        job.notes.add("read", "fgd", "files_skipped" if other else "files", 1)
        if not other:
            yield member


def _features(job: Job, member: Member) -> Iterator[dict[str, Any]]:
    for element in elements(member, ["BldA", "RdEdg"], long_text=True):
        edge = local_name(element) == "RdEdg"
        try:
            shape = curve(element) if edge else outline([element], "", job.settings.max_vertices)
        except ValueError as error:
            raise bad_feature(member.label, element, error) from None
        name = text_of(element, "fid") or gml_id(element)
        kind = text_of(element, "type")
        yield {"kind": kind, "geometry": shape} if edge else {"building_id": name, "use": kind, "geometry": shape}


def _join_pieces(job: Job, buildings: pd.DataFrame) -> pd.DataFrame:
    """A house that lies across the edge of a map sheet may come as two polygons, which would count as two homes."""
    shapes, use = buildings["geometry"].to_numpy(object, copy=True), buildings["use"].to_numpy(object, na_value=None)
    bounds = shapely.bounds(shapes)
    edge = np.abs(bounds - np.round(bounds * _SHEETS_PER_DEGREE) / _SHEETS_PER_DEGREE) < _ON_EDGE_DEGREES
    rows = np.flatnonzero(edge.any(axis=1))
    pieces = np.array([repair(shape, 2) for shape in shapes[rows]], object)
    owner = {int(row): int(row) for row in rows}
    for i, j in shapely.STRtree(pieces).query(pieces, "touches").T:
        a, b = rows[i], rows[j]
        facing = (edge[a, 2:] & (bounds[a, 2:] == bounds[b, :2])).any()
        if facing and use[a] == use[b] and owner[a] != owner[b] and pieces[i].intersection(pieces[j]).length > 0:
            keep, drop = sorted((owner[a], owner[b]))
            shapes[keep] = shapely.union(repair(shapes[keep], 2), repair(shapes[drop], 2))
            owner = {row: keep if head == drop else head for row, head in owner.items()}
    joined = [row for row, head in owner.items() if row != head]
    job.notes.add("repaired", "buildings", "pieces_joined", len(joined))
    return buildings.assign(geometry=shapes).drop(index=joined)
