"""GDAL passes over a GeoJSON feature whose "type" is mistyped, and says nothing. A road would go unheard."""

import json
import re
from pathlib import Path

import pyogrio

from gisnoise.support.messages import InputError

_KEY = re.compile(rb'"geometry"\s*:')


def refuse_skipped_features(path: Path, content: bytes | None) -> None:
    """Counting a key is quick. The file is parsed only if that count is not the number of features."""
    info = pyogrio.read_info(content or path, layer=0, force_feature_count=True)
    if info["driver"] != "GeoJSON" or _keys(path, content) == info["features"]:
        return
    whole = json.loads(content or path.read_bytes())
    features = whole.get("features", []) if isinstance(whole, dict) else []
    for number, feature in enumerate(features if len(features) > info["features"] else []):
        kind = feature.get("type") if isinstance(feature, dict) else feature
        if kind != "Feature":
            raise InputError(
                f'{path}, feature {number}: its "type" is {kind!r}, so it would be skipped. It must be "Feature".',
                f'{path} の地物 {number}: "type" が {kind!r} のため読み飛ばされます。"Feature" に直してください。',
            )


def _keys(path: Path, content: bytes | None) -> int:
    if content:
        return len(_KEY.findall(content))
    count = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 22) + file.readline(1 << 22):
            count += len(_KEY.findall(chunk))
    return count
