"""Receivers (受音点): positions in plan, each with one receiver, or one for each floor."""

from typing import NamedTuple

import numpy as np

from gisnoise.support.arrays import Bools, Floats, Ints, expand
from gisnoise.support.jit import inlined


class Positions(NamedTuple):
    xy: Floats
    ground: Floats  # elevation
    filled: Bools  # whether that fills a gap in the terrain
    building: Ints  # whose façade it is, or −1
    must_hear: Floats  # roads this near are heard, whatever `max_distance` is


class Receivers(NamedTuple):
    """Those of one position follow one another."""

    positions: Positions
    position: Ints  # each receiver's
    height: Floats  # above the ground
    z: Floats


class Receiver(NamedTuple):
    x: float
    y: float
    z: float
    ground: float


def receivers_at(positions: Positions, counts: Ints, height: Floats) -> Receivers:
    """`counts` receivers at each position, with `height` by receiver."""
    position = expand(counts)[0]
    return Receivers(positions, position, height, positions.ground[position] + height)


def free_receivers(xy: Floats, ground: tuple[Floats, Bools], height: Floats) -> Receivers:
    """One at each point, on no façade. `ground` is what `Ground.at` gives there."""
    positions = Positions(np.ascontiguousarray(xy), *ground, np.full(len(xy), -1), np.zeros(len(xy)))
    return receivers_at(positions, np.ones(len(xy), np.int64), height)


@inlined
def receiver_of(receivers: Receivers, row: int) -> Receiver:
    xy, ground, position = receivers.positions.xy, receivers.positions.ground, receivers.position[row]
    return Receiver(xy[position, 0], xy[position, 1], receivers.z[row], ground[position])
