"""Tests, on one side, whether one point has a higher error rate than another."""

import math
from dataclasses import dataclass

from eccbench.analysis.crossing import DEVIATIONS, Metric, quality
from eccbench.analysis.pairs import Pairs
from eccbench.analysis.results import Point

_SAME_EXACT_RATE = 1e-9


@dataclass(frozen=True)
class LevelTest:
    #: 1 where the two cannot differ, so that the test need not be counted.
    p_value: float
    #: The two rates, or counts on the same frames.
    own: float
    rival: float
    #: The standard deviation of their difference, and the size of one error.
    deviation: float
    burst: float
    is_paired: bool

    @property
    def factor(self) -> float:
        return self.own / self.rival if self.rival else math.inf

    def highest_factor(self) -> float:
        """The upper end of a 95% interval. Where the two never differed, about four errors may still hide."""
        margin = DEVIATIONS * self.burst / 2
        return (self.own + DEVIATIONS * (math.hypot(self.deviation, margin) + margin)) / self.rival

    def lowest_factor(self, deviations: float) -> float:
        """The rival's own uncertainty matters once the factor is large, so the margin is taken on the logarithm."""
        rival = max(self.rival, self.burst)
        return (
            self.own / rival * math.exp(-deviations * self.deviation / math.sqrt(self.own * rival))
            if rival
            else math.inf
        )


def exact_test(point: Point, rival: Point, metric: Metric) -> LevelTest | None:
    own, other = getattr(point, f"exact_{metric}"), getattr(rival, f"exact_{metric}")
    if own is None or not other:
        return None
    is_same_level = abs(quality(point) - quality(rival)) < 1e-9
    return LevelTest(0 if own > other * (1 + _SAME_EXACT_RATE) else 1, own, other, 0, 0, is_same_level)


def paired_test(pairs: Pairs, metric: Metric) -> LevelTest | None:
    """Test the first decoder of `pairs` against the second.

    The result is None if they have listed no frame in common.
    """
    if not pairs.frames[0, 1]:
        return None
    if metric == "fer":
        errors, both_sides, burst = pairs.frame_errors, pairs.fer_p_values(), 1.0
        variance = pairs.only_wrong[0, 1] + pairs.only_wrong[1, 0]
    else:
        errors, both_sides, burst = pairs.bit_errors, pairs.ber_p_values(), pairs.bursts()[0, 1]
        variance = pairs.squared_differences[0, 1]
    own, rival = float(errors[0, 1]), float(errors[1, 0])
    p_value = 1 if not variance else _one_side(float(both_sides[0, 1]), is_higher=own > rival)
    return LevelTest(p_value, own, rival, math.sqrt(variance), float(burst), is_paired=True)


def unpaired_test(point: Point, rival: Point, metric: Metric) -> LevelTest:
    """Test one point against another by their 95% intervals, which is cautious."""
    from scipy.special import ndtr

    own, other = getattr(point, metric), getattr(rival, metric)
    deviation = math.hypot(own - getattr(point, f"{metric}_low"), getattr(rival, f"{metric}_high") - other) / DEVIATIONS
    p_value = _one_side(2 * float(ndtr(-abs(own - other) / deviation)), is_higher=own > other)
    return LevelTest(p_value, own, other, deviation, other / max(rival.frame_errors, 1), is_paired=False)


def _one_side(both_sides: float, *, is_higher: bool) -> float:
    """A test that points the other way still counts among the tests, so it stays below 1."""
    return both_sides / 2 if is_higher else 0.5
