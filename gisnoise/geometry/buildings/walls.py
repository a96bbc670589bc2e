"""The walls that the border of a window or a triangle may cut, laid out for loops that vectorise.

An area adds up one signed term for each wall, so no clipped polygon is ever built.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.buildings.footprints import Footprints
from gisnoise.geometry.plane import Frame, in_frame
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import allocating, inlined

NEXT = uint64(1)  # an unsigned index needs no test for counting from the end


class Walls(NamedTuple):
    """Working space. A wall runs from one vertex to the next."""

    found: Ints
    u: Floats  # by vertex: its place in the shape's frame
    v: Floats
    real: Floats  # 0 where a ring ends, else 1
    top: Floats
    term: Floats  # the wall's part of the area


@allocating
def make_walls(footprints: Footprints) -> Walls:
    rows = np.empty((5, len(footprints.xy)))
    return Walls(room_to_search(footprints.tree), rows[0], rows[1], rows[2], rows[3], rows[4])


@inlined
def gather_walls(footprints: Footprints, buildings: int, frame: Frame, walls: Walls) -> uint64:
    """Lay out the walls of the first buildings in `found`. Returns their number."""
    xy, count = footprints.xy, uint64(0)
    for hit in range(uint64(buildings)):
        building = uint32(walls.found[hit])
        for ring in range(uint64(footprints.cover[building, 0]), uint64(footprints.cover[building, 1])):
            for k in range(uint64(footprints.ring_start[ring]), uint64(footprints.ring_start[ring + NEXT])):
                walls.u[count], walls.v[count] = in_frame(frame, xy[k, 0], xy[k, 1])
                walls.real[count], walls.top[count] = 1.0, footprints.top[building]
                count += NEXT
            walls.real[count - NEXT] = 0.0
    return max(count, NEXT) - NEXT
