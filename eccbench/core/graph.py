"""The checks that a code is made of, which may tie bits that are never sent."""

from dataclasses import dataclass

import numpy as np

from eccbench.algebra import Array, Bits
from eccbench.algebra.packed import read_only
from eccbench.algebra.sparse import Sparse, with_ones_at


@dataclass(frozen=True, eq=False)
class Graph:
    """The sparse parity checks of a code, which `Code.graph` gives.

    There are `size` variables, some of which may never be sent. Check i says that the variables `variables[starts[i] :
    starts[i + 1]]` sum to zero.

    >>> graph = eccbench.Code(parity_check_matrix=[[1, 1, 0], [0, 1, 1]]).graph
    >>> graph.starts.tolist(), graph.variables.tolist()
    ([0, 2, 4], [0, 1, 1, 2])
    """

    starts: Array
    variables: Array
    size: int
    #: (n,) the variable that each bit of a word carries. A punctured variable is missing, and a repeated one recurs.
    sent: Array
    #: (k,) the variables that hold the message, where it is among them.
    message_variables: Array | None = None

    @classmethod
    def of_matrix(cls, matrix: Bits, message_variables: Array | None = None) -> "Graph":
        starts, size = np.append(0, np.cumsum(np.count_nonzero(matrix, axis=1))), matrix.shape[1]
        return cls(starts, np.nonzero(matrix)[1].astype(np.uint32), size, np.arange(size), message_variables)

    @classmethod
    def of_sparse(cls, matrix: Sparse, sent: Array, message_variables: Array | None) -> "Graph":
        starts, variables = read_only(matrix.indptr.astype(np.int64)), read_only(matrix.indices.astype(np.uint32))
        return cls(starts, variables, matrix.shape[1], sent, message_variables)

    @property
    def is_sent_whole(self) -> bool:
        """Whether the variables are just the bits of a word."""
        return np.array_equal(self.sent, np.arange(self.size))

    def matrix(self) -> Sparse:
        """The checks as a `scipy.sparse.csr_array` (checks, size)."""
        checks = len(self.starts) - 1
        return with_ones_at(np.repeat(np.arange(checks), np.diff(self.starts)), self.variables, (checks, self.size))
