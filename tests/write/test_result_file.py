"""The result GeoPackage."""

import json
import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from scenes import house, houses, points, roads, run_values

import gisnoise
from gisnoise.project.columns import result_columns
from gisnoise.write import geopackage
from gisnoise.write.palette import NOT_EVALUATED, VERDICT_COLOURS
from gisnoise.write.tables import to_arrow

COUNTS = "dwellings dwellings_both_met dwellings_day_met dwellings_night_met dwellings_both_exceeded"
PROMISED = {
    "buildings": "building_id status section_id zone_type proximity distance_m density laeq_day laeq_night limit_day "
    f"limit_night excess_day excess_night verdict {COUNTS} warnings",
    "receivers": "receiver_id building_id height dwellings distance_m density laeq_day laeq_night open_day open_night "
    "house_day house_night barrier_day barrier_night warnings",
    "sections": f"section_id edge_day edge_night shift_day shift_night {COUNTS} compliance_rate request_exceeded",
    "summary": f"scope category {COUNTS} compliance_rate",
    "run": "key value",
}


@pytest.fixture
def written(town, town_project):
    return town_project.with_name("result.gpkg")


def small(out):
    return gisnoise.evaluate(roads=roads(), receivers=points((0, 9), (0, 600)), out=out)


def test_the_file_holds_the_promised_layers_and_columns(town, written):
    result = gisnoise.read_result(written)
    for name, columns in PROMISED.items():
        assert set(columns.split()) <= set(result[name].columns)
        assert set(result[name].columns) - {"geometry"} <= set(result_columns())
        assert result[name].equals(town[name])
    run = run_values(result)
    assert (run["format_version"], run["crs"], len(run["input.roads.sha256"])) == ("1", "EPSG:6677", 64)
    assert result.receivers["receiver_id"].is_unique


def test_a_missing_value_is_null(tmp_path):
    small(tmp_path / "r.gpkg")
    with closing(sqlite3.connect(tmp_path / "r.gpkg")) as database:
        rows = database.execute(
            "SELECT typeof(laeq_day), typeof(verdict), typeof(building_id) FROM receivers"
        ).fetchall()
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert rows == [("real", "text", "null"), ("null", "null", "null")]


def test_qgis_opens_it_styled_and_in_japanese(qgis, town, written, tmp_path):
    copy = shutil.copy(written, tmp_path)
    seen = json.loads(qgis("render.py", copy, tmp_path / "map.png", "summary", "sections", "receivers", "buildings"))
    assert seen["aliases"]["buildings"]["laeq_night"] == "夜間の等価騒音レベル (dB)"
    assert seen["aliases"]["summary"]["compliance_rate"] == "環境基準達成率 (%)"
    assert {NOT_EVALUATED, *(VERDICT_COLOURS[name] for name in town.buildings["verdict"].dropna())} <= set(
        seen["colours"]
    )


def test_a_failure_while_writing_leaves_the_earlier_result(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "r.gpkg"
    small(target)
    before = target.read_bytes()
    monkeypatch.setattr(geopackage, "_add_styles", fail)
    with pytest.raises(gisnoise.InputError, match="No space left"):
        small(target)
    assert target.read_bytes() == before


def test_a_result_that_another_program_has_open_is_not_replaced(tmp_path):
    target = tmp_path / "r.gpkg"
    small(target)
    with closing(sqlite3.connect(target)) as database:  # as QGIS opens it
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("SELECT * FROM run").fetchall()
        with pytest.raises(gisnoise.InputError, match="open in another program"):
            small(target)
    assert len(small(target).receivers) == 2


def test_a_newer_format_and_a_foreign_file_are_refused(written, tmp_path):
    copy = shutil.copy(written, tmp_path)
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("UPDATE run SET value = '2' WHERE key = 'format_version'")
    with pytest.raises(gisnoise.InputError, match="Upgrade"):
        gisnoise.read_result(copy)
    with pytest.raises(gisnoise.InputError, match="not a gisnoise result"):
        gisnoise.read_result(written.with_name("roads.geojson"))


def test_the_caller_s_frames_are_not_changed():
    road, given = roads(), points((0, 9, 0))
    before = road.copy(), given.copy()
    gisnoise.evaluate(roads=road, receivers=given)
    assert road.equals(before[0])
    assert given.equals(before[1])


def test_geoparquet_holds_the_same_layers(tmp_path):
    result = gisnoise.evaluate(roads=roads(), buildings=houses(house(0, 10)), parquet=tmp_path)
    for name in ("buildings", "receivers", "sections"):
        assert_geodataframe_equal(gpd.read_parquet(tmp_path / f"{name}.parquet"), result[name])
    assert pd.read_parquet(tmp_path / "summary.parquet").equals(result.summary)


def test_points_are_written_as_geos_writes_them():
    points = shapely.points(np.random.default_rng(1).uniform(-1e5, 1e5, (50, 2)))
    assert to_arrow(pd.DataFrame({"geometry": points}))["geometry"].to_pylist() == shapely.to_wkb(points).tolist()
