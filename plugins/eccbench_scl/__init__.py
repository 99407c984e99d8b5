"""Successive cancellation that follows the likeliest paths side by side, and lets the CRC choose among them."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.fixed_point import FixedPoint, Step, Width, with_integer_rule
from eccbench.toolkit.polar import PolarTree


class ListParams(eccbench.Params):
    size: Annotated[int, eccbench.Choice(1, 2, 4, 8, 16, 32)] = Field(8, ge=1, le=2**20)
    """The paths in the list."""
    rule: Annotated[Literal["min-sum", "exact"], eccbench.Choice("min-sum", "exact")] = "min-sum"
    """How the LLR of a sum of two bits, and a path's metric, are computed."""
    adaptive: bool = False
    """Whether to try lists of 1, 2, 4 and so on, until a path passes the CRC. Without a CRC it changes nothing."""
    bits: Width = None
    """The width of the channel's LLRs in fixed point. By default the decoder uses floats."""
    step: Step = None
    """The LLR that one unit stands for. By default it suits the noise level."""
    message_bits: Width = None
    """The width of the LLRs inside the tree: by default bits + 2."""
    sum_bits: Width = None
    """The width of a path's metric, which has no sign: by default bits + 2."""

    @model_validator(mode="before")
    @classmethod
    def _imply_min_sum(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_integer_rule(values, "min-sum")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bits and self.message_bits and self.message_bits < self.bits:
            raise ValueError("message_bits must be at least bits, since the tree starts from the channel's LLRs")
        return self


class SuccessiveCancellationList(eccbench.Decoder):
    """Successive cancellation with a list, aided by the CRC, for polar, PAC and Reed-Muller codes."""

    name = "scl"
    Params = ListParams

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: ListParams) -> int:
        return PolarTree(code).list_bytes(params.size)

    def __init__(self, code: eccbench.Code, params: ListParams, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.tree = PolarTree(code, exact=params.rule == "exact", fixed_point=FixedPoint.of(code, params))
        doublings = (params.size - 1).bit_length() if params.adaptive and self.tree.crc_bits else 0
        self.sizes = [*(2**power for power in range(doublings)), params.size]

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        return self.tree.decode(batch, self.sizes)

    def quantised_llr(self, batch: eccbench.Batch) -> Array | None:
        fixed_point = FixedPoint.of(self.code, self.params)
        return fixed_point.integers(batch) if fixed_point else None


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [SuccessiveCancellationList]
