"""Numbers and noise grids, as suites write them."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, cast

from eccbench.catalog.naming import literal
from eccbench.core.axis import Axis
from eccbench.suite.problems import Problems
from eccbench.support.errors import InputError
from eccbench.support.limits import MAX_POINTS

_MAX_DECIBELS = 100
_MAX_COUNT = 2**62


def number(value: Any) -> float:
    value = literal(value.strip()) if isinstance(value, str) else value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not -1e300 < cast(float, value) < 1e300:
        raise InputError(f"a finite number is needed, not {value!r}")
    return float(value)


def count(value: Any, least: int, most: int = _MAX_COUNT) -> int:
    """A whole number, which may be written as 1e6 or 100.0."""
    is_exact = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_exact and not number(value).is_integer():
        raise InputError(f"a whole number is needed, not {value!r}")
    whole = int(value if is_exact else number(value))
    if not least <= whole <= most:
        raise InputError(f"it must be at least {least}" if whole < least else f"it is past the limit of {most:,}")
    return whole


def error_rate(value: Any, most: float) -> float:
    if not 0 < number(value) < most:
        raise InputError(f"it must lie between 0 and {most}")
    return number(value)


def seconds(value: Any) -> float:
    """A positive time. `inf` means no limit, and is held as a number that JSON can store."""
    duration = 1e18 if value == math.inf else number(value)
    if duration <= 0:
        raise InputError(f"it must be above 0, not {value}")
    return duration


def noise_value(axis: Axis, value: Any) -> float:
    level = number(value) + 0.0
    if axis.is_probability and not 0 < level <= 1:
        raise InputError(f"a probability must be above 0 and at most 1, not {value}")
    if abs(level) > _MAX_DECIBELS:
        raise InputError(f"{value} dB is past the limit of {_MAX_DECIBELS} dB either way")
    return level


class Levels(NamedTuple):
    axis: Axis
    #: In rising order.
    values: list[float]
    #: Whether a search is to add more.
    is_auto: bool = False


def noise_grid(axis: Axis, value: Any, place: str, problems: Problems) -> Levels:
    """The levels of a number, a range, "auto", or a list of those."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    items = list(value) if is_list else [value]
    if not items:
        problems.add(place, "the list is empty")
    levels: set[float] = set()
    autos = [isinstance(item, str) and item.strip().lower() == "auto" for item in items]
    for index, item in (pair for pair in enumerate(items) if not autos[pair[0]]):
        where = f"{place}[{index}]" if is_list and len(items) > 1 else place
        with problems.at(where):
            levels.update(noise_value(axis, level) for level in _expand(item, where, problems))
        if len(levels) > MAX_POINTS:
            problems.add(place, f"these are more levels than the limit of {MAX_POINTS:,} points")
            return Levels(axis, [])
    return Levels(axis, sorted(levels), any(autos))


def _expand(item: Any, place: str, problems: Problems) -> list[Any]:
    parts = [part.strip() for part in item.split(":")] if isinstance(item, str) else []
    if len(parts) in (2, 3):
        item = dict(zip(("start", "stop", "step"), parts, strict=False))
    if not isinstance(item, Mapping):
        return [item]
    table = {"step": 1, **problems.table(place, item, ("start", "stop", "step"))}
    if missing := [key for key in ("start", "stop") if key not in table]:
        raise InputError(f"a range needs {' and '.join(missing)}")
    # Decimals make 0.1 + 0.2 the 0.3 that a list would hold.
    start, stop, step = (Decimal(repr(number(table[key]))) for key in ("start", "stop", "step"))
    order = _right_order(parts)
    if step <= 0:
        raise InputError(f"step must be above 0, not {table['step']}{order}")
    if stop < start:
        raise InputError(f"the range runs backward, from {table['start']} to {table['stop']}{order}")
    steps = (stop - start) / step + Decimal("1e-9")
    # 3:3:1 is a plain way to ask for one level, but 1:1:8 is MATLAB's way to ask for eight.
    if steps < 1 and (stop > start or (len(parts) == 3 and 0 < 2 * stop <= step)):
        raise InputError(
            f"the step {table['step']} is larger than the range from {table['start']} to {table['stop']}{order}"
        )
    if steps >= MAX_POINTS:
        raise InputError(f"a step of {table['step']} gives {steps:.2g} levels, past the limit of {MAX_POINTS:,} points")
    # Below 0 dB both orders can make sense. -2:0.5:2 ends on its stop only in MATLAB's.
    if (
        len(parts) == 3
        and 0 < stop < step
        and (stop - start) % step
        and ((step - start) / stop).as_integer_ratio()[1] == 1
    ):
        raise InputError(f"steps of {table['step']} from {table['start']} miss the stop, {table['stop']}{order}")
    return [float(start + index * step) for index in range(int(steps) + 1)]


def _right_order(parts: list[str]) -> str:
    """The end of a refusal. Where the text makes sense as MATLAB's start:step:stop, it is shown put right."""
    if not parts:
        return ""
    if len(parts) == 3:
        start, step, stop = map(number, parts)
        if 0 < step <= stop - start:
            first, second, third = parts
            return f"; the order is start:stop:step, so write {first}:{third}:{second}"
    return "; the order is start:stop:step"


def cost(value: Any) -> str:
    if isinstance(value, str) and re.fullmatch(
        r"time|parameters|multiply_adds|model_bytes|(mean|median|p99|max)_\w+", value
    ):
        return value
    raise InputError(
        'write "time", "parameters", "multiply_adds", "model_bytes", or the column of a counter, '
        f'such as "p99_iterations", not {value!r}'
    )
