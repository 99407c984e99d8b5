"""From a name as typed to a class with checked parameters."""

import json
import numbers
import os
import re
import shlex
import typing
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from types import UnionType
from typing import Any, cast

import pydantic
import pydantic_core
from pydantic.fields import FieldInfo

from eccbench.catalog import class_files, naming, registry
from eccbench.core.params import (
    NAMES_A_CODE,
    NAMES_A_COMMAND,
    NAMES_A_DECODER,
    NAMES_FILES,
    NamesSubclassOf,
    decoding_only_names,
)
from eccbench.support.errors import InputError, suggestion
from eccbench.support.limits import MAX_NESTING

#: What a suite may say of any decoder beside its parameters.
TRAINING_OPTIONS = ("train_on", "training_seed")


@dataclass(frozen=True)
class Configuration:
    """All that it takes to make a code, a channel or a decoder."""

    #: The name as results spell it, with only the arguments that the user gave.
    name: str
    component: Any
    params: Any
    #: The decoders that parameters of type `DecoderName` name.
    inner: tuple["Configuration", ...] = ()
    #: The decoders that other parameters name for their class alone.
    unbuilt: tuple["Configuration", ...] = ()
    #: For a decoder, the channel and the seed that it trains with, in place of those of its curve.
    train_on: "Configuration | None" = None
    training_seed: int | None = None

    @property
    def named(self) -> tuple["Configuration", ...]:
        return self.inner + self.unbuilt

    def nested(self) -> Iterator["Configuration"]:
        """Itself, and every decoder that it names at any depth."""
        yield self
        for other in self.named:
            yield from other.nested()

    def teachers(self) -> list["Configuration"]:
        """The channels that `train_on` names, at any depth."""
        return [each.train_on for each in self.nested() if each.train_on]

    def training_options(self) -> dict[str, Any]:
        options = {"train_on": self.train_on, "training_seed": self.training_seed}
        return {key: value for key, value in options.items() if value is not None}

    def name_without(self, *options: str) -> str:
        """The decoder's name without some of its `training_options`, which always come last in the name."""
        if not (own := _spelt_options(self.training_options())):
            return self.name
        call = self.name.removesuffix(f"{', '.join(own.values())})").removesuffix(", ")
        rest = ", ".join(text for key, text in own.items() if key not in options)
        return f"{call}{', ' * bool(rest and call[-1] != '(')}{rest})".removesuffix("()")

    def names_in_reach(self) -> AbstractContextManager[None]:
        """Let its parameters find the classes that they name, also those that no plugin registers."""
        named = [other for each in self.named for other in each.nested()]
        return registry.including(other.component for other in (*named, *self.teachers()))

    def given(self) -> dict[str, Any]:
        """The parameters that the user gave."""
        return {key: value for key, value in self.params if key in self.params.model_fields_set}


