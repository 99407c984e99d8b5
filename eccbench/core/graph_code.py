"""Codes that are given by sparse parity checks, perhaps with bits that are punctured or repeated."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eccbench.algebra import Array, Bits, Packed, limb_count
from eccbench.algebra.packed import read_only
from eccbench.algebra.sparse import Sparse, SparseSums, as_sparse
from eccbench.core.code import Code, check_length
from eccbench.core.graph import Graph
from eccbench.core.sparse_solver import SparseSolver, Undetermined, free_columns
from eccbench.core.structured_code import StructuredCode
from eccbench.support.errors import InputError
from eccbench.support.limits import MAX_DENSE_LENGTH, MAX_MATRIX_CELLS, MAX_SPARSE_ONES

# Up to this length, or with heavier columns, dense tables encode as fast and need no planning.
_SHORT_LENGTH = 256
_HEAVY_COLUMN = 16


class PuncturedTooMuch(InputError):
    pass


class GraphCode(StructuredCode):
    """The words that satisfy `checks`, a dense matrix or one of SciPy's sparse ones, which is kept sparse.

    `sent` lists the column that each bit of a word carries, by default each in turn. The message stands in the columns
    `message_variables`; by default the parity goes as far right as it can. Message bits that are punctured are read
    from a word through the checks.

    >>> code = GraphCode([[1, 1, 1, 0], [1, 0, 0, 1]], sent=[1, 2, 3, 3])
    >>> code.encode([[1, 0]]).tolist()
    [[0, 1, 1, 1]]
    """

    def __init__(
        self,
        checks: Any,
        *,
        sent: ArrayLike | None = None,
        message_variables: ArrayLike | None = None,
        d: int | None = None,
        structure: Mapping[str, Any] | None = None,
        name: str | None = None,
    ) -> None:
        matrix = _checked_matrix(checks)
        size = matrix.shape[1]
        order = _columns(np.arange(size) if sent is None else sent, size, "sent")
        check_length(len(order))
        message = (
            free_columns(matrix)
            if message_variables is None
            else _columns(message_variables, size, "message_variables")
        )
        if not 0 < len(message) < len(order):
            raise InputError(f"a code needs 0 < k < n, but this one has n = {len(order)} and k = {len(message)}")
        self._graph = Graph.of_sparse(matrix, read_only(order), read_only(message))
        self._writer = _writer(matrix, message, order, is_trusted=message_variables is None)
        self._reader, positions = _reader(matrix, message, order)
        super().__init__(len(order), len(message), message_positions=positions, d=d, structure=structure, name=name)

    def write_words(self, messages: Packed) -> Packed:
        return self._writer(messages)

    def read_messages(self, words: Packed) -> Packed:
        return self._reader(words)

    def contains_packed(self, words: Packed) -> Array:
        if self._check_sums is None:
            return super().contains_packed(words)
        return np.asarray(~self._check_sums(words).any(axis=1))

    def syndromes_packed(self, words: Packed) -> Packed:
        if self._check_sums is None or len(self.graph.starts) - 1 > self.n - self.k:
            return super().syndromes_packed(words)
        return self._check_sums(words)

    @cached_property
    def graph(self) -> Graph:
        return self._graph

    @cached_property
    def parity_check_matrix(self) -> Bits:
        if not self.graph.is_sent_whole:
            return super().parity_check_matrix
        self.require_room(len(self.graph.starts) - 1, "parity-check matrix")
        return read_only(self.graph.matrix().toarray())

    @cached_property
    def digest(self) -> str:
        graph = self.graph
        if self._has_a_dense_twin():
            rows, columns = (side.astype(np.uint64) for side in graph.matrix().nonzero())
            packed = np.zeros((len(graph.starts) - 1, limb_count(self.n)), np.uint64)
            np.bitwise_or.at(packed, (rows, columns >> 6), np.uint64(1) << (columns & 63))
            return self._digest_with(packed)
        digest = hashlib.sha256(f"{super().digest},{graph.size},{len(graph.starts)}".encode())
        for array in (graph.starts, graph.variables, graph.sent, np.asarray(graph.message_variables)):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def _digests_generator(self) -> bool:
        return self._has_a_dense_twin() or super()._digests_generator()

    def _has_a_dense_twin(self) -> bool:
        """Whether `Code` could hold these checks too. The two then have the same digests, and so the same frames."""
        return self.graph.is_sent_whole and _fits_densely(len(self.graph.starts) - 1, self.n)

    @cached_property
    def _check_sums(self) -> SparseSums | None:
        return SparseSums.of_rows(self.graph.matrix()) if self.graph.is_sent_whole else None


def variables_of(code: Code, words: Packed) -> Packed:
    """The values of all the variables of a code's graph, punctured ones too, for some of its codewords."""
    graph = code.graph
    if graph.is_sent_whole:
        return words
    return SparseSolver(graph.matrix(), graph.sent, np.arange(graph.size))(words)


