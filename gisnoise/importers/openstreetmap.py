"""OpenStreetMap's tags as road and building columns. It has no traffic, so that comes from the user's table."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gisnoise.importers.job import Files, Job, Options, facts, importing, listed, nothing_found
from gisnoise.importers.osm_files import OSM_SUFFIXES, Feature, read_features
from gisnoise.importers.road_layers import overlay, sort_out, tidy
from gisnoise.importers.rows import count_flags, flagged, plain_id
from gisnoise.importers.section_table import find_rows, read_sections, split_fields
from gisnoise.load.coordinates.crs import JGD2011, centre, reproject, true_crs
from gisnoise.load.layers.road_tags import layer_heights, structure_of, tag_columns
from gisnoise.project.project_file import FilePath
from gisnoise.support.arrays import Ints
from gisnoise.support.text import fold

_MEASURE = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z/']*)", re.ASCII)
_METRES = {"": 1.0, "m": 1.0, "ft": 0.3048, "'": 0.3048}
_KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344}
_COUNT = {"": 1.0}
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_SAME_SOUND = str.maketrans("ヶケヵ三四五六七八九", "ががが3456789")
_PAIR_WITHIN_M = 50.0
_OPPOSITE_COSINE = -0.7


def osm(
    files: Files,
    *,
    out: FilePath,
    traffic: Files | None = None,
    fields: Mapping[str, str] | None = None,
    settings: Options = None,
    lang: str | None = None,
) -> dict[str, str]:
    """Convert OpenStreetMap PBF, XML or Overpass JSON to the layers `roads` and `buildings` of `out`.

    Args:
        traffic: a table of road columns. Its `section_id` is a way (`way/123`), a name, a class and route number
            (`trunk 25`) or a class (`primary`); the first of those that has a row holds. Roads with none go to the
            layer `unmatched`. Without it, the roads have no traffic, and `table` can add it later.
        fields: the table's headings, as in `{"table.light_day": "小型"}`.
    """
    with importing("osm", out, {"files": files, "traffic": traffic}, lang, settings) as job:
        theirs = split_fields(fields, [])[1]
        rows = read_sections(job, traffic, theirs) if traffic is not None and listed(traffic) else None
        features: dict[str, dict[str, Feature]] = {"roads": {}, "buildings": {}}
        for member in job.members(files, OSM_SUFFIXES):
            job.notes.add("read", "osm", "files", 1)
            for feature in read_features(job, member):
                earlier = features[feature.layer].get(feature.name)
                job.notes.add("repaired", feature.layer, "features_repeated", earlier is not None)
                # Each extract may have only its own part of a way.
                features[feature.layer][feature.name] = max(filter(None, (earlier, feature)), key=_vertices)
        for layer, found in features.items():
            job.notes.add("read", layer, "features", len(found))
        ways = [way for way in features["roads"].values() if _for_cars(way.tags)]
        job.notes.add("read", "roads", "not_for_cars", len(features["roads"]) - len(ways))
        job.name_them("roads", "no_geometry", (way.name for way in ways if way.shape is None))
        ways = [way for way in ways if way.shape is not None]
        if not ways and (rows is not None or not features["buildings"]):
            raise nothing_found(files, "roads or buildings", "道路や建物")
        layers = _roads(job, ways, rows, " + ".join(listed(files)[:1] + listed(traffic)[:1])) if ways else {}
        layers["buildings"] = pd.DataFrame([_building(job, one) for one in features["buildings"].values()])
        return job.write(layers, JGD2011)  # WGS 84 is within a metre or so of it


def measure(text: str, units: Mapping[str, float]) -> float:
    """A tag such as `12.5 m` in our unit, or NaN."""
    match = _MEASURE.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    return float(match[1]) * units[match[2]] if match and match[2] in units else math.nan


def _tag(job: Job, feature: Feature, key: str, units: Mapping[str, float], low: float, high: float) -> float:
    if key not in feature.tags:
        return math.nan
    value = measure(feature.tags[key], units)
    usable = low <= value <= high and (key not in ("lanes", "building:flats") or value.is_integer())
    job.notes.add("repaired", feature.layer, "tags_unreadable", not usable)
    return value if usable else math.nan


def _vertices(feature: Feature) -> int:
    return int(shapely.get_num_coordinates(feature.shape))


def _for_cars(tags: Mapping[str, str]) -> bool:
    return tags["highway"].removesuffix("_link") in facts()["osm"]["highway"] and tags.get("area") != "yes"


def _building(job: Job, feature: Feature) -> dict[str, Any]:
    tags = feature.tags
    kind = "apartments" if tags["building"] == "terrace" else tags["building"]  # here a terrace is the whole row
    if tags.get("location") == "underground" or (
        tags.get("layer", "").startswith("-") and kind in ("yes", "train_station", "transportation")
    ):
        kind = "underground"
    job.notes.add("flagged", "buildings", "no_geometry", feature.shape is None)
    return {
        "building_id": feature.name,
        "height": _tag(job, feature, "height", _METRES, 0.1, 1000),
        "storeys": _tag(job, feature, "building:levels", _COUNT, 0.5, 200),
        "use": kind,
        "dwellings": _tag(job, feature, "building:flats", _COUNT, 1, 20_000),
        "geometry": feature.shape,
    }


def _road(job: Job, way: Feature) -> dict[str, Any]:
    """`width` is not read: it is the carriageway's, and ours runs from boundary to boundary."""
    tags, highway = way.tags, way.tags["highway"]
    road_class, usual_kmh = facts()["osm"]["highway"][highway.removesuffix("_link")]
    ramp = highway.endswith("_link")  # it may bear the road's name, but not its traffic
    name, number = (None if ramp else plain_id(tags.get(key, "").split(";")[0]) for key in ("name", "ref"))
    route = number and f"{highway} {number}"
    oneway = tags.get("oneway", "yes" if highway == "motorway" or tags.get("junction") == "roundabout" else "no")
    return {
        "section_id": name or route or way.name,
        "name": tags.get("name"),
        "road_class": "expressway" if tags.get("motorroad") == "yes" else road_class,
        "lanes": _tag(job, way, "lanes", _COUNT, 1, 10),
        "speed": _tag(job, way, "maxspeed", _KMH, 5, 200),
        "osm_id": way.name,
        "highway": highway,
        "route": route,
        "oneway": oneway in ("yes", "true", "1", "-1"),
        "usual_kmh": float(usual_kmh),
        "geometry": shapely.reverse(way.shape) if oneway == "-1" else way.shape,
    }


