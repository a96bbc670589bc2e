"""The percentile stage: L5 to L95 at each receiver, from its unit pattern."""

import numpy as np
import pandas as pd

from gisnoise.acoustics.decibels import level
from gisnoise.acoustics.percentiles import EXCEEDED, normal_levels, sample_levels
from gisnoise.evaluation.emission.traffic import Traffic
from gisnoise.evaluation.percentiles.moments import Spreading, add_moments
from gisnoise.evaluation.percentiles.snapshots import add_snapshots
from gisnoise.evaluation.stage import Columns, Context, Stage
from gisnoise.evaluation.summation import MATERIAL_SHARE, PORTALS, SCREENED, UNCOUNTED, Sound
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import by_period
from gisnoise.support.arrays import Floats, Ints

# Above this standard deviation the closed form's L50 is well over 1 dB above Monte Carlo's: see docs/validation.md.
WIDEST_NORMAL_DB = 4.5
_SNAPSHOT_CELLS = 1 << 21


class Percentiles(Stage):
    def wanted(self, settings: Settings) -> bool:
        return settings.percentiles is not None

    def receivers(self, table: pd.DataFrame, context: Context) -> Columns:
        assert context._judged
        sound, rows, traffic = context._judged.sound, context._judged.rows, context._model.emitters.traffic
        if context.settings.percentiles == "analytic":
            levels, mean, sigma = _analytic(sound, rows, traffic, context.settings)
            flags, extra = {"percentiles_not_normal": np.any(sigma > WIDEST_NORMAL_DB, axis=1)}, {}
        else:
            levels, mean, error = _monte_carlo(sound, rows, traffic, context.settings)
            flags, extra = {}, {"percentile_error": error}
        energy = sound.energy[rows]
        unknown = energy[:, UNCOUNTED] > MATERIAL_SHARE * energy[:, SCREENED]
        silent = np.isnan(sound.laeq(rows))
        flags |= {
            "percentiles_no_traffic": unknown.any(axis=1),
            "percentiles_steady_portal": (energy[:, PORTALS] > MATERIAL_SHARE * energy[:, SCREENED]).any(axis=1),
            "percentiles_silent": (np.isnan(levels).any(axis=2) & ~silent).any(axis=1),
        }
        pairs = {f"l{share}": levels[:, :, k] for k, share in enumerate(EXCEEDED)} | {"percentile_laeq": mean} | extra
        return {
            **by_period(**{name: np.where(unknown | silent, np.nan, pair) for name, pair in pairs.items()}),
            "warnings": flags,
        }


def _analytic(sound: Sound, rows: Ints, traffic: Traffic, settings: Settings) -> tuple[Floats, Floats, Floats]:
    """By row and period: the `EXCEEDED` levels, their energy mean, and σ."""
    moments, law = np.zeros((len(rows), 2, 2)), Spreading(settings.ground_a, settings.ground_b)
    for _, run, pieces in sound.propagated.patterns(rows):
        add_moments(pieces, sound.propagated.site.roads.sources, traffic, law, moments[run])
    mean = moments[:, :, 0] + sound.residual
    levels, sigma = normal_levels(mean, moments[:, :, 1])
    return levels, level(mean), sigma


def _monte_carlo(sound: Sound, rows: Ints, traffic: Traffic, settings: Settings) -> tuple[Floats, Floats, Floats]:
    """By row and period: the `EXCEEDED` levels, their energy mean, and their largest standard error."""
    levels, mean, error = np.empty((len(rows), 2, len(EXCEEDED))), np.empty((len(rows), 2)), np.empty((len(rows), 2))
    at_once, sources = max(1, _SNAPSHOT_CELLS // (2 * settings.snapshots)), sound.propagated.site.roads.sources
    for part in (slice(first, first + at_once) for first in range(0, len(rows), at_once)):
        snapshots = np.zeros((len(rows[part]), 2, settings.snapshots)) + sound.residual[:, None]
        for kind, run, pieces in sound.propagated.patterns(rows[part]):
            add_snapshots(pieces, sources, traffic, settings.seed + (kind << 32), snapshots[run])
        levels[part], errors = sample_levels(snapshots)
        mean[part], error[part] = level(snapshots.mean(axis=2)), np.fmax.reduce(errors, axis=2)
    return levels, mean, error


stage = Percentiles()
