"""Which decoders of one comparison clearly differ, with at most a 5% chance of any false finding among them all."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal, TypeAlias

import numpy as np

from eccbench.algebra import Array
from eccbench.analysis.crossing import DEVIATIONS, Metric, has_usable_estimate, quality, rate_of
from eccbench.analysis.pairs import Pairs, pair_up
from eccbench.analysis.results import Curve, Point
from eccbench.counting.points import PointCounts

Method: TypeAlias = Literal["paired", "exact", "intervals", "target"]

ERROR_RATE = 0.05

_METHODS: tuple[Method, ...] = ("paired", "exact", "intervals")
_SAME_EXACT_RATE = 1e-9


@dataclass(frozen=True)
class Level:
    """The points of all decoders at one level, None where one lacks it."""

    quality: float
    points: list[Point | None]
    stored: list[PointCounts | None]

    @cached_property
    def pairs(self) -> Pairs:
        # Frames are shared only under one seed.
        seeds = sorted({seed for each in self.stored if each for seed in each.parts})
        rows = [[each.parts.get(seed) if each else None for each in self.stored] for seed in seeds] or [self.stored]
        return reduce(operator.add, (pair_up([each.listing if each else None for each in row]) for row in rows))

    def exact(self, metric: Metric) -> Array:
        """NaN where there is none."""
        return np.array([getattr(point, f"exact_{metric}") if point else None for point in self.points], float)

    def exactly_differ(self, metric: Metric) -> Array:
        rates = self.exact(metric)
        return np.asarray(np.abs(np.subtract.outer(rates, rates)) > _SAME_EXACT_RATE * np.maximum.outer(rates, rates))


@dataclass(frozen=True)
class Finding:
    """The evidence that one decoder is better than another."""

    #: The better one's point at the level that shows it. None if the target shows it: the two reach it at
    #: levels that are apart, or only the better one reaches it.
    point: Point | None
    method: Method
    p_value: float


def levels_of(curves: Sequence[tuple[Curve, Sequence[PointCounts | None]]]) -> list[Level]:
    """Noisiest first."""
    levels: dict[float, Level] = {}
    for index, (curve, stored) in enumerate(curves):
        for point, counts in zip(curve.points, stored, strict=True):
            if (key := round(quality(point), 9)) not in levels:
                levels[key] = Level(key, [None] * len(curves), [None] * len(curves))
            levels[key].points[index], levels[key].stored[index] = point, counts
    return [levels[key] for key in sorted(levels)]


def identical(levels: Sequence[Level], count: int) -> Array:
    """For each pair, whether both made errors, and the very same ones wherever both were run."""
    differ, erred = np.zeros((2, count, count), np.bool_)
    for level in levels:
        present = np.array([point is not None for point in level.points])
        differ |= (np.outer(present, present) & (level.pairs.frames == 0)) | (level.pairs.squared_differences > 0)
        differ |= level.exactly_differ("ber") | level.exactly_differ("fer")
        # Splitting is seeded, so decoders that decide alike get the very same estimate.
        estimates = np.array([point.estimated_fer if point else None for point in level.points], float)
        differ |= np.abs(np.subtract.outer(estimates, estimates)) > 0
        erred |= level.pairs.both_wrong > 0
    return np.asarray(erred & ~differ)


@dataclass(frozen=True)
class Tests:
    """The tests at one level. Entry [i, j] of each array is about the decoders i and j."""

    #: NaN where there is nothing to test.
    p_values: Array
    is_better: Array
    #: Indices into `_METHODS`.
    methods: Array

    def finding(self, level: Level, better: int, worse: int) -> Finding:
        return Finding(level.points[better], _METHODS[self.methods[better, worse]], float(self.p_values[better, worse]))


def tests_at(level: Level, metric: Metric) -> Tests:
    """Test each pair by exact rates where both have them, else frame by frame, and by intervals for estimates and
    unlisted frames.
    """
    pairs = level.pairs
    if metric == "fer":
        errors, p_values, have_differed = (
            pairs.frame_errors,
            pairs.fer_p_values(),
            pairs.only_wrong + pairs.only_wrong.T > 0,
        )
    else:
        errors, p_values, have_differed = pairs.bit_errors, pairs.ber_p_values(), pairs.squared_differences > 0
    exact = level.exact(metric)
    both_exact = np.outer(*[~np.isnan(exact)] * 2)
    # Frames say nothing of the spread between models, which only the intervals hold.
    estimated = np.array([bool(point and (has_usable_estimate(point) or point.models > 1)) for point in level.points])
    rates = [
        rate_of(point, metric, "estimates" if point.exact_ber is None else "exact") if point else (np.nan,) * 3
        for point in level.points
    ]
    value, low, high = np.array(rates, float).T
    by_intervals = ~both_exact & ((pairs.frames == 0) | np.logical_or.outer(estimated, estimated))
    p_values = np.select(
        [both_exact, by_intervals, have_differed],
        [np.where(level.exactly_differ(metric), 0, np.nan), interval_p_values(value, low, high), p_values],
        np.nan,
    )
    is_better = np.where(both_exact | by_intervals, np.less.outer(value, value), errors < errors.T)
    return Tests(p_values, is_better, both_exact + 2 * by_intervals)


def interval_p_values(value: Array, low: Array, high: Array) -> Array:
    """The p-value of each pair, as if the measurements were independent, which is cautious.

    Intervals that overlap show nothing.
    """
    from scipy.special import ndtr

    lead = np.subtract.outer(value, value)
    with np.errstate(invalid="ignore", divide="ignore"):
        p_values = 2 * ndtr(-DEVIATIONS * np.abs(lead) / np.hypot.outer(value - low, high - value))
    p_values = np.where(np.greater.outer(low, high), p_values, np.where(np.isnan(lead) | (lead == 0), np.nan, 1))
    return np.where(lead > 0, p_values, p_values.T)


def holm_threshold(p_values: Array) -> float:
    """The p-value up to which Holm's procedure rejects."""
    ordered = np.sort(p_values[p_values > 0])
    limits = ERROR_RATE / np.arange(len(ordered), 0, -1)
    return float(next(iter(limits[ordered > limits]), ERROR_RATE))
