"""Noise barriers (遮音壁) as flat arrays, and the shadows that they cast on a source line."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import ABSORPTIVE, KNIFE
from gisnoise.geometry.boxtree import BoxTree, build_tree, search_sight
from gisnoise.geometry.plane import (
    Point,
    Segment,
    clip_range,
    directions,
    line_segments,
    norm,
    segment_bounds,
)
from gisnoise.geometry.roads.centrelines import Centrelines
from gisnoise.geometry.terrain.ground import Ground, drape
from gisnoise.support.arrays import Bools, Floats, Ints, best_in_groups, offsets, ramp
from gisnoise.support.jit import inlined, inner
from gisnoise.support.messages import InputError

_PIECE_M = 10.0
_OFF_DECK_M = 1.0  # how far outside a deck's edge a barrier may be drawn and still be taken to stand on it
_STATED_OFF_DECK_M = 15.0
_PARALLEL_COSINE = 0.8
_IN_LANES_M, _MEDIAN_M = (
    0.5,
    0.75,
)  # this far inside a deck's lanes nothing can stand, unless it is this near the middle


class Posts(NamedTuple):
    """The points where barrier segments end."""

    xy: Floats
    start: Ints  # offsets into `arms`
    arms: Ints  # twice a segment that ends there, plus 1 if it is its second end
    tree: BoxTree


class Barriers(NamedTuple):
    segments: Floats  # x0, y0, x1, y1
    top: Floats  # elevation at both ends
    bottom: Floats  # the deck that it stands on; −∞ on the ground or an embankment
    kind: Ints  # of edge
    row: Ints  # of the barriers table
    lifted: Ints  # 1 where it stands on a structure
    height: Floats
    low: Floats  # how far the rule for low barriers holds, from 0 to 1
    tree: BoxTree
    posts: Posts
    onward: Ints  # by arm: the one arm that meets it at its post and is like it, or −1


def build_barriers(
    table: pd.DataFrame,
    roads: pd.DataFrame,
    lines: Centrelines,
    ground: Ground,
    lane_width: float,
    coefficients: Coefficients,
) -> Barriers:
    """Stand the loaded barriers on the ground, or on the decks of the open roads `lines`."""
    raised = lines.take(roads["rise"].to_numpy()[lines.road] > 0)
    shapes = table["geometry"].to_numpy()
    if len(raised.road):  # a barrier may run onto a structure part of the way along
        decks = shapely.STRtree(shapely.linestrings(raised.segments.reshape(-1, 2, 2)))
        near = np.unique(decks.query(shapes, "dwithin", raised.half_width.max() + _STATED_OFF_DECK_M)[0])
        shapes = shapes.copy()
        shapes[near] = shapely.segmentize(shapes[near], _PIECE_M)
    segments, row = line_segments(shapes)
    segments, parent, foot, _ = drape(ground, segments, np.zeros(len(segments)))
    row = row[parent]
    base, streets = (
        table["base"].to_numpy(object, na_value=None)[row],
        lines.take(roads["rise"].to_numpy()[lines.road] <= 0),
    )
    piece, deck, level = _decks_below(segments, base, raised, roads, _on_a_street(segments, streets), lane_width)
    foot[piece] = level
    bottom, lifted = np.full(len(row), -np.inf), np.bincount(piece, minlength=len(row))
    bottom[piece] = np.where(roads["structure"].to_numpy()[raised.road[deck]] == "viaduct", level.min(axis=1), -np.inf)
    stranded = (table["base"] == "structure").to_numpy() & (np.bincount(row, lifted, len(table)) == 0)
    if stranded.any():
        name = table["feature"][stranded].iloc[0]
        raise InputError(
            f"Barrier {name}: base is 'structure', but no viaduct or embankment with a height runs beside it. Correct either.",
            f"遮音壁 {name}: base が structure ですが、高さのある高架・盛土が沿っていません。どちらかを修正してください。",
        )
    kind = np.where(table["absorptive"].to_numpy(bool), ABSORPTIVE, KNIFE)[row]
    height = table["height"].to_numpy(float)[row]
    low, tree = (
        ramp(height, *coefficients.peek("asj.low_barrier")["heights"][::-1]),
        build_tree(segment_bounds(segments)),
    )
    top, posts = foot + height[:, None], _posts(segments)
    traits = np.column_stack([top.ravel(), np.column_stack([kind, height, np.isfinite(bottom)]).repeat(2, axis=0)])
    return Barriers(segments, top, bottom, kind, row, lifted, height, low, tree, posts, _onward(posts, traits))


def _onward(posts: Posts, traits: Floats) -> Ints:
    first, onward = posts.start[:-1][np.diff(posts.start) == 2], np.full(len(posts.arms), -1)
    one, other = posts.arms[first], posts.arms[first + 1]
    alike = (np.abs(traits[one] - traits[other]) <= 1e-3).all(axis=1)
    onward[one[alike]], onward[other[alike]] = other[alike], one[alike]
    return onward


def _posts(segments: Floats) -> Posts:
    ends = segments.reshape(-1, 2)
    _, first, post = np.unique(np.round(ends, 3), axis=0, return_index=True, return_inverse=True)
    start, arms = offsets(np.bincount(post, minlength=len(first))), np.argsort(post, kind="stable")
    return Posts(ends[first], start, arms, build_tree(np.tile(ends[first], 2)))


def _on_a_street(segments: Floats, streets: Centrelines) -> Bools:
    middle, lines = shapely.points((segments[:, :2] + segments[:, 2:]) / 2), streets.segments.reshape(-1, 2, 2)
    found = shapely.STRtree(middle).query(shapely.linestrings(lines), "dwithin", streets.half_width + _OFF_DECK_M)
    return np.isin(np.arange(len(segments)), found[1])


def _decks_below(
    segments: Floats, base: np.ndarray, raised: Centrelines, roads: pd.DataFrame, on_a_street: Bools, lane_width: float
) -> tuple[Ints, Ints, Floats]:
    """The barrier segments that stand on a raised road, the road segment below each, and its surface at both ends."""
    lines = shapely.linestrings(raised.segments.reshape(-1, 2, 2))
    half = np.minimum(roads["deck_width"].to_numpy()[raised.road] / 2, raised.half_width)
    middle = shapely.points((segments[:, :2] + segments[:, 2:]) / 2)
    deck, piece = shapely.STRtree(middle).query(lines, "dwithin", half + _STATED_OFF_DECK_M)
    outside = shapely.distance(middle[piece], lines[deck]) - half[deck]
    parallel = (
        np.abs((directions(segments)[0][piece] * directions(raised.segments)[0][deck]).sum(axis=1)) > _PARALLEL_COSINE
    )
    offset, lanes = outside + half[deck], roads["lanes"].to_numpy()[raised.road] * lane_width / 2
    lanes = np.minimum(np.where(raised.source_offset > 0, lanes, np.maximum(lanes, lane_width) / 2), half)
    median = (offset <= _MEDIAN_M) & (raised.source_offset[deck] > 0) & ~on_a_street[piece]
    beneath = (
        (roads["structure"] == "viaduct").to_numpy()[raised.road[deck]] & (offset < lanes[deck] - _IN_LANES_M) & ~median
    )
    on_top = (base[piece] == "structure") | (pd.isna(base[piece]) & parallel & (outside <= _OFF_DECK_M) & ~beneath)
    deck, piece, outside = deck[on_top], piece[on_top], outside[on_top]
    nearest = best_in_groups(piece, -outside)
    deck, piece = deck[nearest], piece[nearest]
    along = shapely.line_locate_point(
        lines[deck, None], shapely.points(segments[piece].reshape(-1, 2, 2)), normalized=True
    )
    return piece, deck, raised.z[deck, :1] * (1 - along) + raised.z[deck, 1:] * along


@inner
def find_shadows(barriers: Barriers, receiver: Point, line: Segment, found: Ints, shadows: Floats) -> int:
    """The barrier segments that hide part of a line from a receiver, and those parts as fractions of the line.

    Each part has two more columns: its two ends again, or 1 in place of an end at which the screening goes on unchanged.
    """
    (x, y), (ax, ay, bx, by) = receiver, line
    ax, ay, bx, by = ax - x, ay - y, bx - x, by - y
    length = norm(bx - ax, by - ay)
    ux, uy = (bx - ax) / length, (by - ay) / length
    across = ay * ux - ax * uy
    if abs(across) < 1e-3:  # the receiver is on the line's extension: open the triangle a little
        ax, ay, bx, by = ax - 2e-3 * uy, ay + 2e-3 * ux, bx - 2e-3 * uy, by + 2e-3 * ux
    hits = search_sight(barriers.tree, receiver, line, found)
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
            shadows[count, 2] = 1.0 if start == 0 and _runs_on(barriers, 2 * wall, receiver) else one
            shadows[count, 3] = 1.0 if end == 1 and _runs_on(barriers, 2 * wall + 1, receiver) else other
            count += 1
    return count


@inlined
def _runs_on(barriers: Barriers, arm: int, receiver: Point) -> bool:
    """Whether, seen from a receiver, another segment takes up the shadow where this one leaves it."""
    ends, other = barriers.segments, barriers.onward[arm]
    x, y = ends[arm // 2, arm % 2 * 2] - receiver.x, ends[arm // 2, arm % 2 * 2 + 1] - receiver.y
    return other >= 0 and _side(ends, arm ^ 1, receiver, x, y) * _side(ends, other ^ 1, receiver, x, y) < 0


@inlined
def _side(ends: Floats, arm: int, receiver: Point, x: float, y: float) -> float:
    return x * (ends[arm // 2, arm % 2 * 2 + 1] - receiver.y) - y * (ends[arm // 2, arm % 2 * 2] - receiver.x)