def configure(
    kind: registry.Kind, spec: str | type, extra: Mapping[str, Any] | None = None, depth: int = 0
) -> Configuration:
    """Check a name or a class, with `extra` as more arguments. Raises InputError with every problem."""
    if depth > MAX_NESTING:
        raise InputError(f"decoders are nested deeper than the limit of {MAX_NESTING}")
    component = component_of(kind, spec)
    call = naming.parse(spec if isinstance(spec, str) else component.name)
    name = naming.normal_name(component.name)
    call, extra, options = (
        _without_training_options(call, extra or {}, component) if kind == "decoder" else (call, extra, {})
    )
    fields = fields_of(component, [*(key for key, _ in call.keywords), *(extra or {})])
    given, problems = _match_arguments(name, _gathered(call, component.positional), extra or {}, fields)
    values = {key: _read(value, fields[key]) for key, value in given.items()}
    inner: dict[str, Configuration] = {}
    for key, field in fields.items():
        base = next((note.base for note in field.metadata if isinstance(note, NamesSubclassOf)), None)
        if (base or NAMES_A_DECODER in field.metadata) and (key in values or not field.is_required()):
            try:
                inner[key] = configure("decoder", values.get(key, field.default), depth=depth + 1)
                if base and not issubclass(inner[key].component, base):
                    choices = [
                        entry.name for entry in registry.installed().entries if issubclass(entry.component, base)
                    ]
                    raise InputError(f"{inner[key].name} is no {base.__name__}; choose from {', '.join(choices)}")
            except InputError as error:
                problems += [f"{name}: {key}: {problem}" for problem in error.problems]
            if key in values:
                values[key] = inner[key].name if key in inner else ""
    try:
        params = component.Params(**values)
    except pydantic.ValidationError as error:
        problems += [f"{name}: {describe_invalid(detail)}" for detail in error.errors()]
    problems += [
        f"{name}: {key}: a number is needed, not {naming.spell_value(value)}"
        for key, value in values.items()
        if isinstance(value, bool) and _options(fields[key].annotation) & {int, float, bool} in _NUMBERS
    ]
    if problems:
        raise InputError(*problems)
    # A list in the name of anything else stays quoted, as release 2 spelt it.
    is_bundled_code = component.__module__.startswith("eccbench.codes.")
    spelled = {
        key: inner[key].name if key in inner else _spell(value, getattr(params, key), is_bundled_code)
        for key, value in given.items()
    }
    spelled |= {key: str(value) for key, value in given.items() if NAMES_A_CODE in fields[key].metadata and value}
    positional: list[str] = []
    for mark in component.positional:
        if (key := mark.removeprefix("*")) not in spelled:
            break
        text = spelled.pop(key)
        positional += [text] if key == mark else map(naming.spell_value, getattr(params, key))
    built = tuple(inner.pop(key) for key in list(inner) if NAMES_A_DECODER in fields[key].metadata)
    spelled |= {key: text.partition("=")[2] for key, text in _spelt_options(options).items()}
    return Configuration(
        naming.spell(name, positional, spelled), component, params, built, tuple(inner.values()), **options
    )


def _without_training_options(
    call: naming.Call, extra: Mapping[str, Any], component: Any
) -> tuple[naming.Call, dict[str, Any], dict[str, Any]]:
    """The call and the arguments that remain, and the options. A decoder's own parameter of such a name wins."""
    names = [name for name in TRAINING_OPTIONS if not field_named(name, component.Params.model_fields)]
    found: dict[str, Any] = {}
    for key, value in (*call.keywords, *extra.items()):
        if (name := field_named(key, names)) and found.setdefault(name, value) is not value:
            raise InputError(f"{component.name}: {name} is given twice")
    options = {}
    try:
        if "train_on" in found:
            options["train_on"] = _teacher(found["train_on"])
        if "training_seed" in found:
            options["training_seed"] = _training_seed(found["training_seed"])
    except InputError as error:
        raise InputError(*(f"{component.name}: {problem}" for problem in error.problems)) from None
    keywords = tuple((key, value) for key, value in call.keywords if not field_named(key, names))
    return replace(call, keywords=keywords), {key: extra[key] for key in extra if not field_named(key, names)}, options


def _teacher(value: Any) -> Any:
    if isinstance(value, Configuration):
        return value
    arguments = dict(value) if isinstance(value, Mapping) else {"name": value}
    try:
        return configure("channel", arguments.pop("name", None), arguments)
    except InputError as error:
        raise InputError(*(f"train_on: {problem}" for problem in error.problems)) from None


def _training_seed(value: Any) -> Any:
    seed = naming.literal(value) if isinstance(value, str) else value
    if isinstance(seed, bool) or not (isinstance(seed, numbers.Real) and 0 <= float(seed) < 2**64 and seed % 1 == 0):
        raise InputError(f"training_seed must be a whole number from 0 up, not {value!r}")
    return int(cast(int, seed))


def _spelt_options(options: Mapping[str, Any]) -> dict[str, str]:
    return {key: f"{key}={getattr(value, 'name', value)}" for key, value in options.items()}


def reconfigure(configuration: Configuration, changes: Mapping[str, Any]) -> Configuration:
    """The same decoder with some parameters changed."""
    return _with_arguments(configuration, {**configuration.given(), **changes})


def _with_arguments(configuration: Configuration, arguments: Mapping[str, Any]) -> Configuration:
    with configuration.names_in_reach():
        made = configure("decoder", configuration.component, {**arguments, **configuration.training_options()})
    # An inner decoder that stays the same keeps the paths that were found for it.
    earlier = {each.name: each for each in configuration.inner}
    return replace(made, inner=tuple(earlier.get(each.name, each) for each in made.inner))


