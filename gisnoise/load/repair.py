"""Making one shape valid."""

import shapely

_COLLECT = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


def repair(shape: shapely.Geometry, dimension: int) -> shapely.Geometry | None:
    """The valid parts of a shape that have the given dimension. Overlapping parts of a polygon are united."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape, method="structure", keep_collapsed=False)))
    parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
    if not len(parts):
        return None
    return shapely.union_all(parts) if dimension == 2 else _COLLECT[dimension](parts)
