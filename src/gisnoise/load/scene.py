"""The scene: every input, checked and in one metric CRS."""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from pyproj import CRS

from gisnoise.load.buildings import load_buildings
from gisnoise.load.crs import parse_crs
from gisnoise.load.extras import load_barriers, load_receivers, load_zoning
from gisnoise.load.headings import check_fields
from gisnoise.load.layer import Layer
from gisnoise.load.placement import place_layers
from gisnoise.load.roads import load_roads
from gisnoise.load.sources import FrameSource, Source, open_source
from gisnoise.notes import Notes
from gisnoise.project import LAYERS, Project

_LOADERS = {
    "roads": load_roads,
    "buildings": load_buildings,
    "zoning": load_zoning,
    "barriers": load_barriers,
    "receivers": load_receivers,
}


@dataclass(frozen=True)
class Scene:
    """Tables with our own column names and a plain 0..n index. A layer that was not given is empty."""

    crs: CRS
    roads: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    zoning: gpd.GeoDataFrame
    barriers: gpd.GeoDataFrame
    receivers: gpd.GeoDataFrame
    sources: Mapping[str, Source]
    headings: Mapping[str, Mapping[str, str]]  # layer → our column → the user's heading


def open_sources(project: Project) -> dict[str, Source]:
    check_fields(project.fields, list(project.inputs))
    return {role: open_source(project.inputs[role], role) for role in LAYERS if role in project.inputs}


def load_scene(project: Project, sources: Mapping[str, Source], notes: Notes) -> Scene:
    stated = None if project.crs is None else parse_crs(project.crs)
    layers = {role: Layer.read(role, source, project.fields, notes) for role, source in sources.items()}
    crs, shapes = place_layers(layers, stated)
    tables = {}
    for role, load in _LOADERS.items():
        layer = layers[role] if role in layers else _absent(role)
        table = load(layer, shapes.get(role, np.empty(0, object)), project.settings)
        tables[role] = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(table["geometry"], crs=crs))
    return Scene(crs, **tables, sources=sources, headings={role: layer.headings for role, layer in layers.items()})


def _absent(role: str) -> Layer:
    return Layer.read(role, FrameSource(gpd.GeoDataFrame(geometry=[]), role), {}, Notes())
