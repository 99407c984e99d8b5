"""Sixteen float32 values side by side, one for each of sixteen frames, for use inside kernels.

Lanes take +, -, * and /, with each other and with numbers. LLVM turns each operation into the vector
instructions that the processor has, and rounds it alike on all of them. This module imports numba.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from eccbench.kernels.jit import subroutine

LANES = 16

Lanes: TypeAlias = Any

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def lane_rows(rows: int) -> NDArray[Any]:
    """Zeroed float32 (rows, LANES) for `load` and `store`, each row within one cache line.

    >>> lane_rows(3).shape
    (3, 16)
    """
    spare = np.zeros((rows + 1) * LANES, np.float32)
    skip = -spare.ctypes.data % 64 // 4
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))


def _operation(emit: Callable[..., Any]) -> Callable[..., Lanes]:
    """A function of lanes or numbers, from `emit(builder, *vectors)`."""

    def typed(*kinds: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *(_as_lanes(context, builder, *pair) for pair in zip(kinds, values, strict=True)))

        return _lanes(*kinds), generate

    # numba reads the number of arguments from the signature.
    by_count = {
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        3: lambda _, a, b, c: typed(a, b, c),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return cast(Callable[..., Lanes], intrinsic(by_count[emit.__code__.co_argcount - 1]))


def _bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _INTEGERS)


def _each(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * LANES)


def _select_less(builder: Any, left: Any, right: Any, if_less: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), if_less, otherwise)


def _fused(builder: Any, left: Any, right: Any, addend: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{LANES}f32")
    return builder.call(function, [left, right, addend])


def _binary_exponent(builder: Any, value: Any) -> Any:
    return builder.ashr(builder.sub(_bits(builder, value), _each(0x3F3504F3)), _each(23))


#: The number in every lane.
splat = _operation(lambda builder, value: value)
#: where_less(a, b, x, y) is x where a < b, and y elsewhere.
where_less = _operation(_select_less)
minimum = _operation(lambda builder, left, right: _select_less(builder, left, right, left, right))
maximum = _operation(lambda builder, left, right: _select_less(builder, right, left, left, right))
#: multiply_add(a, b, c) is a * b + c, rounded once.
multiply_add = _operation(_fused)
absolute = _operation(
    lambda builder, value: builder.bitcast(builder.and_(_bits(builder, value), _each(2**31 - 1)), _FLOATS)
)
#: flip_sign(a, b) is -a where the sign bit of b is set, and a elsewhere.
flip_sign = _operation(
    lambda builder, value, sign: builder.bitcast(
        builder.xor(_bits(builder, value), builder.and_(_bits(builder, sign), _each(-(2**31)))), _FLOATS
    )
)
# The whole e for which value / 2^e lies between sqrt(1/2) and sqrt(2).
_exponent = _operation(lambda builder, value: builder.sitofp(_binary_exponent(builder, value), _FLOATS))
_divide_by_power_of_two = _operation(
    lambda builder, value, power: builder.bitcast(
        builder.sub(_bits(builder, value), builder.shl(builder.fptosi(power, _INTEGERS), _each(23))), _FLOATS
    )
)


def _define_operator(operators: tuple[Any, Any], instruction: str) -> None:
    apply = _operation(lambda builder, left, right: getattr(builder, instruction)(left, right))

    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares this signature to the lambda's
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None

    for symbol in operators:
        overload(symbol, jit_options={"forceinline": True})(choose)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv, operator.itruediv), "fdiv")


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any, array: int = 0, kind: Any = _FLOATS) -> Any:
    """The address of the row that the argument after `array` names, as a pointer to the type `kind`."""
    data = cgutils.create_struct_proxy(signature.args[array])(context, builder, values[array]).data
    row = context.cast(builder, values[array + 1], signature.args[array + 1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), kind.as_pointer())


def _holds_rows(rows: Any) -> bool:
    return isinstance(rows, types.Array) and (rows.dtype, rows.ndim, rows.layout) == (types.float32, 2, "C")


def _load(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=4, typ=_FLOATS)

    return (_lanes(rows, row), generate) if _holds_rows(rows) else None


def _store(typing_context: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_lanes(context, builder, value, values[2])
        builder.store(vector, _row_pointer(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.none(rows, row, value), generate) if _holds_rows(rows) else None


#: load(rows, i) is row i of an array from `lane_rows`.
load = cast(Callable[[NDArray[Any], Any], Lanes], intrinsic(_load))
#: store(rows, i, lanes) writes it.
store = cast(Callable[[NDArray[Any], Any, Lanes], None], intrinsic(_store))


def _features(context: Any) -> list[str]:
    """The features of the processor that is compiled for, such as "+avx2"."""
    _, _, features = context.codegen().magic_tuple()
    return str(features).split(",")


def _add_aside(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if "+fma" not in _features(context):
            return builder.fadd(*values)
        # A factor that LLVM cannot see to be 1, or it would make a plain sum of this again.
        whole = ir.IntType(32)
        hidden = builder.asm(ir.FunctionType(whole, [whole]), "", "=r,0", [whole(0x3F800000)], False)
        for promise in ("readnone", "nounwind"):
            hidden.attributes.add(promise)
        one = _as_lanes(context, builder, types.float32, builder.bitcast(hidden, ir.FloatType()))
        return _fused(builder, values[0], one, values[1])

    return (_lanes(left, right), generate) if left == right == _lanes else None


#: add_aside(a, b) is a + b, bit for bit. On x86 the multipliers compute it, since on AMD's processors plain
#: sums wait for the same units as `minimum`, `maximum` and comparisons.
add_aside = cast(Callable[[Lanes, Lanes], Lanes], intrinsic(_add_aside))


def _less_bits(typing_context: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = (_as_lanes(context, builder, *pair) for pair in zip((left, right), values, strict=True))
        return builder.bitcast(builder.fcmp_ordered("<", *vectors), ir.IntType(LANES))

    return types.uint16(left, right), generate


#: less_bits(a, b) is a uint16 whose bit i says whether a < b in lane i.
less_bits = cast(Callable[[Lanes, Lanes], Any], intrinsic(_less_bits))


@intrinsic  # type: ignore[untyped-decorator]
def _turn_square(typing_context: Any, values: Any, first: Any, column: Any, rows: Any) -> Any:
    """Transposes the sixteen by sixteen values from [first, column] into the rows from `column`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(values)(context, builder, arguments[0])
        target = builder.bitcast(context.make_array(rows)(context, builder, arguments[3]).data, _FLOATS.as_pointer())
        frame, start, width = arguments[1], arguments[2], builder.extract_value(source.shape, 1)
        vectors = []
        for lane in range(LANES):
            offset = builder.add(builder.mul(builder.add(frame, frame.type(lane)), width), start)
            pointer = builder.bitcast(builder.gep(source.data, [offset]), _FLOATS.as_pointer())
            vectors.append(builder.load(pointer, align=4, typ=_FLOATS))
        for size in (8, 4, 2, 1):
            # In every square of twice this size, the two quarters off the diagonal change places.
            upper = [lane + LANES - size if lane & size else lane for lane in range(LANES)]
            for row in (row for row in range(LANES) if not row & size):
                pair = vectors[row], vectors[row + size]
                vectors[row] = builder.shuffle_vector(*pair, ir.Constant(_INTEGERS, upper))
                vectors[row + size] = builder.shuffle_vector(*pair, ir.Constant(_INTEGERS, [i + size for i in upper]))
        for row, vector in enumerate(vectors):
            builder.store(vector, builder.gep(target, [builder.add(start, start.type(row))]), align=4)
        return context.get_dummy_value()

    fits = _holds_rows(values) and _holds_rows(rows)
    return (types.none(values, types.intp, types.intp, rows), generate) if fits else None


