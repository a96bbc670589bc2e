"""The scene: every input, checked and in one metric CRS."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gisnoise.load.coordinates.crs import parse_crs
from gisnoise.load.coordinates.placement import Placement, empty_layer
from gisnoise.load.earlier_result import EarlierResult, read_earlier
from gisnoise.load.files.opening import open_source
from gisnoise.load.files.point_tables import open_points
from gisnoise.load.files.readers import FrameSource, Source
from gisnoise.load.headings import check_fields, match_headings
from gisnoise.load.layer import Layer
from gisnoise.load.layers.addresses import load_addresses
from gisnoise.load.layers.areas import load_boundary, load_households
from gisnoise.load.layers.barriers import load_barriers
from gisnoise.load.layers.buildings import load_buildings
from gisnoise.load.layers.measurements import load_measurements
from gisnoise.load.layers.receivers import load_receivers
from gisnoise.load.layers.roads import load_roads
from gisnoise.load.layers.terrain import Terrain, open_terrain
from gisnoise.load.layers.zoning import load_zoning
from gisnoise.load.shapes import move_shapes
from gisnoise.load.store import BuildingStore
from gisnoise.project.project_file import LAYERS, RESULTS, Project
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects
from gisnoise.support.notes import Notes


@dataclass(frozen=True)
class Scene:
    """The layers that every tile sees whole: tables with our own column names, a 0..n index and shapely geometry."""

    crs: CRS
    roads: pd.DataFrame
    zoning: pd.DataFrame
    barriers: pd.DataFrame
    boundary: pd.DataFrame | None
    terrain: Terrain | None

    def to_crs(self, crs: CRS) -> "Scene":
        def moved(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(geometry=move_shapes(table["geometry"].to_numpy(), self.crs, crs))

        layers = {name: getattr(self, name) for name in ("roads", "zoning", "barriers", "boundary")}
        return replace(self, crs=crs, **{name: moved(table) for name, table in layers.items() if table is not None})


@dataclass(frozen=True)
class Inputs:
    """A layer that was not given is empty."""

    scene: Scene
    buildings: BuildingStore
    receivers: pd.DataFrame
    sources: Mapping[str, Source]
    headings: Mapping[str, Mapping[str, str]]  # layer → our column → the user's heading
    areas: pd.DataFrame | None  # census households, if they were given
    measurements: pd.DataFrame | None
    addresses: pd.DataFrame | None
    road_edges: Objects
    previous: EarlierResult | None
    baseline: EarlierResult | None
    shares: Mapping[str, np.ndarray] = field(default_factory=dict)  # by building, once those are shared out


def open_sources(project: Project) -> dict[str, Source]:
    check_fields(project.fields, list(project.inputs))
    encoding = project.settings.encoding

    def opened(role: str) -> Source:
        given = project.inputs[role]
        return (
            open_points(given, role, project.fields, encoding)
            if role in ("measurements", "addresses")
            else open_source(given, role, encoding)
        )

    return {role: opened(role) for role in LAYERS if role in project.inputs}


def load_inputs(project: Project, sources: Mapping[str, Source], notes: Notes, scratch: Path) -> Inputs:
    settings, fields = project.settings, project.fields
    headings = {role: match_headings(role, source.columns(), fields, source.label) for role, source in sources.items()}

    def opened(role: str) -> tuple[str, Source, Mapping[str, str], Notes]:
        if role in sources:
            return role, sources[role], fields, notes
        return role, FrameSource(gpd.GeoDataFrame(geometry=[]), role), {}, Notes()

    layer = Layer.read(*opened("roads"))
    stated = None if project.crs is None else parse_crs(project.crs)
    placement = Placement(layer, stated, settings)
    calibrated = bool({"measurements", *RESULTS} & project.inputs.keys())
    tables = {"roads": load_roads(layer, placement.roads, settings, calibrated=calibrated)}
    loaders = {"zoning": load_zoning, "barriers": load_barriers, "receivers": load_receivers}
    optional = {
        "households": load_households,
        "boundary": load_boundary,
        "measurements": load_measurements,
        "road_edges": _shapes_alone,
        "addresses": load_addresses,
    }
    loaders |= {role: load for role, load in optional.items() if role in sources}
    for role, load in loaders.items():
        [(layer, shapes)] = placement.place([Layer.read(*opened(role))])
        tables[role] = load(layer, shapes, settings)

    def buildings() -> Iterator[pd.DataFrame]:
        anything = len(tables["receivers"]) > 0
        for part, shapes in placement.place(Layer.chunks(*opened("buildings"))):
            anything |= not np.all(shapely.is_missing(shapes))
            yield load_buildings(part, shapes, settings)
        if not anything and {"buildings", "receivers"} & sources.keys():
            raise empty_layer(part if "buildings" in sources else layer)

    terrain = None
    if "terrain" in project.inputs:
        terrain = open_terrain(
            project.inputs["terrain"], stated, placement.crs, placement.roads, notes, settings.terrain_unit
        )
    store = BuildingStore(scratch / "buildings.arrow", buildings(), notes)
    scene = Scene(placement.crs, tables["roads"], tables["zoning"], tables["barriers"], tables.get("boundary"), terrain)
    previous, baseline = (
        read_earlier(project.inputs[role], scene.roads["section_id"]) if role in project.inputs else None
        for role in RESULTS
    )
    edges = tables["road_edges"]["geometry"].to_numpy() if "road_edges" in tables else np.empty(0, object)
    areas, measurements, addresses = map(tables.get, ("households", "measurements", "addresses"))
    return Inputs(
        scene, store, tables["receivers"], sources, headings, areas, measurements, addresses, edges, previous, baseline
    )


def _shapes_alone(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    return pd.DataFrame({"geometry": shapes})
