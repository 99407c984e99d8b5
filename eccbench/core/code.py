"""Binary linear block codes, and the families that build them."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eccbench import algebra
from eccbench.algebra import Array, Bits, LinearMap, Packed, pack, unpack
from eccbench.algebra.packed import as_bits, read_only
from eccbench.core.component import Component
from eccbench.core.graph import Graph
from eccbench.support.errors import InputError
from eccbench.support.limits import MAX_CODE_LENGTH, MAX_DENSE_LENGTH


@dataclass(frozen=True)
class ReadingNotes:
    """How a code's name or file was understood. It is for people alone, and no part of the digest."""

    #: What the name leaves unsaid, such as a file's format, or the field of a Reed-Solomon code.
    summary: str = ""
    #: What looks like a mistake, each with the way to settle it.
    warnings: tuple[str, ...] = ()
    #: Whether the file gave G alone, so that H came from elimination.
    has_derived_checks: bool = False


class Code:
    """A binary linear code, made from a generator matrix, a parity-check matrix or both.

    A generator matrix is used as the encoder, without any row that is a sum of earlier ones. A parity-check matrix
    keeps its redundant rows. If it is the only matrix given, the code gets a systematic encoder. A long code is better
    made as a `GraphCode` or a `StructuredCode`.

    - `n` is the length, `k` is the number of message bits, and `name` is what the results call the code.
    - `d` is the minimum distance, or a proved lower bound such as a BCH code's designed distance, or None.
    - `systematic` says whether the message bits stand in the codeword as they are.
    - `automorphisms` are permutations p for which word[p] is a codeword whenever word is. Each is checked, and a few
      that generate the group are enough.
    - `structure` is a dict of facts about the construction, for decoders that use them. Its values are ints, strings
      or tuples of ints.

    >>> code = Code(generator_matrix=[[1, 0, 1], [0, 1, 1]], d=2)
    >>> code.encode([[1, 1]]).tolist()
    [[1, 1, 0]]
    """

    #: Internal: what `show` and a run say about the code.
    origin: ReadingNotes | None = None
    #: Internal: the family and the arguments that made it, which a label hides.
    recipe: tuple[str, Mapping[str, Any]] | None = None

    def __init__(
        self,
        *,
        generator_matrix: ArrayLike | None = None,
        parity_check_matrix: ArrayLike | None = None,
        d: int | None = None,
        automorphisms: Iterable[ArrayLike] = (),
        structure: Mapping[str, Any] | None = None,
        name: str | None = None,
    ) -> None:
        generator, checks, positions = complete(
            _as_matrix(generator_matrix, "the generator matrix"),
            _as_matrix(parity_check_matrix, "the parity-check matrix"),
        )
        self._describe(generator.shape[1], generator.shape[0], d, structure or {}, name)
        #: k positions that fix a codeword; for a systematic code, where the message bits stand, in order.
        self.information_positions: Array = read_only(positions)
        block = generator.take(positions, axis=1)
        self.systematic = bool(np.count_nonzero(block) == self.k and block.diagonal().all())
        self._generator, self._checks = pack(generator), pack(checks)
        self.automorphisms: tuple[Array, ...] = tuple(map(self._checked_automorphism, automorphisms))

    def _describe(self, n: int, k: int, d: int | None, structure: Mapping[str, Any], name: str | None) -> None:
        if not 0 < k < n:
            raise InputError(f"a code needs 0 < k < n, but this one has n = {n} and k = {k}")
        if d is not None and not 1 <= d <= n - k + 1:
            raise InputError(f"no ({n},{k}) code has the minimum distance {d}")
        self.n, self.k, self.d = int(n), int(k), d
        self.name = name or f"code({n},{k})"
        self.structure: Mapping[str, Any] = dict(structure)

    def __repr__(self) -> str:
        return f"<Code {self.name}: n={self.n}, k={self.k}, d={self.d}>"

    def __getstate__(self) -> dict[str, Any]:
        # What is derived is large and quick to make again, so it does not travel to workers.
        return {
            key: value
            for key, value in vars(self).items()
            if key != "recipe" and not isinstance(getattr(type(self), key, None), cached_property)
        }

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    @property
    def t(self) -> int | None:
        """How many errors are always correctable, if `d` is known."""
        return None if self.d is None else (self.d - 1) // 2

    @cached_property
    def generator_matrix(self) -> Bits:
        """uint8 (k, n): the codeword of each single message bit."""
        return read_only(unpack(self._generator, self.n))

    @cached_property
    def parity_check_matrix(self) -> Bits:
        """uint8 (at least n - k, n): the checks as they were given, with any redundant rows."""
        return read_only(unpack(self._checks, self.n))

    @cached_property
    def syndrome_matrix(self) -> Bits:
        """uint8 (n - k, n): the independent rows of the parity-check matrix, which define syndromes."""
        checks = self.parity_check_matrix
        if len(checks) == self.n - self.k:
            return checks
        return read_only(checks[algebra.independent_rows(checks)])

    @cached_property
    def graph(self) -> Graph:
        """The checks for message passing: the ones of the parity-check matrix, or those of a `GraphCode`."""
        return Graph.of_matrix(self.parity_check_matrix, self.information_positions if self.systematic else None)

    def _defining_graph(self) -> Graph:
        """Checks from which punctured bits can be worked out. A long code has sparser ones than `graph`."""
        return self.graph

    def encode(self, messages: ArrayLike) -> Bits:
        """Encode message bits (frames, k) into uint8 codewords (frames, n)."""
        return _apply(self.encode_packed, messages, "messages", self.k, self.n)

    def messages(self, words: ArrayLike) -> Bits:
        """Read the uint8 messages (frames, k) from words (frames, n).

        They are read from the information positions alone, unless a `StructuredCode` has its own way.
        """
        return _apply(self.messages_packed, words, "words", self.n, self.k)

    def syndromes(self, words: ArrayLike) -> Bits:
        """The uint8 syndromes (frames, n - k) of words (frames, n). Those of codewords are zero."""
        return _apply(self.syndromes_packed, words, "words", self.n, self.n - self.k)

    def encode_packed(self, messages: Packed) -> Packed:
        """`encode` on packed bits: from uint64 (frames, ceil(k / 64)) to (frames, ceil(n / 64))."""
        return self._encoder(messages)

    def messages_packed(self, words: Packed) -> Packed:
        """`messages` on packed bits: from uint64 (frames, ceil(n / 64)) to (frames, ceil(k / 64))."""
        return self._message_reader(words)

    def syndromes_packed(self, words: Packed) -> Packed:
        """`syndromes` on packed bits: from uint64 (frames, ceil(n / 64)) to (frames, ceil((n - k) / 64))."""
        return self._syndrome_former(words)

    def contains_packed(self, words: Packed) -> Array:
        """bool (frames,): which packed words are codewords. Unlike syndromes, this needs no dense matrix of a long
        code.
        """
        return np.asarray(~self.syndromes_packed(words).any(axis=1))

    @cached_property
    def _encoder(self) -> LinearMap:
        return LinearMap(self.generator_matrix)

    @cached_property
    def _syndrome_former(self) -> LinearMap:
        return LinearMap(np.ascontiguousarray(self.syndrome_matrix.T))

    @cached_property
    def _message_reader(self) -> LinearMap:
        inverse = np.eye(self.k, dtype=np.uint8)
        if not self.systematic:
            inverse = algebra.inverse(self.generator_matrix.take(self.information_positions, axis=1))
        matrix = np.zeros((self.n, self.k), np.uint8)
        matrix[self.information_positions] = inverse
        return LinearMap(matrix)

    @cached_property
    def encoder_digest(self) -> str:
        """Internal: a digest of the generator matrix. A code's frames depend on this, and not on the code's name."""
        return hashlib.sha256(f"{self.n},{self.k}".encode() + self._generator.tobytes()).hexdigest()

    @cached_property
    def digest(self) -> str:
        """Internal: a digest of all that a decoder can learn about the code."""
        return self._digest_with(self._checks)

    def _digest_with(self, checks: Packed) -> str:
        facts = (self.encoder_digest, self.d, sorted(self.structure.items()), len(self.automorphisms))
        digest = hashlib.sha256(repr(facts).encode())
        for array in (checks, self.information_positions, *self.automorphisms):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def _checked_automorphism(self, values: ArrayLike) -> Array:
        permutation = np.array(values, np.int64)
        if not np.array_equal(np.sort(permutation), np.arange(self.n)):
            raise InputError(f"an automorphism must be a permutation of 0 to {self.n - 1}")
        if algebra.multiply(self.generator_matrix[:, permutation], self.parity_check_matrix.T).any():
            raise InputError(f"the permutation {permutation} does not map the code to itself")
        return read_only(permutation)


