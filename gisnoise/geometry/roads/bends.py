"""How far a receiver is from having two nearest points on one road, as it has on the inside of a bend."""

import numpy as np

from gisnoise.geometry.boxtree import room_to_search, search_box
from gisnoise.geometry.plane import fade, nearest_on_segment, norm
from gisnoise.geometry.roads.network import Network
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import kernel

_BEND_SINES = (0.05, 0.17)  # 3° and 10°
_RIVAL = (
    0.6,
    0.25,
)  # another part of the stroke rivals the nearest when it is farther by this share of the bend's sine


@kernel
def straightness(network: Network, xy: Floats, nearest: Ints, normal: Floats, gap: Floats) -> Floats:
    """1 beside a straight or gently curving road, and 0 where a part of it that runs another way is about as near.

    There a small step swings the normal, and with it the window for B. Each row is a point, its nearest segment, the
    unit vector from there, and its distance from that centreline.
    """
    straight, found, ends = np.ones(len(xy)), room_to_search(network.tree), network.segments
    for row in range(len(xy)):
        x, y, radius = xy[row, 0], xy[row, 1], (1 + _RIVAL[0]) * gap[row]
        for k in found[: search_box(network.tree, x, y, radius, radius, found)]:
            dx, dy = ends[k, 2] - ends[k, 0], ends[k, 3] - ends[k, 1]
            sine = abs(dx * normal[row, 0] + dy * normal[row, 1]) / norm(dx, dy)
            if sine > _BEND_SINES[0] and network.stroke[k] == network.stroke[nearest[row]]:
                near_x, near_y = nearest_on_segment(x, y, ends[k, 0], ends[k, 1], ends[k, 2], ends[k, 3])
                farther = (norm(near_x - x, near_y - y) / gap[row] - 1) / sine
                straight[row] = min(straight[row], 1 - fade(sine, *_BEND_SINES) * fade(farther, *_RIVAL))
    return straight
