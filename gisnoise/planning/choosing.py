"""Choosing one package for each group of sections, so that a budget brings the most dwellings within the standard."""

import copy
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from gisnoise.planning.gains import Offers, gains_of
from gisnoise.planning.survey import Needs
from gisnoise.support.arrays import Floats, Ints

_MOST_EXACT_TERMS, _MOST_NODES, _MOST_SECONDS = 60_000, 500, 30.0
_ROUNDS = 5


class Step(NamedTuple):
    cost: float
    gain: int
    choice: Ints  # by group


class Problem:
    """`cost` is by group and package, and infinite where there is no such package. Package 0 is to do nothing."""

    def __init__(self, needs: Needs, cost: Floats) -> None:
        self.needs, self.cost, self._groups = needs, cost, np.arange(len(cost))
        self._offers = Offers.of(needs, len(cost))
        touches = sparse.csr_array(
            (np.ones(len(needs.need)), (needs.group, needs.home[needs.need])), (len(cost), len(needs.dwellings))
        )
        self._neighbours = [np.array(row, np.int64) for row in (touches @ touches.T).tolil().rows]

    def cover(self, choice: Ints) -> Floats:
        """By need."""
        needs = self.needs
        return np.bincount(
            needs.need, needs.covered[np.arange(len(needs.need)), choice[needs.group]], len(needs.home)
        ).astype(float)

    def priced(self, cost: Floats) -> "Problem":
        other = copy.copy(self)
        other.cost = cost
        return other

    def met(self, cover: Floats) -> np.ndarray:
        """By home."""
        return np.bincount(self.needs.home, cover < 1, len(self.needs.dwellings)) == 0

    def step(self, choice: Ints, gain: float | None = None) -> Step:
        gain = self.needs.dwellings @ self.met(self.cover(choice)) if gain is None else gain
        return Step(float(self.cost[self._groups, choice].sum()), int(gain), choice.astype(np.uint8))

    def gains(self, choice: Ints, cover: Floats, groups: Ints | None = None) -> Floats:
        """By group and package: the dwellings that it would gain over the group's present one, with the others as they are."""
        return gains_of(self._offers, self._groups if groups is None else groups, choice.astype(np.int64), cover)

    def strongest(self) -> Ints:
        """Each group's package that covers most."""
        totals = [part.sum(axis=0, dtype=float) for part in np.split(self._offers.covered, self._offers.start[1:-1])]
        return np.where(np.isfinite(self.cost), totals, -np.inf).argmax(axis=1)

    def greedy(self, choice: Ints, direction: int, budget: float = np.inf) -> Iterator[Step]:
        """Spend (1) where it gains most for its cost, or save (−1) where that loses least. Saving sees homes that need two roads."""
        choice, cover, now = choice.copy(), self.cover(choice), self.step(choice)
        gains = self.gains(choice, cover)
        while True:
            yield now
            extra = self.cost - self.cost[self._groups, choice, None]
            open_to = np.isfinite(extra) & (direction * extra > 0)
            open_to &= (gains > 0) & (now.cost + extra <= budget) if direction > 0 else True
            if not open_to.any():
                return
            worth = np.where(open_to, gains / np.where(open_to, np.abs(extra), 1), -np.inf)
            ties = np.where(worth == worth.max(), np.abs(extra), -1)
            group, package = np.unravel_index(ties.argmax(), worth.shape)
            rows = slice(*self._offers.start[group : group + 2])
            offered = self._offers.covered[rows]
            cover[self._offers.need[rows]] += offered[:, package].astype(float) - offered[:, choice[group]]
            choice[group] = package
            now = self.step(choice, now.gain + gains[group, package])
            gains[self._neighbours[group]] = self.gains(choice, cover, self._neighbours[group])


def frontier(problem: Problem) -> list[Step]:
    """Plans of rising cost, each of which gains more than any cheaper one that was found."""
    return rising([*problem.greedy(np.zeros(len(problem.cost), np.int64), 1), *problem.greedy(problem.strongest(), -1)])


