"""Elimination over GF(2). Matrices are uint8 arrays of bits."""

from collections.abc import Iterable

import numpy as np

from eccbench.algebra.packed import Array, Bits, pack, unpack

# With this many rows and columns, a kernel saves more time than it takes to load.
_LARGE_SIDE = 1500


def row_reduce(matrix: Bits, columns: Iterable[int] | None = None) -> tuple[Bits, Array]:
    """Reduce a uint8 matrix over GF(2), and return its non-zero rows (rank, columns) and their pivots (rank,).

    Pivots are sought in the order of `columns`, by default from left to right.

    >>> matrix = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], np.uint8)
    >>> rows, pivots = row_reduce(matrix)
    >>> rows.tolist(), pivots.tolist()
    ([[1, 0, 1], [0, 1, 1]], [0, 1])
    """
    height, width = matrix.shape
    rows = pack(matrix)
    order = range(width) if columns is None else columns
    if min(height, width) >= _LARGE_SIDE:
        from eccbench.algebra.matrices_kernel import eliminate

        # Indexing checks the columns, which the kernel does not.
        found = eliminate(rows, np.arange(width)[np.fromiter(order, np.int64)])
        return unpack(rows[: len(found)], width), found
    pivots: list[int] = []
    for column in order:
        top = len(pivots)
        if top == height:
            break
        holders = np.flatnonzero(rows[:, column >> 6] & np.uint64(1 << (int(column) & 63)))
        if not holders.size or holders[-1] < top:
            continue
        chosen = holders[np.searchsorted(holders, top)]
        rows[holders[holders != chosen]] ^= rows[chosen]
        rows[[top, chosen]] = rows[[chosen, top]]
        pivots.append(int(column))
    return unpack(rows[: len(pivots)], width), np.array(pivots, np.int64)


def rank(matrix: Bits) -> int:
    """The number of independent rows of a uint8 matrix over GF(2).

    >>> rank(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], np.uint8))
    2
    """
    _, pivots = row_reduce(matrix)
    return len(pivots)


def independent_rows(matrix: Bits) -> Array:
    """int64 (rank,): the indices of the rows of a uint8 matrix that are no sum of earlier rows.

    >>> independent_rows(np.array([[1, 1], [1, 1], [0, 1]], np.uint8)).tolist()
    [0, 2]
    """
    _, pivots = row_reduce(np.ascontiguousarray(matrix.T))
    return pivots


def null_space(matrix: Bits, columns: Iterable[int] | None = None) -> tuple[Bits, Array]:
    """Return a uint8 basis of the words that are orthogonal to every row, and the columns on which it is the identity.

    Those are the columns that `row_reduce(matrix, columns)` leaves without a pivot.

    >>> basis, free = null_space(np.array([[1, 1, 0], [0, 1, 1]], np.uint8))
    >>> basis.tolist(), free.tolist()
    ([[1, 1, 1]], [2])
    """
    reduced, pivots = row_reduce(matrix, columns)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    transposed = np.zeros((matrix.shape[1], len(free)), np.uint8)
    transposed[free, np.arange(len(free))] = 1
    transposed[pivots] = reduced.take(free, axis=1)
    return np.ascontiguousarray(transposed.T), free


def inverse(matrix: Bits) -> Bits:
    """The inverse over GF(2) of a square uint8 matrix. It raises ValueError if there is none.

    >>> inverse(np.array([[1, 1], [1, 0]], np.uint8)).tolist()
    [[0, 1], [1, 1]]
    """
    size = len(matrix)
    reduced, pivots = row_reduce(np.hstack([matrix, np.eye(size, dtype=np.uint8)]))
    if matrix.shape != (size, size) or pivots[-1] >= size:
        raise ValueError("the matrix has no inverse")
    return reduced[:, size:]


def multiply(left: Bits, right: Bits) -> Bits:
    """The product over GF(2) of uint8 matrices (a, b) and (b, c), as uint8 (a, c).

    >>> multiply(np.array([[1, 1]], np.uint8), np.array([[1, 0], [1, 1]], np.uint8)).tolist()
    [[0, 1]]
    """
    # float32 counts exactly up to 2^24, far beyond any code length, and goes through BLAS.
    product = left.astype(np.float32) @ right.astype(np.float32)
    return (product.astype(np.int32) & 1).astype(np.uint8)
