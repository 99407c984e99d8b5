"""Thirty-two int8 or int16 values side by side, one for each of thirty-two frames, for use inside kernels.

The lanes have the type of the array that they were loaded from. A whole number among the arguments of a function
stands for itself in every lane. This module imports numba.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model
from numpy.typing import DTypeLike, NDArray

from eccbench.kernels.jit import SPLITMIX_ROUNDS, SPLITMIX_STEP, subroutine

LANES = 32

Lanes: TypeAlias = Any

_INDEX = ir.IntType(32)
# Frames are turned into rows this many positions at a time.
_COLUMNS = 16


class _LanesType(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Int{bits}Lanes")


def _vector(bits: int, count: int = LANES) -> Any:
    return ir.VectorType(ir.IntType(bits), count)


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind.bits)))


def lane_rows(rows: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeroed int8 or int16 (rows, LANES) for `load` and `store`, each row within one cache line.

    >>> lane_rows(3, np.int8).shape
    (3, 32)
    """
    size = rows * LANES * np.dtype(dtype).itemsize
    spare = np.zeros(size + 64, np.uint8)
    skip = -spare.ctypes.data % 64
    return spare[skip : skip + size].view(dtype).reshape(rows, LANES)


def _shuffle(builder: Any, left: Any, right: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _in_every_lane(context: Any, builder: Any, kind: Any, value: Any, bits: int) -> Any:
    if isinstance(kind, _LanesType):
        return value
    number = context.cast(builder, value, kind, types.Integer.from_bitwidth(bits))
    first = builder.insert_element(_vector(bits)(None), number, _INDEX(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _operation(emit: Callable[..., Any], result: Any = None) -> Callable[..., Any]:
    """A function of lanes or whole numbers, from `emit(builder, *vectors)`."""

    def typed(*kinds: Any) -> Any:
        lanes = {kind for kind in kinds if isinstance(kind, _LanesType)}
        if len(lanes) != 1:
            return None
        (own,) = lanes

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(kinds, values, strict=True)
            return emit(builder, *(_in_every_lane(context, builder, kind, value, own.bits) for kind, value in pairs))

        return (result or own)(*kinds), generate

    # numba reads the number of arguments from the signature.
    by_count = {1: lambda _, a: typed(a), 2: lambda _, a, b: typed(a, b), 4: lambda _, a, b, c, d: typed(a, b, c, d)}
    return cast(Callable[..., Any], intrinsic(by_count[emit.__code__.co_argcount - 1]))


def _llvm(name: str) -> Callable[[Lanes, Lanes], Lanes]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        kind, full_name = ir.FunctionType(left.type, [left.type] * 2), f"llvm.{name}.v{LANES}{left.type.element}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [left, right])

    return _operation(emit)


def _are_negative(builder: Any, value: Any) -> Any:
    return builder.icmp_signed("<", value, value.type(None))


#: Sums and differences that saturate at the ends of the signed type, such as -128 and 127.
add, subtract = _llvm("sadd.sat"), _llvm("ssub.sat")
#: The same for lanes that are read as unsigned, which saturate at 0 and at 255 or 65535.
add_unsigned, subtract_unsigned = _llvm("uadd.sat"), _llvm("usub.sat")
minimum, maximum, minimum_unsigned = _llvm("smin"), _llvm("smax"), _llvm("umin")
#: Sums and differences that wrap around. They are the fastest, so use them where nothing can overflow.
plus = _operation(lambda builder, left, right: builder.add(left, right))
minus = _operation(lambda builder, left, right: builder.sub(left, right))
bit_and = _operation(lambda builder, left, right: builder.and_(left, right))
bit_xor = _operation(lambda builder, left, right: builder.xor(left, right))
#: -1 where the lane is negative, and 0 elsewhere.
sign_mask = _operation(lambda builder, value: builder.sext(_are_negative(builder, value), value.type))
absolute = _operation(lambda builder, value: builder.select(_are_negative(builder, value), builder.neg(value), value))
#: negate_where(a, mask) is -a where the mask is -1, and a where it is 0.
negate_where = _operation(lambda builder, value, mask: builder.sub(builder.xor(value, mask), mask))
#: where_equal(a, b, x, y) is x where a == b, and y elsewhere.
where_equal = _operation(
    lambda builder, left, right, if_equal, otherwise: builder.select(
        builder.icmp_signed("==", left, right), if_equal, otherwise
    )
)
#: A uint32 whose bit i says whether lane i is negative.
sign_bits = _operation(
    lambda builder, value: builder.bitcast(_are_negative(builder, value), ir.IntType(LANES)), types.uint32
)


def _scaled(typing_context: Any, lanes: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = _vector(2 * lanes.bits)
        factors = _in_every_lane(context, builder, factor, values[1], 2 * lanes.bits)
        product = builder.add(builder.mul(builder.zext(values[0], wide), factors), wide([127] * LANES))
        return builder.trunc(builder.lshr(product, wide([8] * LANES)), values[0].type)

    return (lanes(lanes, factor), generate) if isinstance(lanes, _LanesType) else None


#: scaled(a, f) is floor((a f + 127) / 256), for unsigned lanes and a whole number f from 0 to 256.
scaled = cast(Callable[[Lanes, int], Lanes], intrinsic(_scaled))


def _bits_of(rows: Any) -> int | None:
    """The width of the integers in an array that holds rows."""
    is_fit = isinstance(rows, types.Array) and rows.dtype in (types.int8, types.int16)
    return rows.dtype.bitwidth if is_fit and (rows.ndim, rows.layout) == (2, "C") else None


def _row_pointer(context: Any, builder: Any, rows: Any, array: Any, row: Any) -> Any:
    data = context.make_array(rows)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _vector(rows.dtype.bitwidth).as_pointer()), [row])


def _load(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, rows, *values), align=1, typ=_vector(rows.dtype.bitwidth))

    bits = _bits_of(rows)
    return (_LanesType(bits)(rows, types.intp), generate) if bits else None


def _store(typing_context: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _in_every_lane(context, builder, value, values[2], rows.dtype.bitwidth)
        builder.store(vector, _row_pointer(context, builder, rows, *values[:2]), align=1)
        return context.get_dummy_value()

    return (types.none(rows, types.intp, value), generate) if _bits_of(rows) else None


def _splat(typing_context: Any, rows: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _in_every_lane(context, builder, number, values[1], rows.dtype.bitwidth)

    bits = _bits_of(rows)
    return (_LanesType(bits)(rows, number), generate) if bits else None


def _masks_of(typing_context: Any, rows: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(builder.bitcast(values[1], _vector(1)), _vector(rows.dtype.bitwidth))

    bits = _bits_of(rows)
    return (_LanesType(bits)(rows, types.uint32), generate) if bits else None


#: masks_of(rows, word) has -1 in lane i if bit i of the uint32 is set, and else 0. It has the type of the rows.
masks_of = cast(Callable[[NDArray[Any], Any], Lanes], intrinsic(_masks_of))
#: load(rows, i) is row i of an array from `lane_rows`.
load = cast(Callable[[NDArray[Any], Any], Lanes], intrinsic(_load))
#: store(rows, i, lanes) writes that row.
store = cast(Callable[[NDArray[Any], Any, Lanes], None], intrinsic(_store))
#: splat(rows, number) has the number in every lane, and the type of the rows.
splat = cast(Callable[[NDArray[Any], Any], Lanes], intrinsic(_splat))


def _random_tops(typing_context: Any, key: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def each(number: int) -> Any:
            return _vector(64)([number] * LANES)

        steps = _vector(64)([lane * SPLITMIX_STEP % 2**64 for lane in range(LANES)])
        value = builder.add(_in_every_lane(context, builder, types.uint64, values[0], 64), steps)
        # The generator's last step leaves the top 31 bits as they are.
        for shift, factor in SPLITMIX_ROUNDS:
            value = builder.mul(builder.xor(value, builder.lshr(value, each(shift))), each(factor))
        return builder.trunc(builder.lshr(value, each(64 - count.literal_value)), _vector(16))

    return (_LanesType(16)(types.uint64, count), generate) if isinstance(count, types.IntegerLiteral) else None


#: Lane i of random_tops(key, count) has the top `count` bits of `random_bits(key, i)`. The count is a constant.
random_tops = cast(Callable[[Any, int], Lanes], intrinsic(prefer_literal=True)(_random_tops))


@intrinsic  # type: ignore[untyped-decorator]
def _turn_columns(typing_context: Any, values: Any, first: Any, column: Any, rows: Any) -> Any:
    """Transposes sixteen columns of thirty-two frames, from [first, column], into the rows from `column`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, piece = context.make_array(values)(context, builder, arguments[0]), _vector(bits, _COLUMNS)
        frame, start, width = arguments[1], arguments[2], builder.extract_value(source.shape, 1)

        def piece_of(lane: int) -> Any:
            offset = builder.add(builder.mul(builder.add(frame, frame.type(lane)), width), start)
            pointer = builder.bitcast(builder.gep(source.data, [offset]), piece.as_pointer())
            return builder.load(pointer, align=1, typ=piece)

        # Each half of the vectors holds a square of its own, because shuffles within a half are the cheapest.
        vectors = [_shuffle(builder, piece_of(lane), piece_of(lane + 16), range(LANES)) for lane in range(16)]
        low = [half + place + side for half in (0, 16) for place in range(8) for side in (0, LANES)]
        orders = (low, [lane + 8 for lane in low])
        # Interleaving the first eight rows of a square with the last eight, four times over, transposes it.
        for _ in range(4):
            vectors = [_shuffle(builder, vectors[row], vectors[row + 8], order) for row in range(8) for order in orders]
        for row, vector in enumerate(vectors):
            target = _row_pointer(context, builder, rows, arguments[3], builder.add(start, start.type(row)))
            builder.store(vector, target, align=1)
        return context.get_dummy_value()

    bits = _bits_of(rows) or 0
    return (types.none(values, types.intp, types.intp, rows), generate) if bits == _bits_of(values) else None


@subroutine
def load_frames(values: NDArray[Any], first: int, rows: NDArray[Any]) -> None:
    """Put thirty-two frames of `values` (frames, n), from the frame `first` on, into the lanes of n rows.

    Both arrays have the same type. Lanes past the last frame get 0.

    >>> rows = lane_rows(2, np.int8)
    >>> load_frames(np.array([[1, 2], [3, 4]], np.int8), 0, rows)
    >>> rows[:, :3].tolist()
    [[1, 3, 0], [2, 4, 0]]
    """
    frames, n = values.shape
    turned = n - n % _COLUMNS if first + LANES <= frames else 0
    for column in range(0, turned, _COLUMNS):
        _turn_columns(values, first, column, rows)
    for column in range(turned, n):
        for lane in range(LANES):
            rows[column, lane] = values[first + lane, column] if first + lane < frames else 0
