"""The vibration stage: L10 at sections, buildings and receivers, against the 振動規制法 要請限度."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from gisnoise.arrays import Bools, Floats, Ints, or_none
from gisnoise.geometry.network import source_offset
from gisnoise.geometry.tremor import strongest
from gisnoise.settings import Settings
from gisnoise.stages.job import Job
from gisnoise.stages.sections import judge_boundaries, road_boundaries
from gisnoise.stages.stage import Columns, Context, Stage
from gisnoise.stages.vibration_laws import VibrationLaws, vibration_laws
from gisnoise.standards.limits import by_period, vibration_limits
from gisnoise.standards.verdicts import exceeded, excess
from gisnoise.standards.zones import ZONE_TYPES

_FARTHEST_MEASURED_M = 40.0


class Vibration(Stage):
    _counted = ("vibration_exceeded",)

    def wanted(self, settings: Settings) -> bool:
        return settings.vibration

    def receivers(self, table: pd.DataFrame, context: Context) -> Columns:
        assert context._described
        points = context._described.batch.points
        positions, which = np.unique(points.position[context._described.rows], return_inverse=True)
        levels, roads, distances = _strongest(
            context._job, np.full(len(positions), -1), np.tile(points.xy[positions], 2)
        )
        given = table["building_id"].isna().to_numpy()  # a façade's receivers leave the judging to their building
        return _judged(context._job, table, levels[which], roads[which], distances[which], given)

    def buildings(self, table: pd.DataFrame, context: Context) -> Columns:
        bounds = shapely.bounds(table.geometry.to_numpy()).reshape(-1, 4)
        return _judged(
            context._job,
            table,
            *_strongest(context._job, table.index.to_numpy(copy=True), bounds),
            np.ones(len(table), bool),
        )

    def sections(self, table: pd.DataFrame, context: Context) -> Columns:
        job = context._job
        laws, boundary = _laws(job)[0], road_boundaries(job)
        limits = vibration_limits(boundary.zone, job.settings.vibration_zones)
        judged, worst, _ = judge_boundaries(job, boundary, laws.boundary[boundary.road], limits)
        road, limit = np.full(len(table), -1), np.full((len(table), 2), np.nan)
        road[judged], limit[judged] = boundary.road[worst], limits[worst]
        levels, shift = (np.where(road[:, None] >= 0, pair[road], np.nan) for pair in (laws.boundary, laws.shift))
        distance = (job.site.scene.roads["width"].to_numpy() / 2 - laws.origin)[road]
        columns = _columns(
            laws, levels, np.where(np.isnan(levels), -1, road[:, None]), np.tile(distance[:, None], 2), limit
        )
        return columns | by_period(vibration_shift=shift)


def _laws(job: Job) -> tuple[VibrationLaws, Floats]:
    """The roads' laws, and where each segment's distances start."""
    if "vibration" not in job.memo:
        roads, lines = job.site.scene.roads, job.site.open_roads
        laws = vibration_laws(roads, job.settings, job.coefficients)
        # A carriageway that is drawn on its own already lies on its source line.
        moved = source_offset(roads["lanes"].to_numpy(), job.settings)[lines.road] - lines.source_offset
        job.memo["vibration"] = laws, np.maximum(laws.origin[lines.road] - moved, 0)
    return job.memo["vibration"]


def _strongest(job: Job, buildings: Ints, bounds: Floats) -> tuple[Floats, Ints, Floats]:
    laws, origin = _laws(job)
    return strongest(
        job.site.network, laws.laws, origin, job.site.footprints, buildings, bounds, job.settings.max_distance
    )


def _judged(
    job: Job, table: pd.DataFrame, levels: Floats, roads: Ints, distances: Floats, judge: Bools
) -> dict[str, Any]:
    zone = pd.Index(ZONE_TYPES).get_indexer(table["zone_type"])
    limits = np.where((judge & (zone >= 0))[:, None], vibration_limits(zone, job.settings.vibration_zones), np.nan)
    return _columns(_laws(job)[0], levels, roads, distances, limits)


def _columns(laws: VibrationLaws, levels: Floats, roads: Ints, distances: Floats, limits: Floats) -> dict[str, Any]:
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