def _roads(job: Job, ways: Sequence[Feature], rows: pd.DataFrame | None, label: str) -> dict[str, pd.DataFrame]:
    roads = pd.DataFrame([_road(job, way) for way in ways])
    levels = structure_of(
        pd.DataFrame([{key: tag for key, tag in way.tags.items() if fold(key) in tag_columns()} for way in ways])
    )
    assert levels is not None
    heights = layer_heights(levels, roads["road_class"] == "expressway", job.settings.layer_height)
    roads, partner = roads.assign(structure=levels["structure"], height=heights), _partners(roads)
    spelt, roads["section_id"] = roads["section_id"], _one_name_for_a_pair(roads, partner, rows)
    names = roads["name"].astype("string").str.split(";", expand=True)
    others = [names[k].where(spelt != roads["osm_id"]) for k in names]
    keys = [roads["osm_id"], roads["section_id"], spelt, *others, roads["route"], roads["highway"]]
    found = np.full(len(roads), -1) if rows is None else find_rows(job, rows, keys)
    if rows is not None:  # a row for a route makes it one section, whatever names its ways have
        by_route = (found >= 0) & (rows.index.to_numpy()[found] == roads["route"].to_numpy(object, na_value=None))
        roads.loc[by_route, "section_id"] = roads["route"][by_route].to_numpy(object)
    unnamed = (roads["section_id"] == roads["osm_id"]).to_numpy()
    unknown, paired = roads["lanes"].isna().to_numpy(), partner >= 0
    lanes = np.where(unknown, np.where(roads["oneway"], 1, 2), roads["lanes"])
    flags = {
        "lanes_assumed": unknown | (paired & unknown[partner]),
        "lanes_of_pair": paired,
        "carriageway_unnamed": paired & unnamed,
        "height_from_layer": heights.notna().to_numpy(),
        "speed_assumed": roads["speed"].isna().to_numpy(),
    }
    speed = roads["speed"].fillna(roads.pop("usual_kmh"))
    roads = flagged(roads.assign(lanes=lanes + paired * lanes[partner], speed=speed), flags)
    if rows is None:
        count_flags(job, "roads", roads["warnings"])
        job.notes.add("flagged", "roads", "traffic_needed", len(roads))
        return {"roads": tidy(roads)}
    return sort_out(job, overlay(job, roads, rows.reset_index(drop=True).reindex(found)), found >= 0, label)


