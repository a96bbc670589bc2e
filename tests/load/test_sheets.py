"""Sheets as offices keep them."""

import zipfile
from functools import partial
from pathlib import Path

import geopandas as gpd
import openpyxl
import pytest
from scenes import at, close, roads

import gisnoise
from gisnoise import importers
from gisnoise.load.files.archives import Member
from gisnoise.load.files.tables import read_table


def book(rows, *merged):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cells in merged:
        made.active.merge_cells(cells)
    made.save("t.xlsx")
    return "t.xlsx"


def text(content):
    Path("t.csv").write_bytes(content.encode("cp932"))
    return "t.csv"


def measured(table):
    lines = roads([(0, 0), (99, 0)], [(0, 500), (99, 500)], section_id=["a", "b"])
    importers.table(table, roads=lines, out="o.gpkg")
    return gpd.read_file("o.gpkg", layer="roads")[["measured_day", "measured_night"]].astype(float)


HEAD = ["区間番号", "昼間実測値", "夜間実測値"]
SHEETS = {
    "merged": lambda: book([HEAD, ["a", 70, 66], ["b", None, 61]], "B2:B3"),
    "ditto": lambda: text("区間番号,昼間実測値,夜間実測値\na,70,66\nb,〃,61\n"),
    "three heading rows": lambda: book(
        [
            ["令和6年度"],
            ["区間番号", "測定結果"],
            [None, "等価騒音レベル(dB)"],
            [None, "昼間", "夜間"],
            ["a", 70, 66],
            ["b", 70, 61],
        ],
        *("A2:A4", "B2:C2", "B3:C3"),
    ),
    "a failed measurement": lambda: book([HEAD, ["a", 70, 66], ["b", "欠測", "―"], ["b", "70dB", 61]]),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_gives_what_it_shows(cli, name):
    close(measured(SHEETS[name]()), [[70, 66], [70, 61]], 0.01)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("区間番号,地点,昼間実測値,夜間実測値\na,北町,70,66\nb,70,61\n", "row 3"),
        ("区間番号,路線名,値その1\na,本町通り,70\n", "値その1"),
    ],
)
def test_a_sheet_that_would_mislead_is_refused(cli, content, words):
    with pytest.raises(gisnoise.InputError, match=words):
        measured(text(content))


def test_remarks_may_be_left_off_the_end(cli):
    path = Path(text("id,level,備考\na,70,\nb,71\nc,72,\n"))
    table = read_table(Member("t.csv", "t.csv", partial(path.open, "rb")), lambda name: name == "id")
    assert table.frame["level"].tolist() == ["70", "71", "72"]


@pytest.mark.slow
def test_a_row_numbered_in_billions_is_refused(cli):
    with zipfile.ZipFile(book([HEAD, ["a", 70, 66]])) as whole, zipfile.ZipFile("bad.xlsx", "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name).replace(b'<row r="2"', b'<row r="9000000000"'))
    with pytest.raises(gisnoise.InputError, match="more rows"):
        measured("bad.xlsx")


def test_a_row_of_means_is_no_microphone(cli):
    with pytest.raises(gisnoise.InputError, match="sums up"):
        at([(0, 20)], roads(section_id="a"), measurements=text("地点番号,区間番号,昼間実測値\n1,a,70\n平均,,70\n"))
