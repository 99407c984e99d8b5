"""Compares a decoder's answers with what was sent."""

import time

import numpy as np

from eccbench.algebra import Array, Packed, pack, unpack
from eccbench.algebra.packed import read_only
from eccbench.core.batch import Reception
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.counting.counts import EXACT_FIELDS, Counts
from eccbench.counting.histogram import Histogram


class ErrorCounter:
    def __init__(self, code: Code, is_soft: bool) -> None:
        self._code, self._is_soft = code, is_soft
        marks = np.zeros(code.n, np.uint8)
        marks[code.information_positions if code.systematic else slice(code.k)] = 1
        self._message_mask = pack(marks if code.systematic else marks[: code.k])

    def count(
        self,
        sent: Packed,
        reception: Reception,
        decoded: Decoded,
        ends: list[int],
        decode_seconds: float,
        began: float,
    ) -> tuple[list[Counts], Array]:
        """The counts of each run of frames up to one of `ends`, and the list of the wrong frames.

        `began` is when work on the batch did.
        """
        from eccbench.simulation.error_counter_kernel import count_errors

        wrong = decoded.packed ^ sent
        wrong_messages = wrong if self._code.systematic else self._code.messages_packed(wrong)
        totals = np.zeros((len(ends), len(EXACT_FIELDS)), np.int64)
        failed = read_only(decoded.failed)
        listed = count_errors(wrong, wrong_messages, self._message_mask, failed, np.array(ends), totals)
        bad_frames, _ = listed
        if self._is_soft and len(bad_frames):
            codewords = bad_frames[self._code.contains_packed(wrong[bad_frames])]
            likelier = codewords[self._are_likelier(codewords, wrong, sent, reception)]
            totals[:, EXACT_FIELDS.index("ml_errors")] = np.diff(np.searchsorted(likelier, ends), prepend=0)
        sums = {
            name: np.add.reduceat(values, [0, *ends[:-1]], dtype=np.float64).tolist()
            for name, values in decoded.counters.items()
        }
        decoding, elapsed = decode_seconds / len(sent), (time.perf_counter() - began) / len(sent)
        runs = []
        for index, (row, start, end) in enumerate(zip(totals.tolist(), [0, *ends], ends, strict=False)):
            counters = {name: sums[name][index] for name in sums}
            histograms = {name: Histogram.of(values[start:end]) for name, values in decoded.counters.items()}
            runs.append(Counts._make((*row, decoding * (end - start), elapsed * (end - start), counters, histograms)))
        return runs, listed

    def _are_likelier(self, frames: Array, wrong: Packed, sent: Packed, reception: Reception) -> Array:
        """For each of `frames`, whether the decoder's word is strictly likelier than the one that was sent."""
        from eccbench.simulation.error_counter_kernel import mark_likelier

        if not len(frames):
            return np.zeros(0, np.bool_)
        if reception.likelihood is None:
            return mark_likelier(wrong[frames], sent[frames], reception.llr_of(frames))
        chosen, n = reception.rows(frames), self._code.n
        found, true = (reception.likelihood(unpack(words[frames], n), chosen) for words in (sent ^ wrong, sent))
        # Words that are equally likely may differ by rounding, as they do on a channel of flips.
        return np.asarray((found > true) & ~np.isclose(found, true, rtol=1e-12, atol=1e-12))
