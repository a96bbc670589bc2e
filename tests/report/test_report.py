"""The files of `gisnoise report`. Expected figures come from SQL on the GeoPackage, or from the scene itself."""

import csv
import math
import re
import shutil
import sqlite3
import warnings
from contextlib import closing
from decimal import ROUND_HALF_UP, Decimal

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import needs
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.image import imread
from scenes import house, houses, points, roads

import gisnoise
from gisnoise.report import write_report
from gisnoise.report.maps import drawing
from gisnoise.report.wording import shown_level
from gisnoise.report.yearly.tables import summary_table

COUNTS = "dwellings_both_met, dwellings_day_met, dwellings_night_met, dwellings_both_exceeded"
AWKWARD = ["<script>alert(1)</script>", "=1+1", "'; --", "@SUM(A1)", r"$\frac{1$ 髙", "{=A1}", "https://example.org"]


def sql(path, query):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(query).fetchall()


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


def sheet_rows(folder, name):
    return list(openpyxl.load_workbook(folder / "tables.xlsx")[name].iter_rows(min_row=6, values_only=True))


def tenths(part, whole):
    return float((Decimal(100 * part) / whole).quantize(Decimal("0.1"), ROUND_HALF_UP))


def awkward_result(path):
    """Seven roads with awkward names and IDs, each with a house of the same name."""
    lines = [[(-100, 60 * k), (100, 60 * k)] for k in range(len(AWKWARD))]
    homes = houses(*(house(0, 60 * k + 10) for k in range(len(AWKWARD))), building_id=AWKWARD)
    gisnoise.evaluate(roads=roads(*lines, name=AWKWARD, section_id=AWKWARD), buildings=homes, out=path)
    return path


@pytest.fixture(scope="module")
def result(town, town_project):
    return town_project.with_name("result.gpkg")


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return write_report(result, tmp_path_factory.mktemp("report"), lang="ja").parent


def test_a_published_row_is_printed_as_its_city_printed_it():
    counts = dict(zip(COUNTS.split(", "), [88, 18, 0, 2], strict=True))
    table = summary_table(pd.DataFrame([{"scope": "all", "category": "all", **counts}]))
    assert table.rows == [("All", 108, 88, 81.5, 18, 16.7, 0, 0, 2, 1.9)]


@given(st.floats(30, 90).map(lambda level: round(level, 4)), st.sampled_from([1, 2]))
@example(70.46, 1)
@example(70.4999, 2)
@example(70.5, 1)
@example(69.96, 1)
def test_a_shown_level_rounds_to_the_decibel_that_was_judged(level, decimals):
    shown = f"{shown_level(level, decimals):.{decimals}f}"
    assert Decimal(shown).quantize(1, ROUND_HALF_UP) == Decimal(str(level)).quantize(1, ROUND_HALF_UP)
    assert abs(float(shown) - level) < 10**-decimals


@pytest.mark.parametrize(
    ("sheet", "name", "where"),
    [
        ("評価区間別（全体）", "sections", "1"),
        ("評価区間別（近接空間）", "sections_proximity", "proximity"),
        ("評価区間別（非近接空間）", "sections_non_proximity", "NOT proximity"),
    ],
)
def test_the_section_tables_count_the_receivers(result, folder, sheet, name, where):
    classes = ", ".join(f"sum(dwellings * (verdict = '{v}'))" for v in re.findall(r"dwellings_(\w+)", COUNTS))
    query = f"SELECT section_id, {classes} FROM receivers WHERE dwellings > 0 AND {where} GROUP BY 1"
    counts = {section: four for section, *four in sql(result, query)}
    counts["合計"] = np.sum(list(counts.values()), axis=0).tolist()
    expected = {
        section: [sum(four), *(figure for count in four for figure in (count, tenths(count, sum(four))))]
        for section, four in counts.items()
    }
    assert {row[0]: list(row[7:]) for row in sheet_rows(folder, sheet)} == expected
    del expected["合計"]
    assert {row[0]: list(map(float, row[7:])) for row in read_csv(folder / f"{name}.csv")} == expected


def test_the_workbook_has_the_four_classes_in_the_ministrys_order(folder):
    headings = [cell.value for cell in openpyxl.load_workbook(folder / "tables.xlsx")["総括表"][4] if cell.value]
    assert headings[2:] == [
        "昼夜とも基準値以下 (a)",
        "昼のみ基準値以下 (b)",
        "夜のみ基準値以下 (c)",
        "昼夜とも基準値超過 (d)",
    ]
    assert [row[0] for row in sheet_rows(folder, "総括表")[:3]] == ["全体", "近接空間", "非近接空間"]


def met_with(result, shift, columns=""):
    met = f"round(laeq_day + {shift}) <= limit_day AND round(laeq_night + {shift}) <= limit_night"
    grouping = "GROUP BY 1" if columns else ""
    return sql(result, f"SELECT {columns} sum(dwellings * ({met})) FROM receivers WHERE dwellings > 0 {grouping}")


