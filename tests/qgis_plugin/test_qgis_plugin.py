"""The plugin in a real QGIS: installed from its zip, and run through Processing."""

import re
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from plugin_driver import engine_command, shell_script
from scenes import STRAIGHT, house, houses, points, roads, run_values

import gisnoise
from gisnoise.project.settings import Settings
from gisnoise.write.palette import LEVEL_COLOURS, VERDICT_COLOURS

JAPANESE = re.compile("[ぁ-ん゠-ヿ一-鿿]")


def assert_same(path, expected, layers=("buildings", "receivers", "sections", "summary")):
    result = gisnoise.read_result(path)
    for name in layers:
        pd.testing.assert_frame_equal(result[name], expected[name], check_exact=True)


def test_the_dialog_gives_the_command_s_numbers_styled_and_grouped(plugin, town, town_project, tmp_path):
    layers = {path.stem: path for path in town_project.parent.glob("*.geojson")}
    out = tmp_path / "-評価 & 結果.gpkg"
    plugin.language = "ja"
    # What QGIS for Windows sets. None of it may reach the engine.
    plugin.environment = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "GDAL_DATA"), tmp_path) | {
        "PROJ_LIB": "/usr/share/proj"
    }
    shell_script(plugin.engine, f'[ -z "$PYTHONHOME$PYTHONPATH$GDAL_DATA$PROJ_LIB" ] && exec {engine_command()}')
    seen = plugin("through_the_dialog", layers=layers, out=out, folder=tmp_path)
    assert_same(out, town)
    assert run_values(gisnoise.read_result(out))["input.roads.sha256"] == run_values(town)["input.roads.sha256"]
    assert seen["results"]["COMPLIANCE_RATE"] == town.summary["compliance_rate"][0]
    shown = {"受音点": False, "遮音壁": True, "評価区間": True, "建物": True, "集計": True, "計算条件の記録": True}
    assert seen["groups"] == {"-評価 & 結果": shown}
    assert {VERDICT_COLOURS[name] for name in town.buildings["verdict"].dropna()} <= set(seen["colours"])
    assert len(set(LEVEL_COLOURS) & set(seen["night"])) >= 4


@pytest.mark.parametrize("language", ["en", "ja"])
def test_every_form_opens_in_the_user_s_language_with_the_engine_s_defaults(plugin, language):
    plugin.language = language
    seen = plugin("forms")
    assert seen["unloaded"]
    for form in seen["forms"].values():
        assert bool(JAPANESE.search(form["texts"][0])) == (language == "ja")
        assert language == "en" or all(JAPANESE.search(text) for text in form["texts"] + form["labels"])
    values = seen["forms"]["map"]["values"] | seen["forms"]["evaluate"]["values"]
    for name, default in Settings().model_dump().items():
        assert values.get(name.upper(), default) == default, name
    assert {"METHOD", "DEFAULT_ZONE"} <= values.keys() and seen["forms"]["evaluate"]["boxes"] < 50


def test_settings_reach_the_engine_and_progress_comes_back(plugin, street):
    given = {"METHOD": "block-average", "RESIDUAL_DAY": 47.5, "VIBRATION": False, "RESIDUAL_NIGHT": 0}
    log = plugin.run("evaluate", **street, **given, SETTINGS="default_zone=C\n\nzones.準工業地域=B", THREADS=1)
    settings = {name.lower(): value for name, value in given.items()} | {"default_zone": "C"}
    assert_same(
        street["OUTPUT"], gisnoise.evaluate(roads=street["ROADS"], buildings=street["BUILDINGS"], settings=settings)
    )
    assert "Calculating levels" in log["steps"]
    assert max(log["progress"]) == 100
    assert any("zone_assumed" in line for line in log["console"])


