"""Random snapshots of the traffic on a unit pattern, for the Monte Carlo method."""

import math

import numpy as np

from gisnoise.acoustics.emission import HALF_SPACE
from gisnoise.evaluation.emission.traffic import Traffic
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.propagation.pattern import END, GAIN, LINE, SPREAD, SQUARE, START, Pieces
from gisnoise.support.arrays import Floats
from gisnoise.support.jit import inlined, kernel


@kernel
def add_snapshots(pieces: Pieces, sources: SourceLines, traffic: Traffic, seed: int, out: Floats) -> None:
    """Add the intensity of Poisson traffic to out[receiver, period, snapshot].

    The vehicles of all snapshots are laid evenly along each lane, and each is dealt to a snapshot at random. Within
    a snapshot that is a Poisson process, with exponential headways; across them the road is covered evenly, which
    takes most of the scatter out of the mean. Every receiver starts from the same seed, so a result does not depend
    on how the work was divided.
    """
    values, start, snapshots, due = pieces.values, pieces.start, out.shape[2], np.empty(traffic.density.shape[2])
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
