"""Lanes as sixteen int32 values, and the moves between lanes. Internal, and it imports numba.

A whole number among the arguments stands for its bits in every lane. Floats that are not negative have the order of
their bits, so the comparisons here serve for them too.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from eccbench.kernels.lanes import _FLOATS, _INTEGERS, LANES, Lanes, _each, _features, _holds_rows, _lanes, _row_pointer

_INDEX = ir.IntType(32)


def _as_integers(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _lanes:
        return builder.bitcast(value, _INTEGERS)
    first = builder.insert_element(_each(0), context.cast(builder, value, kind, types.int32), _INDEX(0))
    return builder.shuffle_vector(first, first, _each(0))


def _operation(emit: Callable[..., Any], result: Any = _lanes) -> Callable[..., Any]:
    """A function of lanes or whole numbers, from `emit(builder, *vectors)`."""

    def typed(*kinds: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value = emit(builder, *(_as_integers(context, builder, *pair) for pair in zip(kinds, values, strict=True)))
            return builder.bitcast(value, _FLOATS) if result == _lanes else value

        return result(*kinds), generate

    # numba reads the number of arguments from the signature.
    by_count = {
        0: lambda _: typed(),
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return cast(Callable[..., Any], intrinsic(by_count[emit.__code__.co_argcount - 1]))


def _shuffle(builder: Any, left: Any, right: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _below(builder: Any, left: Any, right: Any, if_below: Any, otherwise: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), if_below, otherwise)


def _any_below(builder: Any, left: Any, right: Any) -> Any:
    flags = builder.bitcast(builder.icmp_signed("<", left, right), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


#: The number's bits in every lane.
spread = _operation(lambda builder, value: value)
#: 0, 1, ... 15.
lane_numbers = _operation(lambda builder: ir.Constant(_INTEGERS, list(range(LANES))))
#: -1, 0, ... 14.
previous_lanes = _operation(lambda builder: ir.Constant(_INTEGERS, list(range(-1, LANES - 1))))
bit_and = _operation(lambda builder, left, right: builder.and_(left, right))
bit_or = _operation(lambda builder, left, right: builder.or_(left, right))
bit_xor = _operation(lambda builder, left, right: builder.xor(left, right))
#: Shifts are by 0 to 31 bits, and bring in zeros.
shift_up = _operation(lambda builder, value, bits: builder.shl(value, bits))
shift_down = _operation(lambda builder, value, bits: builder.lshr(value, bits))
#: All ones where the highest bit is set, and 0 elsewhere.
sign_mask = _operation(lambda builder, value: builder.ashr(value, _each(31)))
#: where_below(a, b, x, y) is x where a < b, and y elsewhere.
where_below = _operation(_below)
any_below = _operation(_any_below, types.boolean)
least = _operation(lambda builder, left, right: _below(builder, left, right, left, right))
greatest = _operation(lambda builder, left, right: _below(builder, left, right, right, left))


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _permute(typing_context: Any, value: Any, order: Any) -> Any:
    # LLVM has no portable instruction for this, and its own expansion goes through memory.
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        features = _features(context)
        source, lanes = values[0], _as_integers(context, builder, order, values[1])
        if "+avx512f" in features:
            return _call(builder, "llvm.x86.avx512.permvar.sf.512", source, lanes)
        if "+avx2" in features:
            halves = []
            for half in (range(8), range(8, 16)):
                wanted = _shuffle(builder, lanes, lanes, half)
                low, high = (
                    _call(builder, "llvm.x86.avx2.permps", _shuffle(builder, source, source, part), wanted)
                    for part in (range(8), range(8, 16))
                )
                marks = builder.shl(wanted, ir.Constant(wanted.type, [28] * 8))
                halves.append(_below(builder, marks, ir.Constant(wanted.type, None), high, low))
            return _shuffle(builder, halves[0], halves[1], range(LANES))
        result, lanes = source, builder.and_(lanes, _each(LANES - 1))
        for lane in map(_INDEX, range(LANES)):
            element = builder.extract_element(source, builder.extract_element(lanes, lane))
            result = builder.insert_element(result, element, lane)
        return result

    return _lanes(value, order), generate


#: Lane i of permute(value, order) is lane order[i] % 16 of value.
permute = cast(Callable[[Lanes, Any], Lanes], intrinsic(_permute))


def _partners(typing_context: Any, value: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], values[0], (lane ^ mask.literal_value for lane in range(LANES)))

    return (_lanes(value, mask), generate) if isinstance(mask, types.IntegerLiteral) else None


def _order_pairs(typing_context: Any, value: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own = builder.bitcast(values[0], _INTEGERS)
        others = [lane ^ mask.literal_value for lane in range(LANES)]
        other = _shuffle(builder, own, own, others)
        low, high = _below(builder, own, other, own, other), _below(builder, own, other, other, own)
        order = (lane + LANES * (lane > others[lane]) for lane in range(LANES))
        return builder.bitcast(_shuffle(builder, low, high, order), _FLOATS)

    return (_lanes(value, mask), generate) if isinstance(mask, types.IntegerLiteral) else None


#: Lane i of partners(value, mask) is lane i ^ mask of value. The mask must be a constant.
partners = cast(Callable[[Lanes, int], Lanes], intrinsic(prefer_literal=True)(_partners))
#: Of each two such partners, the lower lane gets the lesser value.
order_pairs = cast(Callable[[Lanes, int], Lanes], intrinsic(prefer_literal=True)(_order_pairs))


def _gather(typing_context: Any, rows: Any, row: Any, places: Any, place_row: Any) -> Any:
    # Plain loads, since the gather instructions of many processors are slower.
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _row_pointer(context, builder, signature, values, 0, ir.FloatType())
        offsets = _row_pointer(context, builder, signature, values, 2, _INDEX)
        result = ir.Constant(_FLOATS, None)
        for lane in map(_INDEX, range(LANES)):
            offset = builder.zext(builder.load(builder.gep(offsets, [lane])), ir.IntType(64))
            result = builder.insert_element(result, builder.load(builder.gep(start, [offset])), lane)
        return result

    return (_lanes(rows, row, places, place_row), generate) if _holds_rows(rows) and _holds_rows(places) else None


#: gather(rows, i, places, j) reads the values that lie as far past the start of row i as row j of `places` says.
gather = cast(Callable[[NDArray[Any], Any, NDArray[Any], Any], Lanes], intrinsic(_gather))


def _negatives(builder: Any, vector: Any) -> Any:
    return builder.bitcast(builder.icmp_signed("<", vector, vector.type(None)), ir.IntType(vector.type.count))


def _sign_bits(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _row_pointer(context, builder, signature, values, 0, _INTEGERS)
        return _negatives(builder, builder.load(place, align=4, typ=_INTEGERS))

    return types.uint16(rows, types.intp), generate


def _bits_of_lane(typing_context: Any, signs: Any, first: Any, lane: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.VectorType(ir.IntType(signs.dtype.bitwidth), 64)
        to_top = builder.sub(kind.element(kind.element.width - 1), values[2])
        shift = builder.insert_element(kind(None), to_top, _INDEX(0))
        place = builder.gep(context.make_array(signs)(context, builder, values[0]).data, [values[1]])
        vector = builder.load(builder.bitcast(place, kind.as_pointer()), align=2, typ=kind)
        return _negatives(builder, builder.shl(vector, _shuffle(builder, shift, shift, [0] * 64)))

    return types.uint64(signs, types.intp, signs.dtype), generate


def _prefetch(typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _row_pointer(context, builder, signature, values, 0, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        # For reading, into every level of the cache, as data.
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"),
            [place, *map(cgutils.int32_t, (0, 3, 1))],
        )
        return context.get_dummy_value()

    return types.none(rows, types.intp), generate


#: prefetch(rows, i) starts to bring row i into the cache.
prefetch = cast(Callable[[NDArray[Any], int], None], intrinsic(_prefetch))
#: sign_bits(rows, i) is a uint16 with the sign bit of each lane of row i.
sign_bits = cast(Callable[[NDArray[Any], int], int], intrinsic(_sign_bits))
#: bits_of_lane(signs, first, lane) is a uint64 with that lane's bit of each of the 64 elements from `first` on.
bits_of_lane = cast(Callable[[NDArray[Any], int, int], int], intrinsic(_bits_of_lane))
