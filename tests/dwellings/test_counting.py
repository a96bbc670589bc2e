"""How many dwellings there are, and which of them are inside the boundary."""

import geopandas as gpd
import numpy as np
import pytest
from scenes import close, flags, house, houses, layer, roads, run_values
from shapely import box

import gisnoise

WEST, EAST = box(-100, 5, 0, 50), box(0, 5, 100, 50)


def evaluate(buildings, **arguments):
    return gisnoise.evaluate(roads=arguments.pop("roads", roads()), buildings=buildings, **arguments)


def street(**columns):
    """Ten houses and two blocks, of 1,000 and 500 m² of floor, on each side of x = 0."""
    shapes = [house(x, y) for x in range(-90, 91, 20) for y in (7, 40)]
    blocks = [house(side * x, 22, width, 10) for side in (-1, 1) for x, width in ((30, 20), (70, 10))]
    return layer(
        [*shapes, *blocks], **({"use": ["house"] * 20 + ["apartment"] * 4, "storeys": [2] * 20 + [5] * 4} | columns)
    )


@pytest.mark.parametrize(
    ("zone", "ratio", "size", "floor_m2"),
    [
        ("第一種住居地域", 200, (20, 14), 280),
        ("第一種住居地域", 200, (40, 30), 440),
        ("商業地域", 600, (20, 14), 88),
        ("商業地域", 900, (40, 30), 8.8),
    ],
)
def test_only_so_much_of_each_floor_of_unknown_use_is_lived_in(zone, ratio, size, floor_m2):
    zoning = layer([box(-99, -99, 99, 99)], zone=zone, 容積率=ratio)
    rows = evaluate(
        layer([house(-30, 10, *size), house(30, 10, *size)], storeys=10, use=[None, "apartment"]), zoning=zoning
    ).buildings
    close(rows["dwellings"], [floor_m2 * 10 / 70, np.prod(size) * 10 / 70], 0.5)
    assert set(rows["dwellings_basis"]) == {"estimated"}


def test_households_go_one_to_a_house_and_the_rest_by_floor_area():
    result = evaluate(street(), households=layer([WEST, EAST], KEY_CODE=["1", "2"], SETAI=[40, 100]))
    assert result.buildings["dwellings"].tolist() == [1] * 20 + [20, 10, 60, 30]
    assert set(result.buildings["dwellings_basis"]) == {"households"}
    assert result.summary.loc[0, ["dwellings_given", "dwellings_households", "dwellings_estimated"]].tolist() == [
        0,
        140,
        0,
    ]


def test_given_dwellings_come_first_and_the_estimate_last():
    result = evaluate(street(dwellings=[None] * 20 + [7, None, None, None]), households=layer([WEST], SETAI=[40]))
    blocks = result.buildings[20:]
    assert blocks["dwellings"].tolist() == [7, 23, 14, 7]
    assert blocks["dwellings_basis"].tolist() == ["given", "households", "estimated", "estimated"]
    assert "households_not_used" in flags(blocks.iloc[2])


@pytest.mark.parametrize("count", [0, 3])
def test_an_office_district_gets_its_few_households(count):
    offices = layer([house(x, y, 18, 18) for x in range(-90, 0, 20) for y in (7, 30)], height=40)
    assert evaluate(offices, households=layer([WEST], SETAI=[count])).summary["dwellings"][0] == count


def test_households_are_shared_alike_in_small_tiles():
    areas = layer([WEST | EAST], SETAI=[333])
    many = layer([house(x, y, 3, 6) for x in range(-98, 99, 4) for y in range(6, 44, 7)], use="apartment", storeys=3)
    whole, tiled = (evaluate(many, households=areas, settings=more) for more in ({}, {"tile_buildings": 100}))
    assert int(run_values(tiled)["tiles"]) > 1
    assert whole.buildings["dwellings"].tolist() == tiled.buildings["dwellings"].tolist()
    assert whole.summary["dwellings"][0] == 333


def test_outside_the_boundary_nobody_is_counted_but_everything_screens():
    screened = houses(house(0, 8, 80, 10), house(-10, 30), house(10, 30), house(20, 30), height=[12, 7, 7, 7])
    wards = layer([box(-99, 25, 0, 99), box(0, 25, 99, 99), box(500, 500, 600, 600)], name=["西", "東", "<空>"])
    everyone, result = evaluate(screened), evaluate(screened, boundary=wards)
    assert result.buildings["status"].tolist() == ["outside_boundary", *["evaluated"] * 3]
    close(result.buildings["laeq_day"][1:], everyone.buildings["laeq_day"][1:], 1e-9)
    areas = result.summary[result.summary["scope"] == "area"]
    assert dict(zip(areas["category"], areas["dwellings"], strict=True)) == {"<空>": 0, "東": 2, "西": 1}


def test_a_boundary_divides_a_block():
    block = layer([house(0, 10, 120, 10)], use="apartment", storeys=5, dwellings=100)
    assert evaluate(block, boundary=layer([box(30, 0, 99, 99)], name="東")).summary["dwellings"][0] == 25


def test_a_section_with_no_building_data_is_not_counted_as_evaluated():
    two = roads([(-100, 0), (100, 0)], [(3000, 0), (4000, 0)], section_id=["town", "bare"])
    result = evaluate(street(), roads=two)
    assert result.sections.set_index("section_id")["status"].to_dict() == {
        "town": "evaluated",
        "bare": "no_building_data",
    }
    assert result.summary.loc[0, ["sections", "sections_no_building_data"]].tolist() == [1, 1]


@pytest.mark.parametrize(("counted", "words"), [("false", "1 (not counted"), ("true", "1 (counted as one")])
def test_the_closing_summary_says_what_the_count_rests_on(cli, counted, words):
    roads().to_file("roads.gpkg")
    street(use=["学校"] + ["house"] * 19 + ["apartment"] * 4).to_file("buildings.gpkg")
    layer([EAST], SETAI=[100]).to_file("areas.gpkg")
    layer([WEST | EAST], name="中央区").to_file("wards.gpkg")
    scene = [part for name in ("roads", "buildings") for part in (f"--{name}", f"{name}.gpkg")]
    scene += [
        "--households",
        "areas.gpkg",
        "--boundary",
        "wards.gpkg",
        "--set",
        f"count_schools_and_hospitals={counted}",
    ]
    out = cli("evaluate", *scene, "--out", "result.gpkg").out
    assert f"100 from census households, {30 + (counted == 'true')} estimated" in out
    assert f"schools or hospitals: {words}" in out
    assert "中央区" in out
    assert "SETAI" in cli("check", *scene).out


def test_each_area_that_setagaya_covers_gets_its_households(setagaya, shared):
    path = shared / "households" / "small_areas_tokyo_west.gpkg"
    result = gisnoise.evaluate(**setagaya, households=path, all_buildings=True, settings={"max_distance": 50})
    areas = gpd.read_file(path).set_index("MOJI").loc[["代田５丁目", "代田６丁目", "羽根木１丁目"]]
    rows = result.buildings
    found = [rows.loc[rows.centroid.within(shape), "all_dwellings"].sum() for shape in areas.geometry]
    assert found == areas["SETAI"].tolist()
