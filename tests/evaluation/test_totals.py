"""The summary and the sections, against a street whose dwellings can be counted by hand."""

import pytest
from scenes import close, house, houses, layer, roads
from shapely import box

import gisnoise

COUNTS = [f"dwellings_{name}" for name in ("both_met", "day_met", "night_met", "both_exceeded")]


@pytest.fixture(scope="module")
def street():
    """Beside the national road, 5 dwellings in the 近接空間 exceed at night only. 3 are beyond it, and 2 by a quiet road."""
    two = roads(
        [(-900, 0), (900, 0)],
        [(-900, 900), (900, 900)],
        section_id=["a", "b"],
        road_class=["national", "prefectural"],
        measured_day=[70, 55],
        measured_night=[70, 50],
    )
    homes = houses(house(0, 7), house(0, -55), house(0, 935), dwellings=[5, 3, 2], storeys=1, height=4.0)
    zoning = layer([box(-999, -99, 999, 999)], zone="C")
    return gisnoise.evaluate(roads=two, buildings=homes, zoning=zoning)


def test_the_rate_is_of_those_that_meet_both_limits(street):
    rows = street.summary.set_index("category")
    assert rows.loc["proximity", COUNTS].tolist() == [0, 5, 0, 0]
    assert rows.loc["non_proximity", "dwellings"] == 5
    close(rows.loc[["proximity", "prefectural"], "compliance_rate"], [0, 100], 0)


def test_sections_add_up_over_the_road_classes(street):
    assert street.summary.set_index("category")["sections"][["all", "national", "prefectural"]].tolist() == [2, 1, 1]


def test_vibration_counts_dwellings_and_not_buildings():
    rough = roads(heavy_day=2000, heavy_night=2000, roughness=8, ground_frequency=8, speed=70)
    result = gisnoise.evaluate(roads=rough, buildings=houses(house(0, 7), dwellings=40, storeys=1, height=4.0))
    assert result.buildings["vibration_exceeded"][0]
    assert result.summary["dwellings_vibration_exceeded"][0] == 40


def test_two_carriageways_have_the_length_of_one_road():
    pair = roads([(-500, 5), (500, 5)], [(500, -5), (-500, -5)], section_id="s", lanes=4, width=22)
    close(gisnoise.evaluate(roads=pair, buildings=houses(house(0, 20))).sections["length_km"], 1, 0.001)


def test_a_section_is_judged_at_its_worst_feature():
    halves = roads([(-900, 0), (0, 0)], [(0, 0), (900, 0)], section_id="s", measured_day=[77, 60], measured_night=55)
    row = gisnoise.evaluate(roads=halves, buildings=houses(house(0, 20))).sections.iloc[0]
    assert (round(row["edge_day"]), row["request_exceeded"]) == (77, True)
