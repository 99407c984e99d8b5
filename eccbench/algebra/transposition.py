"""Turns frames on their side, so that one operation on a uint64 works on a position of 64 frames.

This module imports numba.
"""

import numpy as np

from eccbench.algebra.packed import Packed, read_only
from eccbench.kernels.jit import kernel, subroutine

# This many squares of 64 by 64 bits are turned side by side, in vector registers.
_SQUARES = 8


def transpose(packed: Packed, length: int) -> Packed:
    """Transpose a packed matrix of bits: from uint64 (rows, ceil(length / 64)) to (length, ceil(rows / 64)).

    >>> transpose(np.array([[0b01], [0b11]], np.uint64), 2).tolist() == [[0b11], [0b10]]
    True
    """
    return _transpose(read_only(np.ascontiguousarray(packed)))[:length]


@kernel
def _transpose(packed: Packed) -> Packed:
    limbs = packed.shape[1]
    turned = np.empty((64 * limbs, (len(packed) + 63) // 64), np.uint64)
    count = limbs * turned.shape[1]
    squares = np.zeros(64 * _SQUARES, np.uint64)
    for first in range(0, count, _SQUARES):
        for square in range(min(_SQUARES, count - first)):
            group, limb = divmod(first + square, limbs)
            for row in range(64):
                inside = 64 * group + row < len(packed)
                value = packed[np.uint64(64 * group + row), np.uint64(limb)] if inside else np.uint64(0)
                squares[np.uint64(row * _SQUARES + square)] = value
        transpose_squares(squares, _SQUARES)
        for square in range(min(_SQUARES, count - first)):
            group, limb = divmod(first + square, limbs)
            for row in range(64):
                turned[np.uint64(64 * limb + row), np.uint64(group)] = squares[np.uint64(row * _SQUARES + square)]
    return turned


@subroutine
def transpose_squares(squares: Packed, count: int) -> None:
    """Transpose `count` squares of 64 by 64 bits in place. Row i of square j is at `i * count + j`."""
    _swap_corners(squares, count, 32, np.uint64(0x00000000FFFFFFFF))
    _swap_corners(squares, count, 16, np.uint64(0x0000FFFF0000FFFF))
    _swap_corners(squares, count, 8, np.uint64(0x00FF00FF00FF00FF))
    _swap_corners(squares, count, 4, np.uint64(0x0F0F0F0F0F0F0F0F))
    _swap_corners(squares, count, 2, np.uint64(0x3333333333333333))
    _swap_corners(squares, count, 1, np.uint64(0x5555555555555555))


@subroutine
def _swap_corners(squares: Packed, count: int, size: int, mask: np.uint64) -> None:
    """In every square of twice `size`, exchange the two quarters that lie off the diagonal."""
    for block in range(32 // size):
        for offset in range(size * count):
            upper = np.uint64(2 * size * count * block + offset)
            lower = upper + np.uint64(size * count)
            change = (squares[upper] >> np.uint64(size) ^ squares[lower]) & mask
            squares[upper] ^= change << np.uint64(size)
            squares[lower] ^= change
