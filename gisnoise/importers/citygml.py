"""PLATEAU's CityGML: buildings, 用途地域 and road polygons. Elements are found by local name, which the uro versions share."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gisnoise.importers.job import Files, Job, Options, facts, importing, nothing_found
from gisnoise.importers.rows import count_flags
from gisnoise.load.coordinates.crs import JGD2011
from gisnoise.load.files.archives import Member
from gisnoise.load.files.markup import Element, bad_feature, elements, gml_id, local_name, outline, text_of
from gisnoise.load.shapes import OTHER_VERTICES
from gisnoise.load.values import parse_number
from gisnoise.project.project_file import FilePath

_FILE_NAME = re.compile(r"\d+_([a-z]+)_\d{4,5}(_.*)?\.gml")  # mesh, kind of feature, EPSG code
_FLAT = ("lod0FootPrint", "lod0RoofEdge", "GroundSurface")
_NO_WALLS = {"3003": "普通無壁舎", "3004": "堅ろう無壁舎"}  # Building_class.xml
_UNKNOWN = 9999
_DIMENSION = 3  # CityGML has no other


def plateau(files: Files, *, out: FilePath, settings: Options = None, lang: str | None = None) -> dict[str, str]:
    """Convert PLATEAU CityGML to the layers `buildings`, `zoning` and `road_edges` of the GeoPackage `out`."""
    with importing("plateau", out, {"files": files}, lang, settings) as job:
        found: dict[str, list[dict[str, Any]]] = {"buildings": [], "zoning": [], "road_edges": []}
        seen = set()
        for member in job.members(files, (".gml",)):
            kind = _FILE_NAME.fullmatch(member.name)
            if kind and kind[1] not in ("bldg", "urf", "tran"):  # terrain and flood models are most of a download
                job.notes.add("read", "plateau", "files_skipped", 1)
                continue
            job.notes.add("read", "plateau", "files", 1)
            for layer, row in _features(job, member):
                # A mesh on a boundary is in the downloads of both cities.
                key = (row["gml_id"], row["geometry"] and row["geometry"].bounds)
                if row["gml_id"] and key in seen:
                    job.notes.add("repaired", layer, "features_repeated", 1)
                    continue
                seen.add(key)
                job.notes.add("flagged", layer, "no_geometry", row["geometry"] is None)
                found[layer].append(row)
        if not any(found.values()):
            raise nothing_found(files, "bldg:Building or urf:UseDistrict", "建築物（bldg）も用途地域（urf）も")
        layers = {
            "buildings": _buildings(job, found["buildings"]),
            **{name: pd.DataFrame(found[name]) for name in ("zoning", "road_edges")},
        }
        return job.write(layers, JGD2011)


def _features(job: Job, member: Member) -> Iterator[tuple[str, dict[str, Any]]]:
    srs = ""
    for holder in elements(member, ("Envelope", "cityObjectMember", "featureMember", "appearanceMember")):
        if local_name(holder) == "Envelope":
            srs = srs or holder.get("srsName", "")
            continue
        for feature in holder if local_name(holder) != "appearanceMember" else ():
            try:
                if local_name(feature) == "Building":
                    yield "buildings", _building(job, feature, srs)
                elif local_name(feature) == "Road":
                    surfaces = list(feature.iter("{*}lod1MultiSurface")) or [feature]
                    shape = outline(surfaces, srs, job.settings.max_vertices * OTHER_VERTICES, _DIMENSION)
                    yield "road_edges", {"gml_id": gml_id(feature), "geometry": shape}
                elif zone := _zone(feature):
                    most = job.settings.max_vertices * OTHER_VERTICES
                    shape = outline([feature], srs, most, _DIMENSION)
                    yield "zoning", {"zone": zone, "gml_id": gml_id(feature), **_ratio(feature), "geometry": shape}
                else:
                    job.notes.add("read", "plateau", "other_features", 1)
            except ValueError as error:
                raise bad_feature(member.label, feature, error) from None


def _building(job: Job, building: Element, srs: str) -> dict[str, Any]:
    parts = [building, *building.iter("{*}BuildingPart")]
    shape, flag = None, ""
    for name in (*_FLAT, "lod1Solid", "Building"):
        if shape := outline(list(building.iter(f"{{*}}{name}")), srs, job.settings.max_vertices, _DIMENSION):
            flag = "" if name in _FLAT else "outline_from_solid"
            break
    use = next(filter(None, (text_of(part, "usage") for part in parts)), None)
    use = _NO_WALLS.get(text_of(building, "class") or "", use)
    generic = (text_of(one, "value") for one in building.findall("{*}stringAttribute") if one.get("name") == "建物ID")
    return {
        "building_id": text_of(building, ".//buildingID") or next(generic, None) or gml_id(building),
        "height": _size(job, parts, "measuredHeight"),
        "storeys": _size(job, parts, "storeysAboveGround"),
        "use": facts()["plateau"]["use"].get(use, use),
        "branch": text_of(building, ".//branchID"),
        "gml_id": gml_id(building),
        "warnings": flag,
        "geometry": shape,
    }


def _size(job: Job, parts: list[Element], name: str) -> float:
    """The building's own, or else that of its tallest part. The solid's Z is never used: an unknown one is made up."""
    known = []
    for part in parts:
        element = part.find(f"{{*}}{name}")
        if element is not None and (element.text or "").strip():
            if element.get("uom", "m").rpartition(":")[2].lstrip("#") != "m":
                raise ValueError(f"{name} is in '{element.get('uom')}', not in metres")
            value = float(element.text)
            if not 0 < value < _UNKNOWN:
                job.notes.add("repaired", "buildings", "size_unknown", 1)
            elif part is parts[0]:
                return value
            else:
                known.append(value)
    return max(known, default=math.nan)


def _zone(feature: Element) -> str | None:
    """The name of a 用途地域, or None for any other feature."""
    names, code = facts()["plateau"]["zone"], text_of(feature, "function")
    if local_name(feature) == "DistrictsAndZones":  # the class above UseDistrict, which has the same code list
        return names.get(code or text_of(feature, "class"))
    if local_name(feature) != "UseDistrict":
        return None
    if code is None or (code.isdecimal() and code not in names):
        raise ValueError(f"urf:function is {code}, which is no 用途地域")
    return names.get(code, code)


def _ratio(zone: Element) -> dict[str, float]:
    """The floor area ratio in per cent. Cities write 200 % as 200 or as 2, and no zone has less than 50 % or more than 2,000."""
    ratio = parse_number(text_of(zone, "floorAreaRate") or "")
    return {} if ratio is None else {"floor_area_ratio": ratio * 100 if ratio <= 20 else ratio}


def _buildings(job: Job, rows: list[dict[str, Any]]) -> pd.DataFrame:
    buildings = pd.DataFrame(rows)
    if rows:
        branch = buildings.pop("branch")
        branched = buildings["building_id"].duplicated(keep=False) & buildings["building_id"].notna() & branch.notna()
        if branched.any():
            buildings.loc[branched, "building_id"] += "-" + branch[branched]
        count_flags(job, "buildings", buildings["warnings"])
    return buildings
