"""The profile: the vertical cut from a road's nearest point to a receiver, and the path differences δ that the engine recorded there.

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
_ADDITIONS = {
    "reflected": Text("Reflections from a soffit or a trench's walls", "高架裏面・掘割側壁の反射"),
    "round": Text("Round the end of a barrier", "遮音壁の端部の回り込み"),
}
_OBSTACLES = {
    "barrier": BARRIER,
    "roofs": ROOFS,
    "ridge": Text("Ridge", "地形の尾根"),
    "deck": Text("Another road's deck", "他の道路の高架"),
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
    additions: list[tuple[Text, float]]  # dB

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
    detours, additions = [], []
    for item in path["detours"].split(";") if isinstance(path.get("detours"), str) else ():
        kind, value, *rest = item.split()
        if kind in _ADDITIONS:
            additions.append((_ADDITIONS[kind], float(value)))
        else:
            edges = np.array(rest, float).reshape(-1, 2) + np.array([source[0], 0])
            name = _OBSTACLES[path["crest"] if kind == "crest" else kind]
            detours.append(Detour(name, np.vstack([source, edges, receiver]), float(value)))
    detours.sort(key=lambda detour: -detour.delta)
    return Profile(path, origin, normal, source, receiver, houses, walls, detours, additions)
