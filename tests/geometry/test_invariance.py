"""Digitising must not matter."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest
import reference as ref
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import X0, Y0, at, close, day, dem, estate, flags, houses, layer, roads, walls
from shapely import LineString, MultiLineString
from shapely.ops import substring

import gisnoise

BEND = [(x, 0.0004 * x * x * np.sign(x) - 2) for x in range(-420, 421, 35)]
METHODS = st.sampled_from(["house-group", "ray", "block-average", "view-angle"])


def scene():
    shapes = [
        shape for shape in estate(5, rows=3, length=130) if shape.distance(LineString([(30, -300), (38, 300)])) > 6
    ]
    use = ["apartment" if k % 7 == 0 else "house" for k in range(len(shapes))]
    return {
        "roads": roads(
            BEND,
            [(30, -300), (38, 300)],
            [(-400, -25), (400, 5)],
            section_id=["a", "b", "c"],
            light_day=[1500, 400, 900],
            gradient=3,
            structure=["flat", "flat", "viaduct"],
            height=[0, 0, 9],
        ),
        "buildings": houses(
            *shapes, building_id=range(len(shapes)), use=use, height=[7 + 6 * (u != "house") for u in use]
        ),
        "barriers": walls([(-90, 0), (-40, 3.5), (0, 4)], height=3),
    }


def levels(layers, method):
    """Each building's loudest receiver, by day and night together. Which of two that is can change with a tie."""
    result = gisnoise.evaluate(**layers, method=method)
    both = 10 * np.log10(10 ** (result.receivers["laeq_day"] / 10) + 10 ** (result.receivers["laeq_night"] / 10))
    loudest = both.groupby(result.receivers["building_id"]).max().to_frame("level")
    return loudest.join(result.buildings.set_index("building_id")["dwellings"]).sort_index()


@functools.cache
def original(method):
    return levels(scene(), method)


def unchanged(layers, method):
    ours, before = levels(layers, method), original(method)
    assert list(ours.index) == list(before.index)
    close(ours["level"], before["level"], 0.1)  # a ray that grazes a wall may fall on either side of it
    assert ours["dwellings"].tolist() == before["dwellings"].tolist()


def cut(frame, rng):
    rows = []
    for _, row in frame.iterrows():
        marks = np.sort([0, 1, *rng.uniform(0.3, 0.7, rng.integers(1, 25))])
        for start, end in itertools.pairwise(marks):
            piece = substring(row.geometry, start, end, normalized=True)
            rows.append({**row, "geometry": piece.reverse() if rng.random() < 0.5 else piece})
    return type(frame)(rows, crs=frame.crs).sample(frac=1, random_state=rng)


@given(st.integers(0, 10_000), st.booleans(), METHODS)
def test_cutting_reversing_and_reordering(seed, keep_ids, method):
    rng, layers = np.random.default_rng(seed), scene()
    pieces, buildings = cut(layers["roads"], rng), layers["buildings"].sample(frac=1, random_state=rng)
    redrawn = buildings.set_geometry(buildings.segmentize(rng.uniform(1, 6)).reverse().normalize())
    road = pieces if keep_ids else pieces.drop(columns="section_id")
    unchanged({"roads": road, "buildings": redrawn, "barriers": cut(layers["barriers"], rng)}, method)


@given(st.floats(0, 360), st.floats(-30_000, 30_000), st.floats(-30_000, 30_000), METHODS)
def test_rotating_and_moving(turn, dx, dy, method):
    def moved(frame):
        return frame.set_geometry(frame.rotate(turn, origin=(X0, Y0)).translate(dx, dy))

    unchanged({name: moved(frame) for name, frame in scene().items()}, method)


@given(st.lists(st.sampled_from([4326, 6668, 3857, 32654, 2451, 6676, 6697, 4301]), min_size=3, max_size=3), METHODS)
def test_changing_the_crs(codes, method):
    unchanged({name: frame.to_crs(code) for (name, frame), code in zip(scene().items(), codes, strict=True)}, method)


