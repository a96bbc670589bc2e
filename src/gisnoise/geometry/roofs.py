"""What the buildings on one ray do to a path: diffraction over their roofs, and scattering through the block."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, uint32

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import Curve, path_difference, wedge
from gisnoise.acoustics.propagation import Ground, air_absorption, ground_effect, make_ground, through_block
from gisnoise.arrays import Floats
from gisnoise.geometry.screens import gain_of, over_road
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.sweep import ENTER, LEAVE, ROOF, Fan
from gisnoise.jit import inlined, leaf
from gisnoise.settings import Settings

_TABLE_ROWS = 512
_DEEPEST_M = 64.0
_FARTHEST_M = 8192.0


class Medium(NamedTuple):
    """The laws of a path. Unless `exact`, the curves are read from tables."""

    exact: bool
    curve: Curve
    air: tuple[float, float, float]
    block: tuple[float, float, float]
    ground: Ground
    tables: Floats  # energy over a wedge by √z, through a block by metres, and through the air by metres


def make_medium(settings: Settings, coefficients: Coefficients, curve: Curve) -> Medium:
    coefficients.note_use("asj2018.wedge", "asj2018.knife_edge", "asj2018.spectrum")
    a, b, c = map(float, coefficients["asj2018.air"]["cubic"])
    floor, scale, decay = (float(coefficients["asj2018.through_block"][name]) for name in ("floor", "scale", "decay"))
    ground = make_ground({} if settings.ground == "paved" else coefficients[f"asj2018.ground_{settings.ground}"])
    medium = Medium(settings.ray_exact, curve, (a, b, c), (floor, scale, decay), ground, np.empty((3, _TABLE_ROWS + 2)))
    _fill_tables(medium)
    return medium


@leaf
def _fill_tables(medium: Medium) -> None:
    for row in range(_TABLE_ROWS + 2):
        share = row / _TABLE_ROWS
        medium.tables[0, row] = gain_of(wedge(share * share, medium.curve))
        medium.tables[1, row] = through_block(share * _DEEPEST_M, *medium.block)
        medium.tables[2, row] = gain_of(air_absorption(share * _FARTHEST_M, medium.air))


@inlined
def _look_up(medium: Medium, table: int, share: float) -> float:
    place = min(share, 1.0) * _TABLE_ROWS
    row = uint32(place)
    low = medium.tables[table, row]
    return low + (place - row) * (medium.tables[table, row + uint32(1)] - low)


@inlined
def air_gain(medium: Medium, distance: float) -> float:
    return (
        gain_of(air_absorption(distance, medium.air))
        if medium.exact
        else _look_up(medium, 2, distance * (1 / _FARTHEST_M))
    )


@leaf
def ground_gain(
    medium: Medium, sources: SourceLines, line: int, dx: float, dy: float, span: float, source_up: float, up: float
) -> float:
    """Over the ground between the road edge and a receiver at (dx, dy). Heights are above the receiver's ground."""
    paved = over_road(sources, line, dx, dy)
    at_edge = max(0.0, source_up + (up - source_up) * paved)
    return gain_of(
        ground_effect((1 - paved) * math.sqrt(span * span + (up - source_up) ** 2), at_edge, up, medium.ground)
    )


@inlined
def scattered_gain(medium: Medium, inside: float) -> float:
    return through_block(inside, *medium.block) if medium.exact else _look_up(medium, 1, inside * (1 / _DEEPEST_M))


@inlined
def _wedge_gain(medium: Medium, z: float) -> float:
    if medium.exact:
        return gain_of(wedge(z, medium.curve))
    return medium.tables[0, _TABLE_ROWS] / z if z >= 1 else _look_up(medium, 0, math.sqrt(z))


@inlined
def look_along(
    fan: Fan, ray: int, span: float, source_up: float, up: float
) -> tuple[float, float, float, float, float]:
    """The metres of a straight path that lie inside buildings, below their roofs; then the skyline from the source
    and from the receiver, each as (distance from the source, height)."""
    spans, at, zero, tiny = fan.spans, uint32(ray), float32(0), float32(1e-3)
    far, low, high = float32(span), float32(source_up), float32(up)
    falls = up >= source_up  # towards the source
    run = float32(span / (max(up - source_up, 1e-6) if falls else min(up - source_up, -1e-6)))
    inside, nothing = zero, float32(-1e30)
    from_source, from_receiver, x, y = nothing, nothing, uint32(0), uint32(0)
    for slot in range(uint32(fan.counts[at, ENTER])):  # no branches: they would be guessed wrong half of the time
        enter, leave, roof = spans[slot, at, ENTER], min(spans[slot, at, LEAVE], far), spans[slot, at, ROOF]
        level = (high - roof) * run  # where the path is as high as this roof
        metres = max(zero, leave - max(enter, level) if falls else min(leave, level) - enter)
        inside += metres
        clear = zero if metres > 0 else nothing
        slope = (roof - low) / (abs(far - (leave if roof > low else enter)) + tiny) + clear
        x, from_source = slot if slope > from_source else x, max(slope, from_source)
        slope = (roof - high) / ((enter if roof > high else leave) + tiny) + clear
        y, from_receiver = slot if slope > from_receiver else y, max(slope, from_receiver)
    x_top, y_top = spans[x, at, ROOF], spans[y, at, ROOF]
    x_at, y_at = spans[x, at, uint32(x_top > low)], spans[y, at, uint32(y_top <= high)]
    return float(inside), max(0.0, span - x_at), float(x_top), max(0.0, span - y_at), float(y_top)


@inlined
def roof_gain(
    medium: Medium,
    x_at: float,
    x_top: float,
    y_at: float,
    y_top: float,
    span: float,
    source_up: float,
    up: float,
    c_spec: float,
) -> float:
    """Over the edge X nearer the source and the edge Y nearer the receiver, by ASJ's formula for a thick obstacle."""
    over_x = path_difference(0.0, source_up, x_at, x_top, span, up)
    if y_at - x_at < 1e-3:
        return _wedge_gain(medium, c_spec * max(over_x, 0.0))
    over_y = path_difference(0.0, source_up, y_at, y_top, span, up)
    if over_x >= over_y:
        main, second = over_x, path_difference(x_at, x_top, y_at, y_top, span, up)
    else:
        main, second = over_y, path_difference(0.0, source_up, x_at, x_top, y_at, y_top)
    return (
        _wedge_gain(medium, c_spec * max(main, 0.0))
        * _wedge_gain(medium, c_spec * max(second, 0.0))
        / medium.tables[0, 0]
    )
