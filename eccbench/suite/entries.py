"""The entries of a suite's codes, channels and decoders, with their sweeps spelt out."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from eccbench.catalog.configuration import collection_depth, component_of, field_named
from eccbench.catalog.registry import Kind
from eccbench.suite.problems import Problems
from eccbench.support.errors import InputError
from eccbench.support.limits import MAX_POINTS

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class SuiteEntry:
    place: str
    #: A name, a class, or a Code.
    spec: Any
    arguments: Mapping[str, Any] = field(default_factory=dict)
    label: str | None = None
    tune: Any = False
    #: The arguments that take several values.
    swept: tuple[str, ...] = ()


def read_entries(
    kind: Kind, value: Any, place: str, problems: Problems, make: Callable[[SuiteEntry], _Made]
) -> list[tuple[SuiteEntry, _Made]]:
    """Each entry with what `make` makes of it. Those that are wrong are noted and left out."""
    items = value if isinstance(value, list | tuple) else [value]
    if not items:
        problems.add(place, "the list is empty")
    made = []
    for index, item in enumerate(items):
        where = f"{place}[{index}]"
        with problems.at(where):
            for entry in _sweep(kind, item, where):
                with problems.at(where):
                    made.append((entry, make(entry)))
    return made


def classes_in(value: Any) -> Iterator[type]:
    """Every class that a suite given from Python holds, at any depth."""
    if isinstance(value, type):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from classes_in(item)


def _sweep(kind: Kind, item: Any, place: str) -> Iterator[SuiteEntry]:
    if not isinstance(item, Mapping):
        yield SuiteEntry(place, item)
        return
    own = {str(key).lower(): value for key, value in item.items() if str(key).lower() in ("name", "label", "tune")}
    arguments = {str(key): value for key, value in item.items() if str(key).lower() not in own}
    if "name" not in own:
        raise InputError('a table needs a name, as in { name = "osd", order = 2 }')
    label = own.get("label")
    if label is not None and not (isinstance(label, str) and label.strip()):
        raise InputError(f"label must be text, not {label!r}")
    choices = {key: value if _is_sweep(kind, own["name"], key, value) else [value] for key, value in arguments.items()}
    if empty := [key for key, values in choices.items() if not values]:
        raise InputError(f"{empty[0]}: the list is empty")
    if (combinations := math.prod(map(len, choices.values()))) > MAX_POINTS:
        raise InputError(f"it sweeps {combinations:,} combinations, past the limit of {MAX_POINTS:,} points")
    swept = tuple(key for key, values in choices.items() if len(values) > 1)
    for values in itertools.product(*choices.values()):
        yield SuiteEntry(
            place, own["name"], dict(zip(choices, values, strict=True)), label, own.get("tune", False), swept
        )


def _is_sweep(kind: Kind, spec: Any, key: str, value: Any) -> bool:
    """A list sweeps if it is deeper than the parameter's own type."""
    if not isinstance(value, list | range):
        return False
    fields = component_of(kind, spec).Params.model_fields if isinstance(spec, str | type) else {}
    name = field_named(key, fields)
    wanted = collection_depth(fields[name].annotation) if name else 0
    # A text may spell a whole list, and None stand for one.
    spelt = any(item is None or (isinstance(item, str) and item[:1] == "[") for item in value)
    return _depth(value) > wanted or spelt


def _depth(value: Any) -> int:
    if not isinstance(value, list | tuple | range | set):
        return 0
    return 1 if isinstance(value, range) else 1 + max(map(_depth, value), default=0)
