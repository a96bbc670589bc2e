"""The rules of the formula methods, against shapely's clipping."""

import numpy as np
import pytest
import reference as ref
import shapely
from scenes import at, close, day, dem, estate, flags, house, houses, roads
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


FORMULAS = ["house-group", "block-average", "view-angle"]


@pytest.mark.parametrize("method", FORMULAS)
def test_outside_the_papers_layouts_the_real_buildings_decide(method):
    """In a gap of the first row, on a high floor, and behind a slab, against lines of sight clipped by shapely."""
    slab, line = [house(0, 10, 80, 12)], [(-180, 0), (180, 0)]
    for place, shapes, height in [
        ((0, 13, 1.2), estate(3)[::2], 7),
        ((0, 50, 8), estate(3), 9),
        ((0, 23, 1.2), slab, 18),
    ]:
        shapes = [shape for shape in shapes if shape.distance(Point(place[:2])) > 1]
        row = at([place], roads(line), buildings=houses(*shapes, height=height), method=method).iloc[0]
        close(row["laeq_day"], ref.through_buildings(place, line, shapes, [height] * len(shapes)), 0.7)
        assert "shielded_by_formula" not in flags(row)


def test_each_receiver_says_what_shielded_it():
    rows = at([(0, 50), (0, 50, 6.5), (0, 50, 30), (0, -40)], buildings=houses(*estate(3)))
    kinds = {"shielded_by_formula", "shielded_by_geometry", "road_in_view"}
    found = [flags(row) & kinds for _, row in rows.iterrows()]
    assert found == [{"shielded_by_formula"}, {"shielded_by_geometry"}, {"road_in_view"}, set()]
    close(rows["house_day"][3], 0, 0.01)


@pytest.mark.parametrize("method", FORMULAS)
@pytest.mark.parametrize(("x", "size"), [(10, 2), (0, 2), (-25, 4)])
def test_a_shed_in_a_field_changes_nothing(method, x, size):
    """The houses behind the receiver only raise B."""
    behind = [house(x, y) for x in range(-45, 50, 10) for y in (47, 57)]
    scene = houses(house(x, 24, size, size), *behind, height=[2.5] + [7] * len(behind))
    close(day([(0, 46)], buildings=scene, method=method), ref.open_field(0, 46), 0.5)


@pytest.mark.parametrize("method", FORMULAS)
def test_one_tower_hides_only_its_own_part_of_the_road_from_a_high_floor(method):
    """Seen from the receiver, the tower covers 28° of the road's 180°."""
    tower, place = box(35, 8, 55, 28), [(3, 52, 13.2)]
    homes = [shape for shape in estate(3) if shape.distance(tower) > 0 and shape.distance(Point(3, 52)) > 1]
    with_it = day(place, buildings=houses(tower, *homes, height=[45] + [7] * len(homes)), method=method)
    assert -2 < (with_it - day(place, buildings=houses(*homes), method=method))[0] < -0.2


@pytest.mark.parametrize("method", FORMULAS)
def test_houses_do_not_shield_a_hillside_road_in_full_view(method, tmp_path):
    """The road is 30 m above the houses. The line of sight clears the last roof by 4 m."""
    terrain = dem(tmp_path / "dem.tif", lambda x, y: np.interp(y, [3, 10], [30, 0]))
    scene = {"terrain": terrain, "method": method}
    homes = houses(*[house(x, y) for x in range(-96, 100, 12) for y in (12, 24, 36, 70)])
    close(day([(0, 62)], buildings=homes, **scene), day([(0, 62)], **scene), 1)


def test_a_road_that_turns_round_a_receiver_is_shielded_leg_by_leg():
    south, east = [(-400, 0), (60, 0)], [(60, 0), (60, 400)]
    scene = {"buildings": houses(*[house(x, y) for x in range(-100, 10, 12) for y in (8, 20)])}
    apart = [day([(-5, 34)], roads(leg), **scene) for leg in (south, east)]
    close(day([(-5, 34)], roads([*south, east[1]]), **scene), ref.add(*apart), 0.01)
