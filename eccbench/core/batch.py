"""What a decoder is given."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from eccbench.algebra import Array, Bits, Packed, pack, unpack
from eccbench.algebra.packed import as_bits, read_only
from eccbench.core.decoded import Decoded
from eccbench.core.reception import Floats, RawOutputs, RawReception, Reception

__all__ = ["LLR_LIMIT", "Batch", "Floats", "Reception", "drew_random_numbers", "raw_view", "reception_of"]

#: LLRs are held to this, so that sums of them stay finite in float32.
LLR_LIMIT = 1e30


class Batch:
    """Some frames as they were received, which is what a decoder is given.

    Its arrays are read-only, and each is made when it is first read. Make a batch of your own with `from_awgn` or
    `from_llr`.

    >>> batch = Batch.from_awgn([[0.9, -1.2, 0.1]], noise_variance=0.5)
    >>> batch.hard.tolist()
    [[0, 1, 0]]
    """

    def __init__(self, _reception: Reception, _start: Packed | None = None) -> None:
        """Not for direct use: see `from_awgn` and `from_llr`."""
        self._reception, self._start = _reception, _start

    @classmethod
    def from_llr(
        cls,
        llr: ArrayLike,
        noise_variance: float | None = None,
        *,
        rng: np.random.Generator | None = None,
        received: ArrayLike | None = None,
        known: Mapping[str, Any] | None = None,
    ) -> Self:
        """Make a batch from the LLRs ln P(0)/P(1), as (frames, n). They are clipped to ±1e30.

        A channel gives its raw outputs as `received`, real or complex (frames, any), and what else the receiver is
        told as `known`. In `known`, an array with two or more axes has a row for each frame.
        """
        values = _as_soft(llr, "llr")
        if received is None and known:
            raise ValueError("known goes with received, so give both")
        raw = None if received is None else _as_raw(received, known or {}, len(values))
        return cls._from_values(values, noise_variance, rng, None, raw)

    @classmethod
    def from_awgn(cls, samples: ArrayLike, noise_variance: float, *, rng: np.random.Generator | None = None) -> Self:
        """Make a batch from BPSK samples (frames, n) in white Gaussian noise. Bit 0 is sent as +1."""
        values = _as_soft(samples, "samples")
        _check_variance(noise_variance)
        with np.errstate(over="ignore"):
            limited = _limit(values)
            batch = cls._from_values(
                values * (2 / noise_variance), noise_variance, rng, limited, RawOutputs(limited, {})
            )
        batch._reception.channel = "awgn"
        return batch

    @classmethod
    def _from_values(
        cls,
        llr: Array,
        variance: float | None,
        rng: np.random.Generator | None,
        samples: Floats | None,
        raw: RawOutputs | None,
    ) -> Self:
        if variance is not None:
            _check_variance(variance)
        limited = _limit(llr)
        reception = Reception(
            pack(llr < 0), llr.shape[1], lambda: limited, variance, samples=samples, make_raw=lambda: raw
        )
        if rng is not None:
            reception.make_rng = lambda: rng
        return cls(reception)

    def __len__(self) -> int:
        return self.frames

    @property
    def frames(self) -> int:
        """The number of frames."""
        return self._reception.frames

    @property
    def n(self) -> int:
        """The number of bits in a frame."""
        return self._reception.n

    @property
    def llr(self) -> Floats:
        """float32 (frames, n): ln P(0)/P(1), always finite."""
        return self._reception.llr

    @property
    def samples(self) -> Floats:
        """float32 (frames, n): the LLRs on the scale of the signal, llr * noise_variance / 2.

        Where the noise variance is unknown, it is estimated from each frame's own LLRs.
        """
        return self._reception.samples

    @property
    def received(self) -> Array:
        """float32 or complex64 (frames, m): the channel's raw outputs. m need not be n.

        A batch that was made from bare LLRs has `samples` here.
        """
        return self._reception.received

    @property
    def known(self) -> Mapping[str, Any]:
        """What the receiver is told: `noise_variance` at a level in dB, and `gains` (frames, m) under fading."""
        return self._reception.known

    @property
    def noise_variance(self) -> float | None:
        """sigma^2, or None if the channel is not BPSK with Gaussian noise, or the batch was not told."""
        return self._reception.noise_variance

    @property
    def packed(self) -> Packed:
        """uint64 (frames, ceil(n / 64)): `hard`, with bit j in bit j % 64 of limb j // 64."""
        return self._reception.packed if self._start is None else self._start

    @cached_property
    def hard(self) -> Bits:
        """uint8 (frames, n): the hard decisions, or the bits given to `with_start`."""
        return read_only(unpack(self.packed, self.n))

    @property
    def channel(self) -> str | None:
        """The channel's name, such as "awgn", or None for a batch made from bare LLRs."""
        return self._reception.channel

    @property
    def rng(self) -> np.random.Generator:
        """The decoder's own random numbers for these frames, the same on any worker."""
        return self._reception.rng

    @property
    def original(self) -> "Batch":
        """The batch as it was received, before any `with_start`."""
        return self if self._start is None else Batch(self._reception)

    def with_start(self, words: ArrayLike | Decoded) -> "Batch":
        """The same soft values with other bits as `hard` and `packed`, for a second decoder to start from."""
        start = words if isinstance(words, Decoded) else Decoded(words)
        if (start.frames, start.n) != (self.frames, self.n):
            raise ValueError(f"with_start needs the shape {(self.frames, self.n)}, not {(start.frames, start.n)}")
        return Batch(self._reception, read_only(start.packed))

    def with_llr(self, llr: ArrayLike) -> "Batch":
        """The same frames with other LLRs (frames, n), and the hard decisions that follow from them.

        A bit whose LLR is zero keeps its hard decision, so that erasing does not favour the zero word.

        >>> Batch.from_llr([[2.0, -3.0, -1.0]]).with_llr([[-1.0, 0.0, 4.0]]).hard.tolist()
        [[1, 1, 0]]
        """
        values = _limit(_as_soft(llr, "llr"))
        if values.shape != (self.frames, self.n):
            raise ValueError(f"with_llr needs the shape {(self.frames, self.n)}, not {values.shape}")
        packed, is_zero = pack(values < 0), values == 0
        if is_zero.any():
            packed |= pack(is_zero) & self._guesses()
        return Batch(self._reception.with_llr(values, packed))

    def _guesses(self) -> Packed:
        """The hard decisions, or coin tosses where a decoder of raw outputs has none."""
        if isinstance(self._reception, RawReception) and self._start is None and self.received.shape[1] != self.n:
            return pack(self.rng.integers(0, 2, (self.frames, self.n), np.uint8))
        return self.packed

    def log_likelihood(self, words: ArrayLike) -> Array:
        """float64 (frames, count): the log-likelihood of words (frames, count, n), up to a constant for each frame.

        It is the channel's own, with its memory. Where the channel gives none, and after `with_llr`, it follows
        from the LLRs. Words of the shape (frames, n) give (frames,).

        >>> Batch.from_llr([[2.0, -3.0]]).log_likelihood([[[0, 0], [0, 1], [1, 1]]]).tolist()
        [[0.0, 3.0, 1.0]]
        """
        bits, reception = as_bits(words, "words"), self._reception
        if bits.ndim not in (2, 3) or (len(bits), bits.shape[-1]) != (self.frames, self.n):
            raise ValueError(f"the words must have the shape ({self.frames}, any, {self.n}), not {bits.shape}")
        lists = bits[:, None] if bits.ndim == 2 else bits
        if reception.likelihood is None:
            found = 0.0 - np.einsum("fcn,fn->fc", lists, self.llr.astype(np.float64))
        else:
            repeated = reception.rows(np.repeat(np.arange(self.frames), lists.shape[1]))
            found = reception.likelihood(lists.reshape(-1, self.n), repeated)
        return np.asarray(found).reshape(bits.shape[:-1])


