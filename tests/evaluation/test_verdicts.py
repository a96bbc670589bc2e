"""Limits, 近接空間, rounding and the 要請限度."""

import numpy as np
import pandas as pd
import pytest
from scenes import at, flags, house, houses, layer, points, roads
from shapely import box

import gisnoise


def zoned(name):
    return layer([box(-3000, -500, 3000, 500)], zone=name)


@pytest.mark.parametrize(
    ("zone", "lanes", "limits"),
    [
        ("第一種低層住居専用地域", 2, (60, 55)),
        ("第2種中高層住居専用地域", 1, (55, 45)),
        ("田園住居地域", 2, (60, 55)),
        ("第１種住居地域", 2, (65, 60)),
        ("準住居", 1, (55, 45)),
        ("近隣商業地域", 1, (65, 60)),
        ("工業地域", 4, (65, 60)),
        ("AA", 4, (50, 40)),
        ("ａ類型", 2, (60, 55)),
    ],
)
def test_limits_within_and_beyond_the_proximity_space(zone, lanes, limits):
    rows = at([(0, 10), (0, 40)], roads(lanes=lanes), zoning=zoned(zone))
    assert rows[["limit_day", "limit_night"]].to_numpy().tolist() == [[70, 65], list(limits)]


@pytest.mark.parametrize(
    ("columns", "depth"),
    [
        ({"lanes": 2}, 15),
        ({"lanes": 3}, 20),
        ({"lanes": 4, "road_class": "municipal"}, 20),
        ({"lanes": 2, "road_class": "市道"}, None),
    ],
)
def test_how_far_the_proximity_space_reaches(columns, depth):
    distances = np.array([1, 15, 15.01, 20, 20.01])
    rows = at([(0, 5 + d) for d in distances], roads(**columns))
    assert rows["proximity"].tolist() == (distances <= (depth or 0)).tolist()


def test_proximity_holds_if_it_does_for_any_road():
    two = roads(
        [(-900, 0), (900, 0)],
        [(20, -900), (20, 900)],
        road_class=["municipal", "national"],
        light_day=[2000, 10],
        heavy_day=0,
    )
    row = at([(1, 8)], two.assign(section_id=["loud", "trunk"])).iloc[0]
    assert (row["section_id"], row["proximity"], row["limit_day"]) == ("loud", True, 70)


@pytest.mark.parametrize(
    ("day", "night", "verdict"),
    [(70.4, 65.4, "both_met"), (70.4, 65.6, "day_met"), (70.6, 65.4, "night_met"), (70.6, 65.6, "both_exceeded")],
)
def test_the_four_verdicts(day, night, verdict):
    row = at([(0, 5)], roads(measured_day=day, measured_night=night)).iloc[0]
    assert (row["verdict"], row["excess_day"], row["excess_night"]) == (verdict, day > 70.5, night > 65.5)


def test_no_zone_is_b_and_an_industrial_zone_is_not_evaluated():
    zoning = layer(
        [box(-20, 0, 20, 100), box(80, 0, 120, 100), box(90, 0, 110, 100)], zone=["工業専用地域", "商業地域", "A"]
    )
    scene = {"roads": roads(), "buildings": houses(house(0, 30), house(50, 30), house(100, 30)), "zoning": zoning}
    rows = gisnoise.evaluate(**scene).buildings
    assert rows["status"].tolist() == ["excluded_zone", "evaluated", "evaluated"]
    assert rows["zone_type"].tolist() == ["excluded", "B", "A"]
    assert rows["dwellings"].tolist() == [0, 1, 1]
    assert pd.isna(rows["verdict"][0])
    assert "zone_assumed" in flags(rows.iloc[1])
    assert "zones_overlap" in flags(rows.iloc[2])
    own = gisnoise.evaluate(**scene, settings={"zones": {"工業専用": "C"}, "default_zone": "A"}).buildings
    assert own["zone_type"].tolist() == ["C", "A", "A"]


@pytest.mark.parametrize(
    ("columns", "zone", "limits"),
    [
        ({"road_class": "national"}, "A", (75, 70)),
        ({"road_class": "municipal"}, "A", (70, 65)),
        ({"road_class": "municipal"}, "B", (75, 70)),
        ({"road_class": "municipal", "lanes": 1}, "B", (65, 55)),
        ({"road_class": "municipal", "lanes": 1}, "C", (75, 70)),
    ],
)
def test_the_request_limit_at_the_road_edge(columns, zone, limits):
    road = roads(measured_day=70.5, measured_night=55.0, **columns)
    section = gisnoise.evaluate(roads=road, receivers=points((0, 9)), zoning=zoned(zone)).sections.iloc[0]
    assert (section["request_limit_day"], section["request_limit_night"]) == limits
    assert section["request_excess_day"] == 71 - limits[0]
    assert section["request_exceeded"] == (limits[0] < 71)
