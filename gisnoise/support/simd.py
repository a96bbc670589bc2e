"""Tables in a form that the processor works on many entries at once.

A pack is a few rows of PACK numbers, and the packs lie in one flat array. A loop over a row that has no branches, no
calls and fixed offsets is one that the compiler can vectorise.
"""

from typing import Any

from numpy import uint64

from gisnoise.support.arrays import Floats, Index
from gisnoise.support.jit import inlined

PACK = 32


@inlined
def place(entry: Index, rows: int) -> uint64:
    """Where an entry's first row is, in a table of that many rows."""
    at = uint64(entry)
    return at // uint64(PACK) * uint64(PACK * rows) + at % uint64(PACK)


@inlined
def get(table: Floats, at: Index, row: int) -> Any:
    return table[at + uint64(row * PACK)]


@inlined
def put(table: Floats, at: uint64, row: int, value: Any) -> None:
    table[at + uint64(row * PACK)] = value
