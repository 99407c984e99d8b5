"""The steps of `steps`, each on all paths at once. Without a list, `width` is None.

A path's metric is the sum of |LLR| over the bits that it decides against their LLR. The exact rule adds
ln(1 + exp -|LLR|) for every bit.
"""

import numpy as np

from eccbench.algebra import Array
from eccbench.kernels.lane_bits import (
    bit_and,
    bit_or,
    bit_xor,
    least,
    shift_down,
    shift_up,
    sign_mask,
    spread,
    where_below,
)
from eccbench.kernels.lanes import (
    Lanes,
    absolute,
    exp_minus,
    flip_sign,
    load,
    logarithm,
    maximum,
    minimum,
    splat,
    store,
)
from eccbench.toolkit._polar.paths import LABEL, count, fork, inlined, own_places, pick
from eccbench.toolkit._polar.steps import FLIPS, LLRS, METRIC, ORIGIN, RIVAL, SPARE, WEAKEST, WORD, WORD_BITS

_LARGEST_KEY = 2**31 - 1


@inlined
def min_sum(upper: Lanes, lower: Lanes) -> Lanes:
    return flip_sign(minimum(absolute(upper), absolute(lower)), bit_xor(upper, lower))


@inlined
def held_sum(upper: Lanes, lower: Lanes, largest: np.float32 | None) -> Lanes:
    """The sum of two LLRs. In fixed point, its magnitude is clipped to `largest`.

    That sum is computed as if `lower` were positive, so that a sum of zero gets the sign of `lower`.
    """
    if largest is None:
        return lower + upper
    return flip_sign(minimum(absolute(lower) + flip_sign(upper, lower), largest), lower)


@inlined
def left(rows: Array, half: int, blocks: int | None) -> None:
    """The left child's LLRs: of the sum of two bits, by min-sum."""
    first, span = (LLRS + half) * count(blocks), half * count(blocks)
    for row in range(first, first + span):
        upper, lower = load(rows, row + span), load(rows, row + 2 * span)
        store(rows, row, min_sum(upper, lower))


@inlined
def left_exact(rows: Array, half: int, blocks: int | None) -> None:
    first, span = (LLRS + half) * count(blocks), half * count(blocks)
    for row in range(first, first + span):
        upper, lower = load(rows, row + span), load(rows, row + 2 * span)
        small, large = minimum(absolute(upper), absolute(lower)), maximum(absolute(upper), absolute(lower))
        correction = logarithm((1 + exp_minus(large + small)) / (1 + exp_minus(large - small)))
        store(rows, row, flip_sign(maximum(small + correction, 0), bit_xor(upper, lower)))


@inlined
def right(
    rows: Array, half: int, result: int, largest: np.float32 | None, width: int | None, blocks: int | None
) -> None:
    """The right child's LLRs, given the left child's `result`."""
    rows_each, bits = count(blocks), min(half, WORD_BITS)
    for block in range(rows_each):
        origins = result * rows_each + block
        for word in range((half + WORD_BITS - 1) >> 5):
            signs = shift_up(load(rows, origins + (1 + word) * rows_each), WORD_BITS - bits)
            first = LLRS + half + word * WORD_BITS
            for slot in range(first + bits - 1, first - 1, -1):
                upper = pick(rows, slot + half, origins, width, blocks)
                lower = pick(rows, slot + 2 * half, origins, width, blocks)
                store(rows, slot * rows_each + block, held_sum(flip_sign(upper, signs), lower, largest))
                signs = shift_up(signs, 1)


@inlined
def join(rows: Array, half: int, target: int, first: int, second: int, width: int | None, blocks: int | None) -> None:
    """The parent's result, from its children's."""
    rows_each, words = count(blocks), half >> 5
    for block in range(rows_each):
        origins, row = second * rows_each + block, target * rows_each + block
        if width is not None:
            store(rows, row, pick(rows, first, origins, width, blocks))
        if half < WORD_BITS:
            lower = load(rows, origins + rows_each)
            upper = bit_xor(pick(rows, first + 1, origins, width, blocks), lower)
            store(rows, row + rows_each, bit_or(upper, shift_up(lower, half)))
        for word in range(1, 1 + words):
            lower = load(rows, origins + word * rows_each)
            store(rows, row + word * rows_each, bit_xor(pick(rows, first + word, origins, width, blocks), lower))
            store(rows, row + (words + word) * rows_each, lower)


