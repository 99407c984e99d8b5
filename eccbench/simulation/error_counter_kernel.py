"""The loops behind `ErrorCounter`."""

from collections import namedtuple
from typing import Any

import numpy as np

from eccbench.algebra.packed import Array, Packed
from eccbench.counting.counts import EXACT_FIELDS
from eccbench.kernels.jit import get_bit, kernel, popcount, trailing_zeros

_Columns = namedtuple("_Columns", EXACT_FIELDS)  # type: ignore[misc]
#: The column of each count in a row of totals.
_COLUMN: Any = _Columns(*range(len(EXACT_FIELDS)))


@kernel
def count_errors(
    wrong: Packed, wrong_messages: Packed, mask: Packed, failed: Array, ends: Array, totals: Array
) -> Array:
    """Fill a row of `totals`, in the order of EXACT_FIELDS, for each of `ends`. Return the frames in error.

    They are (2, count): the indices, and the bit errors.
    """
    bad_frames = np.empty((2, len(wrong)), np.int64)
    found = start = 0
    for run, end in enumerate(ends):
        row = totals[run]
        row[_COLUMN.frames] = end - start
        for index in range(start, end):
            frame = np.uint64(index)
            code_bits = 0
            for limb in range(wrong.shape[1]):
                code_bits += popcount(wrong[frame, limb])
            if code_bits or failed[frame]:
                bits = 0
                for limb in range(len(mask)):
                    bits += popcount(wrong_messages[frame, limb] & mask[limb])
                row[_COLUMN.bit_errors] += bits
                row[_COLUMN.squared_bit_errors] += bits * bits
                row[_COLUMN.frame_errors] += bits > 0
                row[_COLUMN.failures] += failed[frame]
                row[_COLUMN.undetected_errors] += bits > 0 and not failed[frame]
                row[_COLUMN.code_bit_errors] += code_bits
                row[_COLUMN.code_frame_errors] += code_bits > 0
                bad_frames[0, found], bad_frames[1, found] = index, bits
                found += bits > 0
        start = end
    return bad_frames[:, :found]


@kernel
def mark_likelier(wrong: Packed, sent: Packed, llr: Array) -> Array:
    """For each frame, whether sent ^ wrong is strictly likelier than what was sent."""
    likelier = np.empty(len(wrong), np.bool_)
    for frame in range(len(wrong)):
        loss = 0.0
        for limb in range(wrong.shape[1]):
            rest = wrong[frame, limb]
            while rest:
                position = 64 * limb + trailing_zeros(rest)
                loss += llr[frame, position] * (1 - 2 * get_bit(sent[frame], position))
                rest &= rest - np.uint64(1)
        likelier[frame] = loss < 0
    return likelier
