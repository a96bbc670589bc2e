"""Tunnel portals. The usual tunnel runs from x = 0 to 500, with open road at both ends."""

import itertools

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from scenes import at, close, estate, flags, house, houses, roads, walls

import gisnoise
from gisnoise.acoustics import tunnels
from gisnoise.acoustics.coefficients import Coefficients

BOX = {"tunnel_width": 10, "tunnel_height": 6}
PLACES = [(-20, 12), (-60, -30), (-5, 40), (530, 10)]


def tunnel(*cuts, length=500, **columns):
    marks = [0, *cuts, length]
    lines = [
        [(-2000, 0), (0, 0)],
        [(length, 0), (length + 2000, 0)],
        *([(a, 0), (b, 0)] for a, b in itertools.pairwise(marks)),
    ]
    return roads(*lines, structure=["flat", "flat", *["tunnel"] * (len(marks) - 1)], **BOX | columns)


def radiated(road, radius=150.0, **arguments):
    """The power level that crosses a hemisphere round the west portal."""
    up, turn = np.meshgrid((np.arange(8) + 0.5) / 8, (np.arange(36) + 0.5) * np.pi / 18)
    flat = radius * np.sqrt(1 - up**2)
    places = np.column_stack([(flat * np.cos(turn)).ravel(), (flat * np.sin(turn)).ravel(), (radius * up).ravel()])
    levels = at(places.tolist(), road, **arguments)["portal_day"][places[:, 0] < 0.25 * radius].dropna()
    return 10 * np.log10(np.sum(10 ** (levels / 10)) / len(places) * 2 * np.pi * radius**2)


def test_the_paper_s_vehicles():
    spacing, count = tunnels.vehicles_inside(1420, 75, 500)
    assert (round(spacing, 1), count) == (52.8, 10)


@pytest.mark.slow
def test_lining_lowers_each_band_by_10_to_19_db():
    def band_levels(lining):
        alone = [-300] * 7
        spectra = ([*alone[:band], 0, *alone[band + 1 :]] for band in range(6))
        road = tunnel(tunnel_lining=lining, speed=75, light_day=1420, heavy_day=0)
        return np.array(
            [
                at([(-30, 10)], road, settings={"coefficients.tsunoda.portal.spectrum": s})["portal_day"][0]
                for s in spectra
            ]
        )

    drop = band_levels("concrete") - band_levels("absorptive")
    assert ((drop >= 10) & (drop <= 19)).all(), drop


def test_the_paper_s_own_levels_fall_as_much():
    table, one = Coefficients()["tsunoda.absorption"], np.ones(1)
    rooms = [
        tunnels.room_constant(500 * one, 10 * one, 6 * one, np.array([table[name]]), np.array(table["concrete"]), 120)
        for name in ("concrete", "absorptive")
    ]
    bare, lined = (tunnels.portal_pressure(52.8, 10, 26.4, 6, room) for room in rooms)
    assert all(10 <= drop <= 19 for drop in 10 * np.log10(bare / lined)[:6])


def test_what_crosses_a_hemisphere_is_the_room_s_share():
    """With α = 0.02 in every band: A = 16,000 × 0.02 + 120 m², and 3.8 m of road radiate straight out."""
    even = {"coefficients.tsunoda.absorption.concrete": [0.02] * 7}
    depth = np.arange(0.005, 500, 0.01)
    direct = np.sum(np.arctan(30 / np.sqrt(depth**4 + 61 * depth**2)) / np.pi) * 0.01
    metres = direct + (500 - 2 * direct) * 60 / (440 / (1 - 440 / 16_120))
    close(radiated(tunnel(), settings=even), ref.line_power() + 10 * np.log10(metres), 0.15)
    assert 5 < radiated(tunnel(), settings=even | {"portal_power": "paper"}) - radiated(tunnel(), settings=even) < 6.5


@given(st.floats(3, 3000), st.floats(5, 25), st.floats(3, 12), st.floats(0, 1))
@pytest.mark.slow
def test_no_more_leaves_the_portals_than_the_vehicles_emit(length, width, height, absorption):
    road = tunnel(length=length, tunnel_width=width, tunnel_height=height)
    each = radiated(road, 190, settings={"coefficients.tsunoda.absorption.concrete": [0.9 * absorption] * 7})
    assert each + 3.0103 <= ref.line_power() + 10 * np.log10(length) + 0.15  # what the hemisphere's sum can resolve


def test_the_portal_adds_to_the_open_road_and_keeps_its_share():
    rows = at(PLACES, tunnel())
    lanes = [ref.open_field(x, y, ends=(-2000, 0) if x < 0 else (500, 2500)) for x, y in PLACES]
    close(rows["laeq_day"], ref.add(lanes, rows["portal_day"]), 0.01)
    close(rows["portal_share"], 10 ** ((rows["portal_day"] - rows["laeq_day"]) / 10), 1e-4)
    assert rows["portal_day"][0] > at([(-1, 23)], tunnel())["portal_day"][0] + 4  # it radiates outwards


@pytest.mark.parametrize("method", ["house-group", "ray"])
def test_it_is_screened_like_any_other_source(method):
    place, wall = [(-30, 50)], walls([(-100, 8), (30, 8)], height=8)
    plain = at(place, tunnel(), method=method)["portal_day"][0]
    assert at(place, tunnel(), method=method, barriers=wall)["portal_day"][0] < plain - 12
    assert at(place, tunnel(), method=method, buildings=houses(*estate(1, rows=2)))["portal_day"][0] < plain - 2


def test_a_house_above_a_long_tunnel_hears_nothing():
    result = gisnoise.evaluate(roads=tunnel(), buildings=houses(house(250, -4), house(-30, 10)), all_buildings=True)
    assert result.buildings["status"].tolist() == ["outside_belt", "evaluated"]
    assert result.buildings[["laeq_day", "vibration_day"]].isna().to_numpy().tolist() == [[True, True], [False, False]]
    assert at([(150, 0)], tunnel(length=300))["portal_share"][0] == 0


@given(st.lists(st.integers(1, 499), unique=True, min_size=1, max_size=6).map(sorted))
@pytest.mark.slow
def test_cutting_a_tunnel_adds_no_portal_even_under_a_street(cuts):
    street = roads([(cuts[0], -300), (cuts[0], 0)], [(cuts[0], 0), (cuts[0], 300)], light_day=50)
    places = [*PLACES, (cuts[0] + 10, 10), (cuts[0] - 10, 10)]
    whole, cut = (at(places, pd.concat([road, street], ignore_index=True)) for road in (tunnel(), tunnel(*cuts)))
    close(cut[["laeq_day", "portal_day"]], whole[["laeq_day", "portal_day"]], 0.001)


def test_a_tunnel_that_meets_no_open_road_is_flagged():
    result = gisnoise.evaluate(roads=tunnel().iloc[1:], buildings=houses(house(530, 10)))
    assert {"tunnel_end_unmatched", "all_in_tunnel"} <= flags(result.sections.iloc[1])
    assert result.buildings["portal_share"][0] > 0.1