@inlined
def clear(rows: Array, size: int, target: int, blocks: int | None) -> None:
    """The result of a frozen node."""
    for block in range(count(blocks)):
        store(rows, target * count(blocks) + block, own_places(block))
        for slot in range(target + 1, target + 1 + ((size + WORD_BITS - 1) >> 5)):
            store(rows, slot * count(blocks) + block, 0)


@inlined
def penalise(rows: Array, size: int, blocks: int | None) -> None:
    """What a frozen node adds to the metrics."""
    for block in range(count(blocks)):
        against = splat(0)
        for slot in range(LLRS + size, LLRS + 2 * size):
            against += minimum(load(rows, slot * count(blocks) + block), 0)
        store(rows, METRIC + block, load(rows, METRIC + block) - against)


@inlined
def soften(rows: Array, size: int, blocks: int | None) -> None:
    """What the exact rule adds to the metrics, whatever a node decides."""
    for block in range(count(blocks)):
        # Each factor is at most 2, so 32 of them share a logarithm.
        for first in range(LLRS + size, LLRS + 2 * size, WORD_BITS):
            product = splat(1)
            for slot in range(first, first + min(size, WORD_BITS)):
                product *= 1 + exp_minus(absolute(load(rows, slot * count(blocks) + block)))
            store(rows, METRIC + block, load(rows, METRIC + block) + logarithm(product))


@inlined
def repetition(rows: Array, size: int, target: int, width: int | None, blocks: int | None, cells: Array) -> None:
    """A node whose last input alone is free, so that its bits are all alike."""
    rows_each, ones = count(blocks), (1 << size) - 1
    for block in range(rows_each):
        total = against = splat(0)
        for slot in range(LLRS + size, LLRS + 2 * size):
            llr = load(rows, slot * rows_each + block)
            total, against = total + llr, against + minimum(llr, 0)
        store(rows, WORD * rows_each + block, bit_and(sign_mask(total), ones))
        if width is not None:
            metrics = load(rows, METRIC + block) + maximum(minimum(total, 0) - against, 0)
            store(rows, METRIC + block, metrics)
            store(rows, RIVAL * rows_each + block, absolute(metrics + absolute(total)))
            store(rows, FLIPS * rows_each + block, spread(ones))
            store(rows, ORIGIN * rows_each + block, own_places(block))
    if width is not None:
        fork(rows, width, blocks, cells)
    keep(rows, target, width, blocks)


@inlined
def free(
    rows: Array, size: int, target: int, has_parity: bool, width: int | None, blocks: int | None, cells: Array
) -> None:
    """A node whose inputs are all free, or all but the first, which makes the parity of its bits even.

    The weakest bit mends the parity. SPARE is its key, with the sign of what flipping it once more would cost.
    """
    rows_each = count(blocks)
    for block in range(rows_each):
        word, parity, weakest = spread(0), spread(0), spread(_LARGEST_KEY)
        for bit in range(size - 1, -1, -1):
            llr = load(rows, (LLRS + size + bit) * rows_each + block)
            word, parity = bit_or(shift_up(word, 1), shift_down(llr, 31)), bit_xor(parity, llr)
            weakest = least(weakest, _key(llr, bit))
        is_odd = bit_and(sign_mask(parity), -has_parity)
        store(rows, WORD * rows_each + block, bit_xor(word, bit_and(_bit_of(weakest), is_odd)))
        if width is not None:
            store(rows, METRIC + block, load(rows, METRIC + block) + bit_and(_size_of(weakest), is_odd))
            store(rows, SPARE * rows_each + block, flip_sign(weakest, is_odd))
            store(rows, WEAKEST * rows_each + block, weakest)
            store(rows, ORIGIN * rows_each + block, own_places(block))
    if width is not None:
        # The bits are tried from the weakest up. Once no path gains by one, none can by a stronger one.
        for rank in range(has_parity, size):
            if rank:
                _find_next_weakest(rows, size, blocks)
            _offer_flips(rows, has_parity, width, blocks)
            if not fork(rows, width, blocks, cells):
                break
    keep(rows, target, width, blocks)


