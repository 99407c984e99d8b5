"""Parameters of codes, channels and decoders, and the ranges that tuning searches."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import pydantic


class Params(pydantic.BaseModel):
    """The base of the `Params` class of a code family, a channel or a decoder.

    It is a pydantic model that cannot be changed, and that refuses unknown names. `eccbench show` prints the text below
    each field.

    >>> class Settings(Params):
    ...     iterations: int = 20
    >>> Settings(iterations=5).iterations
    5
    """

    # Building the validators is put off so that plugins register quickly.
    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A decoder that an earlier release stored gets the defaults of the parameters that were added since."""
        fields = type(self).model_fields.items()
        missing = {name: field for name, field in fields if name not in state["__dict__"] and not field.is_required()}
        defaults = {name: field.get_default(call_default_factory=True) for name, field in missing.items()}
        super().__setstate__({**state, "__dict__": {**state["__dict__"], **defaults}})


@dataclass(frozen=True)
class Range:
    """The numbers that tuning tries for a parameter, with both ends included.

    The parameter's type says whether they are whole. With `log` they are spread evenly on a logarithmic scale, and with
    `step` they lie on a grid.

    >>> from typing import Annotated
    >>> class Settings(Params):
    ...     depth: Annotated[int, Range(1, 20)] = 5
    >>> Settings.model_fields["depth"].metadata
    [Range(low=1, high=20, log=False, step=None)]
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        if not self.low <= self.high:
            raise ValueError(f"low ({self.low}) is above high ({self.high})")
        if self.log and (self.low <= 0 or self.step is not None):
            raise ValueError("a log range needs a positive low, and takes no step")
        if self.step is not None and not self.step > 0:
            raise ValueError(f"step must be positive, not {self.step}")


@dataclass(frozen=True, init=False)
class Choice:
    """The values that tuning tries for a parameter. They may be numbers, texts, truth values or None.

    >>> from typing import Annotated
    >>> class Settings(Params):
    ...     rule: Annotated[str, Choice("min-sum", "exact")] = "exact"
    >>> Settings.model_fields["rule"].metadata
    [Choice(values=('min-sum', 'exact'))]
    """

    values: tuple[Any, ...]

    def __init__(self, *values: Any) -> None:
        if not values or not all(value is None or isinstance(value, int | float | str) for value in values):
            raise ValueError("a choice needs one or more numbers, texts or truth values")
        object.__setattr__(self, "values", values)


SearchSpace: TypeAlias = dict[str, Range | Choice]

NAMES_A_DECODER = "names a decoder"

#: The type of a parameter that names another decoder, as `inner` does in `chase(inner=osd(order=1))`.
#: That decoder is checked while planning, and is built once however many others use it.
DecoderName: TypeAlias = Annotated[str, NAMES_A_DECODER]


@dataclass(frozen=True, init=False)
class ForParts:
    """Marks a `DecoderName` parameter whose decoder is built for these parts of the code, and not for the whole code.

    >>> from typing import Annotated
    >>> class Settings(Params):
    ...     inner: Annotated[DecoderName, ForParts("rows", "columns")] = "syndrome"
    >>> Settings().inner
    'syndrome'
    """

    names: tuple[str, ...]

    def __init__(self, *names: str) -> None:
        object.__setattr__(self, "names", names)


#: Marks a parameter of a code family that names another code. `build` gets that code in place of the name.
NAMES_A_CODE = "names a code"


@dataclass(frozen=True)
class NamesSubclassOf:
    """Marks a parameter that names a decoder whose class is wanted, and which is not built itself."""

    base: type


#: Marks a parameter that holds a command line, whose relative paths may start at the suite's folder.
NAMES_A_COMMAND = "names a command"
#: Marks a tuple of paths, which may start there too.
NAMES_FILES = "names files"


class DecodingOnly:
    """Marks a parameter that training does not read, so that sweeping or tuning it trains once.

    >>> class Settings(Params):
    ...     iterations: Annotated[int, DecodingOnly] = 10
    >>> sorted(decoding_only_names(Settings))
    ['iterations']
    """


def decoding_only_names(kind: type[Params]) -> frozenset[str]:
    fields = kind.model_fields.items()
    return frozenset(
        name
        for name, field in fields
        if any(note is DecodingOnly or isinstance(note, DecodingOnly) for note in field.metadata)
    )
