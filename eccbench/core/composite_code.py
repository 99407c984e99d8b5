"""Codes that are built from other codes."""

import hashlib
from collections.abc import Iterator, Mapping
from functools import cached_property

from eccbench.algebra import Array
from eccbench.core.code import Code
from eccbench.core.structured_code import StructuredCode


class CompositeCode(StructuredCode):
    """A subclass sets `parts` before it calls `__init__`. A part has the name of the parameter that gave it."""

    parts: Mapping[str, Code]

    @cached_property
    def digest(self) -> str:
        of_parts = [(name, part.digest) for name, part in self.parts.items()]
        return hashlib.sha256(repr((super().digest, of_parts)).encode()).hexdigest()


def parts_of(code: Code) -> Mapping[str, Code]:
    """The codes that `code` is built from: "rows" and "columns", "outer" and "inner", or none for most codes.

    >>> import eccbench
    >>> parts_of(eccbench.make_code("product(hamming(7,4))"))["rows"]
    <Code hamming(7,4): n=7, k=4, d=3>
    """
    return code.parts if isinstance(code, CompositeCode) else {}


def with_all_parts(code: Code) -> Iterator[Code]:
    """The code itself, and its parts at any depth."""
    yield code
    for part in parts_of(code).values():
        yield from with_all_parts(part)


def interleaved(words: Array, depth: int, symbol_bits: int) -> Array:
    """(frames * depth, n) to (frames, depth * n), in which the words of a frame take turns symbol by symbol.

    >>> import numpy as np
    >>> interleaved(np.array([[1, 2, 3, 4], [5, 6, 7, 8]]), depth=2, symbol_bits=2).tolist()
    [[1, 2, 5, 6, 3, 4, 7, 8]]
    """
    length = words.shape[1]
    return words.reshape(-1, depth, length // symbol_bits, symbol_bits).swapaxes(1, 2).reshape(-1, depth * length)


def deinterleaved(frames: Array, depth: int, symbol_bits: int) -> Array:
    """Undo `interleaved`: from (frames, depth * n) to (frames * depth, n).

    >>> deinterleaved(np.array([[1, 2, 5, 6, 3, 4, 7, 8]]), depth=2, symbol_bits=2).tolist()
    [[1, 2, 3, 4], [5, 6, 7, 8]]
    """
    length = frames.shape[1] // depth
    return frames.reshape(-1, length // symbol_bits, depth, symbol_bits).swapaxes(1, 2).reshape(-1, length)
