"""Opening a raster with a driver that refers to nothing; or a VRT mosaic whose tiles are all such files on the same disk."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lxml import etree

from gisnoise.support.file_kinds import DATABASE, XML, head, is_database, kind_of, refers_to_others
from gisnoise.support.messages import InputError

_DRIVERS = [
    "GTiff",
    "AAIGrid",
    "HFA",
    "GPKG",
    "XYZ",
    "EHdr",
    "ENVI",
    "USGSDEM",
    "SRTMHGT",
    "GSAG",
    "GSBG",
    "GS7BG",
    "PNG",
    "JPEG",
]
_DEEPEST = 3
_ADDRESS = re.compile(r"(?i)^\s*(/vsi|\w+://)")


@contextmanager
def opened(path: Path, *, checked: bool = True) -> Iterator[Any]:
    """A VRT is opened only if it has been through `check_raster`."""
    import rasterio  # slow to import, and most runs have no terrain
    from rasterio.errors import NotGeoreferencedWarning, RasterioError

    try:
        with rasterio.Env():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                raster = rasterio.DatasetReader(path, driver=[*_DRIVERS, *["VRT"] * checked])
            with raster:
                yield raster
    except RasterioError as error:
        raise InputError(
            f"{path} cannot be read as a raster: {error} Save it from QGIS as a GeoTIFF.",
            f"{path} をラスタとして読めません（{error}）。QGIS で GeoTIFF として保存してください。",
        ) from None


def check_raster(path: Path, depth: int = 0) -> None:
    """Refuse it if it, a tile of it, or the overviews or mask beside either could make GDAL open an address."""
    if depth > _DEEPEST:
        raise refers_to_others(path)
    start = head(path)
    if start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<VRTDataset" in start:
        for tile in _tiles(path):
            check_raster(tile, depth + 1)
    else:
        kind = kind_of(start, path)
        if kind == XML or (kind == DATABASE and not is_database(path)):
            raise refers_to_others(path)
        with opened(path, checked=False) as raster:
            if raster.tags(ns="OVERVIEWS"):
                raise refers_to_others(path)
    for suffix in (".ovr", ".OVR", ".msk", ".MSK"):
        if (beside := path.with_name(path.name + suffix)).exists():
            check_raster(beside, depth + 1)


def _tiles(path: Path) -> set[Path]:
    try:
        root = etree.fromstring(path.read_bytes(), etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError:
        raise refers_to_others(path) from None
    tiles = set()
    for element in root.iter():
        tag, text = str(element.tag).lower(), "".join(element.itertext()) if not len(element) else ""
        values = {str(key).lower(): value for key, value in element.attrib.items()}
        plain = values.get("subclass", "VRTSourcedRasterBand") == "VRTSourcedRasterBand" and isinstance(
            element.tag, str
        )
        hidden = {"sourcefilename", "sourcedataset"} & values.keys() or values.get("domain", "").upper() == "OVERVIEWS"
        if not plain or hidden or _ADDRESS.match(text) or tag in ("ooi", "sourcedataset"):
            raise refers_to_others(path)
        if tag == "sourcefilename":
            tile = (path.parent / text if values.get("relativetovrt") == "1" else Path(text)).absolute()
            elsewhere = tile.drive.startswith("\\") and tile.drive != path.absolute().drive
            if elsewhere or ":" in text[2:] or "<" in text or not tile.is_file():
                raise refers_to_others(f"{path} ({text})")
            tiles.add(tile)
    return tiles
