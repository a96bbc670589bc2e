"""`gisnoise explain`."""

import math
import re
import shutil

import numpy as np
import pytest
import reference as ref
import shapely
from scenes import close, house, houses, roads, walls
from test_report import AWKWARD, awkward_result, sql

import gisnoise
from gisnoise.report import explain
from gisnoise.report.explanation.breakdown import read_breakdown
from gisnoise.report.saved_result import ResultFile

NEAR_LANE = 2 * 3.25 / 4


def figures(text, label):
    """The numbers on the line that starts with a label."""
    [line] = [line.strip()[len(label) :] for line in text.splitlines() if line.strip().startswith(label + "  ")]
    return [float(word) for word in re.findall(r"[-+]?\d+(?:\.\d+)?", line)]


def deltas(text):
    return {name: float(value) for name, value in re.findall(r"^  (.*): δ = (\S+) m", text, re.M)}


def detour(*way):
    return sum(map(math.dist, way, way[1:])) - math.dist(way[0], way[-1])


def explained(tmp_path, *shapes, road=None, heights=3.0, **more):
    """The breakdown of the first of some one-storey houses."""
    homes = houses(*shapes, height=heights, storeys=1, building_id=[f"H{k}" for k in range(len(shapes))])
    road = roads(section_id="S") if road is None else road
    gisnoise.evaluate(roads=road, buildings=homes, out=tmp_path / "r.gpkg", **more)
    return explain(tmp_path / "r.gpkg", "H0", out=tmp_path / "e.png")


def test_an_open_house_with_residual_noise(tmp_path):
    text = explained(tmp_path, house(0, 30), settings={"residual_day": 60})
    level = ref.open_field(0, 29)
    close(figures(text, "S")[:6], [24, 64 / 6000, level, 0, 0, level], 0.011)
    assert figures(text, "Residual noise") == [60]
    total = 10 * math.log10(10 ** (level / 10) + 10**6)
    close(figures(text, "Energy sum")[0], total, 0.011)
    close(figures(text, "Day")[:3], [total, round(total), 65], 0.011)
    assert not deltas(text)


@pytest.mark.parametrize(("height", "sign"), [(3.0, 1), (0.5, -1)])
def test_delta_over_a_barrier(tmp_path, height, sign):
    text = explained(tmp_path, house(0, 7), barriers=walls([(-300, 5), (0, 5), (300, 5)], height=height))
    [(d,)] = sql(tmp_path / "r.gpkg", "SELECT distance_m FROM buildings")
    expected = sign * detour((NEAR_LANE, 0), (5, height), (5 + d, 1.2))
    assert deltas(text) == {"Noise barrier": pytest.approx(expected, abs=0.006)}
    assert text.count("δ =") == 1


def test_delta_over_two_roofs_and_a_lower_one_between(tmp_path):
    screens = [house(0, y, width=300, depth=6) for y in (10, 20, 30)]
    text = explained(tmp_path, house(0, 45, 4, 4), *screens, heights=[1.5, 7.0, 4.0, 7.0])
    d = figures(text, "S")[0]
    assert deltas(text) == {"Roofs": pytest.approx(detour((NEAR_LANE, 0), (10, 7), (36, 7), (d + 5, 1.2)), abs=0.02)}
    assert "for reference" not in text  # the real geometry shields here


@pytest.mark.parametrize(
    ("columns", "name", "source", "edge"),
    [
        ({"structure": "viaduct", "height": 8, "parapet_height": 1, "deck_width": 9}, "Parapet", 8, (4.5, 9)),
        ({"structure": "embankment", "height": 4, "deck_width": 8}, "Road shoulder", 4, (4, 4)),
        ({"structure": "cutting", "height": 4}, "Top of cutting", -4, (5, 0)),
    ],
)
def test_delta_over_a_roads_own_edge(tmp_path, columns, name, source, edge):
    text = explained(tmp_path, house(0, 20, 4, 4), road=roads(section_id="S", **columns))
    receiver = figures(text, "S")[0] + 5, 1.2
    assert deltas(text) == {name: pytest.approx(detour((NEAR_LANE, source), edge, receiver), abs=0.011)}


@pytest.mark.parametrize("method", ["house-group", "ray"])
def test_in_the_town_the_printed_terms_add_up_and_the_drawn_window_holds_b(town_project, tmp_path, method):
    settings = {"residual_day": 45, "residual_night": 40}
    path = tmp_path / "r.gpkg"
    buildings = gisnoise.evaluate(
        town_project, method=method, all_buildings=True, settings=settings, out=path
    ).buildings
    built = shapely.union_all(buildings.geometry)
    for _, row in buildings[buildings["status"] == "evaluated"].iloc[::25].iterrows():
        text = explain(path, row["building_id"])
        lines = text.split("= level\n")[1].split("  Residual noise")[0].splitlines()
        terms = np.array([line.split()[-8:] for line in lines], float).reshape(-1, 2, 4)
        close(terms[:, :, :3].sum(axis=2), terms[:, :, 3], 0.021)
        total = 10 * np.log10((10 ** (terms[:, :, 3] / 10)).sum(axis=0) + np.array([10**4.5, 10**4]))
        close(total, [row["laeq_day"], row["laeq_night"]], 0.011)
        section = read_breakdown(ResultFile(path), row["building_id"]).profile
        close(section.window.intersection(built).area / 6000, section.path["density"], 0.001)


def test_awkward_ids_are_found_and_make_a_plain_file_name(cli, tmp_path):
    result = awkward_result(tmp_path / "r.gpkg")
    for name in AWKWARD:
        assert explain(result, name).startswith(f"Building {name}: ")
    assert [cli("explain", result, name).status for name in (AWKWARD[0], AWKWARD[4])] == [0, 0]
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "explain-_script_alert_1___script_.png",
        "explain-__frac_1__髙.png",
    }
    assert cli("explain", result, "x' OR '1' = '1").status == 2


def test_buildings_with_no_level_say_why(cli, tmp_path):
    homes = houses(house(0, 10), None, house(0, 900), use=["shed", "house", "house"], building_id=["a", "b", "c"])
    gisnoise.evaluate(roads=roads(), buildings=homes, all_buildings=True, out="r.gpkg")
    for name, words in zip("abc", ("A shed", "no usable geometry", "No road within"), strict=True):
        done = cli("explain", "r.gpkg", name)
        assert (done.status, words in done.out) == (0, True)
        assert "nothing to draw" in cli("explain", "r.gpkg", name, "--out", "e.png").err
    assert not list(tmp_path.glob("*.png"))


def test_a_silent_night_has_no_level_and_meets_its_limit(tmp_path):
    text = explained(tmp_path, house(0, 10), road=roads(section_id="S", light_night=0, heavy_night=0))
    assert re.search(r"Night +– +– +65 +met", text)


def test_bad_requests(cli, town, town_project):
    result = shutil.copy(town_project.with_name("result.gpkg"), "r.gpkg")
    done = cli("explain", result, "b0020")
    assert (done.status, "B0020" in done.err, "--all-buildings" in done.err) == (2, True, True)
    assert cli("explain", result, "B0020", "--out", result).status == 2
    sql(result, "DELETE FROM paths WHERE building_id = 'B0020'")
    assert "do not add up" in cli("explain", result, "B0020").err
