"""`gisnoise map`."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import reference as ref
from scenes import X0, Y0, at, close, house, houses, roads
from shapely import Point

import gisnoise

EXTENT = (X0 - 300, Y0 - 40, X0 + 300, Y0 + 240)


def sample(path, *places):
    with rasterio.open(path) as raster:
        return np.array(list(raster.sample([(X0 + x, Y0 + y) for x, y in places])))


def test_the_raster_and_its_contours(tmp_path):
    out = tmp_path / "levels.tif"
    gisnoise.noise_map(roads=roads(), buildings=houses(house(0, -30)), cell=2, extent=EXTENT, out=out)
    places = [(-299, 7), (211, 41), (213, 151)]  # on both sides of a block's border
    close(
        sample(out, *places),
        [[ref.open_field(*place, power=p) for p in (None, ref.line_power(180, 40))] for place in places],
        0.01,
    )
    assert np.isnan(sample(out, (1, -25), (1, 221))).all()  # indoors, and out of range
    with rasterio.open(out) as raster:
        assert (raster.profile["tiled"], raster.profile["compress"], raster.descriptions) == (
            True,
            "deflate",
            ("LAeq day", "LAeq night"),
        )
        assert (raster.crs.to_epsg(), tuple(raster.bounds)) == (6677, EXTENT)
    bands = gpd.read_file(tmp_path / "levels.contours.gpkg", layer="day")
    assert bands.is_valid.all()
    for x, y in places:
        [band] = bands[bands.contains(Point(X0 + x + 0.1, Y0 + y))].itertuples()
        assert band.level_from <= ref.open_field(x, y) < band.level_to


def test_road_and_portal_add_up_to_what_evaluate_gives(tmp_path):
    road = roads([(-900, 0), (0, 0)], [(0, 0), (400, 0)], structure=["flat", "tunnel"])
    scene, places = {"roads": road, "buildings": houses(house(-30, 10)), "method": "ray"}, [(-25, 35), (-55, 15)]
    for source in ("all", "road", "portal"):
        gisnoise.noise_map(
            **scene,
            cell=10,
            height=4,
            source=source,
            extent=(X0 - 100, Y0, X0, Y0 + 60),
            out=tmp_path / f"{source}.tif",
        )
    every, lanes, portal = (sample(tmp_path / f"{source}.tif", *places)[:, 0] for source in ("all", "road", "portal"))
    rows = at([(*place, 4) for place in places], scene.pop("roads"), **scene)
    close([every, portal, ref.add(lanes, portal)], [rows["laeq_day"], rows["portal_day"], every], 0.001)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--cell", "0.01"], "max_cells"),
        (["--cell", "0"], "--cell"),
        (["--cell", "5", "--extent", "1,2,3"], "--extent"),
        (["--cell", "5", "--extent", "0,0,50,50"], "--extent"),
        (["--cell", "5", "--source", "air"], "--source"),
    ],
)
def test_an_absurd_request_is_refused(cli, tmp_path, arguments, words):
    roads().to_file("r.gpkg")
    done = cli("map", "--roads", "r.gpkg", "--out", "m.tif", *arguments)
    assert (done.status, words in done.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["r.gpkg"]


def test_an_extent_is_in_the_roads_own_crs(cli):
    roads().to_crs(4326).to_file("r.gpkg")
    corners = gpd.GeoSeries([Point(EXTENT[:2]), Point(EXTENT[2:])], crs=6677).to_crs(4326).total_bounds
    assert (
        cli("map", "--roads", "r.gpkg", "--out", "m.tif", "--cell", 20, "--extent", ",".join(map(str, corners))).status
        == 0
    )
    close(sample("m.tif", (10, 50))[0, 0], ref.open_field(10, 50), 0.01)
