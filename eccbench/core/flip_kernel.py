"""Draws which bits a channel flips."""

import functools
import math
from typing import Any

import numpy as np

from eccbench.algebra.packed import Array, Packed
from eccbench.core.random_kernel import double_logarithm
from eccbench.core.streams import BLOCK_FRAMES
from eccbench.kernels.jit import kernel, opaque, random_bits, skip_ahead, subroutine

_TOP_BITS = 14
# Below this probability the gaps are so spread out that few ranges of random numbers have a single one.
_TABLED_PROBABILITY = 0.01


def draw_flips(key: Any, first_block: int, n: int, probability: float, flips: Packed) -> None:
    """Set each bit of the zeroed `flips` with `probability`, by drawing the gaps between the ones.

    The gaps are looked up in a table where that is faster, and otherwise computed. The bits are the same either way.
    """
    if _TABLED_PROBABILITY <= probability < 1:
        _look_up_flips(key, first_block, n, probability, _gap_table(probability), flips.view(np.uint8))
    elif probability > 0:
        _compute_flips(key, first_block, n, probability, flips)


@functools.lru_cache(maxsize=64)
def _gap_table(probability: float) -> Array:
    """uint8: the gap that all random numbers with these top bits give, or 0 if they differ or it is too long."""
    ends = np.log(np.arange(1, 2**_TOP_BITS + 1) / 2**_TOP_BITS) / math.log1p(-probability)
    # The slack is far more than the error of `double_logarithm`.
    longest, shortest = np.floor(ends[:-1] + 1e-6), np.floor(np.maximum(ends[1:] - 1e-6, 0))
    return np.append(0, np.where((longest == shortest) & (longest < 255), longest + 1, 0)).astype(np.uint8)


@kernel
def _look_up_flips(key: Any, first_block: int, n: int, probability: float, table: Array, octets: Array) -> None:
    scale, bits = 1 / math.log1p(-probability), BLOCK_FRAMES * n
    reciprocal, padding = (1 << 40) // n + 1, 8 * octets.shape[1] - n
    for block in range(len(octets) // BLOCK_FRAMES):
        target = octets[block * BLOCK_FRAMES : (block + 1) * BLOCK_FRAMES].reshape(-1)
        moving, position = random_bits(key, first_block + block), -1
        while True:
            gap = int(np.int64(table[random_bits(moving, 0) >> np.uint64(64 - _TOP_BITS)]))
            position += gap if gap else _gap(opaque(moving), scale, bits)
            if position >= bits:
                break
            place = np.uint64(position + (position * reciprocal >> 40) * padding)
            target[place >> np.uint64(3)] |= np.uint8(1) << np.uint8(place & np.uint64(7))
            moving = skip_ahead(moving, 1)


@kernel
def _compute_flips(key: Any, first_block: int, n: int, probability: float, flips: Packed) -> None:
    scale = 1 / math.log1p(-probability) if probability < 1 else 0.0
    bits = BLOCK_FRAMES * n
    # Multiplying by this and shifting divides by n exactly, for any position within a block.
    reciprocal = (1 << 40) // n + 1
    # Gaps are drawn in vector loops, about a block's worth at a time. The unused ones change nothing.
    gaps = np.empty(min(8 * int(bits * probability / 8 + 1.9), 512), np.int32)
    for block in range(len(flips) // BLOCK_FRAMES):
        block_key = random_bits(key, first_block + block)
        position, drawn = -1, 0
        while position < bits:
            _draw_gaps(block_key, drawn, scale, bits, gaps)
            drawn += len(gaps)
            for gap in gaps:
                position += int(gap)
                if position >= bits:
                    break
                frame = position * reciprocal >> 40
                bit = position - frame * n
                flips[np.uint64(block * BLOCK_FRAMES + frame), np.uint64(bit >> 6)] |= np.uint64(1) << np.uint64(
                    bit & 63
                )


@subroutine
def _draw_gaps(key: Any, first: int, scale: float, longest: int, gaps: Array) -> None:
    moving = skip_ahead(key, first)
    for index in range(len(gaps)):
        gaps[index] = _gap(moving, scale, longest)
        moving = skip_ahead(moving, 1)


@subroutine
def _gap(key: Any, scale: float, longest: int) -> Any:
    # The conversions are from unsigned and to 32 bits, since only those become vector instructions with AVX2.
    chance = (np.float64(random_bits(key, 0) & ~np.uint64(1)) + 1) * 2.0**-64
    return 1 + np.int32(min(double_logarithm(chance) * scale, longest))
