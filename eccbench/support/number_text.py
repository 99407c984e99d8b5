"""Reads a table of numbers from text, as spreadsheets, instruments and scripts write it."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccbench.support.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([ed][+-]?\d+)?|[+-]?(nan|inf|infinity)", re.IGNORECASE)
_COMMENT = ("#", "%", "//")
_LINES_OF_EVIDENCE = 200


def read_text_table(text: str) -> tuple[NDArray[Any], tuple[str, ...]]:
    """The numbers, float64 (rows, columns), and the titles of the columns if there are any.

    Titles and settings may stand above the table. Inside it, anything but a number is refused.
    """
    cleaned = text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ").replace("\\\n", "\n")
    lines = [
        (number, line.rstrip())
        for number, line in enumerate(cleaned.split("\n"), 1)
        if line.strip(' \t,;"') and not line.lstrip().startswith(_COMMENT)
    ]
    separator = _separator([line for _, line in lines[-_LINES_OF_EVIDENCE:]])
    start = next((index for index, (_, line) in enumerate(lines) if _is_row(_cells(line, separator))), None)
    if start is None:
        raise InputError("it holds no row of numbers")
    rows = [_cells(line, separator) for _, line in lines[start:]]
    titles = tuple(_cells(lines[start - 1][1], separator)) if start else ()
    # pandas numbers the columns, and leaves the corner above its index empty.
    if (
        len(rows) > 1
        and rows[0][1:]
        and [cell for cell in rows[0] if cell] == list(map(str, range(len(rows[0]) - (not rows[0][0]))))
    ):
        titles, rows, start = tuple(rows[0]), rows[1:], start + 1
    elif (
        len(rows) > 2
        and rows[0] == ["0"]
        and not all(re.fullmatch(r"-?\d+", row[0]) for row in rows[:_LINES_OF_EVIDENCE])
    ):
        titles, rows, start = ("0",), rows[1:], start + 1
    for (number, _), row in zip(lines[start:], rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(f"line {number}: it has {len(row)} values, but the first row has {len(rows[0])}")
    cells = [cell for row in rows for cell in row]
    try:
        values = np.array(
            [cell.replace(",", ".") for cell in cells] if separator != "," or '"' in text else cells, np.float64
        )
    except ValueError:
        values = np.array([_number(cell, lines[start + index // len(rows[0])][0]) for index, cell in enumerate(cells)])
    return values.reshape(len(rows), -1), titles if len(titles) == len(rows[0]) else ()


def _separator(lines: list[str]) -> str | None:
    """The character between the cells, or None for spaces."""
    text = "\n".join(line.strip(";") for line in lines if _NUMBER.match(line.strip(' \t"[,;')))
    if mark := next((mark for mark in ";\t|" if mark in text), None):
        return mark
    # Without any point, and with just one comma inside each number, commas are decimal.
    words = text.replace('"', " ").split()
    has_decimal_commas = "." not in text and all(
        re.fullmatch(r"[+-]?\d+(,\d+)?(e[+-]?\d+)?", word, re.I) for word in words
    )
    if "," not in text or (has_decimal_commas and '","' not in text and not _are_pairs(words)):
        return None
    return ","


def _are_pairs(words: list[str]) -> bool:
    """Whether text such as "1,17" is a rising index with a whole number beside it, and no decimal number."""
    firsts = [int(word.partition(",")[0]) for word in words]
    return len(firsts) > 2 and bool((np.diff(firsts) > 0).all())


def _cells(line: str, separator: str | None) -> list[str]:
    line = line.strip("[] ;") if separator != ";" else line.strip("[] ")
    cells = re.findall(r'(?:^|,) *("[^"]*"|[^,]*)', line) if separator == "," and '"' in line else line.split(separator)
    cells = [cell.strip(' "\t') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_row(cells: list[str]) -> bool:
    """Whether most of the cells are numbers. Not all need be, so that a damaged first row is not taken for a title."""
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return 2 * numbers > len(list(filter(None, cells)))


def _number(cell: str, line: int) -> float:
    try:
        # Fortran writes 1d-3.
        return float(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", cell.replace(",", ".")))
    except ValueError:
        raise InputError(f"line {line}: " + (f"'{cell[:30]}' is not a number" if cell else "a cell is empty")) from None
