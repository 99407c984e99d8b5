"""The raw counts that every rate is derived from."""

import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from eccbench.counting.histogram import Histogram

#: The fields of `Counts` that are the same in every run, in the order of the kernel.
EXACT_FIELDS = (
    "frames",
    "bit_errors",
    "squared_bit_errors",
    "frame_errors",
    "failures",
    "undetected_errors",
    "code_bit_errors",
    "ml_errors",
    "code_frame_errors",
)


class Counts(NamedTuple):
    """Sums over a run of frames. A point has dozens, and a tuple is quick to make and to send."""

    frames: int = 0
    bit_errors: int = 0
    #: The sum over frames of the square of each one's bit errors, which gives their spread.
    squared_bit_errors: int = 0
    frame_errors: int = 0
    failures: int = 0
    undetected_errors: int = 0
    code_bit_errors: int = 0
    #: Counted for soft decoders only.
    ml_errors: int = 0
    #: The frames with any of their n bits wrong. None if some of the frames were counted before format 3.
    code_frame_errors: int | None = 0
    decode_seconds: float = 0.0
    #: The time that `max_seconds` limits.
    elapsed_seconds: float = 0.0
    #: The sum of each of the decoder's own counters.
    counters: Mapping[str, float] = {}
    #: A histogram of each counter. It leaves out any frames that were counted before format 3.
    histograms: Mapping[str, Histogram] = {}

    def exact(self) -> tuple[Any, ...]:
        return self[: len(EXACT_FIELDS)]

    def numbers(self) -> tuple[Any, ...]:
        """All the fields before the counters."""
        return self[:-2]

    def agrees_with(self, other: "Counts") -> bool:
        """Whether they are equal in every exact count that both have."""
        return all(
            None in (own, theirs) or own == theirs for own, theirs in zip(self.exact(), other.exact(), strict=True)
        )

    def __add__(self, other: "Counts") -> "Counts":  # type: ignore[override]
        histograms = {**self.histograms, **other.histograms}
        for name in self.histograms.keys() & other.histograms.keys() if histograms else ():
            histograms[name] = self.histograms[name].joined(other.histograms[name])
        return self._combined(other, operator.add, histograms)

    def __sub__(self, other: "Counts") -> "Counts":
        """A maximum cannot be taken back, so the difference has no histograms."""
        return self._combined(other, operator.sub, {})

    def _combined(
        self, other: "Counts", combine: Callable[[Any, Any], Any], histograms: Mapping[str, Histogram]
    ) -> "Counts":
        names = {**self.counters, **other.counters}
        counters = {name: combine(self.counters.get(name, 0), other.counters.get(name, 0)) for name in names}
        pairs = zip(self.numbers(), other.numbers(), strict=True)
        sums = [None if own is None or theirs is None else combine(own, theirs) for own, theirs in pairs]
        return Counts._make((*sums, counters, histograms))
