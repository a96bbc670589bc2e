"""The limits as the ordinances print them, and the edges of the rules."""

import numpy as np
import pytest
from scenes import at, close, day, house, houses, layer, points, roads
from shapely import box

import gisnoise
from gisnoise.evaluation.calibration.shifts import section_shift
from gisnoise.standards.verdicts import exceeded


def zoned(zone):
    return layer([box(-3000, -99, 3000, 99)], zone=zone)


def test_equal_to_a_limit_is_within_it_and_either_period_may_exceed():
    assert exceeded(np.array([[0, 0], [-5, 1], [1, -5], [np.nan, 1]])).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("zone", "lanes", "noise", "vibration"),
    [
        ("A", 1, [65, 55], [65, 60]),
        ("B", 1, [65, 55], [65, 60]),
        ("C", 1, [75, 70], [70, 65]),
        ("A", 2, [70, 65], [65, 60]),
        ("B", 2, [75, 70], [65, 60]),
    ],
)
def test_the_request_limits(zone, lanes, noise, vibration):
    street = roads(lanes=lanes, road_class="municipal")
    row = gisnoise.evaluate(roads=street, receivers=points((0, 20)), zoning=zoned(zone)).sections.iloc[0]
    assert row[["request_limit_day", "request_limit_night"]].tolist() == noise
    assert row[["vibration_limit_day", "vibration_limit_night"]].tolist() == vibration


def test_a_zone_with_no_standard_has_none_in_the_proximity_space_either():
    row = at([(0, 10)], roads(road_class="national"), zoning=zoned("工業専用地域")).iloc[0]
    assert row["proximity"]
    assert row[["limit_day", "limit_night"]].isna().all()


def test_a_building_shows_the_dwelling_that_is_furthest_over_in_either_period():
    """One end is beside a road that is over by 3 dB in both periods. The other's is 10 dB over, at night alone."""
    block = houses(house(0, 5.5, 10, 89), use="apartment", storeys=1, height=4.0, dwellings=9)
    lines = [(-900, 0), (900, 0)], [(-900, 100), (900, 100)]
    two = roads(*lines, section_id=["a", "b"], road_class="national", measured_day=[73, 55], measured_night=[68, 75])
    assert gisnoise.evaluate(roads=two, buildings=block, zoning=zoned("C")).buildings["section_id"][0] == "b"


def test_an_unmeasured_feature_takes_the_mean_shift_of_its_section():
    own = np.array([[1, 2], [5, 8], [np.nan, np.nan]])
    assert section_shift(own, np.array(["s"] * 3, object))[0][2].tolist() == [3, 5]


def test_the_expressway_s_porous_law_starts_at_60_km_h():
    def level(speed):
        return day(
            [(0, 20)], roads(road_class="expressway", flow="steady", pavement="porous", pavement_age=1, speed=speed)
        )

    close(level(60), level(60.01), 0.01)


def test_the_2012_formula_s_edges():
    """αf is continuous at 8 Hz, and a heavy vehicle counts as 13 light ones up to 100 km/h itself."""

    def level(**columns):
        return at([(0, 20)], roads(**columns), settings={"vibration_method": "pwri-2012"})["vibration_day"]

    close(level(ground_frequency=7.999), level(ground_frequency=8), 0.02)
    close(level(speed=100), level(speed=99.99), 0.01)
