"""Finding a building of a result by its address, or by a point."""

import re
import unicodedata
from collections.abc import Sequence

import pandas as pd
import shapely
from pyproj import Transformer

from gisnoise.report.saved_result import ResultFile
from gisnoise.support.messages import InputError

_AT_WITHIN_M = 5.0
_DIGITS = "一二三四五六七八九"
_CHOME = re.compile(f"(?:([{_DIGITS}]?)(十))?([{_DIGITS}]?)丁目")
_OUTSIDE = (
    "It may be outside the evaluated belt, which `gisnoise evaluate --all-buildings` calculates too.",
    "評価範囲外の可能性があります（gisnoise evaluate --all-buildings で範囲外の建物も計算できます）。",
)


def plain_address(text: str) -> str:
    """世田谷区松原一丁目２番３号 is 世田谷区松原1-2-3."""

    def number(match: re.Match[str]) -> str:
        tens, ones = (_DIGITS.index(digit) + 1 if digit else 0 for digit in (match[1], match[3]))
        return f"{10 * (tens or 1) * bool(match[2]) + ones or ''}丁目"

    text = _CHOME.sub(number, "".join(unicodedata.normalize("NFKC", text).split()).replace("ヶ", "ケ"))
    return re.sub(r"(?<=\d)(丁目|番地の?|番|号|の|[‐‑–—―−ー])", "-", text).rstrip("-")


def by_address(source: ResultFile, address: str) -> tuple[str, str]:
    """The building's ID, and the address as the result has it. The prefecture and the city may be left out."""
    if source.addresses is None:
        raise InputError(
            f"{source.path} has no addresses. Evaluate with --addresses, or give --at LON,LAT.",
            f"{source.path} には住所がありません。--addresses を付けて評価するか、--at 経度,緯度 で指定してください。",
        )
    wanted = plain_address(address)
    candidates = source.addresses[
        source.addresses["address"].map(plain_address).map(lambda ours: _same(ours, wanted)).astype(bool)
    ]
    if candidates["building_id"].nunique(dropna=False) != 1:
        listed = ", ".join(candidates["address"].head(5))
        raise InputError(
            f"'{address}' is "
            + (f"the address of several places ({listed})" if listed else f"not among the addresses of {source.path}")
            + ". Give it in full, down to the house number, or use --at LON,LAT.",
            f"「{address}」に該当する住所が"
            + (f"複数あります（{listed}）" if listed else f" {source.path} にありません")
            + "。住居番号まで指定するか、--at 経度,緯度 を使ってください。",
        )
    row = candidates.iloc[0]
    if pd.isna(row["building_id"]) or source.of_building("buildings", row["building_id"]).empty:
        raise InputError(
            f"{source.path} has no building at {row['address']}. {_OUTSIDE[0]}",
            f"{source.path} には {row['address']} の建物がありません。{_OUTSIDE[1]}",
        )
    return row["building_id"], row["address"]


def _same(ours: str, wanted: str) -> bool:
    """北沢 is not the end of 上北沢."""
    short, long = sorted((ours, wanted), key=len)
    return (
        long.endswith(short)
        and not short[:1].isdigit()
        and long[: len(long) - len(short)][-1:] in ("", *"都道府県市区町村郡")
    )


def by_point(source: ResultFile, at: Sequence[float]) -> str:
    if len(at) != 2 or not (abs(at[0]) <= 180 and abs(at[1]) <= 90):
        raise bad_point()
    point = shapely.Point(Transformer.from_crs(4326, source.sections.crs, always_xy=True).transform(at[0], at[1]))
    near = source.read("buildings", bbox=point.buffer(_AT_WITHIN_M).bounds) if point.is_valid else source.buildings[:0]
    near = near[(near.distance(point) <= _AT_WITHIN_M) & (near["status"] != "duplicate")]
    if near.empty:
        raise InputError(
            f"{source.path} has no building within {_AT_WITHIN_M:g} m of {at[0]},{at[1]}. {_OUTSIDE[0]}",
            f"{source.path} には、{at[0]},{at[1]} から {_AT_WITHIN_M:g} m 以内の建物がありません。{_OUTSIDE[1]}",
        )
    return near["building_id"][near.distance(point).idxmin()]


def bad_point() -> InputError:
    return InputError(
        "--at must be LON,LAT in degrees, with the longitude first, as in 139.66,35.66.",
        "--at は「経度,緯度」の順に度で指定してください（例: 139.66,35.66）。",
    )
