"""Cutting a job into tiles. Each building and given receiver belongs to exactly one, and a small job is one tile."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from gisnoise.geometry.buildings.density import WINDOW_DEPTH_M, WINDOW_LENGTH_M
from gisnoise.geometry.roads.legs import FADE_M
from gisnoise.load.coordinates.crs import reproject, true_crs
from gisnoise.load.scene import Inputs
from gisnoise.load.shapes import move_shapes
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats, Ints

# Small enough for one CRS to be true to scale throughout.
_WIDEST_M = 20_000.0
WIDEST_HALF_ROAD_M = 150.0
_WIDEST_WITH_TERRAIN_M = 3_000.0  # a tile's ground is held in memory as a grid


@dataclass(frozen=True)
class Tile:
    crs: CRS  # to calculate in
    scene_crs: CRS  # that of the geometry below, and of the result
    box: Floats | None  # round its own features
    buildings: pa.Table  # its own and those of its halo
    own: Ints  # its own, as rows of the whole layer
    receivers: pd.DataFrame
    stations: pd.DataFrame  # the microphones or road edges that it hears, with `x`, `y` and `height`

    def local_buildings(self) -> pd.DataFrame:
        """With `geometry` in the tile's CRS, and `drawn` in the scene's."""
        drawn = shapely.from_wkb(self.buildings["wkb"].to_numpy(zero_copy_only=False))
        table = self.buildings.drop_columns("wkb").to_pandas()
        return table.assign(drawn=drawn, geometry=move_shapes(drawn, self.scene_crs, self.crs))

    def local_receivers(self) -> pd.DataFrame:
        return self.receivers.assign(
            geometry=reproject(self.receivers["geometry"].to_numpy(), self.scene_crs, self.crs)
        )

    def local_points(self, xy: Floats) -> Floats:
        return shapely.get_coordinates(reproject(shapely.points(xy), self.scene_crs, self.crs))

    def local_box(self) -> Floats | None:
        if self.box is None:
            return None
        return shapely.bounds(reproject(np.array([shapely.box(*self.box)]), self.scene_crs, self.crs))[0]

    def in_scene(self, table: pd.DataFrame) -> pd.DataFrame:
        """Rows whose geometry is in the tile's CRS, brought back."""
        return table.assign(
            geometry=reproject(table["geometry"].to_numpy(object, na_value=None), self.crs, self.scene_crs)
        )


@dataclass(frozen=True)
class TilePlan:
    box: Floats | None  # round its own features; None if none of them has geometry
    buildings: Ints
    receivers: Ints
    stations: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"x": [], "y": []}))

    def read(self, inputs: Inputs, margin: float) -> Tile:
        """With the buildings up to `margin` metres outside it; or from its stations, if those are all that it has."""
        rows, crs = self.buildings, inputs.scene.crs
        if self.box is not None:
            rows = np.union1d(rows, inputs.buildings.rows_in(self.box + margin * np.array([-1, -1, 1, 1])))
            if len(self.stations) and not len(self.buildings) + len(self.receivers):
                low, high = np.hsplit(inputs.buildings.bounds[rows], 2)
                gap = KDTree(self.stations[["x", "y"]]).query((low + high) / 2)[0]
                rows = rows[gap <= margin + np.hypot(*(high - low).T) / 2]
            crs = true_crs(crs, *(self.box[:2] + self.box[2:]) / 2)
        receivers, buildings = inputs.receivers.iloc[self.receivers], inputs.buildings.read(rows)
        for name, values in inputs.shares.items():
            buildings = buildings.append_column(name, pa.array(values[rows]))
        return Tile(crs, inputs.scene.crs, self.box, buildings, self.buildings, receivers, self.stations)


def halo(settings: Settings) -> float:
    """How far from a tile a building can matter: the base corners of the farthest road's triangle, or its window.

    The margin covers a working CRS that is a few per cent off scale, and a neighbour's own overlaps.
    """
    farthest = settings.max_distance + FADE_M
    window = np.hypot(max(farthest, WINDOW_DEPTH_M + WIDEST_HALF_ROAD_M), WINDOW_LENGTH_M / 2)
    return 1.05 * max(2 * farthest, window) + 30


def plan_tiles(inputs: Inputs, settings: Settings) -> list[TilePlan]:
    """Tiles far from every road are left out. There is always one, if only for the features with no geometry."""
    buildings = len(inputs.buildings.bounds)
    bounds = np.vstack(
        [inputs.buildings.bounds, shapely.bounds(inputs.receivers["geometry"].to_numpy()).reshape(-1, 4)]
    )
    widest = _WIDEST_M if inputs.scene.terrain is None else _WIDEST_WITH_TERRAIN_M
    placed = ~np.isnan(bounds[:, 0])
    roads, plans = shapely.STRtree(inputs.scene.roads["geometry"].to_numpy()), []

    def plan(box: Floats | None, rows: Ints) -> TilePlan:
        return TilePlan(box, rows[rows < buildings], rows[rows >= buildings] - buildings)

    for rows in _halves(np.flatnonzero(placed), bounds, settings.tile_buildings, widest) if placed.any() else []:
        box = np.concatenate([bounds[rows, :2].min(axis=0), bounds[rows, 2:].max(axis=0)])
        beside_a_road = len(roads.query(shapely.box(*box), "dwithin", 1.05 * settings.belt_width + WIDEST_HALF_ROAD_M))
        if beside_a_road or settings.all_buildings or rows[-1] >= buildings:
            plans.append(plan(box, rows))
    return [*plans, plan(None, np.flatnonzero(~placed))] if not (plans and placed.all()) else plans


def share_stations(plans: list[TilePlan], stations: pd.DataFrame) -> tuple[list[TilePlan], pd.DataFrame]:
    """Each tile takes the stations in its box, since it has their buildings at hand. Returns those left over too."""
    shared = []
    for plan in plans:
        box = np.full(4, np.nan) if plan.box is None else plan.box
        xy = stations[["x", "y"]].to_numpy()
        inside = ((xy >= box[:2]) & (xy <= box[2:])).all(axis=1)
        shared.append(replace(plan, stations=stations[inside]))
        stations = stations[~inside]
    return shared, stations


def plan_stations(inputs: Inputs, settings: Settings, stations: pd.DataFrame) -> list[TilePlan]:
    """Tiles that hold stations and nothing else."""
    xy = stations[["x", "y"]].to_numpy()
    plans = plan_tiles(replace(inputs, receivers=pd.DataFrame({"geometry": shapely.points(xy)})), settings)
    return [
        TilePlan(np.append(xy[rows].min(axis=0), xy[rows].max(axis=0)), rows[:0], rows[:0], stations.iloc[rows])
        for rows in (plan.receivers for plan in plans)
        if len(rows)
    ]


def _halves(rows: Ints, bounds: Floats, most: int, widest: float) -> Iterator[Ints]:
    """Split across the longer side until the parts are small enough."""
    corner = bounds[rows, :2]
    extent = np.ptp(corner, axis=0)
    if len(rows) <= most and extent.max() <= widest:
        yield rows
        return
    along = corner[:, extent.argmax()]
    if extent.max() > widest:
        first = along <= along.min() + extent.max() / 2
    else:
        parts = -(-len(rows) // most)
        count = len(rows) * (parts // 2) // parts
        first = np.zeros(len(rows), bool)
        first[np.argpartition(along, count)[:count]] = True
    del corner, along
    yield from _halves(rows[first], bounds, most, widest)
    yield from _halves(rows[~first], bounds, most, widest)