def test_the_shifted_rates_follow_from_the_levels(result, folder):
    [(whole,)] = sql(result, "SELECT sum(dwellings) FROM buildings")
    met = {shift: met_with(result, shift)[0][0] for shift in range(-3, 4)}
    assert len(set(met.values())) == 7
    expected = [[shift, tenths(count, whole), count, count - met[0]] for shift, count in met.items()]
    assert [list(map(float, row)) for row in read_csv(folder / "sensitivity.csv")] == expected


def test_the_sections_to_measure_leave_out_the_measured_one(result, folder):
    quieter, louder = (dict(met_with(result, shift, "loudest_section_id,")) for shift in (-3, 3))
    doubts = sorted(((quieter[name] - louder[name], name) for name in ("S1", "S2")), reverse=True)
    assert quieter["S3"] > louder["S3"]
    assert [(int(row[2]), row[0]) for row in read_csv(folder / "measure.csv")] == doubts


def test_a_section_with_only_a_measurement_is_not_recommended(tmp_path):
    counted = roads(section_id="counted")
    measured = roads([(-500, 900), (500, 900)], section_id="measured", measured_day=71.0, measured_night=66.0)
    both = pd.concat([counted, measured.drop(columns=counted.columns[2:7])], ignore_index=True)
    homes = houses(house(0, 8), house(0, 908))
    gisnoise.evaluate(roads=both, buildings=homes, out=tmp_path / "r.gpkg")
    page = write_report(tmp_path / "r.gpkg", tmp_path / "out").read_text("utf-8")
    assert [row[0] for row in read_csv(tmp_path / "out/measure.csv")] == ["counted"]
    assert re.search('id="measured">(.*?) <', page)[1] == "1"


def test_every_csv_has_the_mark_that_excel_needs(result, folder):
    assert {path.read_bytes()[:3] for path in folder.glob("*.csv")} == {b"\xef\xbb\xbf"}
    assert [(row[0],) for row in read_csv(folder / "buildings.csv")] == sql(result, "SELECT building_id FROM buildings")


def test_the_maps_show_the_classes_that_occur_in_japanese_type(folder):
    needs(drawing.japanese_font(), "no Japanese font is installed (Debian: fonts-noto-cjk)")
    pixels = (imread(folder / "map_verdict.png")[..., :3] * 255).round()
    met, night_only, exceeded = (
        (pixels == tuple(bytes.fromhex(colour))).all(axis=2).sum() for colour in ("92c5de", "d55e00", "7a0c2e")
    )
    assert met > exceeded > 10 * night_only > 0  # the town has none of that class, but the legend has
    assert pixels.shape[1] / pixels.shape[0] == pytest.approx(297 / 210, abs=0.005)
    for name in ("verdict", "day", "night", "vibration_day", "vibration_night"):
        assert drawing.japanese_font().replace(" ", "")[:6].encode() in (folder / f"map_{name}.pdf").read_bytes()


def test_awkward_names_stay_text_in_the_workbook_and_the_csvs(tmp_path):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        write_report(awkward_result(tmp_path / "r.gpkg"), tmp_path, title="=2+2", credits=["=3+3"])
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [row[1] for row in sheet_rows(tmp_path, "Sections (All)")[:-1]] == AWKWARD
    guarded = ["'" + name if name[0] in "=@" else name for name in AWKWARD]
    assert [row[:2] for row in read_csv(tmp_path / "sections.csv")] == [[name, name] for name in guarded]
    assert not [
        cell for path in tmp_path.glob("*.csv") for row in read_csv(path) for cell in row if cell[:1] in ("=", "@")
    ]


def test_a_result_with_no_buildings_replaces_the_earlier_report(cli, folder, tmp_path):
    shutil.copytree(folder, tmp_path / "out")
    found = gisnoise.evaluate(roads=roads(), receivers=points((0, 25)), settings={"vibration": False}, out="r.gpkg")
    assert cli("report", "r.gpkg", "--out", "out", "--credit", "City of Nowhere").status == 0
    page = (tmp_path / "out/index.html").read_text("utf-8")
    for words in ("no dwellings to evaluate", "Vibration was not calculated", "City of Nowhere"):
        assert words in page
    assert not list((tmp_path / "out").glob("*vibration*"))
    assert float(read_csv(tmp_path / "out/points.csv")[0][3]) == pytest.approx(found.receivers["laeq_day"][0], abs=0.1)


def test_missing_levels_and_geometry_are_told(tmp_path):
    silent_night = roads(light_night=0, heavy_night=0)
    gisnoise.evaluate(roads=silent_night, buildings=houses(house(0, 40), None), out=tmp_path / "r.gpkg")
    page = write_report(tmp_path / "r.gpkg", tmp_path / "out").read_text("utf-8")
    assert "not shown: 1<" in page
    assert "neither drawn nor counted: 1<" in page
    assert not re.search(r">\s*(nan|None|<NA>|&lt;NA&gt;)\s*<", page)
    assert [row[4] for row in read_csv(tmp_path / "out/buildings.csv")] == ["", ""]


