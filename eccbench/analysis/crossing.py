"""Where a curve reaches an error rate. Nothing is extrapolated. docs/methods/comparing.md has the method."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

from eccbench.analysis.bending import reach
from eccbench.analysis.results import Curve, Point
from eccbench.analysis.spread import MeanCurve, margin_of_mean
from eccbench.counting.line_fit import Reading, fit_line

Metric: TypeAlias = Literal["ber", "fer"]
Basis: TypeAlias = Literal["counts", "exact", "estimates"]

#: The half width of a 95% interval, in standard deviations.
DEVIATIONS = 1.96

_NOTICEABLE_DB = 0.15
# The deviation of the logarithm of a rate that has about ten errors.
_FEW_ERRORS = 0.35


class Target(NamedTuple):
    metric: Metric
    rate: float


class Rate(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Crossing:
    """Levels are on the scale of `quality`. An end of the interval is None where it lies outside the curve's."""

    level: float
    best: float | None
    worst: float | None
    #: How much of the interval, below and above, allows for the unknown shape of the curve between its levels.
    early: float
    late: float
    basis: Basis
    target: Target
    #: The points on either side.
    between: tuple[Point, Point]
    #: The points that give the level, each with how far the level moves with the logarithm of its rate.
    leverage: tuple[tuple[Point, float], ...]
    #: Whether those are several close points with a line through them, and not just the two on either side.
    is_fitted: bool = False
    #: How many models it is the mean of.
    models: int = 1

    @property
    def is_widened_by_grid(self) -> bool:
        """Whether the interval is wide, and more for lack of levels than for lack of errors."""
        unknown_shape = self.early + self.late
        width = (self.level if self.worst is None else self.worst) - (self.level if self.best is None else self.best)
        # The quality of a probability is in decades, each of which is like 10 dB.
        in_db = unknown_shape * (10 if self.between[0].ebn0_db is None else 1)
        return in_db > _NOTICEABLE_DB and unknown_shape > width / 2

    def fer(self) -> float:
        """The curve's FER at this level."""
        metric, rate = self.target
        ratios = [
            rate_of(each, "fer", self.basis).value / rate_of(each, metric, self.basis).value for each in self.between
        ]
        return rate * math.sqrt(ratios[0] * ratios[1])

    def on_axis(self) -> tuple[float, float | None, float | None]:
        """The crossing as an Eb/N0 or a probability, with the low and the high end."""
        if self.between[0].ebn0_db is not None:
            return self.level, self.best, self.worst
        low, high = (None if end is None else 10**-end for end in (self.worst, self.best))
        return 10**-self.level, low, high


def quality(point: Point) -> float:
    """A measure of the channel that rises as the noise falls, and over which log BER is nearly straight."""
    return point.ebn0_db if point.ebn0_db is not None else -math.log10(point.probability or 1)


def has_usable_estimate(point: Point) -> bool:
    return point.estimate_status in ("checked", "unchecked")


def rate_of(point: Point, metric: Metric, basis: Basis) -> Rate:
    """The point's rate on this basis, or its counted rate if it has none on that basis."""
    if basis == "exact" and (exact := getattr(point, f"exact_{metric}")) is not None:
        return Rate(exact, exact, exact)
    name = f"estimated_{metric}" if basis == "estimates" and has_usable_estimate(point) else metric
    return Rate(*(getattr(point, name + end) for end in ("", "_low", "_high")))


def crossing(curve: Curve, target: Target, basis: Basis = "counts") -> Crossing | None:
    if isinstance(curve, MeanCurve):
        found = [each for member in curve.members if (each := crossing(member, target, basis))]
        if len(found) == len(curve.members):
            return _mean_crossing(found)
    points = sorted(curve.points, key=quality)
    if basis == "exact" and any(point.exact_ber is None for point in points):
        return None
    rates = [rate_of(point, target.metric, basis) for point in points]
    levels = list(map(quality, points))
    excesses = [math.log(rate.value / target.rate) if rate.value else None for rate in rates]
    if (index := _fall(excesses)) is None:
        return None
    before, after = points[index : index + 2]
    if basis == "estimates" and not (has_usable_estimate(before) or has_usable_estimate(after)):
        return None
    readings = [
        Reading(level, math.inf if excess is None else excess, _deviation(rate))
        for level, excess, rate in zip(levels, excesses, rates, strict=True)
    ]
    # A good or a bad model moves all the levels at once, whereas a fitted line takes their errors as independent.
    if before.models == after.models == 1 and (line := fit_line(readings)):
        leverage = tuple((points[index], weight) for index, weight in line.leverage.items())
        best, worst = line.low if line.low >= levels[0] else None, line.high if line.high <= levels[-1] else None
        return Crossing(line.level, best, worst, 0, 0, basis, target, (before, after), leverage, is_fitted=True)

    level = reach(levels, excesses, index).straight
    best, early = _best_end(levels, rates, target, index)
    worst, late = _worst_end(levels, rates, target, index)
    span = levels[index + 1] - levels[index]
    share, run = (level - levels[index]) / span, span / math.log(rates[index].value / rates[index + 1].value)
    leverage = ((before, run * (1 - share)), (after, run * share))
    models = max(before.models, after.models)
    return Crossing(level, best, worst, early, late, basis, target, (before, after), leverage, models=models)


