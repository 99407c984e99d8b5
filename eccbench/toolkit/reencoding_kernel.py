"""The loop over `Reencodings` that permutation decoders share. Imports numba."""

import numpy as np

from eccbench.algebra import Packed
from eccbench.kernels.jit import subroutine, trailing_zeros

__all__ = ["CHUNK", "sum_patterns"]

#: How many automorphisms are tried at a time, side by side.
CHUNK = 64


@subroutine
def sum_patterns(patterns: Packed, syndrome: Packed, first: int, changes: Packed) -> int:
    """Work out what re-encoding changes in a word with the packed `syndrome`, for up to `CHUNK` automorphisms.

    `patterns` are those of `Reencodings`. Column i of the uint64 `changes` (limbs, CHUNK) gets the packed change for
    the automorphism `first` + i. It returns how many columns it has filled.

    >>> from eccbench.toolkit.automorphisms import Reencodings
    >>> code = eccbench.make_code("hamming(7,4)")
    >>> syndrome, changes = code.syndromes_packed(np.array([[1]], np.uint64))[0], np.zeros((1, CHUNK), np.uint64)
    >>> sum_patterns(Reencodings(code, 21).patterns, syndrome, 0, changes)
    21
    >>> 1 in changes  # some automorphism moves the one error out of the message
    True
    """
    count = min(CHUNK, patterns.shape[2] - first)
    for limb in range(len(changes)):
        total = changes[limb]
        for index in range(count):
            total[index] = 0
        for part in range(len(syndrome)):
            rest = syndrome[part]
            while rest:
                row = patterns[64 * part + trailing_zeros(rest), limb, first : first + count]
                for index in range(count):
                    total[index] ^= row[index]
                rest &= rest - np.uint64(1)
    return int(count)
