"""The published formulas against published and worked values."""

import numpy as np
import pytest
from numba import njit
from replays.house_groups import TABLE_1
from scenes import close

from gisnoise import InputError
from gisnoise.acoustics import diffraction, emission
from gisnoise.acoustics.coefficients import Coefficients, all_tables
from gisnoise.acoustics.house_groups import most_frequent_attenuation
from gisnoise.standards.verdicts import round_half_up
from gisnoise.write.labels import percent

TABLES = Coefficients()
CURVE = diffraction.make_curve(TABLES)


def test_house_groups_reproduce_table_1():
    ours = most_frequent_attenuation(
        np.linspace(0.2, 0.375, 8)[:, None], [15, 30, 45, 60], TABLES["hiraguri2007.house_group"]
    )
    assert ours.size == 32
    assert np.sqrt(np.mean((ours - TABLE_1) ** 2)) <= 0.65


def test_house_groups_check_values():
    ours = most_frequent_attenuation([0.2, 0.25, 0.3, 0.375], [15, 45, 30, 60], TABLES["hiraguri2007.house_group"])
    close(ours, [-3.12, -6.69, -6.49, -19.85], 0.006)


@pytest.mark.parametrize(
    ("law", "vehicle", "speed", "age", "expected"),
    [
        ("dense_steady", "light", 60, 0, 99.14),
        ("dense_steady", "heavy", 60, 9, 106.54),
        ("dense_non_steady", "light", 40, 0, 98.32),
        ("dense_non_steady", "heavy", 40, 0, 104.82),
        ("porous_expressway", "light", 80, 0, 98.18),
        ("porous_expressway", "light", 80, 5, 99.34),
    ],
)
def test_vehicle_power(law, vehicle, speed, age, expected):
    close(emission.vehicle_power(speed, age, TABLES[f"asj2018.{law}"][vehicle]), expected, 0.006)


def test_gradient_stops_at_the_steepest_for_the_speed():
    close(emission.uphill_correction([4, 9, 9], [60, 60, 100], TABLES["asj2018.gradient"]), [1.36, 1.95, 0.87], 1e-9)


def test_knife_edge():
    ours = [diffraction.knife_edge(z, CURVE) for z in (-0.06, -0.05, -0.01, 0.0, 0.01, 0.1, 0.5, 1.0, 2.0, 5.0)]
    close(ours, [0, -0.16, -2.49, -5, -7.51, -11.39, -16.78, -20, -23.01, -26.99], 0.006)


def test_barrier_in_section():
    delta = njit(lambda *points: diffraction.path_difference(*points))(0.0, 0.0, 5.0, 3.0, 20.0, 1.2)
    close(delta, 0.903, 0.0006)
    close(
        [diffraction.edge_loss(delta, 1.0, kind, CURVE) for kind in (diffraction.KNIFE, diffraction.ABSORPTIVE)],
        [-19.48, -20.12],
        0.01,
    )
    assert njit(lambda *points: diffraction.path_difference(*points))(0.0, 0.0, 5.0, 1.0, 20.0, 10.0) < 0


def test_rounding_is_half_up_and_never_to_even():
    assert round_half_up([70.4, 70.49, 70.5, 64.5, 65.5]).tolist() == [70, 70, 71, 65, 66]
    assert [percent(100 * count / 108) for count in (88, 18, 0, 2)] == ["81.5", "16.7", "0.0", "1.9"]
    assert percent(6.25) == "6.3"


def test_every_table_says_how_well_it_is_sourced():
    for name, table in all_tables().items():
        assert table["status"] in {"published", "secondary", "unverified"}, name
        assert table["about"], name


@pytest.mark.parametrize(
    "override",
    [
        {"asj2018.nothing.a": 1},
        {"asj2018.gradient.status": 1},
        {"asj2018.gradient.linear": "x"},
        {"asj2018.gradient.speeds": [1]},
    ],
)
def test_a_bad_override_is_refused(override):
    with pytest.raises(InputError, match=next(iter(override))):
        Coefficients(override)
