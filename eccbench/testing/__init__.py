"""The conformance checks of `eccbench check`, for use in pytest."""

from eccbench.core.code import Code
from eccbench.core.decoder import Decoder
from eccbench.testing.checks import run_checks
from eccbench.testing.under_test import under_test

__all__ = ["check_decoder"]


def check_decoder(decoder: str | type[Decoder], code: str | Code | None = None) -> None:
    """Raise AssertionError with every check that the decoder fails.

    `code` is by default the first of a few small codes that the decoder supports.

    >>> check_decoder("syndrome", "hamming(7,4)")
    """
    tested = under_test(decoder, code)
    problems = [f"  {title}: {problem}" for title, problem in run_checks(tested) if problem]
    if problems:
        raise AssertionError("\n".join([f"{tested.configuration.name} on {tested.code.name} fails:", *problems]))
