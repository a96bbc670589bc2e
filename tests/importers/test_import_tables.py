"""Users' own tables joined to the roads, and households shared among the buildings."""

import csv
import io
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import close, flags, house, houses, layer, roads

import gisnoise
from gisnoise import importers
from gisnoise.dwellings.households import apportion
from gisnoise.load.files.archives import members
from gisnoise.load.files.opening import open_source
from gisnoise.load.files.tables import read_table
from gisnoise.load.values import parse_number

HEAD = "section_id,light_day,heavy_day,light_night,heavy_night"
CLEAN = f"{HEAD}\n007,1200,100,180,40\nB,900,0,50,5\n"
TRAFFIC = HEAD.split(",")[1:]
WIDE = str.maketrans("0123456789,.-", "０１２３４５６７８９，．−")
UNTIDY = (
    "令和7年度 交通量調査,,\r\n\r\n区間番号,昼間小型車（台/時）, 昼間大型車 [台/h],夜間小型車,夜間大型車,備考\r\n"
    '７,"1,200",１００,180 ,40.0,髙架下\r\n,,,,,\r\nＢ,900,0,50,5,\r\n'
)


def bare(**columns):
    lines = [(0, 0), (90, 0)], [(0, 300), (90, 300)]
    return roads(*lines, **dict.fromkeys(TRAFFIC) | {"section_id": ["007", "B"]} | columns)


def joined(data, lines=None, name="t.csv", **arguments):
    if data is not None:
        Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    run = importers.table(name, roads=bare() if lines is None else lines, out="r.gpkg", **arguments)
    return gpd.read_file("r.gpkg", layer="roads"), run


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("text", [CLEAN, CLEAN.replace(",", "\t"), CLEAN.replace(",", ";"), UNTIDY])
def test_an_untidy_table_gives_what_a_clean_one_does(cli, text, encoding):
    found, _ = joined(text.encode(encoding))
    assert found[["section_id", *TRAFFIC]].to_numpy().tolist() == [["007", 1200, 100, 180, 40], ["B", 900, 0, 50, 5]]


def test_a_row_of_units_under_the_headings(cli):
    found, run = joined(CLEAN.replace("\n", "\n,（台/時）,台/h,,\n", 1))
    assert (list(found["light_day"]), "flagged.table.rows_without_id" in run) == ([1200, 900], False)


def test_a_workbook_its_sheets_and_its_formulas(cli):
    rows = [["調査結果"], [], [None, *HEAD.split(",")], [None, 7, "1,200", 100, 180, 40.5], [None, "B", 900, 0, 50, 5]]
    workbook(表紙=[["題", "名"]], 結果=rows)
    close(joined(None, name="t.xlsx")[0][TRAFFIC], [[1200, 100, 180, 40.5], [900, 0, 50, 5]], 0)
    workbook(R6=rows, R7=[*rows[:-1], [None, "B", "=450*2", 0, 50, 5]])
    with pytest.raises(gisnoise.InputError, match="sheets R6, R7"):
        joined(None, name="t.xlsx")
    with pytest.raises(gisnoise.InputError, match=r"row 5 \(B\).*=450"):
        joined(None, name="t.xlsx:R7")
    assert joined(None, name="t.xlsx:R6")[0]["light_day"][1] == 900


