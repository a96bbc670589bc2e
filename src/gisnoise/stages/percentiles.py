"""The percentile stage: L5 to L95 at each receiver, from its unit pattern."""

import numpy as np
import pandas as pd

from gisnoise.acoustics.decibels import level
from gisnoise.acoustics.percentiles import EXCEEDED, normal_levels, sample_levels
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.fluctuation import add_moments, add_snapshots
from gisnoise.settings import Settings
from gisnoise.stages.batch import Batch
from gisnoise.stages.stage import Columns, Context, Stage
from gisnoise.stages.summation import MATERIAL_SHARE, PORTALS, SCREENED, UNCOUNTED
from gisnoise.stages.tracing import patterns
from gisnoise.standards.limits import by_period

# Above this standard deviation the closed form's L50 is well over 1 dB above Monte Carlo's: see docs/validation.md.
WIDEST_NORMAL_DB = 4.5
_SNAPSHOT_CELLS = 1 << 21


class Percentiles(Stage):
    def wanted(self, settings: Settings) -> bool:
        return settings.percentiles is not None

    def receivers(self, table: pd.DataFrame, context: Context) -> Columns:
        assert context._described
        batch, rows = context._described.batch, context._described.rows
        if context.settings.percentiles == "analytic":
            levels, mean, sigma = _analytic(batch, rows)
            flags, extra = {"percentiles_not_normal": np.any(sigma > WIDEST_NORMAL_DB, axis=1)}, {}
        else:
            levels, mean, error = _monte_carlo(batch, rows)
            flags, extra = {}, {"percentile_error": error}
        sound = batch.sound.energy[rows]
        unknown = sound[:, UNCOUNTED] > MATERIAL_SHARE * sound[:, SCREENED]
        silent = np.isnan(batch.laeq(rows))
        flags |= {
            "percentiles_no_traffic": unknown.any(axis=1),
            "percentiles_steady_portal": (sound[:, PORTALS] > MATERIAL_SHARE * sound[:, SCREENED]).any(axis=1),
            "percentiles_silent": (np.isnan(levels).any(axis=2) & ~silent).any(axis=1),
        }
        pairs = {f"l{share}": levels[:, :, k] for k, share in enumerate(EXCEEDED)} | {"percentile_laeq": mean} | extra
        return {
            **by_period(**{name: np.where(unknown | silent, np.nan, pair) for name, pair in pairs.items()}),
            "warnings": flags,
        }


def _analytic(batch: Batch, rows: Ints) -> tuple[Floats, Floats, Floats]:
    job, tracer, moments = batch.job, batch.tracer(), np.zeros((len(rows), 2, 2))
    density, power, steady = job.emitters.traffic
    laws = (
        (density * power).sum(axis=2),
        (density * power**2).sum(axis=2),
        steady,
        job.settings.ground_a,
        job.settings.ground_b,
    )
    for fill in tracer.fills:
        for run, pieces, start in patterns(job, fill, rows, fine=True):
            add_moments(pieces, start, job.site.sources, *laws, moments[run])
    mean = moments[:, :, 0] + batch.residual
    levels, sigma = normal_levels(mean, moments[:, :, 1])
    return levels, level(mean), sigma


def _monte_carlo(batch: Batch, rows: Ints) -> tuple[Floats, Floats, Floats]:
    job, tracer, settings = batch.job, batch.tracer(), batch.job.settings
    levels, mean, error = np.empty((len(rows), 2, len(EXCEEDED))), np.empty((len(rows), 2)), np.empty((len(rows), 2))
    at_once = max(1, _SNAPSHOT_CELLS // (2 * settings.snapshots))
    for part in (slice(first, first + at_once) for first in range(0, len(rows), at_once)):
        snapshots = np.zeros((len(rows[part]), 2, settings.snapshots)) + batch.residual[:, None]
        for kind, fill in enumerate(tracer.fills):
            for run, pieces, start in patterns(job, fill, rows[part], fine=True):
                add_snapshots(
                    pieces, start, job.site.sources, job.emitters.traffic, settings.seed + (kind << 32), snapshots[run]
                )
        levels[part], errors = sample_levels(snapshots)
        mean[part], error[part] = level(snapshots.mean(axis=2)), np.fmax.reduce(errors, axis=2)
    return levels, mean, error


stage = Percentiles()
