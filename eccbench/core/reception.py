"""What came out of a channel for some frames. A decoder sees it through a `Batch`."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eccbench.algebra import Array, Bits, Packed, pack
from eccbench.algebra.packed import read_only
from eccbench.support.errors import EccbenchError, Unfit

Floats: TypeAlias = NDArray[np.float32]


class RawOutputs(NamedTuple):
    #: float32 or complex64 (frames, any).
    received: Array
    #: What the receiver is told besides. An array with two or more axes has a row for each frame.
    known: Mapping[str, Any]


class Shortcuts(Protocol):
    """A channel's faster ways to get some frames' LLRs, or rounded LLRs, without making the floats of all frames."""

    def llr_of(self, frames: Array) -> Floats: ...

    def rounded(self, step: float, largest: int) -> Array: ...


class Reception:
    """The hard decisions on some frames. Their soft values and raw outputs are made when they are first read."""

    shortcuts: Shortcuts | None = None

    def __init__(
        self,
        packed: Packed,
        n: int,
        make_llr: Callable[[], Floats],
        noise_variance: float | None = None,
        channel: str | None = None,
        samples: Floats | None = None,
        make_raw: Callable[[], RawOutputs | None] = lambda: None,
    ) -> None:
        self.packed, self.n, self.noise_variance, self.channel = read_only(packed), n, noise_variance, channel
        self.frames = len(packed)
        self._make_llr, self._samples, self._make_raw = make_llr, samples, make_raw
        self.make_rng: Callable[[], np.random.Generator] = lambda: np.random.default_rng(0)
        #: The variance that `awgn` has at this level, for `known` unless the channel gives another.
        self.level_variance = noise_variance
        #: The channel's log-likelihood of one word for each frame of a reception, if the channel gives one.
        self.likelihood: Callable[[Bits, Reception], Array] | None = None
        #: Time spent here on behalf of the decoder, which its runtime leaves out.
        self.seconds = 0.0

    def head(self, frames: int) -> "Reception":
        if frames == self.frames:
            return self
        part = self.rows(slice(frames))
        part.shortcuts = self.shortcuts
        return part

    def rows(self, chosen: slice | Array) -> "Reception":
        def make_raw() -> RawOutputs | None:
            if (raw := self.raw) is None:
                return None
            known = {name: value[chosen] if np.ndim(value) > 1 else value for name, value in raw.known.items()}
            return RawOutputs(raw.received[chosen], known)

        part = Reception(self.packed[chosen], self.n, lambda: self.llr[chosen], self.noise_variance, self.channel)
        part._make_raw, part.level_variance, part.likelihood = make_raw, self.level_variance, self.likelihood
        return part

    def with_llr(self, llr: Floats, packed: Packed) -> "Reception":
        """The channel's likelihood does not go along, since whoever chose other LLRs has put them in its place."""
        other = Reception(packed, self.n, lambda: llr, None, self.channel, make_raw=lambda: self.raw)
        other.make_rng, other.level_variance = lambda: self.rng, self.level_variance
        return other

    def _timed(self, make: Callable[[], Any]) -> Any:
        before, started = self.seconds, time.perf_counter()
        made = make()
        # What `make` has had made in turn is part of this time.
        self.seconds = before + time.perf_counter() - started
        return made

    @cached_property
    def llr(self) -> Floats:
        return read_only(self._timed(self._make_llr))

    @property
    def has_made_llr(self) -> bool:
        return "llr" in vars(self)

    def llr_of(self, frames: Array) -> Floats:
        """The rows of `llr` with these indices."""
        return self.llr[frames] if self.shortcuts is None or self.has_made_llr else self.shortcuts.llr_of(frames)

    def rounded(self, step: float, largest: int) -> Array:
        """The LLRs in units of `step`, as signed magnitudes (frames, n): int8 if `largest` fits, and else int16.

        A magnitude m is stored as m if the LLR is positive, and as ~m = -m - 1 if it is negative. So an LLR that
        rounds to zero keeps its sign, and an LLR of exactly zero has the sign of its hard decision.
        """
        is_narrow = largest <= np.iinfo(np.int8).max

        def make() -> Array:
            from eccbench.core.rounding_kernel import round_llr

            if self.shortcuts is not None and is_narrow:
                return self.shortcuts.rounded(step, largest)[: self.frames]
            rounded = np.empty((self.frames, self.n), np.int8 if is_narrow else np.int16)
            round_llr(self.llr, self.packed, np.float32(step), largest, rounded)
            return rounded

        return read_only(self._timed(make))

    @cached_property
    def samples(self) -> Floats:
        if self._samples is not None:
            return read_only(self._samples)
        llr, variance = self.llr, self.noise_variance
        return read_only(
            self._timed(lambda: _estimate_samples(llr) if variance is None else llr * np.float32(variance / 2))
        )

    @cached_property
    def raw(self) -> RawOutputs | None:
        """The channel's raw outputs, or None if the channel gave only LLRs."""
        raw: RawOutputs | None = self._timed(self._make_raw)
        if raw is None:
            return None
        known = {
            name: read_only(value) if isinstance(value, np.ndarray) else value for name, value in raw.known.items()
        }
        return RawOutputs(read_only(raw.received), known)

    @property
    def received(self) -> Array:
        return self.samples if self.raw is None else self.raw.received

    @property
    def known(self) -> Mapping[str, Any]:
        of_level = {} if self.level_variance is None else {"noise_variance": self.level_variance}
        return MappingProxyType({**of_level, **(self.raw.known if self.raw else {})})

    @cached_property
    def rng(self) -> np.random.Generator:
        return self.make_rng()

    @property
    def drew_random_numbers(self) -> bool:
        return "rng" in vars(self)