@given(st.integers(0, 35), st.booleans())
def test_a_ring_road_may_start_anywhere(start, backward):
    ring = [(150 * np.cos(turn), 150 * np.sin(turn) - 150) for turn in np.radians(range(0, 360, 10))]
    places, others = [(3, 35), (-20, 50), (5, -60)], {"buildings": houses(*estate(2))}
    turned = [*ring[start:], *ring[: start + 1]][:: -1 if backward else 1]
    close(day(places, roads(turned), **others), day(places, roads([*ring, ring[0]]), **others), 0.01)


def test_features_that_just_miss_each_other_are_one_road():
    places, others = [(-10, 12), (5, 50)], {"buildings": houses(*estate(2))}
    close(day(places, roads([(-2000, 0), (10, 0)], [(10.1, 0.1), (2000, 0)]), **others), day(places, **others), 0.05)


UP, DOWN = [(-2000, 5), (2000, 5)], [(2000, -5), (700, -5), (-2000, -5)]
WIDE = {"lanes": 4, "width": 22, "section_id": "s"}
PAIRS = {
    "two features": lambda: roads(UP, DOWN, **WIDE),
    "one multiline": lambda: roads(**WIDE).set_geometry(layer([MultiLineString([UP, DOWN])]).geometry),
    "out and back": lambda: roads([*UP, *DOWN], **WIDE),
    "back on itself": lambda: roads([(-2000, 0), (2000, 0), (-2000, 0)], **WIDE),
    "single and double": lambda: roads(
        [(-2000, 0), (0, 0)], [(0, 0), (30, 5), (2000, 5)], [(0, 0), (30, -5), (2000, -5)], **WIDE
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_two_carriageways_carry_their_traffic_once(name):
    places, others = [(0, 14), (60, 45), (-40, -25), (1995, 20)], {"buildings": houses(*estate(2, edge=11))}
    ours, single = at(places, PAIRS[name](), **others), at(places, roads(**WIDE), **others)
    close(ours["laeq_day"], single["laeq_day"], 0.1)
    close(ours["distance_m"], single["distance_m"], 0.2)
    assert "paired_carriageways" in flags(ours.iloc[1])


def test_carriageways_far_apart_stay_where_they_are_drawn():
    apart = roads([(-2000, 15), (2000, 15)], [(-2000, -15), (2000, -15)], **WIDE)
    close(day([(0, 40)], apart), [ref.add(*(ref.open_field(0, y, lanes=1) for y in (25, 55))) - 3.0103], 0.01)


def test_other_sections_and_hairpins_keep_all_their_traffic():
    close(
        day([(0, 30)], roads(UP, DOWN, section_id=["a", "b"])),
        [ref.add(ref.open_field(0, 25), ref.open_field(0, 35))],
        0.01,
    )
    hairpin = roads([(-2000, 0), (2000, 0), (2000, -30), (-2000, -30)])
    close(day([(0, 30)], hairpin), [ref.add(ref.open_field(0, 30), ref.open_field(0, 60))], 0.01)


def test_a_road_drawn_twice_counts_once():
    twice = pd.concat([roads(), roads().set_geometry(shapely.reverse(roads().geometry))], ignore_index=True)
    close(day([(0, 30)], twice), [ref.open_field(0, 30)], 0.01)


def test_cutting_does_not_matter_on_hills(tmp_path):
    terrain = dem(
        tmp_path / "hills.tif", lambda x, y: 5 * np.sin(x / 70) + y / 30, cell=5, extent=(-500, -400, 500, 400)
    )
    rng, layers = np.random.default_rng(1), scene() | {"terrain": terrain}
    pieces = layers | {name: cut(layers[name], rng) for name in ("roads", "barriers")}
    close(levels(pieces, "ray")["level"], levels(layers, "ray")["level"], 0.3)  # a profile is kept to 10 cm
