"""Algebraic decoding of BCH codes (Lin and Costello, Error Control Coding, chapter 6), and of Reed-Solomon codes."""

import numpy as np

import eccbench
from eccbench.algebra import GaloisField, LinearMap
from eccbench.toolkit.parts import symbol_layout
from eccbench_berlekamp_massey.symbols import SymbolDecoder

# Past this field, tables of the power sums of whole words would outgrow the cache.
_MOST_TABLED_BITS = 10


class BerlekampMassey(eccbench.Decoder):
    """Correct up to t errors of a BCH or Hamming code, or t symbols of a Reed-Solomon code, algebraically."""

    name = "berlekamp-massey"
    input = "hard"

    #: None for a binary code.
    symbols: SymbolDecoder | None = None
    #: A binary code over a large field, whose encoder helps to find the power sums.
    long_code: eccbench.Code | None = None

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: eccbench.Params) -> None:
        if "bch_errors" not in code.structure and symbol_layout(code) is None:
            raise eccbench.Unsupported(f"it decodes only bch, ebch, hamming and rs codes, and {code.name} is not one")

    def __init__(self, code: eccbench.Code, params: eccbench.Params, rng: np.random.Generator) -> None:
        if "bch_errors" not in code.structure and (layout := symbol_layout(code)):
            self.symbols = SymbolDecoder(code, layout)
            return
        self.errors, self.length = int(code.structure["bch_errors"]), int(code.structure["bch_length"])
        self.field = field = GaloisField(
            int(code.structure["bch_field_bits"]), code.structure.get("bch_field_polynomial")
        )
        if field.bits > _MOST_TABLED_BITS:
            self.long_code = code
            return
        # The odd power sums are linear in the word: 16 bits for each, and 16 more for the overall parity.
        sums = np.zeros((code.n, self.errors + 1), np.int64)
        powers = np.outer(np.arange(self.length)[::-1], np.arange(1, 2 * self.errors, 2))
        sums[: self.length, :-1] = field.exp[powers % field.order]
        sums[:, -1] = code.n > self.length
        self.power_sums = LinearMap((sums[..., None] >> np.arange(16) & 1).astype(np.uint8).reshape(code.n, -1))
        # A root of y^2 + y = c for each c, or 0 where there is none.
        self.quadratic_roots = np.zeros(field.order + 1, np.int64)
        for value in range(2, field.order + 1):
            self.quadratic_roots[field.multiply(value, value) ^ value] = value

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        if self.symbols:
            return self.symbols.decode(batch)
        if self.long_code:
            return self._decode_long(self.long_code, batch)
        from eccbench_berlekamp_massey.kernel import correct

        words = batch.packed.copy()
        sums = self.power_sums(batch.packed).view(np.uint16)
        tables = (self.field.exp, self.field.log, self.quadratic_roots)
        failed = correct(words, sums, self.errors, self.length, batch.n > self.length, *tables)
        return eccbench.Decoded.from_packed(words, batch.n, failed)

    def _decode_long(self, code: eccbench.Code, batch: eccbench.Batch) -> eccbench.Decoded:
        from eccbench_berlekamp_massey.long_kernel import correct

        words = batch.packed.copy()
        differences = words ^ code.encode_packed(code.messages_packed(words))
        failed = correct(words, differences, self.errors, self.length, batch.n, self.field.exp, self.field.log)
        return eccbench.Decoded.from_packed(words, batch.n, failed)


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [BerlekampMassey]
