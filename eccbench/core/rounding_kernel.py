"""Rounds LLRs to signed magnitudes, which `Reception.rounded` describes."""

from typing import Any

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import get_bit, kernel, subroutine


@subroutine
def magnitude_of(llr: Any, step: Any, largest: int) -> Any:
    """The quotient is a float32, and a tie goes to the even integer."""
    return np.int32(min(np.rint(abs(llr) / step), np.float32(largest)))


@kernel
def round_llr(llr: Array, hard: Packed, step: Any, largest: int, rounded: Array) -> None:
    for frame in range(len(llr)):
        source, target, zeros = llr[frame], rounded[frame], np.int32(0)
        for position in range(len(source)):
            magnitude = magnitude_of(source[position], step, largest)
            target[position] = ~magnitude if source[position] < 0 else magnitude
            zeros = np.int32(zeros | (source[position] == 0))
        for position in range(len(source) if zeros else 0):
            if source[position] == 0:
                target[position] = -get_bit(hard[frame], position)


@kernel
def spread_rounded(rounded: Array, sent: Array, start: Array, largest: int) -> Array:
    """Move the LLRs of the bits that are sent into a longer word, whose other positions keep their values in `start`.

    The copies of a repeated bit are added in order, and held to `largest`. A sum of zero has the later copy's sign.
    """
    result = np.empty((len(rounded), len(start)), start.dtype)
    is_repeat, is_taken = np.empty(len(sent), np.bool_), np.zeros(len(start), np.bool_)
    for position in range(len(sent)):
        is_repeat[position] = is_taken[sent[position]]
        is_taken[sent[position]] = True
    for frame in range(len(rounded)):
        source, target = rounded[frame], result[frame]
        for index in range(len(start)):
            target[index] = start[index]
        for position in range(len(sent)):
            place, value = np.uint64(sent[position]), int(np.int64(source[position]))
            if is_repeat[position]:
                total = target[place] + (target[place] < 0) + value + (value < 0)
                magnitude = min(abs(total), largest)
                value = ~magnitude if total < 0 or (total == 0 and value < 0) else magnitude
            target[place] = value
    return result
