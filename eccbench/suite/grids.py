"""One product of codes, channels, decoders and noise levels, with what it inherits."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eccbench.catalog.configuration import Configuration, configure, with_paths_from
from eccbench.catalog.factory import build_code
from eccbench.catalog.registry import Kind
from eccbench.core.axis import Axis
from eccbench.core.code import Code
from eccbench.suite import values
from eccbench.suite.entries import SuiteEntry, read_entries
from eccbench.suite.plan import Objective, StopRule
from eccbench.suite.problems import Problems, within
from eccbench.suite.spaces import DecoderEntry, decoder_entry
from eccbench.support.errors import InputError
from eccbench.support.limits import MAX_TRIALS

#: In the order in which a channel that takes several prefers them.
AXES = (Axis.PROBABILITY, Axis.EBN0, Axis.ESN0)
GRID_KEYS = ("codes", "channels", "decoders", *AXES, "stop", "tuning")


@dataclass(frozen=True)
class Grid:
    """One product of codes, channels, decoders and levels.

    A list that was not given is None, and one whose entries were all wrong is empty.
    """

    place: str = ""
    codes: list[tuple[SuiteEntry, Code]] | None = None
    channels: list[tuple[SuiteEntry, Configuration]] | None = None
    decoders: list[tuple[SuiteEntry, DecoderEntry]] | None = None
    #: The grid's own levels first, then the inherited ones. A channel takes the first that suits it.
    noise: tuple[values.Levels, ...] = ()
    stop: StopRule = field(default_factory=StopRule)
    tuning: Mapping[str, Any] = field(default_factory=dict)


def read_grid(table: Mapping[str, Any], place: str, parent: Grid, folder: Path, problems: Problems) -> Grid:
    def entries(kind: Kind, make: Callable[[SuiteEntry], Any]) -> Any:
        key = f"{kind}s"
        return (
            read_entries(kind, table[key], within(place, key), problems, make) if key in table else getattr(parent, key)
        )

    def settings(key: str, readers: Mapping[str, Callable[[Any], Any]]) -> dict[str, Any]:
        read = {}
        for name, value in problems.table(within(place, key), table.get(key, {}), readers).items():
            with problems.at(within(place, f"{key}.{name}")):
                read[name] = readers[name](value)
        return read

    if "ebn0_db" in table and "esn0_db" in table:
        problems.add(place, "give ebn0_db or esn0_db, not both")
    noise = [values.noise_grid(axis, table[axis], within(place, axis), problems) for axis in AXES if axis in table]
    return Grid(
        place,
        entries("code", lambda entry: _code(entry, folder)),
        entries("channel", lambda entry: _channel(entry, folder)),
        entries("decoder", lambda entry: _decoder(entry, folder, problems)),
        (*noise, *parent.noise),
        replace(parent.stop, **settings("stop", _STOP_READERS)),
        {**parent.tuning, **settings("tuning", _TUNING_READERS)},
    )


def _code(entry: SuiteEntry, folder: Path) -> Code:
    _refuse_tuning(entry)
    if isinstance(entry.spec, Code) and (entry.arguments or entry.label):
        raise InputError("a Code takes no arguments or label; give it a name when you make it")
    code = entry.spec if isinstance(entry.spec, Code) else build_code(entry.spec, entry.arguments, folder)
    code.name = entry.label or code.name
    return code


def _decoder(entry: SuiteEntry, folder: Path, problems: Problems) -> DecoderEntry:
    decoder = decoder_entry(entry, problems)
    return replace(decoder, configuration=with_paths_from(folder, decoder.configuration))


def _channel(entry: SuiteEntry, folder: Path) -> Configuration:
    _refuse_tuning(entry)
    configuration = configure("channel", entry.spec, entry.arguments)
    configuration = with_paths_from(folder, configuration)
    return replace(configuration, name=entry.label or configuration.name)


def _refuse_tuning(entry: SuiteEntry) -> None:
    if entry.tune is not False:
        raise InputError("only decoders can be tuned")


def _objectives(value: Any) -> tuple[Objective, ...]:
    names = {str(name).lower() for name in (value if isinstance(value, list | tuple) else [value])}
    if names - {"runtime"} not in ({"ber"}, {"fer"}):
        raise InputError(f'write ["ber"], ["fer"], ["ber", "runtime"] or ["fer", "runtime"], not {value!r}')
    rate: Objective = "fer" if "fer" in names else "ber"
    return (rate, "runtime") if "runtime" in names else (rate,)


def _tuning_levels(axis: Axis, value: Any) -> list[float]:
    """No levels if they are to be found by search."""
    problems = Problems("")
    levels = values.noise_grid(axis, value, "", problems)
    problems.raise_any()
    if levels.is_auto and levels.values:
        raise InputError('give "auto" or levels, not both')
    return levels.values


_STOP_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("min_frames", "min_bit_errors", "min_frame_errors"), lambda value: values.count(value, 0)),
    **dict.fromkeys(("until_fer", "until_ber"), lambda value: values.error_rate(value, 1)),
    "max_frames": lambda value: values.count(value, 1),
    **dict.fromkeys(("max_seconds", "hang_seconds", "max_build_seconds"), values.seconds),
}
_TUNING_READERS: dict[str, Callable[[Any], Any]] = {
    "trials": lambda value: values.count(value, 1, MAX_TRIALS),
    "frames": lambda value: values.count(value, 1),
    "objectives": _objectives,
    **{axis: functools.partial(_tuning_levels, axis) for axis in Axis},
}
