"""Tells the formats of plain text apart. Each needs firm evidence, or else the user's format=."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from eccbench.codes.files.alist import read_alist, refuse_larger_field
from eccbench.codes.files.coordinates import looks_like_coordinates, read_coordinates
from eccbench.codes.files.dense import holds_only_bits, looks_dense, read_dense
from eccbench.codes.files.headings import MAGMA_TITLE, kind_of_name
from eccbench.codes.files.lines import Line, integers, integers_if_any
from eccbench.codes.files.quasi_cyclic import ASK_FOR_LIFTING, read_base, read_quasi_cyclic
from eccbench.codes.files.reading import LETTERS, Candidate, Format, Hints, Reading
from eccbench.codes.files.row_lists import looks_like_row_lists, read_row_lists
from eccbench.codes.files.rows import cut_into_rows, ends_in_a_transpose, without_labels
from eccbench.codes.files.sections import Section, split_sections
from eccbench.codes.files.size_lines import check_size_line, has_parameters
from eccbench.support.errors import InputError

_PUNCTURING = re.compile(r"(punctur|shorten)\w* *(?:\[\d+\])? *[:=] *\[?\d+[ ,]+\d", re.IGNORECASE)
_FORMATS = (
    "The formats of plain text are these: a dense matrix holds only 0 and 1, an alist starts with two lines of two "
    "numbers, a .qc file with its three sizes, coordinates come in pairs, and row lists rise along each line. "
    f"Choose one with format=alist, qc, dense, coordinates or row-lists; or, {ASK_FOR_LIFTING}"
)


def text_candidates(text: str) -> list[Candidate]:
    sections = split_sections(text)
    filled = [section for section in sections if section.lines]
    if len(filled) > 1 and (nameless := [section for section in filled if not (section.name or section.kind)]):
        raise nameless[0].lines[0].error("the file holds several matrices, and the one that starts here has no name")
    candidates = []
    for index, section in enumerate(sections):
        if section.lines:
            later = [statement for below in sections[index + 1 : index + 20] for statement in below.statements]
            heading = tuple(line.text for line in section.heading)
            is_vector = len(section.lines) == 1 and not re.search(r"[;\]}]\s*[,\[{\d]", section.lines[0].text)
            read = partial(_read_section, section, later)
            candidates.append(Candidate(read, section.name, section.kind, heading, is_vector))
    return candidates


def _read_section(section: Section, later: list[tuple[str, Line]], hints: Hints) -> Reading:
    for line in section.heading:
        if (magma := MAGMA_TITLE.match(line.text)) and magma[3] != "2":
            raise line.error(f"this code is over GF({magma[3][:20]}), which is not binary")
    if _PUNCTURING.match(section.lines[0].text):
        raise section.lines[0].error(
            "it lists bits that are not sent, but punctured bits are read only from a .qc file's pattern"
        )
    warnings = []
    for target, line in later:
        if target == section.name and re.match(r"[\w.]+[\[(]", line.text):
            raise line.error(f"this changes {target}, but the file is read and not run")
        keeps_values = re.search(r"= *(?:sparse|full|logical|double|np\.array)\(\w+\);?$", line.text)
        if not keeps_values and (target == section.name or (kind_of_name(target) and not section.kind)):
            warnings.append(f"line {line.number} sets {target}, but the file is read and not run")
    reading = _read_lines(_with_one_size_line(section.lines), section.heading[-1] if section.heading else None, hints)
    is_transposed = ends_in_a_transpose(section.lines) or reading.is_transposed
    return replace(reading, warnings=(*reading.warnings, *warnings), is_transposed=is_transposed)


def _with_one_size_line(lines: list[Line]) -> list[Line]:
    """Some tools write each size on a line of its own."""
    count = next((index for index, line in enumerate(lines[:4]) if not re.fullmatch("[0-9]{1,5}", line.text)), 0)
    sizes = " ".join(line.text for line in lines[:count])
    return [Line(lines[0].number, sizes), *lines[count:]] if count > 1 and sizes.strip("01 ") else lines


def _read_lines(lines: list[Line], title: Line | None, hints: Hints) -> Reading:
    def dense() -> Reading:
        has_size = len(header) in (2, 3) and len(lines) > 1 and not _numbers_columns(lines)
        matrix = read_dense(without_labels(cut_into_rows(lines[has_size:]), title))
        if has_size:
            check_size_line(lines[0], matrix, hints.kind)
        return Reading(matrix, "dense text")

    header = _header(lines[0])
    readers: dict[Format, Callable[[], Reading]] = {
        "alist": lambda: read_alist(lines),
        "qc": lambda: read_quasi_cyclic(lines, hints.lifting),
        "dense": dense,
        "coordinates": lambda: read_coordinates(cut_into_rows(lines), hints),
        "row-lists": lambda: read_row_lists(cut_into_rows(lines), hints),
    }
    refuse_larger_field(lines)
    if hints.lifting is not None and hints.format != "qc" and not _has_qc_header(lines, hints):
        return _read_base(lines, title, hints.lifting)
    if hints.format:
        return readers[hints.format]()
    if not hints.lifting and (words := _line_of_words(lines)):
        raise words.error(f"a line of words stands among the numbers, so the file's format is not known. {_FORMATS}")
    try:
        recognised = "qc" if hints.lifting else _recognise(lines, title, hints)
    except InputError as error:
        if "-1" not in str(error) and "format=" not in str(error) and _is_no_slip(lines):
            raise InputError(f"its format is not known. {_FORMATS}") from None
        raise
    try:
        reading = readers[recognised]()
    except InputError as error:
        if "format=" in str(error) or "limit" in str(error) or hints.suffix == f".{recognised}":
            raise
        if recognised == "dense" and _is_no_slip(lines):
            raise InputError(f"its format is not known. {_FORMATS}") from None
        raise InputError(f"{error} (tried as {recognised}; format= chooses another)") from None
    if recognised == "qc" and hints.suffix != ".qc" and holds_only_bits(lines[1:]):
        doubt = "every shift is 0 or 1; give format=qc if that is right, or format=dense if they are bits"
        return replace(reading, warnings=(*reading.warnings, doubt))
    return reading


def _read_base(lines: list[Line], title: Line | None, lifting: int) -> Reading:
    size = _header(lines[0])
    if len(size) == 2 and len(lines) > 1 and len(lines[1].fields()) > 2:
        rows = cut_into_rows(lines[1:])
        shape = [len(rows), len(rows[0].fields())]
        if sorted(size) != sorted(shape):
            raise lines[0].error(f"it gives the size {size}, but the matrix below has {shape}")
        return read_base(rows, lifting)
    # A base matrix may well start its first row or column with 0, 1, 2, so only an empty corner proves labels.
    has_corner = lines[0].text[:1] in ",;" or (title is not None and re.match(r'(?:"")?[,;]', title.text))
    rows = cut_into_rows(lines)
    return read_base(without_labels(rows, title) if has_corner else rows, lifting)


def _recognise(lines: list[Line], title: Line | None, hints: Hints) -> Format:
    header = _header(lines[0])
    if len(lines) == 1 and lines[0].ending != "\n" and re.fullmatch("11|1[01]{0,3}0[01]?", lines[0].text):
        raise lines[0].error("this may be a size, in a file that is cut short; if it is a row, give format=dense")
    if len(header) == 2 and (len(lines) == 1 or len(lines[1].fields()) == 2) and _is_alist(lines):
        return "alist"
    if _has_qc_header(lines, hints) and not _is_dense_below_parameters(lines, hints):
        return "qc"
    rows = cut_into_rows(lines)
    below = rows[1:] if len(header) in (2, 3) and len(rows) > 1 else rows
    if looks_like_coordinates(rows) and not holds_only_bits(below):
        return "coordinates"
    if holds_only_bits(rows[1:3]) and len(rows) > 2 and looks_dense(rows[1:]):
        return "dense"
    if looks_like_row_lists(rows) and not holds_only_bits(rows):
        return "row-lists"
    for row in rows:
        if "-" in row.text and ("-" in row.fields() or -1 in integers_if_any(row)):
            raise row.error(f"it holds -1, but a binary matrix holds only 0 and 1; {ASK_FOR_LIFTING}")
    if looks_dense(below) or looks_dense(without_labels(below, title)):
        return "dense"
    others = ((row, value) for row in (*below, *rows) for value in integers(row) if value not in (0, 1))
    row, value = next(others, (rows[0], None))
    if value is None:
        return "dense"
    raise row.error(
        f"it holds {value}, so this is not a binary matrix written in full, and its format is not known. {_FORMATS}"
    )


def _line_of_words(lines: list[Line]) -> Line | None:
    """A line of words just below the first line, where a table of some other layout names its columns."""
    if len(lines) < 3 or not _header(lines[0]):
        return None
    fields = lines[1].fields()
    is_words = len(fields) > 1 and all(re.fullmatch("[A-Za-z_]{3,}", field) for field in fields)
    return lines[1] if is_words and not holds_only_bits(lines[1:2]) else None


def _is_no_slip(lines: list[Line]) -> bool:
    """Whether so many lines hold other numbers than bits that the file cannot be a matrix with a typing error."""
    numbers = [re.findall(r"(?<![\w.])\d{1,4}(?![\w.])", line.text) for line in lines[:200]]
    others = sum(any(text.strip("01") for text in line) for line in numbers)
    return others >= 2 and 2 * others >= len(numbers) and not holds_only_bits(lines[2:])


def _header(line: Line) -> list[int]:
    """The numbers on the first line, if they could be sizes and are not bits."""
    numbers = integers_if_any(line) if len(line.text) < 2000 else []
    return numbers if max(numbers, default=0) > 1 else []


def _numbers_columns(lines: list[Line]) -> bool:
    return integers_if_any(lines[0]) in ([0, 1, 2], [1, 2, 3])


def _is_alist(lines: list[Line]) -> bool:
    """Coordinates and row lists can start as an alist does, but do not go on with the weight of each column."""
    columns, rows = _header(lines[0])
    weights = [integers_if_any(line) for line in lines[2:4]]
    if len(lines) < 4 or (columns > 2 and len(weights[0]) == columns) or (rows > 2 and len(weights[1]) == rows):
        return (len(lines) < 4 and len(lines[-1].fields()) < 3) or not looks_like_row_lists(lines)
    try:
        read_alist(lines)
    except InputError:
        return not (looks_like_coordinates(lines) or looks_like_row_lists(lines))
    return True


def _has_qc_header(lines: list[Line], hints: Hints) -> bool:
    header = _header(lines[0])
    if hints.suffix == ".qc" and len(lines[0].fields()) == 3:
        return True
    if len(header) != 3 or min(header) < 1 or len(lines) == 1:
        return False
    (columns, rows, block_size), width = header, len(lines[1].fields())
    has_all_rows = len(lines) - rows in (1, 2)
    if width == 3:
        # Lists and base matrices of three columns have such a first line too, so all else must fit.
        shifts = [shift for line in lines[1:] for shift in integers_if_any(line)]
        if columns != 3 or hints.lifting is not None:
            return columns == 3 and has_all_rows and hints.lifting == block_size
        is_triples = len(lines) > 3 and set(shifts[2::3]) == {1} and min(shifts) > 0
        return -1 in shifts or (has_all_rows and max(shifts, default=0) < block_size and not is_triples)
    if hints.lifting is not None or any("-1" in line.fields() for line in lines[1:4]):
        return width in (columns, rows) or (width == block_size and hints.lifting == columns)
    return width == columns and (has_all_rows or not holds_only_bits(lines[1:]))


def _is_dense_below_parameters(lines: list[Line], hints: Hints) -> bool:
    """Bits below "n k d", or below the size and the count of ones, have the shape of a .qc file."""
    if hints.suffix == ".qc" or not holds_only_bits(lines[1:]):
        return False
    _, k, third = _header(lines[0])
    try:
        matrix = read_dense(cut_into_rows(lines[1:]))
    except InputError:
        return True
    return len(matrix) != k or third == matrix.sum() or any(has_parameters(matrix, kind, k, third) for kind in LETTERS)
