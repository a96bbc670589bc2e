"""Ground vibration, against paper 5's check values and the 2012 formula's worked example."""

import numpy as np
import pandas as pd
import pytest
import reference
import scenes
from hypothesis import given
from hypothesis import strategies as st
from scenes import close, flags, house, houses, layer, points, roads
from shapely import box

import gisnoise

PAPER = {"vibration_method": "auto", "roughness": 3.5, "ground_frequency": 15}
TWO_LANES = {"lanes": 2, "speed": 45, "light_day": 900, "heavy_day": 100, "roughness": 2.2, "ground_frequency": 15}
FOUR_LANES = {
    "lanes": 4,
    "width": 20,
    "speed": 55,
    "light_day": 2400,
    "heavy_day": 400,
    "roughness": 3.5,
    "ground_frequency": 20,
}
EXAMPLE = {
    "lanes": 4,
    "width": 30,
    "speed": 50,
    "light_day": 1600,
    "heavy_day": 400,
    "roughness": 5,
    "ground_frequency": 15,
}


def at(*arguments, settings=None):
    return scenes.at(*arguments, settings=PAPER | (settings or {}))


def two_lanes(light, heavy):
    """Table 3 at 45 km/h, at 3.4 m."""
    return 65.7 * np.log10(np.log10((light + 12 * heavy) * 500 / 3600 / 2)) + 27.1 + 5.5 - 20 * np.log10(15 / 8)


@pytest.mark.parametrize(
    ("road", "outer", "expected"),
    [(TWO_LANES, 1.625, (49.16, 44.06, 43.06)), (FOUR_LANES, 4.875, (57.93, 50.63, 45.23))],
)
def test_the_paper_s_check_values(road, outer, expected):
    clay, sand = (at([(0, outer + 3.4), (0, -outer - 20)], roads(**road, soil=soil)) for soil in ("clay", "砂"))
    close([*clay["vibration_day"], sand["vibration_day"][1]], expected, 0.01)
    assert set(clay["vibration_method"]) == {"pwri-original"}


def test_table_3_is_interpolated():
    row = at(
        [(0, 3.25 + 3.4)], roads(**TWO_LANES | {"lanes": 3, "speed": 50, "ground_frequency": 2, "width": 12})
    ).iloc[0]
    a, b = np.mean([65.7, 58.4, 67.9, 59.2]), np.mean([27.1, 31.0, 28.4, 32.7])
    close(row["vibration_day"], a * np.log10(np.log10(2100 * 500 / 3600 / 3)) + b + 5.5 - 10 * np.log10(2), 0.01)


@pytest.mark.parametrize(
    ("columns", "origin", "expected"),
    [
        ({"soil": "clay"}, 4.875, (52.82, 49.64)),
        ({"soil": "sand"}, 4.875, (52.82, 46.89)),
        ({"structure": "embankment", "height": 4, "deck_width": 18}, 15, (46.52, 43.38)),
        ({"structure": "cutting", "height": 4}, 15, (46.52, 40.72)),
        ({"structure": "trench", "height": 4}, 15, (43.02, 41.01)),
        ({"structure": "viaduct", "height": 9, "joint_step": 10, "piers": 2}, 0, (45.37, 43.35)),
        ({"structure": "viaduct", "height": 9, "joint_step": 10, "piers": 1}, 0, (44.77, 42.83)),
        ({"beside_viaduct": True}, 4.875, (46.92, 44.67)),
        ({"pavement": "concrete"}, 4.875, (60.65, 56.40)),
    ],
)
def test_the_2012_formula_for_every_structure(columns, origin, expected):
    settings = {} if "structure" in columns else {"vibration_method": "pwri-2012"}
    rows = at([(0, origin + 5), (0, origin + 20)], roads(**EXAMPLE, **columns), settings=settings)
    close(rows["vibration_day"], expected, 0.02)
    assert set(rows["vibration_method"]) == {"pwri-2012"}


def test_hourly_counts_give_the_arithmetic_mean_over_vibration_s_own_periods():
    light, heavy = 300 + 40 * np.arange(24), 200 - 5 * np.arange(24)
    hours = {
        f"{name}_{hour:02d}": counts[hour]
        for name, counts in (("light", light), ("heavy", heavy))
        for hour in range(24)
    }
    for start, end in ((8, 19), (6, 22)):
        row = at(
            [(0, 5.025)], roads(**TWO_LANES, **hours), settings={"vibration_day_start": start, "vibration_day_end": end}
        ).iloc[0]
        hourly = two_lanes(light, heavy)
        close(
            [row["vibration_day"], row["vibration_night"]],
            [hourly[start:end].mean(), np.delete(hourly, range(start, end)).mean()],
            0.01,
        )
        assert "vibration_approximated" not in flags(row)


def test_with_period_means_the_evening_has_the_day_s_traffic():
    row = at([(0, 5.025)], roads(**TWO_LANES)).iloc[0]
    close(row["vibration_night"], (5 * two_lanes(900, 100) + 8 * two_lanes(180, 40)) / 13, 0.01)
    assert "vibration_approximated" in flags(row)


