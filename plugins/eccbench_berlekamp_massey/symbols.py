"""Reed-Solomon codes: the errors' places by Berlekamp and Massey's register, and their values by Forney's formula."""

from typing import Any

import numpy as np

import eccbench
from eccbench.algebra import Array, LinearMap
from eccbench.toolkit.parts import SymbolLayout


class SymbolDecoder:
    """Decodes Reed-Solomon codes.

    Its logarithms are to the base alpha^root_step, of which the roots are consecutive powers.
    """

    #: The defaults suit the decoders that release 2 stored.
    first_root = 1
    symbols: Array = np.arange(2**10, dtype=np.uint32)

    def __init__(self, code: eccbench.Code, layout: SymbolLayout) -> None:
        self.code, self.bits, order = code, layout.bits, layout.field.order
        self.length, self.checks = code.n // self.bits, (code.n - code.k) // self.bits
        self.first_root, self.symbols = layout.first_root, layout.symbols.astype(np.uint32)
        self.element: Any = np.uint8 if self.bits <= 8 else np.uint16
        exp = layout.field.exp[np.arange(order) * layout.root_step % order].astype(self.element)
        # Zero gets a logarithm so large that any sum with it finds a zero in `exp`. Products then need no branch.
        self.log = np.append(2 * order, np.argsort(exp)).astype(np.uint32)
        self.exp = np.concatenate([exp, exp, np.zeros(2 * order + 1)]).astype(np.uint32)
        degrees, powers = np.arange(self.length)[::-1], np.arange(self.bits)
        # The power sums are linear in a word, and zero for codewords.
        exponents = (
            np.outer(degrees, self.first_root + np.arange(self.checks))[:, None] + self.log[list(layout.basis), None]
        )
        self.power_sums = LinearMap(_bits_of(exp[exponents % order]).reshape(code.n, -1))
        # So are the locator's values at all places in its coefficients. Each bit of the values has limbs of its own.
        coefficients = np.arange(self.checks // 2 + 1)
        exponents = self.log[2**powers, None] - np.outer(coefficients, degrees)[:, None]
        values: Array = exp[exponents % order]
        matrix = np.zeros(
            (len(coefficients), 8 * values.itemsize, self.bits, self.length + -self.length % 64), np.uint8
        )
        matrix[:, : self.bits, :, : self.length] = values[:, :, None] >> powers.astype(np.uint8)[:, None] & 1
        self.evaluate = LinearMap(matrix.reshape(-1, matrix[0, 0].size))

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        from eccbench_berlekamp_massey.symbol_kernel import correct, find_locators

        words, failed = batch.packed.copy(), np.zeros(batch.frames, np.bool_)
        all_sums = self.power_sums(batch.packed)
        frames, sums, locators, sizes = find_locators(all_sums.view(self.element), self.checks, self.exp, self.log)
        values = self.evaluate(locators.view(np.uint64))
        code = (self.length, self.bits, self.first_root, self.symbols)
        correct(words, failed, frames, sums, locators, sizes, values, *code, self.exp, self.log)
        return eccbench.Decoded.from_packed(words, batch.n, failed)


def _bits_of(elements: Array) -> Array:
    return np.unpackbits(elements.view(np.uint8), axis=-1, bitorder="little")
