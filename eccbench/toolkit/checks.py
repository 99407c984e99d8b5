"""The parity checks that a decoder passes messages on."""

import math
from typing import Literal, TypeAlias

import numpy as np

from eccbench.algebra import Bits, independent_rows, pack, row_reduce
from eccbench.algebra.packed import read_only
from eccbench.core.code import Code
from eccbench.support.errors import Unsupported
from eccbench.toolkit.duals import low_weight_dual_words
from eccbench.toolkit.propagation import TannerGraph

__all__ = ["Checks", "check_matrix", "is_sparse", "require_cyclic", "suited_scale", "tanner_graph"]

#: The type of a parameter that chooses the checks.
Checks: TypeAlias = Literal["given", "cyclic", "light"]

_MOST_LIGHT_ROWS = 1024
_MOST_LIGHT_ONES = 2**15
_REMEMBERED_CODES = 16

# Planning asks for a default scale again and again, and the search takes up to seconds.
_light_by_digest: dict[str, Bits] = {}


def check_matrix(code: Code, checks: Checks) -> Bits:
    """uint8 (at least n - k, n), whose rows span the dual code.

    "given" is the code's own matrix. "cyclic" is n - k shifts of the check polynomial, and raises Unsupported for
    a code that is not cyclic. "light" is the lightest dual words, or the code's own matrix if that is sparse.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> check_matrix(code, "given").shape, check_matrix(code, "light").shape
    ((8, 15), (15, 15))
    """
    if checks == "cyclic":
        return _cyclic(code)
    if checks == "given" or is_sparse(code):
        return code.parity_check_matrix
    if code.digest not in _light_by_digest:
        if len(_light_by_digest) >= _REMEMBERED_CODES:
            _light_by_digest.clear()
        _light_by_digest[code.digest] = read_only(_light(code))
    return _light_by_digest[code.digest]


def tanner_graph(code: Code, checks: Checks) -> TannerGraph:
    """Make the `TannerGraph` of the checks that `check_matrix` describes.

    A code's own checks come from `code.graph`, which stays sparse and includes any punctured bits.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> len(tanner_graph(code, "light").variables)  # 15 checks on 4 bits each
    60
    """
    is_own = checks == "given" or (checks == "light" and is_sparse(code))
    return TannerGraph(code, None if is_own else check_matrix(code, checks))


def suited_scale(code: Code, checks: Checks) -> float:
    """A factor for the sum-product messages on these checks. Redundant checks repeat each other, so each counts less.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> suited_scale(code, "given"), suited_scale(code, "light")
    (1.0, 0.7)
    """
    if checks != "light" or is_sparse(code):
        return 1.0
    # The best scales on fifteen codes, with 4 to 250 checks on a bit, lie near this curve.
    checks_on_a_bit = np.count_nonzero(check_matrix(code, checks)) / code.n
    return round(min(1.0, 1.4 / math.sqrt(checks_on_a_bit)), 2)


def is_sparse(code: Code) -> bool:
    """Whether a code's checks have at most k / 3 ones on average. Those of a matrix without design have k / 2.

    >>> is_sparse(eccbench.make_code("ldpc(96,48)")), is_sparse(eccbench.make_code("bch(63,45)"))
    (True, False)
    """
    graph = code.graph
    # What is left of sparse checks after puncturing is not sparse.
    return graph.is_sent_whole and 3 * len(graph.variables) <= code.k * (len(graph.starts) - 1)


def require_cyclic(code: Code, what: str) -> None:
    """Raise `Unsupported` unless the code is cyclic. The message says that `what` needs a cyclic code.

    >>> require_cyclic(eccbench.make_code("golay(24,12)"), "it")
    Traceback (most recent call last):
    eccbench.support.errors.Unsupported: it needs a cyclic code, and golay(24,12) is not one
    """
    if code.syndromes_packed(pack(np.roll(code.generator_matrix, 1, axis=1))).any():
        raise Unsupported(f"{what} needs a cyclic code, and {code.name} is not one")


def _cyclic(code: Code) -> Bits:
    require_cyclic(code, "checks=cyclic")
    # One dual word alone fits in the first k + 1 positions.
    first = row_reduce(code.syndrome_matrix, range(code.n - 1, -1, -1))[0][-1]
    return np.array([np.roll(first, shift) for shift in range(code.n - code.k)])


def _light(code: Code) -> Bits:
    """Whole classes of equal weight until there are n rows, within the limits; then what they do not span."""
    words = low_weight_dual_words(code, _MOST_LIGHT_ROWS)
    weights = words.sum(axis=1, dtype=np.int64)
    count = int(np.searchsorted(weights, weights[: code.n][-1], side="right"))
    affordable = min(_MOST_LIGHT_ROWS, int(np.searchsorted(np.cumsum(weights), _MOST_LIGHT_ONES, side="right")))
    if count >= affordable:
        # The shifts of a word stand together, so a multiple of n covers the positions evenly.
        count = affordable - affordable % code.n if affordable >= code.n else affordable
    given = code.syndrome_matrix
    candidates = np.vstack([words, given[np.argsort(given.sum(axis=1), kind="stable")]])
    return candidates[np.union1d(np.arange(count), independent_rows(candidates))]
