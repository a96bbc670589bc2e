"""The plugin's other algorithms, each against the engine's own command."""

import html
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from plugin_driver import engine_command, shell_script
from pyproj import Transformer
from scenes import X0, Y0, house, houses, layer, roads, run_values, walls

import gisnoise
from gisnoise import importers
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.write.palette import LEVEL_COLOURS


@pytest.fixture
def results(tmp_path):
    """Two houses, before and after a barrier."""
    homes = houses(house(0, 10), house(0, -20), building_id=["-1", "b"])
    gisnoise.evaluate(roads=roads(), buildings=homes, out=tmp_path / "before.gpkg")
    gisnoise.evaluate(
        roads=roads(), buildings=homes, barriers=walls([(-99, 6), (99, 6)], height=5), out=tmp_path / "after.gpkg"
    )
    return tmp_path / "before.gpkg", tmp_path / "after.gpkg"


def test_the_map_is_the_command_s_with_an_extent_in_another_crs(plugin, cli, street, tmp_path):
    box = (X0 - 62, Y0 - 42, X0 + 62, Y0 + 62)
    west, south, east, north = Transformer.from_crs(roads().crs, 4326, always_xy=True).transform_bounds(*box)
    own = {"CELL": 5, "HEIGHT": 4, "EXTENT": f"{west},{east},{south},{north} [EPSG:4326]", "OUTPUT": tmp_path / "m.tif"}
    seen = plugin("drawn", name="map", parameters=street | own, picture=tmp_path / "m.png")
    scene = ("--roads", street["ROADS"], "--buildings", street["BUILDINGS"], "--extent", ",".join(map(str, box)))
    assert cli("map", *scene, "--cell", 5, "--height", 4, "--out", "expected.tif").status == 0
    with rasterio.open(tmp_path / "m.tif") as ours, rasterio.open(tmp_path / "expected.tif") as expected:
        assert ours.bounds == expected.bounds
        np.testing.assert_array_equal(ours.read(), expected.read())
    assert seen["groups"] == {
        "m": {"Contours, day": True, "Contours, night": False, "LAeq, day": False, "LAeq, night": False}
    }
    assert seen["bands"] == {"LAeq, day": [1], "LAeq, night": [2]}
    assert len(set(LEVEL_COLOURS) & set(seen["colours"])) >= 3


def test_the_report_keeps_a_title_as_text(plugin, results, tmp_path):
    title, folder = "--out=$(x) <b>令和", tmp_path / "new" / "報告"
    log = plugin.run(
        "report", RESULT=f"{results[0]}|layername=summary", TITLE=title, CREDITS="-one\ntwo", OUTPUT=folder
    )
    page = Path(log["results"]["PAGE"]).read_text("utf-8")
    assert html.escape(title) in page
    assert "-one" in page
    assert (folder / "tables.xlsx").exists()


def test_a_cancelled_report_is_removed_and_other_files_are_not(plugin, results, tmp_path):
    folder = tmp_path / "documents"
    folder.mkdir()
    # The engine writes all of the report and then seems to go on, while another program saves a file there.
    wait = f"echo 1 > {folder}/mine.csv; printf 'progress\\t0\\tlate\\n'; sleep 600"
    shell_script(plugin.engine, engine_command(), f'[ "$1" = --version ] || {{ {wait}; }}')
    log = plugin(
        "cancelled", name="report", parameters={"RESULT": results[0], "OUTPUT": folder}, step="late", folder=folder
    )
    assert {"index.html", "tables.xlsx", "map_day.png"} <= set(log["during"]["files"])
    assert [path.name for path in folder.iterdir()] == ["mine.csv"]
    assert log["alive"] == []


def test_explain_takes_the_selected_building(plugin, results, tmp_path):
    seen = plugin("selected_building", result=results[1], building_id="-1", out=tmp_path / "e.png")
    assert "Select exactly one building" in seen["unselected"]["error"]
    page = Path(seen["selected"]["results"]["PAGE"]).read_text("utf-8")
    level = gisnoise.read_result(results[1]).buildings["laeq_day"][0]
    assert any(abs(float(number) - level) <= 0.05 for number in re.findall(r"\d+\.\d+", page))
    assert (tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "e.png").as_uri() in page
    assert plugin.run("explain", RESULT=results[1], BUILDING_ID="b")["results"]["OUTPUT"] is None


