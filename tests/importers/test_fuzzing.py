"""Damaged files give a result or a clear refusal. GISNOISE_FUZZ_SECONDS=120 runs each parser for that long, with new seeds."""

import io
import itertools
import os
import random
import re
import sys
import time
import zipfile
from functools import partial
from pathlib import Path

import openpyxl
import pytest
import test_import_maps as maps
from scenes import roads

import gisnoise
from gisnoise import importers
from gisnoise.load.files.archives import Member
from gisnoise.load.files.curves import straightened
from gisnoise.load.files.opening import open_source
from gisnoise.load.files.point_tables import open_points
from gisnoise.load.files.tables import read_table

SECONDS = float(os.environ.get("GISNOISE_FUZZ_SECONDS", 0))
WORDS = [
    "",
    "x",
    "nan",
    "-1",
    "1e999",
    "1 1",
    "0",
    "9" * 30,
    "〃",
    "欠測",
    '"',
    ",",
    "\n",
    "\0",
    "<",
    "null",
    "[]",
    "{}",
]
TABLE = "調査,,,\n区間番号,等価騒音レベル(dB),,速度\n,昼間,夜間,\na,70,66,50\nb,〃,欠測,40km/h\n"
SITES = "地点番号,経度,緯度,年度,昼間,夜間\n1,139.66,35.66,令和5年度,70,66\n2,139.67,35.66,2023,68,欠測\n"
AREAS = (
    '<gml:FeatureCollection xmlns:gml="urn:gml" xmlns:fme="urn:fme"><gml:Envelope srsName="EPSG:4612"/><gml:featureMember><fme:a>'
    f"<fme:SETAI>12</fme:SETAI><gml:surfaceProperty>{maps.polygon(maps.square())}</gml:surfaceProperty>"
    "</fme:a></gml:featureMember></gml:FeatureCollection>"
)
CURVE = bytes.fromhex(
    "010a00000001000000010900000001000000010800000003000000"
    + "0000000000001440" * 2
    + "00" * 16
    + "0000000000001440" * 2
)


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        spans = [found.span() for found in re.finditer(rb"[\w.]+|[\x80-\xff]+", data)] or [(0, 0)]
        start, end = (
            rng.choice(spans)
            if rng.random() < 0.6
            else (at := rng.randrange(len(data) + 1), at + rng.choice([0, 1, 9]))
        )
        other = slice(*rng.choice(spans))
        new = rng.choice([rng.choice(WORDS).encode(), rng.choice(WORDS).encode(), rng.randbytes(1), data[other]])
        data = data[:start] + new + data[end:] * (rng.random() > 0.03)
    return data


def workbook(rng):
    made, packed = openpyxl.Workbook(), io.BytesIO()
    for row in TABLE.splitlines():
        made.active.append(row.split(","))
    made.active.merge_cells("A2:A3")
    made.save(packed)
    with zipfile.ZipFile(packed) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(["xl/worksheets/sheet1.xml"] * 3 + ["xl/workbook.xml"])
    return maps.zipped(parts | {name: damaged(parts[name], rng)})


def table(path):
    return read_table(Member(path, path, partial(Path(path).open, "rb")), lambda name: name == "区間番号")


def joined(path):
    return importers.table(path, roads=roads([(0, 0), (9, 0)], section_id="a"), out="o.gpkg")


def sample(make):
    return lambda rng: damaged(made if isinstance(made := make(), bytes) else made.encode(), rng)


CITY = maps.city(maps.building(inside="<bldg:measuredHeight>7</bldg:measuredHeight>"))
PARSERS = {
    "table.csv": (table, sample(lambda: TABLE)),
    "table.xlsx": (table, workbook),
    "joined.csv": (joined, sample(lambda: TABLE)),
    "sites.csv": (lambda path: open_points(path, "measurements", {}, None), sample(lambda: SITES)),
    "areas.gml": (lambda path: open_source(path, "households"), sample(lambda: AREAS)),
    "curve.wkb": (lambda path: straightened(Path(path).read_bytes()), sample(lambda: CURVE)),
    "city.gml": (partial(importers.plateau, out="o.gpkg"), sample(lambda: CITY)),
    "city.zip": (partial(importers.plateau, out="o.gpkg"), sample(lambda: maps.zipped({"a.gml": CITY}))),
    "dem.xml": (partial(importers.fgd, out="o.tif"), sample(lambda: maps.dem([1, 2, 3, 4], 2, 2))),
    "map.xml": (partial(importers.fgd, out="o.gpkg"), sample(lambda: maps.dataset(maps.blda("a", maps.square())))),
    "map.osm": (partial(importers.osm, out="o.gpkg"), sample(maps.osm_xml)),
    "map.json": (partial(importers.osm, out="o.gpkg"), sample(maps.osm_json)),
    "map.osm.pbf": (partial(importers.osm, out="o.gpkg"), sample(maps.osm_pbf)),
}


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_file_is_read_or_refused(cli, name):
    (parse, make), stop = PARSERS[name], time.monotonic() + SECONDS
    for seed in itertools.takewhile(lambda seed: seed < 12 or time.monotonic() < stop, itertools.count()):
        Path(name).write_bytes(make(random.Random(seed)))
        try:
            parse(name)
        except gisnoise.InputError as error:
            assert name in str(error), seed
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    print(f"{name}: {seed + 1} files", file=sys.stderr)
