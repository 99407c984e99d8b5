"""How a Reed-Solomon code is written in bits. Its family and its decoders share this."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from eccbench.algebra import Array, GaloisField
from eccbench.algebra.field import MAX_FIELD_BITS
from eccbench.core.code import Code

# A code that is not Reed-Solomon has this many random words in common with one with the probability 2^-64.
_PROBES = 64


@dataclass(frozen=True)
class SymbolLayout:
    """How the symbols of a Reed-Solomon code are written as bits, and which roots its words have.

    Symbol i of a word of n symbols is the coefficient of x^(n - 1 - i). The roots of every word are alpha^(root_step *
    j), for n - k values of j from `first_root` on. In `Code.structure`, each field's name starts with `rs_`.

    >>> SymbolLayout.default(3)
    SymbolLayout(field_polynomial=11, basis=(1, 2, 4), first_root=1, root_step=1)
    """

    field_polynomial: int
    #: The field element that each bit of a symbol stands for, in the order in which the bits are sent.
    basis: tuple[int, ...]
    first_root: int = 1
    root_step: int = 1

    @classmethod
    def default(cls, bits: int) -> Self:
        return cls(GaloisField(bits).polynomial, tuple(1 << bit for bit in range(bits)))

    def structure(self) -> dict[str, Any]:
        return {f"rs_{field.name}": getattr(self, field.name) for field in fields(self)}

    @property
    def bits(self) -> int:
        """The bits of a symbol."""
        return len(self.basis)

    @cached_property
    def field(self) -> GaloisField:
        return GaloisField(self.bits, self.field_polynomial)

    @cached_property
    def elements(self) -> Array:
        """The field element of each symbol, whose first bit is bit 0 of the index."""
        elements = np.zeros(1, np.int64)
        for element in self.basis:
            elements = np.append(elements, elements ^ element)
        return elements

    @cached_property
    def symbols(self) -> Array:
        """The inverse of `elements`."""
        return np.argsort(self.elements)

    def roots(self, count: int) -> list[int]:
        """The first roots, as powers of alpha."""
        return [self.root_step * (self.first_root + index) % self.field.order for index in range(count)]


def symbol_layout(code: Code) -> SymbolLayout | None:
    """The layout of a Reed-Solomon code, checked against its codewords, or None for any other code.

    The default layout of `rs` is recognised from the code itself, since a fact in `structure` would change the digest
    of stored results.

    >>> symbol_layout(eccbench.make_code("rs(15,11)")).bits
    4
    """
    if code.d is None or code.d < 2:
        return None
    bits, rest = divmod(code.n - code.k, code.d - 1)
    if rest or not 2 <= bits <= MAX_FIELD_BITS or code.n % bits:
        return None
    if "rs_basis" in code.structure:
        layout = SymbolLayout(**{field.name: code.structure[f"rs_{field.name}"] for field in fields(SymbolLayout)})
    elif (code.n // bits).bit_length() == bits:
        layout = SymbolLayout.default(bits)
    else:
        return None
    return layout if layout.bits == bits and _has_its_roots(code, layout) else None


def _has_its_roots(code: Code, layout: SymbolLayout) -> bool:
    field, length = layout.field, code.n // layout.bits
    words = code.encode(np.random.default_rng(0).integers(0, 2, (_PROBES, code.k)))
    elements = layout.elements[words.reshape(_PROBES, length, -1)[:, ::-1] @ 2 ** np.arange(layout.bits)]
    degrees, logarithms = np.arange(length), field.log[elements]
    for root in layout.roots(length - code.k // layout.bits):
        terms = np.where(elements, field.exp[logarithms + root * degrees % field.order], 0)
        if np.bitwise_xor.reduce(terms, axis=1).any():
            return False
    return True
