"""The noise of the built-in channels, as splitting needs it."""

import math
import zlib
from typing import Any

import numpy as np

from eccbench.algebra import Array
from eccbench.core.noise_law import NoiseLaw, Stratum
from eccbench.core.reception import RawOutputs

_LAST_DECADE, _LAST_DECADE_NEAR_ZERO = 40, 16


def _first_decade(n: int) -> int:
    """The decade at which the strata begin. At most one frame in ten has a value that is this rare."""
    return math.ceil(math.log10(10 * n))


class _Continuous(NoiseLaw):
    """A law whose noise is what a matched filter gives when +1 is sent."""

    strongest = 1e4

    def __init__(self, channel: str, variance: float) -> None:
        super().__init__(channel, variance)
        self._variance = variance

    def given_events(self, rng: np.random.Generator, events: Array) -> Array:
        return self.on_same_side(rng, 1 - 2.0 * events, self.wanted)

    def strata(self, n: int) -> list[Stratum]:
        first = _first_decade(n)
        tails = [self._tail(side, decade) for side in (-1, 1) for decade in range(first, _LAST_DECADE)]
        return tails + [self._near_zero(decade) for decade in range(first, _LAST_DECADE_NEAR_ZERO)]

    def extremes(self, noise: Array) -> Array:
        first = _first_decade(noise.shape[1])
        low, high = (self._quantile(side, np.array(10.0**-first)) for side in (-1, 1))
        return np.asarray(((noise <= low) | (noise >= high) | (abs(noise) <= self._size(first))).sum(axis=1))

    def _tail(self, side: int, decade: int) -> Stratum:
        def draw(rng: np.random.Generator, count: int) -> Array:
            return self._quantile(side, rng.uniform(0.1, 1, count) * 10.0**-decade)

        edge = 2 / self.wanted * float(self._quantile(side, np.array(10.0**-decade)))
        text = f"one LLR {'above' if side > 0 else 'below'} {edge:,.5g}, counted as positive if its sign is right"
        return Stratum(text, 0.9 * 10.0**-decade, draw, is_tail=True)

    def _near_zero(self, decade: int) -> Stratum:
        size = self._size(decade)

        def draw(rng: np.random.Generator, count: int) -> Array:
            return np.asarray(rng.uniform(0.1, 1, count) * rng.choice([-size, size], count))

        # The density is all but constant here, and its lower end keeps the bound a bound.
        return Stratum(f"one LLR within 1e-{decade} of zero", 1.8 * size * self._density(-size), draw, is_tail=False)

    def _size(self, decade: int) -> float:
        """The value of the noise whose LLR has the size 10^-decade."""
        return self.wanted / 2 * 10.0**-decade

    def _quantile(self, side: int, tail: Array) -> Array:
        """The value that is passed with the chance `tail`, upward if `side` is 1 and downward if it is -1."""
        raise NotImplementedError

    def _density(self, value: float) -> float:
        raise NotImplementedError

    def _flipped(self, noise: Array) -> Array:
        return np.asarray(noise < 0)

    def _reliabilities(self, noise: Array) -> Array:
        return np.asarray(np.abs(noise) * np.float32(2 / self.wanted))