def for_training(configuration: Configuration) -> Configuration | None:
    """The same decoder with its `DecodingOnly` parameters at their defaults. None if it has those values itself."""
    fields, given = configuration.component.Params.model_fields, configuration.given()
    names = [name for name in decoding_only_names(configuration.component.Params) if not fields[name].is_required()]
    if all(
        getattr(configuration.params, name) == fields[name].get_default(call_default_factory=True) for name in names
    ):
        return None
    return _with_arguments(configuration, {key: value for key, value in given.items() if key not in names})


def fields_of(component: Any, keys: Iterable[str]) -> dict[str, FieldInfo]:
    """The parameters of a component.

    A component that passes further parameters on, as `library` does, also has each of `keys`.
    """
    fields: dict[str, FieldInfo] = component.Params.model_fields
    if component.Params.model_config.get("extra") != "allow":
        return fields
    return fields | {key: _FREE_FIELD for key in keys if key.isidentifier() and not field_named(key, fields)}


def component_of(kind: registry.Kind, spec: str | type) -> Any:
    if isinstance(spec, str):
        call = naming.parse(spec)
        if not call.names_a_place:
            return registry.installed().find(kind, call.name)
        spec = class_files.find_class(call.name)
    if not isinstance(spec, type):
        raise InputError(f"a {kind}'s name is needed here, not {spec!r}")
    registry.check_component(kind, spec)
    return spec


def typed_name(configuration: Configuration) -> str:
    """A name that makes the same thing again from the working folder, with classes and files named by their place."""
    fields, component = configuration.component.Params.model_fields, configuration.component
    named = {each.name: each for each in configuration.named}

    def spelt(key: str, value: Any) -> str:
        if key in fields and isinstance(value, str) and value in named:
            return typed_name(named[value])
        if key in fields and NAMES_A_CODE in fields[key].metadata and value:
            return str(value)
        return json.dumps(list(value)) if isinstance(value, tuple | list) else naming.spell_value(value)

    keywords = {key: spelt(key, value) for key, value in configuration.given().items()}
    for key, value in configuration.training_options().items():
        keywords[key] = typed_name(value) if isinstance(value, Configuration) else str(value)
    return naming.spell(class_files.reference_of(component) or naming.normal_name(component.name), [], keywords)


def takes_fractions(field: FieldInfo, ends: Iterable[float | None]) -> bool:
    """Whether tuning may try fractions.

    For a parameter without a type, that depends on how the `ends` of its range are written.
    """
    if field is _FREE_FIELD:
        return any(isinstance(end, float) for end in ends)
    options = _options(field.annotation)
    return float in options or int not in options


def collection_depth(annotation: Any) -> int:
    """How many lists deep a value of this type must be, leaving None aside."""
    depths = []
    for option in _options(annotation) - {type(None)}:
        kind = typing.get_origin(option) or option
        is_list = (
            isinstance(kind, type) and issubclass(kind, Collection) and not issubclass(kind, str | bytes | Mapping)
        )
        depths.append(1 + max(map(collection_depth, typing.get_args(option)[:1]), default=0) if is_list else 0)
    return min(depths, default=0)


def with_paths_from(folder: Path, configuration: Configuration) -> Configuration:
    """A relative path that leads nowhere from the working folder starts at `folder`, if it does from there."""

    def found(path: Path) -> Path:
        return folder / path if not os.path.lexists(path) and os.path.lexists(folder / path) else path

    def in_command(word: str) -> str:
        option, sign, text = word.rpartition("=")
        # A bare word is a program on the PATH or an argument, even if a file has its name.
        is_moved = re.search(r"[./]", text) and found(Path(text)) != Path(text)
        return f"{option}{sign}{found(Path(text))}" if is_moved else word

    fields, paths = configuration.component.Params.model_fields, dict[str, Any]()
    for key, value in configuration.params:
        if isinstance(value, Path):
            paths[key] = found(value)
        elif key in fields and NAMES_A_COMMAND in fields[key].metadata:
            words = shlex.split(value)
            moved = list(map(in_command, words))
            paths[key] = value if moved == words else shlex.join(moved)
        elif key in fields and NAMES_FILES in fields[key].metadata:
            paths[key] = tuple(map(found, value))
    paths = {key: value for key, value in paths.items() if value != getattr(configuration.params, key)}
    inner = tuple(with_paths_from(folder, each) for each in configuration.inner)
    train_on = configuration.train_on and with_paths_from(folder, configuration.train_on)
    return replace(configuration, params=configuration.params.model_copy(update=paths), inner=inner, train_on=train_on)


