"""A table with a row for each curve and a column for each level."""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from eccbench.analysis.spread import MeanCurve
from eccbench.support.errors import InputError
from eccbench.views import tables
from eccbench.views.charts.chart import TITLES, Kind, Mark, marks_of
from eccbench.views.csv_files import csv_bytes
from eccbench.views.paper import latex
from eccbench.views.paper.choosing import means_among
from eccbench.views.paper.labelling import require_distinct
from eccbench.views.paper.selection import Selection
from eccbench.views.text import printable

_PARTS = ("decoder", "code", "channel", "seed", "folder")
_NOTES: dict[Kind, str] = {
    "bound": "a bound, where no errors were counted",
    "estimate": "an estimate, not a count",
    "unreliable": "an estimate, not a count",
}


@dataclass(frozen=True)
class _Row:
    #: What a reader needs to tell it from the other rows, and all that is known.
    shown: dict[str, str]
    known: dict[str, str]
    marks: Sequence[Mark]


class RateTable:
    def __init__(self, selection: Selection, levels: Sequence[float], *, minus_ln: bool) -> None:
        self._axis, self._metric, self._minus_ln = selection.axis, selection.metric, minus_ln
        self._rows, labels = [], selection.labels
        means = means_among(selection.entries)
        for entry in selection.entries:
            name = {"decoder": labels.decoder(entry)}
            known = {part: labels.renamed(text) for part, text in entry.parts.items()} | name
            shown = name | ({} if labels.is_whole(entry) else labels.place(entry))
            marks = marks_of(entry.curve.points, selection.axis, selection.metric)
            self._rows.append(_Row(shown, known | {"seed": str(entry.curve.seed)}, marks))
            if (mean := means.get(entry)) and entry.curve is mean.members[-1]:
                self._add_mean(self._rows[-1], labels.method(entry), mean)
        counted = len(self._rows)
        for reference in selection.references:
            self._add(labels.renamed(reference.label), reference.marks)
        self._levels = self._chosen(levels)
        for guide in selection.guides:
            self._add(guide.label, [Mark("count", *item) for item in guide.rates.items()])
        require_distinct([", ".join(row.shown.values()) for row in self._rows])
        self._parts = [part for part in _PARTS if any(part in row.shown for row in self._rows)]
        places = {(row.known["code"], row.known["channel"]) for row in self._rows[:counted]}
        self._common = " on ".join(filter(None, places.pop())) if len(places) == 1 and "code" not in self._parts else ""

    def csv(self) -> str:
        parts = [part for part in _PARTS if part != "folder" or part in self._parts]
        name = ("minus_ln_" if self._minus_ln else "") + self._metric.replace("-", "_")
        header = [*parts, *(f"{name} at {self._axis}={level}" for level in self._levels)]
        rows = (
            [*(row.known.get(part, "") for part in parts), *self._cells(row, "{:.6g}".format, "")] for row in self._rows
        )
        return csv_bytes(header, rows).decode()

    def markdown(self) -> str:
        header = [*map(str.capitalize, self._parts), *self._levels]
        rows = [[*map(_markdown_text, self._names(row)), *self._cells(row, self._plain, "-")] for row in self._rows]
        # Two tildes would strike out what is between them.
        lines = [header, *([*row[: len(self._parts)], *_escaped(row[len(self._parts) :])] for row in rows)]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        body = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines]
        title = f"-ln({TITLES[self._metric]})" if self._minus_ln else TITLES[self._metric]
        title += f" by {self._axis.caption}" + f", for {_markdown_text(self._common)}" * bool(self._common)
        notes = " ".join(f"`{sign}` marks {note}." for sign, note in self._notes().items())
        return "\n".join([title, "", *body, *["", notes] * bool(notes), ""])

    def latex(self) -> str:
        names, count = len(self._parts), len(self._levels)
        title = rf"$-\ln$({TITLES[self._metric]})" if self._minus_ln else TITLES[self._metric]
        lines = [
            rf"\begin{{tabular}}{{{'l' * names}{'r' * count}}}",
            r"\hline",
            " & " * names + rf"\multicolumn{{{count}}}{{c}}{{{title} by {self._axis.typeset_caption}}} \\",
            " & ".join([*map(str.capitalize, self._parts), *map(_maths, self._levels)]) + r" \\",
            r"\hline",
            *(
                " & ".join([*map(latex.escape, self._names(row)), *map(_maths, self._cells(row, self._plain, "--"))])
                + r" \\"
                for row in self._rows
            ),
            r"\hline",
            *(
                rf"\multicolumn{{{names + count}}}{{l}}{{\footnotesize {_maths(sign)} marks {note}.}} \\"
                for sign, note in self._notes().items()
            ),
            r"\end{tabular}",
        ]
        return "\n".join([*lines, ""])

    def _add(self, label: str, marks: Sequence[Mark]) -> None:
        self._rows.append(_Row({"decoder": label}, {"decoder": label}, marks))

    def _add_mean(self, like: _Row, method: str, mean: MeanCurve) -> None:
        """Add the rows of the mean and the standard deviation.

        With -ln, both are those of the seeds' -ln, and not the -ln of the mean rate.
        """
        rows: dict[str, list[Mark]] = {"mean": [], "standard deviation": []}
        for point in mean.points:
            level, rates = (
                self._axis.of(point),
                [getattr(each, self._metric.replace("-", "_")) for each in mean.points_at(point)],
            )
            if all(rates) or (None not in rates and any(rates) and not self._minus_ln):
                values = list(map(math.log, rates)) if self._minus_ln else rates
                for marks, value in zip(
                    rows.values(), (statistics.mean(values), statistics.stdev(values)), strict=True
                ):
                    marks.append(Mark("count", level, math.exp(value) if self._minus_ln else value))
        for title, marks in rows.items():
            name = {"decoder": f"{method}, {title}"}
            self._rows.append(_Row(like.shown | name, like.known | name, marks))

    def _chosen(self, wanted: Sequence[float]) -> list[str]:
        levels = sorted((mark.level for row in self._rows for mark in row.marks), reverse=self._axis.is_probability)
        known = list(dict.fromkeys(map(_level, levels)))
        if missing := [text for text in map(_level, wanted) if text not in known]:
            raise InputError(f"--level {missing[0]}: no curve has it; choose from {', '.join(known)}")
        return list(dict.fromkeys(map(_level, wanted))) or known

    def _names(self, row: _Row) -> list[str]:
        # A seed needs saying only where it tells rows apart, but a gap in its column would puzzle.
        return [row.known.get(part, "") for part in self._parts]

    def _cells(self, row: _Row, spell: Callable[[float], str], blank: str) -> list[str]:
        """An estimate stands in brackets after the count or the bound of its level, if there is one."""
        cells = []
        for level in self._levels:
            texts = [self._text(mark, spell) for mark in row.marks if _level(mark.level) == level]
            cells.append(" ".join([*texts[:1], *(f"({text})" for text in texts[1:])]) or blank)
        return cells

    def _text(self, mark: Mark, spell: Callable[[float], str]) -> str:
        number = spell(abs(math.log(mark.value)) if self._minus_ln else mark.value)
        return self._sign(mark.kind) + number + " unreliable" * (mark.kind == "unreliable")

    def _sign(self, kind: Kind) -> str:
        return {"count": "", "bound": "> " if self._minus_ln else "< "}.get(kind, "~")

    def _plain(self, value: float) -> str:
        return f"{value:.2f}" if self._minus_ln else tables.rate(value)

    def _notes(self) -> dict[str, str]:
        kinds = {mark.kind for row in self._rows for mark in row.marks if _level(mark.level) in self._levels}
        return {self._sign(kind).strip(): note for kind, note in _NOTES.items() if kind in kinds}


def _level(value: float) -> str:
    return f"{round(value, 9) if abs(value) > 1e-3 else value:zg}"


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|~&$!]", r"\\\g<0>", printable(text))


def _escaped(cells: Iterable[str]) -> Iterable[str]:
    return (cell.replace("~", r"\~") if cell.count("~") > 1 else cell for cell in cells)


def _maths(cell: str) -> str:
    if cell == "--":
        return cell
    cell = re.sub(r"e(-?)\+?0*(\d+)", r"{\\times}10^{\1\2}", cell).replace("~", r"{\sim}")
    cell = re.sub("([<>]) ?", r"{\1}", cell).replace(" (", r"\ (").replace(" unreliable", r"\ \mbox{unreliable}")
    return f"${cell}$"
