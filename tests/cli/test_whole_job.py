"""From a folder of downloads to a report, and the headline."""

import shutil
import tomllib
from pathlib import Path

import pytest
from scenes import close, house, houses, roads, run_values

import gisnoise

FUKUOKA = (
    "fukuoka/fukuoka.gpkg.gz",
    *(f"census-r3/{name}" for name in ("kasyo40.csv", "zkntrf40.csv", "sections_fukuoka_sawara.geojson")),
    *(f"households/{name}" for name in ("small_areas_fukuoka.gpkg", "wards_n03.gpkg")),
)


def test_fukuoka_in_two_commands(cli, shared):
    Path("福岡").mkdir()
    for name in FUKUOKA:
        shutil.copy(shared / name, "福岡")
    done = cli("init", "福岡")
    assert (done.status, "Measurements: your own sheet" in done.out, "needed" in done.out) == (0, True, False), done.out
    project = tomllib.loads(Path("福岡/gisnoise.toml").read_text("utf-8"))
    assert set(project["inputs"]) == {"buildings", "zoning", "road_edges", "households"}  # the wards are Tokyo's
    assert set(project["downloads"]) == {"census_sections", "census_table", "census_hourly"}
    done = cli("run", "福岡/gisnoise.toml")
    assert (done.status, "1. Some sections have no measurement" in done.out) == (0, True), done.err
    assert 'id="doubts"' in Path("福岡/report/index.html").read_text("utf-8")
    sections = gisnoise.read_result("福岡/result.gpkg").sections
    assert sections["start_place"][sections["dwellings"] > 100].notna().any()


@pytest.mark.slow
def test_only_what_changed_is_imported_again(cli):
    roads(section_id="a", speed=30).to_file("線.shp")
    houses(house(0, 10)).to_crs(4326).to_file("x.geojson")
    Path("notes.txt").write_text("hello")
    Path("t.csv").write_text("区間番号,速度,走行状態\na,50,定常\n", "cp932")
    assert "not recognised: notes.txt" in cli("init", ".").out

    def evaluated():
        done = cli("evaluate", "gisnoise.toml")
        return "table.gpkg" in done.out, gisnoise.read_result("result.gpkg").buildings["laeq_day"][0]

    (first, slow), (again, _) = evaluated(), evaluated()
    Path("t.csv").write_text("区間番号,速度,走行状態\na,100,定常\n", "cp932")
    changed, fast = evaluated()
    assert (first, again, changed) == (True, False, True)
    close(fast - slow, 6.02, 0.01)


def test_an_assumption_s_weight_is_the_dwellings_that_it_could_turn():
    """Two houses beyond the 近接空間, with no zoning, and a measurement. Both would fail as type A."""
    scene = {
        "roads": roads(measured_day=69, measured_night=60),
        "buildings": houses(house(0, 22), house(90, 22), dwellings=1),
    }
    result = gisnoise.evaluate(**scene)
    assert result.buildings["excess_day"].between(-4, 0).all()
    assert {key: value for key, value in run_values(result).items() if "doubt" in key} == {
        "doubt.zone_assumed": "-100.00,0.00"
    }