BAD = {
    "text": (CLEAN.replace("900", "多い"), r"t.csv, row 3 \(B\): light_day is '多い'"),
    "daily totals": (CLEAN.replace("light_day", "light_day(台/日)"), '台/時.*--field "table.light_day'),
    "a row of other units": (CLEAN.replace("\n", "\n,台/日,,,\n", 1), "台/日.*not seem to be in 台/時"),
    "too much": (CLEAN.replace("900", "90000"), "per hour"),
    "bare separator": (CLEAN.replace("1200", "1,200"), "row 2 has more cells"),
    "decimal comma": (CLEAN.replace(",", ";").replace("1200", "1.200"), "two ways"),
    "two rows": (CLEAN + "B,1,1,1,1\n", "t.csv:3 and .*t.csv:4"),
    "two columns": (f"{HEAD},light_day\nB,1,1,1,1,2\n", "could each be"),
    "rounded id": (CLEAN + "4.0302E+10,1,1,1,1\n", "Excel has rounded"),
    "zeros": (CLEAN.replace("007", "7") + "07,1,1,1,1\n", "leading zeros"),
    "open quote": (CLEAN.replace("007", '"007'), "quotation"),
    "no key": (CLEAN.replace("section_id", "no"), "section_id"),
    "no values": ("section_id,x\nB,1\n", "--field table."),
    "no match": (f"{HEAD}\nZ,1,1,1,1\n", "no road is in the table"),
    "half": ("section_id,light_day\nB,1\n", "lacks heavy_day"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), ".xlsx"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_table_names_its_cause(cli, name):
    with pytest.raises(gisnoise.InputError, match=BAD[name][1]):
        joined(BAD[name][0])
    assert not Path("r.gpkg").exists()


def test_what_does_not_join_is_told_kept_and_can_join_later(cli):
    bare(memo=["=1+1", "001"], status=[1, 2]).to_file("lines.shp")
    Path("t.csv").write_text(f"{HEAD},note\n007,1200,100,180,40,x\nZ,1,1,1,1,\n,2,2,2,2,\n")
    done = cli("import", "table", "t.csv", "--roads", "lines.shp", "--out", "first.gpkg")
    assert all(line in done.out for line in ("[no_match] B", "[rows_unused] Z", "[rows_without_id] 4", "unused] note"))
    found, _ = joined("区間番号,昼,夜間実測値(dB)\nB,70,65\n", "first.gpkg", fields={"table.measured_day": "昼"})
    assert (list(found["memo"]), list(found["status"])) == (["=1+1", "001"], [1, 2])
    close(found[["light_day", "measured_day"]], [[1200, np.nan], [np.nan, 70]], 0)
    assert cli("import", "table", "t.csv", "--roads", "first.gpkg", "--out", "first.gpkg").status == 2


def test_new_traffic_takes_the_old_hours_and_flags_with_it(cli):
    lines = bare(**dict.fromkeys(TRAFFIC, 5), light_07=9, warnings="periods_from_profile,speed_assumed")
    found, run = joined(f"{HEAD}\nB,900,0,50,5\n", lines)
    assert list(found["warnings"]) == ["periods_from_profile,speed_assumed", "speed_assumed"]
    close(found[["light_day", "light_07"]], [[5, 9], [900, np.nan]], 0)
    assert run["repaired.roads.values_replaced"] == "1"


@given(
    st.lists(
        st.lists(st.text('あ髙a1 ,;\t"\n', max_size=5).map(lambda text: f"x{text}y"), min_size=2, max_size=2),
        max_size=4,
    ),
    st.sampled_from(",\t;"),
    st.sampled_from(["utf-8-sig", "cp932", "utf-16"]),
    st.integers(0, 3),
)
def test_any_cells_survive_any_dialect(tmp_path_factory, rows, separator, encoding, titles):
    text, path = io.StringIO(), tmp_path_factory.mktemp("table") / "t.csv"
    csv.writer(text, delimiter=separator).writerows([["題名"]] * titles + [["id", "値"], *rows])
    path.write_bytes(text.getvalue().encode(encoding))
    table = read_table(next(members([path], ())), "id".__eq__)
    assert table.frame.to_numpy().tolist() == rows
    assert list(table.frame.index) == list(range(titles + 2, titles + 2 + len(rows)))


@given(st.integers(-(10**9), 10**9))
def test_a_number_however_it_is_typed(hundredths):
    number = hundredths / 100
    for text in (f"{number}", f" {number:,.2f} ", f"{number:,.2f}".translate(WIDE)):
        assert parse_number(text) == number
    assert parse_number(f"{abs(hundredths) % 100},5") is None


@given(st.integers(0, 10_000), st.lists(st.floats(1, 1e5), min_size=1, max_size=20))
def test_shares_add_up_and_stay_within_one_of_exact(total, weights):
    shares = apportion(total, np.array(weights))
    assert shares.sum() == total
    close(shares, total * np.array(weights) / sum(weights), 1)


def district():
    """In 0..100: four houses, blocks of 800 and 400 m² of floor, a counted block, a shop, and a house drawn twice."""
    corners = [house(x, y) for x in (5, 95) for y in (5, 90)]
    return houses(
        *corners, house(30, 30, 20, 10), house(60, 30, 10, 10), house(30, 60), house(60, 60), corners[0],
        use=["house"] * 4 + ["apartment"] * 3 + ["shop", "house"],
        storeys=4,
        dwellings=[None] * 6 + [6, None, None],
    )  # fmt: skip


def shared_out(areas, buildings=None, **arguments):
    run = importers.households(
        areas, buildings=district() if buildings is None else buildings, out="b.gpkg", **arguments
    )
    return gpd.read_file("b.gpkg", layer="buildings"), run


def test_households_become_dwellings_that_add_up(cli):
    halves = [shapely.box(0, 0, 50, 100), shapely.box(50, 0, 100, 100)]
    layer(halves, KEY_CODE="01101001001", SETAI=[30, 0]).to_crs(4612).to_file("areas.shp")
    found, run = shared_out("areas.shp")
    close(found["dwellings"], [1, 1, 1, 1, 13, 7, 6, np.nan, np.nan], 0)
    assert run["read.areas.households"] == "30"
    assert "国勢調査" in open_source("b.gpkg", "buildings").credit
    result = gisnoise.evaluate(roads=roads([(-99, -9), (199, -9)]), buildings="b.gpkg", settings={"belt_width": 150})
    assert result.summary["dwellings"][0] == 30
    assert "dwellings_from_households" in flags(result.buildings.iloc[4])

    Path("b.gpkg").rename("earlier.gpkg")
    Path("t.txt").write_text("KEY_CODE,NAME,T001\n,,世帯総数\n1101001001,一丁目,21\n1101001002,二丁目,X\n", "cp932")
    assert shared_out("areas.shp", "earlier.gpkg", table="t.txt")[0]["dwellings"].sum() == 21


def test_the_census_stands_however_far_out_the_estimate_is(cli):
    found, _ = shared_out(layer([shapely.box(0, 0, 100, 100)], KEY_CODE="A", SETAI=3000))
    assert found["dwellings"].sum() == 3000


def test_an_area_that_the_buildings_cover_in_part_gives_that_part_of_its_households(cli):
    found, _ = shared_out(layer([shapely.box(0, 0, 300, 100)], KEY_CODE="A", SETAI=300))
    close(found["dwellings"].sum(), 100, 25)
    assert "households_part_area" in flags(found.iloc[4])
