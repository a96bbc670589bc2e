"""Bringing every layer into one metric CRS, and checking that they lie in the same place."""

from collections.abc import Mapping

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.arrays import Floats, Objects
from gisnoise.load.crs import layer_crs, reproject, swapped_axes, working_crs
from gisnoise.load.layer import Layer
from gisnoise.load.shapes import clean_shapes, repair
from gisnoise.messages import InputError, Text

# How far a layer may lie from the roads, m. Receivers are calculated wherever they lie, so they get more room.
_GAP = 1_000.0
_RECEIVER_GAP = 20_000.0


def place_layers(layers: Mapping[str, Layer], stated: CRS | None) -> tuple[CRS, dict[str, Objects]]:
    """The working CRS, which follows the roads, and each layer's clean geometry in it."""
    placed: dict[str, Objects] = {}
    for role, layer in layers.items():  # the roads come first
        shapes, label = clean_shapes(layer), layer.source.label
        if shapely.is_missing(shapes).all():
            if role == "roads" or (role == "buildings" and "receivers" not in layers):
                raise InputError(
                    f"{label} has no features with geometry. Check that it is the right layer for {role}.",
                    f"{label} にジオメトリのある地物がありません。{role} の指定を確認してください。",
                )
            placed[role] = shapes
            continue
        crs, assumed = layer_crs(layer.frame.crs, stated, shapes, label)
        layer.assume("crs_assumed", np.full(len(layer), assumed))
        if role == "roads":
            target = working_crs(crs, shapes)
        placed[role] = _move(layer, shapes, crs, target)
        if role != "roads":
            _check_overlap(layer, shapes, crs, target, placed, layers["roads"].source.label)
    return target, placed


def _move(layer: Layer, shapes: Objects, crs: CRS, target: CRS) -> Objects:
    moved = reproject(shapes, crs, target)
    if moved is not shapes:
        layer.notes.add("read", layer.role, "reprojected", len(layer))
        layer.refuse(
            np.isinf(shapely.bounds(moved)).any(axis=1),
            None,
            Text(
                f"it lies outside its CRS, {crs.name}. Check for swapped axes, and move or delete it.",
                f"座標参照系（CRS）{crs.name} の範囲外にあります。X と Y の入れ替わりを確認し、修正するか削除してください。",
            ),
        )
        # Rings that only touched can cross after rounding.
        for row in np.flatnonzero(~shapely.is_valid(moved) & ~shapely.is_missing(moved)):
            moved[row] = repair(moved[row], int(shapely.get_dimensions(moved[row])))
    return moved


def _check_overlap(
    layer: Layer, original: Objects, crs: CRS, target: CRS, placed: Mapping[str, Objects], roads_label: str
) -> None:
    roads = shapely.total_bounds(placed["roads"])
    gap = _gap(roads, shapely.total_bounds(placed[layer.role]))
    if gap <= _GAP:
        return
    label = layer.source.label
    flipped = reproject(shapely.transform(original, np.fliplr), crs, target)
    if _gap(roads, shapely.total_bounds(flipped)) <= _GAP:
        raise swapped_axes(f"{label} / {roads_label}")
    if layer.role != "receivers" or gap > _RECEIVER_GAP:
        raise InputError(
            f"{label} and {roads_label} do not overlap: they are {gap / 1000:.1f} km apart. "
            "Check that they cover the same place, and each one's CRS.",
            f"{label} と {roads_label} の範囲が重なっていません（{gap / 1000:.1f} km 離れています）。"
            "同じ地域のデータか、座標参照系（CRS）が正しいかを確認してください。",
        )


def _gap(a: Floats, b: Floats) -> float:
    """The distance between two bounding boxes."""
    return float(np.hypot(*np.maximum(0, np.maximum(a[:2] - b[2:], b[:2] - a[2:]))))
