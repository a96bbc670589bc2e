"""`gisnoise compare`."""

import json
import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import close, house, houses, points, roads

import gisnoise
from gisnoise.report import compare
from gisnoise.report.comparison.changes import class_moves
from gisnoise.write.palette import CHANGE_COLOURS

FOUR = st.lists(st.integers(0, 9), min_size=4, max_size=4)
LOUD = {"light_day": 3600, "heavy_day": 400, "light_night": 720, "heavy_night": 160}  # four times the usual road


@pytest.fixture
def compared(tmp_path):
    def run(before, after):
        results = [
            gisnoise.evaluate(**scene, out=tmp_path / name) for scene, name in ((before, "a.gpkg"), (after, "b.gpkg"))
        ]
        page = compare(tmp_path / "a.gpkg", tmp_path / "b.gpkg", tmp_path / "d.gpkg")
        names = ("buildings", "sections", "summary", "transitions", "run")
        return results, {name: pyogrio.read_dataframe(tmp_path / "d.gpkg", layer=name) for name in names}, page

    return run


@given(FOUR, FOUR)
def test_no_dwelling_is_lost_between_the_classes(before, after):
    moves = class_moves(np.array([before]), np.array([after]))[0]
    assert (moves.sum(axis=1)[:4].tolist(), moves.sum(axis=0)[:4].tolist(), moves.min()) == (before, after, 0)
    assert moves[4].sum() - moves[:, 4].sum() == sum(after) - sum(before)


@pytest.mark.parametrize(
    ("before", "after", "moves"),
    [
        ([0, 5, 0, 5], [5, 5, 0, 0], {(1, 0): 5, (3, 1): 5}),
        ([5, 0, 0, 5], [3, 0, 0, 3], {(0, 0): 3, (3, 3): 3, (0, 4): 2, (3, 4): 2}),
        ([0, 0, 0, 0], [0, 1, 0, 0], {(4, 1): 1}),
    ],
)
def test_dwellings_are_paired_in_order(before, after, moves):
    found = class_moves(np.array([before]), np.array([after]))[0]
    assert {place: count for place, count in np.ndenumerate(found) if count} == moves


def test_a_quarter_of_the_traffic_is_six_decibels_quieter(compared):
    homes = houses(house(0, 12), house(200, 12, 40, 12), house(400, 45), dwellings=[1, 20, 1])
    (old, new), layers, page = compared(
        {"roads": roads(**LOUD), "buildings": homes}, {"roads": roads(), "buildings": homes}
    )
    rows, total = layers["buildings"], layers["summary"].iloc[0]
    close(rows[["change_day", "change_night"]], np.full((3, 2), -10 * math.log10(4)), 0.001)
    assert list(rows["dwellings_improved"][[0, 2]]) == [1, 1]
    assert (rows["dwellings_worsened"].sum(), set(rows["warnings"])) == (0, {""})
    for side, result in (("before", old), ("after", new)):
        assert total[f"{side}_compliance_rate"] == pytest.approx(result.summary["compliance_rate"][0])
        by_class = layers["transitions"].groupby(f"{side}_verdict")["dwellings"].sum()
        assert all(count == result.summary[f"dwellings_{verdict}"][0] for verdict, count in by_class.items())
    assert dict(layers["run"].to_numpy())["kind"] == "comparison"
    assert "Input: roads" in page.read_text("utf-8")


