"""The fast kind of channel: flips are drawn first, and soft values only if a decoder asks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from eccbench.algebra import Array, Bits, Packed, limb_count, unpack
from eccbench.algebra.packed import read_only
from eccbench.core.batch import Batch, Floats, Reception
from eccbench.core.channel import Channel, NoiseLevel, transmit_as_blocks
from eccbench.core.reception import RawOutputs
from eccbench.core.streams import BLOCK_FRAMES, Stream

_CHECKED_FRAMES = 4


@dataclass(frozen=True)
class Draws:
    """The random numbers of a `FlippingChannel`: one for each bit of `frames` frames of `n` bits.

    A frame gets the same numbers in any batch. Each `purpose`, which is a word of your choice, has numbers of its own,
    and gives the same ones at every call.

    >>> class Unsure(FlippingChannel):
    ...     name = "unsure"
    ...
    ...     def flip_probability(self, level):
    ...         return 0.1
    ...
    ...     def llr(self, level, flipped, hard, draws):
    ...         return (1 - 2.0 * hard) * draws.uniform("size")
    >>> zeros, level = np.zeros((1000, 100), np.uint8), eccbench.NoiseLevel(esn0_db=0)
    >>> batch = eccbench.make_channel(Unsure).transmit(zeros, level, np.random.default_rng(0))
    >>> round(float(abs(batch.llr).mean()), 2)
    0.5
    """

    frames: int
    n: int
    _stream: Stream
    _first_block: int

    def uniform(self, purpose: str) -> Floats:
        """float32 (frames, n) in (0, 1], which keep their precision down to 1e-12."""
        from eccbench.core.random_kernel import fill_uniform

        values = np.empty((self.frames, self.n), np.float32)
        fill_uniform(self.key(purpose), self.first_bit, values.reshape(-1))
        return values

    def normal(self, purpose: str) -> Floats:
        """float32 (frames, n): standard normal numbers."""
        from eccbench.core.random_kernel import fill_normal

        values = np.empty((self.frames, self.n), np.float32)
        fill_normal(self.key(purpose), self.first_bit, values.reshape(-1))
        return values

    def marks(self, purpose: str, probability: float) -> Packed:
        """Packed words in which each bit is set with `probability`. The cost is that of the ones alone."""
        from eccbench.core.flip_kernel import draw_flips

        if not 0 <= probability <= 1:
            raise ValueError(f"a probability lies between 0 and 1, and {probability} does not")
        marks = np.zeros((self.frames, limb_count(self.n)), np.uint64)
        draw_flips(self.key(purpose), self._first_block, self.n, float(probability), marks)
        return marks

    def coins(self, purpose: str) -> Packed:
        """Packed words in which each bit is set half of the time."""
        from eccbench.core.random_kernel import fill_random_words

        words = np.empty((self.frames, limb_count(self.n)), np.uint64)
        fill_random_words(self.key(purpose), self._first_block, self.n, words)
        return words

    def key(self, purpose: str) -> np.uint64:
        """For a kernel of your own: bit i of the flattened frames has `random_bits(key, first_bit + i)`."""
        return np.uint64(self._stream.branch(purpose).key)

    @property
    def first_bit(self) -> int:
        """The index of the first bit of these frames among all the bits of the point."""
        return self._first_block * BLOCK_FRAMES * self.n


class FlippingChannel(Channel):
    """A fast kind of channel, which flips each hard decision independently of the others and of what was sent.

    A subclass implements `flip_probability` and `llr`. eccbench draws the flips, and asks for LLRs only if a decoder
    reads them.

    >>> class Symmetric(FlippingChannel):
    ...     name, levels = "symmetric", ("probability",)
    ...
    ...     def flip_probability(self, level):
    ...         return level.probability
    ...
    ...     def llr(self, level, flipped, hard, draws):
    ...         return (1 - 2.0 * hard) * np.log(1 / level.probability - 1)
    >>> zeros, level = np.zeros((1000, 100), np.uint8), eccbench.NoiseLevel(probability=0.1)
    >>> batch = eccbench.make_channel(Symmetric).transmit(zeros, level, np.random.default_rng(0))
    >>> round(float(batch.hard.mean()), 2)
    0.1
    """

    def flip_probability(self, level: NoiseLevel) -> float:
        """The chance that a hard decision is wrong at this level."""
        raise NotImplementedError(f"{type(self).__name__} must implement flip_probability")

    def llr(self, level: NoiseLevel, flipped: Bits, hard: Bits, draws: Draws) -> Floats:
        """Return finite LLRs (frames, n).

        `flipped` marks the bits that the channel flipped, and `hard` holds the hard decisions. Both are uint8 arrays
        (frames, n).

        An LLR must not be positive where `hard` is 1, nor negative where it is 0.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement llr")

    def flips(self, level: NoiseLevel, draws: Draws) -> Packed:
        """Which hard decisions are wrong. Override it only if `llr` must know more about them than that."""
        return draws.marks("flips", self.flip_probability(level))

    def noise_variance(self, level: NoiseLevel) -> float | None:
        """What decoders are told as `Batch.noise_variance`."""
        return None

    def raw_outputs(self, level: NoiseLevel, llr: Floats, draws: Draws) -> tuple[Array, Mapping[str, Any]] | None:
        """`Batch.received` and `Batch.known` for frames that have these LLRs, or None if the channel gives neither."""
        return None

    def transmit_blocks(self, sent: Packed, n: int, level: NoiseLevel, stream: Stream, first_block: int) -> Reception:
        draws = Draws(len(sent), n, stream, first_block)
        flips = self.flips(level, draws)
        received = sent ^ flips

        # The outputs read this cache, not the reception. A cycle would keep its arrays until a garbage collection.
        @cache
        def make_llr() -> Floats:
            hard = unpack(received, n)
            llr = np.ascontiguousarray(self.llr(level, unpack(flips, n), hard, draws), np.float32)
            if llr.shape != hard.shape:
                raise ValueError(f"the channel {self.name} must give LLRs of the shape {hard.shape}, not {llr.shape}")
            # A wrong formula shows in any few frames, and looking at all would cost as much as making them.
            sample = llr[:_CHECKED_FRAMES]
            if not np.isfinite(sample).all() or np.where(hard[:_CHECKED_FRAMES], sample > 0, sample < 0).any():
                raise ValueError(f"the channel {self.name} must give finite LLRs, negative where hard is 1")
            return llr

        def make_raw() -> RawOutputs | None:
            found = self.raw_outputs(level, read_only(make_llr()), draws)
            return None if found is None else RawOutputs(*found)

        return Reception(received, n, make_llr, self.noise_variance(level), make_raw=make_raw)

    def transmit(self, words: Bits, level: NoiseLevel, rng: np.random.Generator) -> Batch:
        return transmit_as_blocks(self, words, level, rng)
