"""The profile: the vertical cut from a road's nearest point to a receiver, and the path differences δ in it.

Points are (metres from the centreline towards the receiver, elevation).
"""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gisnoise.geometry.buildings.density import WINDOW_DEPTH_M, WINDOW_LENGTH_M
from gisnoise.report.wording import BARRIER
from gisnoise.support.arrays import Floats
from gisnoise.support.messages import Text

ROOFS = Text("Roofs", "建物の屋根")
_CRESTS = {
    "shoulder": Text("Road shoulder", "路肩"),
    "parapet": Text("Parapet", "高欄"),
    "cutting": Text("Top of cutting", "切土の法肩"),
}
_BEYOND_M = 18.0  # how far behind the receiver the profile goes


class Obstacle(NamedTuple):
    """A building where the profile cuts it, or a barrier, which has no thickness."""

    start: float
    end: float
    foot: float
    top: float
    building_id: str | None = None


class Detour(NamedTuple):
    obstacle: Text
    way: Floats  # from the source, over the obstacle, to the receiver
    delta: float  # the way less the straight line, m; negative if the source is in view


class Profile(NamedTuple):
    path: pd.Series
    origin: Floats  # on the centreline, in plan
    normal: Floats
    source: Floats  # the nearer source line
    receiver: Floats
    buildings: list[Obstacle]
    barriers: list[Obstacle]
    detours: list[Detour]  # the one to draw is first

    def in_plan(self, out: float, along: float = 0.0) -> Floats:
        return self.origin + out * self.normal + along * np.array([-self.normal[1], self.normal[0]])

    @property
    def window(self) -> shapely.Polygon:
        """Where B is measured."""
        near, half = self.path["half_width"], WINDOW_LENGTH_M / 2
        far = near + WINDOW_DEPTH_M
        return shapely.Polygon([self.in_plan(*at) for at in ((near, -half), (near, half), (far, half), (far, -half))])


def cut_profile(path: pd.Series, elevation: float, buildings: gpd.GeoDataFrame, barriers: gpd.GeoDataFrame) -> Profile:
    origin, end = shapely.get_coordinates(path["geometry"])
    length = float(np.hypot(*(end - origin)))
    normal = (end - origin) / length if length > 1e-6 else np.array([0.0, 1.0])
    source, receiver = np.array([path["source_offset"], path["surface_m"]]), np.array([length, elevation])
    line = shapely.LineString([origin - (path["half_width"] + 4) * normal, end + _BEYOND_M * normal])

    def cuts(layer: gpd.GeoDataFrame) -> list[tuple[pd.Series, Floats]]:
        return [
            (row, (shapely.get_coordinates(part) - origin) @ normal)
            for _, row in layer[layer.intersects(line)].iterrows()
            for part in shapely.get_parts(row["geometry"].intersection(line))
        ]

    houses = [
        Obstacle(x.min(), x.max(), row["ground_m"], row["ground_m"] + row["height"], row["building_id"])
        for row, x in cuts(buildings)
    ]
    # A cut through a barrier's vertex meets both of its pieces.
    walls = list(
        {
            round(x[0], 3): Obstacle(x[0], x[0], row["top_m"] - row["height"], row["top_m"])
            for row, x in cuts(barriers)
        }.values()
    )
    detours = [
        _over_edge(BARRIER, source, np.array([wall.start, wall.top]), receiver)
        for wall in walls
        if source[0] < wall.start < length and not _passes_beneath(wall, source, receiver)
    ]
    if pd.notna(path["crest"]):
        crest, name = np.array([path["crest_offset"], path["crest_m"]]), _CRESTS[path["crest"]]
        if length >= crest[0] or (path["crest"] != "cutting" and elevation < source[1]):  # beside the road, or under it
            detours.append(_over_edge(name, source, crest, receiver))
    detours.sort(key=lambda detour: -detour.delta)
    corners = [(x, house.top) for house in houses for x in (house.start, house.end) if source[0] < x < length]
    if corners:
        roofs = _over_roofs(source, np.array(corners), receiver)
        detours.insert(len(detours) if detours and detours[0].delta > min(0, roofs.delta) else 0, roofs)
    return Profile(path, origin, normal, source, receiver, houses, walls, detours)


def _above(source: Floats, edge: Floats, receiver: Floats) -> float:
    """Positive if the edge is above the line of sight."""
    (x, z), (out, up) = edge - source, receiver - source
    return z * out - x * up


def _passes_beneath(wall: Obstacle, source: Floats, receiver: Floats) -> bool:
    """The barrier stands on a deck overhead."""
    return source[1] < wall.foot - 2.5 and _above(source, np.array([wall.start, wall.foot]), receiver) > 0


def _over_edge(obstacle: Text, source: Floats, edge: Floats, receiver: Floats) -> Detour:
    hidden = receiver[0] < edge[0] or _above(source, edge, receiver) >= 0
    way = np.array([source, edge, receiver])
    return Detour(obstacle, way, _extra_length(way) * (1 if hidden else -1))


def _over_roofs(source: Floats, corners: Floats, receiver: Floats) -> Detour:
    """A string pulled tight over them; or, if the source is in view, the corner that comes nearest to hiding it."""
    way = [source]
    for point in [*corners[np.lexsort(corners.T[::-1])], receiver]:
        while len(way) > 1 and _above(way[-2], way[-1], point) <= 0:
            way.pop()
        way.append(point)
    if len(way) == 2:
        return max((_over_edge(ROOFS, source, corner, receiver) for corner in corners), key=lambda one: one.delta)
    return Detour(ROOFS, np.array(way), _extra_length(np.array(way)))


def _extra_length(way: Floats) -> float:
    return float(np.hypot(*np.diff(way, axis=0).T).sum() - np.hypot(*(way[-1] - way[0])))
