"""How the level swings as vehicles move through a unit pattern: its moments, and snapshots of it."""

import math
from typing import NamedTuple

import numpy as np

from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.pattern import END, GAIN, LINE, SPREAD, SQUARE, START, Pieces
from gisnoise.geometry.sources import SourceLines
from gisnoise.jit import inlined, inner, kernel


class Traffic(NamedTuple):
    """By emitter and period."""

    density: Floats  # and by class: vehicles on each metre
    power: Floats  # and by class: of one vehicle
    steady: Floats  # power a metre that does not come from counted vehicles


@kernel
def add_moments(
    pieces: Pieces,
    start: Ints,
    sources: SourceLines,
    mean: Floats,
    square: Floats,
    steady: Floats,
    a: float,
    b: float,
    out: Floats,
) -> None:
    """Add the mean and variance of the intensity to out[receiver, period], by Campbell's theorem.

    One vehicle gives its power times a/r^b. `mean` and `square` are each emitter's Σ density × power and × power².
    """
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


@kernel
def add_snapshots(pieces: Pieces, start: Ints, sources: SourceLines, traffic: Traffic, seed: int, out: Floats) -> None:
    """Add the intensity of Poisson traffic to out[receiver, period, snapshot].

    The vehicles of all snapshots are laid evenly along each lane, and each is dealt to a snapshot at random. Within
    a snapshot that is a Poisson process, with exponential headways; across them the road is covered evenly, which
    takes most of the scatter out of the mean. Every receiver starts from the same seed, so a result does not depend
    on how the work was divided.
    """
    values, snapshots, due = pieces.values, out.shape[2], np.empty(traffic.density.shape[2])
    for receiver in range(len(start) - 1):
        for period in range(2):
            state, fixed, row = np.uint64(2 * seed + period), 0.0, out[receiver, period]
            for kind in range(
                len(due)
            ):  # the fraction of a spacing until the next vehicle, carried from piece to piece
                state, draw = _next(state)
                due[kind] = draw / 2.0**32
            for k in range(start[receiver], start[receiver + 1]):
                line, low, high = pieces.source[k, LINE], float(values[k, START]), float(values[k, END])
                emitter, unit = sources.emitter[line], HALF_SPACE * values[k, GAIN]
                fixed += unit * values[k, SPREAD] * sources.share[line] * traffic.steady[emitter, period]
                for kind in range(len(due)):
                    density = traffic.density[emitter, period, kind] * sources.share[line] * snapshots
                    if density > 0:
                        count = max(0, math.ceil((high - low) * density - due[kind]))
                        power = unit * traffic.power[emitter, period, kind]
                        state = _deal(
                            low + due[kind] / density, 1 / density, count, values[k, SQUARE], power, state, row
                        )
                        due[kind] += count - (high - low) * density
            for snapshot in range(snapshots):
                row[snapshot] += fixed


@inlined
def _deal(
    first: float, spacing: float, count: int, l2: float, power: float, state: np.uint64, out: Floats
) -> np.uint64:
    for vehicle in range(count):
        state, draw = _next(state)
        out[(draw * np.uint64(len(out))) >> np.uint64(32)] += power / (l2 + (first + vehicle * spacing) ** 2)
    return state


@inlined
def _next(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """SplitMix64: the next state and 32 random bits. Numba's own generators cannot be restarted this cheaply."""
    state += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, (mixed ^ (mixed >> np.uint64(31))) >> np.uint64(32)