def test_with_no_japanese_font_it_says_so_once(cli, result, monkeypatch, tmp_path):
    monkeypatch.setattr(drawing, "japanese_font", lambda: None)
    done = cli("explain", result, "B0020", "--out", "e.svg", "--lang", "ja")
    assert (done.status, done.err.count("\n"), "fonts-noto-cjk" in done.err) == (0, 1, True)
    assert "Straight line" in (tmp_path / "e.svg").read_text("utf-8")


def test_the_north_arrow_points_to_true_north():
    """2° east of a central meridian at 36° N, the meridians lean west by 2° × sin 36°."""
    place = gpd.GeoSeries.from_xy([143], [36], crs=4326).to_crs(32654)
    with drawing.drawing():
        axes = drawing.new_figure(6, 6).add_axes((0, 0, 1, 1))
        scale = drawing.frame(axes, place.buffer(500).total_bounds)
        drawing.add_north_arrow(axes, place.crs)
        tip, _, tail = axes.patches[-1].get_verts()[:3]
        drawing.add_scale_bar(axes, scale)
    assert math.degrees(math.atan2(*(tip - tail))) == pytest.approx(-2 * math.sin(math.radians(36)), abs=0.01)
    half_bar = np.ptp(axes.transData.inverted().transform(axes.patches[-1].get_verts())[:, 0])
    assert axes.texts[-1].get_text() == f"{2 * half_bar:.0f} m"


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ("DELETE FROM buildings WHERE building_id = 'B0002'", "'buildings' do not add up"),
        ("DELETE FROM receivers WHERE building_id = 'B0002'", "'receivers' do not add up"),
        ("ALTER TABLE sections RENAME COLUMN lanes TO x", "no column 'lanes'"),
        ("ALTER TABLE buildings RENAME COLUMN vibration_night TO x", "no column 'vibration_night'"),
        ("DELETE FROM run WHERE key = 'settings'", "settings cannot be read"),
    ],
)
def test_an_edited_result_is_refused(cli, result, tmp_path, edit, words):
    sql(shutil.copy(result, "r.gpkg"), edit)
    done = cli("report", "r.gpkg", "--out", "out")
    assert (done.status, words in done.err, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.parametrize(("name", "out"), [("index.html", "."), ("roads.csv", "."), ("file", "file")])
def test_other_peoples_files_are_not_replaced(cli, result, tmp_path, name, out):
    (tmp_path / name).write_text("mine")
    done = cli("report", result, "--out", out)
    assert (done.status, name in done.err, (tmp_path / name).read_text()) == (2, True, "mine")


def test_the_demo_ends_with_the_report(cli, tmp_path):
    done = cli("demo", "--out", "demo")
    assert done.out.splitlines()[-1].endswith(str((tmp_path / "demo/report/index.html").relative_to(tmp_path)))
    assert "Sample town (synthetic)" in (tmp_path / "demo/report/index.html").read_text("utf-8")


def test_a_workbook_that_is_open_does_not_hold_up_the_other_files(cli, folder, tmp_path, monkeypatch):
    out = shutil.copytree(folder, tmp_path / "out")
    gisnoise.evaluate(roads=roads(section_id="new"), buildings=houses(house(0, 10)), out="r.gpkg")
    monkeypatch.setattr("gisnoise.write.atomic._in_use", lambda path: path.name == "tables.xlsx")
    done = cli("report", "r.gpkg", "--out", out)
    assert (done.status, "tables (2).xlsx" in done.err, (out / "tables (2).xlsx").exists()) == (2, True, True)
    assert read_csv(out / "sections.csv")[0][0] == "new"


def test_maps_drawn_in_another_process_are_the_same(tmp_path, monkeypatch):
    gisnoise.evaluate(
        roads=roads(name="$本町$"),
        buildings=houses(house(0, 10)),
        settings={"vibration": False},
        out=tmp_path / "r.gpkg",
    )
    write_report(tmp_path / "r.gpkg", tmp_path / "here", lang="ja")
    monkeypatch.setattr("gisnoise.report.yearly.folder._WORTH_A_PROCESS", 0)
    write_report(tmp_path / "r.gpkg", tmp_path / "there", lang="ja")
    here, there = (
        {path.name: path.read_bytes() for path in (tmp_path / name).glob("*.png")} for name in ("here", "there")
    )
    assert (len(here), here == there) == (4, True)


def test_houses_smaller_than_a_pixel_stay_on_a_pdf_that_is_drawn_without_smoothing(monkeypatch):
    monkeypatch.setattr(drawing, "_SHAPES_IN_A_PATH", 3)
    figure = drawing.new_figure(1, 1)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 4000), ylim=(0, 4000), frameon=False, xticks=[], yticks=[])
    shapes = np.array([house(x, 2011) for x in range(215, 4000, 400)])
    drawing.add_polygons(axes, shapes, facecolors="red", edgecolors="red", linewidths=0.15, rasterized=True)
    drawing.picture(figure, "pdf", 100)
    figure.canvas.draw()  # as the PDF had it
    pixels = np.asarray(figure.canvas.buffer_rgba())[..., :3].reshape(-1, 3).tolist()
    assert (pixels.count([255, 0, 0]), pixels.count([255, 255, 255])) == (10, 100 * 100 - 10)
