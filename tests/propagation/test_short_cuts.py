"""Each short cut that was made for speed, against the long way round."""

import numpy as np
import pytest
from numba import njit
from scenes import STRAIGHT, close, day, estate, houses, roads

from gisnoise.propagation.pattern import spread


def test_spreading_is_the_angle_over_the_distance():
    rng, compiled = np.random.default_rng(1), njit(lambda *line: spread(*line))
    start = rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-2, 4, 2000)
    end, distance = start + 10 ** rng.uniform(-2, 4, 2000), 10 ** rng.uniform(-1, 3, 2000)
    expected = np.arctan2(distance * (end - start), distance**2 + start * end) / distance
    np.testing.assert_allclose(
        [compiled(*line) for line in zip((start + end) / 2, end - start, distance**2, strict=True)], expected, 1e-7
    )


@pytest.mark.parametrize("rows", [0, 3])
def test_decks_on_long_paths_and_behind_buildings(rows):
    scene = roads(
        STRAIGHT, STRAIGHT, section_id=[*"ab"], width=24, structure=["flat", "viaduct"], height=[0, 10], deck_width=18
    )
    places = [(0, y, z) for y in (14, 30, 45, 62) for z in (1.2, 13, 25)]
    town = {"buildings": houses(*estate(3, rows, edge=15)), "method": "ray"}
    close(day(places, scene, **town), day(places, scene, **town, settings={"exact": True}), 0.5)
