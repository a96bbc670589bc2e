"""PLATEAU, 基盤地図情報 and OpenStreetMap: the real samples, and small files for what those lack."""

import gzip
import io
import json
import re
import zipfile
import zlib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scenes import close, flags, roads

import gisnoise
from gisnoise import importers
from gisnoise.importers.openstreetmap import measure
from gisnoise.load.files import markup

LAT, LON, STEP = 35.66, 139.66, 0.0001


def read(path, layer):
    return gpd.read_file(path, layer=layer)


def write(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def square(lat=LAT, lon=LON, size=STEP, z=""):
    corners = [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]
    return " ".join(f"{lat + north * size:.9f} {lon + east * size:.9f} {z}" for north, east in corners)


def ring(side, positions):
    return f"<gml:{side}><gml:LinearRing><gml:posList>{positions}</gml:posList></gml:LinearRing></gml:{side}>"


def polygon(outer, *holes):
    return f"<gml:Polygon>{ring('exterior', outer)}{''.join(ring('interior', hole) for hole in holes)}</gml:Polygon>"


def city(*features, srs="http://www.opengis.net/def/crs/EPSG/0/6697"):
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("core", "gml", "bldg", "uro", "urf"))
    members = "".join(f"<core:cityObjectMember>{feature}</core:cityObjectMember>" for feature in features)
    envelope = f'<gml:boundedBy><gml:Envelope srsName="{srs}"/></gml:boundedBy>'
    return f"<core:CityModel {spaces}>{envelope}{members}</core:CityModel>"


def building(name="b", inside="", shape=None, holder="lod0FootPrint"):
    shape = shape or polygon(square(z=40))
    return f'<bldg:Building gml:id="{name}">{inside}<bldg:{holder}>{shape}</bldg:{holder}></bldg:Building>'


def dataset(body, encoding="UTF-8"):
    return f'<?xml version="1.0" encoding="{encoding}"?><Dataset xmlns="urn:fgd" xmlns:gml="urn:gml">{body}</Dataset>'


def blda(name, positions, srs="jgd2011"):
    surface = (
        f'<gml:Surface srsName="fguuid:{srs}.bl">{polygon(positions).replace("Polygon", "PolygonPatch")}</gml:Surface>'
    )
    return f"<BldA><fid>{name}</fid><area>{surface}</area><type>普通建物</type></BldA>"


def dem(values, width, height, start=(0, 0), srs="jgd2024"):
    tuples = "\n".join(f"地表面,{value}" for value in values)
    return dataset(
        f'<DEM><gml:Envelope srsName="fguuid:{srs}.bl"><gml:lowerCorner>35 139</gml:lowerCorner>'
        f"<gml:upperCorner>35.008333333 139.0125</gml:upperCorner></gml:Envelope><gml:low>0 0</gml:low>"
        f"<gml:high>{width - 1} {height - 1}</gml:high><gml:tupleList>\n{tuples}\n</gml:tupleList>"
        f"<gml:startPoint>{start[0]} {start[1]}</gml:startPoint></DEM>"
    )


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in content.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_osaka_imports_and_evaluates(cli, shared):
    assert cli("import", "plateau", shared / "plateau-citygml" / "osaka", "--out", "p.gpkg").status == 0
    found = read("p.gpkg", "buildings")
    assert (len(found), *found[["use", "storeys", "height"]].count()) == (
        773,
        563 + 44,
        550,
        635,
    )  # 44 are 無壁舎 with no usage
    assert found["building_id"].is_unique
    first = found.to_crs(6674).set_index("building_id").loc["27100-bldg-570631"]
    assert (first["height"], first["storeys"], first["use"]) == (6.9, 2, "住宅")
    close(first.geometry.area, 67.905, 0.1)  # its buildingRoofEdgeArea
    street = roads().set_geometry([shapely.LineString([(135.444, 34.72), (135.451, 34.72)])], crs=6668)
    result = gisnoise.evaluate(roads=street, buildings="p.gpkg", all_buildings=True)
    assert len(result.buildings) == 773
    assert not result.buildings["warnings"].str.contains("use_unrecognised").any()