@inlined
def _find_next_weakest(rows: Array, size: int, blocks: int | None) -> None:
    for block in range(count(blocks)):
        last, weakest = load(rows, WEAKEST * count(blocks) + block), spread(_LARGEST_KEY)
        for bit in range(size):
            key = _key(load(rows, (LLRS + size + bit) * count(blocks) + block), bit)
            weakest = least(weakest, where_below(last, key, key, _LARGEST_KEY))
        store(rows, WEAKEST * count(blocks) + block, weakest)


@inlined
def _offer_flips(rows: Array, has_parity: bool, width: int, blocks: int | None) -> None:
    rows_each = count(blocks)
    for block in range(rows_each):
        weakest = pick(rows, WEAKEST, ORIGIN * rows_each + block, width, blocks)
        spare = load(rows, SPARE * rows_each + block)
        cost = _size_of(weakest) + bit_and(_size_of(spare), -has_parity)
        store(rows, RIVAL * rows_each + block, absolute(load(rows, METRIC + block) + cost))
        store(rows, FLIPS * rows_each + block, bit_xor(_bit_of(weakest), bit_and(_bit_of(spare), -has_parity)))


@inlined
def _key(llr: Lanes, bit: int) -> Lanes:
    return bit_or(bit_and(llr, _LARGEST_KEY & ~LABEL), bit)


@inlined
def _size_of(key: Lanes) -> Lanes:
    return bit_and(key, ~LABEL)


@inlined
def _bit_of(key: Lanes) -> Lanes:
    return shift_up(1, bit_and(key, LABEL))


@inlined
def keep(rows: Array, target: int, width: int | None, blocks: int | None) -> None:
    rows_each = count(blocks)
    for block in range(rows_each):
        if width is not None:
            store(rows, target * rows_each + block, load(rows, ORIGIN * rows_each + block))
        store(rows, (target + 1) * rows_each + block, load(rows, WORD * rows_each + block))


@inlined
def twist(rows: Array, size: int, start: int, offsets: int, blocks: int | None) -> None:
    """Take a node's offset off its LLRs, after which its frozen inputs are 0."""
    for block in range(count(blocks)):
        offset = load(rows, (offsets + (start >> 5)) * count(blocks) + block)
        signs = shift_up(offset, WORD_BITS - size - (start & 31))
        for slot in range(LLRS + 2 * size - 1, LLRS + size - 1, -1):
            row = slot * count(blocks) + block
            store(rows, row, flip_sign(load(rows, row), signs))
            signs = shift_up(signs, 1)


@inlined
def carry(
    rows: Array, size: int, target: int, start: int, offsets: int, carries: Array, width: int | None, blocks: int | None
) -> None:
    """Put the offset back on a node's result, and write the later nodes' offsets into their other copy."""
    rows_each, words = count(blocks), carries.shape[1]
    other = 2 * (LLRS + 2 * len(carries)) + words - offsets
    for block in range(rows_each):
        origins = target * rows_each + block
        offset = shift_down(pick(rows, offsets + (start >> 5), origins, width, blocks), start & 31)
        result = bit_xor(load(rows, origins + rows_each), bit_and(offset, (1 << size) - 1))
        store(rows, origins + rows_each, result)
        for word in range((start + size) >> 5, words):
            later, signs = pick(rows, offsets + word, origins, width, blocks), shift_up(result, WORD_BITS - size)
            for position in range(start + size - 1, start - 1, -1):
                later = bit_xor(later, bit_and(sign_mask(signs), carries[position, word]))
                signs = shift_up(signs, 1)
            store(rows, (other + word) * rows_each + block, later)
