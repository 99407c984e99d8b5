"""What fixed-point decoders share: their widths, and the rounding of the channel's LLRs."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import Field

from eccbench.algebra import Array
from eccbench.algebra.packed import read_only
from eccbench.core.batch import Batch, reception_of
from eccbench.core.code import Code

__all__ = ["FixedPoint", "Step", "Width", "with_integer_rule"]

_WIDEST = 16
# Where the channel states no noise variance, the default step is that of awgn at this Eb/N0, which is 3 dB.
_USUAL_EBN0 = 2.0

#: The type of a parameter that gives a number of bits.
Width: TypeAlias = Annotated[int | None, Field(ge=2, le=_WIDEST)]
#: The type of a parameter that gives the LLR for which one unit stands.
Step: TypeAlias = Annotated[float | None, Field(ge=1e-6, le=1e6)]


def with_integer_rule(values: dict[str, Any], rule: str) -> dict[str, Any]:
    """Check the arguments of a decoder that has a fixed-point form, and let `bits` imply its one integer `rule`.

    Call it from a `model_validator(mode="before")`. It raises ValueError for arguments that would have no effect.

    >>> with_integer_rule({"bits": 6}, "min-sum")
    {'bits': 6, 'rule': 'min-sum'}
    """
    if values.get("bits") is None:
        if idle := [name for name in ("step", "message_bits", "sum_bits") if values.get(name) is not None]:
            raise ValueError(f"{idle[0]} applies only in fixed point, so give bits= too")
        return values
    if values.get("rule", rule) != rule:
        raise ValueError(f"in fixed point the rule is {rule}; for rule={values['rule']} on rounded LLRs, use quantised")
    return {**values, "rule": rule}


@dataclass(frozen=True, kw_only=True)
class FixedPoint:
    """The widths of a fixed-point decoder, and the way from a batch to the integers that it starts from.

    >>> batch = Batch.from_llr([[1.2, -0.1, -40.0]])
    >>> fixed = FixedPoint(bits=4, message_bits=4, sum_bits=6, step=0.5, rate=1 / 3)
    >>> fixed.integers(batch).tolist(), fixed.signed_magnitudes(batch).tolist()
    ([[2, 0, -7]], [[2, -1, -8]])
    """

    #: The width of a channel LLR, its sign included.
    bits: int
    message_bits: int
    sum_bits: int
    #: The LLR that one unit stands for, or None for a step that suits the level.
    step: float | None
    #: The code's rate, from which the default step follows where the noise variance is unknown.
    rate: float

    def __post_init__(self) -> None:
        if not all(2 <= width <= _WIDEST for width in (self.bits, self.message_bits, self.sum_bits)):
            raise ValueError(f"each width must lie between 2 and {_WIDEST} bits")

    @classmethod
    def of(cls, code: Code, params: Any) -> Self | None:
        """Make it from parameters that have the names of its fields, or return None if their `bits` is None.

        A width that the parameters leave open is two bits more than `bits`, and at most 16.
        """
        if params.bits is None:
            return None
        usual = min(params.bits + 2, _WIDEST)
        message_bits, sum_bits = (getattr(params, name, None) or usual for name in ("message_bits", "sum_bits"))
        return cls(bits=params.bits, message_bits=message_bits, sum_bits=sum_bits, step=params.step, rate=code.rate)

    @property
    def dtype(self) -> type[np.signedinteger[Any]]:
        """int8 if that holds all three widths, and else int16."""
        return np.int8 if max(self.bits, self.message_bits, self.sum_bits) <= 8 else np.int16

    @property
    def largest_message(self) -> int:
        """The largest magnitude that fits in `message_bits`, beside a sign."""
        return (1 << self.message_bits - 1) - 1

    def step_for(self, batch: Batch) -> float:
        """The LLR that one unit stands for in this batch.

        By default the largest integer stands for a sample of 1 + (bits - 2) sigma / 2, where the signal is ±1.
        """
        if self.step is not None:
            return self.step
        variance = batch.noise_variance or 1 / (2 * self.rate * _USUAL_EBN0)
        largest_sample = 1 + (self.bits - 2) * math.sqrt(variance) / 2
        return 2 * largest_sample / variance / ((1 << self.bits - 1) - 1)

    def signed_magnitudes(self, batch: Batch) -> Array:
        """Return the rounded LLRs as `dtype` (frames, n), in a form that lets zero keep its sign.

        A magnitude m is stored as m for a positive LLR, and as -m - 1 for a negative one. On awgn, these integers are
        drawn directly, without making the floats.
        """
        rounded = reception_of(batch).rounded(self.step_for(batch), (1 << self.bits - 1) - 1)
        return rounded if rounded.dtype == self.dtype else read_only(rounded.astype(self.dtype))

    def integers(self, batch: Batch) -> Array:
        """int32 (frames, n): the rounded LLRs as plain numbers, for `Decoder.quantised_llr`."""
        rounded = self.signed_magnitudes(batch)
        return np.asarray(rounded + (rounded < 0), np.int32)
