"""Bridges, tunnels and their layers, from other lines on to roads that have no structure."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely.ops import substring

from gisnoise.geometry.plane import directions, line_segments
from gisnoise.importers.job import Job, Layers, Options, importing, listed, nothing_found
from gisnoise.importers.osm_files import OSM_SUFFIXES, read_features
from gisnoise.importers.road_layers import overlay, tidy
from gisnoise.importers.rows import column, count_flags, flagged
from gisnoise.importers.user_layers import read_layer
from gisnoise.load.coordinates.crs import JGD2011, centre, reproject, true_crs
from gisnoise.load.headings import check_fields
from gisnoise.load.layers.road_tags import is_expressway, structure_of
from gisnoise.project.project_file import FilePath
from gisnoise.support.arrays import Ints, best_in_groups

_STEP_M, _WITHIN_M, _PARALLEL_COSINE = 10.0, 20.0, 0.9
_SHORTEST_STEPS = 3  # anything shorter is taken for a mismatch


def structures(
    lines: Layers,
    *,
    roads: Layers,
    out: FilePath,
    fields: Mapping[str, str] | None = None,
    crs: Any = None,
    settings: Options = None,
    lang: str | None = None,
) -> dict[str, str]:
    """Give each road that has no structure that of the line beside it, cutting it where that changes.

    Args:
        lines: OpenStreetMap, as a download or a layer with its tags as columns; or 国土数値情報 N13.
        roads: such as `census` wrote. An expressway takes only from expressways, and any other road from the rest.
    """
    with importing("structures", out, {"lines": lines, "roads": roads}, lang, settings) as job:
        check_fields(fields or {}, ["roads"])
        given = read_layer(job, roads, "roads", fields or {}, crs)
        aside = column(given.frame, "unmatched_reason").notna()
        found = with_structures(
            job, given.frame[~aside].drop(columns="unmatched_reason", errors="ignore"), given.crs, lines, crs
        )
        count_flags(job, "roads", found["warnings"])
        return job.write({"roads": tidy(found), "unmatched": tidy(given.frame[aside])}, given.crs)


def with_structures(job: Job, roads: pd.DataFrame, crs: CRS, lines: Layers, stated: Any) -> pd.DataFrame:
    metric = true_crs(crs, *centre(roads["geometry"].to_numpy()))
    theirs = _read(job, lines, stated, metric)
    roads = roads.reset_index(drop=True)
    wanted = (column(roads, "structure").isna() & roads["geometry"].notna()).to_numpy()
    parts, road = shapely.get_parts(reproject(roads["geometry"].to_numpy()[wanted], crs, metric), return_index=True)
    road, fast = np.flatnonzero(wanted)[road], is_expressway(roads)
    kind, kinds = pd.factorize(pd.MultiIndex.from_frame(theirs[["structure", "layer"]]))
    segments, line = line_segments(theirs["geometry"].to_numpy())
    tree, pieces = shapely.STRtree(shapely.linestrings(segments.reshape(-1, 2, 2))), []
    for part, row in zip(parts, road, strict=True):
        marks = np.linspace(0, part.length, int(part.length / _STEP_M) + 2)
        nearest = _nearest(
            part, marks, tree, directions(segments)[0], theirs["expressway"].to_numpy()[line] == fast[row]
        )
        at = 0
        for value, run in groupby(_steady(np.append(kind[line], -1)[nearest])):
            steps = len(list(run))
            pieces.append((row, value, substring(part, marks[at], marks[at + steps])))
            at += steps
    if all(value < 0 for _, value, _ in pieces):
        raise nothing_found(lines, "line beside a road that lacks a structure was", "構造が未指定の道路に沿う線")
    row, value, shapes = (np.array(values) for values in zip(*pieces, strict=True))
    values = kinds.to_frame(index=False, name=["structure", "layer"]).reindex(value)
    values["height"] = values.pop("layer").where(values["structure"] == "viaduct") * job.settings.layer_height
    cut = overlay(job, roads.iloc[row].assign(geometry=reproject(shapes, metric, crs)).reset_index(drop=True), values)
    cut = flagged(cut, {"structure_from_lines": value >= 0, "height_from_layer": values["height"].notna().to_numpy()})
    rest = flagged(roads[~wanted], {})
    return pd.concat([rest, cut.set_axis(row)]).sort_index(kind="stable").reset_index(drop=True)


def _read(job: Job, given: Layers, stated: Any, metric: CRS) -> pd.DataFrame:
    """`structure`, `layer`, `expressway` and `geometry`. Ramps are left out."""
    tables = []
    for one in listed(given):
        if isinstance(one, str) and one.lower().removesuffix(".gz").endswith(OSM_SUFFIXES):
            ways = [
                way
                for member in job.members(one, OSM_SUFFIXES)
                for way in read_features(job, member)
                if way.layer == "roads"
            ]
            table, crs = pd.DataFrame([{**way.tags, "geometry": way.shape} for way in ways]), JGD2011
            job.credit_to("osm")
        else:
            table, crs, _ = read_layer(job, one, "structures", {}, stated)
        if (found := structure_of(table)) is None:
            raise nothing_found(one, "bridge, tunnel or layer column", "橋・トンネル・階層の列")
        found = found.assign(
            expressway=is_expressway(table), geometry=reproject(table["geometry"].to_numpy(), crs, metric)
        )
        tables.append(found[found["for_cars"]].fillna({"structure": "flat", "layer": 1}))
    return pd.concat(tables, ignore_index=True)


def _nearest(
    part: shapely.LineString, marks: np.ndarray, tree: shapely.STRtree, unit: np.ndarray, allowed: np.ndarray
) -> Ints:
    """For each step between `marks`, the nearest segment that runs the same way; or −1."""
    xy = shapely.get_coordinates(shapely.line_interpolate_point(part, marks))
    middle, heading = shapely.points((xy[:-1] + xy[1:]) / 2), directions(np.hstack([xy[:-1], xy[1:]]))[0]
    step, segment = tree.query(middle, "dwithin", _WITHIN_M)
    keep = allowed[segment] & (np.abs((heading[step] * unit[segment]).sum(axis=1)) > _PARALLEL_COSINE)
    step, segment, nearest = step[keep], segment[keep], np.full(len(middle), -1)
    best = best_in_groups(step, -shapely.distance(middle[step], tree.geometries[segment]))
    nearest[step[best]] = segment[best]
    return nearest


def _steady(values: Ints) -> Ints:
    """Each run that is too short takes the value before it, or at the start the one after."""
    run = np.cumsum(np.diff(values, prepend=-2) != 0)
    kept = pd.Series(values).where(np.bincount(run)[run] >= _SHORTEST_STEPS)
    return kept.ffill().bfill().fillna(pd.Series(values)).to_numpy(np.int64)