def code_of_checks(checks: Any) -> Code:
    """The code of a dense or sparse parity-check matrix, held in the way that suits its size. Both encode alike."""
    (rows, n), is_dense = checks.shape, isinstance(checks, np.ndarray)
    ones = np.count_nonzero(checks) if is_dense else checks.nnz
    if _fits_densely(rows, n) and (n <= _SHORT_LENGTH or rows >= n or ones > _HEAVY_COLUMN * n):
        return Code(parity_check_matrix=checks if is_dense else checks.toarray())
    return GraphCode(checks)


def _fits_densely(rows: int, n: int) -> bool:
    return n <= MAX_DENSE_LENGTH and rows * n <= MAX_MATRIX_CELLS


def _checked_matrix(checks: Any) -> Sparse:
    checks = checks if hasattr(checks, "nnz") else np.asarray(checks)
    if checks.ndim != 2 or not min(checks.shape) or checks.dtype.kind not in "buif":
        raise InputError(f"the checks must be a matrix of bits, not {checks.dtype} of the shape {checks.shape}")
    ones = checks.nnz if hasattr(checks, "nnz") else np.count_nonzero(checks)
    if ones > MAX_SPARSE_ONES:
        raise InputError(f"the checks have {ones:,} ones, past the limit of {MAX_SPARSE_ONES:,} for a sparse matrix")
    matrix = as_sparse(checks)
    others = matrix.data[matrix.data != 1]
    if len(others):
        raise InputError(f"the checks must hold only the bits 0 and 1, but one is {others[0]}")
    return matrix


def _columns(values: ArrayLike, size: int, what: str) -> Array:
    columns = np.asarray(values)
    if columns.ndim != 1 or columns.dtype.kind not in "iu" or ((columns < 0) | (columns >= size)).any():
        raise InputError(f"{what} must list columns, from 0 to {size - 1}")
    return columns.astype(np.int64)


def _writer(matrix: Sparse, message: Array, sent: Array, *, is_trusted: bool) -> SparseSolver:
    try:
        solver = SparseSolver(matrix, message, sent)
    except Undetermined:
        raise InputError("the checks leave more columns free than those of message_variables") from None
    # The solver has used one check for each other column, and only further checks can tie the message.
    has_further_checks = matrix.shape[0] + len(message) > matrix.shape[1]
    if len(np.unique(message)) < len(message) or (
        has_further_checks and not is_trusted and len(free_columns(matrix)) != len(message)
    ):
        raise InputError("message_variables must be free to take any values, but they are tied to each other")
    return solver


def _reader(matrix: Sparse, message: Array, sent: Array) -> tuple[SparseSolver | SparseSums, Array | None]:
    """The map from words to messages, and where the message stands in a word if all of it is sent."""
    carried, firsts = np.unique(sent, return_index=True)
    if np.isin(message, carried).all():
        positions = firsts[np.searchsorted(carried, message)]
        return SparseSums.picking(len(sent), positions), positions
    try:
        return SparseSolver(matrix, sent, message), None
    except Undetermined:
        raise PuncturedTooMuch("so much is punctured that two messages give the same word") from None
