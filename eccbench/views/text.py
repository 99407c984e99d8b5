"""Users' text, made fit for a label."""

import functools
import re
import textwrap
import warnings
from typing import Any

_MOST_LINES = 40
# As in Pandoc, so that prices stay text, and so do a template's name_$n$ and {$n$}.
# The characters that LaTeX would take for its own are left out.
_FORMULA = re.compile(r"(?<![\\$_{])\$(?![\s$])(?:(?!\^\^)[^$%#&\n]){1,200}(?<![\s\\])\$(?![\d$])")


def printable(text: str) -> str:
    """The text on one line, without control codes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", re.sub(r"[\t\n\r]+", " ", text))


def wrapped(text: str, width: int) -> list[str]:
    """A formula is never broken."""
    joined = "".join(part.replace(" ", "\0") if is_formula else part for part, is_formula in formulas(printable(text)))
    options: dict[str, Any] = {
        "break_on_hyphens": False,
        "break_long_words": not any(flag for _, flag in formulas(text)),
    }
    return [line.replace("\0", " ") for line in textwrap.wrap(joined, width, max_lines=_MOST_LINES, **options)] or [""]


def formulas(text: str) -> list[tuple[str, bool]]:
    """The parts of a label, each with whether it is mathematics between dollar signs.

    >>> formulas("$x^2$ for $5 or $6")
    [('$x^2$', True), (' for $5 or $6', False)]
    """
    parts, position = [], 0
    for match in _FORMULA.finditer(text):
        if _can_be_typeset(match[0]):
            parts += [(text[position : match.start()], False), (match[0], True)]
            position = match.end()
    return [part for part in (*parts, (text[position:], False)) if part[0]]


def typeset(text: str) -> str:
    """The text for matplotlib with `parse_math`: formulas stay, and any other dollar sign is escaped."""
    return "".join(part if is_formula else part.replace("$", r"\$") for part, is_formula in formulas(text))


@functools.lru_cache(maxsize=1000)
def _can_be_typeset(formula: str) -> bool:
    """matplotlib knows only commands that make symbols, so what it accepts cannot make LaTeX read or run a file."""
    from matplotlib.mathtext import MathTextParser

    try:
        with warnings.catch_warnings(action="ignore"):
            MathTextParser("path").parse(formula)
    except (ValueError, RecursionError):
        return False
    return True
