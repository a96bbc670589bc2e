"""Reflections between the walls of a trench (掘割): a row of images, each heard through the opening as a slit."""

from gisnoise.geometry.plane import Point
from gisnoise.geometry.roads.structures import HALF, OFFSET, RETURNS, RISE
from gisnoise.propagation import edges as e
from gisnoise.propagation.edges import delta_past, share_past, share_through
from gisnoise.propagation.screens import WallPath
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inner

_IMAGES = 8  # on each side


@inner
def between_walls(
    shape: Floats, line: int, gains: Floats, offset: tuple[float, float], path: WallPath, rows: Floats, edges: int
) -> float:
    """Their energy, over that of an open path.

    `shape` is the source lines' cross-section, and `offset` is the receiver's to the left of the source and along the
    line. `rows` are the barriers and ridges on the straight path.
    """
    (left, along), (source_z, span, z), c_spec = offset, path.sightline, path.c_spec
    lane, half, depth = shape[line, OFFSET], shape[line, HALF], shape[line, RISE]
    end, total, returned = Point(lane + left, z - source_z), 0.0, 1.0
    side, inside = 1.0 if end.x >= 0 else -1.0, abs(end.x) < half and end.y < depth
    for order in range(1, _IMAGES + 1):
        returned *= shape[line, RETURNS]
        for way in (-1, 1):
            image = Point(2 * half * order * way + (-lane if order % 2 else lane), 0.0)
            share = 1.0 if inside else share_through(gains, image, Point(half, depth), end, along, c_spec)
            if edges and way != side:  # a barrier or a ridge raises the near rim
                lowest = rim = share_past(
                    gains, side * c_spec * delta_past(image, Point(side * half, depth), end, along)
                )
                for k in range(edges):
                    if not rows[k, e.OVERHEAD]:
                        top = Point(lane + left * rows[k, e.ALONG] / span, rows[k, e.TOP] - source_z)
                        lowest = min(lowest, share_past(gains, side * c_spec * delta_past(image, top, end, along)))
                share *= lowest / rim
            total += returned * share / ((end.x - image.x) ** 2 + end.y**2 + along**2)
    return total * (span * span + end.y**2)
