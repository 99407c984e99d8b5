"""What a library and a program share: their conventions, and the parameters that they are passed."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pydantic

from eccbench.algebra import Array, Bits, pack
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.core.decoder import Decoder
from eccbench.core.params import NAMES_FILES, Params
from eccbench.support.errors import InputError, suggestion
from eccbench.toolkit.propagation import TannerGraph

Returns: TypeAlias = Literal["codewords", "messages", "variables"]


class OpenParams(Params):
    """Any further parameter is passed on to the decoder."""

    model_config = pydantic.ConfigDict(extra="allow")

    @pydantic.model_validator(mode="after")
    def _check_further(self) -> "OpenParams":
        for name, value in (self.model_extra or {}).items():
            if not isinstance(value, int | float | str) or "\0" in str(value):
                raise ValueError(f"{name} must be a number, a text or a truth value, not {value!r}")
        return self


InvertLlr = Annotated[bool, pydantic.Field(description="For a decoder to which a positive LLR means the bit 1.")]
ReverseBits = Annotated[bool, pydantic.Field(description="For a decoder that has the bits of a word in reverse order.")]
Files = Annotated[
    tuple[Path, ...],
    NAMES_FILES,
    pydantic.Field(description="Further files or folders that it reads. Its curves start over when one changes."),
]


class Answer(NamedTuple):
    #: uint8 (frames, width).
    bits: Bits
    failed: Bits | None
    counters: Mapping[str, Array]


class ForeignDecoder(Decoder):
    """Subclasses call `set_returns` while they are built, and implement `call`."""

    def set_returns(self, returns: Returns) -> None:
        code, self.returns = self.code, returns
        if returns == "variables" and self.params.reverse_bits:
            raise InputError("reverse_bits does not apply to a decoder that works on the variables of the code's graph")
        self._graph = TannerGraph(code) if returns == "variables" else None
        #: How many LLRs it takes for a frame, and how many bits it returns.
        self.inputs = code.graph.size if self._graph else code.n
        self.outputs = code.k if returns == "messages" else self.inputs

    def call(self, llr: Array) -> Answer:
        """`llr` is contiguous float32 (frames, inputs), in the decoder's own conventions."""
        raise NotImplementedError

    @classmethod
    def input_files(cls, code: Code, params: Any) -> Iterable[str | Path]:
        return list(params.files)

    def decode(self, batch: Batch) -> Decoded:
        if not batch.frames:
            return Decoded(np.zeros((0, batch.n), np.uint8))
        llr = self._graph.spread(batch.llr) if self._graph else batch.llr
        order = slice(None, None, -1 if self.params.reverse_bits else 1)
        bits, failed, counters = self.call(np.ascontiguousarray((-llr if self.params.invert_llr else llr)[:, order]))
        bits = bits[:, order]
        if self._graph:
            return self._graph.decoded(pack(bits), failed, counters)
        if self.returns == "messages":
            return Decoded.from_packed(self.code.encode_packed(pack(bits)), batch.n, failed, counters)
        return Decoded.from_packed(pack(bits), batch.n, failed, counters)


def further_parameters(params: Any) -> dict[str, str]:
    """The parameters that eccbench does not know, as the text that the decoder is given. A truth value is 1 or 0."""
    return {name: str(int(value) if isinstance(value, bool) else value) for name, value in params.model_extra.items()}


def unused_parameter(name: str, params: Any, used: Collection[str], cause: str) -> InputError:
    """A sweep over a parameter that nothing reads would show equal curves under different names."""
    known = [*used, *type(params).model_fields]
    return InputError(f"the parameter '{name}' would have no effect, since {cause}; {suggestion(name, known)}")


def invalid_value(answer: Answer) -> str | None:
    """Describes the first value that cannot be."""
    for title, values in (("bit", answer.bits), ("flag of failure", answer.failed)):
        if values is not None and (values.max() > 1 if values.dtype == np.uint8 else not np.isin(values, (0, 1)).all()):
            value = values[~np.isin(values, (0, 1))][0]
            hint = "; write the bytes 0 and 1, and not the digits" * (values.dtype == np.uint8 and value in (48, 49))
            return f"the value {value:g} for a {title}, which must be 0 or 1{hint}"
    names = (name for name, values in answer.counters.items() if not np.isfinite(values).all())
    return next((f"a value of the counter {name} that is not finite" for name in names), None)