def test_a_click_explains_a_building_and_two_runs_have_different_names(plugin, street, tmp_path):
    seen = plugin("clicked", parameters=street, x=X0, y=Y0 + 14, folder=tmp_path)
    assert ("Buildings" in seen["groups"]["去年"], "Buildings (今年)" in seen["groups"]["今年"]) == (True, True)
    assert seen["shown"] == [VERDICTS[gisnoise.read_result(tmp_path / "今年.gpkg").buildings["verdict"][0]].ja, "住宅"]
    assert (tmp_path / "sheet.png").stat().st_size > 20_000


def test_the_form_saves_a_project_that_remedies_opens(plugin, street, tmp_path):
    roads(heavy_night=150).to_file(street["ROADS"])
    saving = street | {"METHOD": "ray", "SAVE_PROJECT": tmp_path / "p.toml"}
    opening = {
        "PROJECT": tmp_path / "p.toml",
        "BASELINE": street["OUTPUT"],
        "BUDGET_KM": 9,
        "OUTPUT": tmp_path / "plan.gpkg",
    }
    seen = plugin("algorithms", runs=[("evaluate", saving), ("remedies", opening)])
    assert [log.get("error") for log in seen["logs"]] == [None, None]
    assert 'roads = "roads.gpkg' in (tmp_path / "p.toml").read_text("utf-8")
    run = dict(gpd.read_file(tmp_path / "plan.gpkg", layer="run").to_numpy())
    assert (run["method"], int(run["dwellings_gained"]) > 0) == ("ray", True)


def test_compare(plugin, cli, results, tmp_path):
    given = {"BEFORE": results[0], "AFTER": results[1], "OUTPUT": tmp_path / "d.gpkg"}
    seen = plugin("algorithms", runs=[("compare", given | {"AFTER": results[0]}), ("compare", given)])
    same, log = seen["logs"]
    assert "Choose two results" in same["error"]
    assert Path(log["results"]["PAGE"]).is_file()
    assert list(seen["groups"]["d"]) == ["Sections", "Buildings", "Summary", "Changes of class"]
    assert cli("compare", *results, "--out", "expected.gpkg").status == 0
    pd.testing.assert_frame_equal(*(gpd.read_file(name, layer="buildings") for name in ("d.gpkg", "expected.gpkg")))


def test_the_importers_of_public_data(plugin, shared, tmp_path):
    census, base_map = shared / "census-r3", shared / "gsi-fgd"
    table, hourly, lines = (
        census / name for name in ("kasyo40.csv", "zkntrf40.csv", "sections_fukuoka_sawara.geojson")
    )
    city, dem = shared / "plateau-citygml" / "tokyo-2020", base_map / "FG-GML-5238-74-00-DEM5A-20161001.xml"
    osm = sorted((shared / "osm-raw").iterdir())
    expected = tmp_path / "expected"
    importers.osm(osm, out=expected / "osm.gpkg")
    gpd.read_file(expected / "osm.gpkg", layer="roads")[["lanes", "road_class", "geometry"]].to_file(
        tmp_path / "plain.gpkg"
    )
    runs = {
        "census.gpkg": ("importcensus", {"SECTIONS": lines, "TABLE": [table], "HOURLY": [hourly]}),
        "plateau.gpkg": ("importplateau", {"FOLDER": city}),
        "fgd.gpkg": ("importfgd", {"FILES": [base_map / "BldA_excerpt.xml"]}),
        "osm.gpkg": ("importosm", {"FILES": osm}),
        "structures.gpkg": ("importstructures", {"FILES": osm, "ROADS": tmp_path / "plain.gpkg"}),
        "dem.tif": ("importdem", {"FILES": [dem]}),
    }
    seen = plugin(
        "algorithms", runs=[(name, given | {"OUTPUT": tmp_path / out}) for out, (name, given) in runs.items()]
    )
    assert [log.get("error") for log in seen["logs"]] == [None] * len(runs)
    assert seen["groups"]["dem"] == {"Terrain (DEM)": True}

    importers.census(sections=lines, table=table, hourly=hourly, out=expected / "census.gpkg")
    importers.plateau(city, out=expected / "plateau.gpkg")
    importers.fgd(base_map / "BldA_excerpt.xml", out=expected / "fgd.gpkg")
    importers.structures(osm, roads=tmp_path / "plain.gpkg", out=expected / "structures.gpkg")
    for name in ("census", "plateau", "fgd", "osm", "structures"):
        role = "buildings" if name in ("plateau", "fgd") else "roads"
        assert any(title.startswith(role.title()) for title in seen["groups"][name])
        pd.testing.assert_frame_equal(*(gpd.read_file(at / f"{name}.gpkg", layer=role) for at in (tmp_path, expected)))


