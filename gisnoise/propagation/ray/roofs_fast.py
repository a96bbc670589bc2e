"""The fast form of `roofs`: sectors in the packs of `simd`.

Polynomials stand in for the wedge curve and the exponentials.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, uint32, uint64

from gisnoise.acoustics.diffraction import wedge
from gisnoise.propagation.ray.fan import ENTER, GAPS, LEAVE, ROOF, SPAN_COLUMNS, Fan
from gisnoise.propagation.ray.roofs import NEAR_ROOF_M, Medium
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.jit import inlined, inner
from gisnoise.support.simd import PACK, get, place, put

# Given for each sector; the search for its skyline; and the results for one receiver.
SPAN, SOURCE_UP, METRES, C_SPEC = range(4)
_RUN, INSIDE, _X_SLOPE, X_AT, X_TOP, _Y_SLOPE, Y_AT, Y_TOP = range(4, 12)
WEIGHT, AIR, ROOFS, SCATTERED, BEHIND, _FALL = range(12, 18)
ROWS = 18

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
    return place(sector, ROWS) + uint64(row * PACK)


@inner
def lay_out(fan: Fan, ray: Ints, count: int, packs: Floats, table: Floats, depths: Ints) -> None:
    """Copy the spans before each sector's source into layers of `table`: rows of ENTER to GAPS for a pack."""
    spans, layer = fan.spans, 0
    for pack in range((count + PACK - 1) // PACK):
        depth = 0
        for sector in range(uint64(pack * PACK), uint64(min(count, (pack + 1) * PACK))):
            k, far, member, kept = uint32(ray[sector]), packs[cell(sector, SPAN)], sector % uint64(PACK), 0
            slots = fan.counts[k, ENTER]
            while depth < min(slots, len(spans)):  # a span that leaves at zero is empty
                for other in range(PACK):
                    table[uint64(((layer + depth) * SPAN_COLUMNS + LEAVE) * PACK + other)] = 0
                depth += 1
            for slot in range(uint32(slots)):
                at, enter = uint64((layer + kept) * SPAN_COLUMNS * PACK) + member, spans[slot, k, ENTER]
                table[at], table[at + uint64(ROOF * PACK)] = enter, spans[slot, k, ROOF]
                table[at + uint64(LEAVE * PACK)] = min(spans[slot, k, LEAVE], far)
                table[at + uint64(GAPS * PACK)] = spans[slot, k, GAPS]
                kept += enter < far
            depths[pack + 1] = max(layer + kept, depths[pack + 1] if member else 0)
        layer = depths[pack + 1]


@inner
def shade(fits: Fits, count: int, packs: Floats, table: Floats, depths: Ints, up: float32) -> None:
    """Fill in the results of every sector for a receiver `up` above its ground."""
    for pack in range((count + PACK - 1) // PACK):
        first = uint64(pack * PACK * ROWS)
        for member in range(PACK):
            at = first + uint64(member)
            fall = up - get(packs, at, SOURCE_UP)
            put(packs, at, _RUN, get(packs, at, SPAN) / (max(fall, float32(1e-6)) if fall >= 0 else fall))
            put(packs, at, _FALL, fall / get(packs, at, SPAN))
            put(packs, at, SCATTERED, _ONE)
            put(packs, at, INSIDE, _ZERO)
            put(packs, at, _X_SLOPE, _NOTHING)
            put(packs, at, _Y_SLOPE, _NOTHING)
        for layer in range(depths[pack], depths[pack + 1]):
            for member in range(PACK):
                _meet_span(packs, first + uint64(member), table, uint64(layer * SPAN_COLUMNS * PACK + member), up)
        for member in range(PACK):
            _finish(fits, packs, first + uint64(member), up)


@inlined
def _keep_steeper(packs: Floats, at: uint64, row: int, slope: float32, along: float32, top: float32) -> None:
    """`row` holds the steepest slope so far, and the next two rows its edge."""
    steepest, best_along, best_top = get(packs, at, row), get(packs, at, row + 1), get(packs, at, row + 2)
    put(packs, at, row, max(slope, steepest))
    put(packs, at, row + 1, along if slope > steepest else best_along)
    put(packs, at, row + 2, top if slope > steepest else best_top)


@inlined
def _meet_span(packs: Floats, at: uint64, table: Floats, entry: uint64, up: float32) -> None:
    """As one turn of the loop in `look_along`."""
    enter, leave, roof = get(table, entry, ENTER), get(table, entry, LEAVE), get(table, entry, ROOF)
    far, low, run = get(packs, at, SPAN), get(packs, at, SOURCE_UP), get(packs, at, _RUN)
    level = (up - roof) * run
    metres = max(_ZERO, min(leave, leave if run > 0 else level) - max(enter, level if run > 0 else enter))
    put(packs, at, INSIDE, get(packs, at, INSIDE) + metres)
    clear = _ZERO if metres > 0 else _NOTHING
    fall = get(packs, at, _FALL)
    near_roof = max(_ZERO, _ONE - (roof - up + max(fall * enter, fall * leave)) * float32(1 / NEAR_ROOF_M))
    gaps = min(_ONE, get(table, entry, GAPS) + near_roof * near_roof)
    put(packs, at, SCATTERED, get(packs, at, SCATTERED) * (gaps if metres > 0 else _ONE))
    from_source, from_receiver = abs(far - (leave if roof > low else enter)), enter if roof > up else leave
    _keep_steeper(packs, at, _X_SLOPE, (roof - low) / (from_source + _TINY) + clear, from_source, roof)
    _keep_steeper(packs, at, _Y_SLOPE, (roof - up) / (from_receiver + _TINY) + clear, far - from_receiver, roof)


@inlined
def _finish(fits: Fits, packs: Floats, at: uint64, up: float32) -> None:
    """As `roof_gain`, with the scattered sound and the air."""
    far, low, inside = get(packs, at, SPAN), get(packs, at, SOURCE_UP), get(packs, at, INSIDE)
    x_at, x_top, y_at, y_top = (
        get(packs, at, X_AT),
        get(packs, at, X_TOP),
        get(packs, at, Y_AT),
        get(packs, at, Y_TOP),
    )
    sp, xy = _length(far, up - low), _length(y_at - x_at, y_top - x_top)
    sx, xp = _length(x_at, x_top - low), _length(far - x_at, up - x_top)
    sy, yp = _length(y_at, y_top - low), _length(far - y_at, up - y_top)
    main, second = max(sx + xp, sy + yp) - sp, xy + yp - xp if sx + xp >= sy + yp else sx + xy - sy
    c_spec = get(packs, at, C_SPEC)
    roofs = fits.wedge[0] / (
        _wedge_loss(fits, c_spec * main) * _wedge_loss(fits, c_spec * (second if y_at - x_at >= _TINY else _ZERO))
    )
    scattered = min(get(packs, at, SCATTERED), fits.block[0] + fits.block[1] * _decay(fits.block[2] * inside))
    x = min(sp * _TINY, _ONE)
    (a, b, c), two, three = fits.air, float32(2), float32(3)
    put(packs, at, AIR, _decay(x * (a + x * (b + x * c)) + (sp * _TINY - x) * (a + two * b + three * c)))
    put(packs, at, WEIGHT, get(packs, at, METRES) / (sp * sp + float32(0.01)))
    put(packs, at, ROOFS, roofs)
    put(packs, at, SCATTERED, scattered)
    put(packs, at, BEHIND, min(_ONE, roofs + scattered) if inside > 0 else _ONE)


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
