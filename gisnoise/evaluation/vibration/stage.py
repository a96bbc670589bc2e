"""The vibration stage: L10 at sections, buildings and receivers, against the 振動規制法 要請限度."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from gisnoise.evaluation.roadside import judge_sides, road_sides
from gisnoise.evaluation.stage import Columns, Context, Stage
from gisnoise.evaluation.vibration.decay import Shaking
from gisnoise.evaluation.vibration.laws import VibrationLaws
from gisnoise.evaluation.vibration.shaking import Shaker
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import by_period, vibration_limits
from gisnoise.standards.verdicts import exceeded, excess
from gisnoise.standards.zones import ZONE_TYPES
from gisnoise.support.arrays import Bools, Floats, Ints, or_none

_FARTHEST_MEASURED_M = 40.0


class Vibration(Stage):
    _counted = ("vibration_exceeded",)

    def wanted(self, settings: Settings) -> bool:
        return settings.vibration

    def receivers(self, table: pd.DataFrame, context: Context) -> Columns:
        assert context._judged
        receivers = context._judged.sound.propagated.batch.receivers
        positions, which = np.unique(receivers.position[context._judged.rows], return_inverse=True)
        shaking = _strongest(context, np.full(len(positions), -1), np.tile(receivers.positions.xy[positions], 2))
        given = table["building_id"].isna().to_numpy()  # a façade's receivers leave the judging to their building
        return _judged(context, table, Shaking._make(part[which] for part in shaking), given)

    def buildings(self, table: pd.DataFrame, context: Context) -> Columns:
        bounds = shapely.bounds(table.geometry.to_numpy()).reshape(-1, 4)
        shaking = _strongest(context, table.index.to_numpy(copy=True), bounds)
        return _judged(context, table, shaking, np.ones(len(table), bool))

    def sections(self, table: pd.DataFrame, context: Context) -> Columns:
        roads = context._model.roads
        laws, sides = _shaker(context).laws, road_sides(roads.network, context._model.districts)
        limits = vibration_limits(sides.zone, context.settings.vibration_zones)
        judged, worst, _ = judge_sides(roads.section, sides, laws.boundary[sides.road], limits)
        road, limit = np.full(len(table), -1), np.full((len(table), 2), np.nan)
        road[judged], limit[judged] = sides.road[worst], limits[worst]
        levels, shift = (np.where(road[:, None] >= 0, pair[road], np.nan) for pair in (laws.boundary, laws.shift))
        distance = (roads.table["width"].to_numpy() / 2 - laws.origin)[road]
        shaking = Shaking(levels, np.where(np.isnan(levels), -1, road[:, None]), np.tile(distance[:, None], 2))
        return _columns(laws, shaking, limit) | by_period(vibration_shift=shift)


def _shaker(context: Context) -> Shaker:
    model = context._model
    if "vibration" not in model.memo:
        model.memo["vibration"] = Shaker.shifted(model, model.calibration.vibration_shift)
    return model.memo["vibration"]


def _strongest(context: Context, buildings: Ints, bounds: Floats) -> Shaking:
    assert context._footprints
    return _shaker(context).at(context._footprints, buildings, bounds)


def _judged(context: Context, table: pd.DataFrame, shaking: Shaking, judge: Bools) -> dict[str, Any]:
    zone = pd.Index(ZONE_TYPES).get_indexer(table["zone_type"])
    limits = np.where((judge & (zone >= 0))[:, None], vibration_limits(zone, context.settings.vibration_zones), np.nan)
    return _columns(_shaker(context).laws, shaking, limits)


def _columns(laws: VibrationLaws, shaking: Shaking, limits: Floats) -> dict[str, Any]:
    levels, roads, distances = shaking

    def either(mask: Bools) -> Bools:
        return (mask[:, 0] & (roads[:, 0] >= 0)) | (mask[:, 1] & (roads[:, 1] >= 0))

    flags = {code: either(mask[roads]) for code, mask in laws.flags.items() if mask.any()}
    flags["vibration_close"] = either(distances < laws.nearest[roads] - 0.05)
    flags["vibration_far"] = either(distances > _FARTHEST_MEASURED_M)
    flags["no_vibration"] = (roads[:, 0] < 0) | (roads[:, 1] < 0)
    over, main = excess(levels, limits), np.where(roads[:, 0] >= 0, roads[:, 0], roads[:, 1])
    return {
        **by_period(vibration=levels, vibration_limit=limits, vibration_excess=over),
        "vibration_exceeded": exceeded(over),
        "vibration_method": or_none(main >= 0, laws.method[main]),
        "warnings": flags,
    }


stage = Vibration()