class CodeFamily(Component):
    """A way to build codes that a suite can name. A subclass sets `name` and `Params`, and implements `build`.

    >>> class Repetition(CodeFamily):
    ...     name = "repetition"
    ...
    ...     class Params(eccbench.Params):
    ...         n: int = 3
    ...
    ...     @classmethod
    ...     def build(cls, params):
    ...         return Code(generator_matrix=np.ones((1, params.n)), d=params.n)
    >>> eccbench.make_code(Repetition)
    <Code repetition: n=3, k=1, d=3>
    """

    @classmethod
    def build(cls, params: Any) -> Code:
        """The code. Raises `InputError` if there is none with these parameters."""
        raise NotImplementedError(f"{cls.__name__} must implement build")


def add_warning(code: Code, warning: str) -> None:
    notes = code.origin or ReadingNotes()
    code.origin = replace(notes, warnings=(*notes.warnings, warning))


def add_notes_of_part(code: Code, part: Code) -> None:
    """What is said of a code is also said of one that is built from it."""
    if part.origin is None:
        return
    notes = code.origin or ReadingNotes()
    summaries = [notes.summary, part.origin.summary and f"in {part.name}: {part.origin.summary}"]
    warnings = (*notes.warnings, *(f"{part.name}: {warning}" for warning in part.origin.warnings))
    code.origin = replace(notes, summary="; ".join(filter(None, summaries)), warnings=warnings)


