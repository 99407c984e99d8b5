"""numba kernels that are compiled once and never go stale, and the bit tricks that they share.

This module imports numba, so import it from a plugin's `kernel.py`, not while the plugin registers.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from eccbench.kernels.kernel_cache import attach_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: What the key of SplitMix64 grows by, and the shift and the factor of each of its two rounds.
SPLITMIX_STEP = 0x9E3779B97F4A7C15
SPLITMIX_ROUNDS = (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)
(_FIRST_SHIFT, _FIRST_FACTOR), (_SECOND_SHIFT, _SECOND_FACTOR) = SPLITMIX_ROUNDS


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function as `numba.njit` does, without the GIL and without checks for division by zero.

    The machine code is cached in the user's cache folder, and is made again when the function, one that it calls or a
    value that it reads has changed. Keyword arguments go to `numba.njit`.

    >>> @kernel
    ... def total(values):
    ...     return values.sum()
    >>> total(np.arange(5))
    10
    """

    def compile_on_use(function: Any) -> Any:
        dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
        attach_cache(dispatcher)
        return dispatcher

    return compile_on_use if function is None else compile_on_use(function)


def subroutine(function: _Function) -> _Function:
    """Compile a small function that kernels call. It is inlined into them, and must not allocate any array.

    >>> @subroutine
    ... def larger(one, other):
    ...     return one if one > other else other
    >>> larger(2, 3)
    3
    """
    return kernel(_nrt=False, forceinline=True)(function)


def _instruction(argument: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> Callable[[Any], Any]:
    """A function of one number that kernels compile to the instruction which `emit` builds."""

    def define(typing_context: Any, value: Any) -> Any:
        return result(argument), lambda context, builder, _, values: emit(context, builder, values[0])

    return cast(Callable[[Any], Any], intrinsic(define))


def _reinterpret(argument: Any, result: Any) -> Callable[[Any], Any]:
    return _instruction(
        argument,
        result,
        lambda context, builder, value: builder.bitcast(value, context.get_value_type(result)),
    )


#: The number of ones in a uint64. Only kernels can call it, like those below.
popcount = _instruction(types.uint64, types.int64, lambda _, builder, value: builder.ctpop(value))
#: The position of the lowest one in a uint64, or 64 if there is none.
trailing_zeros = _instruction(
    types.uint64,
    types.int64,
    lambda context, builder, value: builder.cttz(value, context.get_constant(types.boolean, False)),
)
#: A uint64 as it is. A loop that indexes with it is not turned into vector gathers, which are slower than loads.
opaque = _instruction(
    types.uint64,
    types.uint64,
    lambda _, builder, value: builder.asm(ir.FunctionType(value.type, [value.type]), "", "=r,0", [value], False),
)
float_to_bits = _reinterpret(types.float32, types.int32)
bits_to_float = _reinterpret(types.int32, types.float32)
double_to_bits = _reinterpret(types.float64, types.int64)
bits_to_double = _reinterpret(types.int64, types.float64)


@subroutine
def get_bit(word: NDArray[np.uint64], position: int) -> int:
    """Read one bit of a packed word, which is uint64 (limbs,).

    >>> get_bit(np.array([0b100], np.uint64), 2)
    1
    """
    return int(np.int64((word[position >> 6] >> np.uint64(position & 63)) & np.uint64(1)))


@subroutine
def flip_bit(word: NDArray[np.uint64], position: int) -> None:
    """Invert one bit of a packed word, which is uint64 (limbs,), in place.

    >>> word = np.zeros(2, np.uint64)
    >>> flip_bit(word, 65)
    >>> word.tolist()
    [0, 2]
    """
    word[position >> 6] ^= np.uint64(1) << np.uint64(position & 63)


@subroutine
def skip_ahead(key: Any, count: Any) -> Any:
    """The key whose `random_bits` are those of `key` from number `count` on.

    A vector loop that moves its key by one saves a multiplication of 64 bits, for which AVX2 has no instruction.
    """
    return key + np.uint64(count) * np.uint64(SPLITMIX_STEP)


@subroutine
def random_bits(key: Any, index: Any) -> Any:
    """Number `index` of the SplitMix64 sequence that starts at the uint64 `key` (Steele, Lea and Flood, 2014).

    >>> hex(random_bits(np.uint64(0), 1))
    '0xe220a8397b1dcdaf'
    """
    value = skip_ahead(key, index)
    value = (value ^ (value >> np.uint64(_FIRST_SHIFT))) * np.uint64(_FIRST_FACTOR)
    value = (value ^ (value >> np.uint64(_SECOND_SHIFT))) * np.uint64(_SECOND_FACTOR)
    return value ^ (value >> np.uint64(31))
