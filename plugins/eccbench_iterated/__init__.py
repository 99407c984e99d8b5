"""Iterated hard decoding of a product code (Abramson, "Cascade decoding of cyclic product codes", 1968)."""

from typing import Annotated

import numpy as np
from pydantic import Field

import eccbench
from eccbench.algebra import Array, Bits, pack
from eccbench.toolkit.parts import ForParts, part_batch, parts_of


class IteratedParams(eccbench.Params):
    inner: Annotated[eccbench.DecoderName, ForParts("rows", "columns")] = "berlekamp-massey"
    """The decoder of the rows and of the columns."""
    iterations: Annotated[int, eccbench.Range(1, 20)] = Field(10, ge=1, le=1000)
    """The most iterations, each of which decodes all rows and then all columns."""


class Iterated(eccbench.Decoder):
    """Decode the rows and the columns of a product code in turn, with any hard decoder."""

    name = "iterated"
    Params = IteratedParams
    input = "hard"

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: IteratedParams) -> None:
        if "rows" not in parts_of(code):
            raise eccbench.Unsupported(f"it decodes only product codes, and {code.name} is not one")

    def __init__(self, code: eccbench.Code, params: IteratedParams, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.row_code, self.column_code = parts_of(code)["rows"], parts_of(code)["columns"]
        self.row_decoder = self.column_decoder = eccbench.make_decoder(params.inner, self.row_code)
        if self.column_code.digest != self.row_code.digest:
            self.column_decoder = eccbench.make_decoder(params.inner, self.column_code)

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        arrays = batch.hard.reshape(-1, self.column_code.n, self.row_code.n).copy()
        failed, iterations = ~self._are_codewords(arrays), np.zeros(batch.frames, np.int64)
        busy = np.flatnonzero(failed)
        for _ in range(self.params.iterations):
            if not len(busy):
                break
            before = arrays[busy]
            after = _mended(self.row_decoder, self.row_code, before, batch)
            after = _mended(self.column_decoder, self.column_code, after.swapaxes(1, 2), batch).swapaxes(1, 2)
            arrays[busy], failed[busy] = after, ~self._are_codewords(after)
            iterations[busy] += 1
            busy = busy[failed[busy] & (after != before).any(axis=(1, 2))]
        return eccbench.Decoded(arrays.reshape(-1, batch.n), failed, {"iterations": iterations})

    def model_facts(self) -> eccbench.ModelFacts:
        return self.row_decoder.model_facts() if self.row_decoder is self.column_decoder else eccbench.ModelFacts()

    def _are_codewords(self, arrays: Bits) -> Array:
        return np.asarray(_all_fit(self.row_code, arrays) & _all_fit(self.column_code, arrays.swapaxes(1, 2)))


def _all_fit(code: eccbench.Code, arrays: Bits) -> Array:
    """For each array, whether all its rows are codewords."""
    fits = code.contains_packed(pack(arrays.reshape(-1, code.n)))
    return np.asarray(fits.reshape(arrays.shape[:2]).all(axis=1))


def _mended(decoder: eccbench.Decoder, code: eccbench.Code, arrays: Bits, batch: eccbench.Batch) -> Bits:
    """The arrays with each row decoded. A row that the decoder gives up on stays as it is."""
    rows = np.array(arrays, order="C").reshape(-1, code.n)
    packed = pack(rows)
    wrong = np.flatnonzero(~code.contains_packed(packed))
    decoded = decoder.decode(part_batch(packed[wrong], code.n, batch))
    rows[wrong[~decoded.failed]] = decoded.words[~decoded.failed]
    return rows.reshape(arrays.shape)


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [Iterated]
