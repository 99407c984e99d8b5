"""Belief propagation on the code's own parity-check matrix, redundant rows included, or on other checks."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.checks import Checks, suited_scale, tanner_graph
from eccbench.toolkit.fixed_point import FixedPoint, Step, Width, with_integer_rule


class BeliefPropagationParams(eccbench.Params):
    iterations: int = Field(50, ge=1, le=100_000)
    """The most iterations. Decoding stops at a zero syndrome."""
    rule: Literal["sum-product", "min-sum"] = "sum-product"
    """How a check combines its inputs."""
    scale: float | None = Field(None, gt=0, le=1)
    """A factor on each check's messages: by default 0.75 for min-sum and 1 for sum-product, less on light checks."""
    schedule: Literal["flooding", "layered"] = "flooding"
    """Layered lets each check use what the checks above it found in the same iteration."""
    checks: Checks = "given"
    """The code's own matrix, the n - k shifts of its check polynomial, or its lightest dual words."""
    offset: float = Field(0, ge=0)
    """An LLR that min-sum takes off each message's magnitude. It implies min-sum, and makes the default scale 1."""
    bits: Width = None
    """The width of the channel's LLRs in fixed point, which implies min-sum. By default the decoder uses floats."""
    step: Step = None
    """The LLR that one unit stands for. By default it suits the noise level."""
    message_bits: Width = None
    """The width of a check's messages: by default that of the sums."""
    sum_bits: Width = None
    """The width of each bit's sum: by default bits + 2, or message_bits if that is more."""

    @model_validator(mode="before")
    @classmethod
    def _imply_min_sum(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_integer_rule({"rule": "min-sum", **values} if values.get("offset") else values, "min-sum")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.offset and self.rule != "min-sum":
            raise ValueError("offset applies only to rule=min-sum")
        if self.bits and self.sum_bits and self.sum_bits < max(self.bits, self.message_bits or 0):
            raise ValueError("sum_bits must be at least bits and message_bits, since a sum holds both")
        return self


class BeliefPropagation(eccbench.Decoder):
    """Belief propagation: sum-product or min-sum, flooding or layered, in floating or fixed point."""

    name = "bp"
    Params = BeliefPropagationParams

    @classmethod
    def resolve_params(cls, code: eccbench.Code, params: BeliefPropagationParams) -> BeliefPropagationParams:
        usual = 0.75 if params.rule == "min-sum" and not params.offset else 1
        resolved = {"scale": params.scale or round(suited_scale(code, params.checks) * usual, 3)}
        if params.bits:
            resolved["sum_bits"] = sum_bits = params.sum_bits or max(min(params.bits + 2, 16), params.message_bits or 0)
            resolved["message_bits"] = params.message_bits or sum_bits
        return params.model_copy(update=resolved)

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: BeliefPropagationParams) -> None:
        tanner_graph(code, params.checks)

    @classmethod
    def search_space(cls, code: eccbench.Code) -> eccbench.SearchSpace:
        return {
            "rule": eccbench.Choice("sum-product", "min-sum"),
            "scale": eccbench.Range(0.3, 1.0),
            "schedule": eccbench.Choice("flooding", "layered"),
        }

    def __init__(self, code: eccbench.Code, params: BeliefPropagationParams, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.graph = tanner_graph(code, params.checks)

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        params = self.params
        return self.graph.propagate(
            batch,
            params.iterations,
            scale=params.scale,
            min_sum=params.rule == "min-sum",
            layered=params.schedule == "layered",
            offset=params.offset,
            fixed_point=FixedPoint.of(self.code, params),
        )

    def quantised_llr(self, batch: eccbench.Batch) -> Array | None:
        fixed_point = FixedPoint.of(self.code, self.params)
        return fixed_point.integers(batch) if fixed_point else None


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [BeliefPropagation]
