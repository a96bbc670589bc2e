"""Repairing geometry: two dimensions, valid, and of the kind that the layer needs."""

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.load.coordinates.crs import reproject
from gisnoise.load.layer import Layer
from gisnoise.load.repair import repair
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects
from gisnoise.support.messages import Text

DEFAULTS = Settings()
OTHER_VERTICES = 20  # times max_vertices
DIMENSIONS = {
    "areas": 2,
    "households": 2,
    "boundary": 2,
    "roads": 1,
    "structures": 1,
    "buildings": 2,
    "zoning": 2,
    "barriers": 1,
    "receivers": 0,
    "measurements": 0,
    "addresses": 0,
}
_KINDS = (Text("points", "ポイント"), Text("lines", "ライン"), Text("polygons", "ポリゴン"))


def clean_shapes(layer: Layer, settings: Settings = DEFAULTS) -> Objects:
    """The layer's geometry, with None where a feature has nothing usable."""
    shapes = layer.frame.geometry.to_numpy().copy()
    dimension = DIMENSIONS.get(
        layer.role, shapely.get_dimensions(shapes).max(initial=1)
    )  # road edges: lines or polygons
    most = settings.max_vertices * (1 if layer.role == "buildings" else OTHER_VERTICES)
    layer.refuse(  # first, because checking such a shape takes minutes
        shapely.get_num_coordinates(shapes) > most,
        None,
        Text(
            f"it has more than the limit of {most:,} vertices. Simplify it, or raise the setting max_vertices.",
            f"頂点数が上限の {most:,} を超えています。簡素化するか、設定 max_vertices を大きくしてください。",
        ),
    )
    shapes[shapely.is_empty(shapes)] = None
    present = ~shapely.is_missing(shapes)
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    kind = _KINDS[dimension]
    layer.refuse(
        present & ~mixed & (shapely.get_dimensions(shapes) != dimension),
        None,
        Text(
            f"the geometry is of the wrong kind: {layer.role} must be {kind.en}. Check that this is the right layer.",
            f"ジオメトリの種類が違います。{layer.role} は{kind.ja}です。レイヤの指定を確認してください。",
        ),
    )
    solid = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[solid] = shapely.force_2d(
        shapes[solid]
    )  # a Z coordinate is an elevation, not a height; an M is a kilometre post

    broken = present & (mixed | ~shapely.is_valid(shapes))
    unplaced = broken.copy()
    unplaced[broken] = [not np.isfinite(shapely.get_coordinates(shape)).all() for shape in shapes[broken]]
    layer.refuse(
        unplaced,
        None,
        Text(
            "a coordinate is not a number. Redraw the feature.", "座標が数値ではありません。地物を描き直してください。"
        ),
    )
    shapes[broken] = [repair(shape, dimension) for shape in shapes[broken]]
    lost = shapely.is_missing(shapes)
    layer.notes.add("repaired", layer.role, "geometry_repaired", (broken & ~lost).sum())
    layer.notes.add("repaired", layer.role, "no_geometry", lost.sum())
    return shapes


def move_shapes(shapes: Objects, source: CRS, target: CRS) -> Objects:
    """Reproject. Rings that only touched can cross after rounding, and are repaired."""
    moved = reproject(shapes, source, target)
    if moved is not shapes:
        for row in np.flatnonzero(~shapely.is_valid(moved) & np.isfinite(shapely.bounds(moved)).all(axis=1)):
            moved[row] = repair(moved[row], int(shapely.get_dimensions(moved[row])))
    return moved