@given(
    st.floats(0, 60),
    st.sampled_from(["flat", "embankment", "cutting", "trench", "viaduct"]),
    st.sampled_from(["auto", "pwri-2012"]),
    st.floats(0.5, 6),
)
def test_light_traffic_is_flagged_or_null_and_nothing_grows_with_distance(light, structure, method, roughness):
    road = roads(
        light_night=light, heavy_night=0, structure=structure, height=6 * (structure != "flat"), roughness=roughness
    )
    rows = at(
        [(0, y) for y in (0, 2, 4, 5, 6, 9, 15, 40, 54)],
        road,
        settings={"vibration_method": method, "vibration_day_start": 6, "vibration_day_end": 22},
    )
    assert rows["vibration_night"].isna().all() if light == 0 else np.isfinite(rows["vibration_night"]).all()
    assert ("no_vibration" if light == 0 else "vibration_light_traffic") in flags(rows.iloc[0])
    assert not (np.diff(rows[["vibration_day", "vibration_night"]], axis=0) > 1e-9).any()


@pytest.mark.parametrize(
    "traffic", [TWO_LANES, dict.fromkeys(["speed", "light_day", "heavy_day", "light_night", "heavy_night"])]
)
def test_a_measured_l10_holds_at_the_boundary_and_sets_the_decay(traffic):
    road = roads(
        **traffic,
        measured_day=68,
        measured_night=62,
        measured_vibration_day=60,
        measured_vibration_night=40,
        width=13.25,
    )
    result = gisnoise.evaluate(settings=PAPER, roads=road, receivers=points((0, 6.625), (0, 21.625)))
    close(result.receivers[["vibration_day", "vibration_night"]], [[60, 40], [60 - 2 * 3.1, 40 - 2 * 1.3]], 0.001)
    close(result.sections["vibration_shift_day"], [60 - 48.06 if traffic["speed"] else np.nan], 0.01)


def test_buildings_and_sections_are_judged_against_their_zone_and_counted():
    road = roads(**FOUR_LANES | {"roughness": 6.5})  # 69.93 dB at 3.4 m, 68.83 at 5 m, 3.1 dB a doubling
    zoning = layer([box(-99, 0, 50, 99), box(50, 0, 200, 99)], zone=["第一種住居地域", "商業地域"])
    buildings = houses(house(0, 14.875), house(20, 44.875), house(100, 14.875), dwellings=[3, 1, 1])
    result = gisnoise.evaluate(
        roads=road,
        buildings=buildings,
        zoning=zoning,
        settings=PAPER | {"vibration_day_start": 6, "vibration_day_end": 22},
    )
    close(result.buildings["vibration_day"], [65.73, 59.53, 65.73], 0.01)
    assert result.buildings["vibration_limit_day"].tolist() == [65, 65, 70]
    assert result.buildings["vibration_exceeded"].tolist() == [True, False, False]
    section, total = result.sections.iloc[0], result.summary.iloc[0]
    assert (
        section["vibration_excess_day"],
        section["vibration_exceeded"],
        section["dwellings_vibration_exceeded"],
    ) == (4, True, 3)
    assert (total["dwellings_vibration_exceeded"], total["sections_vibration_exceeded"]) == (3, 1)


def test_it_can_be_turned_off_and_needs_traffic():
    assert "vibration_day" not in at([(0, 9)], settings={"vibration": False})
    no_traffic = dict.fromkeys(["speed", "light_day", "heavy_day", "light_night", "heavy_night"])
    row = at([(0, 9)], roads(**no_traffic, measured_day=68, measured_night=62)).iloc[0]
    assert pd.isna(row["vibration_day"])
    assert "no_vibration" in flags(row)


def stacked(**columns):
    line = scenes.STRAIGHT
    both = {"structure": ["flat", "viaduct"], "height": [0, 9], "section_id": ["street", "deck"], "joint_step": 10}
    return roads(line, line, **EXAMPLE, **both, beside_viaduct=[True, False], **columns)


def test_a_viaduct_and_the_street_beneath_it_add_by_energy():
    result = gisnoise.evaluate(roads=stacked(), receivers=points((0, 15), (0, 20)))

    def total(y):  # the worked example's L10* and β
        return reference.add(46.92 - 1.125 * np.log2((y - 4.875) / 5), 45.37 - 1.01 * np.log2(y / 5))

    close(result.receivers["vibration_day"], [total(15), total(20)], 0.02)
    close(result.sections["vibration_day"], total(15), 0.02)


@pytest.mark.parametrize("columns", [[55, None], [None, 55], [55, 55], None])
def test_a_measurement_beside_stacked_roads_comes_back(columns):
    site = None if columns else pd.DataFrame({"section_id": ["street"], "vibration_day": 55})
    result = gisnoise.evaluate(
        roads=stacked(measured_vibration_day=columns), measurements=site, receivers=points((0, 15))
    )
    close([*result.receivers["vibration_day"], *result.sections["vibration_day"]], 55, 0.05)


def test_a_distant_road_is_not_taken():
    two = roads(scenes.STRAIGHT, [(-2000, 130), (2000, 130)], heavy_day=[0, 3000], light_day=[200, 900])
    near, between = scenes.at([(0, 10), (0, 65)], two)["vibration_day"]
    close(near, scenes.at([(0, 10)], two[:1])["vibration_day"], 1e-9)
    assert np.isnan(between)
