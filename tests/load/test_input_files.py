"""An ordinary file gives what a clean one does, or a message that names the cause."""

import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer
from scenes import X0, Y0, close, estate, flags, house, houses, layer, points, roads, run_values

import gisnoise
from gisnoise.load.files.opening import open_source
from gisnoise.load.headings import match_headings
from gisnoise.project.project_file import make_project

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
JAPANESE = {"lanes": "車線数", "width": "道路部幅員", "speed": "指定最高速度", "light_day": "昼間小型車"}


def town():
    shapes = estate(3, rows=2, length=60)
    return houses(*shapes, building_id=[f"髙{k}" for k in range(len(shapes))], use="共同住宅", height=10.0)


def outcome(**inputs):
    return gisnoise.evaluate(**{"roads": roads(), "buildings": town()} | inputs)


@pytest.fixture(scope="module")
def clean():
    return outcome().buildings


def same(result, clean, tolerance=1e-6):
    close(result.buildings["laeq_day"], clean["laeq_day"], tolerance)
    for name in ("building_id", "use", "dwellings"):
        assert list(result.buildings[name]) == list(clean[name])


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
@pytest.mark.parametrize("cpg", [None, "Shift_JIS", "UTF-8"])
def test_shapefiles_whatever_their_cpg_says(cli, clean, encoding, cpg):
    Path("地図 1").mkdir()
    files = {"roads": Path("地図 1/道路.shp"), "buildings": Path("地図 1/建物.shp")}
    cut = {ours: name.encode(encoding)[:10].decode(encoding, "ignore") for ours, name in JAPANESE.items()}
    for frame, path in zip((roads().rename(columns=cut), town()), files.values(), strict=True):
        frame.to_file(path, encoding=encoding)
        path.with_suffix(".cpg").unlink()
        if cpg:
            path.with_suffix(".cpg").write_text(cpg)
    result = outcome(**files)
    same(result, clean)
    assert ("assumed.roads.encoding_assumed" in run_values(result)) == (encoding == "cp932" and cpg != "Shift_JIS")