class RawReception(Reception):
    """A reception as a decoder with `input = "received"` sees it, without anything that comes from the exact LLRs."""

    def __init__(self, whole: Reception) -> None:
        if whole.raw is None and whole.channel is not None:
            raise Unfit(
                f"it reads the channel's raw outputs, which {whole.channel} does not give; "
                "a channel gives them with Batch.from_llr(llr, received=...)"
            )
        self.frames, self.n, self.channel, self.likelihood = whole.frames, whole.n, whole.channel, None
        self.level_variance, self.seconds = whole.level_variance, 0.0
        self.raw = whole.raw or RawOutputs(whole.samples, {})
        variance = self.known.get("noise_variance")
        self.noise_variance = variance if isinstance(variance, float) else None
        self.make_rng = lambda: whole.rng
        self._coins = whole.packed

    @cached_property
    def packed(self) -> Packed:  # type: ignore[override]
        """The signs of the outputs. An output of zero, as for an erased bit, keeps the channel's guess."""
        received = self.received.real
        if received.shape[1] != self.n:
            raise Unfit(f"it needs one output for each bit, but the channel has {received.shape[1]} for {self.n} bits")
        return read_only(pack(received < 0) | (pack(received == 0) & self._coins))

    @property
    def llr(self) -> Floats:
        raise _forbidden("llr")

    @property
    def samples(self) -> Floats:
        raise _forbidden("samples")


def joined_outputs(parts: Sequence[Reception], join: Callable[[list[Array]], Array]) -> RawOutputs | None:
    """The raw outputs of several receptions as one. A known value that varies gets a row for each frame."""
    if any(part.raw is None for part in parts):
        return None
    known = {}
    for name, first in parts[0].known.items():
        values = [part.known[name] for part in parts]
        if np.ndim(first) > 1:
            known[name] = join(values)
        elif all(np.array_equal(value, first) for value in values):
            known[name] = first
        else:
            known[name] = join([np.tile(value, (part.frames, 1)) for value, part in zip(values, parts, strict=True)])
    return RawOutputs(join([part.received for part in parts]), known)


def _forbidden(name: str) -> EccbenchError:
    return EccbenchError(
        f'it has input = "received", so it may not read batch.{name}, which comes from the exact LLRs; '
        "read batch.received, and give an inner decoder batch.with_llr(your_llr)"
    )


def _estimate_samples(llr: Floats) -> Array:
    # On AWGN the LLRs have the mean m = 2 / sigma^2 and the mean square m^2 + 2m, and y = llr / m.
    mean = np.sqrt(1 + np.square(llr, dtype=np.float64).mean(axis=1, keepdims=True)) - 1
    return np.asarray(llr / np.maximum(mean, 1e-9), np.float32)
