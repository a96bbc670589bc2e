"""`gisnoise import structures`."""

import json

import geopandas as gpd
import pytest
from scenes import close, house, houses, layer, roads, run_values
from shapely import LineString, get_coordinates

import gisnoise
from gisnoise import importers

PARTS = [
    LineString(line)
    for line in ([(-300, 4), (-100, 4)], [(-100, 4), (100, 4)], [(100, 4), (300, 4)], [(-300, 1), (300, 1)])
]
TAGS = [{"bridge": "viaduct", "layer": "2"}, {}, {"tunnel": "yes"}, {"highway": "primary"}]
SOURCES = {
    "Geofabrik": {
        "fclass": ["motorway"] * 3 + ["primary"],
        "bridge": list("TFFF"),
        "tunnel": list("FFTF"),
        "layer": [2, 0, -1, 0],
    },
    "N13": {"N13_003": list("4441"), "N13_004": list("2131"), "N13_005": [2, 0, 0, 0]},
    "Overpass": None,
}


@pytest.mark.parametrize("name", SOURCES)
def test_an_expressway_takes_the_structures_of_the_one_beside_it(cli, tmp_path, name):
    line = [(-300, 0), (300, 0)]
    roads(line, line, section_id=["above", "street"], road_class=["expressway", "national"]).to_file("roads.gpkg")
    houses(house(-200, 20)).to_file("homes.gpkg")
    source = tmp_path / ("lines.gpkg" if SOURCES[name] else "lines.json")
    if SOURCES[name]:
        layer(PARTS, **SOURCES[name]).to_file(source)
    else:
        places = [
            [{"lon": x, "lat": y} for x, y in get_coordinates(shape)] for shape in layer(PARTS).to_crs(4326).geometry
        ]
        ways = [
            {"type": "way", "id": k, "tags": {"highway": "motorway"} | TAGS[k], "geometry": places[k]} for k in range(4)
        ]
        source.write_text(json.dumps({"elements": ways}))
    assert (
        "1 expressway sections have no structure"
        in cli("evaluate", "--roads", "roads.gpkg", "--buildings", "homes.gpkg", "--out", "r.gpkg").out
    )
    assert cli("import", "structures", source, "--roads", "roads.gpkg", "--out", "built.gpkg").status == 0
    built = gpd.read_file("built.gpkg", layer="roads")
    assert built["structure"].tolist() == ["viaduct", "flat", "tunnel", "flat"]
    close(built.length, [200, 200, 200, 600], 10)
    assert (built["height"][0], "height_from_layer" in built["warnings"][0]) == (16, True)
    assert run_values(gisnoise.evaluate(roads="built.gpkg", buildings="homes.gpkg"))["unknown_structures"] == "0"


def test_lines_that_tell_nothing_are_refused(tmp_path):
    for lines in (layer(PARTS, name="a"), layer([LineString([(0, 900), (99, 900)])], bridge="yes")):
        with pytest.raises(gisnoise.InputError, match="found"):
            importers.structures(lines, roads=roads(), out=tmp_path / "x.gpkg")
