"""Random bits and elementary functions for the channel kernels.

Everything here is branch-free arithmetic without fused operations, so that loops over it become
vector instructions and give the same bits on every processor.
"""

from typing import Any

import numpy as np

from eccbench.algebra.packed import Array, Packed
from eccbench.core.streams import BLOCK_FRAMES
from eccbench.kernels.jit import (
    bits_to_double,
    bits_to_float,
    double_to_bits,
    float_to_bits,
    kernel,
    random_bits,
    subroutine,
)

single = np.float32
#: The root of -ln(tail) past which the normal quantile takes its third formula, for tails under 1.4e-11.
FAR_ROOT = single(5)


@subroutine
def uniform(bits: Any) -> Any:
    """A float32 in (0, 1] from 62 bits, so that it keeps its precision down to 1e-12."""
    high, low = halves(bits)
    return uniform_from_halves(high, low)


@subroutine
def halves(bits: Any) -> tuple[Any, Any]:
    """The two int32 of 31 bits that `uniform` uses."""
    return np.int32(bits >> np.uint64(33)), np.int32(bits & np.uint64(0x7FFFFFFF))


@subroutine
def uniform_from_halves(high: Any, low: Any) -> Any:
    return single(high) * single(2.0**-31) + (single(low) + single(0.5)) * single(2.0**-62)


@subroutine
def logarithm(value: Any) -> Any:
    """ln of a normal, positive float32, by the series of 2 artanh on a mantissa near 1."""
    bits = float_to_bits(value)
    exponent = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))
    mantissa = bits_to_float(np.int32(bits - np.int32(exponent << np.int32(23))))
    ratio = (mantissa - single(1)) / (mantissa + single(1))
    square = ratio * ratio
    series = single(2) + square * (single(2 / 3) + square * (single(2 / 5) + square * single(2 / 7)))
    return single(exponent) * single(0.6931471805599453) + ratio * series


@subroutine
def double_logarithm(value: Any) -> Any:
    """ln of a normal, positive float64, to twelve digits."""
    bits = double_to_bits(value)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52
    mantissa = bits_to_double(bits - (exponent << 52))
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    fourth = square * square
    even = 2 + fourth * (2 / 5 + fourth * (2 / 9 + fourth * (2 / 13)))
    odd = 2 / 3 + fourth * (2 / 7 + fourth * (2 / 11))
    return exponent * 0.6931471805599453 + ratio * (even + square * odd)


@subroutine
def normal_quantile(tail: Any) -> Any:
    """The z >= 0 with Q(z) = tail, to seven digits. The coefficients are from Wichura's AS 241 (1988)."""
    return quantile_from_root(tail, np.sqrt(-logarithm(tail)), True)


@subroutine
def quantile_from_root(tail: Any, root: Any, may_be_far: bool) -> Any:
    centred = single(0.5) - tail
    central, near = centred <= single(0.425), (root <= FAR_ROOT) | (not may_be_far)
    x = single(0.180625) - centred * centred if central else root - (single(1.6) if near else FAR_ROOT)
    a3 = single(59.109374720) if central else single(0.17023821103) if near else single(0.017337203997)
    a2 = single(159.29113202) if central else single(1.3067284816) if near else single(0.42868294337)
    a1 = single(50.434271938) if central else single(2.7568153900) if near else single(3.0812263860)
    a0 = single(3.3871327179) if central else single(1.4234372777) if near else single(6.6579051150)
    b3 = single(67.187563600) if central else single(0)
    b2 = single(78.757757664) if central else single(0.12021132975) if near else single(0.012258202635)
    b1 = single(17.895169469) if central else single(0.73700164250) if near else single(0.24197894225)
    scale = centred if central else single(1)
    return scale * (((a3 * x + a2) * x + a1) * x + a0) / (((b3 * x + b2) * x + b1) * x + single(1))


@kernel
def fill_random_words(key: Any, first_block: int, length: int, words: Packed) -> None:
    """Uniform packed words of `length` bits, for whole blocks of frames."""
    limbs = words.shape[1]
    flat = words.reshape(-1)
    first = first_block * BLOCK_FRAMES * limbs
    for index in range(len(flat)):
        flat[index] = random_bits(key, first + index)
    mask = ~np.uint64(0) >> np.uint64(-length & 63)
    for frame in range(len(words)):
        words[frame, limbs - 1] &= mask


@kernel
def fill_uniform(key: Any, first: int, values: Array) -> None:
    for index in range(len(values)):
        values[index] = uniform(random_bits(key, first + index))


@subroutine
def draw_normal(key: Any, first: int, values: Array) -> None:
    for index in range(len(values)):
        bits = random_bits(key, first + index)
        size = normal_quantile(single(0.5) * uniform(bits))
        # `uniform` leaves this bit unused.
        values[index] = -size if bits & np.uint64(1 << 31) else size


@kernel
def fill_normal(key: Any, first: int, values: Array) -> None:
    draw_normal(key, first, values)
