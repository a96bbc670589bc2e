"""`ray`, `block-average` and `view-angle`."""

import numpy as np
import pytest
import reference as ref
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import at, close, day, estate, house, houses, points, roads, run_values, walls
from shapely import Polygon, box

import gisnoise
from gisnoise.acoustics import house_groups, path_losses
from gisnoise.acoustics.coefficients import Coefficients

TABLES = Coefficients()
SHORT = [(-180, 0), (180, 0)]
FINE = {"rays": 4096, "exact": True}


def ray(places, road=None, **arguments):
    return day(places, road, method="ray", **arguments)


def test_uesaka_s_table():
    ours = house_groups.block_average_attenuation([[0.2], [0.4]], [15, 25, 35, 45, 50], TABLES["buildings.uesaka"])
    close(ours, [[-2.57, -4.93, -6.86, -8.64, -9.50], [-4.35, -8.72, -12.29, -15.61, -17.20]], 0.006)


def test_f2006_s_table():
    ours = house_groups.view_angle_attenuation(
        np.radians([120, 60, 30, 10, 0]), 0.3, [[15], [45]], 5.8, TABLES["buildings.f2006"]
    )
    close(ours, [[0.19, -1.77, -3.24, -4.63, -4.98], [0.19, -1.17, -2.53, -4.69, -15.85]], 0.006)


@pytest.mark.parametrize(
    ("seed", "x", "d"), [(116, 17, 15), (1, -8, 15), (2, 3, 30), (3, -19, 30), (4, 0, 45), (5, 11, 45)]
)
def test_the_formula_methods_measure_what_shapely_measures(seed, x, d):
    shapes, y = estate(seed, vacant=0.2, length=220), 5 + d
    built, side = shapely.union_all(shapes), d * np.sqrt(3)
    turns = np.radians(np.arange(-59.995, 60, 0.01))
    sights = shapely.linestrings([[(x, y), (x + d * np.tan(turn), 5)] for turn in turns])
    shapely.prepare(built)
    angle = np.radians(0.01) * np.sum(~shapely.intersects(built, sights))
    in_triangle = built.intersection(Polygon([(x, y), (x - side, 5), (x + side, 5)])).area / (side * d)
    density = built.intersection(box(x - 50, 5, x + 50, 65)).area / 6000
    uesaka = house_groups.block_average_attenuation(density, d, TABLES["buildings.uesaka"]) * (in_triangle > 0)
    expected = {
        ("block-average", "asj"): uesaka,
        ("block-average", "ministry"): max(uesaka, 10 * np.log10(angle / np.radians(120) + 1e-12)),
        ("view-angle", "asj"): min(
            0, house_groups.view_angle_attenuation(angle, min(in_triangle, 0.4), d, 5.8, TABLES["buildings.f2006"])
        ),
    }
    if 0 < angle < np.radians(10):  # where F2006's jump is bridged
        del expected["view-angle", "asj"]
    for (method, variant), attenuation in expected.items():
        result = gisnoise.evaluate(
            roads=roads(),
            buildings=houses(*shapes, use="shed"),
            receivers=points((x, y)),
            method=method,
            settings={"block_variant": variant},
        )
        close(result.receivers["house_day"], [attenuation], 0.1)
        assert "buildings." in run_values(result)["coefficients.unverified"]


