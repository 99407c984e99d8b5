"""The course of a curve: which of its points are run, which are estimated, and where it ends.

All of it follows from counts and estimates alone, and so does not depend on the number of workers.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

from eccbench.core.axis import Axis
from eccbench.counting.points import PointCounts, PointRecord
from eccbench.counting.trust import CONFIRMING_ERRORS, trust_in
from eccbench.suite.plan import StopRule


class CurveRules(Protocol):
    """What the course of a curve depends on, besides its counts."""

    @property
    def axis(self) -> Axis: ...
    @property
    def points(self) -> Sequence[PointRecord]: ...
    @property
    def stop(self) -> StopRule: ...
    @property
    def rare(self) -> bool: ...


def noisiest_first(curve: CurveRules) -> list[PointRecord]:
    return list(curve.points[::-1] if curve.axis.is_probability else curve.points)


def needs_estimate(curve: CurveRules, point: PointCounts) -> bool:
    """Whether a cap ended it while it was short of errors."""
    counts, rule = point.counts, curve.stop
    is_short = counts.frame_errors < rule.min_frame_errors or counts.bit_errors < rule.min_bit_errors
    return curve.rare and is_short and point.stop_reason != "interrupted"


def check_point(curve: CurveRules, points: Sequence[PointCounts]) -> PointCounts | None:
    """The quietest of `points`, noisiest first, with errors enough to test the curve's estimates by."""
    if not any(needs_estimate(curve, point) for point in points):
        return None
    counted = [point for point in points if point.counts.frame_errors >= CONFIRMING_ERRORS]
    return next((point for point in counted[::-1] if point.stop_reason != "interrupted"), None)


def is_below_the_end(curve: CurveRules, point: PointCounts, k: int) -> bool:
    """Whether it is finished and below `until_fer` or `until_ber`, both as counted and, if need be, as estimated."""
    if point.stop_reason == "interrupted" or (needs_estimate(curve, point) and not point.repeats):
        return False
    counts = point.counts
    fer, ber = counts.frame_errors / counts.frames, counts.bit_errors / (counts.frames * k)
    if needs_estimate(curve, point):
        fer = max(fer, statistics.fmean(each.fer for each in point.repeats))
        ber = max(ber, statistics.fmean(each.ber for each in point.repeats))
    return fer < (curve.stop.until_fer or 0) or ber < (curve.stop.until_ber or 0)


def ends_curve(curve: CurveRules, points: Sequence[PointCounts], k: int) -> bool:
    """Whether the last of `points`, which are noisiest first, is the curve's last."""
    last = points[-1]
    if not is_below_the_end(curve, last, k):
        return False
    if not needs_estimate(curve, last) or trust_in(curve.axis, _as_shown(curve, points))[-1].status != "unreliable":
        return True
    # With an unreliable estimate, it takes the upper end of the counts' interval, which this formula lies just above.
    highest_fer = (last.counts.frame_errors + 2 * math.sqrt(last.counts.frame_errors) + 4) / last.counts.frames
    return highest_fer < max(curve.stop.until_fer or 0, curve.stop.until_ber or 0)


def follow(curve: CurveRules, counted: Callable[[PointRecord], PointCounts], k: int) -> tuple[list[PointCounts], int]:
    """The points up to the curve's end, noisiest first, and how many of them are unfinished."""
    points = []
    for record in noisiest_first(curve):
        points.append(counted(record))
        if ends_curve(curve, points, k):
            break
    check = check_point(curve, points)
    lacking = [(point is check or needs_estimate(curve, point)) and not point.repeats for point in points]
    unfinished = sum(point.stop_reason == "interrupted" or lacks for point, lacks in zip(points, lacking, strict=True))
    return _as_shown(curve, points), unfinished


def _as_shown(curve: CurveRules, points: Sequence[PointCounts]) -> list[PointCounts]:
    """The curve's points, without what an earlier run with other limits has estimated."""
    check = check_point(curve, points)
    return [
        point if point is check or needs_estimate(curve, point) else replace(point, repeats=(), floor=None)
        for point in points
    ]
