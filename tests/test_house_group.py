"""d, B and the rules of the `house-group` method, against shapely's clipping."""

import numpy as np
import pytest
import reference as ref
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import at, close, day, estate, flags, house, houses, roads
from shapely import LineString, MultiPolygon, Point, Polygon, affinity, box

from gisnoise.geometry.boxtree import build_tree, room_to_search, search_box, search_strip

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
    hits = search_strip(tree, 50.0, 45.0, np.cos(turn), np.sin(turn), 30.0, 5.0, found)
    assert sorted(found[:hits]) == np.flatnonzero(shapely.intersects(boxes, strip)).tolist()
    hits = search_box(tree, 50.0, 45.0, 30.0, 5.0, found)
    assert sorted(found[:hits]) == np.flatnonzero(shapely.intersects(boxes, box(20, 40, 80, 50))).tolist()
    assert sorted(found[: search_box(tree, 0.0, 0.0, 200.0, 200.0, found)]) == list(range(count))


@pytest.mark.parametrize("d", [15, 30, 45, 60])
def test_the_formula_is_applied_with_d_and_b(d):
    shapes = estate(3, vacant=0.15)
    density = shapely.union_all(shapes).intersection(box(-50, 5, 50, 65)).area / 6000
    row = at([(0, 5 + d)], buildings=houses(*shapes)).iloc[0]
    assert 0.2 < density < 0.375
    close(row["laeq_day"], ref.open_field(0, 5 + d) + ref.house_group(density, d), 0.01)
    assert not flags(row) & {"density_high", "density_low", "distance_far"}


def test_b_and_d_are_held_at_the_top_of_their_ranges():
    dense = [house(x, y, 9, 9) for x in range(-200, 200, 10) for y in range(6, 100, 12)]
    row = at([(0, 88.5)], buildings=houses(*dense)).iloc[0]
    close(row["house_day"], -19.85, 0.01)
    assert {"density_high", "distance_far"} <= flags(row)
    assert row["density"] > 0.6


def test_nothing_shields_the_first_row_the_open_side_or_above_the_roofs():
    rows = at([(0, 19.9), (0, -40), (0, 50, 7.1), (0, 50, 6.9)], buildings=houses(*estate(3)))
    assert rows["house_day"].tolist()[:3] == [0, 0, 0]
    assert rows["house_day"][3] < -3
    assert "just_above_roofs" in flags(rows.iloc[2])
    assert "upper_floor" in flags(rows.iloc[3])


@pytest.mark.parametrize(("x", "shielded"), [(0, True), (44, True), (47, False), (-47, False)])
def test_only_a_building_in_the_triangle_shields(x, shielded):
    """From (0, 35) the triangle's side passes x = 43.3 at y = 10. The houses behind the receiver only raise B."""
    behind = [house(x, y) for x in range(-45, 50, 10) for y in (38, 48)]
    row = at([(0, 35)], buildings=houses(house(x, 10, 4, 4), *behind)).iloc[0]
    assert (row["house_day"] < 0) == shielded
    assert ("few_houses_between" in flags(row)) == shielded


def test_one_tower_does_not_shield_a_high_floor_from_a_street_of_houses():
    shapes = estate(3)
    heights = [
        60 if shape.distance(Point(0, 25)) == min(s.distance(Point(0, 25)) for s in shapes) else 7 for shape in shapes
    ]
    assert at([(0, 62, 20)], buildings=houses(*shapes, height=heights))["house_day"][0] == 0


def test_a_road_that_turns_round_a_receiver_is_shielded_leg_by_leg():
    south, east = [(-400, 0), (60, 0)], [(60, 0), (60, 400)]
    scene = {"buildings": houses(*[house(x, y) for x in range(-100, 10, 12) for y in (8, 20)])}
    apart = [day([(-5, 34)], roads(leg), **scene) for leg in (south, east)]
    close(day([(-5, 34)], roads([*south, east[1]]), **scene), ref.add(*apart), 0.01)
