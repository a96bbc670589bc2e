"""Microphones, the shifts that they give, and what is carried, borrowed or kept from them."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import reference as ref
from scenes import at, close, day, flags, house, houses, layer, local, points, roads, run_values, walls
from shapely import Point

import gisnoise
from gisnoise.evaluation.calibration.routes import route_keys
from gisnoise.report.yearly.rotation import plan_years

HOMES = houses(house(0, 12))


def sites(*places, **columns):
    return layer([Point(place[:2]) for place in places], height=[(*place, 1.2)[2] for place in places], **columns)


def streets(count, **columns):
    """Too far apart to hear one another."""
    lines = [[(-900, 600 * k), (900, 600 * k)] for k in range(count)]
    return roads(*lines, **({"section_id": list("abcdefghijkl"[:count]), "road_class": "national"} | columns))


def table(shifts, **columns):
    """A microphone at the edge of each street, with the level that its shift would give."""
    open_, night = ref.open_field(0, 5, ends=(-900, 900)), ref.line_power(180, 40) - ref.line_power()
    by_day = open_ + np.array(list(shifts.values()))
    return pd.DataFrame({"section_id": list(shifts), "laeq_day": by_day, "laeq_night": by_day + night, **columns})


def sections(road, **arguments):
    return gisnoise.evaluate(roads=road, buildings=HOMES, **arguments).sections.set_index("section_id")


@pytest.mark.parametrize("method", ["house-group", "ray"])
@pytest.mark.parametrize(
    "traffic", [{}, dict.fromkeys(["speed", "light_day", "heavy_day", "light_night", "heavy_night"])]
)
def test_a_level_measured_behind_a_barrier_comes_back(method, traffic):
    barriers = walls([(-2100, 6), (2100, 6)], [(-2100, -6), (2100, -6)], height=4)
    road = roads(width=16, measured_day=58, measured_night=53, **traffic)
    result = gisnoise.evaluate(
        roads=road, barriers=barriers, receivers=points((0, 8)), method=method, settings={"residual_day": 52}
    )
    close([result.receivers["laeq_day"][0], result.sections["edge_day"][0]], 58, 0.02)


def test_a_measurement_that_equals_the_prediction_changes_nothing():
    """A street with a flyover, under a viaduct. Every feature carries the one measurement."""
    scene = roads(
        [(-2000, 0), (700, 0)], [(700, 0), (1000, 0)], [(1000, 0), (2000, 0)], [(-2000, 0.5), (600, 0.5)],
        section_id=["s", "s", "s", "above"], width=30, deck_width=16,
        structure=["flat", "viaduct", "flat", "viaduct"], height=[0, 7, 0, 12], light_day=[900, 900, 900, 3000],
    )  # fmt: skip
    places = [(-700, 15.3), (-700, 25, 19), (850, 25, 13)]
    predicted = at(places, scene)
    measured = scene.assign(measured_day=predicted["laeq_day"][0], measured_night=predicted["laeq_night"][0])
    close(day(places, measured), predicted["laeq_day"], 0.7)  # the two edges differ by 0.6 dB, and no column says which


@pytest.mark.parametrize("method", ["house-group", "ray"])
def test_hidden_shifts_are_found_from_the_microphones(method):
    scene = roads(
        [(-900, 0), (900, 0)], [(0, -900), (0, 900)], [(-900, 0.5), (900, 0.5)],
        section_id=["street", "side", "deck"], width=[24, 10, 24], deck_width=[24, 10, 16],
        structure=["flat", "flat", "viaduct"], height=[0, 0, 10], light_day=[900, 300, 3000], heavy_day=[100, 20, 600],
    )  # fmt: skip
    others = {"barriers": walls([(-400, 9), (-100, 9)], height=3), "method": method}
    truth = scene.assign(shift_day=[-4, 3, -2], shift_night=[-1, 2, -5])
    microphones = [(60, 12.5), (5.5, 40), (-250, 12.5), (120, 20, 22)]
    heard = at(microphones, truth, **others)
    given = sites(*microphones, laeq_day=heard["laeq_day"], laeq_night=heard["laeq_night"])
    places = [(300, 30, 4), (-200, 40, 16), (20, 150), (-30, -30, 7), (500, -20, 25)]
    levels = ["laeq_day", "laeq_night"]
    close(at(places, scene, measurements=given, **others)[levels], at(places, truth, **others)[levels], 0.5)


def test_a_microphone_that_another_road_drowns_does_not_silence_its_own():
    two = roads(
        [(-900, 0), (900, 0)], [(-900, 30), (900, 30)], section_id=["quiet", "loud"], light_day=[20, 9000], heavy_day=0
    )
    row = sections(two.assign(measured_day=[55, None])).loc["quiet"]
    assert row["shift_day"] > -10
    assert "measurement_not_met" in flags(row)


def test_unmeasured_sections_borrow_and_each_site_is_left_out_in_turn(tmp_path):
    road = streets(5, borrow_from=[None, None, None, None, "a"])
    gisnoise.evaluate(
        roads=road, buildings=HOMES, measurements=table({"a": -6, "b": -4, "c": -2}), out=tmp_path / "r.gpkg"
    )
    result = gisnoise.read_result(tmp_path / "r.gpkg")
    assert result.sections["basis"].tolist() == ["measured"] * 3 + ["borrowed"] * 2
    close(result.sections["shift_night"], [-6, -4, -2, -4, -6], 0.03)
    rows = result.measurements
    close(rows["fitted_day"], rows["laeq_day"], 0.02)
    close(rows["left_out_day"] - rows["laeq_day"], [3, 0, -3], 0.03)
    assert (
        sections(road, measurements=table({"a": -6}), settings={"borrow": False})["basis"].tolist()[1:]
        == ["predicted"] * 4
    )


def test_the_columns_lend_only_when_asked():
    road = streets(2, measured_day=[66, None])
    assert [sections(road, settings=more)["basis"]["b"] for more in ({}, {"borrow": True})] == ["predicted", "borrowed"]


def test_a_measurement_is_carried_until_it_expires_or_the_road_changes(tmp_path):
    first = tmp_path / "2020.gpkg"
    sections(streets(5), measurements=table(dict.fromkeys("abcde", -4), year=2020), out=first)
    changed = streets(5, light_day=[1100, 1400, 900, 900, 900], pavement=["dense", "dense", "porous", "dense", "dense"])
    barrier = walls([(-300, 1806), (300, 1806)], height=3)
    rows = sections(changed, previous=first, barriers=barrier, measurements=table({"e": -2}), year=2025)
    assert rows["basis"].tolist() == ["carried", "borrowed", "borrowed", "borrowed", "measured"]
    close(rows.loc[["a", "e"], ["measured_year", "shift_day"]], [[2020, -4], [2025, -2]], 0.03)
    assert "changed_since_measured" in flags(rows.loc["b"])
    rows = sections(streets(5), previous=first, year=2026)
    assert (set(rows["basis"]), "measurement_expired" in flags(rows.loc["a"])) == ({"predicted"}, True)
    with pytest.raises(gisnoise.InputError):
        sections(streets(5), previous=first, out=first)


def test_a_scenario_has_its_full_effect_and_nothing_else_moves(tmp_path):
    """Street a is measured by a site, b by its columns, c has no counts, and d borrows."""
    counts = {
        name: [value, value, None, value] for name, value in roads().iloc[0].items() if name.endswith(("day", "night"))
    }
    road = streets(
        4,
        **counts,
        measured_day=[None, 66, 68, None],
        measured_night=[None, 61, 62, None],
        measured_vibration_day=[None, 40, None, None],
    )
    places, today = [(0, 600 * k + 20) for k in range(4)], tmp_path / "today.gpkg"
    scene = {"measurements": table({"a": -5}, vibration_day=42)}
    before = at(places, road, out=today, **scene)
    columns = ["laeq_day", "laeq_night", "vibration_day"]
    close(at(places, road, baseline=today, **scene)[columns], before[columns], 0.001)
    halved = at(
        places, road.assign(light_day=road["light_day"] / 2, heavy_day=road["heavy_day"] / 2), baseline=today, **scene
    )
    close(halved["laeq_day"] - before["laeq_day"], [-3.01, -3.01, 0, -3.01], 0.01)
    assert (halved["vibration_day"] < before["vibration_day"] - 1)[:2].all()
    barriers = walls(*[[(-950, 600 * k + side), (950, 600 * k + side)] for k in range(4) for side in (-4, 4)], height=3)
    effect = day(places, streets(4), barriers=barriers) - day(places, streets(4))
    close(day(places, road, barriers=barriers, baseline=today, **scene) - before["laeq_day"], effect, 0.01)


def test_a_measured_vibration_comes_back():
    given = sites((0, 12), vibration_day=41, vibration_night=37)
    close(at([(0, 12)], measurements=given)[["vibration_day", "vibration_night"]], [[41, 37]], 0.05)


def test_an_address_point_is_put_on_its_own_route_and_the_rest_are_listed():
    two = roads(
        [(-900, 0), (900, 0)], [(-900, 60), (900, 60)], section_id=["a", "b"], name=["一般国道246号", "環状七号線"]
    )
    given = sites(
        (10, 45), (0, 20), (0, 20), (0, 700), (0, 20),
        site_id=list("vwxyz"), laeq_day=[70, 70, 70, 70, None], distance=2,
        route=["国道２４６号（玉川通り）", "都道318号環状7号線（環七通り）", "国道24号", "国道246号", "国道246号"],
    )  # fmt: skip
    result = gisnoise.evaluate(roads=two, buildings=houses(house(300, 12)), measurements=given)
    rows = result.measurements
    assert rows["status"].tolist() == ["used", "used", "site_route_unknown", "site_far_from_roads", "site_no_level"]
    assert rows["section_id"].tolist()[:2] == ["a", "b"]
    close([point.coords[0] for point in local(rows)[:2]], [(10, 7), (0, 53)], 0.001)
    assert ("site_snapped" in flags(rows.iloc[0]), run_values(result)["sites_unplaced"]) == (True, "x, y, z")


def test_routes_with_other_numbers_differ():
    assert not route_keys("国道20号（甲州街道）") & route_keys("都道20号") | route_keys("環状七号線") & route_keys(
        "環状八号線"
    )


def test_a_sheet_with_stacked_headings_and_a_suspect_level(cli):
    streets(2, name=["本町通り", "駅前通り"]).to_file("roads.gpkg")
    HOMES.to_file("homes.gpkg")
    text = '地点番号,路線名,"等価騒音\nレベル(dB)",\n,,昼間,夜間\n1,本町通り,50,45\n2,山道,60,－\n'
    Path("sites.csv").write_text(text, "cp932")
    scene = ["--roads", "roads.gpkg", "--buildings", "homes.gpkg", "--measurements", "sites.csv"]
    out = cli("evaluate", *scene, "--year", 2024, "--out", "r.gpkg").out
    assert "1 of 1 sections measured" in out
    assert "probably a mistake: a." in out
    assert "says why: 2." in out
    assert gpd.read_file("r.gpkg", layer="sections")["measured_year"][0] == 2024
    assert "probably a mistake: a." in cli("check", *scene).out
    pd.DataFrame({"地点番号": [1], "うるささ": [70]}).to_csv("sites.csv", index=False)
    assert "地点番号, うるささ" in cli("check", *scene).err


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [("2021_monitoring", 9, [72, 68]), ("2021_request_limit", 26, [72, 69, 43, 39]), ("2023_monitoring", 15, [64, 60])],
)
def test_tokyo_s_layouts_are_read_unedited(shared, name, rows, first):
    road = streets(2, name=["国道4号", "言問大谷田線"])
    found = gisnoise.evaluate(
        roads=road, buildings=HOMES, measurements=shared / "measurements" / f"excerpt_{name}.csv"
    ).measurements
    assert (len(found), found["status"][0]) == (rows, "used")
    assert found.loc[0, ["laeq_day", "laeq_night", "vibration_day", "vibration_night"]].dropna().tolist() == first


def test_the_plan_leaves_nothing_to_expire_and_takes_the_least_sure_first():
    due = pd.Series([2027, 2027, 2027, 2031, np.nan, np.nan, np.nan])
    assert plan_years(due, pd.Series([0, 0, 0, 0, 1, 9, 5]), 2026).tolist() == [
        2027,
        2027,
        2027,
        2028,
        2028,
        2026,
        2026,
    ]


def test_a_road_with_no_traffic_lives_on_its_microphone_and_then_on_what_is_carried(tmp_path):
    bare, first = (
        streets(2, **dict.fromkeys(["speed", "light_day", "heavy_day", "light_night", "heavy_night"])),
        tmp_path / "1.gpkg",
    )
    heard = pd.DataFrame({"section_id": ["a", "b"], "laeq_day": [74, 58], "laeq_night": [70, 51]})
    close(
        sections(bare, measurements=heard, year=2024, out=first)[["edge_day", "edge_night"]], [[74, 70], [58, 51]], 0.05
    )
    later = sections(bare, previous=first, measurements=heard[:1].assign(laeq_day=72), year=2025)
    assert (later["basis"].tolist(), later["measured_year"].tolist()) == (["measured", "carried"], [2025, 2024])
    close(later["edge_day"], [72, 58], 0.05)
    for lacking in ({"measurements": heard[:1]}, {"previous": first, "measurements": heard[:1], "year": 2031}):
        with pytest.raises(gisnoise.InputError, match="day and night: b"):
            sections(bare, **lacking)


def test_the_national_file_s_columns(tmp_path):
    lon, lat = points((0, 30)).to_crs(6668).get_coordinates().iloc[0]
    (tmp_path / "souon2022.csv").write_text(
        "report_year, pref_code,jis_code,noise_measure_point_code,road1_name,longitude,latitude,distance_from_roadway,"
        f"measure_height,day_leq,night_leq\n2022,13,13112,7,一般国道246号,{lon},{lat},4.75,1.2,69,66\n",
        "utf-8-sig",
    )
    rows = at([(0, 8)], streets(1, name="国道246号"), measurements=tmp_path / "souon2022.csv")
    close(rows[["laeq_day", "laeq_night"]], [[69, 66]], 0.02)


def test_tiles_do_not_change_a_calibration():
    scene = {
        "roads": roads([(-900, 0), (900, 0)], [(0, -900), (0, 900)], section_id=["a", "b"]),
        "buildings": houses(*[house(x, y) for x in range(-800, 800, 25) if x for y in (10, 30)]),
        "measurements": sites((-690, 24), (8, 6), (6, 700), laeq_day=[58, 71, 66], vibration_day=[40, 45, 43]),
    }
    whole, tiled = (gisnoise.evaluate(**scene, settings={"tile_buildings": most}) for most in (1000, 20))
    assert int(run_values(tiled)["tiles"]) > 4
    close(*(result.buildings[["laeq_day", "vibration_day"]] for result in (whole, tiled)), 1e-6)
