"""Base matrices of shifts: bare, or in AFF3CT's .qc format, below the line "columns rows size"."""

import numpy as np

from eccbench.algebra import Array
from eccbench.codes.construction import lift
from eccbench.codes.files.lines import Line, integer, integers
from eccbench.codes.files.reading import Reading, check_size
from eccbench.codes.nr_ldpc import is_top_of_base_graph
from eccbench.support.errors import InputError
from eccbench.support.limits import MAX_MATRIX_CELLS, MAX_SPARSE_ONES

ASK_FOR_LIFTING = "if this is a base matrix of shifts, give the size of its blocks as lifting="
_BASE_GRAPHS_OF_5G = ((46, 68), (42, 52))


def read_quasi_cyclic(lines: list[Line], lifting: int | None) -> Reading:
    header = integers(lines[0])
    if len(header) != 3 or min(header) < 1:
        raise lines[0].error("three positive numbers are needed: the columns, the rows and the block size")
    columns, rows, size = _in_order(header, len(lines[1].fields()) if len(lines) > 1 else header[0], lifting)
    if lifting not in (None, size):
        raise lines[0].error(f"it gives the block size {size}, not lifting={lifting}")
    check_size(rows * size, columns * size, is_sparse=True)
    if len(lines) <= rows:
        raise lines[-1].error(f"the file is cut short: it has {len(lines) - 1} of {rows} rows of shifts")
    base = _shifts(lines[1 : rows + 1], columns)
    pattern = [1]
    for index, line in enumerate(lines[rows + 1 :]):
        pattern = integers(line)
        if index or len(pattern) != columns or not set(pattern) <= {0, 1}:
            raise line.error(f"this line follows the {rows} rows that the first line announces")
        if 1 not in pattern:
            raise line.error("this puncturing pattern sends nothing: 1 stands for a block that is sent")
    sent = np.flatnonzero(np.repeat(pattern, size)) if 0 in pattern else None
    return _lifted(base, size, "quasi-cyclic", lines[rows], sent)


def read_base(rows: list[Line], size: int) -> Reading:
    return read_base_array(_shifts(rows, len(rows[0].fields())), size, rows[-1])


def read_base_array(base: Array, size: int, last_line: Line | None = None) -> Reading:
    wrong = np.argwhere(~((base >= -1) & (base < 2**53) & (base == np.floor(base))))
    if len(wrong):
        row, column = wrong[0]
        raise InputError(f"row {row + 1}, column {column + 1} is {base[row, column]}, but a shift is -1, 0, 1, ...")
    check_size(base.shape[0] * size, base.shape[1] * size, is_sparse=True)
    if size > 2 and base.min() >= 0 and base.max() <= 1:
        raise InputError("it holds only 0 and 1, so it is no base matrix of shifts, where -1 is an empty block")
    return _lifted(base.astype(np.int64), size, "base matrix", last_line)


def _in_order(header: list[int], width: int, lifting: int | None) -> tuple[int, int, int]:
    """The columns, the rows and the block size. The width of the rows tells which number is which."""
    first, second, third = header
    if width == second != first:
        return second, first, third
    # Some tools write the block size first, which only lifting= can confirm.
    if width == third != first and lifting == first:
        return third, second, first
    return first, second, third


def _shifts(rows: list[Line], columns: int) -> Array:
    base = []
    for row in rows:
        shifts = [-1 if field == "-" else integer(field, row) for field in row.fields()]
        if len(shifts) != columns:
            raise row.error(f"this row has {len(shifts)} shifts, not {columns}")
        if min(shifts) < -1:
            raise row.error(f"the shift {min(shifts)} is below -1, which stands for an empty block")
        base.append(shifts)
    return np.array(base, np.int64)


def _lifted(base: Array, size: int, title: str, last_line: Line | None, sent: Array | None = None) -> Reading:
    warnings = []
    if last_line and last_line.may_have_lost_digits(max(size - 1, int(base.max()))):
        warnings.append(f"line {last_line.number} has no line ending, so its last shift may be cut short")
    if (base.shape in _BASE_GRAPHS_OF_5G or is_top_of_base_graph(base)) and sent is None:
        warnings.append(
            "5G does not send the first two blocks of this base graph, but this file punctures nothing; "
            "nr-ldpc(n,k) is the code as 5G sends it"
        )
    if (ones := np.count_nonzero(base >= 0) * size) > MAX_SPARSE_ONES and base.size * size**2 > MAX_MATRIX_CELLS:
        raise InputError(f"it has {ones:,} ones, past the limit of {MAX_SPARSE_ONES:,} for a sparse matrix")
    reduced = ", shifts taken modulo that" if base.max() >= size else ""
    return Reading(lift(base, size), f"{title}, blocks of {size}{reduced}", tuple(warnings), sent=sent)
