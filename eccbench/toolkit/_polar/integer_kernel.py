"""Successive cancellation in fixed point without a list, on thirty-two frames side by side.

It serves the codes whose frozen inputs are all 0. LLRs are signed magnitudes, in which a negative value has all the
bits of its magnitude inverted. The LLRs of the current node of size s take the s rows from row s. The decided bits are
-1 or 0, each in the row of its position, and a node's result takes the place of its children's.
"""

import numpy as np

from eccbench.algebra import Array, Packed, limb_count
from eccbench.algebra.transposition import transpose
from eccbench.kernels.integer_lanes import (
    LANES,
    Lanes,
    add,
    bit_xor,
    lane_rows,
    load,
    load_frames,
    minimum,
    minus,
    plus,
    sign_bits,
    sign_mask,
    splat,
    store,
)
from eccbench.kernels.jit import kernel, subroutine

_LEFT, _RIGHT, _JOIN, _FROZEN, _FREE = range(5)


def plan(is_free: Array) -> Array:
    """int64 (steps, 3): the kind of each step, the first position of its node, and the size of its loop."""
    steps = []

    def visit(start: int, size: int) -> None:
        node, half = is_free[start : start + size], size // 2
        if node.all() or not node.any():
            steps.append((_FREE if node.all() else _FROZEN, start, size))
            return
        for kind, child in ((_LEFT, start), (_RIGHT, start + half)):
            if is_free[child : child + half].any():
                steps.append((kind, start, half))
            visit(child, half)
        steps.append((_JOIN, start, half))

    visit(0, len(is_free))
    return np.array(steps, np.int64)


def decode(steps: Array, rounded: Array, largest: int) -> Packed:
    """The mother words, from the signed magnitudes (frames, length) of their LLRs."""
    frames, length = rounded.shape
    llrs, bits = np.split(lane_rows(3 * length, rounded.dtype), [2 * length])
    decisions = np.zeros((length, limb_count(frames)), np.uint64)
    _decode(steps, rounded, largest, llrs, bits, decisions.view(np.uint32))
    return transpose(decisions, frames)


@kernel
def _decode(steps: Array, rounded: Array, largest: int, llrs: Array, bits: Array, decisions: Array) -> None:
    for first in range(0, len(rounded), LANES):
        load_frames(rounded, first, llrs[len(bits) :])
        _walk(steps, splat(llrs, largest), llrs, bits)
        for position in range(len(bits)):
            decisions[position, np.uint64(first // LANES)] = sign_bits(load(bits, position))


@subroutine
def _walk(steps: Array, largest: Lanes, llrs: Array, bits: Array) -> None:
    for step in range(len(steps)):
        kind, start, size = steps[step, 0], steps[step, 1], steps[step, 2]
        if kind == _LEFT:
            for row in range(size, 2 * size):
                store(llrs, row, _least(load(llrs, row + size), load(llrs, row + 2 * size)))
        elif kind == _RIGHT:
            for row in range(size, 2 * size):
                upper = bit_xor(load(llrs, row + size), load(bits, start + row - size))
                store(llrs, row, _held_sum(upper, load(llrs, row + 2 * size), largest))
        elif kind == _JOIN:
            for row in range(start, start + size):
                store(bits, row, bit_xor(load(bits, row), load(bits, row + size)))
        elif kind == _FREE:
            for row in range(size):
                store(bits, start + row, sign_mask(load(llrs, size + row)))
        else:
            for row in range(start, start + size):
                store(bits, row, 0)


@subroutine
def _least(upper: Lanes, lower: Lanes) -> Lanes:
    upper_sign, lower_sign = sign_mask(upper), sign_mask(lower)
    return bit_xor(minimum(bit_xor(upper, upper_sign), bit_xor(lower, lower_sign)), bit_xor(upper_sign, lower_sign))


@subroutine
def _held_sum(upper: Lanes, lower: Lanes, largest: Lanes) -> Lanes:
    """The saturating sum.

    It is computed as if `lower` were positive, so that a sum of zero gets the sign of `lower`.
    """
    sign = sign_mask(lower)
    relative = bit_xor(upper, sign)
    total = minimum(add(bit_xor(lower, sign), minus(relative, sign_mask(relative))), largest)
    return bit_xor(plus(total, sign_mask(total)), sign)
