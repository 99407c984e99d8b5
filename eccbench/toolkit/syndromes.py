"""Syndromes with their least-weight error patterns: a lookup table, and a training set."""

from dataclasses import dataclass

import numpy as np

from eccbench.algebra import Array, Bits, Packed, limb_count, pack, unpack
from eccbench.algebra.cosets import coset_leaders, pattern_count, patterns_within
from eccbench.core.code import Code
from eccbench.core.syndrome_table import MAX_TABLE_BITS
from eccbench.support.errors import Unsupported

__all__ = ["PatternTable", "correctable_errors", "pattern_table", "table_size"]

_MAX_PATTERN_LIMBS = 2**25


@dataclass(frozen=True)
class PatternTable:
    """Error patterns in the order of their syndromes, which `pattern_table` makes. The first is the zero pattern.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> table, syndromes = pattern_table(code), code.syndromes([[0, 0, 1, 0, 0, 0, 0]])
    >>> table.patterns_of(table.labels(syndromes)).tolist()
    [[0, 0, 1, 0, 0, 0, 0]]
    """

    n: int
    #: uint64 (count,), with check i in bit i.
    syndromes: Packed
    #: uint64 (count, limbs).
    patterns: Packed

    def labels(self, syndromes: Bits) -> Array:
        """The table's row for each of the uint8 `syndromes` (rows, n - k). A syndrome that is not in the table gets
        0.
        """
        keys = pack(syndromes)[:, 0]
        rows = np.minimum(np.searchsorted(self.syndromes, keys), len(self.syndromes) - 1)
        return np.where(self.syndromes[rows] == keys, rows, 0)

    def patterns_of(self, labels: Array) -> Bits:
        """The patterns in these rows of the table, as uint8 (rows, n)."""
        return unpack(self.patterns[labels], self.n)


def correctable_errors(code: Code) -> int:
    """The number t of errors that the code always corrects. It raises `Unsupported` if the minimum distance is
    unknown.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> correctable_errors(code)
    2
    """
    if code.t is None:
        raise Unsupported(f"it needs the minimum distance of {code.name}; give it as d=... if the code takes that")
    return code.t


def table_size(code: Code, complete: bool = False) -> int:
    """The number of patterns in `pattern_table`. Raises Unsupported if they are too many.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> table_size(code), table_size(code, complete=True)
    (121, 256)
    """
    checks = code.n - code.k
    if checks > (limit := MAX_TABLE_BITS if complete else 64):
        raise Unsupported(f"its table takes syndromes of up to {limit} bits, and these have {checks}")
    count = 1 << checks if complete else pattern_count(code.n, correctable_errors(code))
    if count * limb_count(code.n) > _MAX_PATTERN_LIMBS:
        raise Unsupported(f"its table would hold {count:.2g} error patterns, too many to keep in memory")
    return count


def pattern_table(code: Code, complete: bool = False) -> PatternTable:
    """Make the table of every pattern of up to t errors or, if `complete`, of a least-weight pattern for every
    syndrome.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> pattern_table(code).patterns.shape
    (121, 1)
    """
    table_size(code, complete)
    checks = code.syndrome_matrix
    syndromes, patterns = coset_leaders(checks) if complete else patterns_within(checks, correctable_errors(code))
    order = np.argsort(syndromes)
    if not np.diff(syndromes[order]).all():
        raise Unsupported(f"two patterns of up to {code.t} errors share a syndrome, so d is not {code.d}")
    return PatternTable(code.n, syndromes[order], patterns[order])
