"""Genetic operators on packed individuals, for use inside kernels. Imports numba.

`state` is a uint64 array of one element, the seed, which each random draw moves on.
"""

import math

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import flip_bit, get_bit, random_bits, subroutine, trailing_zeros
from eccbench.toolkit.bases import Basis, parity_cost
from eccbench.toolkit.reliability import table_cost

__all__ = ["climb", "crossover", "mutate", "random_uniform", "select"]


@subroutine
def _draw(state: Packed) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return np.uint64(random_bits(state[0], 0))


@subroutine
def random_uniform(state: Packed) -> float:
    """Draw a float between 0 and 1, and move `state` on.

    >>> state = np.array([1], np.uint64)
    >>> 0 < random_uniform(state) < 1
    True
    """
    return float((np.int64(_draw(state) >> np.uint64(12)) + 0.5) * 2.0**-52)


@subroutine
def select(costs: Array, tournament: int, state: Packed) -> int:
    """Pick `tournament` of the float `costs` (individuals,) at random, and return the index of the lowest.

    >>> state = np.array([1], np.uint64)
    >>> select(np.array([3.0, 1.0, 2.0]), 50, state)
    1
    """
    best = int(random_uniform(state) * len(costs))
    for _ in range(tournament - 1):
        rival = int(random_uniform(state) * len(costs))
        best = rival if costs[rival] < costs[best] else best
    return best


@subroutine
def crossover(first: Packed, second: Packed, chances: Array, child: Packed, state: Packed) -> None:
    """Fill the packed `child` from two packed parents.

    It keeps the bits on which the parents agree, and sets each other bit i with the probability `chances[i]`.

    >>> state = np.array([1], np.uint64)
    >>> first, second, child = np.array([[0b011], [0b101], [0]], np.uint64)
    >>> crossover(first, second, np.array([0.0, 1.0, 0.0]), child, state)
    >>> child.tolist() == [0b011]
    True
    """
    for limb in range(len(child)):
        bits, rest = first[limb] & second[limb], first[limb] ^ second[limb]
        while rest:
            bit = trailing_zeros(rest)
            bits |= np.uint64(random_uniform(state) < chances[64 * limb + bit]) << np.uint64(bit)
            rest &= rest - np.uint64(1)
        child[limb] = bits


@subroutine
def mutate(individual: Packed, length: int, rate: float, state: Packed) -> None:
    """Invert each of the `length` bits of the packed `individual` with the probability `rate`, in place.

    >>> state = np.array([1], np.uint64)
    >>> individual = np.array([0b001], np.uint64)
    >>> mutate(individual, 3, 1.0, state)
    >>> individual.tolist() == [0b110]
    True
    """
    scale = 1 / math.log1p(-rate) if 0 < rate < 1 else 0.0
    if rate == 0.5:
        for limb in range(len(individual)):
            individual[limb] ^= _draw(state) >> np.uint64(max(0, 64 * (limb + 1) - length))
        return
    index = -1
    while rate > 0:
        index += 1 + int(min(math.log(random_uniform(state)) * scale, length))
        if index >= length:
            break
        flip_bit(individual, index)


@subroutine
def climb(basis: Basis, flips: Packed, steps: int, parity: Packed, summit: Packed) -> float:
    """Move to the cheapest neighbour, one flip away, up to `steps` times while that helps. Return the cost.

    `parity` is room for n - k bits, and the basis needs its cost table filled. `summit` has one limb more
    than `flips` and starts each frame as zero. It keeps the last point that had no better neighbour.

    >>> from eccbench.toolkit.bases import find_basis, new_basis
    >>> from eccbench.toolkit.reliability import fill_cost_table, new_ranking, rank_positions
    >>> code = eccbench.Code(parity_check_matrix=[[1, 1, 1]])
    >>> llr, ranking, basis = np.array([3, -1, 2], np.float32), new_ranking(3), new_basis(code)
    >>> hard = eccbench.algebra.pack(llr < 0)
    >>> rank_positions(ranking, llr)
    >>> _ = find_basis(basis, ranking, llr, hard, hard)
    >>> fill_cost_table(basis.table, basis.parity_costs)
    >>> flips = np.array([0b11], np.uint64)
    >>> climb(basis, flips, 5, np.zeros(1, np.uint64), np.zeros(2, np.uint64)), flips.tolist()
    (1.0, [0])
    """
    own = rest_cost = 0.0
    for limb in range(len(parity)):
        parity[limb] = basis.syndrome[limb]
    for part in range(len(flips)):
        rest = flips[part]
        while rest:
            index = 64 * part + trailing_zeros(rest)
            own += basis.costs[index]
            for limb in range(len(parity)):
                parity[limb] ^= basis.columns[index, limb]
            rest &= rest - np.uint64(1)
    for limb in range(len(parity)):
        rest_cost += table_cost(basis.table, limb, parity[limb])
    cost = own + rest_cost
    for _ in range(steps):
        is_summit = summit[-1] != 0
        for part in range(len(flips)):
            is_summit &= summit[part] == flips[part]
        if is_summit:
            break
        chosen, chosen_own = -1, own
        # Undoing a flip usually wins, so trying those first rules out most of the others.
        for part in range(len(flips)):
            rest = flips[part]
            while rest:
                index = 64 * part + trailing_zeros(rest)
                total = own - basis.costs[index] + parity_cost(basis, parity, index)
                if total < cost:
                    chosen, chosen_own, cost = index, own - basis.costs[index], total
                rest &= rest - np.uint64(1)
        for index in range(len(basis.costs)):
            changed = own + basis.costs[np.uint64(index)]
            if changed >= cost:
                break
            total = changed + parity_cost(basis, parity, index)
            if total < cost and not get_bit(flips, index):
                chosen, chosen_own, cost = index, changed, total
        if chosen < 0:
            for part in range(len(flips)):
                summit[part] = flips[part]
            summit[-1] = 1
            break
        own = chosen_own
        flip_bit(flips, chosen)
        for limb in range(len(parity)):
            parity[limb] ^= basis.columns[chosen, limb]
    return cost
