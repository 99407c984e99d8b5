"""The rows of a reference file, and what its cells say."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass

NAMES = ("label", "decoder", "code", "channel", "seed")
RATES = ("ber", "fer", "code-ber", "code-fer")
BOUND_SIGNS, ESTIMATE_SIGN = "<\N{LESS-THAN OR EQUAL TO}", "~"

# By a title's letters and digits, in lower case. "SNR" is not among them, since papers mean either ratio by it.
_COLUMNS = {
    "ebn0_db": r"ebn[0o](in)?(db)?",
    "esn0_db": r"esn[0o](in)?(db)?",
    # EP is AFF3CT's name for it.
    "probability": r"ep|(event|crossover|(bit)?flip|erasure)?probability",
    "ber": r"ber|biterrorrat(e|io)",
    "fer": r"fer|bler|wer|cer|(frame|block|word)errorrat(e|io)",
    "code-ber": r"codeber",
    "code-fer": r"codefer",
    **{name: name for name in NAMES},
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_TIMES_TEN = re.compile("(^|[x*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}])10(?:\\^[{(]?([+-]?\\d+)[})]?|(-\\d+))$")
# A spreadsheet's own errors, such as #DIV/0! and ####, are no comments.
_COMMENT = re.compile(r'\s*("?)(#(?![A-Z/0]+[!?]|N/A\b|##+["\t,;|])#* *|%+ *|// *)')
_UNIT = re.compile(r"(?i) +(?=[(\[][^\s()\[\]]*[)\]]|(in +)?db\b)(in +)?")
_TOTAL = re.compile(
    r"(?i)(.+ )?(totals?|subtotal|average):?|(sum|mean|median|avg\.?|min(imum)?|max(imum)?|count|overall|\u03a3):?"
)


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    #: What marks it as a comment, such as "# ". It is no part of the cells.
    marker: str
    #: The whole row, as a title would read.
    text: str

    def columns(self) -> list[tuple[str, int]]:
        """The name and the place of each cell that is the title of a known column."""
        return [(name, place) for place, cell in enumerate(self.cells) if (name := _column_name(cell))]


def rows_of(text: str, separator: str) -> list[Row]:
    """The rows that are not empty. The separator " " stands for any run of blanks."""
    lines, markers = list(io.StringIO(text, newline=None)), {}
    for index, line in enumerate(lines):
        if match := _COMMENT.match(line):
            lines[index], markers[index] = match[1] + line[match.end() :], match[2]
    parted = [_UNIT.sub("", " ".join(line.split())) for line in lines] if separator == " " else lines
    reader = csv.reader(parted, delimiter=separator, skipinitialspace=True)
    rows, start = [], 0
    try:
        for raw in reader:
            cells = list(map(_trimmed, raw))
            if filled := list(filter(None, cells)):
                is_quoted = len(filled) == 1 and '"' in lines[start]
                whole = filled[0] if is_quoted else _trimmed(lines[start]).strip(f"{separator} ")
                rows.append(Row(reader.line_num, cells, markers.get(start, ""), whole))
            start = reader.line_num
    except csv.Error:
        return []
    return rows


def is_marked(cell: str) -> bool:
    """Whether it starts with the sign of a bound or of an estimate."""
    return cell.startswith((*BOUND_SIGNS, ESTIMATE_SIGN))


def has_total(cells: list[str]) -> bool:
    """Whether one is a word such as "Total". That may still be the name of a curve."""
    return any(map(_TOTAL.fullmatch, cells))


def number(cell: str, unit: str = "") -> float | None:
    """Neither a level nor a rate reaches 1,000, so a comma can only be the decimal mark."""
    text = re.sub(r"\s", "", unicodedata.normalize("NFKC", cell)).lower().removesuffix(unit)
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", text).replace(",", ".")
    text = _TIMES_TEN.sub(lambda match: f"{'' if match[1] else '1'}e{match[2] or match[3]}", text)
    digits = text.removesuffix("%")
    value = float(digits) if _NUMBER.fullmatch(digits) else math.nan
    if not math.isfinite(value):
        return None
    return value if digits == text else value / 100


def _trimmed(cell: str) -> str:
    """The cell without invisible letters, and without the apostrophe that marks a cell as text."""
    visible = "".join(letter for letter in cell if unicodedata.category(letter) != "Cf" and letter != "\0")
    return unicodedata.normalize("NFC", " ".join(visible.split())).removeprefix("'")


def _column_name(title: str) -> str | None:
    # A unit of percent would change the meaning.
    letters = re.sub(r"[^a-z0-9%]", "", unicodedata.normalize("NFKC", title).lower())
    return next((name for name, pattern in _COLUMNS.items() if re.fullmatch(pattern, letters)), None)
