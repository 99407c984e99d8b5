"""Feed-forward convolutional codes of the rate 1/r. A polynomial is an int whose bit i is the coefficient of D^i."""

import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, field_validator

from eccbench.algebra import Array, Packed
from eccbench.algebra.sparse import as_sparse, with_ones_at
from eccbench.codes.construction import with_distance
from eccbench.core.adapted_code import AdaptedCode
from eccbench.core.code import Code, CodeFamily, add_warning, check_length
from eccbench.core.graph import Graph
from eccbench.core.graph_code import PuncturedTooMuch
from eccbench.core.params import Params
from eccbench.core.structured_code import StructuredCode
from eccbench.support.errors import InputError

_MAX_MEMORY = 16
_MAX_GENERATORS = 8


class _Octal(int):
    """Names spell it in octal, however it was given."""

    def __str__(self) -> str:
        return oct(self)


class Convolutional(CodeFamily):
    """A convolutional code of k message bits, as in convolutional(512, 0o133, 0o171)."""

    name = "convolutional"
    positional = ("k", "*generators")

    class Params(Params):
        k: int = Field(ge=1)
        """The number of message bits."""
        generators: tuple[Annotated[int, Field(ge=1), AfterValidator(_Octal)], ...]
        """Two or more, in octal. The highest bit of the longest taps the newest input, and bit 0 the oldest."""
        termination: Literal["zero", "tail-biting", "none"] = "zero"
        """Zeros empty the register; or it starts with the message's last bits; or the word just ends."""
        puncture: tuple[Annotated[int, Field(ge=0, le=1)], ...] | None = None
        """A pattern that repeats over the coded bits, in which 1 means sent, as in [1,1,0,1,1,0]."""

        @field_validator("generators", mode="before")
        @classmethod
        def _read_text(cls, values: Any) -> Any:
            if not (isinstance(values, tuple | list) and all(isinstance(value, str) for value in values)):
                return values
            bare = [text for text in values if text.isdigit()]
            # An 8 or a 9 shows that they are decimal.
            if all(re.fullmatch("[0-7]+", text) for text in bare) and any(len(text) > 1 for text in bare):
                octal = ", ".join(f"0o{text}" if text in bare else text for text in values)
                raise ValueError(f"{', '.join(bare)} could be octal or decimal; for octal, write {octal}")
            try:
                return [int(text, 0) for text in values]
            except ValueError:
                raise ValueError(f"write whole numbers such as 0o133, not {', '.join(values)}") from None

    @classmethod
    def build(cls, params: Any) -> Code:
        k, generators, termination = params.k, tuple(map(int, params.generators)), params.termination
        if not 2 <= len(generators) <= _MAX_GENERATORS:
            raise InputError(f"a convolutional code takes 2 to {_MAX_GENERATORS} generators, not {len(generators)}")
        memory = max(generators).bit_length() - 1
        if not 1 <= memory <= _MAX_MEMORY:
            raise InputError(f"the longest generator must have 2 to {_MAX_MEMORY + 1} bits, not {memory + 1}")
        if termination == "tail-biting" and k < memory:
            raise InputError(f"tail-biting fills the register from the message, so k must be at least {memory}")
        code: Code = ConvolutionalCode(k, generators, termination)
        if params.puncture is not None and set(params.puncture) != {1}:
            code = _punctured(code, params.puncture)
        # Some tables pad octal generators with zeros on the right.
        if padding := min((generator & -generator).bit_length() - 1 for generator in generators):
            meant = [generator >> padding for generator in generators]
            length = len(generators) * (k + (memory - padding) * (termination == "zero"))
            add_warning(
                code,
                "no generator taps the oldest bit of the register, so they look left-justified; "
                f"{', '.join(map(oct, meant))} have the same taps, and give n = {length}"
                + " before puncturing"
                * bool(params.puncture),
            )
        return with_distance(code, None) if code.d is None else code


def _punctured(mother: Code, pattern: tuple[int, ...]) -> Code:
    generators, termination = (mother.structure[f"convolutional_{key}"] for key in ("generators", "termination"))
    mother.name = f"convolutional({mother.k},{','.join(map(oct, generators))}, termination={termination})"
    if 1 not in pattern:
        raise InputError("puncture sends nothing: 1 stands for a bit that is sent")
    distance = _punctured_distance(mother.k, generators, pattern) if termination == "zero" else None
    try:
        return AdaptedCode(mother, np.flatnonzero(np.resize(pattern, mother.n)), d=distance or None)
    except PuncturedTooMuch as error:
        raise InputError(f"puncture={list(pattern)} leaves out too much: {error}") from None