@subroutine
def load_frames(values: NDArray[Any], first: int, rows: NDArray[Any]) -> None:
    """Put sixteen frames of the float32 `values` (frames, n), from the frame `first` on, into the lanes of n rows.

    Lanes past the last frame get 0.

    >>> rows = lane_rows(2)
    >>> load_frames(np.array([[1, 2], [3, 4]], np.float32), 0, rows)
    >>> rows[:, :3].tolist()
    [[1.0, 3.0, 0.0], [2.0, 4.0, 0.0]]
    """
    frames, n = values.shape
    turned = n - n % LANES if first + LANES <= frames else 0
    for column in range(0, turned, LANES):
        _turn_square(values, first, column, rows)
    for column in range(turned, n):
        for lane in range(LANES):
            rows[column, lane] = values[first + lane, column] if first + lane < frames else 0


@subroutine
def logarithm(value: Lanes) -> Lanes:
    """The natural logarithm of lanes that hold normal, positive floats.

    It sums the series of 2 artanh on a mantissa near 1.

    >>> from eccbench.algebra.jit import kernel
    >>> @kernel
    ... def apply(rows):
    ...     store(rows, 0, logarithm(splat(2)))
    >>> rows = lane_rows(1)
    >>> apply(rows)
    >>> round(float(rows[0, 0]), 4)
    0.6931
    """
    exponent = _exponent(value)
    mantissa = _divide_by_power_of_two(value, exponent)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = multiply_add(multiply_add(multiply_add(square, 2 / 7, 2 / 5), square, 2 / 3), square, 2)
    return multiply_add(ratio, series, exponent * 0.6931471805599453)


@subroutine
def exp_minus(value: Lanes) -> Lanes:
    """exp(-value) for lanes that hold values from 0 to 80. A larger value counts as 80.

    >>> from eccbench.algebra.jit import kernel
    >>> @kernel
    ... def apply(rows):
    ...     store(rows, 0, exp_minus(splat(2)))
    >>> rows = lane_rows(1)
    >>> apply(rows)
    >>> round(float(rows[0, 0]), 4)
    0.1353
    """
    value = minimum(value, 80)
    # Adding and taking away 1.5 * 2^23 rounds to a whole number.
    halvings = multiply_add(value, 1.4426950408889634, 12582912) - 12582912
    rest = multiply_add(halvings, -0.6931471805599453, value)
    # The series in pairs of terms, so that fewer steps wait on each other.
    square = rest * rest
    high = multiply_add(square, 1 / 720, multiply_add(rest, -1 / 120, 1 / 24))
    middle = multiply_add(square, high, multiply_add(rest, -1 / 6, 1 / 2))
    return _divide_by_power_of_two(multiply_add(square, middle, 1 - rest), halvings)
