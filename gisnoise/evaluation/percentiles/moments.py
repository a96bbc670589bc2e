"""The mean and variance of the intensity as vehicles move through a unit pattern."""

import math
from typing import NamedTuple

from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.evaluation.emission.traffic import Traffic
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.propagation.pattern import END, GAIN, LINE, SPREAD, SQUARE, START, Pieces
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inner, kernel


class Spreading(NamedTuple):
    """One vehicle gives its power times a/r^b."""

    a: float
    b: float


def add_moments(pieces: Pieces, sources: SourceLines, traffic: Traffic, law: Spreading, out: Floats) -> None:
    """Add the mean and variance of the intensity to out[receiver, period], by Campbell's theorem."""
    density, power, steady = traffic
    _add_moments(pieces, sources, ((density * power).sum(axis=2), (density * power**2).sum(axis=2), steady), law, out)


@kernel
def _add_moments(
    pieces: Pieces, sources: SourceLines, sums: tuple[Floats, Floats, Floats], law: Spreading, out: Floats
) -> None:
    """`sums` are each emitter's Σ density × power, Σ density × power², and steady power."""
    (mean, square, steady), (a, b), start = sums, law, pieces.start
    values = pieces.values
    for receiver in range(len(start) - 1):
        for k in range(start[receiver], start[receiver + 1]):
            line, low, high, l2 = (
                pieces.source[k, LINE],
                float(values[k, START]),
                float(values[k, END]),
                float(values[k, SQUARE]),
            )
            emitter, share, gain, first = (
                sources.emitter[line],
                sources.share[line],
                values[k, GAIN],
                float(values[k, SPREAD]),
            )
            fixed = HALF_SPACE * first * share * gain
            if b == 2:
                second = _inverse_fourth(low, high, l2, first)
            else:
                first, second = _inverse_power(low, high, l2, b), _inverse_power(low, high, l2, 2 * b)
            for period in range(2):
                out[receiver, period, 0] += (
                    share * a * gain * first * mean[emitter, period] + fixed * steady[emitter, period]
                )
                out[receiver, period, 1] += share * (a * gain) ** 2 * second * square[emitter, period]


@inner
def _inverse_fourth(low: float, high: float, l2: float, spread: float) -> float:
    """∫ ds/r⁴, given ∫ ds/r². The closed form cancels to noise on short pieces and far along a line."""
    near, far = l2 + low * low, l2 + high * high
    if low * high > 0 and (l2 < 0.05 * min(near, far) or (high - low) ** 2 < 0.01 * near):
        return spread * (near + far + math.sqrt(near * far)) / (3 * near * far)
    return (high / far - low / near + spread) / (2 * l2)


@inner
def _inverse_power(low: float, high: float, l2: float, power: float) -> float:
    """∫ ds/r^power, by two-point Gauss steps in asinh(s/l)."""
    distance = math.sqrt(l2)
    first, last = math.asinh(low / distance), math.asinh(high / distance)
    steps = int((last - first) / 0.2) + 1
    step, total = (last - first) / steps, 0.0
    for k in range(steps):
        for node in (0.2113248654, 0.7886751346):
            total += math.cosh(first + (k + node) * step) ** (1 - power)
    return total * step / 2 * distance ** (1 - power)
