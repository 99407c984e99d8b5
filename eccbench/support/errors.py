"""The one family of errors that is meant for users."""

import difflib
from collections.abc import Iterable


class EccbenchError(Exception):
    """The base of all errors that are meant for users. The command line shows its message without a traceback.

    >>> issubclass(eccbench.InputError, EccbenchError), issubclass(eccbench.Unsupported, EccbenchError)
    (True, True)
    """


class InputError(EccbenchError, ValueError):
    """Bad input, found before any work. `problems` holds one line for each thing that is wrong.

    >>> try:
    ...     eccbench.make_code("bhc(63,45)")
    ... except InputError as error:
    ...     print(len(error.problems))
    1
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Unsupported(EccbenchError):
    """A decoder raises this if it cannot work on a code or a channel. A run then skips that curve, and shows the
    message.

    >>> eccbench.make_decoder("turbo", eccbench.make_code("hamming(7,4)"))
    Traceback (most recent call last):
    eccbench.support.errors.Unsupported: it decodes only turbo codes with LTE's encoders, and hamming(7,4) is not one
    """


class TooLarge(Unsupported):
    """A decoder has asked for a dense matrix that would not fit. Even in `decode`, that skips the pair."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The way out of a misspelt word: the nearest known one, or else all of them."""
    options = sorted(known)
    if nearest := difflib.get_close_matches(word, options, n=1):
        return f"did you mean '{nearest[0]}'?"
    return f"choose from {', '.join(options)}" if options else "there are none"


class Unfit(Unsupported):
    """A decoder cannot work on what a channel puts out. It shows only on the first frames, and skips the curve too."""
