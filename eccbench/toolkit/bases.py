"""The most reliable basis: the k most reliable positions that fix a codeword. Imports numba.

It is found from the other side, as the n - k least reliable independent columns of H. A candidate is then
a set of `flips` on the basis, and the errors on the other positions follow from the syndrome.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eccbench.algebra import Array, Packed, limb_count, pack
from eccbench.core.code import Code
from eccbench.kernels.jit import flip_bit, get_bit, kernel, subroutine, trailing_zeros
from eccbench.toolkit.reliability import (
    Ranking,
    cost_of,
    new_cost_table,
    new_ranking,
    proves_likeliest,
    rank_positions,
    table_cost,
)

__all__ = ["Basis", "find_basis", "most_reliable_basis", "new_basis", "parity_cost", "proves_best", "write_errors"]


class Basis(NamedTuple):
    """The most reliable basis of one frame. Make it with `new_basis`, and fill it for each frame with `find_basis`.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> basis = new_basis(code)
    >>> basis.positions.shape, basis.parity_positions.shape
    ((4,), (3,))
    """

    #: (k,) the positions of the basis, by rising cost.
    positions: Array
    #: (k,) what flipping each one adds to the cost; negative where the start differs from the LLR's sign.
    costs: Array
    #: Packed (k, n - k bits): the other positions that change with each flip.
    columns: Packed
    #: (n - k,) the other positions, and their |LLR|.
    parity_positions: Array
    parity_costs: Array
    #: Packed (n - k bits): the errors on the other positions when nothing is flipped.
    syndrome: Packed
    #: Packed (n bits): the errors on the basis when nothing is flipped, where the start differs.
    start_errors: Packed
    #: For `parity_cost`, once `fill_cost_table(basis.table, basis.parity_costs)` has run.
    table: Array
    #: (limbs, n and padding): the columns of H, and room to reduce them.
    checks: Packed
    reduced: Packed


def new_basis(code: Code) -> Basis:
    """Allocate a `Basis` for a code, outside the kernel that fills it.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> new_basis(code).columns.shape
    (4, 1)
    """
    checks, limbs = code.n - code.k, limb_count(code.n - code.k)
    columns = np.zeros((limbs, -(-code.n // 32) * 32), np.uint64)
    columns[:, : code.n] = pack(np.ascontiguousarray(code.syndrome_matrix.T)).T
    return Basis(
        np.zeros(code.k, np.int64),
        np.zeros(code.k),
        np.zeros((code.k, limbs), np.uint64),
        np.zeros(checks, np.int64),
        np.zeros(checks),
        np.zeros(limbs, np.uint64),
        np.zeros(limb_count(code.n), np.uint64),
        new_cost_table(checks),
        columns,
        columns.copy(),
    )


def most_reliable_basis(code: Code, reliabilities: ArrayLike) -> Array:
    """Return int64 (frames, k): the basis of each row of `reliabilities` (frames, n), by rising magnitude.

    >>> code = eccbench.Code(parity_check_matrix=[[1, 1, 1]])
    >>> most_reliable_basis(code, [[3, -1, 2]]).tolist()
    [[2, 0]]
    """
    values = np.abs(np.asarray(reliabilities, np.float32, order="C"))
    if values.shape[1:] != (code.n,):
        raise ValueError(f"reliabilities must have the shape (frames, {code.n}), not {values.shape}")
    return _find_all(new_basis(code), new_ranking(code.n), values)


@kernel
def _find_all(basis: Basis, ranking: Ranking, values: Array) -> Array:
    positions = np.empty((len(values), len(basis.positions)), np.int64)
    zero = np.zeros_like(basis.start_errors)
    for frame in range(len(values)):
        rank_positions(ranking, values[frame])
        find_basis(basis, ranking, values[frame], zero, zero)
        for index in range(len(basis.positions)):
            positions[frame, index] = basis.positions[index]
    return positions


@subroutine
def find_basis(basis: Basis, ranking: Ranking, llr: Array, hard: Packed, start: Packed) -> float:
    """Fill `basis` for one frame, and return the cost of taking the basis's bits from `start`.

    `ranking` orders the positions. `llr` is float32 (n,), and `hard` is its packed hard decisions. `start` is a packed
    word, which is usually `hard` too.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> from eccbench.toolkit.reliability import new_ranking, rank_positions
    >>> llr, ranking, basis = np.array([2, 3, -1, 5, 4, 6, 7], np.float32), new_ranking(7), new_basis(code)
    >>> hard = eccbench.algebra.pack(llr < 0)
    >>> rank_positions(ranking, llr)
    >>> find_basis(basis, ranking, llr, hard, hard)
    0.0
    >>> 2 in basis.parity_positions
    True
    """
    _eliminate(basis, ranking.order)
    for limb in range(len(basis.syndrome)):
        basis.syndrome[limb] = 0
    for limb in range(len(hard)):
        basis.start_errors[limb] = hard[limb] ^ start[limb]
    for row in range(len(basis.parity_positions)):
        position = basis.parity_positions[row]
        basis.parity_costs[row] = abs(llr[position])
        basis.syndrome[row >> 6] |= np.uint64(get_bit(hard, position)) << np.uint64(row & 63)
        basis.start_errors[position >> 6] &= ~(np.uint64(1) << np.uint64(position & 63))
    for index in range(len(basis.positions)):
        position = basis.positions[index]
        cost = abs(llr[position]) * (1.0 - 2 * get_bit(basis.start_errors, position))
        slot = index
        while slot and basis.costs[slot - 1] > cost:
            basis.costs[slot], basis.positions[slot] = basis.costs[slot - 1], basis.positions[slot - 1]
            slot -= 1
        basis.costs[slot], basis.positions[slot] = cost, position
    for limb in range(len(basis.syndrome)):
        total = basis.syndrome[limb]
        for index in range(len(basis.positions)):
            position = basis.positions[index]
            basis.columns[index, limb] = column = basis.reduced[limb, position]
            total ^= column * np.uint64(get_bit(start, position))
        basis.syndrome[limb] = total
    return cost_of(basis.start_errors, llr)


@subroutine
def _eliminate(basis: Basis, order: Array) -> None:
    """Turn the first independent columns in `order` into unit columns."""
    reduced, used_rows = basis.reduced, basis.syndrome
    limbs, width = reduced.shape
    for limb in range(limbs):
        used_rows[limb] = 0
        for column in range(width):
            reduced[limb, column] = basis.checks[limb, column]
    chosen = 0
    for position in order:
        home = 0
        while home < limbs and not reduced[home, position] & ~used_rows[home]:
            home += 1
        if home == limbs:
            basis.positions[chosen] = position
            chosen += 1
            continue
        row = trailing_zeros(reduced[home, position] & ~used_rows[home])
        pivot = np.uint64(1) << np.uint64(row)
        used_rows[home] |= pivot
        basis.parity_positions[64 * home + row] = position
        pivot_limb = reduced[home]
        for limb in range(limbs):
            change = reduced[limb, position]
            if limb != home and change:
                for column in range(width):
                    reduced[limb, column] ^= change if pivot_limb[column] & pivot else np.uint64(0)
        change = pivot_limb[position] ^ pivot
        for column in range(width):
            pivot_limb[column] ^= change if pivot_limb[column] & pivot else np.uint64(0)


@subroutine
def parity_cost(basis: Basis, parity: Packed, index: int) -> float:
    """The cost of the errors outside the basis, if position `index` of the basis is flipped too.

    `parity` holds those errors before that flip, as n - k packed bits. The basis's cost table must be filled.

    >>> from eccbench.toolkit.reliability import fill_cost_table, new_ranking, rank_positions
    >>> code = eccbench.Code(parity_check_matrix=[[1, 1, 1]])
    >>> llr, ranking, basis = np.array([3, -1, 2], np.float32), new_ranking(3), new_basis(code)
    >>> hard = eccbench.algebra.pack(llr < 0)
    >>> rank_positions(ranking, llr)
    >>> _ = find_basis(basis, ranking, llr, hard, hard)
    >>> fill_cost_table(basis.table, basis.parity_costs)
    >>> parity_cost(basis, basis.syndrome, 0)  # that flip mends the check by itself
    0.0
    """
    total = 0.0
    for limb in range(len(parity)):
        total += table_cost(basis.table, limb, parity[limb] ^ basis.columns[np.uint64(index), limb])
    return total


@subroutine
def proves_best(basis: Basis, ranking: Ranking, errors: Packed, llr: Array, d: int, flips: int) -> bool:
    """Whether the candidate with the packed `errors` is certainly the likeliest codeword.

    It sharpens `proves_likeliest` for a caller who knows that no candidate with fewer than `flips` flips is better.

    >>> from eccbench.toolkit.reliability import new_ranking, rank_positions
    >>> code = eccbench.Code(parity_check_matrix=[[1, 1, 1]])
    >>> llr, ranking, basis = np.array([3, -1, 2], np.float32), new_ranking(3), new_basis(code)
    >>> hard = eccbench.algebra.pack(llr < 0)
    >>> rank_positions(ranking, llr)
    >>> _ = find_basis(basis, ranking, llr, hard, hard)
    >>> proves_best(basis, ranking, np.array([0b010], np.uint64), llr, 2, 1)
    True
    """
    if basis.costs[0] < 0:
        return proves_likeliest(errors, llr, ranking, d, 0.0)
    return proves_likeliest(errors, llr, ranking, d - flips, basis.costs[:flips].sum())


@subroutine
def write_errors(basis: Basis, flips: Packed, errors: Packed) -> None:
    """Fill the packed `errors` (n bits) with the positions where a candidate differs from the hard decisions.

    The candidate is the codeword with the packed `flips` (k bits) on the basis.

    >>> from eccbench.toolkit.reliability import new_ranking, rank_positions
    >>> code = eccbench.Code(parity_check_matrix=[[1, 1, 1]])
    >>> llr, ranking, basis = np.array([3, -1, 2], np.float32), new_ranking(3), new_basis(code)
    >>> hard = eccbench.algebra.pack(llr < 0)
    >>> rank_positions(ranking, llr)
    >>> _ = find_basis(basis, ranking, llr, hard, hard)
    >>> errors = np.zeros(1, np.uint64)
    >>> write_errors(basis, np.zeros(1, np.uint64), errors)
    >>> errors.tolist() == [0b010]
    True
    """
    for limb in range(len(errors)):
        errors[limb] = basis.start_errors[limb]
    for limb in range(len(basis.syndrome)):
        parity = basis.syndrome[limb]
        for part in range(len(flips)):
            rest = flips[part]
            while rest:
                index = 64 * part + trailing_zeros(rest)
                parity ^= basis.columns[index, limb]
                if limb == 0:
                    flip_bit(errors, basis.positions[index])
                rest &= rest - np.uint64(1)
        while parity:
            flip_bit(errors, basis.parity_positions[64 * limb + trailing_zeros(parity)])
            parity &= parity - np.uint64(1)
