"""Gaussian noise with a loud state, which comes for single samples or in bursts."""

import math

import numpy as np
from pydantic import Field, model_validator

from eccbench.algebra import Array, Bits
from eccbench.channels.sampled import SampledChannel, gaussian_log_density, loud_transitions, noise_of
from eccbench.core.batch import Batch, Floats
from eccbench.core.channel import NoiseLevel
from eccbench.core.params import Params


class _TwoVariances(SampledChannel):
    uniforms = 1

    def transitions(self) -> tuple[float, float]:
        raise NotImplementedError

    def outputs(self, symbols: Floats, numbers: list[Floats], level: NoiseLevel) -> Floats:
        from eccbench.channels.states_kernel import loud_states

        normal, uniform = numbers
        is_loud = loud_states(uniform, self.params.share, *self.transitions())
        quiet, loud = (math.sqrt(level.noise_variance * ratio) for ratio in (1, self.params.ratio))
        return np.asarray(symbols + normal * (np.float32(quiet) + np.float32(loud - quiet) * is_loud))

    def exact_llr(self, received: Floats, level: NoiseLevel) -> Floats:
        from eccbench.channels.states_kernel import mixture_llr

        return mixture_llr(received, level.noise_variance, self.params.ratio, self.params.share, *self.transitions())

    def log_likelihood(self, words: Bits, batch: Batch, level: NoiseLevel) -> Array:
        from eccbench.channels.states_kernel import chain_likelihood

        noise, variance = noise_of(words, batch), level.noise_variance
        quiet, loud = (gaussian_log_density(noise, variance * ratio) for ratio in (1, self.params.ratio))
        return chain_likelihood(quiet, loud, self.params.share, *self.transitions())

    def uncoded_error_rate(self, level: NoiseLevel) -> float:
        quiet, loud = (math.erfc(math.sqrt(0.5 / (level.noise_variance * each))) / 2 for each in (1, self.params.ratio))
        return float(quiet + self.params.share * (loud - quiet))


class Impulsive(_TwoVariances):
    """BPSK with Gaussian noise in which single samples are much louder, as on a power line.

    Eb/N0 refers to the quiet samples alone. The whole noise has 1 + share (ratio - 1) times that power.
    """

    name = "impulsive"

    class Params(Params):
        share: float = Field(0.05, ge=0, lt=1)
        """The probability that a sample is loud."""
        ratio: float = Field(100.0, ge=1, le=1e8)
        """The variance of a loud sample, over that of a quiet one."""

    def transitions(self) -> tuple[float, float]:
        return self.params.share, self.params.share

    def flip_probability(self, level: NoiseLevel) -> float:
        return self.uncoded_error_rate(level)


class Bursts(_TwoVariances):
    """BPSK with Gaussian noise that is much louder in bursts, which a Markov chain of two states chooses.

    Eb/N0 refers to the quiet samples alone. The whole noise has 1 + share (ratio - 1) times that power.
    """

    name = "bursts"

    class Params(Params):
        share: float = Field(0.1, ge=0, lt=1)
        """The share of the samples that are loud."""
        ratio: float = Field(30.0, ge=1, le=1e8)
        """The variance of a loud sample, over that of a quiet one."""
        length: float = Field(8.0, ge=1, le=1e6)
        """The mean number of samples in a burst."""

        @model_validator(mode="after")
        def _leave_gaps(self) -> "Bursts.Params":
            most = self.length / (self.length + 1)
            if self.share > most:
                raise ValueError(f"bursts of the mean length {self.length:g} can fill a share of at most {most:.3g}")
            return self

    def transitions(self) -> tuple[float, float]:
        return loud_transitions(self.params.share, self.params.length)
