"""Each short cut that was made for speed, against the long way round."""

import numpy as np
import pytest
import shapely
from numba import njit
from scenes import ROAD, STRAIGHT, close, day, dem, estate, houses, roads, walls

from gisnoise.acoustics import diffraction
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.geometry.boxtree import build_tree, room_to_search
from gisnoise.geometry.plane import Point, Segment
from gisnoise.geometry.roads.decks import Decks
from gisnoise.propagation import edges, screens
from gisnoise.propagation.packing import pack, unpack
from gisnoise.propagation.pattern import Transfer, spread
from gisnoise.propagation.ray.deck_bearings import RINGS, mark_decks, may_meet_a_deck
from gisnoise.support.jit import leaf
from gisnoise.support.lanes import lane, lanes


def test_spreading_is_the_angle_over_the_distance():
    rng, compiled = np.random.default_rng(1), njit(lambda *line: spread(*line))
    start = rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-2, 4, 2000)
    end, distance = start + 10 ** rng.uniform(-2, 4, 2000), 10 ** rng.uniform(-1, 3, 2000)
    expected = np.arctan2(distance * (end - start), distance**2 + start * end) / distance
    np.testing.assert_allclose(
        [compiled(*line) for line in zip((start + end) / 2, end - start, distance**2, strict=True)], expected, 1e-7
    )


@pytest.mark.parametrize("rows", [0, 3])
def test_decks_on_long_paths_and_behind_buildings(rows):
    scene = roads(
        STRAIGHT, STRAIGHT, section_id=[*"ab"], width=24, structure=["flat", "viaduct"], height=[0, 10], deck_width=18
    )
    places = [(0, y, z) for y in (14, 30, 45, 62) for z in (1.2, 13, 25)]
    town = {"buildings": houses(*estate(3, rows, edge=15)), "method": "ray"}
    close(day(places, scene, **town), day(places, scene, **town, settings={"exact": True}), 0.5)


@pytest.mark.parametrize("maekawa_hz", [None, 500.0])
def test_the_table_of_gains_is_the_curves(maekawa_hz):
    curve, rng = diffraction.make_curve(Coefficients(), maekawa_hz), np.random.default_rng(2)
    table, look_up = (
        edges.tabulate(curve),
        njit(lambda t, d, kind: lane(edges.edge_gain(t, lanes(d), lanes(0.8), lanes(kind)), 0)),
    )
    deltas = np.append(10 ** rng.uniform(-8, 3.5, 300), -(10 ** rng.uniform(-8, 1, 300)))
    for kind in (diffraction.KNIFE, diffraction.ABSORPTIVE, diffraction.WEDGE):
        ours = 10 * np.log10([look_up(table, delta, kind) for delta in deltas])
        close(ours, [diffraction.edge_loss(delta, 0.8, kind, curve) for delta in deltas], 0.02)


def test_the_polynomial_for_roofs_is_the_wedges_curve():
    curve, z = diffraction.make_curve(Coefficients()), np.append(10 ** np.linspace(-9, 3, 400), [0, 1])
    table, divisor = edges.tabulate(curve), njit(lambda t, z: lane(edges.in_shadow(t, lanes(z)), 0))
    close([-10 * np.log10(divisor(table, one)) for one in z], [diffraction.wedge(one, curve) for one in z], 0.005)


@leaf
def guess(decks, found, within, line):
    mark_decks(decks, Point(0.0, 0.0), found, within)
    return may_meet_a_deck(within, Point(0.0, 0.0), line)


def test_the_bearings_of_decks_miss_none_and_spare_most_searches():
    rng, said, true = np.random.default_rng(4), [], []
    for _ in range(3000):
        start, one = rng.normal(size=(2, 2)) * 10 ** rng.uniform(0.5, 2.3, (2, 1))
        turn, length, half = rng.uniform((0, 5, 2), (2 * np.pi, 200, 15))
        unit, other = np.array([np.cos(turn), np.sin(turn)]), one + rng.normal(size=2) * 10 ** rng.uniform(0, 2.3)
        slab = shapely.LineString([start - unit, start + unit * (length + 1)]).buffer(half, cap_style="flat")
        row = np.array([[*start, *unit, length, 10, 0, half, 1, 1, 1]])
        decks = Decks(row, np.zeros((1, 2), int), build_tree(np.array([slab.bounds])), (1e8, 2e8))
        said.append(guess(decks, room_to_search(decks.tree), np.zeros(RINGS, "u8"), Segment(*one, *other)))
        true.append(slab.intersects(shapely.Polygon([(0, 0), one, other])))
    said, true = np.array(said), np.array(true)
    assert said[true].all() and true.sum() > 500
    assert said[~true].mean() < 0.5