class ConvolutionalCode(StructuredCode):
    """At each step, one bit is sent for each generator, in their order."""

    def __init__(self, k: int, generators: tuple[int, ...], termination: str) -> None:
        memory, streams = max(generators).bit_length() - 1, len(generators)
        self._is_circular = termination == "tail-biting"
        steps = k + memory * (termination == "zero")
        check_length(streams * steps)
        polynomials = [int(f"{generator:0{memory + 1}b}"[::-1], 2) for generator in generators]
        self._streams = streams
        self._taps, self._reading_taps = _taps(polynomials), _taps(_inverse(polynomials, k, self._is_circular))
        distance = None
        if termination == "zero":
            distance = _terminated_distance(k, generators, memory)
        elif termination == "none":
            # The first 1 of any message shows in this many bits, and a 1 at the very end in no others.
            distance = sum(polynomial & 1 for polynomial in polynomials)
        super().__init__(
            streams * steps,
            k,
            message_positions=np.arange(k) * streams + polynomials.index(1) if 1 in polynomials else None,
            d=distance,
            structure={"convolutional_generators": generators, "convolutional_termination": termination},
        )

    def write_words(self, messages: Packed) -> Packed:
        from eccbench.codes.convolutional_kernel import convolve

        return convolve(messages, self.k, 1, self.n, self._streams, self._taps, self._is_circular)

    def read_messages(self, words: Packed) -> Packed:
        """Each message bit is a sum of a few bits nearby, unless the encoder is catastrophic."""
        from eccbench.codes.convolutional_kernel import convolve

        return convolve(words, self.n, self._streams, self.k, 1, self._reading_taps, self._is_circular)

    def _defining_graph(self) -> Graph:
        """Each check ties a bit of the word to the message bits that it taps.

        The message bits are the first variables.
        """
        streams, delays = self._taps.T
        steps = np.arange(self.k)[:, None] + delays
        checks = (steps % self.k if self._is_circular else steps) * self._streams + streams
        inputs, is_inside = np.broadcast_to(np.arange(self.k)[:, None], checks.shape), checks < self.n
        bits = np.arange(self.n)
        ones = np.append(checks[is_inside], bits), np.append(inputs[is_inside], self.k + bits)
        matrix = with_ones_at(*ones, (self.n, self.k + self.n))
        # In a short circle, two taps can meet the same message bit.
        matrix.data %= 2
        return Graph.of_sparse(as_sparse(matrix), self.k + bits, np.arange(self.k))


def _taps(polynomials: list[int]) -> Array:
    """The index of the polynomial and the power, for each term."""
    digits = [reversed(f"{polynomial:b}") for polynomial in polynomials]
    return np.array(
        [(index, power) for index, own in enumerate(digits) for power, digit in enumerate(own) if digit == "1"]
    )


def _inverse(polynomials: list[int], k: int, is_circular: bool) -> list[int]:
    """A factor for each of `polynomials`, such that the products sum to 1, modulo D^k + 1 or D^k if need be."""
    count = len(polynomials)
    if 1 in polynomials:
        return [int(index == polynomials.index(1)) for index in range(count)]
    # Euclid's algorithm, on a polynomial followed by the factors that make it.
    common = [0] * (count + 1)
    for index, polynomial in enumerate([*polynomials, 1 << k | is_circular]):
        other = [polynomial, *(int(index == each) for each in range(count))]
        while other[0] and common[0] != 1:
            while (shift := common[0].bit_length() - other[0].bit_length()) >= 0:
                common = [mine ^ theirs << shift for mine, theirs in zip(common, other, strict=True)]
            common, other = other, common
    if common[0] != 1:
        raise InputError(
            f"the generators share a factor with D^{k} + 1, so with tail-biting two messages would have one codeword; "
            "choose another k, or generators without a common factor"
        )
    return common[1:]


def _terminated_distance(k: int, generators: tuple[int, ...], memory: int) -> int:
    """The least weight of a path that leaves the zero state at once, and is back by the end of the tail."""
    states, registers = 2**memory, np.arange(2 ** (memory + 1))
    weights = (np.bitwise_count(registers[:, None] & generators) & 1).sum(axis=1)
    # The least weight with which each state is reached within the steps so far.
    reached: Array = np.full(states, np.inf)
    reached[states // 2] = weights[states]
    for _ in range(k + memory - 1):
        later = np.minimum(reached, (np.tile(reached, 2) + weights).reshape(states, 2).min(axis=1))
        if np.array_equal(later, reached):
            break
        reached = later
    return int(reached[0])


def _punctured_distance(k: int, generators: tuple[int, ...], pattern: tuple[int, ...]) -> int:
    """As `_terminated_distance`, but a path may leave the zero state at any step, and counts only what is sent."""
    memory = max(generators).bit_length() - 1
    states = 2**memory
    bits = np.bitwise_count(np.arange(2 * states)[:, None] & generators) & 1
    reached: Array = np.full(states, np.inf)
    least, before = np.inf, None
    for step, is_sent in enumerate(np.resize(pattern, (k + memory, len(generators)))):
        weights = bits @ is_sent
        reached = (np.tile(reached, 2) + weights).reshape(states, 2).min(axis=1)
        if step < k:
            reached[states // 2] = min(reached[states // 2], weights[states])
        least, reached[0] = min(least, reached[0]), np.inf
        # Once a period of the pattern changes no path that could still be the lightest, no later period does.
        if step % len(pattern) == 0:
            if before is not None and np.array_equal(np.minimum(reached, least), np.minimum(before, least)):
                break
            before = reached
    return int(least)
