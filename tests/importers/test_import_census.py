"""The traffic census, from the ministry's own files. Expected figures are those of the data's README, or plain sums."""

import csv
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scenes import close, flags, run_values

import gisnoise
from gisnoise import importers
from gisnoise.importers.job import facts

KANNANA = "13403180130"


@pytest.fixture(scope="module")
def census(shared):
    return shared / "census-r3"


@pytest.fixture(scope="module")
def tokyo(census, tmp_path_factory):
    out = tmp_path_factory.mktemp("tokyo") / "roads.gpkg"
    importers.census(hourly=census / "zkntrf13.csv", sections=census / "sections_tokyo_west.geojson", out=out)
    return read(out)


def read(path, layer="roads"):
    return gpd.read_file(path, layer=layer).set_index("section_id", drop=False).rename_axis(None)


def rows_of(path):
    with path.open(encoding="cp932", newline="") as file:
        return list(csv.reader(file))


def save(rows, name):
    with Path(name).open("w", encoding="cp932", newline="") as file:
        csv.writer(file).writerows(rows)
    return name


def daily(roads, vehicle):
    return 16 * roads[f"{vehicle}_day"] + 8 * roads[f"{vehicle}_night"]


def lines_for(ids):
    shapes = [shapely.LineString([(130.3, 33 + k / 5000), (130.301, 33 + k / 5000)]) for k in range(len(ids))]
    return gpd.GeoDataFrame({"section_id": ids}, geometry=shapes, crs=6668)


def test_fukuoka_from_the_downloads_to_a_result(cli, census, unpacked):
    tables = ["--table", census / "kasyo40.csv", "--hourly", census / "zkntrf40.csv"]
    done = cli(
        "import", "census", *tables, "--sections", census / "sections_fukuoka_sawara.geojson", "--out", "道路.gpkg"
    )
    assert (done.status, "periods_from_profile" in done.out) == (0, True)
    road = read("道路.gpkg").loc["40302020120"]
    assert (road["lanes"], road["width"], road["speed"], road["road_class"]) == (4, 20.5, 50, "national")
    close(daily(road, "light") + daily(road, "heavy"), 33_418, 1e-6)
    assert np.isnan(road["light_23"]) and road["light_07"] > 0

    town = unpacked("fukuoka/fukuoka.gpkg.gz")
    assert cli("evaluate", "--roads", "道路.gpkg", "--buildings", town, "--zoning", town, "--out", "r.gpkg").status == 0
    section = gisnoise.read_result("r.gpkg").sections.set_index("section_id").loc["40302020120"]
    assert section["dwellings"] > 0
    assert {"periods_from_profile", "traffic_not_observed"} <= flags(section)
    close(section["length_km"], 1.1, 0.1)  # 区間延長
    assert cli("import", "census", *tables, "--sections", "道路.gpkg", "--out", "r.gpkg").status == 2


@pytest.mark.parametrize("with_hours", [False, True])
def test_every_section_of_a_prefecture_keeps_its_daily_totals(census, tmp_path, with_hours):
    table = rows_of(census / "kasyo40.csv")[1:]
    hourly = census / "zkntrf40.csv" if with_hours else None
    lines, out = lines_for([row[0] for row in table] + ["40999999999"]), tmp_path / "r.gpkg"
    run = importers.census(table=census / "kasyo40.csv", hourly=hourly, sections=lines, out=out)
    assert (run["read.roads.written"], run["flagged.roads.no_traffic"]) == (str(4373 - 233), "233")
    assert run["read.roads.periods_counted"] == ("576" if with_hours else "0")
    assert run["listed.roads.no_match"] == "40999999999"
    assert "flagged.roads.hourly_mismatch" not in run
    assert len(read(out, "unmatched")) == 234
    roads, counted = read(out), [row for row in table if row[61]]
    close(daily(roads, "light"), [row[59] for row in counted], 1e-6)
    close(daily(roads, "heavy"), [row[60] for row in counted], 1e-6)


def test_the_hourly_table_alone(tokyo):
    names = {"light_day": "day_small_16h", "heavy_day": "day_large_16h", "light_night": "night_small_8h"}
    road = tokyo.loc[KANNANA]
    close(road[[*names, "heavy_night"]] * [16, 16, 8, 8], [41_489, 6_959, 6_806, 1_827], 1e-6)
    assert flags(road) == set()
    counted = tokyo[tokyo["hourly_hours"] == 24]
    assert (len(tokyo), len(counted)) == (81, 42)
    for ours, theirs in names.items():
        close(counted[ours] * (16 if "day" in ours else 8), counted[theirs], 1e-6)
    close(daily(tokyo, "light") + daily(tokyo, "heavy"), tokyo["up_total_24h"] + tokyo["down_total_24h"], 1e-6)


def test_the_profile_is_what_the_24_hour_counts_give(census):
    rows = [row for name in ("zkntrf13.csv", "zkntrf40.csv") for row in rows_of(census / name)[1:] if row[30].strip()]
    for kind, classes in (("expressway", "12"), ("ordinary", "34567")):
        for vehicle, code in (("light", "1"), ("heavy", "2")):
            hours = np.array([row[11:35] for row in rows if row[2] in classes and row[10] == code], float).sum(axis=0)
            expected = hours[12:].sum() / hours[:12].sum(), hours[[12, 13, 14, 23]].sum() / hours[12:].sum()
            close(list(facts()["profile"][kind][vehicle].values()), expected, 0.0005)