def _spelling(name: str) -> str:
    return fold(name).translate(_SAME_SOUND).removesuffix("り")


def _one_name_for_a_pair(roads: pd.DataFrame, partner: Ints, rows: pd.DataFrame | None) -> pd.Series:
    """Two carriageways that are named differently take the name that the table has, or else the commoner."""
    names, own = roads["section_id"], (roads["section_id"] != roads["osm_id"]).to_numpy()
    rank = names.isin([] if rows is None else rows.index) * 2 * len(names) + (names != roads["route"]) * len(names)
    rank = (rank + names.map(names.value_counts()) + names.rank(pct=True) / 2).to_numpy()
    return names.mask((partner >= 0) & own & own[partner] & (rank[partner] > rank), names.to_numpy()[partner])


def _partners(roads: pd.DataFrame) -> Ints:
    """For each carriageway, the nearest one of the same road that runs the other way beside its middle; or −1."""
    partner = np.full(len(roads), -1)
    # Nameless back streets that run opposite ways are a one-way system, not one road.
    named, main = roads["section_id"] != roads["osm_id"], roads["highway"].isin(_MAIN_ROADS)
    rows = np.flatnonzero(roads["oneway"] & (named | main))
    if not len(rows):
        return partner
    shapes = roads["geometry"].to_numpy()[rows]
    shapes = reproject(shapes, JGD2011, true_crs(JGD2011, *centre(shapes)))
    group = pd.factorize(
        roads["section_id"].where(roads["section_id"] != roads["osm_id"], roads["highway"]).map(_spelling)
    )[0][rows]
    middle = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
    mine, other = shapely.STRtree(shapes).query(middle, "dwithin", _PAIR_WITHIN_M)

    def heading(lines: Any, places: Any) -> Any:
        along = shapely.line_locate_point(lines, places)
        before, after = (shapely.line_interpolate_point(lines, np.maximum(0, along + step)) for step in (-5, 5))
        step = shapely.get_coordinates(after) - shapely.get_coordinates(before)
        return step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]

    opposite = (heading(shapes[mine], middle[mine]) * heading(shapes[other], middle[mine])).sum(
        axis=1
    ) < _OPPOSITE_COSINE
    route = pd.factorize(roads["route"])[0][rows]
    keep = opposite & ((group[mine] == group[other]) | ((route[mine] == route[other]) & (route[mine] >= 0)))
    mine, other = mine[keep], other[keep]
    farthest_first = np.argsort(-shapely.distance(middle[mine], shapes[other]), kind="stable")
    for a, b in zip(mine[farthest_first], other[farthest_first], strict=True):
        partner[rows[a]] = rows[b]
    return partner
