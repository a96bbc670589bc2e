"""Noise barriers (遮音壁) as flat arrays, and the shadows that they cast on a source line."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gisnoise.acoustics.diffraction import Curve, edge_loss, path_difference
from gisnoise.arrays import Bools, Floats, Ints
from gisnoise.geometry.boxtree import BoxTree, build_tree, search_strip
from gisnoise.geometry.plane import clip_range, line_segments, norm, segment_bounds
from gisnoise.jit import leaf

# Columns of a list of edges in the vertical section through one path.
ALONG, TOP, SINE, ABSORPTIVE = range(4)
EDGE_COLUMNS = 4


class Barriers(NamedTuple):
    segments: Floats  # x0, y0, x1, y1
    top: Floats  # elevation at both ends
    absorptive: Bools
    tree: BoxTree


def build_barriers(barriers: pd.DataFrame) -> Barriers:
    segments, row = line_segments(barriers["geometry"].to_numpy())
    top = np.repeat(barriers["height"].to_numpy(float)[row, None], 2, axis=1)
    return Barriers(segments, top, barriers["absorptive"].to_numpy(bool)[row], build_tree(segment_bounds(segments)))


@leaf
def find_shadows(
    barriers: Barriers, x: float, y: float, ax: float, ay: float, bx: float, by: float, found: Ints, shadows: Floats
) -> int:
    """The barrier segments that hide part of the line a→b from (x, y), and those parts as fractions of the line."""
    ax, ay, bx, by = ax - x, ay - y, bx - x, by - y
    length = norm(bx - ax, by - ay)
    ux, uy = (bx - ax) / length, (by - ay) / length
    across = ay * ux - ax * uy
    if abs(across) < 1e-3:  # the receiver is on the line's extension: open the triangle a little
        ax, ay, bx, by = ax - 2e-3 * uy, ay + 2e-3 * ux, bx - 2e-3 * uy, by + 2e-3 * ux
        across = ay * ux - ax * uy
    low, high = min(0.0, ax * ux + ay * uy), max(0.0, bx * ux + by * uy)
    middle = (low + high) / 2
    centre_x, centre_y = x + ux * middle - uy * across / 2, y + uy * middle + ux * across / 2
    hits = search_strip(barriers.tree, centre_x, centre_y, ux, uy, (high - low) / 2, abs(across) / 2, found)
    ends, area, count = barriers.segments, ax * by - ay * bx, 0
    for hit in range(hits):
        wall = found[hit]
        x0, y0, x1, y1 = ends[wall, 0] - x, ends[wall, 1] - y, ends[wall, 2] - x, ends[wall, 3] - y
        # Each end as α·a + β·b: it is between the receiver and the line where α, β ≥ 0 and α + β ≤ 1.
        alpha0, beta0 = (x0 * by - y0 * bx) / area, (ax * y0 - ay * x0) / area
        alpha1, beta1 = (x1 * by - y1 * bx) / area, (ax * y1 - ay * x1) / area
        sum0, sum1 = alpha0 + beta0, alpha1 + beta1
        start, end = clip_range(0.0, 1.0, alpha0, alpha1)
        start, end = clip_range(start, end, beta0, beta1)
        start, end = clip_range(start, end, 1 - sum0, 1 - sum1)
        start, end = clip_range(start, end, sum0 - 1e-9, sum1 - 1e-9)
        if start < end:
            one = (beta0 + start * (beta1 - beta0)) / (sum0 + start * (sum1 - sum0))
            other = (beta0 + end * (beta1 - beta0)) / (sum0 + end * (sum1 - sum0))
            found[count] = wall
            shadows[count, 0], shadows[count, 1] = max(0.0, min(one, other)), min(1.0, max(one, other))
            count += 1
    return count


@leaf
def add_crossing(
    barriers: Barriers, wall: int, sx: float, sy: float, x: float, y: float, edges: Floats, count: int
) -> int:
    """Append the edge where the path from the source (sx, sy) to (x, y) passes over a barrier segment."""
    ends = barriers.segments
    wx, wy = ends[wall, 2] - ends[wall, 0], ends[wall, 3] - ends[wall, 1]
    px, py, ox, oy = x - sx, y - sy, ends[wall, 0] - sx, ends[wall, 1] - sy
    cross, span = px * wy - py * wx, norm(px, py)
    if abs(cross) < 1e-12:
        return count
    on_wall = min(1.0, max(0.0, (ox * py - oy * px) / cross))
    edges[count, ALONG] = span * min(1.0, max(0.0, (ox * wy - oy * wx) / cross))
    edges[count, TOP] = barriers.top[wall, 0] + on_wall * (barriers.top[wall, 1] - barriers.top[wall, 0])
    edges[count, SINE] = abs(cross) / (span * norm(wx, wy))
    edges[count, ABSORPTIVE] = barriers.absorptive[wall]
    return count + 1


@leaf
def screening_loss(
    edges: Floats, count: int, source_z: float, span: float, receiver_z: float, c_spec: float, curve: Curve
) -> tuple[float, bool]:
    """The loss in dB over the edges of one section, and whether a second edge added to it.

    The edge with the greatest δ is taken from source to receiver, and the strongest other one from there onwards.
    """
    main, greatest = 0, -np.inf
    for k in range(count):
        delta = path_difference(0.0, source_z, edges[k, ALONG], edges[k, TOP], span, receiver_z)
        if delta > greatest:
            main, greatest = k, delta
    if count == 0:
        return 0.0, False
    loss, second = edge_loss(greatest, c_spec, edges[main, ABSORPTIVE] > 0, curve), 0.0
    along, top = edges[main, ALONG], edges[main, TOP]
    for k in range(count):
        # The spacing is measured square to the main barrier, so that it does not grow on a slanting path.
        if k == main or greatest <= 0 or abs(edges[k, ALONG] - along) * edges[main, SINE] < curve.spacing - 1e-6:
            continue
        if edges[k, ALONG] > along:
            delta = path_difference(along, top, edges[k, ALONG], edges[k, TOP], span, receiver_z)
        else:
            delta = path_difference(0.0, source_z, edges[k, ALONG], edges[k, TOP], along, top)
        second = min(second, edge_loss(delta, c_spec, edges[k, ABSORPTIVE] > 0, curve))
    return loss + second, second < 0
