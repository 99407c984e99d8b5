"""How often each value of a counter occurred. Histograms add up to the same whatever the order."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from eccbench.algebra import Array

#: Past this many different values, all are rounded up to fewer significant bits.
MOST_BINS = 512
_EXACT_BITS = 53


class Histogram(NamedTuple):
    #: The frames with each value.
    bins: Mapping[float, int]
    largest: float
    #: The significant bits of the values in `bins`.
    bits: int = _EXACT_BITS

    @staticmethod
    def of(values: Array) -> "Histogram":
        distinct, frames = np.unique(values, return_counts=True)
        return _fitted(distinct.astype(np.float64), frames, float(distinct[-1]), _EXACT_BITS)

    def joined(self, other: "Histogram") -> "Histogram":
        bins, largest, bits = dict(self.bins), max(self.largest, other.largest), min(self.bits, other.bits)
        for value, frames in other.bins.items():
            bins[value] = bins.get(value, 0) + frames
        if len(bins) <= MOST_BINS and self.bits == other.bits:
            return Histogram(bins, largest, bits)
        return _fitted(np.array(list(bins), np.float64), np.array(list(bins.values())), largest, bits)

    @property
    def frames(self) -> int:
        return sum(self.bins.values())

    def percentile(self, percent: int) -> float:
        """The least value that this share of the frames does not exceed."""
        values = sorted(self.bins)
        reached = np.searchsorted(np.cumsum([self.bins[value] for value in values]), -(-self.frames * percent // 100))
        return min(values[int(reached)], self.largest)

    def to_json(self) -> dict[str, Any]:
        values = sorted(self.bins)
        short = [int(value) if value.is_integer() and abs(value) < 2**53 else value for value in values]
        return {
            "values": short,
            "frames": [self.bins[value] for value in values],
            "max": self.largest,
            "bits": self.bits,
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Histogram":
        return Histogram(
            dict(zip(map(float, stored["values"]), stored["frames"], strict=True)), stored["max"], stored["bits"]
        )


def _fitted(values: Array, frames: Array, largest: float, most_bits: int) -> Histogram:
    """A histogram that keeps as many significant bits as leave few enough bins.

    Rounding up twice equals rounding up once, so order cannot matter.
    """
    low, high = 1, most_bits
    if most_bits == _EXACT_BITS and len(values) <= MOST_BINS:
        return Histogram(dict(zip(values.tolist(), frames.tolist(), strict=True)), largest)
    while low < high:
        middle = math.ceil((low + high) / 2)
        low, high = (middle, high) if len(np.unique(_rounded_up(values, middle))) <= MOST_BINS else (low, middle - 1)
    distinct, places = np.unique(_rounded_up(values, low), return_inverse=True)
    sums = np.bincount(places, frames).astype(np.int64)
    return Histogram(dict(zip(distinct.tolist(), sums.tolist(), strict=True)), largest, low)


def _rounded_up(values: Array, bits: int) -> Array:
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.ceil(np.ldexp(fractions, bits)), exponents - bits))
