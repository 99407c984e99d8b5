"""How many dB one decoder needs more than another to reach the target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eccbench.analysis.crossing import DEVIATIONS, Crossing, Metric, Target, best_crossing, crossing, quality
from eccbench.analysis.evidence import Level
from eccbench.analysis.results import Curve

# With fewer frame errors at a point, the logarithm of its rate is too far from normal.
_ENOUGH_ERRORS = 10
# Above this FER the curves of all decoders run together, and their ratio says nothing about their gap.
_TOP_OF_WATERFALL = 0.3
# Where nothing is known about a step's shape, the slope at the crossing may be 1 + _BEND times more or less.
_BEND = 2.0
# A fitted line's slope is uncertain, which the delta method leaves out.
# benchmarks/interval_coverage.py tests all of these numbers.
_FITTED_SLACK, _SLOPE_SLACK = 1.1, 0.1


@dataclass(frozen=True)
class Gap:
    """The distance in dB between two curves, with its 95% interval.

    An end is None where the levels do not reach it.
    """

    db: float
    low: float | None
    high: float | None
    is_estimated: bool = False


def gap(curves: Sequence[Curve], own: int, rival: int, levels: Sequence[Level], target: Target) -> Gap | None:
    """How many dB more one curve needs than its rival, by exact rates if both have them.

    It is None unless both reach the target, on a grid in dB.
    """
    ours, theirs = (crossing(curves[index], target, "exact") for index in (own, rival))
    if not (ours and theirs):
        ours, theirs = (best_crossing(curves[index], target) for index in (own, rival))
    if not (ours and theirs) or ours.between[0].ebn0_db is None:
        return None
    db, bases = ours.level - theirs.level, {ours.basis, theirs.basis}
    low, high = _from_intervals(ours, theirs)
    fewest = min(point.frame_errors for point, _ in (*ours.leverage, *theirs.leverage))
    margin = None
    if max(ours.models, theirs.models) > 1:
        return Gap(db, low, high, "estimates" in bases)
    if bases == {"exact"}:
        margin = 0.0
    elif bases == {"counts"} and fewest >= _ENOUGH_ERRORS:
        margin = DEVIATIONS * math.sqrt(_variance({own: (ours, 1), rival: (theirs, -1)}, levels, target.metric))
    if margin is not None and low is not None and high is not None and (paired := _paired(ours, theirs, margin)):
        paired_low, paired_high = paired
        low, high = max(low, paired_low), min(high, paired_high)
    return Gap(db, low, high, "estimates" in bases)


def _from_intervals(ours: Crossing, theirs: Crossing) -> tuple[float | None, float | None]:
    """The gap's interval, as if the two crossings were measured independently.

    Their errors of counting partly cancel, but those of shape may not.
    """

    def lead(first: Crossing, second: Crossing) -> float | None:
        """How much less the gap from `second` up to `first` may be."""
        if first.best is None or second.worst is None:
            return None
        counting = math.hypot(first.level - first.best - first.early, second.worst - second.level - second.late)
        return counting + first.early + second.late

    db, below, above = ours.level - theirs.level, lead(ours, theirs), lead(theirs, ours)
    return None if below is None else db - below, None if above is None else db + above


def _paired(ours: Crossing, theirs: Crossing, margin: float) -> tuple[float, float] | None:
    """The interval of the gap between two curves that were measured at the same levels, if it can be told.

    `margin` is its half width if both curves are straight. Their gap is then the ratio of their rates over their
    slope. A bend changes that slope, and so scales the gap, but it cannot make a gap out of nothing.
    """
    db = ours.level - theirs.level
    if ours.is_fitted and theirs.is_fitted:
        margin = _FITTED_SLACK * margin + _SLOPE_SLACK * abs(db)
        return db - margin, db + margin
    (start, end), others = ([round(quality(point), 9) for point in each.between] for each in (ours, theirs))
    is_in_waterfall = max(ours.between[0].fer or 0, theirs.between[0].fer or 0) <= _TOP_OF_WATERFALL
    if ours.is_fitted or theirs.is_fitted or [start, end] != others or not is_in_waterfall:
        return None
    # The share of the step over which the shape leaves the crossing open.
    unknown = max(each.early + each.late for each in (ours, theirs)) / (end - start)
    runs = [sum(weight for _, weight in each.leverage) for each in (ours, theirs)]
    # Curves of different slopes are at another distance wherever else they cross the target.
    margin += unknown * (end - start) * abs(runs[0] - runs[1]) / max(runs)
    scales = (1 / (1 + _BEND * unknown), 1 + _BEND * unknown)
    return min((db - margin) * scale for scale in scales), max((db + margin) * scale for scale in scales)


def _variance(crossings: dict[int, tuple[Crossing, int]], levels: Sequence[Level], metric: Metric) -> float:
    """The variance of the gap, by the delta method.

    Errors on the same frames move both crossings together, and cancel in the gap.
    """
    variance = 0.0
    for level in levels:
        #: How far the gap moves with one more error of each decoder here.
        moves: dict[int, float] = {}
        largest = 0.0
        for index, (found, sign) in crossings.items():
            for point, leverage in found.leverage:
                if round(quality(point), 9) == level.quality and (stored := level.stored[index]):
                    counts = stored.counts
                    errors, squares = (
                        (counts.bit_errors, counts.squared_bit_errors)
                        if metric == "ber"
                        else (counts.frame_errors,) * 2
                    )
                    moves[index] = sign * leverage / errors
                    variance += moves[index] ** 2 * (squares - errors**2 / counts.frames)
                    largest = max(largest, abs(moves[index]) * squares / errors)
        if len(moves) == 2:
            first, second = moves
            variance += 2 * moves[first] * moves[second] * _shared_covariance(level, first, second, metric)
        # Two decoders that have seldom differed may do so on the next frame.
        variance += largest**2
    return max(variance, 0)


def _shared_covariance(level: Level, first: int, second: int, metric: Metric) -> float:
    """The covariance of the two sums of errors.

    Shared frames that are not listed are taken as independent, which is cautious.
    """
    pairs = level.pairs
    errors, products = (
        (pairs.bit_errors, pairs.bit_products) if metric == "ber" else (pairs.frame_errors, pairs.both_wrong)
    )
    means = float(errors[first, second]) * float(errors[second, first]) / max(pairs.frames[first, second], 1)
    return float(products[first, second] - means)
