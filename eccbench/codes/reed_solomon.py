"""Reed-Solomon codes, in the fields and the bit orders that standards use."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from eccbench.algebra import Bits, GaloisField, inverse, rank
from eccbench.algebra.field import MAX_FIELD_BITS
from eccbench.codes.construction import FieldSize, SizedFamily, field_for, systematic
from eccbench.core.code import Code, ReadingNotes
from eccbench.core.symbols import SymbolLayout
from eccbench.support.errors import InputError

_MOST_SYMBOLS = 1023


class ReedSolomon(SizedFamily):
    """The binary image of a Reed-Solomon code. n and k count symbols: rs(15,7) has 60 bits."""

    name = "rs"

    class Params(FieldSize):
        symbol_bits: int | None = Field(None, ge=2, le=MAX_FIELD_BITS)
        """The bits of a symbol. By default they are the fewest that allow the length, so rs(26,16) has 5."""
        first_root: int = Field(1, ge=0)
        """The generator's roots are n - k powers of alpha in a row, from this one on."""
        bit_order: Literal["lsb", "msb"] = "lsb"
        """Whether a symbol's least or most significant bit is sent first."""
        root_step: int = Field(1, ge=1)
        """The roots are powers of alpha^root_step. CCSDS has 11."""
        dual_basis: int | None = Field(None, ge=1)
        """Write symbols in the basis that is dual to the powers of alpha^dual_basis. CCSDS has 117."""

    @classmethod
    def build(cls, params: Any) -> Code:
        n, k = params.n, params.k
        if n > _MOST_SYMBOLS:
            raise InputError(f"the length {n} is past the limit of {_MOST_SYMBOLS} symbols for RS codes")
        if k >= n:
            raise InputError(f"there is no RS({n},{k}); k must be below n")
        layout = _layout(field_for(n, params.field_polynomial, params.symbol_bits), params)
        code = Code(
            generator_matrix=_generator(layout, n, k),
            d=n - k + 1,
            automorphisms=[np.roll(np.arange(n * layout.bits), layout.bits)] if n == layout.field.order else [],
            structure=None if layout == SymbolLayout.default(n.bit_length()) else layout.structure(),
        )
        code.origin = ReadingNotes(_summary(layout, params))
        return code


def _layout(field: GaloisField, params: Any) -> SymbolLayout:
    if math.gcd(params.root_step, field.order) != 1:
        raise InputError(f"root_step={params.root_step} shares a factor with {field.order}, so roots would repeat")
    by_weight = _dual_basis(field, params.dual_basis) if params.dual_basis else [1 << bit for bit in range(field.bits)]
    basis = tuple(by_weight if params.bit_order == "lsb" else reversed(by_weight))
    return SymbolLayout(field.polynomial, basis, params.first_root % field.order, params.root_step % field.order)


def _dual_basis(field: GaloisField, power: int) -> list[int]:
    """The dual basis, from the least significant bit up.

    The most significant bit of an element is its trace, as in CCSDS 131.0-B.
    """
    bits = np.arange(field.bits)
    exponents = (bits[:, None] + power % field.order * bits[::-1])[..., None] << bits
    traces = np.bitwise_xor.reduce(field.exp[exponents % field.order], axis=-1).astype(np.uint8)
    if rank(traces) < field.bits:
        raise InputError(f"dual_basis={power}: the first {field.bits} powers of alpha^{power} are no basis")
    return list((inverse(traces) @ 2**bits).tolist())


def _generator(layout: SymbolLayout, n: int, k: int) -> Bits:
    field = layout.field
    # x^(n-k) modulo the generator polynomial, highest degree first, and then each higher power.
    feedback = field.polynomial_with_roots(layout.roots(n - k))[-2::-1]
    rows = [feedback]
    while len(rows) < k:
        carried = field.scale(feedback, field.log[rows[-1][0]]) if rows[-1][0] else 0
        rows.append(np.append(rows[-1][1:], 0) ^ carried)
    elements = np.stack([field.scale(np.array(rows[::-1]), field.log[each]) for each in layout.basis], axis=1)
    bits = (layout.symbols[elements].astype(np.uint16)[..., None] >> np.arange(field.bits, dtype=np.uint16)) & 1
    return systematic(bits.astype(np.uint8).reshape(k * field.bits, -1))


def _summary(layout: SymbolLayout, params: Any) -> str:
    base = "alpha" if layout.root_step == 1 else f"(alpha^{layout.root_step})"
    last_root = layout.first_root + params.n - params.k - 1
    return (
        f"symbols of {layout.bits} bits in GF(2^{layout.bits}) with field_polynomial={layout.field_polynomial:#x}, "
        f"{'in a dual basis, ' if params.dual_basis else ''}"
        f"{'least' if params.bit_order == 'lsb' else 'most'} significant bit first; "
        f"the roots are {base}^{layout.first_root} to {base}^{last_root}"
    )
