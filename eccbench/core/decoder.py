"""The base of every decoder."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from eccbench.algebra import Array
from eccbench.core.batch import Batch, raw_view
from eccbench.core.channel import Channel
from eccbench.core.code import Code
from eccbench.core.component import Component
from eccbench.core.decoded import Decoded
from eccbench.core.params import Choice, Range, SearchSpace

Input: TypeAlias = Literal["soft", "hard", "received"]


@dataclass(frozen=True, kw_only=True)
class ModelFacts:
    """The columns of `decoders.csv` that describe a trained model. None leaves the cell empty.

    A decoder returns them from `model_facts`.

    >>> eccbench.make_decoder("syndrome", eccbench.make_code("bch(15,7)")).model_facts().correctable_accuracy
    1.0
    """

    #: The share of the training set that the model gets right.
    train_accuracy: float | None = None
    #: The share of the patterns of 1 to t errors that it corrects.
    correctable_accuracy: float | None = None
    #: The size of the pickled model.
    model_bytes: int | None = None
    #: The model's own speed, where a table decodes in its place.
    model_frames_per_second: float | None = None
    #: How many numbers the model has learned.
    parameters: int | None = None
    #: Its multiplications, each with an addition, for one frame at most.
    multiply_adds: int | None = None

    WHOLE: ClassVar[tuple[str, ...]] = ("model_bytes", "parameters", "multiply_adds")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            limit = 1 if name.endswith("accuracy") else 1e300
            if value is not None and not (0 <= value <= limit and (name not in self.WHOLE or value == int(value))):
                raise ValueError(f"{name} cannot be {value!r}; accuracies run from 0 to 1, and counts are whole")


class Decoder(Component):
    """The base of every decoder. A subclass sets `name`, and `Params` if it has any, and implements `decode`.

    >>> class Signs(Decoder):
    ...     name = "signs"
    ...
    ...     def decode(self, batch):
    ...         return eccbench.Decoded(batch.llr < 0)
    >>> decoder = eccbench.make_decoder(Signs, eccbench.make_code("hamming(7,4)"))
    >>> decoder.decode(eccbench.Batch.from_llr([[2, 3, -1, 2, 4, 1, 3]])).words.tolist()
    [[0, 0, 1, 0, 0, 0, 0]]
    """

    #: "hard" promises to read only `batch.hard` or `batch.packed`. "received" promises to read only `batch.received`
    #: and `batch.known`, and is enforced: the LLRs are out of reach, and the hard decisions are the outputs' signs.
    input: ClassVar[Input] = "soft"

    #: Set it if each call to `decode` has a high fixed cost. Batches then last seconds, and not milliseconds.
    wants_large_batches: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        decode = vars(cls).get("decode")
        if isinstance(decode, FunctionType):
            cls.decode = _checking_length(decode)  # type: ignore[method-assign]

    def __init__(self, code: Code, params: Any, rng: np.random.Generator) -> None:
        """Train or prepare, once for each code. May raise `Unsupported`."""
        self.code = code
        self.params = params

    def decode(self, batch: Batch) -> Decoded:
        """Estimate the codeword of every frame. The answer for a frame must not depend on the others."""
        raise NotImplementedError(f"{type(self).__name__} must implement decode")

    @classmethod
    def assess(cls, code: Code, channel: Channel, params: Any) -> int | None:
        """Raise `Unsupported` to skip a code or a channel, or return the bytes that building needs.

        It is called while a run is planned, so it must be quick.
        """
        return None

    @classmethod
    def resolve_params(cls, code: Code, params: Any) -> Any:
        """Return the parameters with any defaults filled in that depend on the code.

        `assess`, `__init__` and the results get what it returns.
        """
        return params

    @classmethod
    def input_files(cls, code: Code, params: Any) -> Iterable[str | Path]:
        """Name the files and folders that the decoder reads without Python seeing it, such as those that C code opens.

        The decoder's curves start over when the content of one of them changes.
        """
        return ()

    @classmethod
    def search_space(cls, code: Code) -> SearchSpace:
        """What `tune = true` searches: by default, each `Range` and `Choice` on a field of `Params`."""
        return {
            name: note
            for name, field in cls.Params.model_fields.items()
            for note in field.metadata
            if isinstance(note, Range | Choice)
        }

    def model_facts(self) -> ModelFacts:
        """Report how well training went and what the model costs, for `decoders.csv`."""
        return ModelFacts()

    def quantised_llr(self, batch: Batch) -> Array | None:
        """For a fixed-point decoder, the integers (frames, n) that it starts from. `eccbench vectors` writes them."""
        return None

    def _finish_building(self, code: Code) -> None:
        """Runs after `__init__`, for the bases that derive something from a subclass."""
        vars(self)["_code_length"] = code.n


def finish_building(decoder: Decoder, code: Code) -> None:
    """Call this after `__init__`. It is no public method, so that no subclass overrides it by chance."""
    decoder._finish_building(code)


def as_given_to(decoder: Decoder, batch: Batch) -> Batch:
    return raw_view(batch) if decoder.input == "received" else batch


def _checking_length(decode: Callable[[Any, Batch], Decoded]) -> Callable[..., Decoded]:
    """Kernels do not check their indices, so a batch for another code must never reach one."""

    @functools.wraps(decode)
    def checked(self: Any, batch: Batch) -> Decoded:
        if not isinstance(batch, Batch):
            raise TypeError("decode takes an eccbench.Batch, such as Batch.from_llr(llr)")
        length = getattr(self, "_code_length", batch.n)
        if batch.n != length:
            raise ValueError(f"the frames have {batch.n} bits, but the decoder's code has {length}")
        return decode(self, as_given_to(self, batch))

    return checked
