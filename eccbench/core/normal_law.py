"""The law for splitting on any channel that can make its noise from standard normal numbers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.core.noise_law import NoiseLaw
from eccbench.core.reception import Reception


class NormalLaw(NoiseLaw):
    """The law of a channel that makes its noise from normal numbers.

    The noise is those numbers, and its strength is their variance, which is 1 at the wanted level.
    """

    strongest = 1e3
    growth = 1.1
    follows_bits = False

    def __init__(self, per_bit: int, receive: Callable[[Packed, Array], Reception]) -> None:
        super().__init__("", 1.0)
        self.values_per_bit, self._receive = per_bit, receive

    def draw(self, rng: np.random.Generator, shape: Any, strength: float) -> Array:
        return np.asarray(math.sqrt(strength) * rng.standard_normal(shape, np.float32))

    def wander(self, rng: np.random.Generator, noise: Array, strength: float, reach: float) -> Array:
        return np.asarray(math.sqrt(1 - reach**2) * noise + reach * self.draw(rng, noise.shape, strength))

    def statistics(self, noise: Array) -> Array:
        return np.asarray(np.square(noise).sum(axis=1, keepdims=True), np.float64)

    def log_density(self, statistics: Array, n: int, strength: float) -> Array:
        return -0.5 * (statistics[:, 0] / strength + n * self.values_per_bit * math.log(strength))

    def reception(self, sent: Packed, noise: Array) -> Reception:
        return self._receive(sent, noise)
