"""No input makes GDAL open an address. The only address in these files is that of a server that the test starts."""

import http.server
import json
import threading
import zipfile
from pathlib import Path

import pytest
from scenes import close, day, dem, house, houses, roads

import gisnoise


@pytest.fixture
def server(monkeypatch, cli):
    """Its address. It must have had no request by the end."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def answer(self):
            requests.append(self.path)
            self.send_error(404)

        do_GET = do_HEAD = answer

    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    houses(house(0, 20)).to_file("b.gpkg")
    roads().to_file("r.gpkg")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}"
        listening.shutdown()
    assert requests == []


def vector_vrt(address):
    source = f"<SrcDataSource>/vsicurl/{address}/roads.geojson</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="roads">{source}</OGRVRTLayer></OGRVRTDataSource>'


def mosaic(*tiles):
    """Of tiles from `dem`, each 601 cells wide."""
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="{int(":" not in name)}">{name}</SourceFilename>'
        '<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" xSize="601" ySize="301"/>'
        f'<DstRect xOff="{601 * k}" yOff="0" xSize="601" ySize="301"/></SimpleSource>'
        for k, name in enumerate(tiles)
    )
    return (
        f'<VRTDataset rasterXSize="{601 * len(tiles)}" rasterYSize="301"><SRS>EPSG:6677</SRS>'
        "<GeoTransform>-16203, 2, 0, -36599, 0, -2</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )


def refused(done):
    assert (done.status, "Traceback" in done.err) == (2, False), done.err


@pytest.mark.parametrize("name", ["a.vrt", "a.gpkg", "a.shp", "a.geojson", "a.fgb", "a.csv", "a.kml", "a"])
def test_a_vrt_under_any_name_and_in_any_command(server, cli, name):
    Path(name).write_text(vector_vrt(server))
    with zipfile.ZipFile("a.zip", "w") as packed:
        packed.write(name)
    Path("t.csv").write_text("section_id,speed\na,40\n")
    for given in (name, "a.zip"):
        for role in ("roads", "buildings", "zoning", "households", "boundary", "measurements", "baseline", "terrain"):
            inputs = {"roads": "r.gpkg", "buildings": "b.gpkg", role: given}
            refused(cli("evaluate", *(f"--{key}={path}" for key, path in inputs.items()), "--out", "o.gpkg"))
        refused(cli("import", "table", "t.csv", "--roads", given, "--out", "o.gpkg"))
        refused(cli("report", given, "--out", "report"))
        refused(cli("compare", given, given, "--out", "compared"))


@pytest.mark.parametrize("name", ["dem.vrt", "dem.tif"])
@pytest.mark.parametrize("tile", ["/vsicurl/{}/t.tif", "{}/t.tif", "inner.tif"])
def test_a_terrain_mosaic_with_a_tile_elsewhere(server, cli, name, tile):
    Path("inner.tif").write_text(mosaic(f"/vsicurl/{server}/t.tif"))
    Path(name).write_text(mosaic(tile.format(server)))
    with pytest.raises(gisnoise.InputError, match="refers to other files"):
        day([(0, 20)], terrain=name)


@pytest.mark.parametrize("kind", ["link", "url", "\\u006cink"])
def test_a_linked_crs(server, cli, kind):
    text = json.loads(roads().to_json()) | {"crs": {"type": "?", "properties": {"href": server, "url": server}}}
    Path("a.geojson").write_text(json.dumps(text).replace("?", kind))
    with pytest.raises(gisnoise.InputError, match="linked CRS"):
        day([(0, 20)], "a.geojson")


def test_a_mosaic_of_local_tiles_is_the_whole(cli):
    def bank(x, y):
        return 4.0 * (abs(y - 14) < 3)

    dem("west.tif", bank, extent=(-1202, -200, -2, 400)), dem("east.tif", bank, extent=(0, -200, 1200, 400))
    Path("all.vrt").write_text(mosaic("west.tif", "east.tif"))
    whole = day([(0, 30)], terrain=dem("whole.tif", bank, extent=(-1202, -200, 1200, 400)))
    close(day([(0, 30)], terrain="all.vrt"), whole, 0.01)
    assert whole < day([(0, 30)]) - 8
