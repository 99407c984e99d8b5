"""Whether any curve of one folder is clearly worse than the curve of the same name in another.

All tests of all curves share one Holm's procedure, so equally good decoders raise a false alarm in at most 5% of runs.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from eccbench.analysis.crossing import DEVIATIONS, Metric, Target, quality
from eccbench.analysis.evidence import Level, holm_threshold
from eccbench.analysis.level_test import LevelTest, exact_test, paired_test, unpaired_test
from eccbench.analysis.pairs import Pairs
from eccbench.analysis.results import Curve, Point
from eccbench.analysis.summary import Summary, target_of
from eccbench.core.axis import Axis
from eccbench.counting.points import PointCounts

Status = Literal["ok", "new", "worse", "failed", "missing"]

_METRICS: tuple[Metric, ...] = ("fer", "ber")
# Fewer errors give no usable slope, and no usable bound on a loss.
_FEW_ERRORS = 5


@dataclass(frozen=True, kw_only=True)
class CurveVerdict:
    code: str
    channel: str
    decoder: str
    status: Status
    reason: str = ""
    #: The level that the figures below are of, as an Eb/N0 or a probability.
    level: float | None = None
    level_text: str | None = None
    #: Whether both met the same frames there.
    is_paired: bool | None = None
    #: For a curve that is worse: the evidence, the factor by which its rate is higher, and about what that costs.
    p_value: float | None = None
    factor: float | None = None
    loss_db: float | None = None
    #: For a curve that passes: the largest factor and loss that its counts still allow.
    hidden_factor: float | None = None
    hidden_loss_db: float | None = None
    #: What limits the figure in dB of a curve that is worse.
    remark: str = ""

    @property
    def passes(self) -> bool:
        return self.status in ("ok", "new")


class _Side(NamedTuple):
    curve: Curve
    stored: Sequence[PointCounts]


class _Test(NamedTuple):
    #: HEAD's point, and BASE's at the same level or else at the nearest noisier one.
    point: Point
    base: Point
    metric: Metric
    outcome: LevelTest


def compare_folders(base: Summary, head: Summary, tolerance_db: float) -> list[CurveVerdict]:
    verdicts, contests = [], []
    for before, after in _matches(base, head):
        if verdict := _without_tests(before, after, head):
            verdicts.append(verdict)
        elif before and after:
            contests.append(
                _Contest(_Side(before, base.source_of(before).points), _Side(after, head.source_of(after).points))
            )
    p_values = np.array([p_value for contest in contests for p_value in contest.p_values()])
    threshold = holm_threshold(p_values)
    return verdicts + [contest.verdict(threshold, tolerance_db, target_of(head.suite)) for contest in contests]


def _matches(base: Summary, head: Summary) -> Iterator[tuple[Curve | None, Curve | None]]:
    """Pair the curves of the two folders by name.

    If a name has several seeds, the seeds that both folders have are paired, and otherwise the latest ones.
    """
    named: dict[tuple[str, str, str], tuple[list[Curve], list[Curve]]] = {}
    for side, summary in enumerate((base, head)):
        for curve in summary.results.curves:
            named.setdefault((curve.code, curve.channel, curve.decoder), ([], []))[side].append(curve)
    for before, after in named.values():
        shared = [(first, second) for first in before for second in after if first.seed == second.seed]
        yield from shared
        if not shared:
            yield next(iter(before), None), next(iter(after), None)


def _verdict(curve: Curve, status: Status, reason: str) -> CurveVerdict:
    return CurveVerdict(code=curve.code, channel=curve.channel, decoder=curve.decoder, status=status, reason=reason)


def _without_tests(before: Curve | None, after: Curve | None, head: Summary) -> CurveVerdict | None:
    if after is None:
        assert before is not None
        if before.status == "skipped":
            return _verdict(before, "ok", "it was skipped in BASE")
        return _verdict(before, "missing", "HEAD has no curve of this name")
    if after.status == "failed":
        return _verdict(after, "failed", str(after.reason))
    if after.status == "skipped":
        return _verdict(after, "missing" if before and before.points else "ok", f"it was skipped: {after.reason}")
    if head.source_of(after).unfinished or not after.points:
        return _verdict(after, "missing", "its run was interrupted; run it again to finish it")
    return None if before and before.points else _verdict(after, "new", "BASE has no counts of it")


class _Contest:
    """The comparison of a curve that both folders have."""

    def __init__(self, base: _Side, head: _Side) -> None:
        self._base, self._head = base, head
        self._tests: list[_Test] = []
        paired: list[Pairs] = []
        for point, counts in zip(head.curve.points, head.stored, strict=True):
            noisier = [
                (other, stored)
                for other, stored in zip(base.curve.points, base.stored, strict=True)
                if quality(other) < quality(point) + 1e-9 and (other.probability is None) == (point.probability is None)
            ]
            if not noisier:
                continue
            other, stored = max(noisier, key=lambda pair: quality(pair[0]))
            is_alike = stored.record.key == counts.record.key and point.models == other.models == 1
            pairs = Level(0, [point, other], [counts, stored]).pairs if is_alike else None
            paired += [pairs] if pairs and pairs.frames[0, 1] else []
            for metric in _METRICS:
                outcome = exact_test(point, other, metric) or (pairs and paired_test(pairs, metric))
                self._tests.append(_Test(point, other, metric, outcome or unpaired_test(point, other, metric)))
        #: A small loss at every level may show only in their sum.
        self._whole = paired_test(sum(paired[1:], paired[0]), "fer") if len(paired) > 1 else None

    def p_values(self) -> list[float]:
        return [
            each.p_value for each in (*(test.outcome for test in self._tests), self._whole) if each and each.p_value < 1
        ]

    def verdict(self, threshold: float, tolerance_db: float, target: Target) -> CurveVerdict:
        curve = self._head.curve
        if not self._tests:
            return self._when_all_noisier()
        clear = [test for test in self._tests if test.outcome.p_value <= threshold]
        if tolerance_db:
            clear = [test for test in clear if self._least_loss(test, threshold) > tolerance_db]
        if clear:
            test = min(clear, key=lambda test: test.outcome.p_value)
            factor, rates = test.outcome.factor, (getattr(each, test.metric) for each in (test.point, test.base))
            reason = "its {} is {:.2e}, against {:.2e}".format(test.metric.upper(), *rates)
            worse = self._at(test, "worse", reason)
            loss = self._loss(test, factor, min)
            remark = self._remark(test, loss, tolerance_db)
            return replace(worse, p_value=test.outcome.p_value, factor=factor, loss_db=loss, remark=remark)
        if not tolerance_db and self._whole and self._whole.p_value <= threshold:
            worse = _verdict(curve, "worse", "it gets more frames wrong over all levels together")
            return replace(worse, is_paired=True, p_value=self._whole.p_value, factor=self._whole.factor)
        return self._passed(target)

    def _remark(self, test: _Test, loss: float | None, tolerance_db: float) -> str:
        if loss is None:
            return "that cannot be turned into dB, so the tolerance does not excuse it" * bool(tolerance_db)
        # A waterfall is flatter on its noisy side, where the same factor stands for more dB.
        has_noisier = any(quality(each) < quality(test.base) for each in self._base.curve.points)
        return "" if has_noisier else "BASE has no noisier level, so the true loss may be larger"

    def _passed(self, target: Target) -> CurveVerdict:
        """The verdict for a curve that passes, with the loss that may hide at the level nearest to the target."""
        telling = [
            test
            for test in self._tests
            if test.metric == target.metric and test.outcome.rival and _is_usable(test.base)
        ]
        if not telling:
            return _verdict(self._head.curve, "ok", "it has too few errors to exclude any loss")
        test = min(telling, key=lambda test: (_gap(test), abs(math.log(_rate(test.base, test.metric) / target.rate))))
        factor = max(1, test.outcome.highest_factor())
        passed = self._at(test, "ok", "")
        return replace(passed, hidden_factor=factor, hidden_loss_db=self._loss(test, factor, min))

    def _when_all_noisier(self) -> CurveVerdict:
        """A far better decoder may have found only noisier levels than any of BASE's."""
        own, rival = max(self._head.curve.points, key=quality), min(self._base.curve.points, key=quality)
        if (own.probability is None) == (rival.probability is None) and own.fer_high < rival.fer_low:
            return _verdict(self._head.curve, "ok", "it is better at noisier levels than any of BASE's")
        return _verdict(self._head.curve, "missing", "it has no level at which it can be compared")

    def _at(self, test: _Test, status: Status, reason: str) -> CurveVerdict:
        axis = Axis.EBN0 if test.point.probability is None else Axis.PROBABILITY
        level, verdict = axis.of(test.point), _verdict(self._head.curve, status, reason)
        return replace(verdict, level=level, level_text=axis.text(level), is_paired=test.outcome.is_paired)

    def _least_loss(self, test: _Test, threshold: float) -> float:
        """Infinite where the factor cannot be turned into dB, since a tolerance must not hide what it cannot judge."""
        from scipy.special import ndtri

        factor = test.outcome.lowest_factor(max(DEVIATIONS, -float(ndtri(threshold))))
        loss = self._loss(test, max(factor, 1), max)
        return math.inf if loss is None else loss

    def _loss(self, test: _Test, factor: float, choose_slope: Callable[[list[float]], float]) -> float | None:
        """The dB that a factor on BASE's rate stands for, by the slopes of BASE's curve on either side of the level."""
        if test.point.probability is not None or not math.isfinite(factor):
            return None
        points = sorted(self._base.curve.points, key=quality)
        usable = list(filter(_is_usable, points))
        before = [each for each in usable if quality(each) < quality(test.base)][-1:]
        after = [each for each in usable if quality(each) > quality(test.base)][:1]
        around = [*before, *[test.base] * (test.base in usable), *after]
        slopes = [
            math.log(_rate(first, test.metric) / _rate(second, test.metric)) / (quality(second) - quality(first))
            for first, second in itertools.pairwise(around)
        ]
        slopes = [slope for slope in slopes if slope > 0]
        if factor == 1:
            return _gap(test)
        return _gap(test) + math.log(factor) / choose_slope(slopes) if slopes else None


def _is_usable(point: Point) -> bool:
    return point.frame_errors >= _FEW_ERRORS or bool(point.exact_fer)


def _gap(test: _Test) -> float:
    return round(quality(test.point) - quality(test.base), 9)


def _rate(point: Point, metric: Metric) -> float:
    return float(getattr(point, f"exact_{metric}") or getattr(point, metric))