def test_households_a_boundary_and_measurements_reach_the_engine(plugin, tmp_path):
    roads(section_id="a").to_file(tmp_path / "r.gpkg")
    houses(*[house(x, y, 20, 14) for y in (10, 35) for x in (0, 40)], use="apartment").to_file(tmp_path / "h.gpkg")
    layer([shapely.box(-10, 10, 50, 49)], SETAI=[36]).to_file(tmp_path / "areas.gpkg")
    layer([shapely.box(-50, 0, 20, 99)], name="西区").to_file(tmp_path / "ward.gpkg")
    (tmp_path / "sites.csv").write_text("section_id,laeq_day\na,70\n")
    files = {"ROADS": "r.gpkg", "BUILDINGS": "h.gpkg", "HOUSEHOLDS": "areas.gpkg", "BOUNDARY": "ward.gpkg"}
    scene = {name: tmp_path / file for name, file in files.items()}
    runs = [
        (
            "evaluate",
            scene | {"MEASUREMENT_TABLE": tmp_path / "sites.csv", "YEAR": 2024, "OUTPUT": tmp_path / "1.gpkg"},
        ),
        ("evaluate", scene | {"PREVIOUS": tmp_path / "1.gpkg", "YEAR": 2025, "OUTPUT": tmp_path / "2.gpkg"}),
        ("evaluate", scene | {"BASELINE": tmp_path / "1.gpkg", "OUTPUT": tmp_path / "3.gpkg"}),
        ("trend", {"RESULTS": [tmp_path / "1.gpkg", tmp_path / "2.gpkg"], "OUTPUT": tmp_path / "trend"}),
    ]
    assert [log.get("error") for log in plugin("algorithms", runs=runs)["logs"]] == [None] * 4
    assert round(gisnoise.read_result(tmp_path / "3.gpkg").sections["edge_day"][0]) == 70
    assert "2025" in (tmp_path / "trend" / "trend_years.csv").read_text("utf-8")
    row = gisnoise.read_result(tmp_path / "2.gpkg").sections.iloc[0]
    assert (row["dwellings"], row["basis"], row["measured_year"], round(row["edge_day"])) == (18, "carried", 2024, 70)


def test_a_table_and_households_are_joined_by_picked_columns_and_the_credit_is_kept(plugin, tmp_path):
    roads([(-500, 0), (500, 0)], [(-500, 900), (500, 900)], NO=["a", "b"], speed=None).to_file(tmp_path / "lines.gpkg")
    with pd.ExcelWriter(tmp_path / "表.xlsx") as book:
        for sheet, speed in {"去年": 30, "今年": 60}.items():
            pd.DataFrame({"区間番号": ["a"], "V": speed, "車線数": 2}).to_excel(book, sheet_name=sheet, index=False)
    blocks = [house(x, y, 20, 20) for y in (10, 40) for x in (0, 40)]
    houses(*blocks, use="apartment").to_file(tmp_path / "homes.gpkg")
    layer([shapely.box(-10, 10, 50, 60)], N=[36]).to_file(tmp_path / "areas.gpkg")
    table = {"ROADS": tmp_path / "lines.gpkg", "SECTION_ID": "NO", "TABLE": tmp_path / "表.xlsx", "SHEET": "今年"}
    households = {"AREAS": tmp_path / "areas.gpkg", "HOUSEHOLDS": "N", "BUILDINGS": tmp_path / "homes.gpkg"}
    filtered = f"{tmp_path / 'b.gpkg'}|layername=buildings|subset=fid = 2"
    again = {"ROADS": f"{tmp_path / 'r.gpkg'}|layername=roads|subset=lanes = 2", "SECTION_ID": None}
    runs = [
        ("importtable", table | {"FIELDS": "table.speed=V", "OUTPUT": tmp_path / "r.gpkg"}),
        ("importhouseholds", households | {"OUTPUT": tmp_path / "b.gpkg"}),
        ("evaluate", {"ROADS": tmp_path / "r.gpkg", "BUILDINGS": filtered, "OUTPUT": tmp_path / "result.gpkg"}),
        ("importtable", table | again | {"OUTPUT": tmp_path / "again.gpkg"}),
    ]
    logs = plugin("algorithms", runs=runs)["logs"]
    assert [log.get("error") for log in logs] == [None] * 4
    assert "such as those with no traffic" in logs[3]["warnings"][-1]
    assert gpd.read_file(tmp_path / "r.gpkg", layer="roads")["speed"].tolist() == [60]
    result = gisnoise.read_result(tmp_path / "result.gpkg")
    assert result.buildings["dwellings"].tolist() == [9]
    assert "国勢調査" in run_values(result)["input.buildings.credit"]