class GaussianLaw(_Continuous):
    growth = 1.1

    def draw(self, rng: np.random.Generator, shape: Any, strength: float) -> Array:
        return np.asarray(1 + math.sqrt(strength) * rng.standard_normal(shape, np.float32))

    def wander(self, rng: np.random.Generator, noise: Array, strength: float, reach: float) -> Array:
        kept = math.sqrt(1 - reach**2)
        return kept * noise + (1 - kept) + reach * math.sqrt(strength) * rng.standard_normal(noise.shape, np.float32)

    def on_same_side(self, rng: np.random.Generator, noise: Array, strength: float) -> Array:
        from scipy.special import log_ndtr, ndtri_exp

        sigma, side = math.sqrt(strength), np.where(noise < 0, -1, 1)
        tail = log_ndtr(side / sigma) - rng.standard_exponential(noise.shape)
        return np.asarray(1 - side * sigma * ndtri_exp(tail))

    def glide(self, rng: np.random.Generator, noise: Array, chosen: Array, strength: float, reach: float) -> Array:
        change = np.zeros_like(noise)
        change[chosen] = self.wander(rng, noise[chosen], strength, reach) - noise[chosen]
        return np.asarray(
            noise + change - chosen * (change.sum(axis=1) / chosen.sum(axis=1, dtype=np.float32))[:, None]
        )

    def statistics(self, noise: Array) -> Array:
        return np.asarray(np.square(noise - 1).sum(axis=1, keepdims=True), np.float64)

    def log_density(self, statistics: Array, n: int, strength: float) -> Array:
        return -0.5 * (statistics[:, 0] / strength + n * math.log(strength))

    def _raw(self, llr: Array) -> RawOutputs:
        return RawOutputs(llr * np.float32(self.wanted / 2), {})

    def event_probability(self) -> float:
        return 0.5 * math.erfc(math.sqrt(0.5 / self.wanted))

    def _quantile(self, side: int, tail: Array) -> Array:
        from scipy.special import ndtri

        return np.asarray(1 - side * math.sqrt(self.wanted) * ndtri(tail))

    def _density(self, value: float) -> float:
        return math.exp(-0.5 * (value - 1) ** 2 / self.wanted) / math.sqrt(2 * math.pi * self.wanted)


class FadingLaw(_Continuous):
    """Under Rayleigh fading the density is exp((u - c |u|) / v) / c, with c = sqrt(1 + 2 v) at the variance v."""

    growth = 1.3

    def draw(self, rng: np.random.Generator, shape: Any, strength: float) -> Array:
        return self._from_normal(np.asarray(rng.standard_normal(shape)), strength)

    def wander(self, rng: np.random.Generator, noise: Array, strength: float, reach: float) -> Array:
        from scipy.special import ndtri_exp

        flip, wrong_mean, right_mean = self._sides(strength)
        tail = np.where(noise < 0, math.log(flip) + noise / wrong_mean, math.log1p(-flip) - noise / right_mean)
        normal = np.where(noise < 0, 1, -1) * ndtri_exp(tail)
        return self._from_normal(math.sqrt(1 - reach**2) * normal + reach * rng.standard_normal(noise.shape), strength)

    def on_same_side(self, rng: np.random.Generator, noise: Array, strength: float) -> Array:
        _, wrong_mean, right_mean = self._sides(strength)
        return np.asarray(np.where(noise < 0, -wrong_mean, right_mean) * rng.standard_exponential(noise.shape))

    def glide(self, rng: np.random.Generator, noise: Array, chosen: Array, strength: float, reach: float) -> Array:
        # Given their ratios, the size of some exponential values has a gamma distribution.
        _, wrong_mean, right_mean = self._sides(strength)
        size = (chosen * np.where(noise < 0, -noise / wrong_mean, noise / right_mean)).sum(axis=1)
        return np.where(chosen, noise * (rng.gamma(chosen.sum(axis=1)) / size)[:, None], noise)

    def statistics(self, noise: Array) -> Array:
        return np.column_stack([np.maximum(-noise, 0).sum(axis=1), np.maximum(noise, 0).sum(axis=1)])

    def log_density(self, statistics: Array, n: int, strength: float) -> Array:
        _, wrong_mean, right_mean = self._sides(strength)
        return np.asarray(statistics @ [-1 / wrong_mean, -1 / right_mean] - n * math.log(wrong_mean + right_mean))

    def _raw(self, llr: Array) -> RawOutputs:
        # The gains are no part of the state, so each proposal gets new ones, as it does a decoder's random numbers.
        rng = np.random.default_rng(zlib.crc32(llr.tobytes()))
        return faded_outputs(
            llr * (self.wanted / 2), self.wanted, rng.standard_normal(llr.shape), rng.random(llr.shape)
        )

    def event_probability(self) -> float:
        return self._sides(self.wanted)[0]

    def _quantile(self, side: int, tail: Array) -> Array:
        from scipy.special import ndtri

        return self._from_normal(np.asarray(-side * ndtri(tail)), self.wanted)

    def _density(self, value: float) -> float:
        _, wrong_mean, right_mean = self._sides(self.wanted)
        return math.exp(value / wrong_mean if value < 0 else -value / right_mean) / (wrong_mean + right_mean)

    def _from_normal(self, normal: Array, strength: float) -> Array:
        from scipy.special import log_ndtr

        flip, wrong_mean, right_mean = self._sides(strength)
        below = wrong_mean * (log_ndtr(normal) - math.log(flip))
        return np.asarray(np.where(below < 0, below, right_mean * (math.log1p(-flip) - log_ndtr(-normal))))

    @staticmethod
    def _sides(strength: float) -> tuple[float, float, float]:
        """The chance of a negative value, and the mean size of a negative and of a positive one."""
        root = math.sqrt(1 + 2 * strength)
        wrong_mean, right_mean = strength / (root + 1), (root + 1) / 2
        return wrong_mean / root, wrong_mean, right_mean


