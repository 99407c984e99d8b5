"""Ranking positions by reliability, and scoring candidates. Imports numba.

A candidate is given by its `errors`, the packed word of the positions where it differs from the hard
decisions. Its cost is the sum of |LLR| there; the lower the cost, the likelier the candidate.
"""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import float_to_bits, get_bit, kernel, opaque, popcount, subroutine, trailing_zeros

__all__ = [
    "Ranking",
    "cost_of",
    "fill_cost_table",
    "is_zero",
    "new_cost_table",
    "new_ranking",
    "proves_likeliest",
    "rank_positions",
    "table_cost",
]

# Counting the smaller keys of each key takes n^2 steps, but they are vector steps without a branch.
_COUNTING_LIMIT = 256


class Ranking(NamedTuple):
    """The positions of one frame in the order of their reliability. `rank_positions` fills it.

    >>> llr, ranking = np.array([3, -1, 2], np.float32), new_ranking(3)
    >>> rank_positions(ranking, llr)
    >>> ranking.order.tolist()
    [1, 2, 0]
    """

    #: int64 (n,): the positions by rising magnitude. Among equal magnitudes the earlier position comes first.
    order: Array
    #: Room for sorting.
    keys: Array


def new_ranking(n: int) -> Ranking:
    """Allocate a `Ranking` for frames of n bits, outside the kernel that fills it.

    >>> new_ranking(7).order.shape
    (7,)
    """
    return Ranking(np.zeros(n, np.int64), np.full(-(-n // 32) * 32, np.iinfo(np.int64).max))


@kernel
def rank_positions(ranking: Ranking, values: Array) -> None:
    """Fill `ranking.order` from the magnitudes of float32 `values` (n,).

    >>> llr, ranking = np.array([3, -1, 2], np.float32), new_ranking(3)
    >>> rank_positions(ranking, llr)
    >>> ranking.order.tolist()
    [1, 2, 0]
    """
    order, keys = ranking
    for position in range(len(order)):
        keys[position] = (float_to_bits(values[position]) & 0x7FFFFFFF) << 32 | position
    if len(order) > _COUNTING_LIMIT:
        keys.sort()
        for rank in range(len(order)):
            order[rank] = keys[rank] & 0xFFFFFFFF
        return
    for position in range(len(order)):
        key, rank = keys[position], 0
        for other in range(len(keys)):
            rank += keys[other] < key
        order[rank] = position


@subroutine
def is_zero(word: Packed) -> bool:
    """Whether a packed word, uint64 (limbs,), has no ones.

    >>> is_zero(np.array([0, 4], np.uint64))
    False
    """
    ones = np.uint64(0)
    for limb in range(len(word)):
        ones |= word[limb]
    return bool(ones == 0)


@subroutine
def cost_of(errors: Packed, values: Array) -> float:
    """The sum of the magnitudes of `values` (n,) at the ones of the packed word `errors`.

    >>> cost_of(np.array([0b011], np.uint64), np.array([3, -1, 2], np.float32))
    4.0
    """
    total = 0.0
    for limb in range(len(errors)):
        rest = errors[limb]
        while rest:
            total += abs(values[64 * limb + trailing_zeros(rest)])
            rest &= rest - np.uint64(1)
    return total


@subroutine
def proves_likeliest(errors: Packed, llr: Array, ranking: Ranking, d: int, least: float = 0.0) -> bool:
    """Whether no codeword can be likelier than the one with these packed `errors` (Taipale and Pursley, 1991).

    `ranking` ranks the float32 `llr` (n,), and d is the minimum distance, or 1 if that is not known. Any other codeword
    differs from this one in d places. So if this one has w errors, the other has at least d - w errors elsewhere, which
    cost no less than the weakest such positions. A caller may know that every rival has j further errors that cost at
    least some amount. It then passes that amount as `least`, and d - j in place of d.

    >>> llr, ranking = np.array([3, -1, 2], np.float32), new_ranking(3)
    >>> rank_positions(ranking, llr)
    >>> proves_likeliest(np.array([0b010], np.uint64), llr, ranking, 2, 0.0)
    True
    """
    missing = d
    for limb in range(len(errors)):
        missing -= popcount(errors[limb])
    for rank in range(len(llr)):
        if missing <= 0:
            break
        position = ranking.order[rank]
        is_spare = 1 - get_bit(errors, position)
        least += is_spare * abs(llr[position])
        missing -= is_spare
    return bool(cost_of(errors, llr) <= least)


def new_cost_table(length: int) -> Array:
    """Allocate the float64 table (ceil(length / 8), 256) that `fill_cost_table` fills.

    >>> new_cost_table(18).shape
    (3, 256)
    """
    return np.zeros((-(-length // 8), 256))


@subroutine
def fill_cost_table(table: Array, values: Array) -> None:
    """Fill `table` from the `values` (length,), so that `table_cost` gives `cost_of` with one lookup for each byte.

    >>> table = new_cost_table(3)
    >>> fill_cost_table(table, np.array([3.0, -1.0, 2.0]))
    >>> table[0, :4].tolist()
    [0.0, 3.0, 1.0, 4.0]
    """
    for index in range(len(values)):
        sums, half = table[index >> 3], 1 << (index & 7)
        lower, upper, value = sums[:half], sums[half : 2 * half], np.float64(abs(values[index]))
        for entry in range(half):
            upper[entry] = lower[entry] + value


@subroutine
def table_cost(table: Array, limb: int, bits: np.uint64) -> float:
    """The cost of the ones in the uint64 `bits`, which are the limb number `limb` of a packed word.

    >>> table = new_cost_table(3)
    >>> fill_cost_table(table, np.array([3.0, -1.0, 2.0]))
    >>> table_cost(table, 0, np.uint64(0b110))
    3.0
    """
    total = 0.0
    for byte in range(8 * limb, min(8 * limb + 8, len(table))):
        total += table[np.uint64(byte), opaque(bits & np.uint64(255))]
        bits >>= np.uint64(8)
    return total