def check_length(n: int) -> None:
    if n > MAX_CODE_LENGTH:
        raise InputError(f"the length {n} is past the limit of {MAX_CODE_LENGTH} bits")


def check_dense_length(n: int) -> None:
    check_length(n)
    if n > MAX_DENSE_LENGTH:
        raise InputError(
            f"the length {n} is past the limit of {MAX_DENSE_LENGTH} bits for a code that is held in dense matrices; "
            f"one that is given by sparse parity checks or by its encoder may have {MAX_CODE_LENGTH}"
        )


def _as_matrix(values: ArrayLike | None, what: str) -> Bits | None:
    if values is None:
        return None
    try:
        matrix = as_bits(values, what)
    except ValueError as error:
        raise InputError(str(error)) from None
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{what} needs rows and columns, but its shape is {matrix.shape}")
    check_dense_length(matrix.shape[1])
    return matrix


def complete(generator: Bits | None, checks: Bits | None) -> tuple[Bits, Bits, Array]:
    """Both matrices and the information positions."""
    if generator is None:
        if checks is None:
            raise InputError("a code needs a generator matrix or a parity-check matrix")
        # Parity goes as far right as it can, which leaves the message in front as standards have it.
        generator, positions = algebra.null_space(checks, reversed(range(checks.shape[1])))
        return generator, checks, positions
    # Unit columns come first, so that a systematic matrix is seen to be one wherever its message stands.
    is_unit = generator.sum(axis=0) == 1
    order = np.argsort(np.where(is_unit, generator.argmax(axis=0), len(generator)), kind="stable")
    dual, free = algebra.null_space(generator, order.tolist())
    positions = order[~np.isin(order, free)]
    if len(positions) < len(generator):
        return complete(generator[algebra.independent_rows(generator)], checks)
    if checks is not None and (
        checks.shape[1] != generator.shape[1]
        or algebra.rank(checks) != len(dual)
        or algebra.multiply(generator, checks.T).any()
    ):
        raise InputError("the generator matrix and the parity-check matrix describe different codes")
    return generator, dual if checks is None else checks, positions


def _apply(mapping: Callable[[Packed], Packed], values: ArrayLike, what: str, inputs: int, outputs: int) -> Bits:
    bits = as_bits(values, what)
    if bits.shape[-1] != inputs:
        raise ValueError(f"{what} must have the shape (frames, {inputs}), not {bits.shape}")
    return unpack(mapping(pack(bits.reshape(-1, inputs))), outputs).reshape(*bits.shape[:-1], outputs)
