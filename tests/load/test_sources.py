"""Other people's columns, containers and geometry types. Each gives what the same data gives when it is written cleanly."""

import json
import struct
import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from scenes import CRS, close, flags, house, houses, layer, roads
from shapely import box

import gisnoise
from gisnoise.load.files.curves import straightened

ROW = [house(x, 18) for x in (-14, 0, 14)]
HALVES = [(-200, 0), (0, 0)], [(0, 0), (200, 0)]
KINDS = {"use": ["shop", "apartment", "house"], "storeys": [1, 4, 2], "height": None}


def homes(road=None, buildings=None, **more):
    inputs = {
        "roads": roads(*HALVES) if road is None else road,
        "buildings": houses(*ROW) if buildings is None else buildings,
    }
    rows = gisnoise.evaluate(**inputs, **more, settings={"vibration": False}).buildings
    return rows[rows["status"] == "evaluated"].sort_values("laeq_day")


def same(ours, clean):
    assert len(clean) and ours["dwellings"].tolist() == clean["dwellings"].tolist()
    close(ours[["laeq_day", "limit_day"]], clean[["laeq_day", "limit_day"]], 0.1)


@pytest.mark.parametrize(
    "columns",
    [
        {"building": ["kiosk", "apartments", "detached"], "building:levels": ["1", "4", "2"]},
        {"type": "building", "class": ["retail", "apartments", "house"], "num_floors": [1, 4, 2]},
        {"usage": [json.dumps([use]) for use in ("商業施設", "共同住宅", "住宅")], "strysAbvG": [1, 4, 2]},
        {"usage": ["商業施設,住宅", "共同住宅,業務施設", "住宅"], "storeysAboveGround": [1, 4, 2]},
    ],
)
def test_buildings_in_the_words_of_their_source(columns):
    same(homes(buildings=layer(ROW, **columns)), homes(buildings=houses(*ROW, **KINDS)))


@pytest.mark.parametrize(
    "columns",
    [
        {"tunnel": ["T", "F"], "bridge": "F"},
        {"tunnel": ["culvert", "no"]},
        {"N13_004": [3, 1]},
        {"covered": ["yes", None], "layer": ["-1", "-1"]},
        {"location": ["underground", None], "highway": "trunk"},
    ],
)
def test_tunnels_in_the_words_of_their_source(columns):
    same(homes(roads(*HALVES, **columns)), homes(roads(*HALVES, structure=["tunnel", "flat"])))


def test_a_column_that_may_matter_is_named(cli):
    roads(トンネル区分X=["甲"]).to_file("r.gpkg")
    houses(*ROW).to_file("b.gpkg")
    assert "トンネル区分X" in cli("check", "--roads", "r.gpkg", "--buildings", "b.gpkg").out


def test_things_that_are_not_homes():
    clean = homes()
    same(homes(buildings=houses(*ROW, box(-20, 7, 20, 15), use=["house"] * 3 + ["堅ろう無壁舎"])), clean)
    wall = [*ROW, box(-30, 6, 30, 6.4)]
    same(
        homes(buildings=houses(*wall, use=["house"] * 3 + [None])),
        homes(buildings=houses(*wall, use=["house"] * 3 + ["non_residential"])),
    )
    pieces = [box(-18, 18, -13, 26), box(-15, 18, -10, 26), *ROW[1:]]
    same(homes(buildings=houses(*pieces, building_id=[*"aabc"])), clean)


def test_storeys_that_the_height_contradicts_are_absent_and_flagged():
    ours, clean = (homes(buildings=houses(*ROW, use="apartment", height=12.0, storeys=n)) for n in (88, None))
    same(ours, clean)
    assert flags(ours.iloc[0]) > flags(clean.iloc[0])


def test_containers(cli):
    clean = homes()
    houses(*ROW).to_file("city.gpkg", layer="a:b")
    roads().to_file("city.gpkg", layer="c:d")
    same(homes(buildings="city.gpkg:a:b"), clean)
    houses(*ROW).to_file("b.shp")
    with zipfile.ZipFile("b.zip", "w") as packed:
        for path in Path().glob("b.[sdp]*"):
            packed.write(path, f"download/shapes/{path}")
    same(homes(buildings="b.zip"), clean)
    houses(*ROW).set_index(np.array(["x", "y", "z"])).to_crs(4326).pipe(
        lambda rows: Path("b.json").write_text(rows.to_json())
    )
    assert set(homes(buildings="b.json")["building_id"]) == {"x", "y", "z"}


def wkb(code, items):
    return struct.pack("<BII", 1, code, len(items)) + b"".join(items)


def points(xy):
    return [struct.pack(f"<{len(point)}d", *point) for point in xy]


def ring(xy):
    return struct.pack("<I", len(xy)) + b"".join(points(xy))


def test_arcs_have_their_true_length_and_area():
    close(straightened(wkb(8, points([(10, 0), (0, 10), (-10, 0)]))).length, 10 * np.pi, 0.01)
    close(straightened(wkb(8, points([(0, 10), (-10, 0), (10, 0)]))).length, 15 * np.pi, 0.01)
    close(straightened(wkb(10, [wkb(8, points([(5, 0), (-5, 0), (5, 0)]))])).area, 25 * np.pi, 0.03)


def test_roofs_as_a_tin(cli):
    def tin(shape):
        a, b, c, d = ((x, y, 9.0) for x, y in shapely.get_coordinates(shape)[:4])
        return wkb(1016, [wkb(1017, [ring(corners)]) for corners in ((a, b, c, a), (a, c, d, a))])

    shapes = np.array([tin(shape) for shape in houses(*ROW).geometry], object)
    values = [np.full(3, 7.0), np.full(3, "house", object)]
    pyogrio.raw.write("tin.gpkg", shapes, values, ["height", "use"], crs=CRS, geometry_type="Unknown")
    same(homes(buildings="tin.gpkg"), homes())


def test_slopes_are_added_to_a_width_that_leaves_them_out():
    bank = {"structure": "embankment", "height": 3}
    ours = homes(roads(width=10, width_without_slopes="yes", **bank))
    same(ours, homes(roads(width=10 + 2 * 1.5 * 3, deck_width=10, **bank)))
    close(ours["distance_m"], 18 - 1 - 9.5, 0.01)
