"""The command line: what it writes, and how it refuses bad input."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from scenes import close, estate, houses, layer, points, roads, run_values, walls

import gisnoise
from gisnoise.load.coordinates.crs import zone_at
from gisnoise.load.files.opening import split_layer
from gisnoise.project.project_file import make_project
from gisnoise.project.settings import Settings

RUN = ["evaluate", "--roads", "r.gpkg", "--buildings", "b.gpkg", "--out", "out.gpkg"]
pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def town_houses():
    return houses(*estate(1, rows=2, length=60))


def swapped(frame):
    return frame.set_geometry(shapely.transform(frame.geometry.to_numpy(), np.fliplr), crs=frame.crs)


@pytest.fixture
def inputs(cli):
    roads(section_id="R7").to_file("r.gpkg")
    town_houses().to_file("b.gpkg")


BAD = {
    "missing file": ({}, ["--zoning", "gone.shp"], ["gone.shp", "no such file"]),
    "missing layer": ({}, ["--buildings", "b.gpkg:houses"], ["no layer 'houses'", "layers are: b"]),
    "missing column": ({"r": lambda: roads(lanes=None)}, [], ["r.gpkg", "'lanes'", "--field roads.lanes="]),
    "missing traffic": ({"r": lambda: roads(heavy_night=None)}, [], ["r.gpkg", "'heavy_night'"]),
    "empty cell": (
        {"r": lambda: roads(speed=np.nan, section_id="R7").reindex([0, 0]).assign(speed=[50, None])},
        [],
        ["feature 2 (R7)", "speed is empty"],
    ),
    "missing mapped column": ({}, ["--field", "roads.lanes=車線"], ["'車線'", "roads.lanes"]),
    "unknown field": ({}, ["--field", "road.lanes=x"], ["road.lanes"]),
    "missing crs": ({"b": lambda: town_houses().set_crs(None, allow_override=True)}, [], ["b.gpkg", "no CRS", "--crs"]),
    "unknown crs": ({}, ["--crs", "EPSG:1"], ["EPSG:1"]),
    "negative traffic": (
        {"r": lambda: roads(light_day=-5, section_id="R7")},
        [],
        ["r.gpkg", "feature 1 (R7)", "light_day", "negative"],
    ),
    "daily traffic": ({"r": lambda: roads(light_day=41_489)}, [], ["light_day", "per hour"]),
    "zero speed": ({"r": lambda: roads(speed=0)}, [], ["r.gpkg", "speed is '0'"]),
    "text for a number": ({"r": lambda: roads(lanes="two")}, [], ["lanes is 'two'", "not a number"]),
    "unknown structure": ({"r": lambda: roads(structure="bridgeish")}, [], ["'bridgeish'", "viaduct"]),
    "narrow road": ({"r": lambda: roads(lanes=6, width=7)}, [], ["width", "too narrow"]),
    "swapped degrees": ({"b": lambda: swapped(town_houses().to_crs(4326))}, [], ["b.gpkg", "swapped"]),
    "swapped metres": ({"b": lambda: swapped(town_houses())}, [], ["b.gpkg", "swapped"]),
    "no overlap": (
        {"b": lambda: town_houses().set_geometry(town_houses().translate(0, 9000))},
        [],
        ["b.gpkg", "do not overlap", "9.0 km"],
    ),
    "wrong zone": ({"b": lambda: town_houses().set_crs(6670, allow_override=True)}, [], ["do not overlap"]),
    "wrong geometry": ({"b": lambda: points((0, 9))}, [], ["b.gpkg", "polygons"]),
    "no features": ({"b": lambda: town_houses()[:0]}, [], ["b.gpkg", "no features"]),
    "unknown zone": (
        {"z": lambda: layer([shapely.box(0, 0, 9, 9)], zone="謎")},
        ["--zoning", "z.gpkg"],
        ["'謎'", "zones."],
    ),
    "barrier height": (
        {"w": lambda: walls([(0, 6), (9, 6)], height=-9999)},
        ["--barriers", "w.gpkg"],
        ["w.gpkg", "height"],
    ),
    "unknown setting": ({}, ["--set", "max_distanse=100"], ["max_distanse", "max_distance?"]),
    "bad setting": ({}, ["--set", "max_distance=-1"], ["max_distance", "-1"]),
    "unknown method": ({}, ["--method", "magic"], ["'magic'", "house-group"]),
    "writing to an input": ({}, ["--out", "b.gpkg"], ["b.gpkg", "inputs"]),
    "writing over other data": ({"z": roads}, ["--out", "z.gpkg"], ["z.gpkg", "other data"]),
    "not a geopackage": ({}, ["--out", "out.shp"], ["out.shp", ".gpkg"]),
    "no threads": ({}, ["--threads", "0"], ["threads"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BAD)
def test_bad_input_names_its_cause_and_touches_nothing(cli, inputs, name):
    files, arguments, words = BAD[name]
    Path("out.gpkg").write_bytes(b"an earlier result")
    for stem, make in files.items():
        Path(f"{stem}.gpkg").unlink(missing_ok=True)
        make().to_file(f"{stem}.gpkg", index=False)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    english, japanese = cli(*RUN, *arguments), cli(*RUN, *arguments, "--lang", "ja")
    assert (english.status, japanese.status) == (2, 2)
    assert all(word in english.err for word in words), english.err
    assert re.search("ください|です", japanese.err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_damaged_file_gives_no_traceback(inputs):
    Path("b.gpkg").write_bytes(Path("b.gpkg").read_bytes()[:5000])
    done = subprocess.run([sys.executable, "-m", "gisnoise", *RUN], capture_output=True, text=True)
    assert done.returncode == 2
    assert "b.gpkg" in done.stderr
    assert "Traceback" not in done.stderr


def test_evaluate_writes_what_the_library_returns(cli, inputs):
    done = cli(*RUN, "--set", "residual_night=45", "--threads", "1")
    written = gisnoise.read_result("out.gpkg")
    returned = gisnoise.evaluate(roads=Path("r.gpkg"), buildings="b.gpkg|layername=b", settings={"residual_night": 45})
    assert done.status == 0
    assert f"{written.summary['compliance_rate'][0]:.1f}" in done.out
    assert "class_assumed" in done.out
    close(written.buildings["laeq_night"], returned["buildings"]["laeq_night"], 0)
    assert sorted(path.name for path in Path().iterdir()) == ["b.gpkg", "out.gpkg", "r.gpkg"]


def test_own_headings_and_a_stated_crs(cli, inputs):
    cli(*RUN)
    expected = gisnoise.read_result("out.gpkg").buildings["laeq_day"]
    roads().rename(columns={"lanes": "N", "width": "道路部幅員"}).set_crs(None, allow_override=True).to_file(
        "bare.geojson"
    )
    assert cli(*RUN, "--roads", "bare.geojson", "--field", "roads.lanes=N", "--crs", "6677").status == 0
    result = gisnoise.read_result("out.gpkg")
    close(result.buildings["laeq_day"], expected, 1e-6)
    assert run_values(result)["assumed.roads.crs_assumed"] == "1"


def test_check_reports_and_writes_nothing(cli, inputs):
    done = cli("check", *RUN[1:])
    assert done.status == 0
    assert all(word in done.out for word in ("r.gpkg", "lanes", "zone_assumed", "evaluated"))
    assert not Path("out.gpkg").exists()


def test_init_writes_a_project_that_runs_and_never_overwrites(cli, inputs):
    Path("仕事 1").mkdir()
    assert cli("init", "仕事 1/p.toml", "--lang", "ja").status == 0
    Path("r.gpkg").rename("仕事 1/roads.gpkg")
    Path("b.gpkg").rename("仕事 1/buildings.gpkg")
    assert cli("evaluate", "仕事 1/p.toml").status == 0
    assert Path("仕事 1/result.gpkg").exists()
    assert cli("init", "仕事 1/p.toml").status == 2


def test_every_setting_in_the_template_is_valid(cli):
    cli("init")
    path = Path("gisnoise.toml")
    path.write_text(
        re.sub(r"(?m)^# (\S+ = )", r"\1", path.read_text("utf-8")).replace("= \n", "= 1\n"), "utf-8"
    )  # no price is suggested
    assert make_project(path, inputs={}).settings.model_fields_set == set(Settings.model_fields)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format_version = 99", "Upgrade"),
        ("[inputs]\nroad = 'r.gpkg'", "'road'"),
        ("method = 'ray'", "[settings]"),
        ('[inputs]\nroads = "data\\roads.shp"', "single quotes"),
        ('[inputs]\nroads = "C:\\Users\\x.shp"', "single quotes"),
    ],
)
def test_a_bad_project_file(cli, text, words):
    Path("p.toml").write_text(text)
    done = cli("evaluate", "p.toml")
    assert (done.status, words in done.err, "p.toml" in done.err) == (2, True, True)


@pytest.mark.slow
def test_demo_runs_twice_but_keeps_a_changed_input(cli):
    first = cli("demo", "--out", "デモ", "--lang", "ja")
    assert (first.status, "架空" in first.out, "昼夜とも基準値以下" in first.out) == (0, True, True)
    assert cli("demo", "--out", "デモ").status == 0
    Path("デモ/town.toml").write_text("mine")
    assert cli("demo", "--out", "デモ").status == 2
    assert Path("デモ/town.toml").read_text() == "mine"


@pytest.mark.slow
def test_help_does_not_import_the_numeric_stack():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gisnoise", "--help"], capture_output=True, text=True
    )
    assert "evaluate" in done.stdout
    assert not re.search(r"\b(numpy|pandas|numba|shapely|pyarrow|pyogrio)\b", done.stderr)


def test_a_drive_letter_names_no_layer():
    assert split_layer(r"C:\地図\a.gpkg") == (Path(r"C:\地図\a.gpkg"), None)
    assert split_layer(r"C:\地図\a.gpkg:建物") == (Path(r"C:\地図\a.gpkg"), "建物")


@pytest.mark.parametrize(
    ("place", "epsg"),
    [
        ((139.66, 35.66), 6677),  # 世田谷
        ((130.35, 33.57), 6670),  # 福岡
        ((135.30, 34.73), 6673),  # 芦屋
        ((135.60, 34.68), 6674),  # 東大阪
        ((137.00, 35.25), 6675),  # 春日井
        ((138.16, 36.00), 6676),  # 茅野
        ((141.54, 43.10), 6680),  # 江別
        ((127.80, 26.33), 6683),  # 沖縄
        ((129.07, 35.18), 32652),  # Busan
        ((151.2, -33.9), 32756),  # Sydney
    ],
)
def test_the_zone_of_a_place(place, epsg):
    assert zone_at(*place).to_epsg() == epsg


@pytest.mark.parametrize("epsg", [4326, 3857, 6670])
def test_input_that_is_off_scale_is_calculated_in_its_own_zone(epsg):
    assert gisnoise.evaluate(roads=roads().to_crs(epsg), receivers=points((0, 9))).receivers.crs.to_epsg() == 6677
