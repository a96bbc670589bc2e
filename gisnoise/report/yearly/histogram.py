"""Dwellings by level, as bars that a page draws."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import round_half_up
from gisnoise.support.messages import Text

_LOWEST_DB, _HIGHEST_DB = 35, 85  # the end bars take what lies beyond


class Bar(NamedTuple):
    level: int
    label: str
    met: int
    exceeded: int


class Histogram(NamedTuple):
    title: Text
    bars: list[Bar]
    ticks: range
    silent: int  # dwellings that have no level


def level_histograms(judged: pd.DataFrame) -> list[Histogram]:
    """By whole decibel, as judged. Day and night share their axes."""
    whole = round_half_up(judged[[f"laeq_{period}" for period in PERIODS]].to_numpy(float))
    if np.isnan(whole).all():
        return []
    least, most = np.nanmin(whole), np.nanmax(whole)
    low = int(np.clip(least // 5 * 5, _LOWEST_DB, 50))
    high = int(np.clip(-(-most // 5) * 5, 70, _HIGHEST_DB))
    labels = {level: str(level) for level in range(low, high + 1)}
    labels |= {low: f"≤{low}"} if least < low else {}
    labels |= {high: f"≥{high}"} if most > high else {}
    dwellings, found = judged["dwellings"].to_numpy(), []
    for levels, (period, when) in zip(whole.T, PERIODS.items(), strict=True):
        heard, over = ~np.isnan(levels), judged[f"excess_{period}"].to_numpy(float) > 0
        slot = 2 * (np.clip(levels[heard], low, high).astype(int) - low) + over[heard]
        counts = np.bincount(slot, dwellings[heard], 2 * len(labels)).astype(int).reshape(-1, 2).tolist()
        bars = [Bar(level, label, *pair) for (level, label), pair in zip(labels.items(), counts, strict=True)]
        found.append((when, bars, int(dwellings[~heard].sum())))
    ticks = _ticks(max(bar.met + bar.exceeded for _, bars, _ in found for bar in bars))
    return [Histogram(when, bars, ticks, silent) for when, bars, silent in found]


def _ticks(tallest: int) -> range:
    decade = 10 ** max(0, math.floor(math.log10(tallest / 5)))
    step = next(size * decade for size in (1, 2, 5, 10) if 5 * size * decade >= tallest)
    return range(0, tallest + step, step)