_FREE_FIELD = FieldInfo.from_annotation(cast(Any, bool | int | float | str))
_NUMBERS = ({int}, {float}, {int, float})


def field_named(key: str, fields: Collection[str]) -> str | None:
    """The field that `key` spells, whatever its letter case and separators."""
    if key in fields:
        return key
    return next((field for field in fields if naming.loose(field) == naming.loose(key)), None)


def describe_invalid(detail: Any) -> str:
    """One of pydantic's findings, as a short phrase."""
    place = "".join(f"{part}: " for part in detail["loc"][:1])
    if detail["type"] == "missing":
        return f"{place}it must be given"
    if detail["type"] == "value_error":
        return f"{place}{detail['ctx']['error']}"
    return f"{place}{detail['msg'].replace('Input should', 'should', 1)}, not {detail['input']!r}"


def _gathered(call: naming.Call, positional: tuple[str, ...]) -> naming.Call:
    """The arguments that a "*name" takes become one tuple of texts, and so does a list that is given by that name."""
    if not (positional and positional[-1].startswith("*")):
        return call
    start, name = len(positional) - 1, naming.loose(positional[-1][1:])

    def items(key: str, text: str) -> Any:
        is_list = naming.loose(key) == name and text[:1] + text[-1:] in ("[]", "()")
        return naming.parse(f"{key}({text[1:-1]})").positional if is_list else text

    rest: Any = [call.positional[start:]] if len(call.positional) > start else []
    keywords = tuple((key, items(key, text)) for key, text in call.keywords)
    return naming.Call(call.name, (*call.positional[:start], *rest), keywords)


def _match_arguments(
    name: str, call: naming.Call, extra: Mapping[str, Any], fields: dict[str, FieldInfo]
) -> tuple[dict[str, Any], list[str]]:
    given: dict[str, Any] = dict(zip(fields, call.positional, strict=False))
    problems = []
    if len(call.positional) > len(fields):
        problems.append(f"{name}: too many arguments; it takes {', '.join(fields) or 'none'}")
    for key, value in (*call.keywords, *extra.items()):
        field = field_named(key, fields)
        if field is None:
            problems.append(f"{name}: there is no parameter '{key}'; {suggestion(key, fields)}")
        elif field in given:
            problems.append(f"{name}: {field} is given twice")
        else:
            given[field] = value
    return given, problems


def _options(annotation: Any) -> set[Any]:
    """The types and literal values that an annotation allows."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _options(arguments[0])
    if origin in (typing.Union, UnionType, typing.Literal):
        return set().union(*map(_options, arguments))
    return {annotation}


def _read(value: Any, field: FieldInfo) -> Any:
    if not isinstance(value, str):
        return value
    options = _options(field.annotation)
    for option in options:
        if isinstance(option, str) and naming.loose(option) == naming.loose(value):
            return option
    origins = [typing.get_origin(option) or option for option in options]
    kinds = [kind for kind in origins if isinstance(kind, type)]
    if str not in options and any(issubclass(kind, Collection) and not issubclass(kind, str | bytes) for kind in kinds):
        return naming.collection(value)
    return value if options & {str, Path} and not options & {int, float} else naming.literal(value)


def _spell(typed: Any, value: Any, is_bundled_code: bool) -> str:
    if isinstance(value, Path):
        return naming.spell_value(str(typed))
    if isinstance(typed, str) and isinstance(value, int) and re.fullmatch(r"0[box]\w+", typed.lower()):
        return typed.lower()
    if is_bundled_code and isinstance(value, tuple) and all(type(item) is int for item in value):
        return f"[{','.join(map(str, value))}]"
    return naming.spell_value(value)


def plain_params(params: Any) -> dict[str, Any]:
    """Every parameter, as JSON can hold it."""
    return dict(pydantic_core.to_jsonable_python(dict(params), fallback=repr, inf_nan_mode="strings"))
