"""The rules of the `house-group` method, against shapely's clipping."""

import pytest
import reference as ref
import shapely
from scenes import at, close, day, estate, flags, house, houses, roads
from shapely import Point, box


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
