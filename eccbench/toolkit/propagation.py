"""Belief propagation on any parity checks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, Bits, Packed, limb_count, unpack
from eccbench.algebra.packed import read_only
from eccbench.algebra.sparse import SparseSums, with_ones_at
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.core.graph import Graph
from eccbench.core.graph_code import variables_of
from eccbench.toolkit.fixed_point import FixedPoint

__all__ = ["TannerGraph"]


class _Hidden(NamedTuple):
    """How a graph's variables differ from the bits that are sent."""

    size: int
    sent: Array
    #: From the decisions to the word, or to the message where some of that is punctured.
    keep: SparseSums
    #: None in a decoder that release 2 stored, where it follows from the code.
    keeps_message: bool | None = None


class TannerGraph:
    """The graph on which belief propagation runs: by default `code.graph`, or else that of a uint8 `matrix` (rows, n).

    The rows of the matrix must span the dual of the code. Each of its ones is an edge, and edges are counted row by
    row.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> batch = eccbench.Batch.from_llr([[2, 3, -1, 2, 4, 1, 3]])
    >>> TannerGraph(code).propagate(batch, iterations=10, min_sum=True).words.tolist()
    [[0, 0, 0, 0, 0, 0, 0]]
    """

    _hidden: _Hidden | None = None

    def __init__(self, code: Code, matrix: Bits | None = None) -> None:
        if matrix is not None and (matrix.ndim != 2 or matrix.shape[1] != code.n):
            raise ValueError(f"the checks must have the shape (rows, {code.n}), not {matrix.shape}")
        graph = code.graph if matrix is None else Graph.of_matrix(matrix)
        self._code = code
        #: (edges,) the variable of each edge. Unless bits are punctured or repeated, that is its position.
        self.variables: Array = graph.variables.copy()
        #: (rows + 1,) the first edge of each check, and then the number of edges.
        self.starts: Array = graph.starts.copy()
        if not graph.is_sent_whole:
            keeps_message = not code.systematic and graph.message_variables is not None
            kept = np.asarray(graph.message_variables) if keeps_message else graph.sent
            self._hidden = _Hidden(graph.size, graph.sent.copy(), SparseSums.picking(graph.size, kept), keeps_message)

    def spread(self, llr: Array) -> Array:
        """float32 LLRs (frames, n) to those of the variables: 0 for a punctured one, and the sum for a repeated one."""
        from eccbench.core.spread_kernel import spread

        if llr.shape[1:] != (self._code.n,):
            raise ValueError(f"it needs frames of {self._code.n} bits")
        return llr if self._hidden is None else read_only(spread(llr, self._hidden.sent, self._hidden.size))

    def propagate(
        self,
        batch: Batch,
        iterations: int,
        *,
        scale: float = 1.0,
        min_sum: bool = False,
        layered: bool = False,
        weights: Array | None = None,
        offset: float = 0.0,
        fixed_point: FixedPoint | None = None,
    ) -> Decoded:
        """Decode each frame until its decisions are a codeword, with the counter "iterations".

        With `weights` (edges, 2), an edge's message is the first weight times what its check computes, plus the
        second times its previous message. Min-sum takes `offset` off each magnitude before it is scaled, and computes
        in integers if it is given `fixed_point`.

        Where message bits are punctured, the answer is the codeword of the decisions on the message, even after a
        failure. No other word would be sure to give those decisions back.
        """
        from eccbench.toolkit._propagation import floats, integers
        from eccbench.toolkit._propagation.kernel import Task, propagate

        # The kernel does not check its indices.
        if batch.n != self._code.n or iterations < 1:
            raise ValueError(f"it needs frames of {self._code.n} bits, and at least one iteration")
        if weights is not None and weights.shape != (len(self.variables), 2):
            raise ValueError(f"weights must have the shape ({len(self.variables)}, 2), not {weights.shape}")
        if ((offset or fixed_point) and not min_sum) or (fixed_point and weights is not None):
            raise ValueError("offset and fixed_point need min_sum, and fixed_point takes no weights")
        words = batch.original.packed.copy()
        noisy = np.flatnonzero(~self._code.contains_packed(words))
        settings: floats.Settings | integers.Settings
        if fixed_point is None:
            llr, unit = self.spread(batch.llr), 1.0
            settings = floats.Settings(min_sum, float(scale), float(offset), layered)
        else:
            unit = fixed_point.step_for(batch)
            settings = integers.settings_of(fixed_point, scale, offset / unit, layered)
            llr = self._spread_rounded(fixed_point.signed_magnitudes(batch), settings.largest_sum)
        factors = None if weights is None else np.ascontiguousarray(weights, np.float32)
        decisions = words if self._hidden is None else np.zeros((len(llr), limb_count(llr.shape[1])), np.uint64)
        task = Task(self.starts, self.variables, llr, noisy, iterations)
        failed, done = propagate(task, settings, factors, decisions)

        def beliefs() -> Array:
            found = np.empty(llr.shape, np.float32)
            whole = task._replace(frames=np.arange(len(llr)), stops_early=self._has_cycles())
            propagate(whole, settings, factors, decisions.copy(), found)
            return (found if self._hidden is None else found[:, self._hidden.sent]) * np.float32(unit)

        if self._hidden is None:
            return Decoded.from_packed(words, batch.n, failed, {"iterations": done}, beliefs)
        words[noisy] = self._words_of(self._hidden, decisions[noisy])
        decoded = Decoded.from_packed(words, batch.n, failed, {"iterations": done}, beliefs)

        def variables() -> Bits:
            whole = variables_of(self._code, words)
            whole[noisy] = decisions[noisy]
            return unpack(whole, llr.shape[1])

        decoded.variables = variables
        return decoded

    def decoded(self, decisions: Packed, failed: Array | None, counters: Mapping[str, Array]) -> Decoded:
        """The answer that follows from packed decisions on all the variables."""
        if (hidden := self._hidden) is None:
            return Decoded.from_packed(decisions, self._code.n, failed, counters)
        decoded = Decoded.from_packed(self._words_of(hidden, decisions), self._code.n, failed, counters)
        decoded.variables = lambda: unpack(decisions, hidden.size)
        return decoded

    def _spread_rounded(self, rounded: Array, largest: int) -> Array:
        from eccbench.core.rounding_kernel import spread_rounded

        if self._hidden is None:
            return rounded
        return read_only(
            spread_rounded(rounded, self._hidden.sent, np.zeros(self._hidden.size, rounded.dtype), largest)
        )

    def _has_cycles(self) -> bool:
        from scipy.sparse.csgraph import connected_components

        checks = len(self.starts) - 1
        nodes = checks + int(self.variables.max(initial=0)) + 1
        edges = with_ones_at(
            np.repeat(np.arange(checks), np.diff(self.starts)), checks + self.variables, (nodes, nodes)
        )
        return bool(len(self.variables) > nodes - connected_components(edges, directed=False)[0])

    def _words_of(self, hidden: _Hidden, decisions: Packed) -> Packed:
        kept = hidden.keep(decisions)
        keeps_message = not self._code.systematic if hidden.keeps_message is None else hidden.keeps_message
        return self._code.encode_packed(kept) if keeps_message else kept
