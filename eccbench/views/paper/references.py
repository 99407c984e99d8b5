"""Curves from other papers, in files as spreadsheets and simulators save them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from eccbench.core.axis import Axis
from eccbench.support.errors import InputError
from eccbench.support.text_files import UNREADABLE, decode_text, read_bytes
from eccbench.views.charts.chart import Kind, Mark, Quantity
from eccbench.views.paper.reference_cells import BOUND_SIGNS, ESTIMATE_SIGN, NAMES, RATES, is_marked, number
from eccbench.views.paper.reference_tables import LineError, Table, find_tables, titles
from eccbench.views.paper.reference_totals import totals_in

_KINDS: dict[str, Kind] = {**dict.fromkeys(BOUND_SIGNS, "bound"), ESTIMATE_SIGN: "estimate"}
_MISSING = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "#n/a", "nan", "null", "none")
_UNITS = re.compile(r"(?i)([\W_]|\b(in|db)\b)*|[(\[].*[)\]]")
_MOST_DB = 100


@dataclass(frozen=True)
class Reference:
    label: str
    marks: tuple[Mark, ...]


@dataclass(frozen=True)
class _Entry:
    line: int
    #: The row's cells in the columns NAMES.
    names: tuple[str, ...]
    mark: Mark


class ReferenceFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = decode_text(read_bytes(path))
        try:
            layout = find_tables(text)
        except LineError as error:
            raise self._error(*error.args) from None
        if layout is None:
            if text.startswith("PK") or "\0" in text:
                raise InputError(f"{path}: it is no text file; save the sheet as CSV")
            hint = "; SNR may be Eb/N0 or Es/N0, so call it ebn0_db or esn0_db" * bool(re.search(r"(?i)\bsnr", text))
            raise InputError(f"{path}: no row names the columns ebn0_db, and ber or fer{hint}")
        self._remarks = [(line, f" {remark}") for line, remark in layout.remarks]
        self._tables = layout.tables
        common = [axis for axis in Axis if all(axis in table.columns for table in self._tables)]
        self.axes = common or [axis for axis in Axis if any(axis in table.columns for table in self._tables)]

    @property
    def warnings(self) -> list[str]:
        """What has been passed over so far, in the order of the file."""
        return [f"{self.path}: line {line}{remark}" for line, remark in sorted(set(self._remarks))]

    def curves(self, axis: Axis, metric: Quantity) -> list[Reference]:
        """The curves of the file.

        There is one, unless the file has several tables, or a column such as `label` names several.
        """
        if not any(metric in table.columns for table in self._tables):
            has = next(name for name in RATES if name in self._tables[0].columns)
            raise InputError(
                f"{self.path}: it has no column {metric.replace('-', '_')}; add one, or use --metric {has}"
            )
        found: dict[tuple[str, ...], dict[float, Mark]] = {}
        for title, entries in self._titled(axis, metric):
            for entry in entries:
                marks, mark = found.setdefault((title, *entry.names), {}), entry.mark
                if marks.setdefault(mark.level, mark) != mark:
                    cause = f"a second rate for {mark.level:g}; name each curve in a column called label"
                    raise self._error(entry.line, cause)
        if not found:
            raise InputError(f"{self.path}: it has no {metric} above 0 below its header")
        varies = [len(set(column)) > 1 for column in zip(*found, strict=True)]
        return [
            Reference(
                self._label(names, varies), tuple(marks[each] for each in sorted(marks, reverse=axis.is_probability))
            )
            for names, marks in found.items()
        ]

    def _label(self, names: tuple[str, ...], varies: list[bool]) -> str:
        head = [name for name in names[:2] if name] or [self.path.stem]
        own = [name for name, is_kept in zip(names[2:], varies[2:], strict=True) if is_kept and name]
        label = ", ".join([*head, *own])
        if UNREADABLE in label:
            raise InputError(f"{self.path}: the label '{label}' is in an unknown encoding; save the file as CSV UTF-8")
        return label

    def _titled(self, axis: Axis, metric: Quantity) -> Iterator[tuple[str, list[_Entry]]]:
        """The entries of each table, with a title that tells its curves from those of the other tables."""
        headers = list({table.header.line: table for table in self._tables}.values())
        title_above = dict(zip((table.header.line for table in headers), titles(headers), strict=True))
        # Rows of text name the rows below them if the very first rows have such a name too.
        has_subheadings = len(self._tables) > len(headers) and bool(_subheading(self._tables[0]))
        before: list[_Entry] = []
        title, last_given, header = "", "", None
        for table in self._tables:
            is_same_header, header = table.header is header, table.header
            if missing := next((name for name in (axis, metric) if name not in table.columns), None):
                self._warn(table.rows[0].line, f"and the rest of its table are left out, for want of {missing}")
                continue
            carried = before[-1].names if before and is_same_header else ("",) * len(NAMES)
            if not (entries := list(self._entries(table, axis, metric, carried))):
                continue
            given = ", ".join(filter(None, (title_above[header.line], _subheading(table) * has_subheadings)))
            if not before or given != last_given:
                title, before = given, []
            elif _starts_over(before, entries):
                title, before = _subheading(table) or f"{given or self.path.stem}, line {entries[0].line}", []
            elif remark := next((row for row in table.subheadings if not row.marker), None):
                self._warn(remark.line, "is passed over, and the rows below it are read on")
            elif not is_same_header and entries[0].names == before[-1].names:
                self._warn(header.line, "repeats the header, and the curve is read on; a title above it starts another")
            before, last_given = before + entries, given
            yield title, entries

    def _entries(self, table: Table, axis: Axis, metric: Quantity, names: tuple[str, ...]) -> Iterator[_Entry]:
        totals = totals_in(table, axis, metric)
        for row in table.rows:
            if row.line in totals:
                self._warn(row.line, f"is left out, since it sums up other rows: {row.text:.60}")
                continue
            # Cells that are merged, or left blank for "the same", have their text in the first row only.
            names = tuple(table.cell(row, name) or last for name, last in zip(NAMES, names, strict=True))
            if any(row.cells[table.width :]):
                cause = "it has more cells than the header; with decimal commas, part the cells by semicolons"
                raise self._error(row.line, cause)
            level, text = number(table.cell(row, axis), unit="db"), table.cell(row, metric)
            if text.lower() in _MISSING:
                continue
            if level is None or not (0 < level < 1 if axis.is_probability else abs(level) <= _MOST_DB):
                raise self._error(row.line, f"'{table.cell(row, axis)}' is no value of {axis}")
            rate = number(text[1:].lstrip("=") if is_marked(text) else text)
            if rate is None or not 0 <= rate <= 1:
                raise self._error(row.line, f"'{text}' is no error rate; write a number from 0 to 1, such as 1.5e-3")
            if rate:
                yield _Entry(row.line, names, Mark(_KINDS.get(text[0], "count"), level, rate))
            else:
                advice = "if the spreadsheet rounded it, save it in scientific format, and write a bound as <1e-6"
                self._remarks.append((row.line, f": the rate {text} is left out; {advice}"))

    def _warn(self, line: int, remark: str) -> None:
        self._remarks.append((line, f" {remark}"))

    def _error(self, line: int, cause: str) -> InputError:
        hint = "; the file is in an unknown encoding, so save it as CSV UTF-8" * (UNREADABLE in cause)
        return InputError(f"{self.path}: line {line}: {cause}{hint}")


def _subheading(table: Table) -> str:
    return next((row.text for row in reversed(table.subheadings) if not _UNITS.fullmatch(row.text)), "")


def _starts_over(before: list[_Entry], entries: list[_Entry]) -> bool:
    """Whether the entries go back over levels that their curve already spans, and so must be another curve."""
    earlier = [entry.mark.level for entry in before if entry.names == entries[0].names]
    later = [entry.mark.level for entry in entries if entry.names == entries[0].names]
    return bool(earlier) and len(later) > 1 and min(later) < max(earlier) and min(earlier) < max(later)
