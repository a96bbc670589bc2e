"""Each short cut that was made for speed, against the long way round."""

import numpy as np
from numba import njit

from gisnoise.propagation.pattern import spread


def test_spreading_is_the_angle_over_the_distance():
    rng, compiled = np.random.default_rng(1), njit(lambda *line: spread(*line))
    start = rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-2, 4, 2000)
    end, distance = start + 10 ** rng.uniform(-2, 4, 2000), 10 ** rng.uniform(-1, 3, 2000)
    expected = np.arctan2(distance * (end - start), distance**2 + start * end) / distance
    np.testing.assert_allclose([compiled(*line) for line in zip(start, end, distance**2, strict=True)], expected, 1e-7)
