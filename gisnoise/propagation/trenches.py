"""Reflections between the walls of a trench (掘割): a row of images, each heard through the opening as a slit."""

from gisnoise.geometry.plane import Point
from gisnoise.propagation import bundle as b
from gisnoise.propagation.bundle import Bundle
from gisnoise.propagation.edges import ABSENT, Sightline, delta_past, edge_at, share_past, share_through
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inner
from gisnoise.support.lanes import Lanes, any_of, lanes, load, where

_IMAGES = 8  # on each side


@inner
def between_walls(
    bundle: Bundle, at: int, gains: Floats, sightline: Sightline, rows: Floats, edges: tuple[int, int]
) -> Lanes:
    """Their energy, over that of an open path. That range of `rows` is the barriers and ridges on the straight path."""
    returns, (source_z, span, z, c_spec) = b.of_line(bundle, b.EXTRAS, at)[1], sightline
    if not any_of(returns > 0):
        return lanes(0)
    lane, half, depth, _ = b.of_line(bundle, b.SHAPE, at)
    left, along = load(bundle.paths, b.LEFT, at), load(bundle.paths, b.ALONG, at)
    end, total, returned = Point(lane + left, z - source_z), lanes(0), lanes(1)
    side, inside = where(end.x >= 0, 1.0, -1.0), (abs(end.x) < half) & (end.y < depth)
    for order in range(1, _IMAGES + 1):
        returned *= returns
        for way in (-1.0, 1.0):
            image = Point(2 * order * way * half + (-lane if order % 2 else lane), lanes(0))
            share = where(inside, 1.0, share_through(gains, image, Point(half, depth), end, along, c_spec))
            if edges[1] > edges[0]:  # a barrier or a ridge raises the near rim
                lowest = rim = share_past(
                    gains, side * c_spec * delta_past(image, Point(side * half, depth), end, along)
                )
                for k in range(edges[0], edges[1]):
                    edge = edge_at(rows, k)
                    top = Point(lane + left * edge.along / span, edge.top - source_z)
                    past = share_past(gains, side * c_spec * delta_past(image, top, end, along))
                    lowest = where((edge.kind != ABSENT) & (edge.overhead == 0), min(lowest, past), lowest)
                share *= where(side != way, lowest / rim, 1.0)
            total += returned * share / ((end.x - image.x) * (end.x - image.x) + end.y * end.y + along * along)
    return where(returns > 0, total * (span * span + end.y * end.y), 0.0)