@pytest.mark.parametrize(
    ("folder", "layer", "count"), [("tokyo-2020", "buildings", 25), ("kawasaki", "zoning", 4), ("takeo", "zoning", 40)]
)
def test_other_plateau_samples(cli, shared, folder, layer, count):
    run = importers.plateau(shared / "plateau-citygml" / folder, out="p.gpkg")
    found = read("p.gpkg", layer)
    assert (len(found), "PLATEAU" in run["credit"]) == (count, True)
    if folder == "tokyo-2020":
        assert (found["building_id"][0], found["height"].count(), found["use"].count()) == ("13111-bldg-726", 25, 0)
    if folder == "kawasaki":
        assert list(found["zone"][:2]) == ["工業専用地域", "準工業地域"]
    if layer == "zoning":
        assert found["floor_area_ratio"].mode()[0] == 200


def test_plateau_codes_are_those_of_its_code_lists(shared):
    from gisnoise.importers.job import facts

    for ours, name in (
        ("use", "codelists/Building_usage"),
        ("zone", "kawasaki/codelists/Common_districtsAndZonesType"),
    ):
        text = (shared / "plateau-citygml" / f"{name}.xml").read_text("utf-8")
        listed = {code: word for word, code in re.findall(r"description>(\S+)</\S+\s*<gml:name>(\d+)", text)}
        assert facts()["plateau"][ours].items() <= listed.items()


def test_plateau_unknowns_parts_holes_and_repeats(cli):
    unknown = "<bldg:measuredHeight>-9999</bldg:measuredHeight><bldg:storeysAboveGround>9999</bldg:storeysAboveGround>"
    parts = "".join(
        f"<bldg:BuildingPart><bldg:measuredHeight>{h}</bldg:measuredHeight></bldg:BuildingPart>" for h in (6, 9)
    )
    wall = polygon(f"{LAT} {LON} 0 {LAT} {LON + STEP} 0 {LAT} {LON + STEP} 9 {LAT} {LON} 9 {LAT} {LON} 0")
    text = city(
        building("a", unknown, polygon(square(size=3 * STEP, z=40), square(LAT + STEP, LON + STEP, z=40))),
        building("b", parts, polygon(square(z=0)) + wall + polygon(square(z=9)), "lod1Solid"),
        '<bldg:Building gml:id="c"/>',
    )
    Path("市 1.zip").write_bytes(
        zipped({"udx/a.gml": text, "in.zip": zipped({"b.gml.gz": gzip.compress(text.encode())})})
    )
    run = importers.plateau("市 1.zip", out="p.gpkg")
    found = read("p.gpkg", "buildings")
    close(found["height"], [np.nan, 9, np.nan], 0)
    close(shapely.area(found.geometry.to_numpy()) / STEP**2, [8, 1, np.nan], 1e-4)
    assert (found["storeys"].count(), found["warnings"][1]) == (0, "outline_from_solid")
    assert (run["repaired.buildings.features_repeated"], run["flagged.buildings.no_geometry"]) == ("3", "1")


def test_plateau_in_a_plane_zone_has_north_first(cli):
    importers.plateau(
        write("a.gml", city(building(shape=polygon(square(1000, 0, 10, 0))), srs="EPSG:6677")), out="p.gpkg"
    )
    close(read("p.gpkg", "buildings").to_crs(6677).total_bounds, [0, 1000, 10, 1010], 1e-3)


BAD_XML = {
    "entity": ('<!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]>' + city(building("&e;")), "DOCTYPE"),
    "cut short": (city(building(), building("c"))[:-60], "cut short"),
    "nesting": (city("<a>" * 300 + "</a>" * 300), "depth"),
    "swapped": (city(building(shape=polygon(square(LON, LAT, z=0)))), "north, east"),
    "no crs": (city(building(), srs="local"), "srsName 'local'"),
    "feet": (city(building(inside='<bldg:measuredHeight uom="ft">20</bldg:measuredHeight>')), "not in metres"),
    "zone": (city("<urf:UseDistrict><urf:function>24</urf:function></urf:UseDistrict>"), "24"),
    "nothing": (city(), "no bldg:Building"),
    "empty": ("", "not well-formed"),
}


@pytest.mark.parametrize("name", BAD_XML)
def test_bad_citygml_is_refused(cli, name):
    done = cli("import", "plateau", write("a.gml", BAD_XML[name][0]), "--out", "p.gpkg")
    assert (done.status, "a.gml" in done.err, BAD_XML[name][1] in done.err) == (2, True, True), done.err
    assert not Path("p.gpkg").exists()


