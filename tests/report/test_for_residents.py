"""Addresses: the ends of sections, and a resident's sheet."""

from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from scenes import house, houses, layer, roads
from shapely import Point

import gisnoise
from gisnoise.report import explain, write_report
from gisnoise.report.explanation.finding import plain_address

PLACES = {
    ("北沢", 1): (0, 9),
    ("上北沢", 1): (40, 9),
    ("北沢", 2): (0, 79),
    ("北沢", 3): (-190, 20),
    ("北沢", 4): (190, 20),
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder, points = tmp_path_factory.mktemp("addresses"), layer([*map(Point, PLACES.values())]).to_crs(6668).geometry
    towns, numbers = zip(*PLACES, strict=True)
    table = {"市区町村名": "世田谷区", "大字・町名": towns, "丁目名": "十二丁目", "街区符号": 3, "住居番号": numbers}
    pd.DataFrame(table | {"代表点_経度": points.x, "代表点_緯度": points.y}).to_csv(
        folder / "a.csv", index=False, encoding="cp932"
    )
    homes = houses(
        house(0, 10),
        house(40, 10),
        house(0, 80),
        building_id=[*"abc"],
        storeys=[2, 8, 2],
        height=[7, 24, 7],
        use=["house", "apartment", "house"],
    )
    road = roads([(-200, 0), (200, 0)], name="$x$ <通り>", section_id="s", heavy_night=150)
    gisnoise.evaluate(
        roads=road,
        buildings=homes,
        addresses=folder / "a.csv",
        settings={"city_code": "131121"},
        year=2026,
        out=folder / "r.gpkg",
    )
    return folder / "r.gpkg"


@pytest.mark.parametrize("text", ["北沢十二丁目３番１号", "北沢12-3-1", "北沢 １２丁目3番地の1", "北沢12ー3−1"])
def test_an_address_however_it_is_written(text):
    assert plain_address(text) == "北沢12-3-1"


def test_a_floor_by_address_and_by_point(result, cli):
    rows = gisnoise.read_result(result).receivers.query("building_id == 'b' and height > 19 and height < 20")
    done = cli("explain", result, "--address", "東京都世田谷区上北沢12-3-1", "--floor", 7, "--lang", "ja")
    assert f"夜間: {rows['laeq_night'].max():.0f} dB (基準値 65)" in done.out and "7階" in done.out, done.err
    assert b"/Count 1 " in Path("resident.pdf").read_bytes()
    [at] = layer([Point(40, 14)]).to_crs(4326).geometry
    assert explain(result, at=(at.x, at.y), floor=7, lang="ja").splitlines()[1:] == done.out.splitlines()[1:-2]
    assert (
        explain(result, address="北沢12-3-1").splitlines()[1:] == explain(result, "a", resident=True).splitlines()[1:]
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--address", "北沢12-3-2"), "outside the evaluated belt"),
        (("--address", "12-3-1"), "not among"),
        (("--at", "35.66,139.66"), "longitude first"),
        (("--at", "139,35"), "within 5 m"),
        (("a", "--floor", 9), "1, 2"),
        ((), "in one way"),
    ],
)
def test_what_cannot_be_found(result, cli, arguments, words):
    done = cli("explain", result, *arguments)
    assert (done.status, words in done.err) == (2, True), done.err


def test_the_papers_to_hand_in(result, tmp_path):
    write_report(result, tmp_path, lang="ja")
    row = pd.read_csv(tmp_path / "sections.csv").iloc[0]
    assert (row["始点"], row["終点"]) == ("世田谷区北沢十二丁目3番3号", "世田谷区北沢十二丁目3番4号")
    total, national = gisnoise.read_result(result).sections.iloc[0], pd.read_csv(tmp_path / "eval.csv").iloc[0]
    assert national.iloc[:4].tolist() == [2026, 13, 13112, "s"]
    assert national["prox_eval_house_num"] + national["nonprox_eval_house_num"] == total["dwellings"]
    assert national["prox_day_below_std_house_num"] == total["proximity_dwellings_day_met"] > 0
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert all(sheet.print_area and sheet.print_title_rows for sheet in book)
    assert [cell.value for sheet in book for row in sheet for cell in row if "_" in str(cell.value)] == []
    assert b"/Count 1 " in (tmp_path / "map_sections.pdf").read_bytes()


def test_setagaya_s_own_address_points(shared, setagaya, tmp_path):
    table, out = shared / "households" / "addresses_setagaya.csv", tmp_path / "r.gpkg"
    buildings, rows = gisnoise.evaluate(**setagaya, addresses=table, out=out).buildings, pd.read_csv(table)
    points = gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(rows["代表点_経度"], rows["代表点_緯度"], crs=6668))
    inside = points.to_crs(buildings.crs).sjoin(buildings[buildings["dwellings"] > 0], predicate="within")
    for _, row in inside.sample(4, random_state=1).iterrows():
        address = f"{row['大字・町名']}{row['丁目名']}{row['街区符号']}番{row['住居番号']}号"
        assert f"Night: {row['laeq_night']:.0f} dB" in explain(out, address=address)
