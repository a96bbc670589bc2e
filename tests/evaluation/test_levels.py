"""Open-field levels, emission and calibration, through `evaluate`."""

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scenes import at, close, day, flags, points, roads, run_values

import gisnoise

PLACES = [(0, 5, 1.2), (0, -12, 1.2), (300, 30, 4.2), (-50, 55, 1.2), (0, 150, 30), (2030, 0, 1.2), (2010, 20, 1.2)]
NO_TRAFFIC = dict.fromkeys(["speed", "light_day", "heavy_day", "light_night", "heavy_night"])


@pytest.mark.parametrize(("lanes", "width"), [(1, 5), (2, 10), (4, 22), (6, 30)])
def test_open_field_equals_the_closed_form(lanes, width):
    rows = at(PLACES, roads(lanes=lanes, width=width))
    close(rows["laeq_day"], [ref.open_field(*place, lanes=lanes) for place in PLACES], 0.01)
    close(
        rows["laeq_night"],
        [ref.open_field(*place, lanes=lanes, power=ref.line_power(180, 40)) for place in PLACES],
        0.01,
    )
    close(rows["open_day"], rows["laeq_day"], 1e-9)


def test_the_worked_example_with_default_settings():
    road = roads(lanes=1, speed=40)
    close(day([(0, 10)], road), [70.53], 0.02)
    close(day([(0, 10)], road, settings={"coefficients.asj2018.dense_non_steady.light.a": 81.4}), [69.95], 0.02)


@pytest.mark.parametrize(
    ("columns", "steady"),
    [({"speed": 60}, False), ({"speed": 61}, True), ({"road_class": "expressway"}, True), ({"flow": "定常"}, True)],
)
def test_which_flow_applies(columns, steady):
    power = ref.line_power(speed=columns.get("speed", 50), steady=steady)
    close(day([(0, 20)], roads(**columns)), [ref.open_field(0, 20, power=power)], 0.01)


@given(st.integers(1, 2000), st.integers(0, 500), st.floats(6, 150))
def test_doubling_traffic_adds_3_db(light, heavy, y):
    single, double = (day([(0, y)], roads(light_day=k * light, heavy_day=k * heavy)) for k in (1, 2))
    close(double - single, [3.0103], 0.001)


def test_porous_pavement_ages_until_it_is_as_loud_as_dense():
    cars = {"heavy_day": 0, "heavy_night": 0}
    dense = day([(0, 20)], roads(**cars))
    rows = [at([(0, 20)], roads(pavement="排水性舗装", pavement_age=age, **cars)).iloc[0] for age in (0, 2, 15)]
    close([row["laeq_day"] - dense[0] for row in rows], [-5.7, -5.7 + 7.3 * np.log10(3), 0], 0.001)
    assert ["pavement_worn" in flags(row) for row in rows] == [False, False, True]
    assert "age_assumed" in flags(at([(0, 20)], roads(pavement="porous")).iloc[0])


def test_half_of_the_heavy_vehicles_climb_whichever_way_the_line_runs():
    level, up, down = (day([(0, 20)], roads(light_day=0, gradient=gradient)) for gradient in (0, 4, -4))
    close(up - level, [ref.add(0, 1.36) - 3.0103], 0.001)
    close(up, down, 1e-9)


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"speed": 30, "flow": "steady"}, "speed_out_of_range"),
        ({"gradient": 12}, "gradient_held"),
        ({"pavement": "type2"}, "pavement_as_dense"),
        ({"width": None}, "width_assumed"),
        ({"measured_day": 50, "measured_night": 45}, "large_calibration"),
    ],
)
def test_a_road_s_flags_reach_only_the_receivers_that_hear_it(columns, code):
    both = pd.concat([roads(**columns), roads([(-2000, 900), (2000, 900)])], ignore_index=True)
    rows = at([(0, 20), (0, 880)], both)
    assert [code in flags(row) for _, row in rows.iterrows()] == [True, False]


