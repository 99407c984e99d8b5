"""The base of every channel, and the noise levels that channels are run at."""

import functools
import inspect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from eccbench.algebra import Array, Bits, Packed, pack, unpack
from eccbench.algebra.packed import as_bits
from eccbench.core.axis import Axis
from eccbench.core.batch import Batch, reception_of
from eccbench.core.code import Code
from eccbench.core.component import Component
from eccbench.core.noise_law import NoiseLaw
from eccbench.core.normal_law import NormalLaw
from eccbench.core.reception import Reception, joined_outputs
from eccbench.core.streams import BLOCK_FRAMES, Stream


@dataclass(frozen=True, kw_only=True)
class NoiseLevel:
    """One noise level for one code. It has either both signal-to-noise ratios in dB, or a probability.

    >>> level = NoiseLevel.for_code(eccbench.make_code("golay(24,12)"), ebn0_db=0)
    >>> round(level.esn0_db, 2), round(level.noise_variance, 6)
    (-3.01, 1.0)
    """

    ebn0_db: float | None = None
    esn0_db: float | None = None
    probability: float | None = None

    @staticmethod
    def for_code(
        code: Code,
        *,
        ebn0_db: float | None = None,
        esn0_db: float | None = None,
        probability: float | None = None,
        channel: "Channel | None" = None,
    ) -> "NoiseLevel":
        """Make a level from one of `ebn0_db`, `esn0_db` and `probability`, and fill in the other signal-to-noise
        ratio.

        Es/N0 is for a symbol, so give the `channel` if its symbols carry more than one bit.
        """
        axis, value = only_axis(ebn0_db=ebn0_db, esn0_db=esn0_db, probability=probability)
        return level_on(axis, float(value), code.rate * (channel.code_bits_per_symbol if channel else 1))

    @property
    def noise_variance(self) -> float:
        """sigma^2 in each real dimension, for symbols of unit energy."""
        if self.esn0_db is None and self.ebn0_db is not None:
            raise ValueError(
                "the noise variance at an Eb/N0 depends on the code's rate; "
                f"write NoiseLevel.for_code(code, ebn0_db={self.ebn0_db:g})"
            )
        if self.esn0_db is None:
            given = "with no value" if self.probability is None else "given as a probability"
            raise ValueError(f"a level {given} has no noise variance")
        return 0.5 * math.pow(10, -self.esn0_db / 10)


def only_axis(**values: Any) -> tuple[Axis, Any]:
    """The one of the ways to give a noise level that is not None."""
    given = [(Axis(axis), value) for axis, value in values.items() if value is not None]
    if len(given) != 1:
        raise ValueError("give the noise level as one of ebn0_db, esn0_db and probability")
    return given[0]


def level_on(axis: str, value: float, rate: float) -> NoiseLevel:
    """The level where `axis` has `value`, at this `rate` in message bits for a symbol."""
    if axis == Axis.PROBABILITY:
        return NoiseLevel(probability=value)
    loss = 10 * math.log10(rate)
    if axis == Axis.EBN0:
        return NoiseLevel(ebn0_db=value, esn0_db=value + loss)
    return NoiseLevel(ebn0_db=value - loss, esn0_db=value)


_FACTS = (
    *("is_bpsk_on_awgn", "has_independent_bits", "pairwise_error_rates"),
    *("noise_law", "log_likelihood", "transmit_normals"),
)


