"""Iterative soft decoding of product codes, with Chase's list for each row and each column."""

import math
from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, limb_count
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.composite_code import parts_of
from eccbench.core.decoded import Decoded
from eccbench.support.errors import Unsupported

__all__ = ["SoftProduct", "check_soft_product"]

#: A position must fit in the lowest bits of a sorting key.
LONGEST_COMPONENT = 1024
_MOST_CHECKS, _MOST_ERRORS = 22, 3


class Component(NamedTuple):
    """What the kernel knows of the code of the rows or of the columns."""

    #: int32 (n,): the syndrome of an error at each position.
    syndromes: Array
    #: uint16 (2^(n-k), t): the errors of each syndrome. n stands for no further error, and n + 1 for too many.
    errors: Array
    t: int
    #: The share of all words that are codewords.
    density: np.float32
    #: The checks, as in `Graph`.
    starts: Array
    variables: Array


def check_soft_product(code: Code, positions: int) -> None:
    """Raise `Unsupported` unless `SoftProduct` can decode the code. Call it from `assess`.

    >>> check_soft_product(eccbench.make_code("hamming(7,4)"), positions=3)
    Traceback (most recent call last):
    eccbench.support.errors.Unsupported: it decodes only product codes, and hamming(7,4) is not one
    """
    if "rows" not in parts_of(code):
        raise Unsupported(f"it decodes only product codes, and {code.name} is not one")
    for part in parts_of(code).values():
        if part.d is None:
            raise Unsupported(f"it needs the minimum distance of {part.name}")
        if part.n > LONGEST_COMPONENT or part.n - part.k > _MOST_CHECKS:
            raise Unsupported(
                f"it keeps a table of the syndromes of {part.name}, so n is limited to {LONGEST_COMPONENT} and "
                f"n - k to {_MOST_CHECKS}"
            )
        if positions > part.n:
            raise Unsupported(f"{part.name} has fewer than {positions} positions")


class SoftProduct:
    """Decodes a product code as `chase-pyndiah` does: rows and columns hand each other extrinsic LLRs.

    >>> import eccbench
    >>> code = eccbench.make_code("product(hamming(8,4))")
    >>> llr = np.where(np.arange(64) < 5, -1.0, 3.0)
    >>> int(SoftProduct(code, positions=3).decode(Batch.from_llr([llr]), iterations=4, scale=0.7).words.sum())
    0
    """

    def __init__(self, code: Code, positions: int) -> None:
        check_soft_product(code, positions)
        self._n, self._positions = code.n, positions
        rows, columns = parts_of(code)["rows"], parts_of(code)["columns"]
        self._rows = _component(rows)
        self._columns = self._rows if columns is rows else _component(columns)

    def decode(self, batch: Batch, iterations: int, scale: float) -> Decoded:
        """Decode each frame until its decisions are a codeword, with the counter "iterations".

        The factor on the extrinsic LLRs rises evenly from `scale` in the first pass to 1 in the last.
        """
        from eccbench.toolkit._product_kernel import decode

        # The kernel does not check its indices.
        if batch.n != self._n or iterations < 1:
            raise ValueError(f"it needs frames of {self._n} bits, and at least one iteration")
        words = np.zeros((batch.frames, limb_count(self._n)), np.uint64)
        scales = np.linspace(scale, 1, 2 * iterations).reshape(-1, 2)
        failed, done = decode(self._rows, self._columns, self._positions, scales, batch.llr, words)
        return Decoded.from_packed(words, self._n, failed, {"iterations": done})


def _component(code: Code) -> Component:
    checks = code.syndrome_matrix
    syndromes = (2 ** np.arange(len(checks)) @ checks).astype(np.int32)
    t = min(code.t or 0, _MOST_ERRORS)
    # Without errors to correct, one column still says which syndromes fail.
    errors = np.full((2 ** len(checks), max(t, 1)), code.n + 1, np.uint16)
    errors[0] = code.n
    patterns = np.zeros((1, 0), np.int64)
    for weight in range(1, t + 1):
        earlier, position = np.nonzero(patterns.max(axis=1, initial=-1)[:, None] < np.arange(code.n))
        patterns = np.column_stack([patterns[earlier], position])
        found = np.bitwise_xor.reduce(syndromes[patterns], axis=1)
        errors[found, :weight], errors[found, weight:] = patterns, code.n
    starts = np.append(0, np.cumsum(checks.sum(axis=1, dtype=np.int64)))
    density = np.float32(math.ldexp(1, -len(checks)))
    return Component(syndromes, errors, t, density, starts, np.nonzero(checks)[1].copy())
