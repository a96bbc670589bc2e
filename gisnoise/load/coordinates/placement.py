"""Bringing every layer into one metric CRS, and checking that they lie in the same place."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.load.coordinates.crs import centre, is_tokyo_datum, layer_crs, reproject, swapped_axes, true_crs
from gisnoise.load.layer import Layer
from gisnoise.load.shapes import DEFAULTS, clean_shapes, move_shapes
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats, Objects
from gisnoise.support.messages import InputError, Text

# How far a layer may lie from the roads, m. Receivers are calculated wherever they lie, so they get more room.
_GAP = 1_000.0
_RECEIVER_GAP = 20_000.0


class Placement:
    """The working CRS, which follows the roads."""

    def __init__(self, roads: Layer, stated: CRS | None, settings: Settings = DEFAULTS) -> None:
        self._stated, self._label, self._settings = stated, roads.source.label, settings
        shapes = clean_shapes(roads, settings)
        if shapely.is_missing(shapes).all():
            raise empty_layer(roads)
        crs, assumed = layer_crs(roads.frame.crs, stated, shapes, self._label)
        self.crs = true_crs(crs, *centre(shapes))
        self.roads = self._move(roads, shapes, crs, assumed)
        self._bounds = shapely.total_bounds(self.roads)

    def place(self, chunks: Iterable[Layer]) -> Iterator[tuple[Layer, Objects]]:
        """Each part of a layer with its clean geometry in the working CRS. At the end, the overlap is checked."""
        found, gap, swapped_gap = None, np.inf, np.inf
        for layer in chunks:
            shapes = placed = clean_shapes(layer, self._settings)
            if not shapely.is_missing(shapes).all():
                found = found or layer_crs(layer.frame.crs, self._stated, shapes, layer.source.label)
                placed = self._move(layer, shapes, *found)
                gap = min(gap, self._gap(shapely.total_bounds(placed)))
                if gap > _GAP:
                    swapped = reproject(shapely.transform(shapes, np.fliplr), found[0], self.crs)
                    swapped_gap = min(swapped_gap, self._gap(shapely.total_bounds(swapped)))
            yield layer, placed
        if found and gap > _GAP:
            label = layer.source.label
            if swapped_gap <= _GAP:
                raise swapped_axes(f"{label} / {self._label}")
            if layer.role != "receivers" or gap > _RECEIVER_GAP:
                raise InputError(
                    f"{label} and {self._label} do not overlap: they are {gap / 1000:.1f} km apart. "
                    "Check that they cover the same place, and each one's CRS.",
                    f"{label} と {self._label} の範囲が重なっていません（{gap / 1000:.1f} km 離れています）。"
                    "同じ地域のデータか、座標参照系（CRS）が正しいかを確認してください。",
                )

    def _move(self, layer: Layer, shapes: Objects, crs: CRS, assumed: bool) -> Objects:
        moved = move_layer(layer, shapes, crs, self.crs, assumed=assumed)
        if moved is not shapes:
            layer.notes.add("read", layer.role, "reprojected", len(layer))
        layer.refuse(
            (np.abs(shapely.bounds(moved)) > 1e8).any(axis=1),
            None,
            Text(
                f"it lies outside its CRS, {crs.name}. Check for swapped axes, and move or delete it.",
                f"座標参照系（CRS）{crs.name} の範囲外にあります。X と Y の入れ替わりを確認し、修正するか削除してください。",
            ),
        )
        return moved

    def _gap(self, bounds: Floats) -> float:
        return float(np.hypot(*np.maximum(0, np.maximum(self._bounds[:2] - bounds[2:], bounds[:2] - self._bounds[2:]))))


def move_layer(layer: Layer, shapes: Objects, source: CRS, target: CRS, *, assumed: bool) -> Objects:
    """Reproject, and count a CRS that was `assumed` and a change of datum."""
    layer.assume("crs_assumed", np.full(len(layer), assumed))
    layer.assume("datum_shifted", np.full(len(layer), is_tokyo_datum(source) != is_tokyo_datum(target)))
    return move_shapes(shapes, source, target)


def empty_layer(layer: Layer) -> InputError:
    return InputError(
        f"{layer.source.label} has no features with geometry. Check that it is the right layer for {layer.role}.",
        f"{layer.source.label} にジオメトリのある地物がありません。{layer.role} の指定を確認してください。",
    )
