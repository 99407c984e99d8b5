"""Any code, shortened or punctured."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from eccbench.algebra import Array, row_reduce
from eccbench.codes.construction import CodeName, with_counted_distance
from eccbench.core.adapted_code import AdaptedCode
from eccbench.core.code import Code, CodeFamily
from eccbench.core.graph_code import PuncturedTooMuch
from eccbench.core.params import Params
from eccbench.support.errors import InputError


class Shortened(CodeFamily):
    """Any code with its first message bits fixed at zero and not sent, as in shortened(bch(255,239), 39)."""

    name = "shortened"
    positional = ("code", "bits")

    class Params(Params):
        code: CodeName
        """The code to shorten."""
        bits: int = Field(ge=0)
        """How many leading message bits are dropped. n and k both fall by this many."""

    @classmethod
    def build(cls, params: Any) -> Code:
        mother, bits = params.code, params.bits
        if bits >= mother.k:
            raise InputError(f"{mother.name} has {mother.k} message bits, so bits is at most {mother.k - 1}")
        zeros = mother.information_positions[:bits] if mother.systematic else _first_independent(mother, bits)
        return with_counted_distance(AdaptedCode(mother, np.delete(np.arange(mother.n), zeros), zeros, d=mother.d))


class Punctured(CodeFamily):
    """Any code without some of its bits, as in punctured(bch(63,45), [61, 62])."""

    name = "punctured"
    positional = ("code", "positions")

    class Params(Params):
        code: CodeName
        """The code to puncture."""
        positions: tuple[Annotated[int, Field(ge=0)], ...]
        """The bits that are not sent, counted from 0."""

    @classmethod
    def build(cls, params: Any) -> Code:
        mother, positions = params.code, params.positions
        if max(positions, default=0) >= mother.n:
            raise InputError(f"the positions of {mother.name} run from 0 to {mother.n - 1}, not to {max(positions)}")
        listed, counts = np.unique(np.array(positions, np.int64), return_counts=True)
        if len(listed) < len(positions):
            raise InputError(f"positions lists {listed[counts > 1][0]} twice; it takes indices, and not a pattern")
        distance = mother.d - len(listed) if mother.d and mother.d > len(listed) else None
        try:
            return with_counted_distance(AdaptedCode(mother, np.delete(np.arange(mother.n), listed), d=distance))
        except PuncturedTooMuch as error:
            raise InputError(f"{mother.name} cannot lose these {len(listed)} positions: {error}") from None


def _first_independent(code: Code, count: int) -> Array:
    """The first positions that can take any values."""
    width = 2 * count + 1
    while True:
        _, pivots = row_reduce(code.generator_matrix[:, :width])
        if len(pivots) >= count:
            return pivots[:count]
        width *= 2