def drew_random_numbers(batch: Batch) -> bool:
    """Whether a decoder has used `batch.rng`."""
    return batch._reception.drew_random_numbers


def reception_of(batch: Batch) -> Reception:
    return batch._reception


def raw_view(batch: Batch) -> Batch:
    """The batch as a decoder with `input = "received"` may see it."""
    return batch if isinstance(batch._reception, RawReception) else Batch(RawReception(batch._reception))


def _as_raw(received: ArrayLike, known: Mapping[str, Any], frames: int) -> RawOutputs:
    array = np.asarray(received)
    if array.ndim != 2 or len(array) != frames:
        raise ValueError(f"received must have the shape ({frames}, any), not {array.shape}")
    if np.isnan(array).any():
        raise ValueError("received holds NaN")
    if name := next((name for name, value in known.items() if np.ndim(value) > 1 and len(value) != frames), None):
        raise ValueError(f"known['{name}'] must have a row for each of the {frames} frames")
    copies = {name: np.array(value) if np.ndim(value) else value for name, value in known.items()}
    return RawOutputs(array.astype(np.complex64) if np.iscomplexobj(array) else _limit(array), copies)


def _as_soft(values: ArrayLike, what: str) -> Array:
    if np.iscomplexobj(values):
        raise ValueError(
            f"{what} must be real, but they are complex; give complex outputs as Batch.from_llr(llr, received=...)"
        )
    array = np.asarray(values)
    array = array if array.dtype == np.float32 and what == "llr" else array.astype(np.float64, copy=False)
    if array.ndim != 2:
        raise ValueError(f"{what} must have the shape (frames, n), not {array.shape}")
    if np.isnan(array).any():
        raise ValueError(f"{what} holds NaN")
    return array


def _check_variance(variance: float) -> None:
    if not 0 < variance < np.inf:
        raise ValueError(f"noise_variance must be positive and finite, not {variance}")


def _limit(values: Array) -> Floats:
    return np.ascontiguousarray(np.clip(values, -LLR_LIMIT, LLR_LIMIT), np.float32)
