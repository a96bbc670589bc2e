"""What the buildings on one ray do to a path: diffraction over their roofs, and scattering through the block."""

import math
from typing import NamedTuple

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import Curve, path_difference, wedge
from gisnoise.acoustics.path_losses import (
    GroundEffect,
    air_absorption,
    ground_effect,
    make_ground_effect,
    through_block,
)
from gisnoise.geometry.plane import Point3, clip_range
from gisnoise.geometry.receivers import Receiver
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.terrain.ridges import Skyline
from gisnoise.project.settings import Settings
from gisnoise.propagation.edges import Sightline, gain_of
from gisnoise.propagation.ray.fan import ENTER, GAPS, LEAVE, ROOF, Fan
from gisnoise.propagation.screens import over_road
from gisnoise.support.jit import inner

SHIELDING_TABLES = ("asj.wedge", "asj.knife_edge", "asj.spectrum", "asj.through_block")
# Scattered sound must get past each row of buildings: through its gaps, or, on a path less than this far below the roof,
# in part over it. So nothing jumps at the roof line.
NEAR_ROOF_M = 3.0


class Medium(NamedTuple):
    """The laws of a path."""

    exact: bool
    curve: Curve
    air: tuple[float, float, float]
    block: tuple[float, float, float]
    ground: GroundEffect


def make_medium(settings: Settings, coefficients: Coefficients, curve: Curve, *, lossless: bool = False) -> Medium:
    """A `lossless` one has no air or ground, as in the formula methods; and its tables are not yet counted as used."""
    floor, scale, decay = (float(coefficients.peek("asj.through_block")[name]) for name in ("floor", "scale", "decay"))
    if lossless:
        return Medium(settings.exact, curve, (0.0, 0.0, 0.0), (floor, scale, decay), make_ground_effect({}))
    coefficients.note_use(*SHIELDING_TABLES)
    a, b, c = map(float, coefficients["asj.air"]["cubic"])
    ground = make_ground_effect({} if settings.ground == "paved" else coefficients[f"asj.ground_{settings.ground}"])
    return Medium(settings.exact, curve, (a, b, c), (floor, scale, decay), ground)


@inner
def air_gain(medium: Medium, distance: float) -> float:
    return gain_of(air_absorption(distance, medium.air))


@inner
def ground_gain(
    medium: Medium, sources: SourceLines, line: int, source: Point3, receiver: Receiver, span: float
) -> float:
    """Over the ground between the road edge and a receiver `span` metres from the source in plan."""
    source_up, up = source.z - receiver.ground, receiver.z - receiver.ground
    paved = over_road(sources, line, source, receiver)
    at_edge = max(0.0, source_up + (up - source_up) * paved)
    return gain_of(
        ground_effect((1 - paved) * math.sqrt(span * span + (up - source_up) ** 2), at_edge, up, medium.ground)
    )


@inner
def scattered_gain(medium: Medium, inside: float) -> float:
    return through_block(inside, *medium.block)


@inner
def look_along(fan: Fan, ray: int, sightline: Sightline) -> tuple[float, float, Skyline]:
    """The metres of a straight path that lie inside buildings, below their roofs; the most that their rows let past; and the skyline.

    Heights are above the receiver's ground.
    """
    source_up, span, up = sightline
    inside = x_at = x_top = y_at = y_top = 0.0
    from_source, from_receiver, gaps = -math.inf, -math.inf, 1.0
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
        near_roof = max(0.0, 1 - max(over_enter, over_leave) / NEAR_ROOF_M)
        gaps *= min(1.0, fan.spans[slot, ray, GAPS] + near_roof**2)
        for along in (span - enter, span - leave):
            if (roof - source_up) / (along + 1e-3) > from_source:
                from_source, x_at, x_top = (roof - source_up) / (along + 1e-3), along, roof
            if (roof - up) / (span - along + 1e-3) > from_receiver:
                from_receiver, y_at, y_top = (roof - up) / (span - along + 1e-3), along, roof
    return inside, gaps, Skyline(x_at, x_top, y_at, y_top)


@inner
def roof_gain(medium: Medium, roofs: Skyline, sightline: Sightline, c_spec: float) -> float:
    """By ASJ's formula for a thick obstacle."""
    (first, second), curve = roof_deltas(roofs, sightline), medium.curve
    return gain_of(wedge(c_spec * first, curve) + wedge(c_spec * second, curve) - wedge(0.0, curve))


@inner
def roof_deltas(roofs: Skyline, sightline: Sightline) -> tuple[float, float]:
    """δ over the stronger of the edge X nearer the source and the edge Y nearer the receiver; and from there over the other."""
    (x_at, x_top, y_at, y_top), (source_up, span, up) = roofs, sightline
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
    return max(over_x, over_y), max(second, 0.0)
