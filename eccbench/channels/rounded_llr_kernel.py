"""Draws the rounded LLRs of `awgn` without making the floats, and gets the very integers that rounding them gives.

Given whether a bit was flipped, the magnitude of its LLR is a monotonic function of one random number. So the top bits
of that number nearly always fix the rounded magnitude, which is then looked up in a table. Where they do not fix it,
the LLR is computed as a float and rounded.
"""

import functools
from typing import Any

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.channels.llr_kernel import llr_from_halves
from eccbench.core.random_kernel import halves
from eccbench.core.rounding_kernel import magnitude_of
from eccbench.kernels.integer_lanes import LANES, bit_and, bit_xor, load, masks_of, random_tops, sign_bits, store
from eccbench.kernels.jit import get_bit, kernel, opaque, random_bits, skip_ahead, subroutine, trailing_zeros

_TOP_BITS = 14
_RANGES = 1 << _TOP_BITS
_LARGEST_HALF = 2**31 - 1
#: The entry of a range of random numbers in which the rounded magnitude may change.
_UNSURE = -1
# Rounding errors keep the floats from being quite monotonic. So the bounds of each range are widened by this share of
# the terms that make up an LLR, which is at least ten times the error.
_SLACK = 1e-5


@functools.lru_cache(maxsize=64)
def magnitude_table(sigma: float, probability: float, step: float, largest: int) -> Array:
    """int8 (2 * _RANGES,): the magnitude in each range for a bit that was not flipped, and then for one that was."""
    starts = np.tile(np.arange(_RANGES, dtype=np.int32) << (31 - _TOP_BITS), 2)
    flipped, ends = np.repeat(np.arange(2, dtype=np.uint8), _RANGES), []
    for highs, low in ((starts, 0), (starts | (_LARGEST_HALF >> _TOP_BITS), _LARGEST_HALF)):
        ends.append(_magnitudes(highs, np.full_like(highs, low), sigma, probability, flipped))
    slack = _SLACK * (np.max(ends, axis=0) + 2 / sigma**2 + 2 / sigma)
    bounds = np.min(ends, axis=0) - slack, np.max(ends, axis=0) + slack
    lowest, highest = (np.rint(bound / step).clip(0, largest) for bound in bounds)
    return np.where(lowest == highest, lowest, _UNSURE).astype(np.int8)


@kernel
def _magnitudes(highs: Array, lows: Array, sigma: float, probability: float, flipped: Array) -> Array:
    llr = np.empty(len(highs), np.float32)
    llr_from_halves(highs, lows, sigma, probability, flipped, np.zeros_like(flipped), np.empty_like(llr), llr)
    return llr


@kernel
def gaussian_rounded(
    key: Any, first: int, sigma: float, probability: float, step: Any, largest: int,
    table: Array, flips: Packed, hard: Packed, n: int,
) -> Array:  # fmt: skip
    """Return the rounded LLRs as signed magnitudes, int8 (frames, n).

    `first` is the number of bits that the point has sent before these frames.
    """
    frames, vectors = len(hard), -(-n // LANES)
    # A frame is written in whole vectors. What overhangs its end is overwritten by the next frame.
    rounded, unsure = np.empty(frames * n + LANES, np.int8), np.empty(frames * n + LANES, np.uint32)
    entries, count = np.zeros((2, vectors, LANES), np.int16), 0
    flip_words, hard_words = flips.view(np.uint32), hard.view(np.uint32)
    for vector in range(vectors if frames else 0):
        _find_entries(skip_ahead(key, first), flip_words[0], vector, entries[0])
    for frame in range(frames):
        rows = rounded[frame * n : frame * n + vectors * LANES].reshape(vectors, LANES)
        following = min(frame + 1, frames - 1)
        own, upcoming = entries[frame % 2].view(np.uint16), entries[1 - frame % 2]
        # The vector units draw the next frame's numbers while the scalar ones look up this frame's.
        for vector in range(vectors):
            _find_entries(skip_ahead(key, first + following * n), flip_words[following], vector, upcoming)
            for lane in range(LANES):
                rows[np.uint64(vector), lane] = table[opaque(own[np.uint64(vector), lane])]
        for vector in range(vectors):
            magnitudes = load(rows, vector)
            store(rows, vector, bit_xor(magnitudes, masks_of(rows, hard_words[frame, np.uint64(vector)])))
            marks = np.uint64(sign_bits(magnitudes))
            while marks:
                position = vector * LANES + trailing_zeros(marks)
                unsure[count] = frame * n + position
                count += position < n
                marks &= marks - np.uint64(1)
    _settle(key, first, sigma, probability, step, largest, flips, hard, n, unsure[:count], rounded)
    return rounded[: frames * n].reshape(frames, n)


@subroutine
def _find_entries(key: Any, flip_words: Array, vector: int, entries: Array) -> None:
    halves_of_table = bit_and(masks_of(entries, flip_words[np.uint64(vector)]), _RANGES)
    store(entries, vector, bit_xor(random_tops(skip_ahead(key, vector * LANES), _TOP_BITS), halves_of_table))


@kernel
def _settle(
    key: Any, first: int, sigma: float, probability: float, step: Any, largest: int,
    flips: Packed, hard: Packed, n: int, unsure: Array, rounded: Array,
) -> None:  # fmt: skip
    highs, lows = np.empty(len(unsure), np.int32), np.empty(len(unsure), np.int32)
    flipped, signs = np.empty(len(unsure), np.uint8), np.empty(len(unsure), np.int8)
    for index, bit in enumerate(unsure):
        frame, position = divmod(int(np.int64(bit)), n)
        highs[index], lows[index] = halves(random_bits(key, first + bit))
        flipped[index], signs[index] = get_bit(flips[frame], position), -get_bit(hard[frame], position)
    llr = _magnitudes(highs, lows, sigma, probability, flipped)
    for index, bit in enumerate(unsure):
        rounded[bit] = magnitude_of(llr[index], step, largest) ^ signs[index]
