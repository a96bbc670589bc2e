"""Sampling a source line evenly in u = asinh(s/l): closely abreast of the receiver, and ever wider along the road.

s is metres along the line from the foot of the receiver's perpendicular, and `square` is that perpendicular's l².
"""

import math

from gisnoise.support.jit import inlined


@inlined
def even_steps(start: float, stop: float, square: float, step: float) -> tuple[float, float, int]:
    """e^u = s + r, so even steps in u = asinh(s/l) are even ratios. Returns the first, half a step's, and the count."""
    low, high = _exponential(start, square), _exponential(stop, square)
    if high < (1 + step) * low:
        return low, math.sqrt(high / low), 1
    whole = math.log(high / low)
    steps = int(whole / step) + 1
    return low, math.exp(whole / (2 * steps)), steps


@inlined
def next_step(low: float, half_step: float, square: float) -> tuple[float, float, float]:
    """e^u a step on, and the metres along the line to the step's middle and end."""
    middle, high = low * half_step, low * half_step**2
    return high, (middle - square / middle) / 2, (high - square / high) / 2


@inlined
def _exponential(along: float, square: float) -> float:
    distance = math.sqrt(along * along + square)
    return along + distance if along >= 0 else square / (distance - along)
