"""Estimates error rates that are too low to count, by sequential Monte Carlo over the strength of the noise.

Failures are collected where they are common. The noise is then weakened in steps: the failures are weighed by
the ratio of the two densities, whose mean is the ratio of the two FERs, resampled, and moved about within the
set of failures. The states along each chain are weighed, and not only its last (Dau and Chopin, 2022).
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from eccbench.algebra import Array, Packed, limb_count, unpack
from eccbench.core.channel import Channel, NoiseLevel
from eccbench.core.noise_law import NoiseLaw
from eccbench.core.streams import BLOCK_FRAMES, Stream
from eccbench.counting.points import Repeat
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.support.limits import MAX_SPLITTING_LENGTH

_CHAINS = 256
# These kinds of move can lead to another error. The others keep the error, and so can go much further: "around"
# draws the right positions anew, and the last three also move the wrong ones.
_FREE_MOVES = ("wander", "redraw")
_KEPT = {"wander": 0.3, "redraw": 0.3, "around": 0.6, "within": 0.3, "glide": 0.5, "sides": 0.4}
_MOVES = ("around", "sides", *_FREE_MOVES, "glide", *_FREE_MOVES, "within", *_FREE_MOVES) * 2
# Where "around" reaches less far than this, any change leads to another error, as under belief propagation.
_LEAST_REACH = 0.1
# Free moves alone mix slowly. With too few of them, most repeats run far too low and a rare one far too high.
_MANY_MOVES = 60
_KEPT_STATES = 20
# The start is the weakest noise tried at which this many of a batch fail.
_PROBE_FRAMES, _PROBE_FAILURES = 512, 12
# Even where the wanted level would do as a start it takes some steps, so that a check against counts means something.
_FIRST_RUNGS = 3
# A step is as long as leaves the logarithms of the weights this standard deviation, but at most halves the strength.
_SPREAD, _LONGEST_STEP = 0.7, 0.5
_LEAST_FER = 1e-40

#: The most blocks of frames that a decoder is given at once.
BATCH_BLOCKS = _PROBE_FRAMES // BLOCK_FRAMES


class _Frames(NamedTuple):
    sent: Packed
    noise: Array
    bit_errors: Array
    #: The bits of the codeword that the decoder got wrong.
    wrong: Packed

    def at(self, rows: Array | slice) -> Self:
        return type(self)(*(column[rows] for column in self))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Splitting:
    def __init__(self, model: BuiltDecoder, law: NoiseLaw, stream: Stream, show_life: Callable[[], None]) -> None:
        self._model, self._code, self._law, self._stream, self._show_life = model, model.code, law, stream, show_life
        self._rng = stream.generator(0)
        self._batches = self._decoded = 0
        self._is_repeatable: bool | None = None
        #: How far each kind of move goes, from 0 to 1. It is steered by how often the move is kept.
        self._reaches = {"wander": 0.4, "redraw": 0.15, "around": 0.7, "within": 0.5, "glide": 0.7, "sides": 0.7}

    def estimate(self) -> Repeat:
        if (strength := self._starting_strength()) is None:
            return self._repeat(0, 0)
        fer, failures = self._first_failures(strength)
        while fer > _LEAST_FER:
            strength, weights = self._step(failures, strength)
            fer *= float(weights.mean())
            if strength == self._law.wanted:
                return self._repeat(fer, fer * float(np.average(failures.bit_errors, weights=weights)) / self._code.k)
            failures = self._explore(failures.at(self._resampled(weights)), strength)
        return self._repeat(0, 0)

    def _repeat(self, fer: float, ber: float) -> Repeat:
        return Repeat(fer=fer, ber=ber, decoded_frames=self._decoded)

    def _starting_strength(self) -> float | None:
        law = self._law
        strength = law.wanted * law.growth**_FIRST_RUNGS
        while law.wanted > 0:
            strength = max(law.wanted, min(strength, law.strongest))
            failures = np.count_nonzero(self._fresh(_PROBE_FRAMES, strength).bit_errors)
            if failures >= _PROBE_FAILURES:
                return strength
            if strength >= law.strongest:
                break
            strength *= law.growth
        return None

    def _first_failures(self, strength: float) -> tuple[float, _Frames]:
        """The FER, and the failures, from drawing until there is one for each chain."""
        found, drawn, missing = [], 0, _CHAINS
        while True:
            frames = self._fresh(_PROBE_FRAMES, strength)
            rows = np.flatnonzero(frames.bit_errors)[:missing]
            found.append(frames.at(rows))
            if not (missing := missing - len(rows)):
                # Leaving out the last failure takes away the bias of stopping at it.
                return (_CHAINS - 1) / (drawn + int(rows[-1])), _Frames.joined(found)
            drawn += _PROBE_FRAMES

    def _step(self, failures: _Frames, strength: float) -> tuple[float, Array]:
        """The next strength, and the weight of each failure."""
        law, n, statistics = self._law, self._code.n, self._law.statistics(failures.noise)
        here = law.log_density(statistics, n, strength)
        weaker = max(law.wanted, strength * _LONGEST_STEP)
        while True:
            logs = law.log_density(statistics, n, weaker) - here
            spread = float(logs.std())
            if not spread > _SPREAD:
                return weaker, np.exp(logs)
            weaker = strength * (weaker / strength) ** (0.95 * _SPREAD / spread)

    def _resampled(self, weights: Array) -> Array:
        marks = (np.arange(_CHAINS) + self._rng.random()) / _CHAINS * weights.sum()
        return np.asarray(np.searchsorted(np.cumsum(weights)[:-1], marks, side="right"))

    def _explore(self, chains: _Frames, strength: float) -> _Frames:
        """States along the chains, which keep a move only if the decoder still fails."""
        visited: list[_Frames] = []
        best_share = self._share_that_fails_again(chains)
        kinds = self._kinds()
        for turn, kind in enumerate(kinds, 1):
            # A decoder may treat codewords differently, so they move too.
            sent = self._codewords(_CHAINS) if turn % 10 == 0 else chains.sent
            proposed = self._decode(sent, self._moved(chains, kind, strength))
            # Only where the error stays could the same kind of move lead back.
            is_kept = (
                (proposed.wrong == chains.wrong).all(axis=1) if kind not in _FREE_MOVES else proposed.bit_errors > 0
            )
            chains = _Frames.joined([chains, proposed]).at(np.arange(_CHAINS) + _CHAINS * is_kept)
            reach = self._reaches[kind] * math.exp(min(float(is_kept.mean()) / best_share, 1) - _KEPT[kind])
            self._reaches[kind] = min(max(reach, 0.25 / self._code.n), 1)
            if turn % max(1, len(kinds) // _KEPT_STATES) == 0:
                visited.append(chains)
        return _Frames.joined(visited)

    def _kinds(self) -> tuple[str, ...]:
        if self._law.is_discrete:
            return _FREE_MOVES * 5
        return (
            _MOVES if self._law.follows_bits and self._reaches["around"] > _LEAST_REACH else _FREE_MOVES * _MANY_MOVES
        )

    def _share_that_fails_again(self, chains: _Frames) -> float:
        """A decoder that draws random numbers refuses even a move of no length, which must not shorten the moves."""
        if self._is_repeatable:
            return 1
        share = float((self._decode(chains.sent, chains.noise).wrong == chains.wrong).all(axis=1).mean())
        self._is_repeatable = share == 1 and self._is_repeatable is None
        return max(share, 1 / _CHAINS)

    def _moved(self, chains: _Frames, kind: str, strength: float) -> Array:
        law, rng, noise = self._law, self._rng, chains.noise.copy()
        if kind == "wander":
            return law.wander(rng, noise, strength, self._reaches[kind])
        share = self._reaches["redraw" if kind == "redraw" else "around"]
        anew = rng.random(noise.shape, np.float32) < share if share < 1 else np.ones(noise.shape, np.bool_)
        if kind != "redraw":
            is_wrong = unpack(chains.wrong, self._code.n).view(np.bool_)
            anew &= ~is_wrong
            if kind == "within":
                noise[is_wrong] = law.wander(rng, noise[is_wrong], strength, self._reaches[kind])
            elif kind == "sides":
                chosen = is_wrong & (rng.random(noise.shape, np.float32) < self._reaches[kind])
                noise[chosen] = law.on_same_side(rng, noise[chosen], strength)
            elif kind == "glide":
                noise = law.glide(rng, noise, is_wrong, strength, self._reaches[kind])
        noise[anew] = law.draw(rng, np.count_nonzero(anew), strength)
        return noise

    def _fresh(self, frames: int, strength: float) -> _Frames:
        shape = (frames, self._code.n * self._law.values_per_bit)
        return self._decode(self._codewords(frames), self._law.draw(self._rng, shape, strength))

    def _codewords(self, frames: int) -> Packed:
        messages = self._rng.integers(2**64, size=(frames, limb_count(self._code.k)), dtype=np.uint64)
        messages[:, -1] >>= np.uint64(-self._code.k % 64)
        return self._code.encode_packed(messages)

    def _decode(self, sent: Packed, noise: Array) -> _Frames:
        """A decoder that draws random numbers gets new ones with each proposal, which makes them part of the state."""
        self._batches += 1
        self._decoded += len(sent)
        decoded = self._model.decode_block(self._law.reception(sent, noise), self._stream, self._batches)
        self._show_life()
        wrong = decoded.packed ^ sent
        return _Frames(
            sent, noise, np.bitwise_count(self._code.messages_packed(wrong)).sum(axis=1, dtype=np.int64), wrong
        )


def why_no_splitting(channel: Channel, level: NoiseLevel, n: int) -> str | None:
    if n > MAX_SPLITTING_LENGTH:
        return f"splitting takes too long on codes of more than {MAX_SPLITTING_LENGTH:,} bits"
    if channel.noise_law(level) is None:
        return f"splitting needs the density of the noise, which the channel {channel.name} does not give"
    return None