def rising(steps: list[Step]) -> list[Step]:
    best: list[Step] = []
    for step in sorted(steps, key=lambda step: (step.cost, -step.gain)):
        best += [step] * (not best or step.gain > best[-1].gain)
    return best


def choose(problem: Problem, steps: list[Step], budget: float) -> tuple[Step, bool]:
    """The best plan found, starting from the `frontier`; and whether it is proven the best."""
    if budget >= steps[-1].cost:
        return steps[-1], True

    def better(*plans: Step) -> Step:
        return max((plan for plan in plans if plan.cost <= budget), key=lambda plan: (plan.gain, -plan.cost))

    best = [*problem.greedy(better(*steps).choice, 1, budget)][-1]
    for _ in range(_ROUNDS):
        before, best = best, better(best, problem.step(_knapsack(problem, best.choice, budget)))
        if best is before:
            break
    exact, proven = _exact(problem, budget)
    best = best if exact is None else better(best, problem.step(exact))
    return better(*takewhile(lambda step: step.gain >= best.gain, problem.greedy(best.choice, -1))), proven


def _one_each(problem: Problem, budget: float) -> tuple[Ints, Ints, sparse.csr_array]:
    """The affordable (group, package) pairs, and rows that must each be at most 1: one for each group, and the budget."""
    group, package = np.nonzero((problem.cost <= budget) & (problem.cost > 0))
    each = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), (len(problem.cost), len(group)))
    return group, package, sparse.vstack([each, sparse.csr_array(problem.cost[group, package][None] / (budget or 1))])


def _taken(problem: Problem, group: Ints, package: Ints, values: Floats) -> Ints:
    choice, taken = np.zeros(len(problem.cost), np.int64), values[: len(group)] > 0.5
    choice[group[taken]] = package[taken]
    return choice


def _knapsack(problem: Problem, choice: Ints, budget: float) -> Ints:
    """The best set if each group's gains stayed as they are beside the others' present packages."""
    cover, (group, package, rows) = problem.cover(choice), _one_each(problem, budget)
    if not len(group):
        return choice
    gains = problem.gains(choice, cover)
    worth = gains[group, package] - gains[group, 0]
    found = milp(
        -worth,
        constraints=LinearConstraint(rows, ub=1),
        integrality=1,
        bounds=(0, 1),
        options={"node_limit": _MOST_NODES},
    )
    return choice if found.x is None else _taken(problem, group, package, found.x)


def _exact(problem: Problem, budget: float) -> tuple[Ints | None, bool]:
    """The whole problem for HiGHS, with a variable for each home, if it is small enough."""
    needs, (group, package, rows) = problem.needs, _one_each(problem, budget)
    if not len(group):
        return None, True
    if np.bincount(group, minlength=len(problem.cost))[needs.group].sum() > _MOST_EXACT_TERMS:
        return None, False
    offer, column = np.nonzero(needs.group[:, None] == group)
    shape, homes = (len(needs.home), len(group)), len(needs.dwellings)
    covered = needs.covered[offer, package[column]].clip(0, 1).astype(float)
    cover = sparse.csr_array((covered, (needs.need[offer], column)), shape)
    wanted = sparse.csr_array((np.ones(shape[0]), (np.arange(shape[0]), needs.home)), (shape[0], homes))
    matrix = sparse.block_array([[rows, None], [-cover, wanted]], format="csr")
    found = milp(
        -np.append(np.zeros(len(group)), needs.dwellings),
        constraints=LinearConstraint(matrix, ub=np.append(np.ones(rows.shape[0]), np.zeros(shape[0]))),
        integrality=1,
        bounds=(0, 1),
        options={"node_limit": _MOST_NODES, "time_limit": _MOST_SECONDS, "mip_rel_gap": 0},
    )
    return (None, False) if found.x is None else (_taken(problem, group, package, found.x), bool(found.success))