def faded_outputs(products: Array, variance: float, normal: Array, uniform: Array) -> RawOutputs:
    """Outputs y and Rayleigh gains h with the given products h y, which the LLRs fix.

    Given the product, 1 / h^2 has an inverse Gaussian distribution. Michael, Schucany and Haas (1976) draw from it.
    """
    shape = 2 + 1 / variance
    typical = np.abs(products, dtype=np.float64) / math.sqrt(variance * shape)
    spread = np.square(normal, dtype=np.float64) / (2 * shape)
    larger = typical + spread + np.sqrt(spread * (spread + 2 * typical))
    gains = np.sqrt(np.where(uniform * (larger + typical) <= larger, larger, typical**2 / larger))
    return RawOutputs((products / gains).astype(np.float32), {"gains": gains.astype(np.float32)})


class _Discrete(NoiseLaw):
    """A law whose noise is 0 where nothing happened, and otherwise 1 or 2, each as likely."""

    growth = 1.4
    is_discrete = True

    def __init__(self, channel: str, probability: float, reliability: np.float32) -> None:
        """`reliability` is the size of every LLR that is not zero."""
        super().__init__(channel, probability)
        self._reliability = reliability

    def draw(self, rng: np.random.Generator, shape: Any, strength: float) -> Array:
        chance = rng.random(shape)
        return np.asarray((chance < strength).view(np.uint8) + (chance < strength / 2))

    def wander(self, rng: np.random.Generator, noise: Array, strength: float, reach: float) -> Array:
        """Swap a position where something happened with any other."""
        rows, moved = np.arange(len(noise)), noise.copy()
        first = ((noise > 0) * rng.random(noise.shape, np.float32)).argmax(axis=1)
        second = rng.integers(noise.shape[1], size=len(noise))
        moved[rows, first], moved[rows, second] = noise[rows, second], noise[rows, first]
        return moved

    def statistics(self, noise: Array) -> Array:
        return np.asarray(np.count_nonzero(noise, axis=1, keepdims=True), np.float64)

    def _raw(self, llr: Array) -> RawOutputs:
        return RawOutputs(np.sign(llr), {})

    def event_probability(self) -> float:
        return self.wanted

    def given_events(self, rng: np.random.Generator, events: Array) -> Array:
        return np.asarray(events * rng.integers(1, 3, events.shape, np.uint8))

    def log_density(self, statistics: Array, n: int, strength: float) -> Array:
        events = statistics[:, 0]
        return np.asarray(events * math.log(strength) + (n - events) * math.log1p(-min(strength, 1 - 1e-12)))


class FlipLaw(_Discrete):
    strongest = 0.5

    def _flipped(self, noise: Array) -> Array:
        return noise > 0

    def _reliabilities(self, noise: Array) -> Array:
        return np.full(noise.shape, self._reliability)


class ErasureLaw(_Discrete):
    strongest = 0.99

    def _flipped(self, noise: Array) -> Array:
        return noise > 1

    def _reliabilities(self, noise: Array) -> Array:
        return np.where(noise > 0, np.float32(0), self._reliability)
