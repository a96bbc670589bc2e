"""What the buildings on a ray do to a path: diffraction over their roofs, and scattering through the block."""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import path_difference
from gisnoise.acoustics.path_losses import (
    GroundEffect,
    air_absorption,
    ground_effect,
    make_ground_effect,
    through_block,
)
from gisnoise.geometry.plane import norm
from gisnoise.project.settings import Settings
from gisnoise.propagation import bundle as b
from gisnoise.propagation.bundle import Bundle
from gisnoise.propagation.edges import Diffraction, Sightline, delta_over, in_shadow
from gisnoise.propagation.ray.fan import Fan
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.lanes import LANES, Lanes, any_of, lanes, load, rows_of, store, where

SHIELDING_TABLES = ("asj.wedge", "asj.knife_edge", "asj.spectrum", "asj.through_block")
# Scattered sound must get past each row of buildings: through its gaps, or, on a path less than this far below the roof,
# in part over it. So nothing jumps at the roof line.
NEAR_ROOF_M = 3.0
_TINY_M = 1e-3


class Medium(NamedTuple):
    """The laws of a path."""

    air: tuple[float, float, float]
    block: tuple[float, float, float]
    ground: GroundEffect


class Layers(NamedTuple):
    """The spans of the fan that lie before the sources of a bundle, pack by pack."""

    spans: Floats  # a row has where each path enters, where it leaves or 0, the roof and the gaps
    start: Ints  # offsets from packs
    spare: Ints  # scratch: a row of lanes

    @classmethod
    def empty(cls, packs: int, depth: int) -> "Layers":
        return cls(
            np.empty((packs * depth, 4 * LANES), np.float32),
            np.zeros(packs + 1, np.int64),
            np.zeros((1, LANES), np.int32),
        )


class Skyline(NamedTuple):
    """The edge X that the source sees highest, and the edge Y that the receiver does: metres from the source in plan."""

    x_at: Lanes
    x_top: Lanes
    y_at: Lanes
    y_top: Lanes


class Shade(NamedTuple):
    """Only `inside` and `behind` mean anything for a path that is inside no building."""

    inside: Lanes  # its metres within buildings, below their roofs
    behind: Lanes  # the energy that reaches the receiver,
    roofs: Lanes  # over them
    scattered: Lanes  # and between them
    skyline: Skyline


def make_medium(settings: Settings, coefficients: Coefficients, *, lossless: bool = False) -> Medium:
    """A `lossless` one has no air or ground, as in the formula methods; and its tables are not yet counted as used."""
    floor, scale, decay = (float(coefficients.peek("asj.through_block")[name]) for name in ("floor", "scale", "decay"))
    if lossless:
        return Medium((0.0, 0.0, 0.0), (floor, scale, decay), make_ground_effect({}))
    coefficients.note_use(*SHIELDING_TABLES)
    linear, square, cube = map(float, coefficients["asj.air"]["cubic"])
    ground = make_ground_effect({} if settings.ground == "paved" else coefficients[f"asj.ground_{settings.ground}"])
    return Medium((linear, square, cube), (floor, scale, decay), ground)


@inlined
def air_gain(medium: Medium, distance: Lanes) -> Lanes:
    return 10.0 ** (air_absorption(distance, medium.air) * 0.1)


@inlined
def ground_gain(medium: Medium, source_up: float, span: float, up: float, paved: float) -> float:
    """Over the ground between the road edge and a receiver. The fraction `paved` of the path is before that."""
    at_edge = max(0.0, source_up + (up - source_up) * paved)
    return math.exp(
        ground_effect((1 - paved) * norm(span, up - source_up), at_edge, up, medium.ground) * (math.log(10) / 10)
    )


