"""Which buildings are evaluated, where their receivers stand, and how dwellings are shared and counted."""

import geopandas as gpd
import numpy as np
import pytest
import reference as ref
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import close, estate, flags, house, houses, layer, local, roads, run_values, walls
from shapely import Point, Polygon, box

import gisnoise

COUNTS = [f"dwellings_{name}" for name in ("both_met", "day_met", "night_met", "both_exceeded")]


def evaluate(buildings, **arguments):
    return gisnoise.evaluate(roads=arguments.pop("roads", roads()), buildings=buildings, **arguments)


def test_the_belt_takes_any_part_within_50_m():
    buildings = houses(house(0, 55), house(30, 55.01), house(60, -3), house(90, 400), building_id=list("abcd"))
    rows = evaluate(buildings).buildings
    assert rows["building_id"].tolist() == ["a", "c"]
    assert {"footprint_in_road", "inside_road"} <= flags(rows.iloc[1])
    rows = evaluate(buildings, all_buildings=True).buildings
    assert rows["status"].tolist() == ["evaluated", "outside_belt", "evaluated", "outside_belt"]
    assert rows["dwellings"].tolist() == [1, 0, 1, 0]
    assert rows["laeq_day"].notna().tolist() == [True, True, True, False]
    assert "no_road" in flags(rows.iloc[3])


def test_a_house_is_judged_1_m_from_its_most_exposed_facade():
    result = evaluate(houses(house(0, 19)))
    assert [point.coords[0] for point in local(result.receivers)] == [(0, 18), (0, 18)]
    close(result.receivers["height"], [1.2, 4.2], 1e-9)
    assert result.receivers["dwellings"].tolist() == [1, 0]
    row = result.buildings.iloc[0]
    close([row["laeq_day"], row["distance_m"]], [ref.open_field(0, 18), 13], 0.01)
    assert (row["proximity"], row["limit_day"]) == (True, 70)  # though its quieter sides have a stricter limit


def test_behind_a_barrier_the_upper_floor_is_the_worst():
    result = evaluate(houses(house(0, 12)), barriers=walls([(-900, 6), (900, 6)], height=2.5))
    assert result.receivers.set_index("receiver_id").loc[result.buildings["receiver_id"][0], "height"] == 4.2


def test_a_block_s_dwellings_are_shared_by_floor_and_facade():
    block = layer([box(-6, 8, 6, 58)], use="共同住宅", storeys=5, dwellings=62)
    result = evaluate(block, roads=roads(light_day=1300), zoning=layer([box(-99, -99, 99, 99)], zone="A"))
    receivers, row = result.receivers, result.buildings.iloc[0]
    assert sorted(receivers.groupby("height")["dwellings"].sum()) == [12, 12, 12, 13, 13]
    near = receivers.loc[receivers["distance_m"] < 28, "dwellings"].sum()
    assert 31 - 5 <= near <= 31 + 5  # half of the walls
    assert (row[COUNTS] > 0).sum() >= 2
    judged = receivers[receivers["dwellings"] > 0]
    assert max(row["excess_day"], row["excess_night"]) == judged[["excess_day", "excess_night"]].to_numpy().max()


@pytest.mark.parametrize(
    ("columns", "size", "status", "dwellings"),
    [
        ({}, (8, 8), "evaluated", 1),
        ({}, (3, 4), "shed", 0),
        ({"height": 15.5}, (20, 14), "evaluated", 20),
        ({"use": "412", "storeys": 2}, (14, 10), "evaluated", 4),
        ({"use": "店舗等併用共同住宅", "storeys": 4}, (14, 10), "evaluated", 6),
        ({"use": "住宅", "storeys": 3}, (20, 20), "evaluated", 1),
        ({"use": "工場"}, (8, 8), "non_residential", 0),
        ({"use": "学校"}, (8, 8), "non_residential", 0),
        ({"use": "工場", "dwellings": 3}, (8, 8), "evaluated", 3),
        ({"use": "住宅", "dwellings": 0}, (8, 8), "non_residential", 0),
    ],
)
def test_dwellings_are_given_or_estimated(columns, size, status, dwellings):
    row = evaluate(layer([house(0, 20, *size)], **columns)).buildings.iloc[0]
    assert (row["status"], row["dwellings"]) == (status, dwellings)
    assert ("dwellings_estimated" in flags(row)) == (dwellings > 0 and "dwellings" not in columns)


@pytest.mark.parametrize("columns", [{"height": -9999}, {"height": 0}, {"height": None}, {"storeys": 9999}])
def test_sentinels_are_unknown(columns):
    raised = Polygon([(0, 20, 35), (8, 20, 35), (8, 28, 35), (0, 28, 35)])
    row = evaluate(layer([raised], **columns)).buildings.iloc[0]
    assert (row["height"], row["storeys"]) == (7, 2)
    assert "height_assumed" in flags(row)


def test_an_estimate_that_could_sway_the_rate_is_flagged():
    row = evaluate(layer([house(0, 20, 70, 50)], storeys=20, use="apartment")).buildings.iloc[0]
    assert (row["all_dwellings"], "large_estimate" in flags(row)) == (1000, True)


def test_terraces_lose_no_dwelling_and_put_no_receiver_indoors():
    terraces = [house(x, y) for x in (-8, 0, 8) for y in (10, 18, 26)]
    result = evaluate(houses(*terraces))
    assert result.buildings["dwellings"].tolist() == [1] * 9
    assert ["roof_receiver" in flags(row) for _, row in result.buildings.iterrows()] == [k == 4 for k in range(9)]
    indoors = shapely.intersects(shapely.union_all(terraces), local(result.receivers))
    assert result.receivers.loc[indoors, "height"].tolist() == [8.2]


