"""Polar encoding on packed words.

A run is a row (limb of the data, shift, limb of the word, shift, mask): bits that move together.
"""

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import kernel, subroutine


@kernel
def write_words(runs: Array, free: Packed, systematic: bool, data: Packed, words: Packed) -> None:
    """Fill the zeroed `words`. Both arrays are (limbs, frames), so that every loop is a vector loop over frames."""
    for data_limb, data_shift, word_limb, word_shift, run_mask in runs:
        _move(data[data_limb], data_shift, words[word_limb], word_shift, run_mask)
    _transform(words)
    if systematic:
        for limb in range(len(words)):
            row, mask = words[limb], free[limb]
            for frame in range(len(row)):
                row[frame] &= mask
        _transform(words)


@kernel
def read_messages(runs: Array, systematic: bool, words: Packed, messages: Packed) -> None:
    """Fill the zeroed `messages`, and spoil `words`."""
    if not systematic:
        _transform(words)
    for data_limb, data_shift, word_limb, word_shift, run_mask in runs:
        _move(words[word_limb], word_shift, messages[data_limb], data_shift, run_mask)


@subroutine
def _move(source: Packed, down: np.uint64, target: Packed, up: np.uint64, mask: np.uint64) -> None:
    for frame in range(len(source)):
        target[frame] |= (source[frame] >> down & mask) << up


@subroutine
def _transform(words: Packed) -> None:
    for limb in range(len(words)):
        row = words[limb]
        for frame in range(len(row)):
            value, mask = row[frame], np.uint64(2**32 - 1)
            for level in range(5, -1, -1):
                value ^= value >> np.uint64(1 << level) & mask
                mask ^= mask << np.uint64(1 << level >> 1)
            row[frame] = value
    distance = 1
    while distance < len(words):
        for limb in range(len(words)):
            if not limb & distance:
                row, partner = words[limb], words[limb + distance]
                for frame in range(len(row)):
                    row[frame] ^= partner[frame]
        distance *= 2
