"""From a request to a figure or a table. Each function returns the warnings last."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from eccbench.support.errors import InputError
from eccbench.support.files import write_whole
from eccbench.views.paper import latex
from eccbench.views.paper.figure import Frame, figure_bytes, lay_out, paper_style
from eccbench.views.paper.paper_chart import paper_chart
from eccbench.views.paper.pgfplots import pgfplots_source
from eccbench.views.paper.rate_table import RateTable
from eccbench.views.paper.selection import Request, Selection, select

_FIGURES = ("pdf", "svg", "png", "tex")
_TABLES = {"tex": RateTable.latex, "md": RateTable.markdown, "csv": RateTable.csv}
_OWN_TABLES = ("results.csv", "decoders.csv", "pairs.csv", "bounds.csv")
_WIDTHS = (2, 20)


def make_figure(request: Request, frame: Frame, out: Path) -> tuple[Any, list[str]]:
    """Writes it, and returns its Axes."""
    form, selection = _form(out, _FIGURES), select(request)
    _check_frame(frame, selection)
    chart, problems = paper_chart(selection), list(selection.warnings)
    # The fonts of a pgfplots figure are the document's, and only its layout is matplotlib's.
    with paper_style([] if form == "tex" else problems):
        layout = lay_out(chart, frame)
        if form == "tex":
            source = pgfplots_source(chart, frame, layout)
            problems += latex.foreign_letters(source)
        content = source.encode() if form == "tex" else figure_bytes(layout.figure, form)
    _write(out, content, request, selection)
    return layout.figure.axes[0], problems


def make_table(request: Request, levels: Sequence[float], out: Path | None, *, minus_ln: bool) -> tuple[str, list[str]]:
    """The table's text and the warnings. The text is Markdown if there is no file to write it to."""
    form, selection = _form(out, _TABLES) if out else "md", select(request)
    text = _TABLES[form](RateTable(selection, levels, minus_ln=minus_ln))
    if out:
        _write(out, text.encode(), request, selection)
    return text, selection.warnings + latex.foreign_letters(text) * (form == "tex")


def _form(out: Path, forms: Collection[str]) -> str:
    if (form := out.suffix[1:].lower()) not in forms:
        raise InputError(f"{out}: its name must end in one of {', '.join(f'.{each}' for each in forms)}")
    return form


def _check_frame(frame: Frame, selection: Selection) -> None:
    if not _WIDTHS[0] <= frame.width <= _WIDTHS[1]:
        raise InputError(f"--width is in inches, from {_WIDTHS[0]} to {_WIDTHS[1]}, not {frame.width:g}")
    for name, ends, is_log in (("xlim", frame.xlim, selection.axis.is_probability), ("ylim", frame.ylim, True)):
        if ends and not (0 if is_log else -math.inf) < ends[0] < ends[1] < math.inf:
            raise InputError(f"--{name} takes the lower end and then the higher" + ", both above 0" * is_log)


def _write(out: Path, content: bytes, request: Request, selection: Selection) -> None:
    own = [summary.results.folder / name for summary in selection.summaries for name in _OWN_TABLES]
    if out.resolve() in {path.resolve() for path in (*request.references, *own)}:
        raise InputError(f"{out}: that would replace a reference or a table of the results; choose another name")
    write_whole(out, content)
