"""Each short cut that was made for speed, against the long way round."""

import numpy as np
import pytest
from numba import njit
from scenes import at, close, estate, houses, roads, walls

from gisnoise.propagation.formula import method as formula
from gisnoise.propagation.pattern import spread

TERMS = ["laeq_day", "open_day", "house_day", "barrier_day"]


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["asj", "maekawa"])
@pytest.mark.parametrize("structure", ["flat", "embankment", "cutting", "viaduct"])
def test_level_lines_sum_to_what_the_pieces_do(structure, curve, monkeypatch):
    rng = np.random.default_rng(1)
    winding = [(x, 30 * np.sin(x / 150) - 30) for x in range(-1500, 1500, 40)]
    places = [*rng.uniform((-100, -70, 1), (100, 90, 40), (60, 3)).tolist(), (0, -30, 8)]  # the last is on the line
    scene = {
        "road": roads(winding, [(120, -3000), (120, 3000)], structure=structure, height=8 * (structure != "flat")),
        "buildings": houses(*estate(1)),
        "barriers": walls([(-60, 4), (-20, 4)], height=3),
        "settings": {"barrier_curve": curve},
    }
    short = at(places, **scene)
    monkeypatch.setattr(formula, "split_lines", lambda xy, all, *_: (all._replace(line_start=0 * all.line_start), all))
    close(short[TERMS], at(places, **scene)[TERMS], 0.001 if structure == "flat" else 0.03)


def test_spreading_is_the_angle_over_the_distance():
    rng, compiled = np.random.default_rng(1), njit(lambda *line: spread(*line))
    start = rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-2, 4, 2000)
    end, distance = start + 10 ** rng.uniform(-2, 4, 2000), 10 ** rng.uniform(-1, 3, 2000)
    expected = np.arctan2(distance * (end - start), distance**2 + start * end) / distance
    np.testing.assert_allclose([compiled(*line) for line in zip(start, end, distance**2, strict=True)], expected, 1e-7)
