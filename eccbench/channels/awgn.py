import math
from dataclasses import dataclass

import numpy as np

from eccbench.algebra import Array, Bits, Packed, unpack
from eccbench.channels.noise_laws import GaussianLaw
from eccbench.core.batch import Floats
from eccbench.core.channel import NoiseLevel
from eccbench.core.flipping_channel import Draws, FlippingChannel
from eccbench.core.reception import RawOutputs, Reception
from eccbench.core.streams import Stream


class Awgn(FlippingChannel):
    """BPSK with additive white Gaussian noise.

    Eb/N0 refers to the variance of the noise, which is N0 / 2 in each sample.
    """

    name = "awgn"
    is_bpsk_on_awgn = True

    def flip_probability(self, level: NoiseLevel) -> float:
        return gaussian_tail(level)

    def noise_variance(self, level: NoiseLevel) -> float:
        return level.noise_variance

    def pairwise_error_rates(self, level: NoiseLevel, distances: Array) -> Array:
        from scipy.special import ndtr

        return np.asarray(ndtr(-np.sqrt(distances / level.noise_variance)))

    def noise_law(self, level: NoiseLevel) -> GaussianLaw:
        return GaussianLaw(self.name, level.noise_variance)

    def raw_outputs(self, level: NoiseLevel, llr: Floats, draws: Draws) -> RawOutputs:
        return RawOutputs(llr * np.float32(level.noise_variance / 2), {})

    def llr(self, level: NoiseLevel, flipped: Bits, hard: Bits, draws: Draws) -> Floats:
        from eccbench.channels.llr_kernel import gaussian_llr

        llr = np.empty(hard.shape, np.float32)
        sigma, probability = math.sqrt(level.noise_variance), gaussian_tail(level)
        gaussian_llr(draws.key("soft"), draws.first_bit, sigma, probability, flipped.ravel(), hard.ravel(), llr.ravel())
        return llr

    def transmit_blocks(self, sent: Packed, n: int, level: NoiseLevel, stream: Stream, first_block: int) -> Reception:
        reception = super().transmit_blocks(sent, n, level, stream, first_block)
        # A subclass may make its LLRs in another way.
        if type(self).llr is Awgn.llr:
            reception.shortcuts = _Shortcuts(level, Draws(len(sent), n, stream, first_block), sent, reception.packed)
        return reception


@dataclass(frozen=True)
class _Shortcuts:
    level: NoiseLevel
    draws: Draws
    sent: Packed
    hard: Packed

    def llr_of(self, frames: Array) -> Floats:
        from eccbench.channels.llr_kernel import gaussian_llr_of

        n, hard = self.draws.n, self.hard[frames]
        llr, flipped = np.empty((len(frames), n), np.float32), unpack(self.sent[frames] ^ hard, n)
        gaussian_llr_of(self.draws.key("soft"), self.draws.first_bit, *self._law, frames, flipped, unpack(hard, n), llr)
        return llr

    def rounded(self, step: float, largest: int) -> Array:
        from eccbench.channels.rounded_llr_kernel import gaussian_rounded, magnitude_table

        key, first, (sigma, probability) = self.draws.key("soft"), self.draws.first_bit, self._law
        table, flips = magnitude_table(sigma, probability, step, largest), self.sent ^ self.hard
        return gaussian_rounded(
            key, first, sigma, probability, np.float32(step), largest, table, flips, self.hard, self.draws.n
        )

    @property
    def _law(self) -> tuple[float, float]:
        """Sigma, and the chance of a flip."""
        return math.sqrt(self.level.noise_variance), gaussian_tail(self.level)


def gaussian_tail(level: NoiseLevel) -> float:
    """Q(1 / sigma): the chance that Gaussian noise carries a BPSK symbol across zero."""
    return 0.5 * math.erfc(math.sqrt(0.5 / level.noise_variance))
