"""Each short cut that was made for speed, against the long way round."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scenes import at, close, estate, houses, roads, walls
from shapely import MultiPolygon, Polygon, affinity, box

from gisnoise.geometry.footprints import build_footprints
from gisnoise.geometry.pattern import spread
from gisnoise.load.overlaps import resolve_overlaps
from gisnoise.stages import formula
from gisnoise.write.tables import to_arrow

TERMS = ["laeq_day", "open_day", "house_day", "barrier_day"]


@pytest.mark.parametrize("curve", ["asj", "maekawa"])
@pytest.mark.parametrize("structure", ["flat", "embankment", "cutting", "viaduct"])
def test_stacks_sum_to_what_the_pieces_do(structure, curve, monkeypatch):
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
    monkeypatch.setattr(formula, "split_listeners", lambda all, *_: (all._replace(line_start=0 * all.line_start), all))
    close(short[TERMS], at(places, **scene)[TERMS], 0.001 if structure == "flat" else 0.03)


def test_spreading_is_the_angle_over_the_distance():
    rng, compiled = np.random.default_rng(1), njit(lambda *line: spread(*line))
    start = rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-2, 4, 2000)
    end, distance = start + 10 ** rng.uniform(-2, 4, 2000), 10 ** rng.uniform(-1, 3, 2000)
    expected = np.arctan2(distance * (end - start), distance**2 + start * end) / distance
    np.testing.assert_allclose([compiled(*line) for line in zip(start, end, distance**2, strict=True)], expected, 1e-7)


def test_rings_are_found_without_taking_simple_shapes_apart():
    shapes = [
        box(0, 0, 4, 4),
        None,
        Polygon([(0, 0), (0, 0), (4, 0), (0, 4)]),  # its first point twice
        Polygon(
            [(0, 0), (9, 0), (9, 9), (0, 9)], [[(0, 0), (5, 2), (2, 5)]]
        ),  # a hole that starts where the shell does
        Polygon([(0, 0), (9, 0), (9, 9), (0, 9)], [[(1, 1), (5, 2), (2, 5)]]),
        MultiPolygon([box(0, 0, 2, 2)]),
        MultiPolygon([box(0, 0, 2, 2), box(3, 3, 6, 6)]),
    ]
    found = build_footprints(pd.DataFrame({"geometry": shapes, "cover": shapes, "height": 7.0}), np.zeros(len(shapes)))
    assert np.diff(found.outline)[:, 0].tolist() == [1, 0, 1, 2, 2, 1, 2]
    close(found.disc[:, 3], np.nan_to_num(shapely.area(shapes)), 1e-9)


@given(st.integers(0, 1000))
def test_no_overlap_is_missed(seed):
    rng = np.random.default_rng(seed)
    forms = [box(0, 0, 9, 6), box(0, 0, 12, 12) - box(3, 3, 13, 9), box(0, 0, 1, 1), shapely.Point(0, 0).buffer(5)]
    shapes = [affinity.rotate(forms[k % 4], rng.uniform(0, 360)) for k in range(80)]
    shapes = np.array([affinity.translate(shape, *rng.uniform(0, 90, 2)) for shape in shapes])
    cover, duplicate, _ = resolve_overlaps(shapes, rng.uniform(3, 20, 80), np.zeros(80))
    close(np.nansum(shapely.area(cover)), shapely.union_all(shapes[~duplicate]).area, 0.01)


def test_points_are_written_as_geos_writes_them():
    points = shapely.points(np.random.default_rng(1).uniform(-1e5, 1e5, (50, 2)))
    assert to_arrow(pd.DataFrame({"geometry": points}))["geometry"].to_pylist() == shapely.to_wkb(points).tolist()