def test_a_12_hour_count_with_no_daily_total_is_flagged(census, tmp_path):
    lines = gpd.read_file(census / "sections_tokyo_west.geojson").drop(columns="up_total_24h")
    importers.census(hourly=census / "zkntrf13.csv", sections=lines, out=tmp_path / "r.gpkg")
    road = read(tmp_path / "r.gpkg").loc["13403180070"]
    assert flags(road) == {"night_from_profile"}
    close(daily(road, "light"), (12_684 + 12_763) * 1.391, 1e-6)


def test_lost_zeros_and_a_zip_of_both_tables(cli, census):
    header, *rows = rows_of(census / "kasyo40.csv")
    row = next(row for row in rows if row[0] == "40302020120")
    with zipfile.ZipFile("センサス.zip", "w") as archive:
        archive.write(save([header, ["1302020120", *row[1:]]], "k.csv"), "北海道/kasyo01.csv")
        archive.write(census / "zkntrf40.csv", "北海道/zkntrf01.csv")
    run = importers.census(table="センサス.zip", hourly="センサス.zip", sections=lines_for([1302020120]), out="r.gpkg")
    assert list(read("r.gpkg").index) == ["01302020120"]
    assert (run["repaired.roads.zeros_restored"], run["kind"]) == ("1", "import")


def test_hours_of_another_year_are_not_used(cli, census):
    header, *rows = rows_of(census / "zkntrf40.csv")
    unit = [[*row[:11], "9000", *row[12:]] for row in rows if row[:2] == ["40130", "10370"]]
    lines = lines_for(["40302020120"])
    importers.census(table=census / "kasyo40.csv", hourly=save([header, *unit], "z.csv"), sections=lines, out="r.gpkg")
    roads = read("r.gpkg")
    assert "hourly_mismatch" in flags(roads.iloc[0]) and "light_07" not in roads
    close(daily(roads, "light"), 31_458, 1e-6)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({}, "--table"),
        ({"hourly": "zkntrf40.csv"}, "unit_pref"),
        ({"table": "zkntrf40.csv"}, "交通調査基本区間番号"),
        ({"table": "kasyo40.csv"}, "no road is in the table"),
    ],
)
def test_tables_that_cannot_be_joined(census, tmp_path, tables, words):
    given = {name: census / file for name, file in tables.items()}
    with pytest.raises(gisnoise.InputError, match=words):
        importers.census(**given, sections=lines_for([KANNANA]), out=tmp_path / "r.gpkg")
    assert not list(tmp_path.iterdir())


def test_two_carriageways_agree_with_one_centreline(census, setagaya, tmp_path):
    pair = gpd.read_file(setagaya["buildings"].rpartition(":")[0], layer="census_sections").assign(width=25.0)
    assert shapely.get_num_geometries(pair.geometry[0]) == 2
    importers.census(hourly=census / "zkntrf13.csv", sections=pair, out=tmp_path / "r.gpkg")
    results = [gisnoise.evaluate(**setagaya | roads) for roads in ({}, {"roads": tmp_path / "r.gpkg"})]
    one, two = (result.buildings.set_index("building_id") for result in results)
    beyond = one.index[(one["distance_m"] > 15) & one["laeq_day"].notna()]
    for level in ("laeq_day", "laeq_night"):
        agree = (two[level].reindex(beyond) - one[level][beyond]).abs() <= 1
        assert len(agree) > 300 and agree.mean() >= 0.95
    assert run_values(results[1])["read.roads.features"] == "1"


@pytest.mark.parametrize("name", ["13403180170", "40302020160"])
def test_a_line_drawn_out_and_back_is_as_loud_as_one_drawn_once(census, name):
    lines = pd.concat(gpd.read_file(path)[["section_id", "geometry"]] for path in census.glob("sections_*.geojson"))
    line = lines[lines["section_id"] == name].to_crs(6677 if name.startswith("13") else 6670)
    traffic = {
        "lanes": 4,
        "width": 25,
        "speed": 50,
        "light_day": 900,
        "heavy_day": 90,
        "light_night": 90,
        "heavy_night": 9,
    }
    drawn = shapely.get_coordinates(line.geometry.to_numpy())
    turn = np.hypot(*(drawn - drawn[0]).T).argmax()
    out, back = shapely.LineString(drawn[: turn + 1]), shapely.LineString(drawn[turn:])
    steps = shapely.line_interpolate_point(out, np.linspace(0, 1, 60), normalized=True)
    middle = shapely.LineString(shapely.get_coordinates(shapely.centroid(shapely.shortest_line(steps, back))))
    beside = [
        middle.offset_curve(side).interpolate(at, normalized=True) for side in (-40, 40) for at in (0.3, 0.5, 0.7)
    ]
    receivers = gpd.GeoDataFrame(geometry=beside, crs=line.crs)
    twice, once = (
        gisnoise.evaluate(roads=roads.assign(**traffic), receivers=receivers).receivers["laeq_day"]
        for roads in (line, line.set_geometry([middle], crs=line.crs))
    )
    close(twice, once, 0.3)