def test_limits_on_zips_and_features(cli, monkeypatch):
    data = zipped({"a.gml": city(building())})
    for _ in range(4):
        data = zipped({"inner.zip": data})
    Path("deep.zip").write_bytes(data)
    Path("blank.zip").write_bytes(zipped({"a.gml": bytes(101 * 10**6)}))
    Path("cut.zip").write_bytes(data[:100])
    Path("other.zip").write_bytes(zipped({"a.txt": "text"}))
    for name, words in (("deep", "4 deep"), ("blank", "300 times"), ("cut", "cannot be read"), ("other", "no .gml")):
        with pytest.raises(gisnoise.InputError, match=words):
            importers.plateau(f"{name}.zip", out="p.gpkg")
    many = building(shape=polygon(square(z=0)) * 3)
    with pytest.raises(gisnoise.InputError, match="max_vertices"):
        importers.plateau(write("a.gml", city(many)), out="p.gpkg", settings={"max_vertices": 10})
    monkeypatch.setattr(markup, "MAX_FEATURE_BYTES", 100)
    with pytest.raises(gisnoise.InputError, match="no complete feature"):
        importers.plateau("a.gml", out="p.gpkg")


def test_fgd_samples(cli, shared):
    folder = shared / "gsi-fgd"
    importers.fgd(folder, out="b.gpkg")
    found = read("b.gpkg", "buildings")
    assert (len(found), found["use"].nunique()) == (7, 4)
    assert shapely.get_coordinates(found.geometry[0])[0].tolist() == [139.764841861, 35.710733556]

    assert cli("import", "fgd", folder / "FG-GML-5238-74-00-DEM5A-20161001.xml", "--out", "標高.tif").status == 0
    with rasterio.open("標高.tif") as raster:
        cells = raster.read(1, masked=True)
        close(raster.bounds, [138.5, 35.25, 138.5125, 35.258333], 1e-6)
    assert (cells.shape, cells.mask.sum()) == ((150, 225), 302)
    close([cells[0, 0], cells[0, 1], cells[-1, -1]], [145.30, 145.10, 261.59], 1e-4)
    lon = [138.505, 138.506]
    street = roads().set_geometry([shapely.LineString([(x, 35.255) for x in lon])], crs=6668)
    point = gpd.GeoDataFrame(geometry=[shapely.Point(138.5055, 35.2552)], crs=6668)
    assert gisnoise.evaluate(roads=street, receivers=point, terrain="標高.tif").receivers["laeq_day"][0] > 30

    assert importers.fgd(folder / "FG-GML-3624-30-DEM5B.zip", out="標高.tif")["read.fgd.files"] == "8"
    with rasterio.open("標高.tif") as raster, zipfile.ZipFile(folder / "FG-GML-3624-30-DEM5B.zip") as archive:
        values = np.array(re.findall(rb",(-?[\d.]+)", b"".join(map(archive.read, archive.namelist()))), float)
        assert raster.shape == (450, 675)
        close(np.sort(raster.read(1, masked=True).compressed()), np.sort(values[values > -9999]), 1e-4)


