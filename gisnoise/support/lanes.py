"""Sixteen numbers that a kernel works on at once, with the processor's vector instructions.

`Lanes` hold single-precision floats. They take arithmetic, `**`, `abs`, `min`, `max`, and `sqrt`, `floor`, `log` and
`copysign` of `math`; a plain number stands for itself in every lane. A comparison gives a `Mask`, which takes `&`, `|`
and `~`. There are no branches: `where` chooses lane by lane, and `any_of` skips what no lane needs. LLVM splits the
vectors for a processor whose own are narrower. No index is checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

LANES = 16
Lanes = Any
Mask = Any

_INT = ir.IntType(32)
_FLOATS, _INTS, _BITS = (ir.VectorType(one, LANES) for one in (ir.FloatType(), _INT, ir.IntType(1)))
_FUSED = ("contract",)


class _Vector(types.Type):
    pass


_LANES, _MASK = _Vector("lanes"), _Vector("mask")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _LANES else _BITS)


def _teach(function: Any, result: Callable[..., Any], arity: int, code: Callable[..., Any]) -> None:
    """`result` gives the type for the arguments' types, or None if they are not ours. `code` is as for `lower_builtin`."""

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, kws: Any) -> Any:
            kind = result(*args) if len(args) == arity and not kws else None
            return None if kind is None else kind(*map(types.unliteral, args))

    infer_global(function, types.Function(Typing))
    if getattr(function, "__module__", "") == __name__:
        patterns: list[list[Any]] = [[types.Any] * arity]
    else:
        patterns = [[_Vector]] if arity == 1 else [[_Vector, _Vector], [_Vector, types.Number], [types.Number, _Vector]]
    for pattern in patterns:
        lower_builtin(function, *pattern)(code)


def _shuffle(b: Any, one: Any, other: Any, order: list[int]) -> Any:
    return b.shuffle_vector(one, other, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _spread(b: Any, value: Any) -> Any:
    one = b.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT(0))
    return _shuffle(b, one, one, [0] * LANES)


def _as_lanes(context: Any, b: Any, kind: Any, value: Any) -> Any:
    return value if isinstance(kind, _Vector) else _spread(b, context.cast(b, value, kind, types.float32))


