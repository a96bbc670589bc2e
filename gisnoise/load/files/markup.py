"""Streaming XML that resolves no entities and fetches nothing, and the polygons of GML."""

import codecs
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import shapely
from lxml import etree
from pyproj import CRS
from pyproj.exceptions import CRSError

from gisnoise.load.coordinates.crs import JGD2011, transformer
from gisnoise.load.files.archives import Member
from gisnoise.load.repair import repair
from gisnoise.support.arrays import Floats
from gisnoise.support.messages import InputError
from gisnoise.support.text import codec, marked_encoding

Element: TypeAlias = Any

MAX_FEATURE_BYTES = 200 * 10**6  # a tile of the 1 m DEM is 15 MB
_DECLARED = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"']([^\"']+)")
# JGD2024 changed elevations, and left latitude and longitude as they are in JGD2011.
_FGD_NAMES = {"fguuid:jgd2000.bl": 4612, "fguuid:jgd2011.bl": 6668, "fguuid:jgd2024.bl": 6668}


def elements(member: Member, names: Sequence[str], *, long_text: bool = False) -> Iterator[Element]:
    """Each complete element with one of the names, in any namespace. Those under the root are then forgotten.

    libxml2 refuses nesting beyond 256 levels and text beyond 10 MB; with `long_text`, 2,048 levels.
    """
    parser = etree.XMLPullParser(
        ("end",),
        tag=[f"{{*}}{name}" for name in names],
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        huge_tree=long_text,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    pending, tail = 0, b""
    try:
        for chunk in chain(_in_utf8(member), [None]):
            if chunk is None:
                parser.close()
            else:
                if b"<!DOCTYPE" in tail + chunk:
                    raise InputError(
                        f"{member.label} has a DOCTYPE, which this format never has and is not read. Download it again.",
                        f"{member.label} には、この形式にはない DOCTYPE があるため読みません。ダウンロードし直してください。",
                    )
                pending, tail = pending + len(chunk), (tail + chunk)[-8:]
                if pending > MAX_FEATURE_BYTES:
                    raise InputError(
                        f"{member.label} has no complete feature within the limit of {MAX_FEATURE_BYTES // 10**6} MB. "
                        "Check that it is the right file.",
                        f"{member.label} は、上限の {MAX_FEATURE_BYTES // 10**6} MB を読んでも地物が終わりません。"
                        "ファイルの種類を確認してください。",
                    )
                parser.feed(chunk)
            for _, element in parser.read_events():
                yield element
                parent = element.getparent()
                if parent is not None and parent.getparent() is None:
                    pending = 0
                    element.clear()
                    del parent[: parent.index(element)]
    except (etree.XMLSyntaxError, UnicodeDecodeError) as error:
        raise InputError(
            f"{member.label} is not well-formed XML, or is cut short: {error}. Download it again.",
            f"{member.label} は XML として正しくないか、途中で切れています（{error}）。ダウンロードし直してください。",
        ) from None


def _in_utf8(member: Member) -> Iterator[bytes]:
    """Older files are in Shift_JIS, and mean cp932 by it, which libxml2 does not."""
    chunks = member.chunks()
    first = next(chunks, b"")
    declared = _DECLARED.match(first.lstrip())
    name = marked_encoding(first) or (declared and codec(declared[1].decode("latin-1"))) or "utf-8"
    decoder = codecs.getincrementaldecoder(name)()
    yield decoder.decode(first).lstrip("\ufeff \t\r\n").encode()
    for chunk in chunks:
        yield decoder.decode(chunk).encode()


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def gml_id(element: Element) -> str | None:
    return next((value for key, value in element.attrib.items() if key.endswith("}id")), None)


def text_of(element: Element, path: str) -> str | None:
    """The text at a path such as `lfSpanFr/timePosition`, in any namespace."""
    return (element.findtext(re.sub(r"(\w+)", r"{*}\1", path)) or "").strip() or None


def bad_feature(label: str, element: Element, error: object) -> InputError:
    name = gml_id(element) or element.get("id") or local_name(element)
    return InputError(
        f"{label}, line {element.sourceline} ({name}): {error}. Correct the feature, or download the file again.",
        f"{label} の {element.sourceline} 行目（{name}）を読めません（{error}）。修正するか、ダウンロードし直してください。",
    )


@lru_cache(maxsize=32)
def _horizontal(name: str) -> tuple[CRS | None, bool, int]:
    """The CRS if it is not JGD2011, whether north comes first, and how many numbers make a position."""
    code = re.search(r"(?i)EPSG.*?(\d{4,5})$", name)
    try:
        crs = CRS.from_epsg(_FGD_NAMES.get(name.lower()) or int(code[1] if code else 0))
    except CRSError:
        raise ValueError(f"unknown srsName '{name}'") from None
    flat = crs.sub_crs_list[0] if crs.is_compound else crs.to_2d()
    return None if flat == JGD2011 else flat, flat.axis_info[0].direction == "north", len(crs.axis_info)


def to_lon_lat(positions: Floats, srs: str, *, either_order: bool = False) -> Floats:
    """With `either_order`, a first number that can be no latitude is the longitude."""
    crs, north_first, _ = _horizontal(srs)
    north_first &= not (either_order and (crs is None or crs.is_geographic) and (np.abs(positions[:, 0]) > 90).all())
    xy = positions[:, 1::-1] if north_first else positions[:, :2]
    if crs is not None:
        xy = np.column_stack(transformer(crs, JGD2011).transform(*xy.T))
    if not (np.abs(xy) <= (180, 90)).all():
        raise ValueError(
            f"the coordinates do not fit {srs}, whose order is {'north, east' if north_first else 'east, north'}"
        )
    return xy


def outline(
    holders: Sequence[Element], srs: str, most_vertices: int, dimension: int = 0, *, either_order: bool = False
) -> shapely.Geometry | None:
    """The ground that all the polygons inside some elements cover, in longitude and latitude. Raises ValueError."""
    polygons, vertices = [], 0
    for holder in holders:
        for polygon in holder.iter("{*}Polygon", "{*}PolygonPatch", "{*}Triangle"):
            own = _inherited(polygon, "srsName") or srs
            sides = [*polygon.findall("{*}exterior")[:1], *polygon.findall("{*}interior")]
            rings = [to_lon_lat(_positions(side, own, dimension), own, either_order=either_order) for side in sides]
            vertices += sum(map(len, rings))
            if vertices > most_vertices:
                raise ValueError(f"more than the limit of {most_vertices:,} vertices; see the setting max_vertices")
            if rings and len(rings[0]) >= 3:
                polygons.append(shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(ring) >= 3]))
    if len(polygons) < 2:
        return polygons[0] if polygons else None  # as it was drawn: the loader repairs and counts
    parts = [part for polygon in polygons if (part := repair(polygon, 2)) is not None]  # a wall covers no ground
    return repair(shapely.union_all(parts), 2) if parts else None


def curve(holder: Element) -> shapely.LineString | None:
    """The line inside an element, in longitude and latitude. Raises ValueError."""
    found = holder.find(".//{*}Curve")
    srs = "" if found is None else _inherited(found, "srsName") or ""
    points = to_lon_lat(_positions(holder, srs, 0), srs) if found is not None else ()
    return shapely.LineString(points) if len(points) > 1 else None


def _inherited(element: Element, attribute: str) -> str | None:
    return next((value for one in chain([element], element.iterancestors()) if (value := one.get(attribute))), None)


def _positions(ring: Element, srs: str, dimension: int) -> Floats:
    parts = [np.empty((0, 2))]
    for listed in ring.iter("{*}posList", "{*}pos"):
        numbers = np.array((listed.text or "").split(), float)
        size = int(_inherited(listed, "srsDimension") or dimension or _horizontal(srs)[2])
        if size not in (2, 3) or len(numbers) % size:
            raise ValueError(f"{len(numbers)} numbers are not positions of {size}")
        parts.append(numbers.reshape(-1, size)[:, :2])
    return np.vstack(parts)
