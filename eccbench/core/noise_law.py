"""A channel's noise as splitting needs it: at any strength, with its density.

Noise is an array (frames, n) that does not depend on the word sent. Whatever the strength at which it was
drawn, it reaches the decoder as if from the wanted level, so that the set of failures stays one set.
"""

import functools
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from eccbench.algebra import Array, Packed, pack, unpack
from eccbench.core.reception import RawOutputs, Reception


class Stratum(NamedTuple):
    """A rare range of the noise at one position."""

    #: Words that complete the phrase "frames with ...".
    description: str
    probability: float
    #: Gives this many values from the range.
    draw: Callable[[np.random.Generator, int], Array]
    #: The tails do not overlap each other, but one of them may hold the values that are near zero.
    is_tail: bool


class NoiseLaw:
    #: The greatest strength, and the factor between those that are tried as a start.
    strongest: ClassVar[float]
    growth: ClassVar[float]
    is_discrete: ClassVar[bool] = False
    #: Whether each value of the noise belongs to one bit, which allows the moves that keep an error as it is.
    follows_bits: ClassVar[bool] = True
    values_per_bit = 1

    def __init__(self, channel: str, wanted: float) -> None:
        self._channel = channel
        #: The strength at the wanted level: a variance, or a probability.
        self.wanted = wanted
        self._variance: float | None = None

    def draw(self, rng: np.random.Generator, shape: Any, strength: float) -> Array:
        raise NotImplementedError

    def wander(self, rng: np.random.Generator, noise: Array, strength: float, reach: float) -> Array:
        """Nearby noise, by a reversible move that leaves the law as it is. `reach` runs from 0 to 1."""
        raise NotImplementedError

    def on_same_side(self, rng: np.random.Generator, noise: Array, strength: float) -> Array:
        """New noise that leaves each hard decision as it is."""
        raise NotImplementedError

    def glide(self, rng: np.random.Generator, noise: Array, chosen: Array, strength: float, reach: float) -> Array:
        """Wandering of the `chosen` positions, in a way that leaves the sign of their sum, and so the likelier word."""
        raise NotImplementedError

    def statistics(self, noise: Array) -> Array:
        """float64 (frames, few): all that the density depends on."""
        raise NotImplementedError

    def log_density(self, statistics: Array, n: int, strength: float) -> Array:
        raise NotImplementedError

    def event_probability(self) -> float | None:
        """The chance that one position is flipped or erased at the wanted level, if positions are independent."""
        return None

    def given_events(self, rng: np.random.Generator, events: Array) -> Array:
        """Noise at the wanted level that flips or erases just the positions where `events` is true."""
        raise NotImplementedError

    def strata(self, n: int) -> list[Stratum]:
        """The far tails and the values nearest to zero at the wanted level, in ranges that few frames of `n` meet."""
        return []

    def extremes(self, noise: Array) -> Array:
        """For each frame, how many of its positions lie in a stratum."""
        raise NotImplementedError

    def _flipped(self, noise: Array) -> Array:
        raise NotImplementedError

    def _reliabilities(self, noise: Array) -> Array:
        raise NotImplementedError

    def reception(self, sent: Packed, noise: Array) -> Reception:
        n, received = noise.shape[1], sent ^ pack(self._flipped(noise))

        @functools.cache
        def make_llr() -> Array:
            return np.asarray(self._reliabilities(noise) * (1 - 2 * unpack(received, n).view(np.int8)), np.float32)

        return Reception(received, n, make_llr, self._variance, self._channel, make_raw=lambda: self._raw(make_llr()))

    def _raw(self, llr: Array) -> RawOutputs:
        """The outputs that give these LLRs."""
        raise NotImplementedError
