"""A user's own layer, with all its columns, from any number of files, folders and zips."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import pyogrio
import shapely
from pyproj import CRS

from gisnoise.importers.job import KIND, Job, Layers, listed, nothing_found
from gisnoise.load.coordinates.crs import layer_crs, parse_crs
from gisnoise.load.coordinates.placement import empty_layer, move_layer
from gisnoise.load.files.opening import open_file, open_source, split_layer
from gisnoise.load.files.readers import FileSource, Source
from gisnoise.load.layer import ID_COLUMNS, Layer
from gisnoise.load.shapes import clean_shapes
from gisnoise.project.columns import input_columns
from gisnoise.project.result_file import read_run_values

_SUFFIXES = (".shp", ".gpkg", ".geojson", ".fgb", ".parquet", ".gml")


class UserLayer(NamedTuple):
    frame: pd.DataFrame  # the columns that we know under our names, the others under theirs, and clean `geometry`
    crs: CRS
    label: str


def read_layer(job: Job, given: Layers, role: str, fields: Mapping[str, str], stated: Any) -> UserLayer:
    """Everything that was given, in the CRS of the first part."""
    parts, labels, target = [], [], None
    for source in _sources(job, given, role):
        job.credit(source)
        layer = Layer.read(role, source, fields, job.notes, every_column=True)
        shapes = clean_shapes(layer, job.settings)
        if not shapely.is_missing(shapes).all():
            crs, assumed = layer_crs(
                layer.frame.crs, None if stated is None else parse_crs(stated), shapes, source.label
            )
            target = target or crs
            shapes = move_layer(layer, shapes, crs, target, assumed=assumed)
        parts.append(_in_our_names(layer).assign(geometry=shapes))
        labels.append(source.label)
    if not parts:
        raise nothing_found([], role, role)
    if target is None:
        raise empty_layer(layer)
    label = labels[0] if len(labels) == 1 else f"{labels[0]} (+{len(labels) - 1})"
    return UserLayer(pd.concat(parts), target, label)


def typed_columns(layer: Layer) -> pd.DataFrame:
    """The recognised columns under our names: numbers as numbers, and the rest as text."""
    return pd.DataFrame(
        {
            ours: layer.numbers(ours) if input_columns()[layer.role][ours].unit else pd.array(layer.texts(ours), object)
            for ours in layer.headings
        },
        index=layer.frame.index,
    )


def _in_our_names(layer: Layer) -> pd.DataFrame:
    """A column that lost to a better heading, such as 高さ beside measuredHeight, is kept and loses again."""
    ours = typed_columns(layer)
    used = {*layer.headings.values(), layer.frame.active_geometry_name}
    if ID_COLUMNS.get(layer.role, "") not in (*ours, "") and (ids := layer.feature_ids()) is not None:
        ours[ID_COLUMNS[layer.role]] = pd.array(ids, object)
    for name in layer.frame.columns:
        if name not in used:
            ours[f"{name}_original" if name in ours or name == "geometry" else name] = layer.frame[name].array
    return ours


def _sources(job: Job, given: Layers, role: str) -> Iterator[Source]:
    encoding = job.settings.encoding
    for one in listed(given):
        path, layer = split_layer(one) if isinstance(one, str) else (None, None)
        if path and not layer and (path.suffix.lower() in (".zip", ".gz") or (path.is_dir() and path.suffix != ".gdb")):
            # A download may hold the same layer in several formats.
            found = [member.name for member in job.members(path, _SUFFIXES)]
            for member in job.members(path, _SUFFIXES):
                stem, suffix = member.name.rpartition(".")[::2]
                if suffix in ("geojson", "gml") and f"{stem}.shp" in found:
                    continue
                with member.on_disk() as file:
                    yield open_file(file, member.label, None, role, encoding)
            continue
        source = open_source(one, role, encoding)
        yield source
        if isinstance(source, FileSource) and source.layer == "roads" and _has_unmatched(source):
            # What an earlier import set aside gets another chance, and is not forgotten.
            yield replace(source, layer="unmatched", label=f"{source.path}:unmatched")


def _has_unmatched(source: FileSource) -> bool:
    imported = source.path.suffix.lower() == ".gpkg" and read_run_values(source.path).get("kind") == KIND
    return imported and "unmatched" in pyogrio.list_layers(source.path)[:, 0]
