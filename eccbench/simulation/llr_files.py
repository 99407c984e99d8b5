"""Reads a user's own file of LLRs."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array
from eccbench.core.batch import Batch
from eccbench.support.errors import InputError
from eccbench.support.number_files import NumberTable, read_numbers
from eccbench.support.text_files import decode_text, read_bytes

# Fewer values may all be 0 or 1, or all be positive, by chance.
_TELLING_VALUES = 20


class LlrFile(NamedTuple):
    batch: Batch
    #: What the user should know about how it was read.
    warnings: list[str]


def read_llr_file(path: Path, n: int, variable: str | None) -> LlrFile:
    table = _read_hex(path) if path.suffix.lower() == ".hex" else read_numbers(path, variable, "llr")
    try:
        llr, warnings = _frames(table, n)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if path.suffix.lower() == ".npz" and variable is None:
        with np.load(path, allow_pickle=False) as arrays:
            # A frame that a run has saved also holds what a receiver of raw outputs needs.
            if {"received", "llr"} <= set(arrays) and np.shape(arrays["received"])[:1] == llr.shape[:1]:
                names = [name for name in arrays if name.startswith("known_")]
                known = {name.removeprefix("known_"): arrays[name][()] for name in names}
                return LlrFile(Batch.from_llr(llr, received=arrays["received"], known=known), warnings)
    return LlrFile(Batch.from_llr(llr), warnings)


def _frames(table: NumberTable, n: int) -> tuple[Array, list[str]]:
    if np.iscomplexobj(table.values):
        raise InputError("it holds complex numbers, but LLRs are real")
    if not table.values.size:
        raise InputError("it holds no LLRs")
    if table.values.dtype.kind in "bu":
        raise InputError(
            f"its numbers are of the type {table.values.dtype}, which has no sign; LLRs are negative for a 1"
        )
    values, warnings = _llr_columns(table, n).astype(np.float64), []
    rows, columns = values.shape
    if columns == n:
        warnings += [f"it has {n} rows and {n} columns; each row was taken for a frame"] * (rows == n)
    elif rows == n:
        values = values.T
    elif min(rows, columns) == 1 and values.size % n == 0:
        values = values.reshape(-1, n)
    else:
        raise InputError(
            f"it has {rows:,} rows of {columns:,} values, but the code has n = {n}; "
            "give a frame in each row or in each column, or all frames in one list"
        )
    undefined = np.argwhere(np.isnan(values))
    if len(undefined):
        raise InputError(f"value {undefined[0, 1] + 1} of frame {undefined[0, 0] + 1} is not a number")
    if values.size >= _TELLING_VALUES and values.min() >= 0 and values.max() <= 1 and np.ptp(values):
        raise InputError("its values lie from 0 to 1, as bits or probabilities do; LLRs are ln P(0)/P(1)")
    return values, warnings


def _llr_columns(table: NumberTable, n: int) -> Array:
    """The table's LLRs, without the other arrays of a file from `eccbench vectors`, and without a column that
    numbers the rows.
    """
    named = [index for index, name in enumerate(table.names) if re.fullmatch(r"llr\W?_?\d*\W?", name, re.IGNORECASE)]
    if named:
        return table.values[:, named]
    values, first = table.values, table.values[:, 0]
    rows, columns = values.shape
    counts_rows = first[0] in (0, 1) and np.array_equal(first, first[0] + np.arange(rows))
    return values[:, 1:] if counts_rows and columns > 1 and (columns == n + 1 or rows > 2) else values


def _read_hex(path: Path) -> NumberTable:
    text = decode_text(read_bytes(path))
    if (place := re.search(r"^// llr: words (\d+) to (\d+), IEEE", text, re.MULTILINE)) is None:
        raise InputError(f"{path}: a .hex file does not say its width or its step, so only one from eccbench is read")
    try:
        lines = [line.split()[int(place[1]) : int(place[2]) + 1] for line in text.splitlines() if line[:2] not in "//"]
        words = np.array([[int(word, 16) for word in line] for line in lines], np.uint32, ndmin=2)
    except (ValueError, OverflowError):
        raise InputError(f"{path}: it is cut short, or holds something other than words of 32 bits") from None
    return NumberTable(words.view(np.float32))
