"""`gisnoise init FOLDER`: a project file for the files that are there, and what is still missing."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import shapely

from gisnoise.importers.recognising import Found
from gisnoise.project.downloads import DOWNLOADS
from gisnoise.support.messages import Text

_NEAR_DEGREES = 0.01
_SEVERAL = ("census_table", "census_hourly", "plateau", "fgd", "fgd_dem", "osm", "structures")
_FOR_CENSUS = ("census_sections", "census_table", "census_hourly")
# What is wanted, what would do for it, and where to get it.
_WANTED = {
    ("roads", "census_sections", "osm"): Text(
        "Road centrelines (needed): the census's section lines with their 交通調査基本区間番号, or your own layer.",
        "道路の中心線（必須）: 交通調査基本区間番号を持つ区間の線か、車線数と交通量を持つ道路レイヤ。",
    ),
    ("roads", "census_table", "census_hourly", "road_table"): Text(
        "Traffic (needed): the 箇所別基本表 and 時間帯別交通量表 of 国土交通省's 全国道路・街路交通情勢調査.",
        "交通量（必須）: 国土交通省「全国道路・街路交通情勢調査」の箇所別基本表と時間帯別交通量表（CSV）。",
    ),
    ("buildings", "plateau", "fgd", "osm"): Text(
        "Buildings (needed): PLATEAU's CityGML from G空間情報センター, or 基盤地図情報 from 国土地理院.",
        "建物（必須）: G空間情報センターの PLATEAU（CityGML）か、国土地理院の基盤地図情報。",
    ),
    ("zoning", "plateau"): Text(
        "Zoning: 国土数値情報's 用途地域 (A29).", "用途地域: 国土数値情報の用途地域データ（A29）。"
    ),
    ("households",): Text(
        "Households: the census's 小地域 boundaries from e-Stat.",
        "世帯数: e-Stat の国勢調査 小地域（町丁・字等）の境界データ。",
    ),
    ("boundary",): Text(
        "The city's boundary: 国土数値情報's 行政区域 (N03).", "市の境界: 国土数値情報の行政区域データ（N03）。"
    ),
    ("measurements",): Text(
        "Measurements: your own sheet, with the section or position and the day's and night's levels.",
        "測定値: 区間番号か経緯度と、昼間・夜間の等価騒音レベルを持つ表（Excel、CSV）。",
    ),
    ("addresses",): Text(
        "Addresses: デジタル庁's アドレス・ベース・レジストリ, or 国土交通省's 位置参照情報.",
        "住所: デジタル庁のアドレス・ベース・レジストリか、国土交通省の位置参照情報。",
    ),
}


class Entry(NamedTuple):
    role: str
    used: list[str]  # as they are written in the project file
    spare: list[str]


def entries(found: Sequence[Found], beside: Path) -> list[Entry]:
    """Of several files for one role, the first is used. An earlier result is only offered, since it may be this year's."""

    def text(one: Found) -> str:
        try:
            path = Path(os.path.relpath(one.path, beside))
        except ValueError:  # on another drive
            path = one.path.absolute()
        return path.as_posix() + f":{one.layer}" * bool(one.layer)

    here = _in_one_place(found)
    roles = {one.role for one in here}
    idle = {"previous", *(_FOR_CENSUS if "roads" in roles or "census_sections" not in roles else ())}
    listed = []
    for role in dict.fromkeys(one.role for one in found if one.role):
        usable = sorted((one for one in here if one.role == role and role not in idle), key=lambda one: bool(one.layer))
        used = usable if role in _SEVERAL else usable[:1]
        listed.append(
            Entry(role, [*map(text, used)], [text(one) for one in found if one.role == role and one not in used])
        )
    return sorted(listed, key=lambda entry: entry.role in DOWNLOADS)


def _in_one_place(found: Sequence[Found]) -> list[Found]:
    """Without the layers that lie elsewhere than the buildings, or the roads."""
    anchors = (one.bounds for role in ("buildings", "roads", "census_sections") for one in found if one.role == role)
    box = next(filter(None, anchors), None)
    return [
        one
        for one in found
        if not (box and one.bounds) or shapely.box(*box).dwithin(shapely.box(*one.bounds), _NEAR_DEGREES)
    ]


def missing(found: Sequence[Found]) -> list[Text]:
    roles = {one.role for one in _in_one_place(found)}
    return [words for any_of, words in _WANTED.items() if not roles & {*any_of}]
