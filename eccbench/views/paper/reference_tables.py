"""Finds the tables in a reference file, among its titles, comments and remarks."""

import itertools
import re
from dataclasses import dataclass, field, replace

from eccbench.core.axis import Axis
from eccbench.views.paper.reference_cells import NAMES, RATES, Row, has_total, is_marked, number, rows_of


class LineError(Exception):
    """A fault in a reference file. Its arguments are the number of a line, and what is wrong there."""


@dataclass
class Table:
    """Rows of data that follow each other, below a header or below a row of text."""

    header: Row
    #: The rows of text between the table before and this one's header.
    above: list[Row]
    #: The rows just above its first row of data, but below the header.
    subheadings: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = dict(self.header.columns())
        self.width = max(place for place, cell in enumerate(self.header.cells, 1) if cell)

    def cell(self, row: Row, name: str) -> str:
        place = self.columns.get(name, len(row.cells))
        return row.cells[place] if place < len(row.cells) else ""

    def levels(self, row: Row) -> list[float]:
        return [level for axis in Axis if (level := number(self.cell(row, axis), unit="db")) is not None]


@dataclass(frozen=True)
class Layout:
    tables: list[Table]
    #: Each is the number of a line, and what became of that line.
    remarks: list[tuple[int, str]]


def find_tables(text: str) -> Layout | None:
    """A header is a row that names a level and a rate, by whichever separator makes it so and gives it rows."""
    found = {separator: layout for separator in ";\t,|" if (layout := _layout(rows_of(text, separator)))}
    filled = {separator: layout for separator, layout in found.items() if layout.tables[0].rows}
    starts = sorted({layout.tables[0].header.line for layout in filled.values()})
    if len(starts) > 1:
        raise LineError(starts[1], "a table with another separator begins; give it a file of its own")
    if not filled:
        # Otherwise the words of a sentence above a table would pass for its header.
        rows = [row for row in rows_of(text, " ") if not re.search("[|;]", row.text)]
        if layout := _layout(rows):
            filled[" "] = layout
    if not (filled or found):
        return None
    separator, layout = next(iter((filled or found).items()))
    for table in layout.tables:
        _check_header(table)
        if separator == " " or (table.header.marker and not table.header.cells[0]):
            layout.remarks.extend(_short_rows(table))
    return layout


def titles(tables: list[Table]) -> list[str]:
    """For each table, the nearest row of text above its header that tells the tables apart, or else ""."""
    texts = [[row.text for row in reversed(table.above)] for table in tables]
    # AFF3CT's reference files state their titles.
    stated = [next((text[6:] for text in each if text.startswith("title=")), "") for each in texts]
    choices = (stated, *itertools.zip_longest(*texts, fillvalue=""))
    return list(next((choice for choice in choices if len(set(choice)) > 1), [""] * len(tables)))


def _layout(rows: list[Row]) -> Layout | None:
    tables: list[Table] = []
    texts: list[Row] = []
    remarks: list[tuple[int, str]] = []
    for row, following in itertools.zip_longest(rows, rows[1:]):
        table = tables[-1] if tables else None
        if _is_header(row) and not (table and _is_other_header_in_comment(row, table)):
            # A header without rows is an old one, or the first of two.
            tables.append(Table(row, tables.pop().above + texts if table and not table.rows else texts))
            texts = []
        elif table and (data := _as_data(row, table, is_above_header=bool(following and _is_header(following)))):
            if texts and table.rows:
                table = Table(table.header, table.above)
                tables.append(table)
            table.subheadings += texts
            table.rows.append(data)
            texts = []
        elif _holds_numbers(row):
            if not (table or row.marker or remarks):
                remarks.append((row.line, "is passed over, since no header above it names a level and a rate"))
            elif table and row.marker and any(table.columns.get(name) == 0 for name in NAMES):
                remarks.append((row.line, "is taken for a comment; if that is its name, put an apostrophe in front"))
        elif re.search(r"\w", row.text):
            texts.append(row)
    return Layout([table for table in tables if table.rows] or tables, remarks) if tables else None


def _is_header(row: Row) -> bool:
    names = {name for name, _ in row.columns()}
    return bool(names & set(Axis) and names & set(RATES))


def _is_other_header_in_comment(row: Row, table: Table) -> bool:
    """A header may be a comment, as NumPy and AFF3CT write it. But then it cannot overrule a plain one."""
    return bool(row.marker and not table.header.marker and dict(row.columns()) != table.columns)


def _holds_numbers(row: Row) -> bool:
    return sum(number(cell) is not None for cell in row.cells) > 1


def _as_data(row: Row, table: Table, *, is_above_header: bool) -> Row | None:
    if row.marker:
        is_numbered = row.marker == "#" and table.columns.get("label") == 0 and re.match(r"\d+\b", row.cells[0])
        return replace(row, cells=[f"#{row.cells[0]}", *row.cells[1:]], marker="") if is_numbered else None
    if table.levels(row):
        return row
    # A title may hold a number, as "Smith, 2019" does.
    if is_above_header and not has_total(row.cells) and not _holds_numbers(row):
        return None
    has_value = any(number(cell) is not None for cell in row.cells)
    return row if has_value or any(is_marked(table.cell(row, rate)) for rate in RATES) else None


def _check_header(table: Table) -> None:
    names = [name for name, _ in table.header.columns()]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise LineError(table.header.line, f"two columns are {twice}; list the curves below each other, with a label")
    for row in table.subheadings:
        if row.columns() and not row.marker and sum(map(bool, row.cells)) > 1:
            cause = "a second table begins, whose header names no level or no rate; call them ebn0_db, and ber or fer"
            raise LineError(row.line, cause)


def _short_rows(table: Table) -> list[tuple[int, str]]:
    """Between blanks, neither an empty cell nor a title of two words can be seen. Both shift the columns."""
    short = [row for row in table.rows if len(row.cells) < table.width]
    if short and len(short) == len(table.rows):
        cause = f"the header has {table.width} cells, but the rows have fewer; part the cells by commas"
        raise LineError(table.header.line, cause)
    return [(row.line, "has too few cells, so its last ones are taken as empty; write - for those") for row in short]