def test_a_name_cut_inside_a_character_in_a_zip(cli, clean):
    roads().rename(columns={"width": "0123456789"}).to_file("r.shp")
    Path("r.dbf").write_bytes(Path("r.dbf").read_bytes().replace(b"0123456789", "道路部幅員".encode()[:10]))
    with zipfile.ZipFile("r.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(f"r.{suffix}")
    result = outcome(roads="r.zip")
    same(result, clean)
    assert "assumed.roads.width_assumed" not in run_values(result)


def test_another_encoding_can_be_stated(cli, clean):
    town().assign(building_id="高").to_file("b.shp", encoding="euc-jp")
    Path("b.cpg").unlink()
    assert set(outcome(buildings="b.shp", settings={"encoding": "euc-jp"}).buildings["use"]) == {"apartment"}


def test_the_real_shapefiles_without_their_cpg(cli, shared):
    for path in (shared / "shapefiles-sjis").iterdir():
        if path.suffix != ".cpg":
            shutil.copy(path, path.name)
    [lines] = open_source("f_road_center_line.shp", "roads").chunks([])
    assert (len(lines), (lines.geom_type == "MultiLineString").sum()) == (980, 8)
    zones = gpd.read_file("use_districts.shp", encoding="cp932")
    spot = zones[zones["youto"] == "第1種住居地域"].representative_point().iloc[:1]
    road = roads().set_geometry(
        [shapely.LineString(shapely.get_coordinates(spot) + np.array([[-99, 20], [99, 20]]))], crs=2450
    )
    result = gisnoise.evaluate(roads=road, buildings=spot.buffer(4).to_frame("geometry"), zoning="use_districts.shp")
    assert (run_values(result)["read.zoning.features"], result.buildings["zone_type"][0]) == ("518", "B")
    assert "zone_assumed" not in flags(result.buildings.iloc[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_geojson_in_any_encoding(cli, clean, encoding):
    town().to_file("b.geojson")
    Path("b.geojson").write_bytes(Path("b.geojson").read_text("utf-8").encode(encoding))
    same(outcome(buildings="b.geojson"), clean)


@pytest.mark.parametrize(
    "options", [{}, {"geometry_encoding": "geoarrow"}, {"write_covering_bbox": True, "row_group_size": 3}]
)
def test_geoparquet(cli, clean, options):
    town().to_parquet("b.parquet", **options)
    roads().to_parquet("r.parquet", **options)
    same(outcome(roads="r.parquet", buildings="b.parquet"), clean)
    town().to_wkb().to_parquet("plain.parquet")
    with pytest.raises(gisnoise.InputError, match="GeoParquet"):
        outcome(buildings="plain.parquet")


def test_a_geojson_feature_that_gdal_would_skip(cli, clean):
    town().assign(note='"geometry": a word').to_file("b.geojson")
    same(outcome(buildings="b.geojson"), clean)
    Path("b.geojson").write_text(Path("b.geojson").read_text("utf-8").replace('"Feature"', '"feature"', 1), "utf-8")
    with pytest.raises(gisnoise.InputError, match=r"b.geojson, feature 0.*'feature'"):
        outcome(buildings="b.geojson")


def esri(epsg, *changes):
    text = CRS.from_epsg(epsg).to_wkt("WKT1_ESRI")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    ("epsg", "prj"),
    [
        (2451, esri(2451)),
        (6677, esri(6677, ("JGD_2011_Japan_Zone_9", "平面直角9系"), ("D_JGD_2011", "D_unknown"))),
        (6677, esri(6677, ("2011", "2024"))),
        (6668, esri(6668, ("2011", "2024"))),
        (6668, esri(6697)),
        (6677, CRS("EPSG:6677+6695").to_wkt("WKT1_GDAL")),
    ],
)
@pytest.mark.slow
def test_prj_files_of_every_datum_since_2000(cli, clean, epsg, prj):
    town().to_crs(epsg).to_file("b.shp")
    Path("b.prj").write_text(prj, "utf-8")
    same(outcome(buildings="b.shp"), clean, 0.01)


@pytest.mark.parametrize("datum", ["D_Tokyo", "D_Japan_Old"])
def test_tokyo_datum_is_shifted_even_under_another_name(cli, datum):
    # The origin of Japan's survey, as the Survey Act gave it before and after 2002.
    old = shapely.Point(139 + 44 / 60 + 40.5020 / 3600, 35 + 39 / 60 + 17.5148 / 3600)
    new = Transformer.from_crs(4612, 6677, always_xy=True).transform(
        139 + 44 / 60 + 28.8759 / 3600, 35 + 39 / 60 + 29.1572 / 3600
    )
    gpd.GeoDataFrame(geometry=[old], crs=4301).to_file("p.shp")
    Path("p.prj").write_text(esri(4301, ("D_Tokyo", datum), ("GCS_Tokyo", "GCS_" + datum)))
    x, y = new[0] - X0, new[1] - Y0
    result = gisnoise.evaluate(roads=roads([(x - 99, y - 30), (x + 99, y - 30)]), receivers="p.shp")
    close(shapely.get_coordinates(result.receivers.geometry)[0], new, 3)
    assert run_values(result)["assumed.receivers.datum_shifted"] == "1"


def test_unknown_sizes_and_awkward_shapes_lose_no_dwelling():
    bow_tie = shapely.Polygon([(20, 10), (28, 18), (28, 10), (20, 18)])
    terrace = [house(x, y) for x in (-40, -32, -24) for y in (10, 18, 26)]  # the middle one has no free façade
    shapes = [shapely.force_3d(house(0, 10), 55), bow_tie, house(40, 10) | house(52, 10), *terrace]
    buildings = houses(*shapes, house(0, 10), shapely.Polygon(), None, building_id="A")
    buildings = buildings.assign(height=[-9999, 0, None] + [7] * 12, storeys=[9999] + [None] * 14)
    result = outcome(buildings=buildings)
    run = run_values(result)
    assert (result.summary["dwellings"][0], result.buildings["building_id"].is_unique) == (12, True)
    assert set(result.buildings["height"].dropna()) == {7}
    counted = [run[f"repaired.buildings.{code}"] for code in ("geometry_repaired", "no_geometry", "duplicate")]
    assert (counted, run["assumed.buildings.height_assumed"]) == (["1", "2", "1"], "3")


@pytest.mark.parametrize("name", ["第一種住居地域", "第1種住居地域", "第１種住居地域 "])
def test_one_zone_however_it_is_written(name):
    zoning = layer([shapely.box(-99, -99, 99, 99)], zone=name)
    assert set(outcome(zoning=zoning, settings={"default_zone": "C"}).buildings["zone_type"]) == {"B"}


def test_headings_with_units_and_cut_names():
    theirs = ["幅員（ｍ）", "speed_kmh", "light_nigh", "measured_d", "昼間大型車[台/時]", "舗装(種別)"]
    ours = ["width", "speed", "light_night", "measured_day", "heavy_day", "pavement"]
    assert match_headings("roads", theirs, {}, "r") == dict(zip(ours, theirs, strict=True))
    for heading, words in (("幅員(cm)", "not seem to be in m"), ("measured_v", "cut to ten bytes")):
        with pytest.raises(gisnoise.InputError, match=words):
            match_headings("roads", [heading], {}, "r")
        assert match_headings("roads", [heading], {"roads.width": heading}, "r") == {"width": heading}


def test_too_many_vertices_are_refused_before_they_are_checked(cli, monkeypatch):
    tangle = shapely.Polygon(np.random.default_rng(1).uniform(10, 20, (100_001, 2)))  # would take hours to repair
    with pytest.raises(gisnoise.InputError, match=r"feature 0.*100,000 vertices.*max_vertices"):
        outcome(buildings=houses(tangle))
    with pytest.raises(gisnoise.InputError, match="200 vertices"):
        outcome(roads=roads([(x, 0) for x in range(201)]), settings={"max_vertices": 10})
    houses(tangle).to_file("b.geojson")
    monkeypatch.setenv("OGR_GEOJSON_MAX_OBJ_SIZE", "1")  # GDAL's limit in MB, so that the file can be small
    with pytest.raises(gisnoise.InputError, match="one feature is over"):
        outcome(buildings="b.geojson")


def test_only_an_importers_flags_reach_the_result():
    result = gisnoise.evaluate(roads=roads(warnings="speed_assumed, 要確認"), receivers=points((0, 20)))
    assert "speed_assumed" in flags(result.sections.iloc[0]) and "要確認" not in result.sections["warnings"][0]
    assert run_values(result)["assumed.roads.warnings_ignored"] == "1"


@pytest.mark.parametrize(("newline", "encoding"), [("\r", "utf-8"), ("\r\n", "cp932"), ("\n", "utf-16")])
def test_a_project_file_however_it_was_saved(tmp_path, newline, encoding):
    lines = ["format_version = '1'", "[inputs]", "roads = '道路.gpkg'", "[settings]", "belt_width = '40'"]
    (tmp_path / "p.toml").write_bytes(newline.join(lines).encode(encoding))
    project = make_project(tmp_path / "p.toml", inputs={})
    assert (project.inputs["roads"], project.settings.belt_width) == (str(tmp_path / "道路.gpkg"), 40)


def test_gml_is_sent_to_the_importer(cli):
    Path("a.gml").write_text("<a/>")
    with pytest.raises(gisnoise.InputError, match="gisnoise import"):
        outcome(buildings="a.gml")


def test_a_cp932_console_and_an_output_that_qgis_has_open(cli, monkeypatch):
    roads(section_id="𠮷").to_file("道 路.gpkg")
    Path("t.csv").write_text("section_id,speed\n𠮷,40\n𠮷2,40\n", "utf-8")
    arguments = ["import", "table", "t.csv", "--roads", "道 路.gpkg", "--out", "出力.gpkg", "--lang", "ja"]
    monkeypatch.setenv("PYTHONIOENCODING", "cp932")
    done = subprocess.run([sys.executable, "-m", "gisnoise", *arguments], capture_output=True)
    assert (done.returncode, "出力しました" in done.stdout.decode("cp932")) == (0, True)
    with closing(sqlite3.connect("出力.gpkg")) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("SELECT * FROM run").fetchall()
        again = cli(*arguments)
    assert (again.status, "他のプログラム" in again.err) == (2, True)
