"""Methods and stages from another package, which imports only `gisnoise.plugins`."""

import numpy as np
import pytest
import reference as ref
from conftest import ROOT, installed
from scenes import at, close, dem, estate, flags, house, houses, roads, walls
from shapely import box

import gisnoise


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    with installed(ROOT / "tests" / "outside_package", tmp_path_factory.mktemp("site")):
        yield


def test_an_outside_method(outside):
    rows = at([(0, 25), (0, 55)], method="per-metre")
    close(rows["laeq_day"], [ref.open_field(0, 25) - 2, ref.open_field(0, 55) - 5], 0.01)
    assert ["beyond_40_m" in flags(row) for _, row in rows.iterrows()] == [False, True]
    with pytest.raises(gisnoise.InputError, match=r"'broken'.*finite"):
        at([(0, 25)], method="broken")


def test_an_outside_stage_runs_only_when_named(outside, tmp_path):
    scene = {"roads": roads(), "buildings": houses(house(0, 10), house(0, -58))}
    assert "over_threshold" not in gisnoise.evaluate(**scene).buildings
    gisnoise.evaluate(**scene, settings={"stages": "sleep", "plugins.sleep.threshold": 62}, out=tmp_path / "r.gpkg")
    rows = gisnoise.read_result(tmp_path / "r.gpkg").buildings
    night = ref.line_power(180, 40)
    close(rows["over_threshold"], [ref.open_field(0, y, power=night) - 62 for y in (9, 49)], 0.01)
    assert ["restless" in flags(row) for _, row in rows.iterrows()] == [True, False]


@pytest.mark.slow
def test_a_path_method_gets_the_spreading_and_the_screens(outside):
    """`hidden` takes 10 dB off each path through a building. This one hides the half of the road with x > 0."""
    half = houses(box(0, 8, 2100, 12), height=20.0)
    row = at([(0, 25)], buildings=half, method="hidden").iloc[0]
    close(row["laeq_day"], ref.open_field(0, 25) + 10 * np.log10(0.5 + 0.5 * 0.1), 0.03)
    assert "behind_a_building" not in flags(row)  # those paths give under a tenth of its sound
    assert "behind_a_building" in flags(at([(20, 25)], buildings=half, method="hidden").iloc[0])
    scene = {"places": [(0, 25), (40, 15, 7)], "barriers": walls([(-50, 5), (30, 5)], height=3)}
    close(at(**scene, method="hidden")["laeq_day"], at(**scene)["laeq_day"], 0.02)


@pytest.mark.slow
@pytest.mark.parametrize("structure", ["flat", "viaduct", "cutting", "hill"])
def test_ray_can_be_written_as_a_path_method(outside, structure, tmp_path):
    shapes = [*estate(2, vacant=0.2), box(-40, -40, 0, -10) - box(-30, -30, -10, -20)]
    scene = {
        "places": [(x, y, z) for x in (-47, 3) for y in (-45, 20, 50, 65) for z in (1.2, 7.2)],
        "road": roads(
            [(-400, 0), (400, 0)],
            **{"structure": structure, "height": 5} if structure in ("viaduct", "cutting") else {},
        ),
        "buildings": houses(*shapes, height=np.random.default_rng(1).uniform(4, 14, len(shapes))),
        "barriers": walls([(-60, 4.5), (10, 4.5)], height=3, base="ground"),
        "settings": {"rays": 1024, "exact": True},
    }
    if structure == "hill":
        scene["terrain"] = dem(tmp_path / "dem.tif", lambda x, y: 4 * np.exp(-(((y - 30) / 15) ** 2)))
    own, built_in = (at(**scene, method=method) for method in ("own-ray", "ray"))
    terms = ["laeq_day", "open_day", "house_day", "barrier_day"]
    close(own[terms], built_in[terms], 0.1)


@pytest.mark.slow
def test_a_path_method_gives_percentiles(outside):
    own, built_in = (at([(0, 25)], method=method, percentiles="analytic") for method in ("hidden", "house-group"))
    close(own[["l5_day", "l50_night"]], built_in[["l5_day", "l50_night"]], 0.02)