def test_new_gone_and_renumbered_buildings_are_not_taken_for_changes(compared):
    before = houses(house(0, 10), house(100, 10), house(200, 10), None, building_id=["same", "gone", "moved", "void"])
    after = houses(house(300, 40), house(400, 10), house(0, 10), None, building_id=["moved", "new", "same", "void"])
    other_zone = {"roads": roads().to_crs(32654), "buildings": after.to_crs(32654), "settings": {"vibration": False}}
    _, layers, page = compared({"roads": roads(), "buildings": before}, other_zone)
    rows = layers["buildings"]
    assert sorted(zip(rows["building_id"], rows["presence"], rows["warnings"], strict=True)) == [
        ("gone", "before_only", ""),
        ("moved", "after_only", "id_reused"),
        ("moved", "before_only", "id_reused"),
        ("new", "after_only", ""),
        ("same", "both", ""),
        ("void", "both", ""),
    ]
    close(rows["change_day"].dropna(), [0], 0.05)
    assert rows["dwellings_changed"].sum() == 0
    assert "<td>vibration</td><td>true</td><td>false</td>" in page.read_text("utf-8")


def test_results_with_no_buildings(compared):
    scene = {"roads": roads(), "receivers": points((0, 20))}
    _, layers, page = compared(scene, scene)
    assert (len(layers["buildings"]), layers["summary"]["compliance_change"].isna().all()) == (0, True)
    assert "the same inputs and settings" in page.read_text("utf-8")


def test_what_it_refuses(cli):
    for name, x in (("a", 0), ("b", 0), ("elsewhere", 500)):
        gisnoise.evaluate(roads=roads(), buildings=houses(house(x, 10)), out=f"{name}.gpkg")
    Path("mine.html").write_text("mine")
    kept = {path: path.read_bytes() for path in Path().iterdir()}
    for after, out, words in (
        ("b.gpkg", "a.gpkg", "one of the inputs"),
        ("b.gpkg", "elsewhere.gpkg", "other data"),
        ("b.gpkg", "mine.gpkg", "not a gisnoise page"),
        ("elsewhere.gpkg", "d.gpkg", "no building in the same place"),
        ("absent.gpkg", "d.gpkg", "no such file"),
    ):
        done = cli("compare", "a.gpkg", after, "--out", out)
        assert (done.status, words in done.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == kept
    assert [cli("compare", "a.gpkg", "b.gpkg", "--out", "d.gpkg", "--lang", lang).status for lang in ("en", "ja")] == [
        0,
        0,
    ]
    assert cli("report", "d.gpkg", "--out", "out").status == 2


def test_qgis_opens_it_styled(qgis, compared, tmp_path):
    homes = houses(house(0, 12), house(30, 12))
    compared({"roads": roads(**LOUD), "buildings": homes}, {"roads": roads(), "buildings": homes})
    seen = json.loads(qgis("render.py", tmp_path / "d.gpkg", tmp_path / "map.png", "summary", "buildings"))
    assert seen["aliases"]["buildings"]["change_night"] == "夜間の騒音の変化 (dB)"
    assert set(seen["colours"]) & set(CHANGE_COLOURS) == {CHANGE_COLOURS[0]}  # more than 5 dB quieter


def test_a_change_that_a_measurement_cancels_is_pointed_out(compared):
    measured, homes = {"section_id": "S9", "measured_day": 72, "measured_night": 66}, houses(house(0, 12))
    with pytest.warns(UserWarning, match="hides the change on: S9"):
        _, layers, page = compared(
            {"roads": roads(**LOUD, **measured), "buildings": homes}, {"roads": roads(**measured), "buildings": homes}
        )
    close(layers["buildings"]["change_day"], [0], 0.001)
    assert "hides the change on: S9" in page.read_text("utf-8")


def test_buildings_with_no_ids_are_matched_by_footprint(cli):
    shapes = [house(x, 10 + x / 4) for x in range(0, 100, 20)]
    gisnoise.evaluate(roads=roads(), buildings=houses(*shapes), out="a.gpkg")
    gisnoise.evaluate(roads=roads(light_day=450, heavy_day=50), buildings=houses(*shapes[::-1]), out="b.gpkg")
    assert cli("compare", "a.gpkg", "b.gpkg", "--out", "d.gpkg").status == 0
    close(gpd.read_file("d.gpkg", layer="buildings")["change_day"], [-3.01] * 5, 0.01)
