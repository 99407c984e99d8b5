"""Makes codes, channels and decoders from their names."""

import contextlib
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from eccbench.catalog import class_files, naming, registry
from eccbench.catalog.configuration import Configuration, component_of, configure, plain_params, typed_name
from eccbench.catalog.suiting import USUAL_CHANNELS, inner_builds, suited_code
from eccbench.core.adapted_code import AdaptedCode
from eccbench.core.channel import Channel
from eccbench.core.code import Code, add_notes_of_part, add_warning
from eccbench.core.decoder import Decoder, finish_building
from eccbench.core.mother_decoder import MotherDecoder
from eccbench.core.params import NAMES_A_CODE
from eccbench.core.streams import Stream
from eccbench.core.training import TrainedDecoder, Training, TrainingObserver
from eccbench.support.errors import InputError, Unsupported
from eccbench.support.limits import MAX_NESTING
from eccbench.support.memory import format_bytes, memory_budget


def make_code(spec: str | type, *, folder: str | Path = ".") -> Code:
    """The code that `spec` names, such as "bch(63,45)". A relative path in it starts at `folder`.

    >>> make_code("BCH(63, 45, 7)")
    <Code bch(63,45): n=63, k=45, d=7>
    """
    with class_files.starting_at(Path(folder)):
        return build_code(spec, {}, Path(folder))


def build_code(
    spec: str | type, arguments: Mapping[str, Any], folder: Path, stored_parts: Mapping[str, Code] | None = None
) -> Code:
    """`stored_parts` stand for the codes that parameters name, which are then not made from their names."""
    claimed = None
    if isinstance(spec, str):
        call = naming.parse(spec)
        family = component_of("code", spec)
        if family.positional == ("n", "k") and len(call.positional) == 3:
            claimed = naming.literal(call.positional[2])
            keywords = {key: naming.spell_value(value) for key, value in call.keywords}
            spec = naming.spell(call.name, list(call.positional[:2]), keywords)
    configuration = configure("code", spec, arguments)
    parts = stored_parts or _named_codes(configuration, folder)
    if parts:
        names = {key: part.name for key, part in parts.items()}
        configuration = configure("code", configuration.component, configuration.given() | names)
    paths = {key: folder / value.expanduser() for key, value in configuration.params if isinstance(value, Path)}
    typed_parts = {key: typed_name_of(part) or part.name for key, part in parts.items()}
    located = replace(configuration, params=configuration.params.model_copy(update=paths | typed_parts))
    try:
        code = configuration.component.build(located.params.model_copy(update=parts))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{configuration.name}: building it raised {type(error).__name__}: {error}") from error
    if not isinstance(code, Code):
        raise InputError(f"{configuration.name}: build must return eccbench.Code, not {type(code).__name__}")
    if claimed is not None and claimed != code.d:
        truth = "is not known, so it cannot be checked to be" if code.d is None else f"is {code.d}, not"
        raise InputError(f"the minimum distance of {configuration.name} {truth} {claimed}")
    code.name = configuration.name
    code.recipe = (configuration.component.name, plain_params(configuration.given() | paths))
    vars(code)["_typed_name"] = typed_name(located)
    if note := registry.installed().kept_names.get(configuration.component):
        add_warning(code, note)
    for part in {part.name: part for part in parts.values()}.values():
        add_notes_of_part(code, part)
    return code


def _named_codes(configuration: Configuration, folder: Path) -> dict[str, Code]:
    parts = {}
    for key, description in configuration.component.Params.model_fields.items():
        if NAMES_A_CODE in description.metadata and (name := getattr(configuration.params, key)):
            try:
                parts[key] = build_code(name, {}, folder)
            except InputError as error:
                place = f"{configuration.component.name}: {key}"
                raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None
    return parts


def typed_name_of(code: Code) -> str | None:
    """A name that makes the code again from the working folder. None for a code that was made in Python."""
    return vars(code).get("_typed_name")


def make_channel(spec: str | type) -> Channel:
    """Make the channel that `spec` names, such as "awgn" or "qam(16)". `spec` may also be a class.

    >>> eccbench.make_channel("qam(16)").code_bits_per_symbol
    4
    """
    return channel_from(configure("channel", spec))


def channel_from(configuration: Configuration) -> Channel:
    channel: Channel = configuration.component(configuration.params)
    return channel


