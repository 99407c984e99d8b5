"""Decoding a concatenated code one code after the other (Forney, "Concatenated codes", 1966)."""

from typing import Annotated

import numpy as np

import eccbench
from eccbench.algebra import pack, unpack
from eccbench.toolkit.parts import ForParts, deinterleaved, interleaved, part_batch, parts_of


class TwoStageParams(eccbench.Params):
    inner: Annotated[eccbench.DecoderName, ForParts("inner")] = "viterbi"
    """The decoder of the inner code."""
    outer: Annotated[eccbench.DecoderName, ForParts("outer")] = "berlekamp-massey"
    """The decoder of the outer code."""


class TwoStage(eccbench.Decoder):
    """Decode the inner code of a concatenated code, and then each outer word."""

    name = "two-stage"
    Params = TwoStageParams

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: TwoStageParams) -> None:
        if "outer" not in parts_of(code):
            raise eccbench.Unsupported(f"it decodes only concatenated codes, and {code.name} is not one")

    def __init__(self, code: eccbench.Code, params: TwoStageParams, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.inner_code, self.outer_code = parts_of(code)["inner"], parts_of(code)["outer"]
        self.inner = eccbench.make_decoder(params.inner, self.inner_code)
        self.outer = eccbench.make_decoder(params.outer, self.outer_code)
        self.interleaving = (code.structure["concatenation_depth"], code.structure["concatenation_symbol_bits"])

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        inner_code, depth = self.inner_code, self.interleaving[0]
        first = self.inner.decode(batch)
        words = deinterleaved(unpack(inner_code.messages_packed(first.packed), inner_code.k), *self.interleaving)
        llr = None
        if self.outer.input != "hard" and inner_code.systematic and first.llr is not None:
            llr = deinterleaved(first.llr[:, inner_code.information_positions], *self.interleaving)
        second = self.outer.decode(part_batch(pack(words), self.outer_code.n, batch, llr))
        answer = inner_code.encode_packed(pack(interleaved(second.words, *self.interleaving)))
        lost = second.failed.reshape(-1, depth).sum(axis=1)
        return eccbench.Decoded.from_packed(answer, batch.n, lost > 0, {**first.counters, "failed_words": lost})


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [TwoStage]
