"""Percentile levels, against papers 2 and 3 and a simulation with explicit headways."""

from math import gamma

import numpy as np
import pytest
import reference as ref
from scenes import at, close, estate, flags, houses, roads, walls

LEVELS = ["l5_day", "l10_day", "l50_day", "l90_day", "l95_day"]
TOTORI = {"emission": "totori"}
FULL, BROKEN = walls([(-5000, 4), (5000, 4)], height=3), walls([(-5000, 4), (-12, 4)], [(12, 4), (5000, 4)], height=3)


def paper_road(flow=1200, heavy=0.3, **columns):
    return roads(
        [(-5000, 0), (5000, 0)],
        lanes=1,
        width=4,
        speed=60,
        light_day=flow * (1 - heavy),
        heavy_day=flow * heavy,
        **columns,
    )


def row(kind, road=None, y=20, settings=TOTORI, **arguments):
    return at([(0, y)], paper_road() if road is None else road, percentiles=kind, settings=settings, **arguments).iloc[
        0
    ]


def test_the_check_values():
    simulated, closed = row("monte-carlo"), row("analytic")
    close(simulated["laeq_day"], 68.65, 0.02)
    close(simulated[LEVELS], [73.2, 72.5, 66.6, 61.5, 60.2], 0.5)
    close(closed[LEVELS[1:4]], [71.7, 67.3, 62.8], 0.1)
    assert "percentiles_not_normal" in flags(row("analytic", paper_road(300), y=5))


@pytest.mark.parametrize(("flow", "y"), [(1200, 20), (200, 6)])
def test_monte_carlo_equals_exponential_headways_with_three_classes(flow, y):
    ours = row("monte-carlo", paper_road(flow, small_goods_share=0.4), y, TOTORI | {"snapshots": 40_000})
    close(ours[LEVELS], ref.snapshots((0, y, 1.2), [(0.42 * flow, 96), (0.28 * flow, 99), (0.3 * flow, 106)], 60), 0.3)


def test_each_vehicle_is_screened_or_not():
    def gain(x):
        span = np.hypot(x, 20)
        return np.where(np.abs(x) < 15, 1, 10 ** (ref.knife(ref.delta((0, 0), (span / 5, 3), (span, 1.2))) / 10))

    ours = row("monte-carlo", settings=TOTORI | {"snapshots": 40_000}, barriers=BROKEN)
    sharp = ref.snapshots((0, 20, 1.2), [(840, 96), (360, 106)], 60, gain=gain)
    close(ours[LEVELS].iloc[[0, 1, 3, 4]], np.take(sharp, [0, 1, 3, 4]), 0.3)
    assert (
        0 < ours[LEVELS].iloc[2] - sharp[2] < 2
    )  # the median is of vehicles just behind an end, which sound bends round


@pytest.mark.parametrize("method", ["house-group", "ray"])
@pytest.mark.parametrize("barriers", [None, BROKEN])
@pytest.mark.slow
@pytest.mark.parametrize("kind", ["monte-carlo", "analytic"])
def test_the_energy_mean_is_the_main_laeq(kind, barriers, method):
    scene = {"buildings": houses(*estate(1, rows=2, length=40, edge=8)), "barriers": barriers, "method": method}
    road = roads(measured_day=66, light_night=20, heavy_night=2)
    rows = at([(0, 5), (0, -30), (30, 45, 4)], road, percentiles=kind, settings={"residual_night": 35}, **scene)
    close(rows[["percentile_laeq_day", "percentile_laeq_night"]], rows[["laeq_day", "laeq_night"]], 0.2)
    assert (np.diff(rows[LEVELS], axis=1) < 0).all()


@pytest.mark.slow
def test_paper_2_s_findings():
    def spread(result):
        return result["l5_day"] - result["l95_day"]

    assert (
        2 <= row("monte-carlo", paper_road(3000, 0.6))["l50_day"] - row("monte-carlo", paper_road(3000))["l50_day"] <= 3
    )
    dense, light = ([row("monte-carlo", paper_road(flow), y)["l50_day"] for y in (5, 20)] for flow in (3000, 300))
    assert 3.3 <= dense[0] - dense[1] <= 4.5
    assert light[0] - light[1] < 1.2
    assert (
        spread(row("monte-carlo", barriers=FULL))
        < spread(row("monte-carlo"))
        < spread(row("monte-carlo", barriers=BROKEN))
    )


@pytest.mark.slow
def test_it_is_seeded_and_its_standard_error_is_honest():
    places, road = [(x, 20) for x in range(0, 1200)], paper_road()
    one, two = (at(places, road, percentiles="monte-carlo", threads=n, settings={"snapshots": 200}) for n in (1, 2))
    assert one.equals(two)
    runs = [row("monte-carlo", settings={"seed": seed, "snapshots": 1000}) for seed in range(12)]
    scatter = np.std([run[LEVELS].to_numpy(float) for run in runs], axis=0, ddof=1).max()
    assert 0.4 < scatter / np.mean([run["percentile_error_day"] for run in runs]) < 1.6


@pytest.mark.parametrize(("a", "b"), [(1 / (2 * np.pi), 2.0), (0.5, 2.6)])
def test_paper_3_s_law_and_ground_parameters(a, b):
    def over_time(a, b):
        return a * np.sqrt(np.pi) * gamma((b - 1) / 2) / gamma(b / 2) / (60 / 3.6 * np.hypot(20, 1.2) ** (b - 1))

    unit = 10 ** ((0.2 * 60 + 85 + 3 / 3) / 10)
    mean = unit * 1200 * (14.4 * 0.3 + 1.6) / 3600 * over_time(a, b)
    variance = (840 * (1.6 * unit) ** 2 + 360 * (16 * unit) ** 2) / 3600 * over_time(a * a, 2 * b)
    ours = row("analytic", paper_road(gradient=3), settings={"emission": "watanabe", "ground_a": a, "ground_b": b})
    close(ours["l50_day"], 20 * np.log10(mean) - 5 * np.log10(mean**2 + variance), 0.04)


def test_paper_4_s_law():
    power = 87 + 0.2 * 60 + 10 * np.log10((0.7 + 10 * 0.3) * 1200 / 60_000)
    close(
        row(None, settings={"emission": "tsunoda"})["laeq_day"],
        ref.open_field(0, 20, ends=(-5000, 5000), lanes=1, power=power),
        0.01,
    )


def test_no_percentile_is_invented():
    no_traffic = dict.fromkeys(["speed", "light_day", "heavy_day", "light_night", "heavy_night"])
    measured = row("analytic", roads(**no_traffic, measured_day=68, measured_night=62))
    assert (np.isnan(measured["l50_day"]), "percentiles_no_traffic" in flags(measured)) == (True, True)
    empty = row("monte-carlo", roads([(-50, 0), (50, 0)], light_day=30, heavy_day=0))
    assert (np.isnan(empty["l95_day"]), "percentiles_silent" in flags(empty)) == (True, True)