@given(st.integers(1, 5), st.integers(1, 5), st.data())
def test_dem_values_run_east_then_south_from_the_start_point(tmp_path_factory, width, height, data):
    first = data.draw(st.integers(0, width * height - 1))
    values = data.draw(st.lists(st.integers(-5, 3000), max_size=width * height - first))
    folder = tmp_path_factory.mktemp("dem")
    importers.fgd(
        write(folder / "a.xml", dem(values, width, height, (first % width, first // width))), out=folder / "d.tif"
    )
    with rasterio.open(folder / "d.tif") as raster:
        assert raster.read(1).ravel().tolist() == ([-9999] * first + values + [-9999] * 25)[: width * height]


def test_fgd_road_edges(cli):
    line = '<gml:Curve srsName="fguuid:jgd2011.bl"><gml:posList>35.66 139.66 35.67 139.68</gml:posList></gml:Curve>'
    importers.fgd(
        write("FG-GML-533935-RdEdg-20240101-0001.xml", dataset(f"<RdEdg><loc>{line}</loc></RdEdg>")), out="e.gpkg"
    )
    close(read("e.gpkg", "road_edges").total_bounds, [139.66, 35.66, 139.68, 35.67], 1e-9)


@pytest.mark.parametrize("order", [1, -1])
def test_dem10a_wins_over_dem10b(cli, order):
    files = [write(f"FG-GML-5239-40-dem10{kind}-20161001.xml", dem([z], 1, 1)) for kind, z in (("a", 1), ("b", 2))]
    importers.fgd(files[::order], out="d.tif")
    with rasterio.open("d.tif") as raster:
        assert raster.read(1).tolist() == [[1]]


def test_a_finer_dem_wins_and_a_coarser_fills_its_gaps(cli):
    importers.fgd(
        [write("a.xml", dem([1, -9999, 3], 2, 2)), write("b.xml", dem([7], 1, 1, srs="jgd2011"))], out="d.tif"
    )
    with rasterio.open("d.tif") as raster:
        assert raster.read(1).tolist() == [[1, 7], [3, 7]]


def test_fgd_in_shift_jis_with_a_house_cut_by_the_sheet_edge(cli):
    edge = 139.625
    west = blda("髙1", square(lon=edge - STEP), "jgd2024") + blda("2", square(lon=edge - 2 * STEP), "jgd2024")
    files = [write("w.xml", dataset(west, "Shift_JIS"), "cp932"), write("e.xml", dataset(blda("3", square(lon=edge))))]
    importers.fgd(files, out="b.gpkg")
    found = read("b.gpkg", "buildings")
    assert list(found["building_id"]) == ["髙1", "2"]
    close(shapely.area(found.geometry.to_numpy()) / STEP**2, [2, 1], 1e-4)


NODES = {1: (0, 0), 2: (0, 40), 3: (1, 40), 4: (1, 0), 5: (3, 10), 6: (3, 13), 7: (6, 13), 8: (6, 10)}
NODES |= {9: (4, 11), 10: (4, 12), 11: (5, 12), 12: (5, 11), 13: (3, 20), 14: (3, 21), 15: (4, 21), 16: (4, 20)}
AVENUE = {"highway": "primary", "name": "本町通り", "oneway": "yes", "lanes": "2", "maxspeed": "50"}
WAYS = {
    21: ([1, 2], AVENUE),
    22: ([3, 4], AVENUE | {"lanes": "3"}),
    23: ([4, 5], {"highway": "residential", "lanes": "-1"}),
    24: ([5, 13], {"highway": "footway"}),
    25: ([5, 6, 7, 8, 5], {}),
    26: ([9, 10, 11, 12, 9], {}),
    27: ([13, 14, 15, 16, 13], {"building": "house", "height": "7.5 m"}),
}
COURT = {"type": "multipolygon", "building": "apartments", "building:levels": "5", "building:flats": "20"}
MEMBERS = {25: "outer", 26: "inner"}


def place(node):
    return {"lat": round(LAT + NODES[node][0] * STEP, 7), "lon": round(LON + NODES[node][1] * STEP, 7)}


def osm_json(inline=False):
    def shape(way):
        return {"geometry": [place(node) for node in WAYS[way][0]]} if inline else {}

    ways = [
        {"type": "way", "id": way, "nodes": nodes, "tags": tags, **shape(way)} for way, (nodes, tags) in WAYS.items()
    ]
    members = [{"type": "way", "ref": way, "role": role, **shape(way)} for way, role in MEMBERS.items()]
    nodes = [] if inline else [{"type": "node", "id": node, **place(node)} for node in NODES]
    return json.dumps({"elements": [*ways, {"type": "relation", "id": 31, "members": members, "tags": COURT}, *nodes]})


def osm_xml():
    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    parts = ['<node id="{}" lat="{lat}" lon="{lon}"/>'.format(node, **place(node)) for node in NODES]
    for way, (nodes, tags) in WAYS.items():
        parts += [f'<way id="{way}">', *(f'<nd ref="{node}"/>' for node in nodes), tagged(tags), "</way>"]
    members = "".join(f'<member type="way" ref="{way}" role="{role}"/>' for way, role in MEMBERS.items())
    return f'<osm>{"".join(parts)}<relation id="31">{members}{tagged(COURT)}</relation></osm>'


def osm_pbf():
    """The same data by fileformat.proto and osmformat.proto."""
    words = [
        "",
        *MEMBERS.values(),
        *(w for tags in (COURT, *(t for _, t in WAYS.values())) for p in tags.items() for w in p),
    ]

    def varint(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)

    def field(number, value):
        if isinstance(value, int):
            return varint(number << 3) + varint(value)
        value = value if isinstance(value, bytes) else b"".join(map(varint, value))
        return varint(number << 3 | 2) + varint(len(value)) + value if value or number == 1 else b""

    def deltas(values):
        return [2 * step if step >= 0 else -2 * step - 1 for step in np.diff(list(values), prepend=0).tolist()]

    def tagged(number, tags):
        return field(1, number) + field(2, map(words.index, tags)) + field(3, map(words.index, tags.values()))

    def blob(kind, content):
        body = field(2, len(content)) + field(3, zlib.compress(content))
        header = field(1, kind) + field(3, len(body))
        return len(header).to_bytes(4, "big") + header + body

    dense = field(1, deltas(NODES))
    for number, axis in ((8, "lat"), (9, "lon")):
        dense += field(number, deltas(round(place(node)[axis] * 1e7) for node in NODES))
    ways = b"".join(field(3, tagged(way, tags) + field(8, deltas(nodes))) for way, (nodes, tags) in WAYS.items())
    court = tagged(31, COURT) + field(8, [1, 2]) + field(9, deltas(MEMBERS)) + field(10, [1, 1])
    strings = field(1, b"".join(field(1, word.encode()) for word in words))
    blocks = [blob(b"OSMData", strings + field(2, group)) for group in (field(2, dense), ways, field(4, court))]
    return blob(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes")) + b"".join(blocks)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", lambda: osm_json().encode()),
        ("geom.json", lambda: osm_json(inline=True).encode()),
        ("a.osm", lambda: osm_xml().encode()),
        ("a.osm.pbf", osm_pbf),
    ],
)
def test_the_osm_formats_give_the_same_layers(cli, name, content):
    Path(name).write_bytes(content())
    write("t.csv", "section_id,light_day,heavy_day,light_night,heavy_night\n本町通り,900,100,180,40\nprimary,1,1,1,1\n")
    done = cli("import", "osm", name, "--traffic", "t.csv", "--out", "o.gpkg")
    assert (done.status, "way/23" in done.out, "OpenStreetMap contributors" in done.out) == (0, True, True), done.err
    streets, found = read("o.gpkg", "roads"), read("o.gpkg", "buildings").set_index("building_id").sort_index()
    assert streets[["section_id", "lanes", "speed", "light_day"]].to_numpy().tolist() == [["本町通り", 5, 50, 900]] * 2
    assert flags(read("o.gpkg", "unmatched").iloc[0]) == {"lanes_assumed", "speed_assumed"}
    assert list(found.index) == ["relation/31", "way/27"]
    close(shapely.area(found.geometry.to_numpy()) / STEP**2, [8, 1], 1e-4)
    close(found[["height", "storeys", "dwellings"]], [[np.nan, 5, 20], [7.5, np.nan, np.nan]], 0)
    result = gisnoise.evaluate(roads="o.gpkg", buildings="o.gpkg")
    assert result.summary["dwellings"][0] == 21
    close(result.sections["length_km"], 0.362, 0.005)  # 0.004° of longitude, once


def test_a_project_joins_its_table_to_osm_roads_once(cli):
    """A row that goes by a road's class has no section of that name for a second join to find."""
    write("a.osm", osm_xml())
    write("t.csv", "section_id,light_day,heavy_day,light_night,heavy_night\nprimary,900,100,180,40\n")
    write("p.toml", '[downloads]\nosm = ["a.osm"]\nroad_table = "t.csv"\n')
    done = cli("evaluate", "p.toml", "--out", "r.gpkg")
    assert (done.status, "osm.gpkg" in done.out, "table.gpkg" in done.out) == (0, True, False), done.err


def test_the_overpass_sample_needs_traffic(cli, shared):
    run = importers.osm(shared / "osm-raw", out="o.gpkg")
    assert int(run["read.roads.written"]) + int(run["read.roads.not_for_cars"]) == 5186
    assert (run["repaired.roads.tags_unreadable"], run["read.buildings.features"]) == ("1", "0")
    with pytest.raises(gisnoise.InputError, match="light_day"):
        gisnoise.evaluate(roads="o.gpkg", receivers=gpd.GeoDataFrame(geometry=[shapely.Point(135.51, 34.65)], crs=6668))


def test_an_overpass_answer_that_timed_out(cli):
    text = json.dumps(json.loads(osm_json()) | {"remark": "runtime error: Query timed out"})
    with pytest.raises(gisnoise.InputError, match="incomplete"):
        importers.osm(write("a.json", text), out="o.gpkg")


@given(st.integers(0, 9999), st.text(max_size=8))
def test_a_tag_is_a_measure_or_unknown(tenths, noise):
    units = {"": 1, "m": 1, "ft": 0.3048}
    close(
        [measure(f"{tenths / 10}{unit}", units) for unit in ("", " m", "ft")],
        tenths * np.array([0.1, 0.1, 0.03048]),
        1e-9,
    )
    assert np.isnan(measure(f"{tenths};{noise}", units))