def make_decoder(
    spec: str | type[Decoder],
    code: Code,
    seed: int | None = None,
    channel: str | type[Channel] | Channel | None = None,
    *,
    params: Mapping[str, Any] | None = None,
) -> Decoder:
    """Build the decoder that `spec` names, such as "osd(order=2)", for one code.

    `spec` may also be a class, and `params` is a dict of further arguments. `seed` is 0 by default, whereas a suite's
    is 1. A `TrainedDecoder` learns on `channel`, which is "awgn" by default. When another decoder's `__init__` calls
    this, both default to those of the calling decoder. It raises `Unsupported` if the decoder cannot work on the code.

    >>> decoder = eccbench.make_decoder("osd(order=1)", eccbench.make_code("hamming(7,4)"))
    >>> decoder.decode(eccbench.Batch.from_llr([[2, 3, -1, 2, 4, 1, 3]])).words.tolist()
    [[0, 0, 0, 0, 0, 0, 0]]
    """
    outer = _building.get()
    configuration = configure("decoder", spec, params)
    chosen = channel if channel is None or isinstance(channel, Channel) else make_channel(channel)
    with building(seed, chosen) as context:
        if isinstance(spec, str) and not params:
            configuration = context.planned.get(configuration.name, configuration)
        context.parts.append(configuration)
        is_as_planned = context.seed == context.first_seed and context.channel is context.first_channel
        if is_as_planned and (load := context.prebuilt.get((configuration.name, code.digest))):
            return load()
        if outer is None and (chosen or issubclass(configuration.component, TrainedDecoder)):
            assess(configuration, code, context.channel)
        elif outer is None:
            assess_on_any_channel(configuration, code)
        return build(configuration, code)


def find_decoder(spec: str | type[Decoder]) -> tuple[Any, Any]:
    """Return the class that `spec` names and its checked parameters, without building the decoder.

    >>> decoder_class, params = eccbench.find_decoder("osd(order=3)")
    >>> decoder_class.name, params.order
    ('osd', 3)
    """
    configuration = configure("decoder", spec)
    if context := _building.get():
        context.parts.append(configuration)
    return configuration.component, configuration.params


def parts_so_far() -> list[Configuration]:
    """The decoders that the decoder which is being built has asked for by name."""
    context = _building.get()
    return context.parts if context else []


def assess_on_any_channel(configuration: Configuration, code: Code) -> None:
    refusals = []
    for channel in USUAL_CHANNELS:
        try:
            assess(configuration, code, make_channel(channel))
        except Unsupported as refusal:
            refusals.append(refusal)
        else:
            return
    raise refusals[0]


def assess_decoder(
    spec: str | type[Decoder], code: Code, channel: Channel, *, params: Mapping[str, Any] | None = None
) -> int:
    """Check that a decoder suits a code and a channel, and return the bytes that building it needs.

    A decoder that contains another calls this from its own `assess`. It raises `Unsupported` if the decoder does not
    suit them, and returns 0 if the decoder gives no estimate.

    >>> eccbench.assess_decoder("turbo", eccbench.make_code("hamming(7,4)"), eccbench.make_channel("awgn"))
    Traceback (most recent call last):
    eccbench.support.errors.Unsupported: it decodes only turbo codes with LTE's encoders, and hamming(7,4) is not one
    """
    return assess(configure("decoder", spec, params), code, channel)


def resolved_params(configuration: Configuration, code: Code) -> Any:
    with configuration.names_in_reach():
        return configuration.component.resolve_params(suited_code(configuration, code), configuration.params)


def declared_files(configuration: Configuration, code: Code | None = None) -> list[str]:
    """The files that `input_files` names, of a channel or, with `code`, of a decoder. A folder gives all its files."""
    declare = configuration.component.input_files
    # A plugin from before this method may use its name for something else.
    if not inspect.ismethod(declare):
        return []
    if code is None:
        declared = declare(configuration.params)
    else:
        declared = declare(suited_code(configuration, code), resolved_params(configuration, code))
    files = []
    for path in map(Path, [declared] if isinstance(declared, str | os.PathLike) else declared):
        if not path.exists():
            raise InputError(f"{configuration.name}: input_files names {path}, but there is no such file or folder")
        files += sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    return [os.path.normpath(file) for file in files if "__pycache__" not in file.parts]


