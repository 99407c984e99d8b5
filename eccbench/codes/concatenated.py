"""An outer code whose words are the messages of an inner code."""

from typing import Any

from pydantic import Field

from eccbench.algebra import Bits, Packed, pack, unpack
from eccbench.codes.construction import CodeName
from eccbench.core.adapted_code import AdaptedCode
from eccbench.core.code import Code, CodeFamily
from eccbench.core.composite_code import CompositeCode, deinterleaved, interleaved
from eccbench.core.params import Params
from eccbench.core.symbols import symbol_layout
from eccbench.support.errors import InputError


class Concatenated(CodeFamily):
    """One code around another, as in concatenated(rs(255,223), convolutional(2040, 0o171, 0o133))."""

    name = "concatenated"
    positional = ("outer", "inner")

    class Params(Params):
        outer: CodeName
        """The code that encodes the message."""
        inner: CodeName
        """The code that is sent. Its k must be depth times the outer code's bits."""
        depth: int = Field(1, ge=1)
        """How many outer words, interleaved by symbol, make one inner message."""

    @classmethod
    def build(cls, params: Any) -> Code:
        outer, inner, depth = params.outer, params.inner, params.depth
        if inner.k != depth * outer.n:
            raise InputError(
                f"with depth={depth}, the words of {outer.name} make {depth * outer.n} bits, but {inner.name} takes "
                f"{inner.k}; give the inner code k = {depth * outer.n}"
            )
        return ConcatenatedCode(outer, inner, depth)


class ConcatenatedCode(CompositeCode):
    """The outer words take turns symbol by symbol, in the message as in the inner code's message."""

    def __init__(self, outer: Code, inner: Code, depth: int) -> None:
        self.parts = {"outer": outer, "inner": inner}
        self._depth, self._symbol_bits = depth, _symbol_bits(outer)
        positions = None
        if outer.systematic and inner.systematic:
            places = self._apart(inner.information_positions[None])
            positions = self._together(places[:, outer.information_positions])[0]
        super().__init__(
            inner.n,
            depth * outer.k,
            message_positions=positions,
            d=inner.d,
            structure={"concatenation_depth": depth, "concatenation_symbol_bits": self._symbol_bits},
        )

    def write_words(self, messages: Packed) -> Packed:
        outer_words = self.parts["outer"].encode(self._apart(unpack(messages, self.k)))
        return self.parts["inner"].encode_packed(pack(self._together(outer_words)))

    def read_messages(self, words: Packed) -> Packed:
        inner = self.parts["inner"]
        outer_words = self._apart(unpack(inner.messages_packed(words), inner.k))
        return pack(self._together(self.parts["outer"].messages(outer_words)))

    def _apart(self, bits: Bits) -> Bits:
        return deinterleaved(bits, self._depth, self._symbol_bits)

    def _together(self, bits: Bits) -> Bits:
        return interleaved(bits, self._depth, self._symbol_bits)


def _symbol_bits(code: Code) -> int:
    """The bits in a symbol of a Reed-Solomon code, even if whole symbols are shortened or punctured.

    Any other code has 1.
    """
    mother = code
    while isinstance(mother, AdaptedCode):
        mother = mother.mother
    layout = symbol_layout(mother)
    return layout.bits if layout and code.n % layout.bits == code.k % layout.bits == 0 else 1
