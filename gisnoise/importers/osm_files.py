"""The highways and buildings in OpenStreetMap's three formats: PBF, XML and Overpass JSON."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.importers.job import Job
from gisnoise.load.files.archives import Member
from gisnoise.load.files.markup import Element, elements, local_name
from gisnoise.load.files.readers import from_wkb
from gisnoise.support.messages import InputError
from gisnoise.support.text import decode

OSM_SUFFIXES = (".pbf", ".osm", ".xml", ".json")
MAX_JSON_BYTES = 2 * 10**9  # it is read whole; a larger area comes as PBF

Point = tuple[float, float]
Raw = Mapping[str, Any]  # an element as Overpass JSON has it


class Feature(NamedTuple):
    layer: str  # roads or buildings
    name: str  # such as way/123
    tags: Mapping[str, str]
    shape: shapely.Geometry | None


def read_features(job: Job, member: Member) -> list[Feature]:
    start = next(member.chunks(), b"")[:64]
    try:
        if start.startswith(b"\0\0") and b"OSMHeader" in start:
            return list(_from_pbf(member))
        if start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            content = json.loads(decode(member.read(MAX_JSON_BYTES)))
            _refuse_partial(member, content.get("remark"))
            return list(_assemble(job, content["elements"]))
        return list(_assemble(job, _from_xml(member)))
    except InputError:
        raise
    except (
        OverflowError,
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
        OSError,
        DataSourceError,
        DataLayerError,
    ) as error:
        raise InputError(
            f"{member.label} cannot be read as OpenStreetMap PBF, XML or Overpass JSON: {error!r}. Download it again.",
            f"{member.label} を OpenStreetMap の PBF・XML・Overpass JSON として読めません（{error!r}）。ダウンロードし直してください。",
        ) from None


def _refuse_partial(member: Member, remark: str | None) -> None:
    """Overpass answers a query that ran out of time with what it had so far."""
    if remark and "error" in remark:
        raise InputError(
            f"{member.label} is incomplete: Overpass says '{remark.strip()}'. Download a smaller area.",
            f"{member.label} は不完全です（Overpass: {remark.strip()}）。範囲を狭めてダウンロードし直してください。",
        )


def _is_building(tags: Mapping[str, str]) -> bool:
    return tags.get("building", "no") != "no"


def _from_pbf(member: Member) -> Iterator[Feature]:
    config = str(Path(__file__).with_name("osmconf.ini"))
    with member.on_disk() as path:
        for stored, layer, key in (("lines", "roads", "highway"), ("multipolygons", "buildings", "building")):
            wanted = f"all_tags LIKE '%\"{key}\"%'"
            meta, _, shapes, values = pyogrio.raw.read(path, layer=stored, where=wanted, CONFIG_FILE=config)
            for shape, *cells in zip(from_wkb(shapes), *values, strict=True):
                row = dict(zip(meta["fields"], cells, strict=True))
                tags = json.loads(row["all_tags"]) if isinstance(row["all_tags"], str) else row["all_tags"]
                way = row["osm_id"] if layer == "roads" else row["osm_way_id"]
                if key in tags and (layer == "roads" or _is_building(tags)):
                    yield Feature(layer, f"way/{way}" if way else f"relation/{row['osm_id']}", tags, shape)


def _from_xml(member: Member) -> Iterator[Raw]:
    def places(holder: Element) -> list[Raw | None]:
        return [node.attrib if node.get("lat") else None for node in holder.findall("nd")]

    for element in elements(member, ("node", "way", "relation", "remark")):
        if local_name(element) == "remark":
            _refuse_partial(member, element.text)
        elif element.get("action") != "delete" and element.get("visible") != "false":
            raw = {**element.attrib, "type": local_name(element)}
            if raw["type"] != "node":
                raw["tags"] = {tag.get("k"): tag.get("v") for tag in element.findall("tag")}
                raw["nodes"], raw["geometry"] = [node.get("ref") for node in element.findall("nd")], places(element)
                raw["members"] = [{**part.attrib, "geometry": places(part)} for part in element.findall("member")]
            yield raw


def _assemble(job: Job, raws: Iterable[Raw]) -> Iterator[Feature]:
    """Ways may come before their nodes, or carry their own coordinates, and may come again without tags."""
    nodes: dict[int, Point] = {}
    found: dict[tuple[str, int], Raw] = {}
    for raw in raws:
        key = raw["type"], int(raw["id"])
        if raw["type"] == "node":
            nodes[key[1]] = _point(raw)
        elif raw.get("tags") or key not in found:
            found[key] = raw

    def points(way: Raw) -> list[Point | None]:
        if any(way.get("geometry", ())):
            return [_point(place) if place else None for place in way["geometry"]]
        return [nodes.get(int(node)) for node in way.get("nodes", ())] or [None]

    for (kind, number), raw in found.items():
        tags, name = {key: str(value) for key, value in raw.get("tags", {}).items()}, f"{kind}/{number}"
        if _is_building(tags) and (kind == "way" or tags.get("type") == "multipolygon"):
            parts = [part for part in raw.get("members", ()) if part["type"] == "way"]
            ways = [
                part if any(part.get("geometry", ())) else found.get(("way", int(part["ref"])), {}) for part in parts
            ]
            rings = [points(way) for way in ([raw] if kind == "way" else ways)]
            whole = not any(None in ring for ring in rings)
            job.notes.add("flagged", "buildings", "nodes_missing", not whole)
            yield Feature("buildings", name, tags, _area(rings) if whole else None)
        elif kind == "way" and "highway" in tags:
            line = points(raw)
            job.notes.add("flagged", "roads", "nodes_missing", None in line)
            runs = [list(run) for known, run in groupby(line, lambda point: point is not None) if known]
            runs = [run for run in runs if len(run) > 1]  # a gap is not bridged
            yield Feature("roads", name, tags, shapely.MultiLineString(runs) if runs else None)


def _point(raw: Raw) -> Point:
    lon, lat = float(raw["lon"]), float(raw["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"no place has lat {lat} and lon {lon}")
    return lon, lat


def _area(rings: Sequence[Sequence[Point | None]]) -> shapely.Geometry | None:
    if len(rings) == 1:
        return shapely.Polygon(rings[0]) if len(rings[0]) > 3 and rings[0][0] == rings[0][-1] else None
    area = shapely.build_area(shapely.MultiLineString([ring for ring in rings if len(ring) > 1]))
    return None if area.is_empty else area
