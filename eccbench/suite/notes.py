"""What a run should say about its plan before it starts: what was read, and what looks like a mistake."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eccbench.algebra import Bits
from eccbench.catalog import registry
from eccbench.catalog.configuration import Configuration
from eccbench.core.code import Code
from eccbench.suite.plan import Plan

_GRAPH_DECODERS = ("bp", "neural-bp")
_DENSE_COLUMN_WEIGHT = 10


@dataclass(frozen=True)
class Note:
    #: The text starts by naming what it is about.
    text: str
    is_warning: bool


def plan_notes(plan: Plan) -> list[Note]:
    """The notes on the names that plugins keep, and on each code, in the order of the suite and without repeats."""
    kept = registry.installed().kept_names
    used = [each.component for curve in plan.curves for each in (curve.channel, *curve.decoder.nested())]
    notes = [Note(kept[component], is_warning=True) for component in dict.fromkeys(used) if component in kept]
    for name, code in {curve.code.name: curve.code for curve in plan.curves}.items():
        notes += _what_was_read(code)
        decoders = [curve.decoder for curve in plan.curves if curve.code.name == name and curve.status == "ok"]
        affected = sorted({found for decoder in decoders for found in _users_of_given_checks(decoder)})
        if affected and code.origin and code.origin.has_derived_checks and _is_dense(code.parity_check_matrix):
            text = (
                f"{name}: {' and '.join(affected)} will decode on a dense H that was derived from G, with "
                f"{int(code.parity_check_matrix.sum()):,} ones, and may do far worse than the code allows; "
                "give the code's own parity-check matrix"
            )
            notes.append(Note(text, is_warning=True))
    return notes


def _what_was_read(code: Code) -> list[Note]:
    if code.origin is None:
        return []
    warnings = [Note(f"{code.name}: {text}", is_warning=True) for text in code.origin.warnings]
    summary = [Note(f"{code.name}: {code.origin.summary}", is_warning=False)] if code.origin.summary else []
    return summary + warnings


def _users_of_given_checks(decoder: Configuration) -> Iterator[str]:
    if decoder.component.name in _GRAPH_DECODERS and getattr(decoder.params, "checks", "given") == "given":
        yield decoder.component.name
    for inner in decoder.inner:
        yield from _users_of_given_checks(inner)


def _is_dense(checks: Bits) -> bool:
    """Whether the columns are heavy, or hold more pairs of ones than there are pairs of rows, which forces 4-cycles."""
    weights, rows = checks.sum(axis=0, dtype=np.int64), len(checks)
    return bool(weights.mean() > _DENSE_COLUMN_WEIGHT or (weights * (weights - 1)).sum() > rows * (rows - 1))