@pytest.mark.parametrize(
    "shape",
    [
        Point(0, 26).buffer(6),
        Polygon([*((x + dx, 20 + 0.3 * (x % 2)) for x in range(-5, 5) for dx in (0, 1)), (5, 30), (-5, 30)]),
    ],
    ids=["round", "stepped front"],
)
def test_an_outline_with_no_long_wall_in_front_is_judged_there(shape):
    assert evaluate(houses(shape)).buildings["distance_m"][0] < 15.6


def test_a_front_that_is_mostly_hidden_is_judged_where_it_is_free():
    rows = evaluate(houses(house(0, 12), box(-4, 9, 1, 12), use=["house", "shed"])).buildings
    close(rows["distance_m"][0], 6, 1e-6)


def test_repairs_are_counted_and_no_dwelling_is_lost_or_doubled():
    bow_tie = Polygon([(40, 20), (50, 30), (50, 20), (40, 30)])
    shapes = [house(0, 20), house(0, 20.1), house(20, 20), house(25, 20), bow_tie, None, Polygon()]
    result = evaluate(
        houses(*shapes, building_id=["a", "b", "c", "c", None, "n", "e"], dwellings=[None, 2, 1, 3, 1, 1, 1])
    )
    rows, run = result.buildings, run_values(result)
    assert rows["building_id"].tolist() == ["a", "b", "c", "c#2", "fid-4", "n", "e"]
    assert rows["status"].tolist() == ["duplicate", *["evaluated"] * 4, "no_geometry", "no_geometry"]
    assert rows["dwellings"].tolist() == [0, 2, 1, 3, 1, 0, 0]
    codes = ("duplicate", "overlapping", "geometry_repaired", "no_geometry", "id_repeated")
    assert [run[f"repaired.buildings.{code}"] for code in codes] == ["1", "1", "1", "2", "1"]


def test_a_dwelling_in_the_belt_is_judged_even_beyond_the_range():
    row = evaluate(houses(house(0, 54.5)), settings={"max_distance": 50}).buildings.iloc[0]
    assert (row["dwellings"], row[COUNTS].sum()) == (1, 1)


def test_nothing_in_the_belt_is_an_empty_result(tmp_path):
    result = evaluate(houses(house(0, 120)), out=tmp_path / "empty.gpkg")
    assert (len(result.buildings), result.summary["dwellings"][0]) == (0, 0)
    assert np.isnan(result.summary["compliance_rate"][0])
    assert list(gisnoise.read_result(tmp_path / "empty.gpkg").buildings) == list(result.buildings)


@given(st.integers(0, 1000))
def test_dwellings_add_up_across_all_layers(seed):
    rng, shapes = np.random.default_rng(seed), estate(seed, rows=3)
    given_dwellings = rng.choice([0, 1, 1, 2, 7, 40], len(shapes))
    two = roads(
        [(-900, 0), (900, 0)],
        [(100, -900), (100, 900)],
        road_class=["national", "municipal"],
        light_day=rng.integers(200, 4000),
    )
    zoning = layer([box(-99, 0, 0, 99), box(0, 0, 40, 99)], zone=["A", "C"])
    result = evaluate(
        layer(shapes, dwellings=given_dwellings, storeys=rng.integers(1, 9, len(shapes))), roads=two, zoning=zoning
    )
    assert result.buildings["dwellings"].tolist() == given_dwellings.tolist()
    assert_adds_up(result)


def assert_adds_up(result):
    summary = result.summary
    total = summary.loc[summary["scope"] == "all", COUNTS].to_numpy()[0].tolist()
    parts = [
        summary[summary["scope"].isin(scopes)]
        for scopes in (["proximity", "non_proximity"], ["road_class"], ["zone_type"])
    ]
    for table in (result.buildings, result.sections, *parts):
        assert table[COUNTS].sum().tolist() == total
        assert (table[COUNTS].sum(axis=1) == table["dwellings"]).all()
    by_verdict = result.receivers.groupby("verdict")["dwellings"].sum()
    assert [by_verdict.get(name.removeprefix("dwellings_"), 0) for name in COUNTS] == total
    assert result.receivers["dwellings"].sum() == sum(total)
    assert [
        sum(result.sections[f"{space}_{name}"].sum() for space in ("proximity", "non_proximity")) for name in COUNTS
    ] == total
    close(summary["compliance_rate"][0], 100 * total[0] / sum(total), 1e-9)


def test_setagaya(setagaya):
    result = gisnoise.evaluate(**setagaya)
    rows, footprints = (
        result.buildings,
        gpd.read_file(setagaya["buildings"].removesuffix(":buildings"), layer="buildings"),
    )
    road = gpd.read_file(setagaya["roads"]).geometry[0]
    assert len(rows) == (footprints.distance(road) <= 62.5).sum()
    assert 690 <= len(rows) <= 710
    assert (rows["laeq_day"].notna() | (rows["status"] != "evaluated")).all()
    assert rows["warnings"].str.contains("footprint_in_road").sum() == 37
    outdoors = result.receivers[~result.receivers["warnings"].str.contains("roof_receiver")]
    over, roof = footprints.sindex.query(outdoors.geometry, predicate="intersects")
    assert (outdoors["height"].to_numpy()[over] > footprints["measuredHeight"].to_numpy()[roof]).all()
    built = footprints.union_all()
    sample = outdoors[outdoors["distance_m"] > 0].sample(60, random_state=1)
    close(
        sample["density"],
        [built.intersection(ref.window(road, point, 12.5)).area / 6000 for point in sample.geometry],
        0.002,
    )
    assert_adds_up(result)
