"""Decks, trenches, bridges and unbroken rows of buildings."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pyogrio
import pytest
import reference as ref
from scenes import STRAIGHT, at, close, day, dem, flags, house, houses, points, roads, run_values, walls

import gisnoise
from gisnoise.report import explain

METHODS = pytest.mark.parametrize("method", ["house-group", "block-average", "view-angle", "ray"])


def under(street=0.0, deck=18, **columns):
    """A street, and a silent viaduct whose soffit is 8 m up."""
    quiet = {
        name: [count, 0]
        for name, count in (("light_day", 900), ("heavy_day", 100), ("light_night", 9), ("heavy_night", 0))
    }
    shape = {
        "structure": ["flat", "viaduct"],
        "height": [0, 10],
        "width": [10, deck],
        "deck_width": [10, deck],
        "lanes": [2, 4],
    }
    return roads([(-2000, street), (2000, street)], STRAIGHT, **quiet | shape | columns)


def surface(folder):
    return pyogrio.read_dataframe(folder / "r.gpkg", layer="paths")["surface_m"][0]


def test_a_wide_soffit_is_a_row_of_images():
    heights = [16 * n + z for n in range(1, 5) for z in (-1.2, 1.2)]
    images = [ref.open_field(0, 10, z) + 10 * np.log10(0.98) * (k // 2 + 1) for k, z in enumerate(heights)]
    close(day([(0, 10)], under(deck=200)), [ref.add(ref.open_field(0, 10), *images)], 0.25)


@METHODS
def test_a_soffit_throws_sound_over_a_barrier_unless_it_absorbs(method):
    scene = {"barriers": walls([(-2000, 17), (2000, 17)], height=3), "method": method}
    alone, hard, lined = (
        day([(0, 25)], road, **scene)[0] for road in (under(-12)[:1], under(-12), under(-12, absorptive=True))
    )
    close(hard - alone, 12, 2)
    assert alone < lined < hard - 5


@METHODS
def test_a_deck_screens_the_street_from_upper_floors_and_a_road_behind_it(method):
    for street, place in ((0, (0, 14, 25)), (-40, (0, 40, 19))):
        with_deck, alone = (
            day([place], road, method=method)[0] for road in (under(street, absorptive=True), under(street)[:1])
        )
        assert with_deck < alone - 6
    assert np.abs(np.diff(day([(0, 14, z) for z in np.arange(1, 25, 0.1)], under(), method=method))).max() < 1.2


def test_percentiles_have_the_reflections_too():
    row = at([(0, 14)], under(), percentiles="analytic").iloc[0]
    assert row["barrier_day"] > 2
    close(row["percentile_laeq_day"], row["laeq_day"], 0.1)


@pytest.mark.parametrize(("y", "base"), [(3, "ground"), (-5, "ground"), (0, "ground"), (9, "structure")])
def test_a_barrier_beneath_a_deck_s_lanes_is_on_the_ground(y, base):
    road, line = under(light_day=[900, 2000]), [(-500, y), (500, y)]
    close(*(day([(0, 20), (0, -20, 13)], road, barriers=walls(line, height=3, base=one)) for one in (None, base)), 1e-6)


def test_a_trench_reflects_and_a_sloping_cutting_does_not():
    def level(**columns):
        return day([(0, 25)], roads(**{"height": 6, "width": 30} | columns))[0]

    slopes, lined, walled = (
        level(structure="cutting"),
        level(structure="trench", absorptive=True),
        level(structure="trench"),
    )
    close(
        slopes,
        ref.in_section(
            (0, 25, 1.2), -6, lambda y, x: ref.wedge(ref.shortest_over((x, y, -6), (15, 0), (0, 25, 1.2))), 2000
        ),
        0.2,
    )
    assert slopes < lined < walled - 2
    close(level(structure="cutting", deck_width=29), walled, 1e-6)


@pytest.mark.parametrize("structure", ["embankment", "cutting", "trench", "viaduct"])
def test_a_structure_5_cm_high_is_the_ground(structure):
    close(day([(0, 30)], roads(structure=structure, height=0.05, heavy_day=0)), day([(0, 30)], roads(heavy_day=0)), 0.7)


@pytest.mark.parametrize(("height", "pieces"), [(None, 1), (None, 7), (20, 1)])
def test_a_bridge_spans_its_valley(tmp_path, height, pieces):
    terrain, cuts = (
        dem(tmp_path / "valley.tif", lambda x, y: np.interp(np.abs(x), [60, 120], [30, 50])),
        np.linspace(-120, 120, pieces + 1),
    )
    spans = [[(a, 0), (b, 0)] for a, b in pairwise(cuts)]
    road = roads(
        [(-500, 0), (-120, 0)],
        [(120, 0), (500, 0)],
        *spans,
        structure=["flat"] * 2 + ["橋梁"] * pieces,
        height=[None] * 2 + [height] * pieces,
    )
    result = gisnoise.evaluate(roads=road, buildings=houses(house(0, 15)), terrain=terrain, out=tmp_path / "r.gpkg")
    close(surface(tmp_path), 50, 0.1)
    assert ("bridge_spans_valley" in flags(result.buildings.iloc[0])) == (height is None)
    assert "assumed.roads.structure_as_flat" not in run_values(result)


def test_a_viaduct_does_not_follow_a_valley_down(tmp_path):
    terrain = dem(tmp_path / "valley.tif", lambda x, y: np.interp(np.abs(x), [30, 80], [30, 50]))
    road = roads([(-590, 0), (590, 0)], structure="viaduct", height=8)
    gisnoise.evaluate(roads=road, buildings=houses(house(0, 15)), terrain=terrain, out=tmp_path / "r.gpkg")
    close(surface(tmp_path), 58, 0.1)


@pytest.mark.parametrize("method", ["house-group", "ray"])
@pytest.mark.parametrize("pieces", [1, 100])
def test_behind_an_unbroken_row_only_the_roofs_let_sound_past(method, pieces):
    row = houses(
        *[house(x, 10, 1000 / pieces, 12) for x in (np.arange(pieces) + 0.5) * 1000 / pieces - 500],
        height=15.0,
        use="shed",
    )

    def over(source_y, x):
        slant = np.hypot(x, 30 - source_y) / (30 - source_y)
        return np.array(
            [
                ref.thick((0, 0), *(((y - source_y) * k, 15) for y in (10, 22)), ((30 - source_y) * k, 1.2))
                for k in slant
            ]
        )

    expected = ref.in_section((0, 30, 1.2), 0, over, 200, with_air=method == "ray")
    close(day([(0, 30)], roads([(-200, 0), (200, 0)]), buildings=row, method=method), [expected], 0.2)


def test_explain_has_the_engine_s_deck_and_reflections(tmp_path):
    gisnoise.evaluate(
        roads=under(), buildings=houses(house(0, 13), building_id="a", storeys=1), out=tmp_path / "r.gpkg"
    )
    assert "Reflections from a soffit" in explain(tmp_path / "r.gpkg", "a", out=tmp_path / "e.png")


def test_a_vertical_map_has_the_levels_of_receivers(cli):
    under().to_file("roads.gpkg")
    houses(house(0, 20), height=12.0).to_file("homes.gpkg")
    ends = ",".join(map(str, points((0, -30), (0, 40)).get_coordinates().to_numpy().ravel()))
    scene = ["map", "--roads", "roads.gpkg", "--buildings", "homes.gpkg", "--cell", 1, "--out", "cut.png"]
    assert cli(*scene, f"--section={ends}").status == 0
    table = pd.read_csv("cut.csv").set_index(["along_m", "elevation_m"])["laeq_day"]
    expected = day([(0, 14.5, 1.5), (0, -14.5, 20.5)], under(), buildings=houses(house(0, 20), height=12.0))
    close([table[44.5, 1.5], table[15.5, 20.5]], expected, 0.01)
    assert not {(54.5, 5.5), (30.5, 9.5)} & {*table.index}  # in the house, and in the deck
    assert "--section must be" in cli(*scene, "--section=0,0,9,9").err
