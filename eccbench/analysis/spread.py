"""Error rates of a method whose training has a seed. Their intervals allow for the spread between its models."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from eccbench.analysis.results import Curve, Point

_SUMS = ("frames", "bit_errors", "frame_errors", "failures", "undetected_errors", "code_bit_errors", "decode_seconds")
# Each belongs to one model, and has no meaning for several.
_OF_ONE_MODEL = ("exact_ber", "exact_fer", "ml_errors", "estimate_status", "estimate_reason", "code_frame_errors")


@dataclass(frozen=True, kw_only=True)
class MeanCurve(Curve):
    """The mean of the curves of one method under several training seeds, at the levels that all of them have."""

    members: tuple[Curve, ...] = field(repr=False)

    def points_at(self, mean: Point) -> list[Point]:
        return [point for member in self.members for point in member.points if _level(point) == _level(mean)]

    def deviation(self, mean: Point, name: str) -> float:
        """The standard deviation of one of the rates between the seeds."""
        return statistics.stdev(getattr(point, name) or 0.0 for point in self.points_at(mean))


def mean_curve(method: str, members: Sequence[Curve]) -> MeanCurve:
    name, first = f"{method}, mean of {len(members)} seeds", members[0]
    at_levels = [
        [point for member in members for point in member.points if _level(point) == _level(own)] for own in first.points
    ]
    points = tuple(_mean_point(name, points) for points in at_levels if len(points) == len(members))
    facts = {key: _mean([getattr(each, key) for each in members]) for key in ("train_accuracy", "correctable_accuracy")}
    values: dict[str, Any] = {**vars(first), **facts, "decoder": name, "points": points}
    return MeanCurve(**values, members=tuple(members))


def margin_of_mean(values: Sequence[float]) -> float:
    """Half the width of Student's 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975)) * statistics.stdev(values) / math.sqrt(len(values))


def with_spread(pooled: Point, parts: Sequence[Point]) -> Point:
    """The pooled point, with intervals that allow for its different models.

    Those met different frames, so their spread holds the noise of counting too.
    """
    changes: dict[str, Any] = {"models": len(parts)}
    for metric in ("ber", "fer"):
        rates = [getattr(part, metric) for part in parts]
        if mean := statistics.mean(rates):
            low, high = _widened(mean, margin_of_mean(rates) / mean, margin_of_mean(rates) / mean)
            changes[f"{metric}_low"] = min(low, getattr(pooled, f"{metric}_low"))
            changes[f"{metric}_high"] = max(high, getattr(pooled, f"{metric}_high"))
    return replace(pooled, **changes)


def _mean_point(name: str, points: Sequence[Point]) -> Point:
    changes: dict[str, Any] = {key: sum(getattr(point, key) for point in points) for key in _SUMS}
    changes |= {
        key: None for key in vars(points[0]) if key in _OF_ONE_MODEL or key.startswith(("estimated_", "floor_"))
    }
    changes |= {key: _mean([getattr(point, key) for point in points]) for key in ("code_ber", "code_fer")}
    for metric in ("ber", "fer"):
        mean, low, high = (
            statistics.mean(getattr(point, metric + end) for point in points) for end in ("", "_low", "_high")
        )
        if mean:
            # All the models met the same frames, so the luck of those does not average out.
            spread = margin_of_mean([getattr(point, metric) for point in points]) / mean
            below, above = (math.hypot(spread, math.log(ratio)) for ratio in (mean / low, high / mean))
            low, high = _widened(mean, below, above)
        changes |= {metric: mean, f"{metric}_low": low, f"{metric}_high": high}
    return replace(points[0], decoder=name, models=len(points), counters={}, counter_quantiles={}, **changes)


def _widened(rate: float, below: float, above: float) -> tuple[float, float]:
    """The margins are on the logarithm."""
    return rate * math.exp(-below), min(1.0, rate * math.exp(above))


def _mean(values: Sequence[Any]) -> Any:
    return None if None in values else statistics.mean(values)


def _level(point: Point) -> tuple[float | None, float | None]:
    return point.ebn0_db, point.probability
