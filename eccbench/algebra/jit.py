"""The decorators and bit operations for the kernels of plugins. This module imports numba.

Four of its functions are single instructions, and can be called only inside a kernel:

- `popcount(x)` is the number of ones in a uint64.
- `trailing_zeros(x)` is the position of the lowest one in a uint64, or 64 if there is none.
- `float_to_bits(x)` is the int32 that has the bits of a float32.
- `opaque(x)` is the uint64 x itself. A loop that indexes with it is not turned into slow vector gathers.

>>> @kernel
... def describe(word, values):
...     return popcount(word), trailing_zeros(word), float_to_bits(values[opaque(np.uint64(0))]) >> 23
>>> describe(np.uint64(0b1100), np.ones(1, np.float32))
(2, 2, 127)
"""

from eccbench.kernels.jit import (
    flip_bit,
    float_to_bits,
    get_bit,
    kernel,
    opaque,
    popcount,
    random_bits,
    subroutine,
    trailing_zeros,
)

__all__ = [
    "flip_bit",
    "float_to_bits",
    "get_bit",
    "kernel",
    "opaque",
    "popcount",
    "random_bits",
    "subroutine",
    "trailing_zeros",
]
