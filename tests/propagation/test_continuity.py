"""A small change in an input makes a small change in a level."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import at, close, day, dem, estate, house, houses, roads, walls
from shapely import affinity

METHODS = ["house-group", "block-average", "view-angle", "ray"]
STEP_M = 0.1


def largest_step(levels):
    return np.abs(np.diff(np.ravel(levels))).max()


def nudged_levels(seed, method):
    """The levels in a random town, and then those after each kind of change by 10 cm."""
    rng = np.random.default_rng(seed)
    shapes = estate(seed, vacant=rng.choice([0, 0.2, 0.6]), length=rng.choice([60, 160]))
    blocks = [house(*rng.uniform((-60, 8), (60, 50)), *rng.uniform(2, 30, 2)) for _ in range(rng.integers(0, 4))]
    shapes = np.array([*blocks, *(shape for shape in shapes if not any(map(shape.intersects, blocks)))])
    heights = np.r_[rng.uniform(2, 40, len(blocks)), rng.uniform(-1, 1, len(shapes) - len(blocks)) + rng.uniform(4, 12)]
    places = np.column_stack([rng.uniform((-70, 6), (70, 70), (150, 2)), rng.choice([1.2, 1.2, 3, 4.2, 7.2, 13], 150)])
    places = places[shapely.distance(shapely.union_all(shapes), shapely.points(places[:, :2])) > 0.8]
    raised, some = rng.choice([0, 0, 1.5, 3]), rng.random(len(shapes)) < 0.5

    def levels(shapes=shapes, heights=heights, places=places, y=0.0, width=10.0, raised=raised):
        structure = "embankment" if raised else "flat"
        road = roads([(-900, y), (900, y)], width=width, structure=structure, height=raised)
        return day(places.tolist(), road, buildings=houses(*shapes, height=heights), method=method)

    turn = rng.uniform(0, 2 * np.pi)
    way = STEP_M * np.array([np.cos(turn), np.sin(turn), 0])
    changes = [
        {"shapes": np.where(some, [affinity.translate(shape, *way[:2]) for shape in shapes], shapes)},
        {"shapes": shapely.buffer(shapes, -STEP_M / 2, join_style="mitre")},
        {"heights": heights + STEP_M},
        {"places": places + way},
        {"places": places + np.array([0, 0, STEP_M])},
        {"y": STEP_M, "width": 10 + STEP_M},
        *[{"raised": raised + STEP_M}] * bool(raised),
    ]
    return levels(), [levels(**change) for change in changes]


@given(st.integers(0, 10_000), st.sampled_from(METHODS))
def test_no_change_of_10_cm_moves_a_level_by_2_db(seed, method):
    before, afterwards = nudged_levels(seed, method)
    for after in afterwards:
        close(after, before, 2)


@pytest.mark.parametrize("method", METHODS[:3])
def test_nothing_switches_on_with_distance_or_height(method):
    rows = houses(*[house(x + 6.25, y, 8.4, 8.4) for x in np.arange(-150, 150, 12.5) for y in (8, 23, 38, 53)])
    back, up = ([(0, y) for y in np.arange(6, 70, STEP_M)], [(3, 50, z) for z in np.arange(1, 12, STEP_M)])
    assert largest_step(day(back, buildings=rows, method=method)) < 1
    assert largest_step(day(up, buildings=rows, method=method)) < 1


@pytest.mark.slow
def test_nothing_switches_on_as_the_roofs_rise():
    places = [(3, 50, 1.2), (3, 50, 4.2), (3, 50, 7.2)]
    levels = [day(places, buildings=houses(*estate(3), height=height)) for height in np.arange(2.05, 9, 2 * STEP_M)]
    assert np.abs(np.diff(levels, axis=0)).max() < 2


@pytest.mark.parametrize("method", ["house-group", "ray"])
def test_a_loud_road_fades_out_beyond_the_range(method):
    two = roads([(-2000, 0), (2000, 0)], [(0, 20), (0, 900)], light_day=[9000, 10], heavy_day=[2000, 0])
    rows = at([(30, y) for y in range(180, 300)], two, method=method)
    assert largest_step(rows["laeq_day"]) < 1
    assert rows["warnings"].str.contains("road_fading").any()


def test_a_barrier_raised_by_10_cm_changes_little():
    levels = [
        day([(0, 20)], barriers=walls([(-900, 6), (900, 6)], height=height)) for height in np.arange(0.1, 2, STEP_M)
    ]
    assert largest_step(levels) < 2


@given(st.integers(0, 10_000), st.sampled_from(METHODS))
def test_nor_among_viaducts_barriers_and_hills(tmp_path_factory, seed, method):
    rng = np.random.default_rng(seed)
    deck, ends, high = rng.uniform((-12, 7), (4, 16)), np.sort(rng.uniform(-80, 80, 4)), rng.uniform(0.2, 5, 2)
    hill, sunk, shapes = rng.uniform((0, 40), (6, 150)), rng.choice([0, 4]), estate(seed, edge=14, vacant=0.3)
    terrain = dem(
        tmp_path_factory.mktemp("hill") / "dem.tif", lambda x, y: hill[0] * np.sin(x / hill[1] + y / 90), cell=5
    )
    places = np.column_stack([rng.uniform((-70, 13), (70, 60), (40, 2)), rng.choice([1.2, 4.2, 10, 20], 40)])
    places = places[shapely.distance(shapely.union_all(shapes), shapely.points(places[:, :2])) > 0.8]

    def levels(deck=deck, ends=ends, high=high, places=places):
        street = roads([(-500, 0), (500, 0)], structure="trench" if sunk else "flat", height=sunk)
        above = roads([(-500, deck[0] - 9), (500, deck[0] + 9)], structure="viaduct", height=deck[1], light_day=300)
        barriers = walls([(ends[0], 8), (ends[1], 8)], [(ends[2], 8), (ends[3], 10)], height=high, base="ground")
        road = pd.concat([street, above], ignore_index=True)
        return day(
            places.tolist(),
            road,
            barriers=barriers,
            buildings=houses(*shapes, use="shed"),
            terrain=terrain,
            method=method,
        )

    before = levels()
    for name, value in {"deck": deck, "ends": ends, "high": high, "places": places}.items():
        close(levels(**{name: value + STEP_M * rng.choice([-1, 1], value.shape)}), before, 2)
