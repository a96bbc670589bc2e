"""The fast form of `roofs`: sectors in the blocks of `simd`.

Polynomials stand in for the wedge curve and the exponentials.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, uint32, uint64

from gisnoise.acoustics.diffraction import wedge
from gisnoise.arrays import Floats, Ints
from gisnoise.geometry.roofs import Medium
from gisnoise.geometry.simd import BLOCK, get, place, put
from gisnoise.geometry.sweep import ENTER, LEAVE, ROOF, Fan
from gisnoise.jit import inlined, inner

# Given for each sector; the search for its skyline; and the results for one receiver.
SPAN, SOURCE_UP, METRES, C_SPEC = range(4)
_RUN, INSIDE, _X_SLOPE, X_AT, X_TOP, _Y_SLOPE, Y_AT, Y_TOP = range(4, 12)
WEIGHT, AIR, ROOFS, SCATTERED, BEHIND = range(12, 17)
ROWS = 17

_ZERO, _ONE, _TINY, _NOTHING = float32(0), float32(1), float32(1e-3), float32(-1e30)
_NEPERS = math.log(10) / 10


class Fits(NamedTuple):
    wedge: tuple[float32, ...]  # 1/gain as a polynomial in z^¼, up to z = 1
    block: tuple[float32, float32, float32]  # floor, scale, nepers a metre
    air: tuple[float32, float32, float32]  # nepers, as a cubic in kilometres


def make_fits(medium: Medium) -> Fits:
    root = np.linspace(0, 1, 64)
    loss = np.array([10 ** (-wedge(min(w**4, 1 - 1e-9), medium.curve) / 10) for w in root])
    floor, scale, decay = medium.block
    a, b, c = (float32(-_NEPERS * term) for term in medium.air)
    terms = np.polynomial.polynomial.polyfit(root, loss, 5, w=1 / loss).astype(float32)
    return Fits(tuple(terms), (float32(floor), float32(scale), float32(decay * math.log(10))), (a, b, c))


@inlined
def cell(sector: int | uint64, row: int) -> uint64:
    return place(sector, ROWS) + uint64(row * BLOCK)


@inner
def lay_out(fan: Fan, ray: Ints, count: int, blocks: Floats, table: Floats, depths: Ints) -> None:
    """Copy the spans before each sector's source into layers of `table`: rows of ENTER, LEAVE and ROOF for a block."""
    spans, layer = fan.spans, 0
    for block in range((count + BLOCK - 1) // BLOCK):
        depth = 0
        for sector in range(uint64(block * BLOCK), uint64(min(count, (block + 1) * BLOCK))):
            k, far, lane, kept = uint32(ray[sector]), blocks[cell(sector, SPAN)], sector % uint64(BLOCK), 0
            slots = fan.counts[k, ENTER]
            while depth < min(slots, len(spans)):  # a span that leaves at zero is empty
                for other in range(BLOCK):
                    table[uint64(((layer + depth) * 3 + LEAVE) * BLOCK + other)] = 0
                depth += 1
            for slot in range(uint32(slots)):
                at, enter = uint64((layer + kept) * 3 * BLOCK) + lane, spans[slot, k, ENTER]
                table[at], table[at + uint64(ROOF * BLOCK)] = enter, spans[slot, k, ROOF]
                table[at + uint64(LEAVE * BLOCK)] = min(spans[slot, k, LEAVE], far)
                kept += enter < far
            depths[block + 1] = max(layer + kept, depths[block + 1] if lane else 0)
        layer = depths[block + 1]


@inner
def shade(fits: Fits, count: int, blocks: Floats, table: Floats, depths: Ints, up: float32) -> None:
    """Fill in the results of every sector for a receiver `up` above its ground."""
    for block in range((count + BLOCK - 1) // BLOCK):
        first = uint64(block * BLOCK * ROWS)
        for lane in range(BLOCK):
            at = first + uint64(lane)
            fall = up - get(blocks, at, SOURCE_UP)
            put(blocks, at, _RUN, get(blocks, at, SPAN) / (max(fall, float32(1e-6)) if fall >= 0 else fall))
            put(blocks, at, INSIDE, _ZERO)
            put(blocks, at, _X_SLOPE, _NOTHING)
            put(blocks, at, _Y_SLOPE, _NOTHING)
        for layer in range(depths[block], depths[block + 1]):
            for lane in range(BLOCK):
                _meet_span(blocks, first + uint64(lane), table, uint64(layer * 3 * BLOCK + lane), up)
        for lane in range(BLOCK):
            _finish(fits, blocks, first + uint64(lane), up)


@inlined
def _keep_steeper(blocks: Floats, at: uint64, row: int, slope: float32, along: float32, top: float32) -> None:
    """`row` holds the steepest slope so far, and the next two rows its edge."""
    steepest, best_along, best_top = get(blocks, at, row), get(blocks, at, row + 1), get(blocks, at, row + 2)
    put(blocks, at, row, max(slope, steepest))
    put(blocks, at, row + 1, along if slope > steepest else best_along)
    put(blocks, at, row + 2, top if slope > steepest else best_top)


@inlined
def _meet_span(blocks: Floats, at: uint64, table: Floats, entry: uint64, up: float32) -> None:
    """As one turn of the loop in `look_along`."""
    enter, leave, roof = get(table, entry, ENTER), get(table, entry, LEAVE), get(table, entry, ROOF)
    far, low, run = get(blocks, at, SPAN), get(blocks, at, SOURCE_UP), get(blocks, at, _RUN)
    level = (up - roof) * run
    metres = max(_ZERO, min(leave, leave if run > 0 else level) - max(enter, level if run > 0 else enter))
    put(blocks, at, INSIDE, get(blocks, at, INSIDE) + metres)
    clear = _ZERO if metres > 0 else _NOTHING
    from_source, from_receiver = abs(far - (leave if roof > low else enter)), enter if roof > up else leave
    _keep_steeper(blocks, at, _X_SLOPE, (roof - low) / (from_source + _TINY) + clear, from_source, roof)
    _keep_steeper(blocks, at, _Y_SLOPE, (roof - up) / (from_receiver + _TINY) + clear, far - from_receiver, roof)


@inlined
def _finish(fits: Fits, blocks: Floats, at: uint64, up: float32) -> None:
    """As `roof_gain`, with the scattered sound and the air."""
    far, low, inside = get(blocks, at, SPAN), get(blocks, at, SOURCE_UP), get(blocks, at, INSIDE)
    x_at, x_top, y_at, y_top = (
        get(blocks, at, X_AT),
        get(blocks, at, X_TOP),
        get(blocks, at, Y_AT),
        get(blocks, at, Y_TOP),
    )
    sp, xy = _length(far, up - low), _length(y_at - x_at, y_top - x_top)
    sx, xp = _length(x_at, x_top - low), _length(far - x_at, up - x_top)
    sy, yp = _length(y_at, y_top - low), _length(far - y_at, up - y_top)
    main, second = max(sx + xp, sy + yp) - sp, xy + yp - xp if sx + xp >= sy + yp else sx + xy - sy
    c_spec = get(blocks, at, C_SPEC)
    roofs = fits.wedge[0] / (
        _wedge_loss(fits, c_spec * main) * _wedge_loss(fits, c_spec * (second if y_at - x_at >= _TINY else _ZERO))
    )
    scattered = fits.block[0] + fits.block[1] * _decay(fits.block[2] * inside)
    x = min(sp * _TINY, _ONE)
    (a, b, c), two, three = fits.air, float32(2), float32(3)
    put(blocks, at, AIR, _decay(x * (a + x * (b + x * c)) + (sp * _TINY - x) * (a + two * b + three * c)))
    put(blocks, at, WEIGHT, get(blocks, at, METRES) / (sp * sp + float32(0.01)))
    put(blocks, at, ROOFS, roofs)
    put(blocks, at, SCATTERED, scattered)
    put(blocks, at, BEHIND, min(_ONE, roofs + scattered) if inside > 0 else _ONE)


@inlined
def _length(x: float32, y: float32) -> float32:
    return np.sqrt(x * x + y * y)


@inlined
def _wedge_loss(fits: Fits, z: float32) -> float32:
    w, terms = np.sqrt(np.sqrt(min(max(z, _ZERO), _ONE))), fits.wedge
    return (terms[0] + w * (terms[1] + w * (terms[2] + w * (terms[3] + w * (terms[4] + w * terms[5]))))) * max(z, _ONE)


@inlined
def _decay(nepers: float32) -> float32:
    """e^−x, to 0.1 % as far as it matters."""
    x = min(nepers, float32(40)) * float32(1 / 8)
    grown = _ONE + x * (_ONE + x * (float32(1 / 2) + x * (float32(1 / 6) + x * float32(1 / 24))))
    grown *= grown
    grown *= grown
    return _ONE / (grown * grown)
