"""A plan keeps its promise, and on a small case is the best that there is."""

import itertools
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from scenes import X0, Y0, close, flags, house, houses, roads, walls
from shapely import box

import gisnoise
from gisnoise.planning.choosing import Problem, choose, frontier
from gisnoise.planning.survey import Needs

FAST = {"speed": 70, "flow": "steady", "light_day": 900, "light_night": 250, "heavy_night": 90}
QUIET = {"vibration": False}
PRICES = {"remedy_cost_pavement": 5000, "remedy_cost_barrier": 40_000, "remedy_cost_night_heavy": 1e6}


def crossroads(**columns):
    shapes = [house(x, y) for x in (16, 34, 52, 70, 88) for y in (12, 30, 48)]
    named = {"section_id": ["ew", "ns"], "name": ["=1+1", "<b>南北</b>"]}
    return {
        "roads": roads([(-300, 0), (300, 0)], [(0, -100), (0, 200)], **FAST | named | columns),
        "buildings": houses(*shapes, dwellings=np.arange(15) % 4 + 1),
    }


def met(**arguments):
    return gisnoise.evaluate(**arguments).summary["dwellings_both_met"][0]


def plan(scene, settings=None, **budget):
    """Its `run` values and remedies, once its promise has been checked."""
    settings = QUIET | (settings or {})
    before = met(**scene, settings=settings, out="today.gpkg")
    run = gisnoise.remedies(**scene, baseline="today.gpkg", settings=settings, out="plan.gpkg", **budget)
    after = met(**scene | {"roads": "plan.gpkg", "barriers": "plan.gpkg"}, baseline="today.gpkg", settings=settings)
    rows = gpd.read_file("plan.gpkg", layer="remedies")
    assert after - before == int(run["dwellings_gained"]) == rows["dwellings_gained"][rows["chosen"]].sum()
    return run, rows