def test_the_engine_gets_layers_as_qgis_has_them_and_not_as_their_files_do(plugin, tmp_path):
    road, homes = roads(speed=60), houses(house(0, 10), house(0, 30), house(40, 10)).assign(key=["a", "b", "c"])
    x, y = road.geometry[0].centroid.coords[0]
    lines = [shapely.LineString([(x - 50, y + 7), (x + 50, y + 7)]), shapely.LineString([(x, y + 8), (x + 9, y + 8)])]
    walls = gpd.GeoDataFrame({"height": [2, 9]}, geometry=lines, crs=road.crs)
    zones = gpd.GeoDataFrame({"用途地域": ["商業地域"]}, geometry=[road.geometry[0].buffer(99)], crs=road.crs)
    files = {name: tmp_path / f"{name}.gpkg" for name in ("roads", "buildings", "barriers")}
    files |= {"zoning": tmp_path / "zoning.shp", "counts": tmp_path / "counts.csv"}
    stored = road.assign(speed=30, half=road["lanes"] // 2, lanes=8)
    stored.set_crs(6676, allow_override=True).to_file(files["roads"])
    homes.assign(kept=[0, 1, 1]).to_file(files["buildings"])
    walls.to_file(files["barriers"])
    zones.to_file(files["zoning"], encoding="cp932")
    files["zoning"].with_suffix(".cpg").write_text("ISO-8859-1")
    files["counts"].write_text("key,戸数\nb,3\nc,5\n", "utf-8")

    log = plugin("as_qgis_has_them", **files, out=tmp_path / "r.gpkg")
    assert "error" not in log, log["error"]
    kept = homes[1:].assign(dwellings=[3, 5]).set_axis([2, 3])  # the IDs that QGIS shows
    expected = gisnoise.evaluate(roads=road.set_axis([1]), buildings=kept, zoning=zones, barriers=walls[:1])
    assert_same(tmp_path / "r.gpkg", expected)
    assert log["warnings"] == [
        "道路: features used: 1 (with unsaved edits, CRS set to EPSG:6677)",
        "建物: features used: 2 (filtered)",
        "遮音壁: features used: 1 (selected features only)",
    ]
    assert gpd.read_file(files["roads"])["speed"].tolist() == [30]


def test_a_scratch_layer_with_curves_invalid_shapes_and_an_unsaved_feature(plugin, street):
    x, y = roads().geometry[0].centroid.coords[0]
    tower = f"CURVEPOLYGON(CIRCULARSTRING({x} {y + 20},{x + 10} {y + 20},{x} {y + 20}))"
    bow_tie = shapely.Polygon(np.array([(30, 10), (45, 25), (45, 10), (30, 25)]) + np.array([x, y]))
    shapes = [tower, bow_tie.wkt, houses(house(-30, 10)).geometry[0].wkt]
    log = plugin("scratch_layers", roads=street["ROADS"], shapes=shapes, out=street["OUTPUT"])
    assert "error" not in log, log["error"]
    rows = gisnoise.read_result(street["OUTPUT"]).buildings
    assert rows["building_id"].tolist() == ["1", "2", "3"]
    assert rows["height"].tolist() == [6.5] * 3
    assert rows.area[:2].tolist() == pytest.approx([25 * np.pi, 112.5], rel=0.001)
    assert any("geometry_repaired" in line for line in log["console"])


def test_a_dem_has_the_crs_and_no_data_value_set_in_qgis(plugin, street, tmp_path):
    x, y = roads().geometry[0].centroid.coords[0]
    cells = np.full((100, 100), 12, "float32")
    cells[:46] = 300
    grid = {"width": 100, "height": 100, "count": 1, "transform": rasterio.Affine(5, 0, x - 250, 0, -5, y + 250)}
    with rasterio.open(tmp_path / "dem.tif", "w", crs="EPSG:6676", dtype="float32", **grid) as raster:
        raster.write(cells, 1)
    log = plugin("relabelled_terrain", parameters=street, terrain=tmp_path / "dem.tif", no_data=300)
    assert "error" not in log, log["error"]
    assert gisnoise.read_result(street["OUTPUT"]).buildings["ground_m"].tolist() == [12, 12]


def test_bad_input_is_named_as_the_user_knows_it(plugin, street, tmp_path):
    plugin.language = "ja"
    roads(STRAIGHT, STRAIGHT)[["geometry"]].assign(lanes=[2, 99]).to_file(tmp_path / "県道.shp")
    roads().drop(columns="lanes").to_file(tmp_path / "bare.gpkg")
    runs = [("check", street | {"ROADS": tmp_path / name}) for name in ("県道.shp", "bare.gpkg", "roads.gpkg")]
    lanes, column, fine = plugin("algorithms", runs=runs)["logs"]
    assert lanes["error"].startswith("県道 の地物 1: 列 lanes が「99」")
    assert "この画面では、--field は詳細パラメータ" in column["error"]
    assert fine["console"][-1] == "この入力で評価できます。"
    assert not street["OUTPUT"].exists()


def test_garbled_headings_are_pointed_out(plugin, street, tmp_path):
    houses(house(0, 10), 戸数=4).to_file(tmp_path / "b.shp", encoding="cp932")
    (tmp_path / "b.cpg").write_text("UTF-8")
    [warning] = plugin.run("check", **street | {"BUILDINGS": tmp_path / "b.shp"})["warnings"]
    assert warning.startswith("b: garbled column names")


def test_neither_an_input_nor_an_open_result_is_replaced(plugin, street, tmp_path):
    gisnoise.evaluate(roads=roads(), buildings=houses(house(0, 10)), out=street["OUTPUT"])
    earlier = shutil.copy(street["OUTPUT"], tmp_path / "earlier.gpkg")
    before = earlier.read_bytes()
    # With a filter the engine sees only a copy, and would take the file for a result that it may replace.
    from_result = {"BUILDINGS": f"{earlier}|layername=buildings|subset=height > 0", "OUTPUT": earlier}
    runs = [("evaluate", street | from_result), ("evaluate", street)]
    an_input, shown = plugin("algorithms", runs=runs, opened=[f"{street['OUTPUT']}|layername=sections"])["logs"]
    assert "is one of the inputs" in an_input["error"]
    assert "is open in this project" in shown["error"]
    assert earlier.read_bytes() == before
    assert len(gisnoise.read_result(street["OUTPUT"]).buildings) == 1


def test_cancelling_leaves_no_process_and_no_partial_file(plugin, street, tmp_path):
    gisnoise.evaluate(roads=roads(), receivers=points((0, 9)), out=street["OUTPUT"])
    (tmp_path / ".gisnoise-another-run").mkdir()
    before = {path: path.is_dir() or path.read_bytes() for path in tmp_path.iterdir()}
    # The engine is a grandchild, as under a venv's launcher on Windows, and has yet to compile, so that it cannot finish first.
    plugin.engine = shell_script(
        plugin.folder / "launcher", f"NUMBA_CACHE_DIR={plugin.folder / 'kernels'} {engine_command()}", "exit $?"
    )
    slow = {"METHOD": "ray", "RAYS": 65_536, "EXACT": True, "THREADS": 1}
    log = plugin(
        "cancelled", name="evaluate", parameters=street | slow, step="Hearing the microphones", folder=tmp_path
    )
    assert "r.gpkg.gisnoise-work" in log["during"]["files"]
    assert len(log["during"]["processes"]) == 2
    assert (log["error"], log["alive"], log["groups"]) == ("Cancelled. Nothing was written.", [], {})
    assert {path: path.is_dir() or path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_model_can_run_it(plugin, street):
    out = street.pop("OUTPUT")
    assert plugin("in_a_model", parameters=street, out=out) == {"Sections": "RuleRenderer", "Buildings": "RuleRenderer"}


def test_a_crash_is_reported_and_loads_nothing(plugin, street):
    version = f'[ "$1" = --version ] && echo gisnoise {gisnoise.__version__} && exit'
    plugin.engine = shell_script(plugin.folder / "crashing", version, "echo MemoryError >&2", "exit 1")
    seen = plugin("algorithms", runs=[("evaluate", street)])
    assert re.search(r"stopped unexpectedly \(status 1\).*\nMemoryError", seen["logs"][0]["error"])
    assert seen["groups"] == {}
