"""Transfers in a form that compresses well.

Each number's bits are kept as their difference from a like one: that of the floor below, or the row's other gain. Then
the bytes are sorted by their place, which leaves long runs of zeros.
"""

import numpy as np
from numpy import uint32, uint64

from gisnoise.propagation.pattern import Transfer
from gisnoise.support.arrays import Index, Ints
from gisnoise.support.jit import inlined, leaf

_OPEN, _HOUSES, _GAIN = range(3)
_MIDDLE = 1 << 24  # keeps a small step, up or down, within one byte: see `_step`


def pack(transfer: Transfer) -> dict[str, np.ndarray]:
    planes = np.empty((5, 4, len(transfer.gain)), np.uint8)
    _pack(transfer.start, transfer.source.view(uint32), transfer.gain.view(uint32), planes)
    return {"start": transfer.start, "planes": planes}


def unpack(start: Ints, planes: Ints) -> Transfer:
    transfer = Transfer.empty(start, start[-1])
    _unpack(start, transfer.source.view(uint32), transfer.gain.view(uint32), planes)
    return transfer


@leaf
def _pack(start: Ints, source: Ints, gain: Ints, planes: Ints) -> None:
    for receiver in range(len(start) - 1):
        back = _rows_back(start, receiver)
        for row in range(uint64(start[receiver]), uint64(start[receiver + 1])):
            like = _like(source, gain, row, back)
            steps = (
                uint32(source[row, 0] - like[0]),
                uint32(source[row, 1] - like[1]),
                _step(gain[row, _OPEN], like[2]),
                _step(gain[row, _GAIN], like[3]),
                _step(gain[row, _HOUSES], gain[row, _GAIN]),
            )
            for column in range(5):
                for byte in range(4):
                    planes[column, byte, row] = steps[column] >> (8 * byte)


@leaf
def _unpack(start: Ints, source: Ints, gain: Ints, planes: Ints) -> None:
    for receiver in range(len(start) - 1):
        back = _rows_back(start, receiver)
        for row in range(uint64(start[receiver]), uint64(start[receiver + 1])):
            like = _like(source, gain, row, back)
            source[row, 0], source[row, 1] = _word(planes, 0, row) + like[0], _word(planes, 1, row) + like[1]
            gain[row, _OPEN] = _after(_word(planes, 2, row), like[2])
            gain[row, _GAIN] = _after(_word(planes, 3, row), like[3])
            gain[row, _HOUSES] = _after(_word(planes, 4, row), gain[row, _GAIN])


@inlined
def _step(bits: uint32, like: uint32) -> uint32:
    """Turned by one bit, so that all of a small difference between faint gains is in one byte."""
    step = uint32(bits - like + _MIDDLE)
    return uint32(step >> 1 | step << 31)


@inlined
def _after(step: uint32, like: uint32) -> uint32:
    return uint32(uint32(step << 1 | step >> 31) + like - _MIDDLE)


@inlined
def _rows_back(start: Ints, receiver: int) -> uint64:
    """To the same row of the receiver before, if that has as many; or else to the row before."""
    count = start[receiver + 1] - start[receiver]
    return uint64(count if receiver and start[receiver] - start[receiver - 1] == count else 1)


@inlined
def _like(source: Ints, gain: Ints, row: Index, back: uint64) -> tuple[uint32, uint32, uint32, uint32]:
    if row < back:
        return uint32(0), uint32(0), uint32(0), uint32(0)
    return source[row - back, 0], source[row - back, 1], gain[row - back, _OPEN], gain[row - back, _GAIN]


@inlined
def _word(planes: Ints, column: int, row: Index) -> uint32:
    low, high = (
        planes[column, 0, row] | planes[column, 1, row] << 8,
        planes[column, 2, row] | planes[column, 3, row] << 8,
    )
    return uint32(low | high << 16)