def test_a_road_that_is_faint_only_by_its_distance_keeps_its_level():
    """The near road has no traffic, so all that is heard comes by rows that were rounded as faint."""
    far, places = [(-2000, 190), (2000, 190)], [(x, 5.5) for x in range(-40, 41, 8)]
    town = {"barriers": walls([(-2000, 180), (2000, 180)], height=5)}
    quiet = {name: [0, ROAD[name]] for name in ("light_day", "heavy_day", "light_night", "heavy_night")}
    both, alone = (
        day(places, roads(STRAIGHT, far, section_id=[*"ab"], **quiet), **town),
        day(places, roads(far), **town),
    )
    assert (day(places) - alone).min() > 30.2  # under 1/1024
    close(both, alone, 0.04)


def test_a_small_path_difference_on_a_long_path_survives_single_precision():
    delta = njit(
        lambda h: lane(diffraction.path_difference(lanes(0), lanes(0), lanes(1000), lanes(h), lanes(3000), lanes(0)), 0)
    )
    np.testing.assert_allclose(
        [delta(0.01), delta(-0.5)], np.array([0.01**2, -(0.5**2)]) / 2 * (1 / 1000 + 1 / 2000), 1e-5
    )


@pytest.mark.parametrize("method", ["house-group", "ray"])
def test_straightened_roads_and_shared_lanes_among_hills(tmp_path, method):
    def ground(x, y):
        return 9 * np.sin(x / 175) * np.cos(y / 300) + 0.4 * np.sin(x / 9) * np.sin(y / 13)

    terrain = dem(tmp_path / "hills.tif", ground, 5.0, (-2100, -500, 2100, 600))
    winding = [(x, 12 * np.sin(x / 150) - 12) for x in range(-2000, 2001, 25)]
    places = [(x, y, z) for x in (-300, 0, 270) for y in (14, 45, 120) for z in (1.2, 10)]
    town = {"buildings": houses(*estate(3, 3, edge=15)), "method": method, "terrain": terrain}
    close(day(places, roads(winding), **town), day(places, roads(winding), **town, settings={"exact": True}), 0.3)


def test_working_space_that_is_too_small_grows(tmp_path, monkeypatch):
    scene = roads(STRAIGHT, STRAIGHT, section_id=[*"ab"], width=24, structure=["flat", "viaduct"], height=[0, 10])
    town = {
        "buildings": houses(*estate(3, 4, edge=25)),
        "barriers": walls(*([(-60, y), (40 + y, y)] for y in (13, 16, 19)), height=3),
        "terrain": dem(tmp_path / "bank.tif", lambda x, y: 3 * np.exp(-(((y - 45) / 9) ** 2))),
        "method": "ray",
        "settings": {"reflections": 1},
    }
    places = [(3, 22), (0, 90), (9, 90, 9)]
    roomy = day(places, scene, **town)
    monkeypatch.setattr(screens, "_FIRST_PACKS", 1)
    monkeypatch.setattr(screens, "_FIRST_DEPTH", 1)
    close(day(places, scene, **town), roomy, 0)


def test_packing_a_transfer_loses_no_bit():
    rng, start = np.random.default_rng(3), np.cumsum([0, 0, 5, 5, 5, 0, 0, 1, 7, 7])
    transfer = Transfer(
        start, rng.integers(0, 70_000, (30, 2), np.int32), np.float32(10 ** rng.uniform(-30, 0, (30, 3)))
    )
    np.testing.assert_equal(tuple(unpack(**pack(transfer))), tuple(transfer))
