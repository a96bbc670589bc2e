"""The vector operations, against numpy."""

import math

import numpy as np
from numba import njit

from gisnoise.support import lanes as v

RNG = np.random.default_rng(4)


def test_arithmetic_and_functions():
    @njit
    def work(given, out):
        for at in range(0, given.shape[1], v.LANES):
            x, y = v.load(given, 0, at), v.load(given, 1, at)
            v.store(out, 0, at, x**y)
            v.store(out, 1, at, math.log(x))
            v.store(out, 2, at, v.where((x > 1) & ~(y > 0), math.sqrt(x) / 3, -abs(y)))
            v.store(out, 3, at, math.copysign(max(min(x, 2.5), 0.5), math.floor(y)))

    given = np.array([10 ** RNG.uniform(-6, 6, 1600), RNG.uniform(-3, 3, 1600)], np.float32)
    (x, y), out = given.astype(float), np.empty((4, 1600), np.float32)
    work(given, out)
    chosen = np.where((x > 1) & (y <= 0), np.sqrt(x) / 3, -np.abs(y))
    np.testing.assert_allclose(out, [x**y, np.log(x), chosen, np.copysign(x.clip(0.5, 2.5), y)], 1e-5)


def test_moving_numbers_between_lanes_and_tables():
    @njit
    def work(table, index, out):
        columns, (low, high) = v.rows_of(table, 2, index, 1, 3), v.gather_pairs(table, v.load(index, 0, 0), 1)
        for k in range(4):
            v.store(out, k, 0, columns[k])
        v.store(out, 4, 0, low)
        v.store(out, 5, 0, high)
        marked = v.bits((low > 0.5) & v.first_lanes(11))
        return v.total(low), v.largest(low), v.lane(low, 7), marked, v.lowest_bit(marked)

    table, index = RNG.random((52, 4), np.float32), RNG.integers(0, 50, (2, 19), np.int32)
    out, low = np.empty((6, v.LANES), np.float32), table[index[0, :16], 1]
    found, marked = work(table, index, out), np.flatnonzero(low[:11] > 0.5)
    np.testing.assert_array_equal(out, [*table[index[1, 3:] + 2].T, low, table[index[0, :16], 2]])
    np.testing.assert_allclose(found, [low.sum(), low.max(), low[7], (2**marked).sum(), marked[0]], 1e-6)