def _call(b: Any, name: str, result: Any, *args: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return b.call(cgutils.get_or_insert_function(b.module, kind, f"llvm.{name}"), args, **options)


def _each(name: str) -> Callable[..., Any]:
    return lambda b, *args: _call(b, f"{name}.v{LANES}f32", _FLOATS, *args)


def _all(value: float, kind: Any = _FLOATS) -> Any:
    return ir.Constant(kind, [value] * LANES)


def _polynomial(b: Any, x: Any, terms: list[float]) -> Any:
    total = _all(terms[-1])
    for term in terms[-2::-1]:
        total = b.fadd(b.fmul(total, x, flags=_FUSED), _all(term), flags=_FUSED)
    return total


def _least(b: Any, x: Any, y: Any) -> Any:
    return b.select(b.fcmp_ordered("<", x, y), x, y)


def _most(b: Any, x: Any, y: Any) -> Any:
    return b.select(b.fcmp_ordered(">", x, y), x, y)


def _log(b: Any, x: Any) -> Any:
    """Of a positive number: its exponent, and the series of atanh for what is left between √½ and √2."""
    bits = b.bitcast(x, _INTS)
    exponent = b.ashr(b.sub(bits, _all(int(np.float32(0.5**0.5).view(np.int32)), _INTS)), _all(23, _INTS))
    rest = b.bitcast(b.sub(bits, b.shl(exponent, _all(23, _INTS))), _FLOATS)
    t = b.fdiv(b.fsub(rest, _all(1.0)), b.fadd(rest, _all(1.0)))
    series = b.fmul(t, _polynomial(b, b.fmul(t, t), [2 / k for k in (1, 3, 5, 7)]))
    return b.fadd(series, b.fmul(b.sitofp(exponent, _FLOATS), _all(math.log(2))))


def _power(b: Any, base: Any, exponent: Any) -> Any:
    """Of a positive base, and no less than 10⁻³⁰."""
    twos = _most(b, b.fmul(exponent, b.fmul(_log(b, base), _all(1 / math.log(2)))), _all(-100.0))
    whole = _each("floor")(b, b.fadd(twos, _all(0.5)))
    rest = _polynomial(b, b.fsub(twos, whole), [math.log(2) ** k / math.factorial(k) for k in range(7)])
    return b.bitcast(b.add(b.bitcast(rest, _INTS), b.shl(b.fptosi(whole, _INTS), _all(23, _INTS))), _FLOATS)


def _operation(functions: Any, arity: int, code: Callable[..., Any], takes: Any = _LANES, gives: Any = _LANES) -> None:
    def result(*kinds: Any) -> Any:
        ours = takes in kinds and all(kind == takes or isinstance(kind, types.Number) for kind in kinds)
        return gives if ours else None

    def lowered(context: Any, b: Any, signature: Any, args: Any) -> Any:
        return code(b, *(_as_lanes(context, b, *pair) for pair in zip(signature.args, args, strict=True)))

    for function in functions:
        _teach(function, result, arity, lowered)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _both = getattr(operator, _name), getattr(operator, f"i{_name}")
    _operation(_both, 2, lambda b, x, y, code=_code: getattr(b, code)(x, y, flags=_FUSED))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _operation([getattr(operator, _name)], 2, lambda b, x, y, code=_code: b.fcmp_ordered(code, x, y), gives=_MASK)
_operation([operator.and_, operator.iand], 2, lambda b, x, y: b.and_(x, y), _MASK, _MASK)
_operation([operator.or_, operator.ior], 2, lambda b, x, y: b.or_(x, y), _MASK, _MASK)
_operation([operator.invert], 1, lambda b, x: b.xor(x, _all(1, _BITS)), _MASK, _MASK)
_operation([operator.neg], 1, lambda b, x: b.fsub(_all(-0.0), x))
_operation([operator.pow], 2, _power)
_operation([min], 2, _least)
_operation([max], 2, _most)
_operation([abs], 1, _each("fabs"))
_operation([math.sqrt], 1, _each("sqrt"))
_operation([math.floor], 1, _each("floor"))
_operation([math.copysign], 2, _each("copysign"))
_operation([math.log], 1, _log)


def _primitive(result: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """From a function of the builder and the arguments, to one of the arguments that kernels can call.

    Arrays come as a function from a row and a column to an address; whole numbers as 64 bits; other numbers as lanes.
    """

    def define(code: Callable[..., Any]) -> Callable[..., Any]:
        def stub(*args: Any) -> Any:
            raise TypeError(f"{code.__name__} is for kernels only")

        def lowered(context: Any, b: Any, signature: Any, args: Any) -> Any:
            return code(b, *(_argument(context, b, *pair) for pair in zip(signature.args, args, strict=True)))

        stub.__name__, stub.__doc__ = code.__name__, code.__doc__
        _teach(stub, lambda *_: result, code.__code__.co_argcount - 1, lowered)
        return stub

    return define


class _Table:
    """A C-ordered array of two dimensions, of 32-bit floats or integers."""

    def __init__(self, context: Any, b: Any, kind: Any, value: Any) -> None:
        if (kind.ndim, kind.layout) != (2, "C") or kind.dtype not in (types.float32, types.int32):
            raise TypeError(f"lanes cannot be kept in an {kind}")
        array = context.make_array(kind)(context, b, value)
        self.b, self.data, self.width = b, array.data, b.extract_value(array.shape, 1)
        self.vector = _FLOATS if kind.dtype == types.float32 else _INTS

    def at(self, row: Any, column: Any, kind: Any) -> Any:
        b = self.b
        return b.bitcast(b.gep(self.data, [b.add(b.mul(row, self.width), column)]), kind.as_pointer())

    def floats(self, values: Any) -> Any:
        return values if self.vector == _FLOATS else self.b.sitofp(values, _FLOATS)


def _argument(context: Any, b: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return _Table(context, b, kind, value)
    if isinstance(kind, types.Integer):
        return context.cast(b, value, kind, types.int64)
    return _as_lanes(context, b, kind, value)


def _floats(b: Any, value: Any) -> Any:
    return value if isinstance(value.type, ir.VectorType) else _spread(b, b.sitofp(value, ir.FloatType()))


def _reduced(b: Any, values: Any, join: Callable[..., Any]) -> Any:
    for half in (8, 4, 2, 1):
        values = join(b, values, _shuffle(b, values, values, [k ^ half for k in range(LANES)]))
    return b.fpext(b.extract_element(values, _INT(0)), ir.DoubleType())


@_primitive(_LANES)
def lanes(b: Any, value: Any) -> Any:
    """A number in every lane."""
    return _floats(b, value)


@_primitive(_MASK)
def first_lanes(b: Any, count: Any) -> Any:
    return b.icmp_signed("<", ir.Constant(_INTS, list(range(LANES))), _spread(b, b.trunc(count, _INT)))


@_primitive(types.float64)
def lane(b: Any, values: Any, which: Any) -> Any:
    return b.fpext(b.extract_element(values, which), ir.DoubleType())


@_primitive(types.int64)
def bits(b: Any, mask: Any) -> Any:
    """One for each lane that is set. Go through them with `lowest_bit`, and `left &= left - 1`."""
    return b.zext(b.bitcast(mask, ir.IntType(LANES)), ir.IntType(64))


@_primitive(types.int64)
def lowest_bit(b: Any, number: Any) -> Any:
    return b.cttz(number, ir.IntType(1)(0))


@_primitive(types.boolean)
def any_of(b: Any, mask: Any) -> Any:
    return b.icmp_unsigned("!=", b.bitcast(mask, ir.IntType(LANES)), ir.IntType(LANES)(0))


@_primitive(types.float64)
def total(b: Any, values: Any) -> Any:
    return _reduced(b, values, lambda b, x, y: b.fadd(x, y))


@_primitive(types.float64)
def largest(b: Any, values: Any) -> Any:
    return _reduced(b, values, _most)


@_primitive(_LANES)
def load(b: Any, table: _Table, row: Any, first: Any) -> Any:
    """`table[row, first : first + LANES]`."""
    return table.floats(b.load(table.at(row, first, table.vector), align=4))


@_primitive(types.none)
def store(b: Any, table: _Table, row: Any, first: Any, values: Any) -> Any:
    values = _floats(b, values)
    b.store(values if table.vector == _FLOATS else b.fptosi(values, _INTS), table.at(row, first, table.vector), align=4)
    return ir.Constant(cgutils.voidptr_t, None)


@_primitive(types.UniTuple(_LANES, 2))
def gather_pairs(b: Any, table: _Table, row: Any, column: Any) -> Any:
    """`table[row, column]` and `table[row, column + 1]`, lane by lane. Fractions are dropped."""
    row, column = (b.fptosi(_floats(b, index), _INTS) for index in (row, column))
    index, wide = b.add(b.mul(row, _spread(b, b.trunc(table.width, _INT))), column), ir.DoubleType()
    halves = []
    for part in ((0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15)):
        pairs = ir.Constant(ir.VectorType(wide, LANES // 2), None)
        for place, k in enumerate(part):
            cell = b.gep(table.data, [b.zext(b.extract_element(index, _INT(k)), ir.IntType(64))])
            pairs = b.insert_element(pairs, b.load(b.bitcast(cell, wide.as_pointer()), align=4), _INT(place))
        halves.append(b.bitcast(pairs, _FLOATS))
    return cgutils.pack_array(
        b, [_in_fours(b, halves[0], halves[1], (k, k + 2, k + LANES, k + 2 + LANES)) for k in (0, 1)]
    )


@_primitive(types.UniTuple(_LANES, 4))
def rows_of(b: Any, table: _Table, offset: Any, index: _Table, row: Any, first: Any) -> Any:
    """The four columns of `table[offset + index[row, first : first + LANES]]`."""
    four, long = ir.VectorType(ir.FloatType(), 4), ir.IntType(64)
    numbers, start = index.at(row, first, _INT), b.gep(b.bitcast(table.data, four.as_pointer()), [offset])
    rows = [b.load(b.gep(start, [b.zext(b.load(b.gep(numbers, [long(k)])), long)]), align=4) for k in range(LANES)]
    eights = [_shuffle(b, rows[k], rows[k + 4], list(range(8))) for k in (0, 1, 2, 3, 8, 9, 10, 11)]
    p, q, r, s = (_shuffle(b, eights[k], eights[k + 4], list(range(LANES))) for k in range(4))
    columns = []
    for k in (0, 2):
        one, other = (_in_fours(b, *pair, (k, k + LANES, k + 1, k + 1 + LANES)) for pair in ((p, q), (r, s)))
        columns += [_in_fours(b, one, other, (j, j + 1, j + LANES, j + 1 + LANES)) for j in (0, 2)]
    return cgutils.pack_array(b, columns)


def _in_fours(b: Any, one: Any, other: Any, order: tuple[int, ...]) -> Any:
    """The same shuffle within each four lanes, which every processor does in one step."""
    return _shuffle(b, one, other, [first + k for first in range(0, LANES, 4) for k in order])


def where(condition: Mask, yes: Lanes, no: Lanes) -> Lanes:
    """It takes plain numbers too, so that one formula can serve both."""
    return np.where(condition, yes, no)


def _choose(context: Any, b: Any, signature: Any, args: Any) -> Any:
    lanewise = signature.return_type == _LANES
    yes, no = (
        _as_lanes(context, b, kind, value) if lanewise else context.cast(b, value, kind, types.float64)
        for kind, value in zip(signature.args[1:], args[1:], strict=True)
    )
    return b.select(args[0], yes, no)


_teach(where, lambda *kinds: _LANES if {_MASK, _LANES} & {*kinds} else types.float64, 3, _choose)
