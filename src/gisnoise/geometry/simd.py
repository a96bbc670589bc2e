"""Tables in a form that the processor works on many entries at once.

A block is a few rows of BLOCK numbers, and the blocks lie in one flat array. A loop over a row that has no branches, no
calls and fixed offsets is one that the compiler can vectorise.
"""

from typing import Any

from numpy import uint64

from gisnoise.arrays import Floats, Index
from gisnoise.jit import inlined

BLOCK = 32


@inlined
def place(entry: Index, rows: int) -> uint64:
    """Where an entry's first row is, in a table of that many rows."""
    at = uint64(entry)
    return at // uint64(BLOCK) * uint64(BLOCK * rows) + at % uint64(BLOCK)


@inlined
def get(table: Floats, at: Index, row: int) -> Any:
    return table[at + uint64(row * BLOCK)]


@inlined
def put(table: Floats, at: uint64, row: int, value: Any) -> None:
    table[at + uint64(row * BLOCK)] = value
