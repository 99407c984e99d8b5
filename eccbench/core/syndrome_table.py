"""A syndrome decoder's answer to every syndrome."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from eccbench.algebra import Array, Bits, Packed, limb_count, unpack
from eccbench.algebra.cosets import coset_leaders, pattern_count, patterns_within
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded, check_answer

MAX_TABLE_BITS = 24

_CHUNK_BITS = 2**22


@dataclass(frozen=True)
class SyndromeTable:
    #: For each syndrome, twice its row in `patterns`, plus one if that pattern leads to no codeword.
    entries: Array
    #: Packed; row 0 is the zero pattern.
    patterns: Packed

    @classmethod
    def of(cls, code: Code, error_patterns: Callable[[Bits], Bits]) -> Self:
        """Ask `error_patterns` once about every syndrome."""
        entries = np.empty(2 ** (code.n - code.k), np.int32)
        kept = [np.zeros((1, limb_count(code.n)), np.uint64)]
        rows = 1
        for syndromes in syndrome_chunks(code):
            patterns = ask(code, error_patterns, syndromes[:, None])
            used = patterns.any(axis=1)
            failed = code.syndromes_packed(patterns)[:, 0] != syndromes
            entries[syndromes] = 2 * np.where(used, rows - 1 + np.cumsum(used), 0) + failed
            kept.append(patterns[used])
            rows += len(kept[-1])
        return cls(entries, np.concatenate(kept))

    def decode(self, code: Code, received: Packed) -> Decoded:
        from eccbench.core.syndrome_kernel import correct

        words, failed = correct(self.entries, self.patterns, code.syndromes_packed(received), received)
        return Decoded.from_packed(words, code.n, failed)

    def accuracies(self, code: Code, complete: bool) -> tuple[float | None, float | None]:
        """The share of all syndromes that get the right answer, and of the correctable non-zero ones.

        Right is a pattern of least weight: for every syndrome if `complete`, or else only up to t, with
        the zero pattern for the rest.
        """
        weights = np.bitwise_count(self.patterns).sum(axis=1, dtype=np.int16)[self.entries >> 1]
        valid = self.entries & 1 == 0
        correctable = None
        if code.t:
            corrected = np.count_nonzero((valid & (weights <= code.t))[1:])
            correctable = float(corrected / (pattern_count(code.n, code.t) - 1))
        if complete:
            syndromes, leaders = coset_leaders(code.syndrome_matrix)
        elif code.t is None:
            return None, None
        else:
            syndromes, leaders = patterns_within(code.syndrome_matrix, code.t)
        right = weights == 0
        right[syndromes] = valid[syndromes] & (weights[syndromes] == np.bitwise_count(leaders).sum(axis=1))
        return float(right.mean()), correctable


def syndrome_chunks(code: Code) -> Iterator[Packed]:
    """All syndromes in order, in pieces whose error patterns take little memory."""
    total, step = 2 ** (code.n - code.k), max(1, _CHUNK_BITS // code.n)
    for start in range(0, total, step):
        yield np.arange(start, min(start + step, total), dtype=np.uint64)


def ask(code: Code, error_patterns: Callable[[Bits], Bits], syndromes: Packed) -> Packed:
    answer = Decoded(error_patterns(unpack(syndromes, code.n - code.k)))
    return check_answer(answer, len(syndromes), code).packed
