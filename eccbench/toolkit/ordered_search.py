"""The search through flips on the most reliable basis, fewest first. Imports numba."""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, Packed, limb_count
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.kernels.jit import flip_bit, kernel, subroutine
from eccbench.toolkit.bases import Basis, find_basis, new_basis, parity_cost, proves_best, write_errors
from eccbench.toolkit.reliability import Ranking, cost_of, fill_cost_table, is_zero, new_ranking, rank_positions

__all__ = ["ordered_search"]


class _Stack(NamedTuple):
    """At each depth, the flip being tried, and the cost and parity errors of the flips above it."""

    indices: Array
    costs: Array
    parities: Packed
    #: The sum of the first i costs of the basis.
    cumulative: Array
    best_flips: Packed


def ordered_search(code: Code, batch: Batch, order: int) -> Decoded:
    """Decode each frame into the likeliest codeword with at most `order` flips on its most reliable basis.

    It skips only candidates that cannot win, so it decides as trying every one would.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> batch = eccbench.Batch.from_llr([[2, 3, -1, 2, 4, 1, 3]])
    >>> ordered_search(code, batch, order=1).words.tolist()
    [[0, 0, 0, 0, 0, 0, 0]]
    """
    depth = min(order, code.k) + 1
    stack = _Stack(
        np.zeros(depth, np.int64),
        np.zeros(depth),
        np.zeros((depth, limb_count(code.n - code.k)), np.uint64),
        np.zeros(code.k + 1),
        np.zeros(limb_count(code.k), np.uint64),
    )
    hard = batch.original.packed
    frames = (batch.llr, hard, batch.packed, code.syndromes_packed(hard))
    errors = _search_all(new_basis(code), new_ranking(code.n), stack, code.d or 1, *frames)
    return Decoded.from_packed(hard ^ errors, code.n)


@kernel
def _search_all(
    basis: Basis,
    ranking: Ranking,
    stack: _Stack,
    d: int,
    llr: Array,
    hard: Packed,
    start: Packed,
    syndromes: Packed,
) -> Packed:
    errors = np.zeros(hard.shape, np.uint64)
    for frame in range(len(llr)):
        if not is_zero(syndromes[frame]):
            rank_positions(ranking, llr[frame])
            stack.costs[0] = find_basis(basis, ranking, llr[frame], hard[frame], start[frame])
            _search(basis, ranking, stack, d, llr[frame], errors[frame])
    return errors


@subroutine
def _search(basis: Basis, ranking: Ranking, stack: _Stack, d: int, llr: Array, errors: Packed) -> None:
    for limb in range(len(stack.best_flips)):
        stack.best_flips[limb] = 0
    write_errors(basis, stack.best_flips, errors)
    best = cost_of(errors, llr)
    for index in range(len(basis.costs)):
        stack.cumulative[index + 1] = stack.cumulative[index] + basis.costs[index]
    for flips in range(1, len(stack.indices)):
        too_dear = stack.costs[0] + stack.cumulative[flips] >= best and basis.costs[flips - 1] >= 0
        if too_dear or proves_best(basis, ranking, errors, llr, d, flips):
            return
        if flips == 1:
            fill_cost_table(basis.table, basis.parity_costs)
        best = _try_flips(basis, stack, flips, best)
        write_errors(basis, stack.best_flips, errors)


@subroutine
def _try_flips(basis: Basis, stack: _Stack, flips: int, best: float) -> float:
    """Try every set of exactly `flips` flips that could cost less than `best`, and return the least cost."""
    indices, costs, parities, cumulative, best_flips = stack
    for limb in range(len(basis.syndrome)):
        parities[0, limb] = basis.syndrome[limb]
    depth = indices[0] = 0
    while depth >= 0:
        index, left = indices[depth], flips - depth
        # The costs rise, so if the cheapest way to go on from here is too dear, all later ones are.
        if index + left > len(basis.costs) or costs[depth] + (cumulative[index + left] - cumulative[index]) >= best:
            depth -= 1
            indices[max(depth, 0)] += 1
        elif left > 1:
            for limb in range(len(basis.syndrome)):
                parities[depth + 1, limb] = parities[depth, limb] ^ basis.columns[index, limb]
            costs[depth + 1], indices[depth + 1] = costs[depth] + basis.costs[index], index + 1
            depth += 1
        else:
            cost = costs[depth] + basis.costs[index] + parity_cost(basis, parities[depth], index)
            if cost < best:
                best = cost
                for limb in range(len(best_flips)):
                    best_flips[limb] = 0
                for level in range(flips):
                    flip_bit(best_flips, indices[level])
            indices[depth] += 1
    return best
