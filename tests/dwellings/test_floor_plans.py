"""Where each dwelling is in its building, and which belt, space, zone and section that puts it in."""

import numpy as np
import pytest
import reference as ref
import shapely
from scenes import close, dem, flags, house, houses, layer, local, roads
from shapely import affinity, box

import gisnoise

ALONG, ACROSS = [(-2000, 0), (2000, 0)], [(0, -300), (0, 300)]


def evaluate(buildings, road=None, **arguments):
    return gisnoise.evaluate(roads=roads() if road is None else road, buildings=buildings, **arguments)


def flats(*shapes, storeys=5, **columns):
    return layer(shapes, **({"use": "apartment", "storeys": storeys, "height": 3.0 * np.array(storeys)} | columns))


def judged(result):
    rows = result.receivers[result.receivers["dwellings"] > 0]
    x, y = shapely.get_coordinates(local(rows)).T
    return rows.assign(x=x, y=y)


def counted(result, category="all"):
    return result.summary.set_index("category")["dwellings"][category]


@pytest.mark.parametrize("depth", [8, 14])
def test_every_flat_of_a_slab_runs_through_to_the_road(depth):
    rows = judged(evaluate(flats(house(0, 10, 60, depth), dwellings=50)))
    assert rows.groupby("height")["dwellings"].sum().tolist() == [10] * 5
    close(rows["y"], 9, 1e-6)


@pytest.mark.parametrize("method", ["house-group", "block-average", "view-angle", "ray"])
def test_a_deep_block_has_flats_at_the_back_and_shields_them(method):
    rows = judged(evaluate(flats(house(0, 10, 80, 22), dwellings=120), method=method))
    back = rows[rows["y"] > 32]
    assert rows["dwellings"].sum() == 120
    assert 35 <= back["dwellings"].sum() <= 60  # half, less those on its ends
    assert (back["laeq_day"] < ref.open_field(0, 33) - 5).all()


def test_the_depth_of_a_slab_is_a_setting():
    block = flats(house(0, 10, 80, 22), dwellings=120)
    close(judged(evaluate(block, settings={"slab_depth": 25}))["y"], 9, 1e-6)


@pytest.mark.parametrize("angle", [0, 30, 60])
@pytest.mark.parametrize("depth", [10, 24])
def test_the_belt_and_the_proximity_space_take_their_share_of_a_long_block(angle, depth):
    """A flat counts if any of it does, so there are a few more than the share of the floor area."""
    shape = affinity.rotate(box(0, 0, depth, 130), -angle, (0, 0))
    shape = affinity.translate(shape, 0, 10 - shape.bounds[1])
    result = evaluate(flats(shape, dwellings=200))
    for category, edge in (("all", 55), ("proximity", 20)):
        inside, near = (200 * shape.intersection(box(-999, 0, 999, edge + more)).area / shape.area for more in (0, 9))
        assert inside - 3 <= counted(result, category) <= near
    row = result.buildings.iloc[0]
    assert (row["all_dwellings"], "partly_counted" in flags(row)) == (200, True)


def test_each_dwelling_has_its_own_zone():
    zoning = layer([box(-99, 0, 0, 99), box(0, 0, 30, 99), box(30, 0, 99, 99)], zone=["A", "C", "工業専用地域"])
    result = evaluate(flats(house(0, 30, 120, 10), dwellings=100), zoning=zoning)
    assert [counted(result, name) for name in ("A", "C", "all")] == [50, 25, 75]


@pytest.mark.parametrize("tower", [box(-15, 12, 15, 37), box(-20, 10, 0, 25), shapely.Point(0, 25).buffer(11)])
def test_a_tower_on_a_podium_holds_only_the_floors_above_it(tower):
    podium = box(-20, 10, 20, 40)
    result = evaluate(flats(podium, tower, storeys=[4, 10], building_id=["podium", "tower"]))
    close(counted(result), (4 * podium.area + 6 * tower.area) / 70, 1)
    assert judged(result).groupby("building_id")["height"].min()["tower"] == 13.2


