"""Whether the estimates of a curve can be trusted. Both the course of a run and the analysis ask this."""

import math
import statistics
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from eccbench.algebra import Array
from eccbench.core.axis import Axis
from eccbench.counting.points import PointCounts

EstimateStatus: TypeAlias = Literal["checked", "unchecked", "unreliable", "unavailable"]

#: Fewer counted errors than this still contradict an estimate, but do not confirm one.
CONFIRMING_ERRORS = 30
# Repeats spread too far if the interval reaches this factor above the estimate.
_WIDEST = 1.5
# Counts contradict an estimate if they are this unlikely all over its interval. A curve has several such tests.
_UNLIKELY = 0.002


class Trust(NamedTuple):
    status: EstimateStatus
    reason: str


def trust_in(axis: Axis, points: Sequence[PointCounts]) -> list[Trust]:
    """The verdict on the estimate of each of `points`, which are noisiest first, whether it has one or not."""
    estimated = [point for point in points if any(repeat.fer for repeat in point.repeats)]
    checks = [point for point in estimated if point.counts.frame_errors >= CONFIRMING_ERRORS]
    verdict = Trust("unchecked", f"no point has {CONFIRMING_ERRORS} errors to check it by; add a noisier level")
    if conflict := next(filter(None, (_conflict(axis, point) for point in estimated)), None):
        verdict = Trust("unreliable", conflict)
    elif checks:
        verdict = Trust("checked", f"splitting agrees with the counts at {axis.describe(checks[-1].record.level)}")
    verdicts = []
    for point in points:
        level = axis.describe(point.record.level)
        # A cause of errors that showed at one level may have gone unseen at a quieter one, so a doubt stays.
        if point.floor and has_missed_floor(point):
            found = f"a search found an error floor of at least {point.floor.fer:.2g} at {level}"
            verdict = Trust("unreliable", f"{found}, which splitting missed: {point.floor.cause}")
        elif verdict.status != "unreliable" and spreads_too_far([repeat.fer for repeat in point.repeats]):
            verdict = Trust("unreliable", f"the repeats spread too far at {level}, as at an error floor")
        verdicts.append(verdict)
    return verdicts


def has_missed_floor(point: PointCounts) -> bool:
    """Whether the search for floors found more errors than the estimate allows."""
    if not (point.floor and point.floor.fer and point.repeats):
        return False
    repeats = [repeat.fer for repeat in point.repeats]
    if not any(repeats):
        return True
    _, high = _doubled(repeats)
    return point.floor.fer > min(high, _WIDEST * statistics.fmean(repeats))


def estimate_interval(repeats: Sequence[float]) -> tuple[float, float, float]:
    """The mean, and Student's 95% interval for its logarithm, since the repeats are skewed upward."""
    from scipy.special import stdtrit

    mean = statistics.fmean(repeats)
    spread = statistics.stdev(value / mean for value in repeats) / math.sqrt(len(repeats))
    factor = math.exp(float(stdtrit(len(repeats) - 1, 0.975)) * spread)
    return mean, mean / factor, min(1.0, mean * factor)


def spreads_too_far(repeats: Sequence[float]) -> bool:
    if not any(repeats):
        return False
    mean, low, _ = estimate_interval(repeats)
    return mean > _WIDEST * low


def smaller_tail(count: int | Array, trials: int, low: float | Array, high: float | Array) -> Array:
    """The binomial chance of so few at the rate `low`, or of so many at the rate `high`, whichever is less."""
    # SciPy's bdtr would wrap around at 2^31 trials.
    from scipy.special import betainc, betaincc

    so_few = np.where(count < trials, betaincc(count + 1, np.maximum(trials - count, 1), low), 1)
    so_many = np.where(count > 0, betainc(np.maximum(count, 1), trials - count + 1, high), 1)
    return np.asarray(np.minimum(so_few, so_many))


def _doubled(repeats: Sequence[float]) -> tuple[float, float]:
    """The interval at twice its width. The usual one misses a rate that is known exactly one time in twenty."""
    mean, low, high = estimate_interval(repeats)
    return 0.99 * low**2 / mean, 1.01 * high**2 / mean


def _conflict(axis: Axis, point: PointCounts) -> str | None:
    """Every estimate is held against the counts of its own point, however few, and against its exact rate."""
    repeats, counts = [repeat.fer for repeat in point.repeats], point.counts
    mean, low, high = estimate_interval(repeats)
    place = f"at {axis.describe(point.record.level)} splitting gives a FER of {mean:.2g}"
    if smaller_tail(counts.frame_errors, counts.frames, low, high) < _UNLIKELY:
        return f"{place}, but {counts.frame_errors:,} errors were counted in {counts.frames:,} frames"
    lowest, highest = _doubled(repeats)
    if point.exact_fer is not None and not lowest <= point.exact_fer <= highest:
        return f"{place}, but the exact rate is {point.exact_fer:.2g}"
    return None
