"""Editions of ASJ RTN-Model, and how well each table is sourced."""

import copy

import numpy as np
import pytest
from conftest import ROOT
from scenes import at, close, day, flags, points, roads, run_values, walls

import gisnoise
from gisnoise.acoustics import coefficients
from gisnoise.acoustics.coefficients import Coefficients, all_tables, editions

PLACE, LIGHT, HEAVY = [(0, 20)], {"heavy_day": 0}, {"light_day": 0}


def change(road, **arguments):
    newer, older = (day(PLACE, road, settings={"emission": name}, **arguments) for name in ("asj2023", "asj2018"))
    return newer - older


def test_2023_is_lower_for_light_vehicles_in_non_steady_flow_alone():
    close(change(roads(**LIGHT)), 81.4 - 82.3, 1e-6)
    close(change(roads(**LIGHT), barriers=walls([(-50, 5), (50, 5)], height=3)), -0.9, 1e-6)
    close(change(roads(**HEAVY)), 0, 1e-9)
    close(change(roads(**LIGHT, flow="steady")), 0, 1e-9)
    close(day([(0, 10)], roads(lanes=1, speed=40), settings={"emission": "asj2023"}), 69.95, 0.02)  # the worked example


def test_a_run_says_which_edition_each_table_came_from():
    settings = {"emission": "asj2023", "vibration": False}
    run = run_values(gisnoise.evaluate(roads=roads(gradient=3), receivers=points(*PLACE), settings=settings))
    assert (run["coefficients.secondary"], run["coefficients.unverified"]) == (
        "asj2023.dense_non_steady",
        "asj2018.gradient",
    )
    assert run["assumed.roads.earlier_edition_used"] == "1"
    run = run_values(gisnoise.evaluate(roads=roads(), receivers=points(*PLACE), settings={"vibration": False}))
    assert run["coefficients.secondary"] == "asj2018.dense_non_steady"
    assert "assumed.roads.earlier_edition_used" not in run


def test_overrides_reach_through_editions_or_are_refused():
    tables = Coefficients({"asj2018.dense_non_steady.heavy.a": 90, "asj2023.knife_edge.deep": -21}, "asj2023")
    law = tables["asj.dense_non_steady"]
    assert (law["light"]["a"], law["light"]["b"], law["heavy"]["a"], tables["asj.knife_edge"]["deep"]) == (
        81.4,
        10,
        90,
        -21,
    )
    for key, emission in (
        ("asj2018.dense_non_steady.light.a", "asj2023"),
        ("asj2023.dense_non_steady.light.a", "asj2018"),
    ):
        with pytest.raises(gisnoise.InputError, match=f"no effect.*Override {emission}.dense_non_steady.light.a"):
            Coefficients({key: 80}, emission)


def test_an_edition_is_one_data_file(monkeypatch):
    named = [
        path
        for path in (ROOT / "gisnoise").rglob("*.py")
        if any(name in path.read_text("utf-8") for name in editions())
    ]
    assert named == [ROOT / "gisnoise" / "acoustics" / "coefficients" / "__init__.py"]  # as the default
    files = copy.deepcopy(coefficients._files())
    files["asj2099"] = {"edition": "", "extends": "asj2023", "wedge": {"status": "published", "relief": 3.0}}
    monkeypatch.setattr(coefficients, "_files", lambda: files)
    tables = Coefficients(emission="asj2099")
    assert "asj2099" in coefficients.emission_laws()
    assert (
        tables["asj.wedge"]["relief"],
        tables["asj.dense_non_steady"]["light"]["a"],
        tables["asj.air"]["cubic"][0],
    ) == (3, 81.4, -6.84)
    assert tables.used() == ["asj2018.air", "asj2023.dense_non_steady", "asj2099.wedge"]


def test_what_has_a_source_is_marked_so():
    sourced = [
        "asj2018.porous_steady",
        "asj2018.porous_non_steady",
        *(f"pwri2012.{name}" for name in ("fast", "concrete", "clay", "sand")),
    ]
    recalled = ["asj2018.porous_expressway", "pwri2012.ranges", "pwri2012.viaduct"]
    assert [all_tables()[name]["status"] for name in sourced + recalled] == ["secondary"] * 6 + ["unverified"] * 3
    assert np.array_equal(Coefficients({"pwri2012.level.lanes": [1, 9]})["pwri2012.ranges"]["lanes"], [1, 9])


@pytest.mark.parametrize(("speed", "flagged"), [(39, True), (40, False), (80, False), (81, True)])
def test_porous_steady_flow_is_sourced_from_40_to_80(speed, flagged):
    row = at(PLACE, roads(speed=speed, flow="steady", pavement="porous", pavement_age=1)).iloc[0]
    assert ("speed_out_of_range" in flags(row)) == flagged