class Channel(Component):
    """The base of every channel. A subclass sets `name`, and `Params` if it has any, and implements `transmit`.

    Each of the other methods is optional, and turns on a method of analysis that needs it.

    >>> class Gaussian(Channel):
    ...     name = "gaussian"
    ...
    ...     def transmit(self, words, level, rng):
    ...         samples = rng.normal(1 - 2.0 * words, level.noise_variance**0.5)
    ...         return eccbench.Batch.from_awgn(samples, level.noise_variance)
    >>> words, quiet = np.array([[0, 1, 1]], np.uint8), NoiseLevel(esn0_db=20)
    >>> eccbench.make_channel(Gaussian).transmit(words, quiet, np.random.default_rng(0)).hard.tolist()
    [[0, 1, 1]]
    """

    #: How its noise may be given: "snr" is `ebn0_db` or `esn0_db`.
    levels: ClassVar[tuple[Literal["snr", "probability"], ...]] = ("snr",)
    #: How many bits share the energy Es. A subclass may set it in `__init__`.
    code_bits_per_symbol: int = 1
    #: Whether the limits on any code of a given size apply, which are known only for BPSK in white Gaussian noise.
    is_bpsk_on_awgn: ClassVar[bool] = False
    #: Whether its LLRs come from the true law of its noise.
    has_exact_llr: ClassVar[bool] = True
    #: Says that the noise on each bit is independent, so that the likeliest word follows from the LLRs.
    #: A channel that gives a `flip_probability` has said so already.
    has_independent_bits: ClassVar[bool] = False
    #: How many numbers `transmit_normals` takes for each bit.
    normals_per_bit: int = 1

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # What a channel says of its noise does not hold for a subclass that makes other noise.
        is_own = cls.__module__.startswith("eccbench.")
        if vars(cls).keys() & {"transmit", "transmit_blocks", "flip_probability", "flips", "llr"} and not is_own:
            for fact in set(_FACTS) - vars(cls).keys():
                if getattr(cls, fact) is not getattr(Channel, fact):
                    setattr(cls, fact, getattr(Channel, fact))

    def __init__(self, params: Any) -> None:
        self.params = params

    def transmit(self, words: Bits, level: NoiseLevel, rng: np.random.Generator) -> Batch:
        """Send the uint8 codewords (frames, n), and return what the receiver gets. Draw all randomness from `rng`."""
        raise NotImplementedError(f"{type(self).__name__} must implement transmit")

    def flip_probability(self, level: NoiseLevel) -> float | None:
        """The chance that a hard decision is wrong, if that is independent of all other bits and errors.

        It gives the exact error rates of syndrome decoders.
        """
        return None

    def uncoded_error_rate(self, level: NoiseLevel) -> float | None:
        """The share of wrong bits without a code, independent or not. It gives the uncoded curve and coding gain."""
        return self.flip_probability(level)

    def pairwise_error_rates(self, level: NoiseLevel, distances: Array) -> Array | None:
        """For each Hamming distance, the chance that maximum likelihood prefers a word that far from the one sent.

        It gives the union bound. Return None if that chance depends on more than the distance.
        """
        return None

    def log_likelihood(self, words: Bits, batch: Batch, level: NoiseLevel) -> Array:
        """float64 (frames,): ln p(outputs | word) for one word (frames, n) in each frame of `batch`.

        It may be off by a constant for each frame. Optional: it gives `ml_errors` on a channel with memory,
        and decoders such as `joint-osd` read it through `Batch.log_likelihood`.
        """
        raise NotImplementedError(f"the channel {self.name} gives no likelihood")

    def transmit_normals(self, words: Bits, normals: Array, level: NoiseLevel) -> Batch:
        """`transmit`, but with all its randomness made from `normals`, float32 (frames, n * normals_per_bit).

        If those are independent standard normal numbers, the noise must have the channel's law. Optional: it
        gives the estimates of rare errors.
        """
        raise NotImplementedError(f"the channel {self.name} cannot make its noise from normal numbers")

    def noise_law(self, level: NoiseLevel) -> NoiseLaw | None:
        """The noise as splitting needs it, or None. Plugins give `transmit_normals` instead."""
        if type(self).transmit_normals is Channel.transmit_normals:
            return None

        def receive(sent: Packed, normals: Array) -> Reception:
            words = unpack(sent, normals.shape[1] // self.normals_per_bit)
            return told_by(self, level, reception_of(self.transmit_normals(words, normals, level)))

        return NormalLaw(self.normals_per_bit, receive)

    def frames_available(self, n: int, purpose: str) -> int | None:
        """How many frames of n bits it has noise for, or None if there is no end to its noise."""
        return None

    @classmethod
    def input_files(cls, params: Any) -> Iterable[str | Path]:
        """Name the files and folders that the channel reads without Python seeing it, as `Decoder.input_files`
        does.
        """
        return ()

    @classmethod
    def takes_axis(cls, axis: str) -> bool:
        return ("probability" if Axis(axis).is_probability else "snr") in cls.levels

    def validate_level(self, level: NoiseLevel) -> None:
        """Raises InputError, while planning, for a level that means nothing on this channel."""

    def transmit_blocks(self, sent: Packed, n: int, level: NoiseLevel, stream: Stream, first_block: int) -> Reception:
        """Transmit whole blocks of frames, each with its own random numbers."""
        batches = []
        for block, words in enumerate(unpack(sent, n).reshape(-1, BLOCK_FRAMES, n), first_block):
            batch = self.transmit(words, level, stream.generator(block))
            if not isinstance(batch, Batch) or (batch.frames, batch.n) != (BLOCK_FRAMES, n):
                raise ValueError(f"the channel {self.name} must return a Batch with the shape of its words")
            batches.append(batch)
        variances = {batch.noise_variance for batch in batches}
        if len(variances) > 1:
            raise ValueError(f"the channel {self.name} must give one noise_variance for each noise level")
        packed = np.concatenate([batch.packed for batch in batches])
        return Reception(
            packed,
            n,
            lambda: np.concatenate([batch.llr for batch in batches]),
            variances.pop(),
            make_raw=lambda: joined_outputs(list(map(reception_of, batches)), np.concatenate),
        )


def gives_likelihood(channel: Channel) -> bool:
    """A plugin from before `log_likelihood` may use that name for a method of its own."""
    method = getattr(type(channel), "log_likelihood", None)
    if method is Channel.log_likelihood or not inspect.isfunction(method):
        return False
    return _takes_four_arguments(method)


@functools.cache
def _takes_four_arguments(method: Any) -> bool:
    try:
        inspect.signature(method).bind(*range(4))
    except TypeError:
        return False
    return True


def knows_likeliest(channel: Channel, level: NoiseLevel) -> bool:
    """Whether it can be told which of two words is likelier, so that `ml_errors` has a meaning."""
    return gives_likelihood(channel) or channel.has_independent_bits or channel.flip_probability(level) is not None


def told_by(channel: Channel, level: NoiseLevel, reception: Reception) -> Reception:
    """The same reception, with what every channel tells a decoder besides its outputs."""

    def likelihood(words: Bits, of: Reception) -> Array:
        found = np.asarray(channel.log_likelihood(words, Batch(of), level), np.float64)
        if found.shape != (len(words),) or np.isnan(found).any():
            raise ValueError(f"log_likelihood of the channel {channel.name} must give one number for each frame")
        return found

    reception.channel = channel.name
    reception.level_variance = reception.noise_variance if level.esn0_db is None else level.noise_variance
    reception.likelihood = likelihood if gives_likelihood(channel) else None
    return reception


def transmit_as_blocks(channel: Channel, words: Bits, level: NoiseLevel, rng: np.random.Generator) -> Batch:
    """`transmit`, for a channel that implements `transmit_blocks`."""
    bits = as_bits(words, "words")
    sent = np.pad(pack(bits), ((0, -len(bits) % BLOCK_FRAMES), (0, 0)))
    stream = Stream(int(rng.integers(2**63)))
    reception = channel.transmit_blocks(sent, bits.shape[1], level, stream, 0).head(len(bits))
    reception.make_rng = lambda: stream.generator(0)
    return Batch(told_by(channel, level, reception))
