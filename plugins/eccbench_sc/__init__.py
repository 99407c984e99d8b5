"""Successive cancellation: each input of the polar transform is decided in turn, given those before it."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.fixed_point import FixedPoint, Step, Width, with_integer_rule
from eccbench.toolkit.polar import PolarTree


class SuccessiveCancellationParams(eccbench.Params):
    rule: Annotated[Literal["min-sum", "exact"], eccbench.Choice("min-sum", "exact")] = "min-sum"
    """How the LLR of a sum of two bits is computed."""
    bits: Width = None
    """The width of the channel's LLRs in fixed point. By default the decoder uses floats."""
    step: Step = None
    """The LLR that one unit stands for. By default it suits the noise level."""
    message_bits: Width = None
    """The width of the LLRs inside the tree: by default bits + 2."""

    @model_validator(mode="before")
    @classmethod
    def _imply_min_sum(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_integer_rule(values, "min-sum")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bits and self.message_bits and self.message_bits < self.bits:
            raise ValueError("message_bits must be at least bits, since the tree starts from the channel's LLRs")
        return self


class SuccessiveCancellation(eccbench.Decoder):
    """Successive cancellation, for polar, PAC and Reed-Muller codes."""

    name = "sc"
    Params = SuccessiveCancellationParams

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: SuccessiveCancellationParams) -> int:
        return PolarTree(code).list_bytes(1)

    def __init__(self, code: eccbench.Code, params: SuccessiveCancellationParams, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.tree = PolarTree(code, exact=params.rule == "exact", fixed_point=FixedPoint.of(code, params))

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        return self.tree.decode(batch)

    def quantised_llr(self, batch: eccbench.Batch) -> Array | None:
        fixed_point = FixedPoint.of(self.code, self.params)
        return fixed_point.integers(batch) if fixed_point else None


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [SuccessiveCancellation]