def assess(configuration: Configuration, code: Code, channel: Channel) -> int:
    """The bytes that building needs, 0 if the decoder does not say. Raises Unsupported."""
    code = suited_code(configuration, code)
    tested_on, channel = channel, channel_from(configuration.train_on) if configuration.train_on else channel
    with configuration.names_in_reach():
        needs = [int(configuration.component.assess(code, channel, resolved_params(configuration, code)) or 0)]
    declared_files(configuration, code)
    for inner, inner_code in inner_builds(configuration, code):
        try:
            needs.append(assess(inner, inner_code, channel if learns_from_channel(inner) else tested_on))
        except Unsupported as reason:
            raise Unsupported(f"{inner.name}: {reason}") from None
    if max(needs) > memory_budget():
        raise Unsupported(
            f"building it needs about {format_bytes(max(needs))} of memory, "
            f"and this machine can spare {format_bytes(memory_budget())}"
        )
    return max(needs)


def learns_from_channel(configuration: Configuration) -> bool:
    """Whether it, or a decoder that it names, trains on the channel that it is built for."""
    learns = issubclass(configuration.component, TrainedDecoder) or any(map(learns_from_channel, configuration.named))
    return learns and not configuration.train_on


@dataclass(frozen=True)
class Building:
    """What a decoder that is being built shares with the decoders that it makes."""

    seed: int
    first_seed: int
    channel: Channel
    first_channel: Channel
    observer: TrainingObserver
    #: Loaders of inner decoders that were built before, by name and code digest.
    prebuilt: Mapping[tuple[str, str], Callable[[], Decoder]]
    depth: int = 0
    #: The decoders that were asked for by name. Their source is part of the result.
    parts: list[Configuration] = field(default_factory=list)
    #: The files that those which were built declare, each for the code that it was given.
    declared: list[str] = field(default_factory=list)
    #: The inner decoders that parameters name, with the paths that were found for them.
    planned: dict[str, Configuration] = field(default_factory=dict)
    #: The decoders that were built.
    built: list[Decoder] = field(default_factory=list)
    #: The channel of each decoder that has begun to learn.
    trained_on: list[Channel] = field(default_factory=list)
    #: Every generator handed out, so that one which is kept for decoding can be seeded for each block.
    generators: list[np.random.Generator] = field(default_factory=list)


_building: ContextVar[Building | None] = ContextVar("building", default=None)


@contextlib.contextmanager
def building(
    seed: int | None,
    channel: Channel | None = None,
    prebuilt: Mapping[tuple[str, str], Callable[[], Decoder]] | None = None,
    observer: TrainingObserver | None = None,
) -> Iterator[Building]:
    outer = _building.get()
    if outer is None:
        channel = channel or make_channel("awgn")
        context = Building(seed or 0, seed or 0, channel, channel, observer or TrainingObserver(), prebuilt or {})
    elif outer.depth >= MAX_NESTING:
        raise InputError(f"decoders are nested deeper than the limit of {MAX_NESTING}")
    else:
        seed = outer.seed if seed is None else seed
        context = replace(outer, seed=seed, channel=channel or outer.channel, depth=outer.depth + 1)
    token = _building.set(context)
    try:
        yield context
    finally:
        _building.reset(token)


def build(configuration: Configuration, code: Code) -> Decoder:
    """Run the decoder's `__init__`, and its `learn` if it has one. Call it inside `building`."""
    context = _building.get()
    assert context is not None
    if configuration.training_options():
        teacher = channel_from(configuration.train_on) if configuration.train_on else None
        with building(configuration.training_seed, teacher):
            return build(replace(configuration, train_on=None, training_seed=None), code)
    if isinstance(code, AdaptedCode) and suited_code(configuration, code) is not code:
        adapted = MotherDecoder(code, build(configuration, code.mother))
        finish_building(adapted, code)
        return adapted
    context.planned.update({each.name: each for each in configuration.inner})
    rng = Stream.named(context.seed, "build").generator(0)
    context.generators.append(rng)
    context.declared.extend(declared_files(configuration, code))
    with configuration.names_in_reach():
        decoder: Decoder = configuration.component(code, resolved_params(configuration, code), rng)
        if isinstance(decoder, TrainedDecoder):
            context.trained_on.append(context.channel)
            training = Training(code, context.channel, context.seed, context.observer, decoder, context.generators)
            context.generators.append(training.rng)
            decoder.learn(training)
    finish_building(decoder, code)
    context.built.append(decoder)
    return decoder
