"""Gaussian channels with memory: noise that is correlated, and symbols that interfere."""

import math

import numpy as np
from pydantic import Field, field_validator

from eccbench.algebra import Array, Bits
from eccbench.channels.sampled import SampledChannel, gaussian_log_density, noise_of, symbols_of
from eccbench.core.batch import Batch, Floats
from eccbench.core.channel import NoiseLevel
from eccbench.core.params import Params

_MOST_TAPS = 8


class Correlated(SampledChannel):
    """BPSK with Gauss-Markov noise, in which each sample is correlated with the one before it.

    Eb/N0 refers to the variance of each sample, and not to the smaller variance of what is new in it.
    """

    name = "correlated"

    class Params(Params):
        rho: float = Field(0.5, ge=-0.999, le=0.999)
        """The correlation of neighbouring samples."""

    def outputs(self, symbols: Floats, numbers: list[Floats], level: NoiseLevel) -> Floats:
        from eccbench.channels.trellis_kernel import gauss_markov

        return symbols + gauss_markov(numbers[0], self.params.rho, math.sqrt(level.noise_variance))

    def exact_llr(self, received: Floats, level: NoiseLevel) -> Floats:
        from eccbench.channels.trellis_kernel import trellis_llr

        # Whitening the noise turns this into interference between neighbouring symbols.
        rho = self.params.rho
        first = math.sqrt(1 - rho**2) * np.array([1.0, -1.0])
        variance = level.noise_variance * (1 - rho**2)
        return trellis_llr(self._whitened(received), first, _means([1, -rho]), variance)

    def log_likelihood(self, words: Bits, batch: Batch, level: NoiseLevel) -> Array:
        kept = 1 - self.params.rho**2
        densities = gaussian_log_density(self._whitened(noise_of(words, batch)), level.noise_variance * kept)
        return np.asarray(densities.sum(axis=1) + 0.5 * math.log(kept))

    def _whitened(self, values: Array) -> Array:
        whitened = np.empty_like(values)
        flat = values.reshape(-1)
        whitened.reshape(-1)[1:] = flat[1:] - self.params.rho * flat[:-1]
        whitened[:, 0] = math.sqrt(1 - self.params.rho**2) * values[:, 0]
        return whitened


class Isi(SampledChannel):
    """BPSK through a filter, so that neighbouring symbols interfere, and then white Gaussian noise.

    The taps are scaled to unit energy, so Eb/N0 is the same before and after the filter.
    The symbols before a frame are +1, and there are n outputs.
    """

    name = "isi"

    class Params(Params):
        taps: tuple[float, ...] = Field((0.8, 0.6), min_length=1, max_length=_MOST_TAPS)
        """The filter, starting with the tap on the newest symbol."""

        @field_validator("taps")
        @classmethod
        def _carry_energy(cls, taps: tuple[float, ...]) -> tuple[float, ...]:
            if not any(taps):
                raise ValueError("at least one tap must differ from 0")
            return taps

    def outputs(self, symbols: Floats, numbers: list[Floats], level: NoiseLevel) -> Floats:
        from eccbench.channels.trellis_kernel import through_filter

        noise = np.float32(math.sqrt(level.noise_variance)) * numbers[0]
        return np.asarray(through_filter(symbols, self._taps().astype(np.float32)) + noise)

    def exact_llr(self, received: Floats, level: NoiseLevel) -> Floats:
        from eccbench.channels.trellis_kernel import trellis_llr

        means = _means(self._taps())
        return trellis_llr(received, means[:2].copy(), means, level.noise_variance)

    def log_likelihood(self, words: Bits, batch: Batch, level: NoiseLevel) -> Array:
        from eccbench.channels.trellis_kernel import through_filter

        symbols = symbols_of(words).astype(np.float64)
        noise = noise_of(words, batch) + symbols - through_filter(symbols, self._taps())
        return np.asarray(gaussian_log_density(noise, level.noise_variance).sum(axis=1))

    def _taps(self) -> Array:
        """The taps, padded to at least two so that the trellis has a state."""
        taps = np.array([*self.params.taps, *[0.0] * (len(self.params.taps) == 1)])
        return np.asarray(taps / math.hypot(*taps))


def _means(taps: list[float] | Array) -> Array:
    """The filter's output for each run of bits. Bit j of the index is the bit that was sent j steps ago."""
    bits = np.arange(2 ** len(taps))[:, None] >> np.arange(len(taps)) & 1
    return np.asarray(((1 - 2 * bits) * np.asarray(taps, np.float64)).sum(axis=1))
