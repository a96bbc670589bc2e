"""Which zone type a place is in."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.standards.zones import ZONE_TYPES
from gisnoise.support.arrays import Bools, Floats, Ints


class Zoning:
    """The loaded zoning polygons, and the zone type of ground that is in none."""

    def __init__(self, zoning: pd.DataFrame, default: str) -> None:
        self._shapes = zoning["geometry"].to_numpy()
        self._types = np.array([ZONE_TYPES.index(name) for name in zoning["zone_type"]], np.int64)
        self._default = ZONE_TYPES.index(default)

    def look_up(self, xy: Floats) -> tuple[Ints, dict[str, Bools]]:
        """Each point's index in `ZONE_TYPES`, and its flags. Where zones overlap, the strictest holds."""
        zone, point = shapely.STRtree(shapely.points(xy)).query(self._shapes, predicate="intersects")
        strictest, laxest = np.full(len(xy), len(ZONE_TYPES)), np.full(len(xy), -1)
        np.minimum.at(strictest, point, self._types[zone])
        np.maximum.at(laxest, point, self._types[zone])
        unzoned = laxest < 0
        flags = {"zone_assumed": unzoned, "zones_overlap": laxest > strictest}
        return np.where(unzoned, self._default, strictest), flags