@inner
def lay_out(fan: Fan, bundle: Bundle, count: int, layers: Layers) -> None:
    rays, row = len(fan.counts), 0
    for at in range(0, count, LANES):
        for k in range(LANES):
            layers.spare[0, k] = fan.counts[uint32(bundle.links[b.RAY, at + k])]
        counts, far, slot = load(layers.spare, 0, 0), load(bundle.paths, b.SPAN, at), 0
        while any_of(counts > slot):
            enter, leave, roof, gaps = rows_of(fan.spans, slot * rays, bundle.links, b.RAY, at)
            before = (counts > slot) & (enter < far)
            store(layers.spans, row, 0, enter)
            store(layers.spans, row, LANES, where(before, min(leave, far), 0.0))
            store(layers.spans, row, 2 * LANES, roof)
            store(layers.spans, row, 3 * LANES, gaps)
            row, slot = row + any_of(before), slot + 1
        layers.start[at // LANES + 1] = row


@inlined
def look_along(layers: Layers, at: int, sightline: Sightline) -> tuple[Lanes, Lanes, Skyline]:
    """For the pack from `at`: the metres inside buildings, the most that their rows let past, and the skyline."""
    low, far, up, _ = sightline
    run, fall = far / where(up >= low, max(up - low, 1e-6), up - low), (up - low) / far
    inside, gaps, from_source, from_receiver = lanes(0), lanes(1), lanes(0), lanes(0)
    x_slope = y_slope = lanes(-np.inf)
    for row in range(layers.start[at // LANES], layers.start[at // LANES + 1]):
        enter, leave, roof = (
            load(layers.spans, row, 0),
            load(layers.spans, row, LANES),
            load(layers.spans, row, 2 * LANES),
        )
        level = (up - roof) * run  # where the path is as high as the roof
        metres = where(run > 0, leave - max(enter, level), min(leave, level) - enter)
        blocks, near_roof = metres > 0, max(1 - (roof - up + max(fall * enter, fall * leave)) * (1 / NEAR_ROOF_M), 0.0)
        inside += max(metres, 0.0)
        gaps = where(blocks, gaps * min(load(layers.spans, row, 3 * LANES) + near_roof * near_roof, 1.0), gaps)
        x_at, y_back = far - where(roof > low, leave, enter), where(roof > up, enter, leave)
        x, y = (roof - low) / (x_at + _TINY_M), (roof - up) / (y_back + _TINY_M)
        is_x, is_y = blocks & (x > x_slope), blocks & (y > y_slope)
        x_slope, from_source = where(is_x, x, x_slope), where(is_x, x_at, from_source)
        y_slope, from_receiver = where(is_y, y, y_slope), where(is_y, y_back, from_receiver)
    x_top, y_top = low + x_slope * (from_source + _TINY_M), up + y_slope * (from_receiver + _TINY_M)
    return inside, gaps, Skyline(from_source, x_top, far - from_receiver, y_top)


@inlined
def shade(medium: Medium, diffraction: Diffraction, layers: Layers, at: int, sightline: Sightline) -> Shade:
    (inside, gaps, skyline), c_spec = look_along(layers, at, sightline), sightline.c_spec
    if not any_of(inside > 0):
        return Shade(inside, lanes(1), inside, inside, skyline)
    first, second = roof_deltas(skyline, sightline)
    roofs = 1 / (in_shadow(diffraction, c_spec * first) * in_shadow(diffraction, c_spec * second) * diffraction.grazing)
    scattered = min(gaps, through_block(inside, *medium.block))
    return Shade(inside, where(inside > 0, min(roofs + scattered, 1.0), 1.0), roofs, scattered, skyline)


@inlined
def roof_deltas(roofs: Skyline, sightline: Sightline) -> tuple[Lanes, Lanes]:
    """ASJ's rule for a thick obstacle: δ over the stronger of X and Y, and from there over the other."""
    (x_at, x_top, y_at, y_top), (low, far, up, _) = roofs, sightline
    over_x, over_y = delta_over(sightline, x_at, x_top), delta_over(sightline, y_at, y_top)
    by_x = over_x >= over_y
    second = path_difference(
        where(by_x, x_at, 0.0), where(by_x, x_top, low), where(by_x, y_at, x_at), where(by_x, y_top, x_top),
        where(by_x, far, y_at), where(by_x, up, y_top),
    )  # fmt: skip
    return max(over_x, over_y), where(y_at - x_at < _TINY_M, 0.0, max(second, 0.0))
