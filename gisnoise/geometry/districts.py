"""Which zone and which named area a place is in."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.standards.zones import ZONE_TYPES
from gisnoise.support.arrays import Bools, Floats, Ints, Objects, best_in_groups

NO_ZONING = pd.DataFrame(columns=["zone_type", "floor_area_ratio", "shops", "geometry"])


def within(shapes: Objects, xy: Floats) -> tuple[Ints, Ints]:
    """Pairs of a polygon and a point that lies in it or on it."""
    polygon, point = shapely.STRtree(shapely.points(xy)).query(shapes, predicate="intersects")
    return polygon, point


class Districts:
    """The loaded zoning, the zone type of ground that is in none, and the boundary layer if there is one."""

    def __init__(self, zoning: pd.DataFrame, default: str, boundary: pd.DataFrame | None = None) -> None:
        self._zoning, self._default, self.boundary = zoning, ZONE_TYPES.index(default), boundary
        self._types = np.array([ZONE_TYPES.index(name) for name in zoning["zone_type"]], np.int64)

    @property
    def names(self) -> list[str]:
        return [] if self.boundary is None else sorted(set(self.boundary["name"]))

    def zones(self, xy: Floats) -> tuple[Ints, dict[str, Bools]]:
        """Each point's index in `ZONE_TYPES`, and its flags. Where zones overlap, the strictest holds."""
        zone, point = within(self._zoning["geometry"].to_numpy(), xy)
        strictest, laxest = np.full(len(xy), len(ZONE_TYPES)), np.full(len(xy), -1)
        np.minimum.at(strictest, point, self._types[zone])
        np.maximum.at(laxest, point, self._types[zone])
        unzoned = laxest < 0
        flags = {"zone_assumed": unzoned, "zones_overlap": laxest > strictest}
        return np.where(unzoned, self._default, strictest), flags

    def commerce(self, xy: Floats) -> tuple[Bools, Floats]:
        """Whether each point is in a zone for shops, and its floor area ratio (容積率) in %, or 0."""
        zone, point = within(self._zoning["geometry"].to_numpy(), xy)
        ratio = np.zeros(len(xy))
        np.fmax.at(ratio, point, self._zoning["floor_area_ratio"].to_numpy(float)[zone])
        return np.bincount(point, self._zoning["shops"].to_numpy(bool)[zone], len(xy)) > 0, ratio

    def areas(self, xy: Floats) -> tuple[Objects, Bools]:
        """Each point's area, and whether it is inside the boundary. Where areas overlap, the smallest holds."""
        names = np.full(len(xy), None, object)
        if self.boundary is None:
            return names, np.ones(len(xy), bool)
        shapes, listed = self.boundary["geometry"].to_numpy(), self.boundary["name"].to_numpy(object)
        polygon, point = within(shapes, xy)
        chosen = best_in_groups(
            point, -np.round(shapely.area(shapes))[polygon], -pd.factorize(listed, sort=True)[0][polygon]
        )
        names[point[chosen]] = listed[polygon[chosen]]
        return names, pd.notna(names)
