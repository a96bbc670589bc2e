"""The facts behind one building's level, gathered from a result file."""

import difflib
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.acoustics.decibels import energy, level
from gisnoise.report.explanation.profile import Profile, cut_profile
from gisnoise.report.saved_result import ResultFile
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Floats
from gisnoise.support.messages import InputError, Text

TERMS = ("open", "house", "barrier")
_TOLERANCE_DB = 0.005
_SURROUNDINGS_M = 220.0


@dataclass(frozen=True)
class Breakdown:
    source: ResultFile
    building: pd.Series
    receivers: gpd.GeoDataFrame  # the building's
    receiver: pd.Series | None  # its worst
    paths: gpd.GeoDataFrame  # loudest first, with `level_<period>`, the sum of each row's terms
    residual: Floats  # dB by period; NaN for none
    neighbours: gpd.GeoDataFrame
    profile: Profile | None  # towards the loudest road

    @property
    def total(self) -> Floats:
        """By period: the energy sum of the roads and the residual noise."""
        roads = self.paths[[f"level_{period}" for period in PERIODS]].to_numpy(float)
        return level(np.nansum(energy(np.vstack([roads, self.residual])), axis=0))

    def road(self, section_id: str) -> pd.Series:
        return self.source.sections[self.source.sections["section_id"] == section_id].iloc[0]


def read_breakdown(source: ResultFile, building_id: str) -> Breakdown:
    rows = source.of_building("buildings", building_id)
    if rows.empty:
        raise _unknown(source, building_id)
    building, receivers = rows.iloc[0], source.of_building("receivers", building_id)
    worst = receivers[receivers["receiver_id"] == building["receiver_id"]]
    paths = source.of_building("paths", building_id)
    paths = paths.assign(**{f"level_{p}": sum(paths[f"{term}_{p}"].astype(float) for term in TERMS) for p in PERIODS})
    # Residual noise is added only where a road is heard.
    residual = [source.settings.get(f"residual_{p}") if pd.notna(building["distance_m"]) else None for p in PERIODS]
    receiver, neighbours, profile = None, rows, None
    if len(worst):
        receiver = worst.iloc[0]
        radius = max(_SURROUNDINGS_M, source.settings["max_distance"] + 100)
        neighbours = source.read("buildings", bbox=receiver["geometry"].buffer(radius).bounds)
        if len(roads := paths.dropna(subset="section_id")):
            height = receiver.get("ground_m", building["ground_m"]) + receiver["height"]
            profile = cut_profile(roads.iloc[0], height, neighbours, source.barriers)
    breakdown = Breakdown(source, building, receivers, receiver, paths, np.array(residual, float), neighbours, profile)
    stored = np.array([building[f"laeq_{period}"] for period in PERIODS], float)
    if not np.allclose(breakdown.total, stored, rtol=0, atol=_TOLERANCE_DB, equal_nan=True):
        raise source.damaged(
            Text(
                f"the paths of {building_id} do not add up to its level",
                f"{building_id} の経路の合計がレベルと合いません",
            )
        )
    return breakdown


def _unknown(source: ResultFile, building_id: str) -> InputError:
    ids = source.read("buildings", ["building_id"], read_geometry=False)["building_id"].dropna()
    ending = ids[ids.str.contains(building_id[-3:], case=False, regex=False)].head(2000)
    examples = ", ".join(difflib.get_close_matches(building_id, ending.tolist(), 3, 0.3) or ids.head(3)) or "-"
    return InputError(
        f"{source.path} has no building '{building_id}'. Give a building_id of its buildings layer ({examples}). "
        "A building outside the belt is there only after `gisnoise evaluate --all-buildings`.",
        f"{source.path} に建物「{building_id}」はありません。buildings レイヤの建物IDを指定してください（{examples}）。"
        "評価範囲外の建物は、gisnoise evaluate --all-buildings で計算した場合にだけ含まれます。",
    )
