"""list and show."""

import contextlib
import enum
import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

import eccbench
from eccbench.catalog import class_files, naming, registry
from eccbench.catalog.configuration import component_of, configure, field_named
from eccbench.catalog.factory import channel_from
from eccbench.channels.missing_methods import missing_methods
from eccbench.cli.showing_codes import ExportForm, show_code
from eccbench.core.params import Choice, Range
from eccbench.suite.source import bundled_suites
from eccbench.support.errors import InputError, suggestion
from eccbench.views.terminal.printing import say, show_table, warn

_EXAMPLE_CODE = "bch(31,21)"


class Topic(enum.StrEnum):
    codes = "codes"
    channels = "channels"
    decoders = "decoders"
    suites = "suites"


def list_installed(
    topic: Annotated[Topic | None, typer.Argument(case_sensitive=False, help="Only these.")] = None,
) -> None:
    """List the codes, channels, decoders and suites that are installed."""
    installed = registry.installed()
    for shown in [topic] if topic else Topic:
        if shown is Topic.suites:
            rows = [[name, _first_comment(path)] for name, path in bundled_suites().items()]
        else:
            entries = [entry for entry in installed.entries if f"{entry.kind}s" == shown]
            rows = sorted([entry.name, _summary(entry.component)] for entry in entries)
        show_table([shown.capitalize(), ""], rows)
        say()
    warn(*installed.problems, *installed.clashes(), *installed.kept_names.values())


def _first_comment(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _summary(component: type) -> str:
    return inspect.cleandoc(component.__doc__ or "").partition("\n")[0]


def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A decoder, a channel, a code family or a code.")],
    code: Annotated[
        str, typer.Option(metavar="CODE", help="The code to show a decoder's search space for.")
    ] = _EXAMPLE_CODE,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a code's parity-check matrix as alist.")
    ] = None,
    form: Annotated[
        ExportForm,
        typer.Option(
            "--as", help="What --export writes: the checks on the sent bits, the whole graph, or the base matrix."
        ),
    ] = ExportForm.checks,
) -> None:
    """Show a decoder's parameters and search space, or a code's n, k, d and matrices."""
    call, installed = naming.parse(name), registry.installed()
    kinds = _kinds_called(call)
    if export and "code" not in kinds:
        raise InputError(f"only a code can be exported, and {call.name} is a {kinds[0]}")
    if form != ExportForm.checks and not export:
        raise InputError(f"--as {form} says what to export, so give --export FILE too")
    if export:
        kinds = ["code"]
    # A code and its decoder may share a name, and then the arguments tell which is meant.
    for kind in [kind for kind in kinds if _takes(component_of(kind, name), call)] or kinds:
        component = component_of(kind, name)
        needs_arguments = any(field.is_required() for field in component.Params.model_fields.values())
        if kind == "code" and (export or call.positional or call.keywords or not needs_arguments):
            show_code(eccbench.make_code(name), export, form)
            continue
        given = configure(kind, name).given() if call.positional or call.keywords else {}
        _show_component(kind, component, given, code)
        if component in installed.kept_names:
            warn(installed.kept_names[component])


def _kinds_called(call: naming.Call) -> list[registry.Kind]:
    if call.names_a_place:
        found = class_files.find_class(call.name)
        return [kind for kind, base in registry.BASES.items() if issubclass(found, base)] or ["decoder"]
    entries = registry.installed().entries
    if kinds := {entry.kind for entry in entries if naming.loose(entry.name) == naming.loose(call.name)}:
        return sorted(kinds)
    hint = suggestion(call.name, {entry.name for entry in entries})
    if Path(call.name).suffix:
        hint = "the code in a file is named as in 'matrix(code.alist)'"
    raise InputError(f"nothing is called '{call.name}'; {hint}", *registry.installed().problems)


def _takes(component: Any, call: naming.Call) -> bool:
    knows_keywords = all(field_named(key, component.Params.model_fields) for key, _ in call.keywords)
    return knows_keywords and bool(component.positional or not call.positional)


def _show_component(kind: str, component: Any, given: dict[str, Any], code: str) -> None:
    say(f"{component.name} ({f'{component.input}-input ' if kind == 'decoder' else ''}{kind})", "bold")
    say(inspect.cleandoc(component.__doc__ or "") + "\n")
    space = component.search_space(eccbench.make_code(code)) if kind == "decoder" else {}
    rows = []
    for key, field in component.Params.model_fields.items():
        value = given[key] if key in given else field.get_default(call_default_factory=True)
        shown = "required" if field.is_required() and key not in given else naming.spell_value(value)
        rows.append(
            [
                key,
                shown,
                *([_describe(space.get(key))] if space else []),
                " ".join((field.description or "").split()),
            ]
        )
    if rows:
        show_table(
            [
                "Parameter",
                "Value" if given else "Default",
                *([f"Search space for {code}"] if space else []),
                "Meaning",
            ],
            rows,
        )
    else:
        say("It has no parameters.")
    if kind == "channel":
        # A channel that needs arguments, such as a file, cannot be made without them.
        with contextlib.suppress(InputError):
            say("\n" + "\n".join(missing_methods(channel_from(configure("channel", component, given)))))


def _describe(values: Range | Choice | None) -> str:
    if isinstance(values, Range):
        return (
            f"{values.low:g} to {values.high:g}{', log' * values.log}{f', step {values.step:g}' if values.step else ''}"
        )
    return ", ".join(map(naming.spell_value, values.values)) if values else ""
