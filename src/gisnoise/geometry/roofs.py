"""What the buildings on one ray do to a path: diffraction over their roofs, and scattering through the block."""

import math
from typing import NamedTuple

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import Curve, path_difference, wedge
from gisnoise.acoustics.propagation import Ground, air_absorption, ground_effect, make_ground, through_block
from gisnoise.geometry.plane import clip_range
from gisnoise.geometry.screens import gain_of, over_road
from gisnoise.geometry.sources import SourceLines
from gisnoise.geometry.sweep import ENTER, LEAVE, ROOF, Fan
from gisnoise.jit import inner
from gisnoise.settings import Settings


class Medium(NamedTuple):
    """The laws of a path."""

    exact: bool
    curve: Curve
    air: tuple[float, float, float]
    block: tuple[float, float, float]
    ground: Ground


def make_medium(settings: Settings, coefficients: Coefficients, curve: Curve) -> Medium:
    coefficients.note_use("asj2018.wedge", "asj2018.knife_edge", "asj2018.spectrum")
    a, b, c = map(float, coefficients["asj2018.air"]["cubic"])
    floor, scale, decay = (float(coefficients["asj2018.through_block"][name]) for name in ("floor", "scale", "decay"))
    ground = make_ground({} if settings.ground == "paved" else coefficients[f"asj2018.ground_{settings.ground}"])
    return Medium(settings.exact, curve, (a, b, c), (floor, scale, decay), ground)


@inner
def air_gain(medium: Medium, distance: float) -> float:
    return gain_of(air_absorption(distance, medium.air))


@inner
def ground_gain(
    medium: Medium, sources: SourceLines, line: int, dx: float, dy: float, span: float, source_up: float, up: float
) -> float:
    """Over the ground between the road edge and a receiver at (dx, dy). Heights are above the receiver's ground."""
    paved = over_road(sources, line, dx, dy)
    at_edge = max(0.0, source_up + (up - source_up) * paved)
    return gain_of(
        ground_effect((1 - paved) * math.sqrt(span * span + (up - source_up) ** 2), at_edge, up, medium.ground)
    )


@inner
def scattered_gain(medium: Medium, inside: float) -> float:
    return through_block(inside, *medium.block)


@inner
def look_along(
    fan: Fan, ray: int, span: float, source_up: float, up: float
) -> tuple[float, float, float, float, float]:
    """The metres of a straight path that lie inside buildings, below their roofs; then the skyline from the source
    and from the receiver, each as (distance from the source, height)."""
    inside = x_at = x_top = y_at = y_top = 0.0
    from_source = from_receiver = -math.inf
    for slot in range(fan.counts[ray, ENTER]):
        enter, leave = float(fan.spans[slot, ray, ENTER]), min(float(fan.spans[slot, ray, LEAVE]), span)
        roof = float(fan.spans[slot, ray, ROOF])
        over_enter, over_leave = (
            roof - up - (source_up - up) * enter / span,
            roof - up - (source_up - up) * leave / span,
        )
        low, high = clip_range(0.0, 1.0, over_enter, over_leave)
        if leave <= enter or high <= low:
            continue
        inside += (high - low) * (leave - enter)
        for along in (span - enter, span - leave):
            if (roof - source_up) / (along + 1e-3) > from_source:
                from_source, x_at, x_top = (roof - source_up) / (along + 1e-3), along, roof
            if (roof - up) / (span - along + 1e-3) > from_receiver:
                from_receiver, y_at, y_top = (roof - up) / (span - along + 1e-3), along, roof
    return inside, x_at, x_top, y_at, y_top


@inner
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
    over_x, over_y = (
        path_difference(0.0, source_up, x_at, x_top, span, up),
        path_difference(0.0, source_up, y_at, y_top, span, up),
    )
    if y_at - x_at < 1e-3:
        second = 0.0
    elif over_x >= over_y:
        second = path_difference(x_at, x_top, y_at, y_top, span, up)
    else:
        second = path_difference(0.0, source_up, x_at, x_top, y_at, y_top)
    curve = medium.curve
    return gain_of(
        wedge(c_spec * max(over_x, over_y), curve) + wedge(c_spec * max(second, 0.0), curve) - wedge(0.0, curve)
    )