def test_a_budget_in_yen(cli):
    run, rows = plan(crossroads(), PRICES, budget=2e7)
    assert int(run["dwellings_gained"]) > 0
    assert rows["cost"][rows["chosen"]].sum() == pytest.approx(float(run["cost"]), abs=1) and float(run["cost"]) <= 2e7
    paved = rows[rows["remedy"] == "pavement"].set_index("section_id")["cost"]
    close(paved[["ew", "ns"]], [600 * 6.5 * 5000, 300 * 6.5 * 5000], 1)
    assert (run["unpriced"], rows["chosen"][rows["remedy"] == "speed_limit"].any()) == ("speed_limit", False)
    page = Path("plan.html").read_text("utf-8")
    assert "&lt;b&gt;南北" in page and "2.5 years old" in page and "non-steady" in page
    cells = [cell for sheet in openpyxl.load_workbook("plan.remedies.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_a_city_s_rougher_survey_of_walls_is_near_the_full_one(cli, monkeypatch):
    full = plan(crossroads(), budget_km=0.5)[1].set_index(["section_id", "remedy"])["dwellings_alone"]
    monkeypatch.setattr("gisnoise.planning.survey._MOST_IN_FULL", 0)
    rough = plan(crossroads(), budget_km=0.5)[1].set_index(["section_id", "remedy"])["dwellings_alone"]
    assert full.filter(like="barrier").sum() > 10
    close(rough[full.index], full, 2)


@pytest.mark.slow
def test_the_plan_is_the_best_of_every_combination(cli):
    scene, found = crossroads(), []
    for taken in itertools.product([False, True], repeat=4):
        paved, banned = np.reshape(taken, (2, 2))
        changed = {
            "pavement": np.where(paved, "porous", "dense"),
            "pavement_age": 2.5,
            "heavy_night": np.where(banned, 45, 90),
        }
        found.append((np.dot([0.6, 0.3, 0.6, 0.3], taken), met(**crossroads(**changed), settings=QUIET)))
    gains = []
    for km in (0.31, 0.61, 0.91, 1.51):
        run, _ = plan(scene, {"remedies": ["pavement", "night_heavy"]}, budget_km=km)
        gains.append(int(run["dwellings_gained"]))
        assert (gains[-1], run["proven_best"]) == (
            max(count for length, count in found if length <= km) - found[0][1],
            "1",
        )
    assert len(set(gains)) > 2


@pytest.mark.parametrize("seed", range(8))
def test_the_solver_against_enumeration(seed):
    """Homes that need two roads treated, which a greedy choice misses."""
    rng, groups, homes = np.random.default_rng(seed), 5, 30
    home = np.repeat(np.arange(homes), 2)
    group = np.concatenate([rng.permutation(groups)[:2] for _ in home])
    covered = (rng.uniform(0.2, 1.1, (len(group), 3)) * [0, 0.7, 1]).astype(np.float32)
    dwellings, cost = rng.integers(1, 9, homes), rng.uniform(1, 3, (groups, 3)) * [0, 1, 2]
    problem = Problem(
        Needs(np.arange(homes), dwellings, home, np.repeat(np.arange(len(home)), 2), group, covered), cost
    )

    def gain(choice):
        cover = covered[np.arange(len(group)), np.array(choice)[group]].astype(float).reshape(homes, 2, 2).sum(axis=2)
        return dwellings @ (cover >= 1).all(axis=1)

    affordable = (one for one in itertools.product(range(3), repeat=groups) if cost[range(groups), one].sum() <= 9)
    best, proven = choose(problem, frontier(problem), 9)
    assert (gain(best.choice), best.cost <= 9, proven) == (max(map(gain, affordable)), True, True)


@pytest.mark.slow
def test_with_the_user_s_own_headings_a_measurement_and_no_ids(cli):
    scene = crossroads(section_id=None, measured_day=[76, None], measured_night=[73, None])
    scene["roads"] = scene["roads"].rename(columns={"speed": "V"}).to_crs(4326)
    scene |= {"barriers": walls([(60, 4.7), (120, 4.7)], H=2), "fields": {"roads.speed": "V", "barriers.height": "H"}}
    run, rows = plan(scene)
    assert int(run["dwellings_gained"]) > 0 and rows["cost"].isna().all()
    new = gpd.read_file("plan.gpkg", layer="barriers").query("planned")
    clear = [
        box(X0 - 4, Y0 - 4, X0 + 4, Y0 + 6),
        box(X0 + 62, Y0, X0 + 118, Y0 + 9),
    ]  # the junction, and the old barrier
    assert len(new) and not any(new.intersects(place).any() for place in clear)


@pytest.mark.slow
def test_upper_floors_are_beyond_every_remedy_and_speed_is_none_on_a_street(cli):
    scene = {
        "roads": roads(light_night=2500, heavy_night=300),
        "buildings": houses(house(0, 7), height=30, use="apartment", dwellings=10),
    }
    run, rows = plan(scene)
    assert int(run["dwellings_unreached"]) >= 8
    slower = rows[rows["remedy"] == "speed_limit"].iloc[0]
    assert (slower["dwellings_alone"], flags(slower)) == (0, {"speed_has_no_effect"})


@pytest.mark.slow
def test_two_carriageways_are_treated_as_one(cli):
    pair = roads(
        [(-300, -3), (300, -3)],
        [(300, 3), (-300, 3)],
        name="本町通り",
        section_id=["up", "down"],
        lanes=4,
        width=16,
        **FAST,
    )
    _, rows = plan(crossroads() | {"roads": pair})
    assert {*zip(rows["section_id"], rows["with_sections"], strict=True)} == {("up", "down")}


@pytest.mark.slow
def test_a_town_that_needs_nothing(cli):
    run, rows = plan(
        {"roads": roads(light_day=20, heavy_day=0, light_night=5, heavy_night=0), "buildings": houses(house(0, 30))}
    )
    assert (run["dwellings_gained"], len(rows)) == ("0", 0)


def test_refusals(cli):
    scene = crossroads()
    for name, rows in scene.items():
        rows.to_file("in.gpkg", layer=name)
    gisnoise.evaluate(**crossroads(heavy_night=300), out="today.gpkg")
    command = ("remedies", "--roads", "in.gpkg", "--buildings", "in.gpkg", "--out", "plan.gpkg")
    for more, words in (
        ((), "--baseline"),
        (("--baseline", "today.gpkg", "--budget", 1e6), "remedy_cost_pavement"),
        (("--baseline", "today.gpkg"), "not the result of these inputs"),
    ):
        done = cli(*command, *more)
        assert (done.status, words in done.err, Path("plan.gpkg").exists()) == (2, True, False), done.err
