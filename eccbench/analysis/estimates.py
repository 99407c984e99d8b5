"""From the repeats of splitting to estimates with intervals, each with the verdict on whether it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

from eccbench.analysis.results import Curve, Point
from eccbench.counting.course import needs_estimate
from eccbench.counting.points import PointCounts
from eccbench.counting.trust import Trust, estimate_interval, has_missed_floor, trust_in
from eccbench.ledger.records import CurveRecord


def with_estimates(curve: CurveRecord, stored: Sequence[PointCounts], points: Sequence[Point]) -> tuple[Point, ...]:
    """`points`, with an estimate and a verdict on each that counting could not finish."""
    order = -1 if curve.axis.is_probability else 1
    verdicts = trust_in(curve.axis, stored[::order])[::order]
    return tuple(_with_estimate(curve, *row) for row in zip(stored, points, verdicts, strict=True))


def _with_estimate(curve: CurveRecord, stored: PointCounts, point: Point, verdict: Trust) -> Point:
    if curve.rare_refusal and needs_estimate(replace(curve, rare=True), stored):
        return replace(point, estimate_status="unavailable", estimate_reason=curve.rare_refusal)
    if not (stored.repeats and needs_estimate(curve, stored)):
        return point
    floor = stored.floor.fer if stored.floor and has_missed_floor(stored) else None
    point = replace(point, floor_found=floor, floor_not_excluded=point.fer_high)
    if not any(repeat.fer for repeat in stored.repeats):
        reason = verdict.reason if floor else "splitting found no failure to start from, or went below 1e-40"
        return replace(point, estimate_status="unavailable", estimate_reason=reason)
    fer, fer_low, fer_high = estimate_interval([repeat.fer for repeat in stored.repeats])
    ber, ber_low, ber_high = estimate_interval([repeat.ber for repeat in stored.repeats])
    return replace(
        point,
        estimated_fer=fer,
        estimated_fer_low=fer_low,
        estimated_fer_high=fer_high,
        estimated_ber=ber,
        estimated_ber_low=ber_low,
        estimated_ber_high=ber_high,
        estimate_status=verdict.status,
        estimate_reason=verdict.reason,
    )


def estimate_warning(curve: Curve) -> str | None:
    """What is most amiss with a curve's estimates, if anything is."""
    for point in curve.points:
        if point.floor_found:
            return f"its estimates are unreliable: {point.estimate_reason}"
    for status in ("unreliable", "unavailable", "unchecked"):
        for point in curve.points:
            if point.estimate_status == status:
                return f"its estimates are {status}: {point.estimate_reason}"
    return None
