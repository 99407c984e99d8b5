"""What a decoder returns."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eccbench.algebra import Array, Bits, Packed, limb_count, pack, unpack
from eccbench.algebra.packed import as_bits
from eccbench.core.code import Code

#: LLRs, or a function that makes them when they are first read.
SoftOutput: TypeAlias = ArrayLike | Callable[[], ArrayLike | None] | None


class Decoded:
    """A decoder's estimates of the codewords.

    `words` is (frames, n) bits. `failed` (frames,) flags the frames that the decoder gave up on, for which
    `words` holds its best estimate. `counters` maps a name to a figure for each frame, and
    `{"iterations": ...}` becomes the columns `mean_iterations`, `median_iterations`, `p99_iterations` and
    `max_iterations`. `llr` is optional soft output (frames, n), or a function that makes it if it is read.

    >>> Decoded([[0, 1, 1]], failed=[False], counters={"iterations": [3]}).words.tolist()
    [[0, 1, 1]]
    """

    #: Gives the raw decisions on all the variables of `code.graph`, punctured ones too, as bits (frames, variables).
    #: A decoder may set it, so that `eccbench frames` can tabulate trapping sets on a code with punctured bits.
    variables: Callable[[], Bits] | None = None

    def __init__(
        self,
        words: ArrayLike,
        failed: ArrayLike | None = None,
        counters: Mapping[str, ArrayLike] | None = None,
        llr: SoftOutput = None,
    ) -> None:
        bits = as_bits(words, "the decoded words")
        if bits.ndim != 2:
            raise ValueError(f"the decoded words must have the shape (frames, n), not {bits.shape}")
        self._words: Bits | None = bits
        self._packed: Packed | None = None
        self._describe(len(bits), bits.shape[1], failed, counters)
        self._soft_output = llr

    @classmethod
    def from_packed(
        cls,
        packed: Packed,
        n: int,
        failed: ArrayLike | None = None,
        counters: Mapping[str, ArrayLike] | None = None,
        llr: SoftOutput = None,
    ) -> Self:
        """Make an answer from packed words, uint64 (frames, ceil(n / 64)), which are laid out as `Batch.packed` is."""
        if packed.dtype != np.uint64 or packed.shape[1:] != (limb_count(n),):
            raise ValueError(
                f"packed words must be uint64 (frames, {limb_count(n)}), not {packed.dtype} {packed.shape}"
            )
        if n % 64 and len(packed) and int(packed[:, -1].max()) >> n % 64:
            raise ValueError(f"packed words have a bit set past the length {n}")
        decoded = cls.__new__(cls)
        decoded._words, decoded._packed = None, np.ascontiguousarray(packed)
        decoded._describe(len(packed), n, failed, counters)
        decoded._soft_output = llr
        return decoded

    def _describe(
        self, frames: int, n: int, failed: ArrayLike | None, counters: Mapping[str, ArrayLike] | None
    ) -> None:
        self.frames, self.n = frames, n
        self.failed: NDArray[np.bool_] = (
            np.zeros(frames, np.bool_) if failed is None else as_bits(failed, "failed").view(np.bool_)
        )
        self.counters: dict[str, Array] = {name: np.asarray(value) for name, value in (counters or {}).items()}
        for name, values in (("failed", self.failed), *self.counters.items()):
            if not (isinstance(name, str) and name.isidentifier()):
                raise ValueError(f"the counter name {name!r} must be made of letters, digits and _")
            if values.shape != (frames,):
                raise ValueError(f"{name} must have the shape ({frames},), not {values.shape}")
            if values.dtype.kind not in "bui" and not (values.dtype.kind == "f" and np.isfinite(values).all()):
                raise ValueError(f"{name} must hold finite numbers")

    @cached_property
    def llr(self) -> NDArray[np.float32] | None:
        """float32 (frames, n): ln P(0)/P(1) of each bit after decoding, or None if the decoder gives none."""
        made = self._soft_output() if callable(self._soft_output) else self._soft_output
        if made is None:
            return None
        values = np.asarray(made, np.float32)
        if values.shape != (self.frames, self.n) or np.isnan(values).any():
            raise ValueError(f"llr must have the shape {(self.frames, self.n)} and no NaN; its shape is {values.shape}")
        return values

    @property
    def words(self) -> Bits:
        """uint8 (frames, n): the estimated codewords."""
        if self._words is None:
            self._words = unpack(self.packed, self.n)
        return self._words

    @property
    def packed(self) -> Packed:
        """uint64 (frames, ceil(n / 64)): the same words, packed."""
        return pack(self.words) if self._packed is None else self._packed


def check_answer(answer: object, frames: int, code: Code) -> Decoded:
    """`answer`, if it is a fit answer to a batch of this size."""
    if not isinstance(answer, Decoded):
        raise TypeError(f"decode must return eccbench.Decoded, not {type(answer).__name__}")
    if (shape := (answer.frames, answer.n)) != (frames, code.n):
        hint = "; if those are messages, return Decoded(code.encode(messages))" if shape == (frames, code.k) else ""
        raise ValueError(f"decode returned words of the shape {shape}, not {(frames, code.n)}{hint}")
    return answer