def _mean_crossing(members: Sequence[Crossing]) -> Crossing:
    """The mean crossing of several models that met the same frames.

    Their spread adds to the uncertainty that each has by itself.
    """
    level, early, late = (
        statistics.mean(getattr(each, name) for each in members) for name in ("level", "early", "late")
    )
    spread = margin_of_mean([each.level for each in members])

    def end(ends: Sequence[float | None], shape: float, side: int) -> float | None:
        known = [each for each in ends if each is not None]
        counting = abs(statistics.mean(known) - level) - shape if known else 0
        return level + side * (math.hypot(counting, spread) + shape) if len(known) == len(ends) else None

    best, worst = end([each.best for each in members], early, -1), end([each.worst for each in members], late, 1)
    return replace(members[0], level=level, best=best, worst=worst, early=early, late=late, models=len(members))


def best_crossing(curve: Curve, target: Target) -> Crossing | None:
    """The crossing from the best evidence.

    It uses estimates only between points that counting could not finish, and exact rates only where all else fails.
    """
    return crossing(curve, target, "estimates") or crossing(curve, target) or crossing(curve, target, "exact")


def reaches(curve: Curve, target: Target) -> bool:
    """Whether it is at or below the target at any level, by its counts or by a usable estimate."""
    return any(rate_of(point, target.metric, "estimates").value <= target.rate for point in curve.points)


def _deviation(rate: Rate) -> float:
    """The standard deviation of the logarithm of a rate, from its interval."""
    return math.log(rate.high / rate.low) / (2 * DEVIATIONS) if rate.low else math.inf


def _fall(excesses: Sequence[float | None]) -> int | None:
    """The index of the last level after which the rate falls through the target, to a level that also has errors."""
    for index, (above, below) in reversed(list(enumerate(itertools.pairwise(excesses)))):
        if above is not None and below is not None and above >= 0 >= below and above > below:
            return index
    return None


def _best_end(levels: Sequence[float], rates: Sequence[Rate], target: Target, index: int) -> tuple[float | None, float]:
    """The earliest level at which the low ends of the rates may cross, and how much of that is for the shape."""
    excesses = [math.log(rate.low / target.rate) if rate.low else None for rate in rates]
    start = next((each for each in range(index, -1, -1) if (excesses[each] or 0) > 0), None)
    if start is None:
        return None, 0
    if excesses[start + 1] is None:
        return levels[start], 0
    # The low end of a few errors is far too steep a neighbour, and their high end is a cautious one.
    if start + 2 < len(rates) and _deviation(rates[start + 2]) > _FEW_ERRORS:
        following = rates[start + 2]
        shift = math.log(rates[start + 1].value / rates[start + 1].low)
        excesses[start + 2] = math.log(following.high / target.rate) - shift if following.high else None
    found = reach(levels, excesses, start)
    return found.earliest, found.straight - found.earliest


def _worst_end(
    levels: Sequence[float], rates: Sequence[Rate], target: Target, index: int
) -> tuple[float | None, float]:
    """The latest level at which the high ends of the rates may cross, and how much of that is for the shape."""
    end = next((each for each in range(index + 1, len(rates)) if rates[each].high < target.rate), None)
    if end is None:
        return None, 0
    excesses = [math.log(rate.high / target.rate) if rate.value else None for rate in rates]
    if excesses[end] is None or excesses[end - 1] is None:
        return levels[end], 0
    found = reach(levels, excesses, end - 1)
    return found.latest, found.latest - found.straight
