"""Barriers against a brute-force sum over 0.1 m source steps."""

import numpy as np
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scenes import STRAIGHT, at, close, day, estate, houses, roads, walls

PLACES = [(0, 7, 1.2), (0, 20, 1.2), (35, 15, 4.2), (-70, 45, 1.2), (5, 25, 13.2), (10, -20, 1.2)]
CASES = {
    "endless": [((-2000, 6), (2000, 6), 3)],
    "tall and close": [((-2000, 3), (2000, 3), 8)],
    "finite": [((-40, 6), (40, 6), 3)],
    "broken": [((-300, 6), (-4, 6), 4), ((4, 6), (300, 6), 4)],
    "stepped": [((-300, 6), (0, 6), 2), ((0, 6), (300, 6), 5)],
    "slanting": [((-60, 5), (60, 14), 3)],
    "across the road": [((20, -30), (25, 30), 3)],
    "in the median": [((-500, 0), (500, 0), 2)],
}


def as_layer(case, **columns):
    return walls(*[(a, b) for a, b, _ in case], height=[height for _, _, height in case], **columns)


@pytest.mark.parametrize("name", CASES)
def test_one_barrier(name):
    ours, one_path = (
        day(PLACES, barriers=as_layer(CASES[name])),
        [ref.brute_force(place, STRAIGHT, CASES[name]) for place in PLACES],
    )
    if name in ("finite", "broken", "stepped"):
        close(ours, [ref.along_the_road(place, CASES[name]) for place in PLACES], 0.3)
    else:  # what bends round an end is taken from the lit side, so a long road hardly shows it
        close(ours, one_path, 0.5 if name in ("slanting", "across the road") else 0.05)


@pytest.mark.parametrize("method", ["house-group", "ray"])
def test_the_level_is_continuous_across_the_shadow_of_an_end_or_a_corner(method):
    stub, places = roads([(-0.5, 0), (0.5, 0)], lanes=1), [(x, 20) for x in np.arange(-8, 8, 0.1)]
    for line in ([(-90, 6), (0, 6)], [(-90, 6), (0, 6), (-20, 9)]):
        levels = day(places, stub, barriers=walls(line, height=4), method=method)
        assert np.abs(np.diff(levels)).max() < 1
        assert levels[-1] - levels[0] > 12


def test_a_gap_closes_smoothly():
    def with_gap(gap):
        return day([(0, 15)], barriers=walls([(-900, 6), (-gap / 2, 6)], [(gap / 2, 6), (900, 6)], height=3))[0]

    levels = [with_gap(gap) for gap in (0, 0.002, 0.1, 1)]
    close(levels[1], levels[0], 0.02)
    assert levels[1] < levels[2] < levels[3]


@pytest.mark.parametrize("height", [0.05, 0.5, 1.0])
def test_a_low_wall_loses_what_one_of_no_height_would(height):
    top, foot = (ref.knife(ref.delta((0, 0), (5, z), (20, 1.2))) for z in (height, 0))
    row = at([(0, 20)], roads([(-0.1, 0), (0.1, 0)], lanes=1), barriers=walls([(-900, 5), (900, 5)], height=height))
    close(row["barrier_day"], [top - foot], 0.02)


def test_two_walls_become_one_smoothly():
    first = [(-900, 6), (900, 6)]
    levels = [
        day([(0, 30)], barriers=walls(first, [(-900, 6 + y), (900, 6 + y)], height=3))[0]
        for y in (0, 0.1, 2, 4.95, 5.05)
    ]
    assert (np.diff(levels) < 0).all()
    close([levels[1], levels[4]], [levels[0], levels[3]], 1)


def test_two_barriers():
    case = [((-400, 6), (400, 6), 4), ((-100, 16), (150, 16), 5)]
    places = [(0, 30, 1.2), (120, 25, 1.2), (0, 40, 7.2)]
    close(
        day(places, barriers=as_layer(case)),
        [ref.brute_force(place, STRAIGHT, case, double=True) for place in places],
        0.1,
    )


def test_two_barriers_in_the_worked_section():
    """S (0, 0), X (10, 6), Y (20, 6), P (30, 1.2) gives −40.42 dB."""
    barriers = walls([(-900, 10), (900, 10)], [(-900, 20), (900, 20)], height=6)
    close(at([(0, 30)], roads([(-0.5, 0), (0.5, 0)], lanes=1), barriers=barriers)["barrier_day"], [-40.42], 0.02)


def test_a_barrier_drawn_twice_counts_once():
    line = [(-2000, 6), (2000, 6)]
    close(day(PLACES, barriers=walls(line, line[::-1], height=3)), day(PLACES, barriers=walls(line, height=3)), 0.01)


@pytest.mark.parametrize(
    ("arguments", "columns", "road", "curve"),
    [
        ({"barrier_curve": "maekawa", "barrier_frequency": 700}, {}, {}, lambda delta: ref.maekawa(delta, 700)),
        ({}, {"absorptive": True}, {}, lambda delta: ref.knife(delta) - 0.5 * np.log10(1 + 20 * np.fmax(delta, 0))),
        ({}, {}, {"pavement": "porous", "pavement_age": 30}, lambda delta: ref.knife(0.75 * delta)),
    ],
)
def test_other_curves(arguments, columns, road, curve):
    case = CASES["endless"]
    ours = day(PLACES, roads(**road), barriers=as_layer(case, **columns), settings=arguments)
    close(ours, [ref.brute_force(place, STRAIGHT, case, curve) for place in PLACES], 0.05)


def test_on_a_bend_and_on_the_road_s_extension():
    line = [(-300, -80), (-50, 0), (60, 0)]
    case = [((-120, -10), (-50, 8), 3), ((-50, 8), (70, 8), 3), ((70, 8), (70, -80), 3)]
    places = [(-40, 25, 1.2), (100, 1.625, 1.2), (100, 0, 1.2)]
    close(
        day(places, roads(line), barriers=as_layer(case)),
        [ref.brute_force(place, line, case) for place in places],
        0.5,
    )


def test_a_path_takes_the_larger_of_barrier_and_houses():
    case, place = CASES["finite"], (0, 50, 1.2)
    row = at([place], barriers=as_layer(case), buildings=houses(*estate(1))).iloc[0]
    assert row["house_day"] < -5
    close(row["laeq_day"], ref.along_the_road(place, case, row["house_day"]), 0.1)
    close(row["open_day"] + row["house_day"] + row["barrier_day"], row["laeq_day"], 1e-9)


@given(
    st.floats(0.3, 8), st.floats(0.01, 4), st.floats(2.5, 12), st.floats(5, 500), st.sampled_from(["asj", "maekawa"])
)
def test_a_higher_barrier_is_never_louder(height, more, y, half_length, curve):
    line, settings = [(-half_length, y), (half_length, y)], {"barrier_curve": curve}
    low, high = (day(PLACES, barriers=walls(line, height=h), settings=settings) for h in (height, height + more))
    assert (high <= low + 1e-6).all()
    assert (low <= day(PLACES) + 1e-4).all()


@given(st.floats(1, 8), st.floats(1, 8), st.floats(7, 19))
def test_a_second_barrier_is_never_louder_than_either_alone(first, second, y):
    case = [((-200, 6), (200, 6), first), ((-90, y), (90, y), second)]
    both = day(PLACES, barriers=as_layer(case))
    assert all((both <= day(PLACES, barriers=as_layer([one])) + 0.01).all() for one in case)