@pytest.mark.parametrize(("shops_m", "lowest_m"), [(6, 7.2), (12, 13.2)])
def test_a_tower_s_walls_are_free_above_its_shops(shops_m, lowest_m):
    both = layer(
        [box(-20, 10, 20, 44), box(-12, 12, 12, 40)],
        use=["shop", "apartment"],
        height=[shops_m, 42],
        dwellings=[None, 100],
    )
    result = evaluate(both)
    close(judged(result)["height"].min(), lowest_m, 1e-6)
    close(result.buildings["laeq_day"][1], ref.open_field(0, 11, lowest_m + 1.5), 1.5)
    assert counted(result) == 100


def test_a_wall_is_free_above_a_lower_neighbour():
    """The front wall touches a low shop. The flats above its roof are judged there."""
    result = evaluate(
        layer([house(0, 7, 60, 5), house(0, 12, 40, 10)], use=["shop", "apartment"], height=[4, 15], dwellings=[0, 20])
    )
    rows = judged(result)
    close(rows.loc[rows["height"] > 7, "y"], 11, 1e-6)
    assert (rows.loc[rows["height"] < 4, "y"] > 12).all()


def test_shop_floors_hold_no_dwellings():
    rows = judged(evaluate(flats(house(0, 7, 30, 14), storeys=4, use="店舗併用共同住宅", dwellings=24)))
    assert rows.groupby(rows["height"].round(1))["dwellings"].sum().to_dict() == {4.2: 8, 7.2: 8, 10.2: 8}


def test_a_roof_on_posts_is_neither_a_home_nor_a_screen():
    rows = evaluate(layer([house(0, 8, 60, 8), house(0, 25)], type=["普通無壁舎", "普通建物"])).buildings
    assert rows["dwellings"].tolist() == [0, 1]
    close(rows["laeq_day"][1], ref.open_field(0, 24), 0.05)


@pytest.mark.parametrize("slope", [-0.25, 0.2])
def test_on_a_slope_each_facade_stands_on_its_own_ground(slope, tmp_path):
    terrain = dem(tmp_path / "dem.tif", lambda x, y: 50 + slope * np.clip(y - 5, 0, 60), cell=1)
    result = evaluate(houses(house(0, 8, 10, 16), storeys=1, height=4.5), roads([(-400, 0), (400, 0)]), terrain=terrain)
    close(judged(result)["ground_m"], 50 + 2 * slope, 0.01)
    close(result.buildings["laeq_day"], ref.open_field(0, 7, 1.2 + 2 * slope, ends=(-400, 400)), 1)


def test_a_dwelling_belongs_to_the_nearest_section_however_loud_another_is():
    two = roads(
        ALONG, [(-2000, 148), (2000, 148)], section_id=["quiet", "loud"], light_day=[9, 9000], heavy_day=[0, 900]
    )
    result = evaluate(houses(*[house(x, 8) for x in range(0, 100, 20)]), two)
    assert result.sections.set_index("section_id")["dwellings"].to_dict() == {"quiet": 5, "loud": 0}
    assert set(result.buildings["loudest_section_id"]) == {"loud"}


def test_at_a_crossing_a_dwelling_fronts_both_sections_and_counts_once():
    homes = houses(*[house(x, y) for x in (-12, 12) for y in (25, 42, 90)])
    result = evaluate(homes, roads(ALONG, ACROSS, section_id=["main", "side"], light_day=[2000, 40]))
    sections = result.sections.set_index("section_id").loc[["main", "side"]]
    assert (sections["dwellings"].tolist(), sections["fronting_dwellings"].tolist()) == ([0, 6], [4, 6])
    assert sections.filter(like="fronting_dwellings_").sum(axis=1).tolist() == [4, 6]
    assert counted(result) == 6


def test_no_count_depends_on_the_method_or_the_traffic():
    shapes = [box(8, 8, 70, 20) | box(8, 8, 20, 80), box(-60, 8, -10, 58) - box(-45, 22, -25, 44), house(40, 40)]
    zoning = layer([box(-99, 0, 30, 99), box(30, 0, 99, 99)], zone=["A", "C"])

    def counts(method, traffic):
        road = roads(ALONG, ACROSS, section_id=["a", "b"], light_day=traffic, light_night=traffic)
        result = evaluate(flats(*shapes), road, zoning=zoning, method=method)
        sections = result.sections[["dwellings", "fronting_dwellings"]]
        return [*result.summary["dwellings"], *sections.to_numpy().ravel(), *result.buildings["dwellings"]]

    assert counts("house-group", [5000, 5]) == counts("ray", [5, 5000]) == counts("view-angle", [300, 300])
