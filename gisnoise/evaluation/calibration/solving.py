"""The shifts that make the calculation agree with all the microphones together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gisnoise.acoustics.decibels import energy, level
from gisnoise.evaluation.calibration.borrowing import borrow
from gisnoise.evaluation.calibration.shifts import group_means, section_shift
from gisnoise.support.arrays import Bools, Floats, Ints

_PRIOR_DB = 5.0  # how far a shift is expected to lie from the borrowed one
# How closely a level is to be met. Some room keeps rounding from pulling two sections that share a microphone apart.
_TOLERANCE_DB, _EXACT_DB = 0.2, 1e-5
_DROWNED_DB = 2.0  # a microphone's error when it hears only roads that it does not determine
_LONGEST_STEP_DB, _SETTLED_DB, _MOST_STEPS = 10.0, 1e-4, 40
_SETTLED_LEFT_OUT_DB = 0.03


class Shifts(NamedTuple):
    """By unit and period; NaN for none."""

    every: Floats
    solved: Floats  # only where a microphone decides
    one_period: Bools  # by unit


@dataclass(frozen=True)
class Problem:
    heard: tuple[sparse.csr_array, ...]  # by period: microphone × unit, the energy with no shift
    residual: Floats  # energy, by period
    measured: Floats  # by microphone and period
    exact: Bools  # by microphone: it is the only one of its unit
    claims: Ints  # rows of (microphone, a unit that it determines)
    section: Ints  # by unit
    counted: Bools  # by unit: its shift is from a prediction, and so says something of other roads
    given: Floats  # by unit
    carried: Floats  # by section, as are the rest
    kind: Ints
    lender: Ints
    borrow_from_all: bool

    def levels(self, shift: Floats) -> Floats:
        gain = energy(np.nan_to_num(shift))
        return level(np.column_stack([heard @ gain[:, k] for k, heard in enumerate(self.heard)]) + self.residual)

    def solve(self, without: int = -1, start: Shifts | None = None) -> Shifts:
        """What is borrowed depends on what is solved, and the other way about, so the two take turns."""
        used = ~np.isnan(self.measured) & (np.arange(len(self.measured)) != without)[:, None]
        free = np.zeros(self.given.shape, bool)
        np.logical_or.at(free, self.claims[:, 1], used[self.claims[:, 0]])
        solved = np.where(free, np.nan_to_num(start.solved) if start else 0.0, np.nan)
        settled = _SETTLED_LEFT_OUT_DB if start else _SETTLED_DB
        for turn in range(1 if start else 4):
            shifts, expected = self._spread(solved)
            if turn == 0 and not start:
                expected = np.zeros_like(expected)
            for k in np.flatnonzero(free.any(axis=0)).tolist():
                solved[free[:, k], k] = self._fit(
                    k, used[:, k], free[:, k], shifts.every[:, k], expected[:, k], settled
                )
        return self._spread(solved)[0]

    def _spread(self, solved: Floats) -> tuple[Shifts, Floats]:
        """Every unit's shift, and the one that it would be expected to have without its own microphones."""
        own, counted = np.where(np.isnan(solved), self.given, solved), self.counted[:, None]
        shift, one_period = section_shift(np.where(counted, own, np.nan), self.section)
        known = group_means(np.where(counted, own, np.nan), self.section, len(self.kind))
        known = np.where(np.isnan(known).all(axis=1, keepdims=True), self.carried, known)
        borrowed = np.where(
            self.lender[:, None] >= 0, np.where(np.isnan(known), known[:, ::-1], known)[self.lender], np.nan
        )
        if self.borrow_from_all:
            borrowed = np.where(np.isnan(borrowed), borrow(known, self.kind), borrowed)
        expected = np.where(counted, np.where(np.isnan(self.carried), borrowed, self.carried)[self.section], np.nan)
        every = np.where(counted, np.where(np.isnan(shift), expected, shift), own)
        return Shifts(every, solved, one_period & self.counted), np.nan_to_num(expected)

    def _fit(self, period: int, rows: Bools, free: Bools, shift: Floats, expected: Floats, settled: float) -> Floats:
        """Least squares in decibels, by Gauss and Newton. What the data cannot determine stays near the `expected`."""
        heard, shift = self.heard[period][rows], np.nan_to_num(shift)
        fixed, own = heard @ (energy(shift) * ~free) + self.residual[period], heard[:, free].tocoo()
        found, measured = shift[free], self.measured[rows, period]
        claimed = self.claims[:, 0] * len(free) + self.claims[:, 1]
        theirs = ~np.isin(np.flatnonzero(rows)[own.row] * len(free) + np.flatnonzero(free)[own.col], claimed)
        pull = sparse.identity(len(found), format="csc") / _PRIOR_DB**2
        for step in range(_MOST_STEPS):
            parts = own.data * energy(found)[own.col]
            total = np.maximum(np.bincount(own.row, parts, len(fixed)) + fixed, 1e-30)
            alone = np.zeros(len(total))
            np.maximum.at(alone, own.row, parts / total[own.row])
            tolerance = np.where(self.exact[rows], _EXACT_DB + _TOLERANCE_DB * (1 - alone), _TOLERANCE_DB)
            # A column's microphone is only guessed to stand where it does, so it says little of a road that others drown.
            drowned = (np.bincount(own.row, parts * theirs, len(fixed)) / total) ** 4 * self.exact[rows]
            weight = 1 / (tolerance + _DROWNED_DB * ((fixed / total) ** 4 + drowned))
            slope = sparse.csc_array((parts * (weight / total)[own.row], (own.row, own.col)), own.shape)
            wanted = slope.T @ (weight * (measured - level(total))) + (expected[free] - found) / _PRIOR_DB**2
            change = np.atleast_1d(spsolve((slope.T @ slope + pull).tocsc(), wanted))
            found = found + np.clip(change, -_LONGEST_STEP_DB, _LONGEST_STEP_DB) * (1 if step < 8 else 0.4)
            if np.abs(change).max() < settled:
                break
        return found
