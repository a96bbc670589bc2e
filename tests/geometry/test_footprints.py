"""Footprints, their overlaps and their index, and d and B, against shapely."""

import numpy as np
import pandas as pd
import reference as ref
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import at, close, estate, houses, roads
from shapely import LineString, MultiPolygon, Point, Polygon, affinity, box

from gisnoise.geometry.boxtree import build_tree, room_to_search, search_box, search_strip
from gisnoise.geometry.buildings.footprints import build_footprints
from gisnoise.geometry.buildings.overlaps import resolve_overlaps
from gisnoise.geometry.plane import Frame

AWKWARD = [
    box(-30, 10, -5, 40).difference(box(-22, 18, -12, 30)),  # a courtyard
    MultiPolygon([box(40, 50, 60, 70), box(45, -3, 58, 12)]),  # in two parts, across the window's corners
    Polygon([(0, 8), (30, 8), (30, 30), (22, 30), (22, 14), (0, 14)][::-1]),  # concave and clockwise
    Polygon([(-60, 30), (-40, 50), (-40, 30), (-60, 50)]),  # a bow-tie
    Polygon([(5, 45, 9), (5, 45, 9), (15, 45, 9), (15, 55, 9), (5, 55, 9)]),  # Z, and a repeated point
    box(10, 50, 25, 62),  # overlaps that
    box(10, 50, 25, 62),  # and is drawn twice
    box(-28, 11, -24, 15),  # inside another
    Point(30, 40).buffer(6),
]


@given(st.integers(0, 1000), st.floats(0, 360))
def test_d_and_b_equal_shapely_s(seed, turn):
    rng = np.random.default_rng(seed)
    shapes = [affinity.rotate(shape, turn, origin=(0, 30)) for shape in [*AWKWARD, *estate(seed, vacant=0.5)]]
    road = LineString([(-300, -40), (-20, 0), (90, -10)])
    places = rng.uniform((-90, -40), (130, 90), (25, 2))
    rows = at(places.tolist(), roads(road.coords), buildings=houses(*shapes, height=rng.uniform(3, 20, len(shapes))))
    built = shapely.union_all(shapely.make_valid(shapes))
    close(rows["distance_m"], [max(0, road.distance(Point(place)) - 5) for place in places], 1e-5)
    close(rows["density"], [built.intersection(ref.window(road, Point(place))).area / 6000 for place in places], 1e-6)


@given(st.integers(0, 1000), st.integers(0, 300))
def test_the_tree_finds_what_a_scan_finds(seed, count):
    rng = np.random.default_rng(seed)
    low = rng.uniform(0, 100, (count, 2))
    bounds = np.hstack([low, low + rng.uniform(0, 8, (count, 2))])
    tree, boxes, turn = build_tree(bounds), shapely.box(*bounds.T), rng.uniform(0, 7)
    found = room_to_search(tree)
    strip = affinity.rotate(box(20, 40, 80, 50), turn, use_radians=True)
    hits = search_strip(tree, Frame(50.0, 45.0, np.cos(turn), np.sin(turn)), 30.0, 5.0, found)
    assert sorted(found[:hits]) == np.flatnonzero(shapely.intersects(boxes, strip)).tolist()
    hits = search_box(tree, 50.0, 45.0, 30.0, 5.0, found)
    assert sorted(found[:hits]) == np.flatnonzero(shapely.intersects(boxes, box(20, 40, 80, 50))).tolist()
    assert sorted(found[: search_box(tree, 0.0, 0.0, 200.0, 200.0, found)]) == list(range(count))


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
    cover, duplicate, *_ = resolve_overlaps(shapes, rng.uniform(3, 20, 80), np.zeros(80), np.ones(80, bool))
    close(np.nansum(shapely.area(cover)), shapely.union_all(shapes[~duplicate]).area, 0.01)