def test_with_no_buildings_it_is_the_closed_form_less_the_air():
    places = [(0, 5, 1.2), (30, 40, 1.2), (0, 180, 4), (0, 0, 30), (560, 0, 1.2), (520, 1.625, 1.2)]
    expected = [ref.in_section(place, 0, lambda y, x: 0, with_air=True) for place in places]
    close(ray(places, roads([(-500, 0), (500, 0)])), expected, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_it_equals_a_line_of_sight_clipped_for_every_source(seed):
    rng = np.random.default_rng(seed)
    u_shape = box(-30, 70, 0, 90).difference(box(-24, 76, -6, 95))
    shapes = [*estate(seed), u_shape, box(20, 70, 50, 95).difference(box(27, 77, 43, 88))]
    heights, places = (
        rng.choice([4.0, 7.0, 12.0], len(shapes)),
        [(-8, 20, 1.2), (3, 35, 1.2), (40, 50, 3), (-15, 92, 1.2), (35, 80, 1.2)],
    )
    expected = [ref.through_buildings(place, SHORT, shapes, heights) for place in places]
    close(ray(places, roads(SHORT), buildings=houses(*shapes, height=heights), settings=FINE), expected, 0.1)
    close(ray(places, roads(SHORT), buildings=houses(*shapes, height=heights)), expected, 0.35)


@given(st.integers(0, 1000))
@pytest.mark.slow
def test_the_shortcuts_agree_with_the_exact_mode_at_every_height(seed):
    rng, shapes = np.random.default_rng(seed), estate(seed)
    scene = {
        "buildings": houses(*shapes, height=rng.uniform(3, 15, len(shapes)), use="shed"),
        "barriers": walls([(-40, 4), (10, 4)], height=3),
    }
    bends = [(x, -3 * np.cos(x / 90) + 2) for x in range(-1500, 1501, 50)]
    road = roads(bends, [(120, -900), (100, 900)], structure=["flat", "viaduct"], height=[0, 9])
    places = np.column_stack([rng.uniform(-70, 70, 30), rng.choice([20, 35, 50], 30), rng.uniform(1, 25, 30)]).tolist()
    close(
        ray(places, road, **scene), ray(places, road, settings={"exact": True}, **scene), 0.5
    )  # 0.2, and the rest for decks on long paths


def test_awkward_geometry_is_finite_and_stable():
    terrace = [box(x, 10, x + 8, 18) for x in (-16, -8, 0)]
    shapes = [*terrace, box(4, 14, 14, 22), box(20, 10, 50, 40).difference(box(28, 18, 42, 32)), box(185, -4, 193, 4)]
    places = np.array(
        [
            (-16, 30),
            (0, 26),
            (14, 30),
            (-24, 26),
            (-30, 10),
            (-30, 18),
            (35, 25),
            (200, 0),
            (200, 1.625),
            (180, 1.625),
            (0, 0),
        ],
        float,
    )
    levels = [
        ray((places + shift).tolist(), roads(SHORT), buildings=houses(*shapes))
        for shift in (0, (1e-4, -1e-4), (-1e-4, 1e-4))
    ]
    assert np.isfinite(levels).all()
    assert np.ptp(levels, axis=0).max() < 0.3
    assert np.isfinite(
        ray([(-8, 14), (-8, 18), (8, 10), (-12, 14, 9)], buildings=houses(*shapes))
    ).all()  # in and on walls


def test_a_barrier_works_as_in_the_other_methods_and_helps_behind_houses():
    places, wall = [(0, 20, 1.2), (35, 15, 4.2)], walls([(-300, 6), (-4, 6)], [(4, 6), (300, 6)], height=4)
    close(
        at(places, method="ray", barriers=wall, road=roads(SHORT))["barrier_day"],
        at(places, roads(SHORT), barriers=wall)["barrier_day"],
        0.3,
    )
    levels = [
        ray([(0, 50)], buildings=houses(*estate(1, edge=8)), barriers=walls([(-900, 6), (900, 6)], height=h))[0]
        for h in (0.5, 2, 4, 8)
    ]
    assert (np.diff(levels) < 0).all()


@pytest.mark.parametrize(("ground", "expected"), [("soft", -11.61), ("grass", -11.01), ("hard", -6.97)])
def test_ground_effect(ground, expected):
    table = path_losses.make_ground_effect(TABLES[f"asj2018.ground_{ground}"])
    close(path_losses.ground_effect(100.0, 0.6, 1.2, table), expected, 0.01)
    stub = roads([(-0.5, 0), (0.5, 0)], lanes=1, width=200)  # the path leaves the road at half of its height
    close(ray([(0, 200)], stub, settings={"ground": ground}) - ray([(0, 200)], stub), [expected], 0.02)


def test_a_facade_and_a_barrier_reflect_as_an_image_source():
    road, place, on = roads([(-500, 0), (500, 0)]), (0, 20, 1.2), {"reflections": True}
    direct, image = (ref.in_section((0, y, 1.2), 0, lambda y, x: 0, with_air=True) for y in (20, 40))
    opposite, wall = houses(box(-600, -30, 600, -10), height=20.0), [(-600, -10), (600, -10)]
    close(ray([place], road, buildings=opposite, settings=on), [ref.add(direct, image + 10 * np.log10(0.98))], 0.05)
    close(
        ray([place], road, barriers=walls(wall, height=5, absorptive=True), settings=on),
        [ref.add(direct, image - 6.02)],
        0.05,
    )
    close(
        ray([(0, 20, 30)], road, barriers=walls(wall, height=3), settings=on), ray([(0, 20, 30)], road), 0.001
    )  # it passes above


def test_a_facade_does_not_reflect_to_its_own_receivers():
    levels = [
        gisnoise.evaluate(
            roads=roads(), buildings=houses(house(0, 10)), method="ray", settings={"reflections": on}
        ).buildings["laeq_day"]
        for on in (False, True)
    ]
    close(*levels, 1e-6)
