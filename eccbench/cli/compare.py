"""compare."""

import dataclasses
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eccbench.support.errors import InputError
from eccbench.views.terminal.printing import say, say_wrapped

if TYPE_CHECKING:
    from eccbench.analysis.regression import CurveVerdict


def compare(
    base: Annotated[Path, typer.Argument(metavar="BASE", help="The results folder to hold on to.")],
    head: Annotated[Path, typer.Argument(metavar="HEAD", help="The results folder of the change.")],
    tolerance_db: Annotated[float, typer.Option(metavar="X", help="Accept a loss of up to X dB.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdicts as JSON.")] = False,
) -> None:
    """Exit with 1 if a curve of HEAD is clearly worse than that of BASE, or has failed or is missing."""
    from eccbench.analysis.regression import compare_folders
    from eccbench.analysis.summary import summarize

    if not 0 <= tolerance_db < math.inf:
        raise InputError(f"--tolerance-db must be a number of dB from 0 up, not {tolerance_db:g}")
    if base.expanduser().resolve() == head.expanduser().resolve():
        say("warning: BASE and HEAD are the same folder", "yellow", errors=True)
    before, after = (summarize(folder.expanduser()) for folder in (base, head))
    if not before.results.points:
        raise InputError(f"{base}: it holds no counts, so every curve would pass")
    verdicts = compare_folders(before, after, tolerance_db)
    faults = [verdict for verdict in verdicts if not verdict.passes]
    if as_json:
        curves = [
            {key: None if value == math.inf else value for key, value in dataclasses.asdict(each).items()}
            for each in verdicts
        ]
        typer.echo(json.dumps({"passed": not faults, "tolerance_db": tolerance_db, "curves": curves}, indent=2))
    else:
        for verdict in sorted(verdicts, key=lambda verdict: not verdict.passes):
            status = verdict.status if verdict.passes else verdict.status.upper()
            title = f"{verdict.decoder} on {verdict.code}, {verdict.channel}"
            say(f"{status:8}{title}: {_details(verdict)}", "" if verdict.passes else "red")
        say_wrapped(_conclusion(verdicts, len(faults), tolerance_db), "bold")
    if faults:
        raise typer.Exit(1)


def _details(verdict: "CurveVerdict") -> str:
    parts = [verdict.reason]
    if verdict.hidden_factor == 1 and not verdict.hidden_loss_db:
        parts = ["it is no worse than BASE"]
    elif verdict.hidden_factor is not None:
        decibels = "" if verdict.hidden_loss_db is None else f", or {_rounded_up(verdict.hidden_loss_db)} dB,"
        parts = [f"the counts limit any loss to {verdict.hidden_factor - 1:.0%} more errors{decibels}"]
    if verdict.level is not None:
        parts.append(f" at {verdict.level_text}")
    if verdict.loss_db is not None:
        parts.append(f", a loss of about {verdict.loss_db:.2f} dB")
    if verdict.p_value:
        parts.append(f" (p-value {verdict.p_value:.0e})")
    if verdict.remark:
        parts.append(f"; {verdict.remark}")
    return "".join(parts) + "; the two met different frames" * (verdict.is_paired is False)


def _rounded_up(decibels: float) -> str:
    return f"{math.ceil(100 * decibels) / 100:.2f}"


def _conclusion(verdicts: list["CurveVerdict"], faults: int, tolerance_db: float) -> str:
    if faults:
        return f"Failed: {faults} of {len(verdicts)} curves {'is' if faults == 1 else 'are'} worse, failed or missing."
    margin = f" by more than {tolerance_db:g} dB" * bool(tolerance_db)
    losses = [verdict.hidden_loss_db for verdict in verdicts if verdict.status == "ok" and verdict.level is not None]
    known = [loss for loss in losses if loss is not None]
    hidden = f" The counts limit any loss to {_rounded_up(max(known))} dB." if known and known == losses else ""
    return f"Passed: no curve is clearly worse{margin}.{hidden}"