@pytest.mark.parametrize("traffic", [{}, NO_TRAFFIC])
def test_a_measured_level_is_reproduced_at_the_road_edge(traffic):
    result = gisnoise.evaluate(
        roads=roads(measured_day=68.0, measured_night=61.5, **traffic), receivers=points((0, 5), (0, 40))
    )
    close(result.receivers["laeq_day"], [68, 68 + ref.open_field(0, 40) - ref.open_field(0, 5)], 0.02)
    section = result.sections.iloc[0]
    close([section["edge_day"], section["edge_night"]], [68, 61.5], 1e-6)
    close(section["shift_day"], np.nan if traffic else 68 - ref.open_field(0, 5), 0.02)


def test_a_measurement_shifts_its_whole_section_and_no_other():
    lines = [(-2000, 0), (0, 0)], [(0, 0), (2000, 0)], [(-2000, 900), (2000, 900)]
    road = roads(*lines, section_id=["a", "a", "b"], measured_day=[66, None, None])
    rows = at([(1000, 5), (0, 905)], road)
    close(rows["laeq_day"], [66, ref.open_field(0, 5)], 0.02)
    close(rows["laeq_day"] - rows["laeq_night"], [ref.line_power() - ref.line_power(180, 40)] * 2, 0.001)
    assert "calibrated_from_one_period" in flags(rows.iloc[0])


def test_residual_noise_is_added_once_after_the_roads():
    two = roads([(-2000, 0), (2000, 0)], [(-2000, 200), (2000, 200)])
    row = at([(0, 100)], two, settings={"residual_day": 60}).iloc[0]
    close(row["laeq_day"], ref.add(ref.open_field(0, 100) + 3.0103, 60), 0.01)
    close(row["laeq_night"], row["open_night"], 1e-9)


def test_no_level_has_a_reason():
    far = at([(0, 20), (0, 206)], settings={"residual_day": 40}).iloc[1]
    assert np.isnan(far["laeq_day"])
    assert "no_road" in flags(far)
    quiet = at([(0, 20)], roads(light_night=0, heavy_night=0)).iloc[0]
    assert np.isnan(quiet["laeq_night"])
    assert "no_traffic" in flags(quiet)
    assert quiet["verdict"] == "both_met"


def test_a_receiver_on_the_road_is_finite_and_flagged():
    rows = at([(0, 0), (0, 1.625)])
    close(rows["laeq_day"], [ref.open_field(0, 0), ref.open_field(0, 1.625)], 0.01)
    assert rows["distance_m"].tolist() == [0, 0]
    assert "inside_road" in flags(rows.iloc[0])


def test_period_means_come_from_hourly_counts():
    hours = {
        f"{name}_{hour:02d}": (scale * hour) for name, scale in (("light", 10), ("heavy", 1)) for hour in range(24)
    }
    row = at([(0, 20)], roads(**NO_TRAFFIC | {"speed": 50}, **hours)).iloc[0]
    close(row["laeq_day"], ref.open_field(0, 20, power=ref.line_power(135, 13.5)), 0.01)
    close(row["laeq_night"], ref.open_field(0, 20, power=ref.line_power(75, 7.5)), 0.01)


def test_a_run_lists_the_unverified_coefficients_that_it_used():
    def unverified(**columns):
        return run_values(gisnoise.evaluate(roads=roads(**columns), receivers=points((0, 20))))[
            "coefficients.unverified"
        ]

    assert unverified() == "pwri2012.ranges"
    assert unverified(gradient=3, pavement="porous") == "asj2018.gradient,pwri2012.ranges"


def test_today_s_shift_carries_a_measurement_into_a_scenario():
    today = gisnoise.evaluate(roads=roads(measured_day=66, measured_night=61), receivers=points((0, 5))).sections.iloc[
        0
    ]
    future = roads(light_day=1800, heavy_day=200, shift_day=today["shift_day"], shift_night=today["shift_night"])
    close(at([(0, 5)], future)[["laeq_day", "laeq_night"]], [[69.01, 61]], 0.02)
    with pytest.raises(gisnoise.InputError, match="Keep only one"):
        at([(0, 5)], roads(measured_day=66, shift_day=-2))
