"""The `tune` key of a decoder's entry."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from eccbench.catalog import naming, registry
from eccbench.catalog.configuration import (
    TRAINING_OPTIONS,
    Configuration,
    component_of,
    configure,
    field_named,
    fields_of,
    reconfigure,
    takes_fractions,
)
from eccbench.core.code import Code
from eccbench.core.params import Choice, Range, SearchSpace
from eccbench.core.training import TrainedDecoder
from eccbench.suite.entries import SuiteEntry
from eccbench.suite.problems import Problems
from eccbench.suite.values import number
from eccbench.support.errors import InputError, suggestion
from eccbench.toolkit.learned import LearnedDecoder


@dataclass(frozen=True)
class DecoderEntry:
    configuration: Configuration
    label: str
    is_tuned: bool = False
    #: The suite's own search space. None means the plugin's.
    space: SearchSpace | None = None
    #: The parameters without a default that tuning sets.
    stand_ins: tuple[str, ...] = ()
    #: If it has `train_on` or `training_seed`: its label without that seed, and its label without either.
    method: str | None = None
    family: str | None = None

    def search_space(self, code: Code) -> SearchSpace:
        if self.space is not None:
            return self.space
        fields = self.configuration.component.Params.model_fields
        declared = self.configuration.component.search_space(code)
        if unknown := declared.keys() - fields.keys():
            raise InputError(f"{self.label}: its search space names {min(unknown)}, which is no parameter")
        free = {
            key: _typed(values, fields[key])
            for key, values in declared.items()
            if key not in self.configuration.given()
        }
        if not free:
            raise InputError(f"{self.configuration.name} has nothing left to tune; give a space as tune = {{ ... }}")
        return free


def decoder_entry(entry: SuiteEntry, problems: Problems) -> DecoderEntry:
    decoder = _tuned_or_not(entry, problems)
    configuration = decoder.configuration
    for each in configuration.nested():
        _check_that_it_learns(each, is_tuned=decoder.is_tuned and each is configuration)
    if not (options := configuration.training_options()):
        return decoder

    def label(*left_out: str) -> str:
        if entry.label is None:
            name = configuration.name_without(*left_out)
            return _tuned_name(name, decoder.stand_ins) if decoder.is_tuned else name
        # A label stands for the whole entry, so the curves of a sweep need more to tell them apart.
        swept = [key for key in options if key not in left_out and field_named(key, entry.swept)]
        return naming.spell(
            f"{entry.label} ", [], {key: getattr(options[key], "name", options[key]) for key in swept}
        ).strip()

    return replace(decoder, label=label(), method=label("training_seed"), family=label(*TRAINING_OPTIONS))


def _check_that_it_learns(configuration: Configuration, *, is_tuned: bool) -> None:
    """A user's own decoder may learn in ways that cannot be seen from here."""
    classes = [each.component for each in configuration.nested()]
    options = [key for key in configuration.training_options() if not (is_tuned and key == "train_on")]
    is_known = set(classes) <= {each.component for each in registry.installed().entries if each.is_bundled}
    if options and is_known and not any(issubclass(each, TrainedDecoder | LearnedDecoder) for each in classes):
        raise InputError(f"{configuration.name}: it learns nothing, so {options[0]} would have no effect")


def _tuned_or_not(entry: SuiteEntry, problems: Problems) -> DecoderEntry:
    if entry.tune is False:
        configuration = configure("decoder", entry.spec, entry.arguments)
        return DecoderEntry(configuration, entry.label or configuration.name)
    if entry.tune is True:
        configuration = configure("decoder", entry.spec, entry.arguments)
        return DecoderEntry(configuration, entry.label or _tuned_name(configuration.name, ()), True)
    if not (isinstance(entry.tune, Mapping) and entry.tune):
        raise InputError(f"tune must be true, false or a table of parameters, not {entry.tune!r}")
    fields = fields_of(component_of("decoder", entry.spec), entry.tune)
    space: SearchSpace = {}
    for key, values in entry.tune.items():
        place = f"{entry.place}.tune.{key}"
        with problems.at(place):
            if (name := field_named(key, fields)) is None:
                raise InputError(f"there is no parameter '{key}'; {suggestion(key, fields)}")
            space[name] = _typed(_read_values(values, place, problems), fields[name])
    # A parameter without a default stands at the start of its range until a trial sets it.
    stand_ins = {key: extremes(values)[0] for key, values in space.items() if fields[key].is_required()}
    configuration = configure("decoder", entry.spec, {**stand_ins, **entry.arguments})
    for key, values in space.items():
        with problems.at(f"{entry.place}.tune.{key}"):
            if key in configuration.given() and key not in stand_ins:
                raise InputError("it is also given a fixed value")
            for value in extremes(values):
                reconfigure(configuration, {key: value})
    return DecoderEntry(
        configuration, entry.label or _tuned_name(configuration.name, stand_ins), True, space, tuple(stand_ins)
    )


def extremes(values: Range | Choice) -> tuple[Any, ...]:
    return values.values if isinstance(values, Choice) else (values.low, values.high)


def _tuned_name(name: str, stand_ins: Collection[str]) -> str:
    call = naming.parse(name)
    fixed = [*call.positional, *(f"{key}={value}" for key, value in call.keywords if key not in stand_ins)]
    return f"{call.name}({', '.join([*fixed, 'tuned'])})"


def _read_values(values: Any, place: str, problems: Problems) -> Range | Choice:
    if isinstance(values, Range | Choice):
        return values
    table = {"choices": values} if isinstance(values, list) else values
    table = problems.table(place, table, ("low", "high", "log", "step", "choices"))
    try:
        if table.keys() == {"choices"} and isinstance(table["choices"], list):
            return Choice(*table["choices"])
        if "choices" not in table and table.keys() >= {"low", "high"} and isinstance(table.get("log", False), bool):
            step = _end(table["step"]) if "step" in table else None
            return Range(_end(table["low"]), _end(table["high"]), table.get("log", False), step)
    except ValueError as error:
        raise InputError(str(error)) from None
    raise InputError("write { low = ..., high = ... }, perhaps with log = true or step, or a list of choices")


def _end(value: Any) -> float:
    """A whole number stays one."""
    checked = number(value)
    return value if isinstance(value, int) else checked


def _typed(values: Range | Choice, field: Any) -> Range | Choice:
    """The parameter's type, if it has one, decides between integers and fractions."""
    if isinstance(values, Choice):
        return values
    convert = float if takes_fractions(field, (values.low, values.high, values.step)) else int
    if any(end is not None and convert(end) != end for end in (values.low, values.high, values.step)):
        raise InputError("this parameter takes whole numbers, so its range must too")
    return Range(convert(values.low), convert(values.high), values.log, values.step and convert(values.step))
