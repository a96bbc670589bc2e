"""Carriageways and widths."""

import numpy as np
import pytest
import reference as ref
from scenes import STRAIGHT, at, close, day, flags, house, houses, layer, points, roads, run_values, walls
from shapely import box

import gisnoise

UP, DOWN = [(-2000, 5), (2000, 5)], [(2000, -5), (-2000, -5)]
AVENUE = {"lanes": 4, "width": 25}


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        ((UP, DOWN), {"name": "国道1号"}),
        ((UP, DOWN[::-1]), {"name": ["国道１号", "国道1号"]}),
        ((UP, DOWN), {"name": "国道1号", "section_id": ["way/1", "way/2"]}),
        ((UP, DOWN), {}),
        ((UP, DOWN), {"section_id": "s", "one_direction": True, "light_day": [600, 300], "heavy_day": 50}),
    ],
)
def test_two_carriageways_are_one_road(lines, columns):
    close(day([(0, 30)], roads(*lines, **AVENUE | columns)), [ref.open_field(0, 30, lanes=4)], 0.02)


@pytest.mark.parametrize(
    "columns", [{"name": ["本町通り", "側道"]}, {"section_id": ["a", "b"]}, {"name": "a", "light_night": [1, 2]}]
)
def test_two_roads_side_by_side_are_two(columns):
    close(
        day([(0, 30)], roads(UP, DOWN, **AVENUE | columns)),
        [ref.add(*(ref.open_field(0, y, lanes=4) for y in (25, 35)))],
        0.02,
    )


def test_one_direction_alone_carries_its_own_count():
    close(day([(0, 30)], roads(one_direction="yes")), [ref.open_field(0, 30)], 0.01)


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize(("lanes", "width", "apart"), [(2, 10, 12), (2, 10, 19), (4, 20, 35)])
def test_a_switchback_carries_all_its_traffic_on_every_leg(lanes, width, apart, cut):
    line = [(-900, 0), (100, 0), (100, -apart), (-100, -apart), (-100, -2 * apart), (900, -2 * apart)]
    lines = [line[:3], line[2:5][::-1], line[4:]] if cut else [line]
    sources, metres = ref.source_points(line, (-lanes * 3.25 / 4, lanes * 3.25 / 4))
    expected = ref.line_power() - 8 + 10 * np.log10(np.sum(metres / (((sources - (0, 25)) ** 2).sum(axis=1) + 1.44)))
    close(day([(0, 25)], roads(*lines, lanes=lanes, width=width, section_id="s", name="峠道")), [expected], 0.05)


@pytest.mark.parametrize("ids", ["s", None])
def test_a_measurement_on_one_carriageway_belongs_to_the_pair(ids):
    road = roads(UP, DOWN, **AVENUE, name="a", section_id=ids, measured_day=[62, None], measured_night=[57, None])
    rows = at([(0, 12.5), (0, -12.5)], road)
    close(rows[["laeq_day", "laeq_night"]], [[62, 57]] * 2, 0.1)


def width_of(road=None, **inputs):
    result = gisnoise.evaluate(roads=roads(width=None) if road is None else road, receivers=points((0, 40)), **inputs)
    [code] = [key.rpartition(".")[2] for key in run_values(result) if key.startswith("assumed.roads.width")] or [None]
    assert code is None or code in flags(result.sections.iloc[0])
    return result.sections["width"][0], code


def test_a_missing_width_is_measured_to_the_edges_or_else_to_the_buildings():
    rng = np.random.default_rng(0)
    north, south = (
        [house(x, side * (16 + rng.choice([0, 0, 2, 6])) - 4) for x in range(-150, 150, 10)] for side in (1, -1)
    )
    town, lines = houses(*north, *south), walls([(-300, 9), (300, 9)], [(-300, -11), (300, -11)])
    areas = layer([box(x, y, x + 50, y + 9) for x in range(-300, 300, 50) for y in (-9, 0)])
    assert width_of(buildings=town) == (24, "width_from_buildings")
    assert width_of(buildings=town, road_edges=lines) == (20, "width_from_edges")
    assert width_of(road_edges=areas) == (18, "width_from_edges")
    assert width_of(roads(STRAIGHT, width=12), buildings=town, road_edges=lines) == (12, None)
    for inputs in ({"buildings": houses(*north)}, {"buildings": town, "settings": {"width_from_buildings": False}}):
        assert width_of(**inputs) == (11.5, "width_assumed")
