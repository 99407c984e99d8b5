"""Iterative decoding of turbo codes, in which two BCJR decoders hand each other extrinsic LLRs."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.fixed_point import FixedPoint, Step, Width, with_integer_rule

# Two different linear encoders agree on this many random messages with the probability 2^-64 at most.
_PROBES = 64


class TurboParams(eccbench.Params):
    iterations: int = Field(6, ge=1, le=1000)
    """Each iteration runs both decoders. Decoding never stops early."""
    rule: Annotated[Literal["max-log", "exact"], eccbench.Choice("max-log", "exact")] = "max-log"
    """Whether the likeliest path stands for all, or their probabilities are summed."""
    scale: Annotated[float | None, eccbench.Range(0.5, 1.0)] = Field(None, gt=0, le=1)
    """A factor on the extrinsic LLRs: by default 0.75 for max-log, and 1 for exact."""
    bits: Width = None
    """The width of the channel's LLRs in fixed point. By default the decoder uses floats."""
    step: Step = None
    """The LLR that one unit stands for. By default it suits the noise level."""
    message_bits: Width = None
    """The width of the LLRs that the two decoders hand each other: by default bits + 2."""
    sum_bits: Width = None
    """The width of the states' costs, which have no sign: by default bits + 2."""

    @model_validator(mode="before")
    @classmethod
    def _imply_max_log(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_integer_rule(values, "max-log")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bits and self.message_bits and self.message_bits < self.bits:
            raise ValueError("message_bits must be at least bits, since a message includes the channel's LLR")
        return self


class Turbo(eccbench.Decoder):
    """Iterative decoding of LTE's turbo code: scaled max-log-MAP in floating or fixed point, or exact log-MAP."""

    name = "turbo"
    Params = TurboParams

    @classmethod
    def resolve_params(cls, code: eccbench.Code, params: TurboParams) -> TurboParams:
        return params.model_copy(update={"scale": params.scale or (0.75 if params.rule == "max-log" else 1.0)})

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: TurboParams) -> None:
        _interleaver(code)

    def __init__(self, code: eccbench.Code, params: TurboParams, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.interleaver = _interleaver(code)
        _check_encoder(code, self.interleaver)

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        if fixed_point := FixedPoint.of(self.code, self.params):
            return self._decode_integers(batch, fixed_point)
        from eccbench_turbo.kernel import decode, posteriors

        task = (batch.llr, self.interleaver, self.params.iterations, self.params.scale, self.params.rule == "exact")
        return eccbench.Decoded.from_packed(
            self.code.encode_packed(decode(*task)), batch.n, llr=lambda: posteriors(*task)
        )

    def _decode_integers(self, batch: eccbench.Batch, fixed_point: FixedPoint) -> eccbench.Decoded:
        from eccbench_turbo.integer_kernel import decode

        rounded = fixed_point.signed_magnitudes(batch)
        messages = decode(rounded, self.interleaver, self.params.iterations, self.params.scale, fixed_point)
        return eccbench.Decoded.from_packed(self.code.encode_packed(messages), batch.n)

    def quantised_llr(self, batch: eccbench.Batch) -> Array | None:
        fixed_point = FixedPoint.of(self.code, self.params)
        return fixed_point.integers(batch) if fixed_point else None


def _interleaver(code: eccbench.Code) -> Array:
    if tuple(code.structure.get("turbo_generators", ())) != (0o13, 0o15):
        raise eccbench.Unsupported(f"it decodes only turbo codes with LTE's encoders, and {code.name} is not one")
    interleaver = np.array(code.structure.get("turbo_interleaver", ()), np.int64)
    if code.n != 3 * code.k + 12 or not np.array_equal(np.sort(interleaver), np.arange(code.k)):
        raise eccbench.Unsupported(f"{code.name} needs an interleaver of its k bits, and n = 3k + 12")
    return interleaver


def _check_encoder(code: eccbench.Code, interleaver: Array) -> None:
    """Anyone can write a structure, and a wrong one would only show as a poor curve."""
    messages = np.random.default_rng(0).integers(0, 2, (_PROBES, code.k), np.uint8)
    steps, *tails = np.split(code.encode(messages), [3 * code.k, 3 * code.k + 6], axis=1)
    fits = np.array_equal(steps[:, ::3], messages)
    for encoder, (taken, tail) in enumerate(zip((messages, messages[:, interleaver]), tails, strict=True)):
        inputs, parities = np.hstack([taken, tail[:, ::2]]), np.hstack([steps[:, 1 + encoder :: 3], tail[:, 1::2]])
        fits &= np.array_equal(_times(inputs, (0, 1, 3)), _times(parities, (0, 2, 3)))
    if not fits:
        raise eccbench.Unsupported(
            f"the structure of {code.name} does not describe its encoder; each message bit must be followed by its "
            "two parities, and the last by the two tails, as in turbo(k)"
        )


def _times(bits: Array, delays: tuple[int, ...]) -> Array:
    """Each row, as a polynomial in D, times the sum of these powers of D."""
    return np.asarray(np.bitwise_xor.reduce([np.pad(bits, ((0, 0), (delay, 3 - delay))) for delay in delays]))


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [Turbo]
