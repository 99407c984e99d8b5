"""Counts and estimates the points of one curve, whose decoder is ready."""

import math
from collections.abc import Callable
from dataclasses import replace

from eccbench.builds.making import ReadyBuild
from eccbench.builds.requests import PlannedPoint, plan_point
from eccbench.campaign.auto_levels import AutoLevels, drive
from eccbench.campaign.description import describe_points
from eccbench.campaign.measurements import Measurements
from eccbench.campaign.progress import Tracker
from eccbench.core.channel import NoiseLevel
from eccbench.counting.course import check_point, ends_curve, is_below_the_end, needs_estimate, noisiest_first
from eccbench.counting.level_search import Look, Seen
from eccbench.counting.points import PointCounts, PointRecord
from eccbench.counting.stop import counted_out
from eccbench.counting.trust import estimate_interval, has_missed_floor, trust_in
from eccbench.ledger.records import CurveRecord
from eccbench.suite.plan import Plan, PlannedCurve
from eccbench.workers.dispatcher import Dispatcher, Job, Workflow
from eccbench.workers.point_job import PointJob
from eccbench.workers.tasks import Failure, Simulate

# The search for levels takes a floor for a rate that is known this roughly.
_FLOOR_DEVIATION = 0.25


class CurveRun:
    """`save` is given the curve's record whenever it changes."""

    def __init__(
        self,
        planned: PlannedCurve,
        record: CurveRecord,
        save: Callable[[CurveRecord], None],
        ready: ReadyBuild,
        measurements: Measurements,
        dispatcher: Dispatcher,
        tracker: Tracker,
    ) -> None:
        self._planned, self._curve, self._save, self._ready = planned, record, save, ready
        self._measurements, self._dispatcher, self._tracker = measurements, dispatcher, tracker
        self._workspace, self._ledger = measurements.builds.workspace, measurements.builds.workspace.ledger
        self._jobs: list[Job] = []
        self._counted: set[NoiseLevel] = set()
        self._failure: Failure | None = None
        #: The unit of work in which the decoder failed, if it did.
        self.failed_unit: Simulate | None = None

    def run(self, plan: Plan) -> Workflow[Failure | None]:
        if self._planned.is_auto:
            yield from self._search(plan)
        waiting = [point for point in noisiest_first(self._curve) if point.level not in self._counted]
        if self._curve.stop.until_fer or self._curve.stop.until_ber:
            yield from self._count_until_the_end(waiting)
        elif not self._failure:
            started = [self._dispatcher.start(self._point(point)) for point in waiting]
            while started:
                yield started.pop()
        yield from self._estimate_check(self._course())
        if not self._failure and (course := self._course()):
            self._tracker.note_curve(self._title(course[-1].record.level, "up to "), course[-1].counts)
        return self._failure

    def _count_until_the_end(self, waiting: list[PointRecord]) -> Workflow[None]:
        so_far, k = [], self._planned.code.k
        while waiting and not self._failure:
            so_far.append(waiting.pop(0))
            yield from self._point(so_far[-1])
            if not self._failure and is_below_the_end(self._curve, self._counts(so_far[-1]), k):
                yield from self._estimate_check(list(map(self._counts, so_far)))
                if ends_curve(self._curve, list(map(self._counts, so_far)), k):
                    break
        self._tracker.pass_over(len(waiting))

    def _search(self, plan: Plan) -> Workflow[None]:
        """Points that an earlier run found stay in the views until this search has passed them."""
        auto, found = AutoLevels(self._planned), set(self._planned.levels)
        metric, rate = plan.target

        def look_at(look: Look) -> Workflow[Seen | Failure]:
            level = auto.level_at(look.place)
            if not look.is_point:
                job = self._measurements.job(self._ready, self._plan_point(level), look.rule)
                self._tracker.follow_scout(job, self._title(level))
                yield from self._await(job)
                return self._failure or Seen(job.result, counted_out(job.result, look.rule) or "max_seconds")
            self._tracker.add_points(level not in found)
            found.add(level)
            self._set_levels(found | {point.level for point in self._curve.points}, is_searching=True)
            point = next(point for point in self._curve.points if point.level == level)
            yield from self._point(point)
            counted = self._counts(point)
            return self._failure or Seen(counted.counts, counted.stop_reason, self._usable_estimate(counted, metric))

        miss = yield from drive(auto.search(metric, rate, is_rare=self._curve.rare).search(), look_at)
        if not isinstance(miss, Failure):
            reason = miss and auto.explain(miss, f"{metric.upper()} {rate:g}")
            self._set_levels(found, is_searching=False, miss=reason)

    def _usable_estimate(self, point: PointCounts, metric: str) -> tuple[float, float] | None:
        """The rate and the deviation of its logarithm. A floor stands in for the estimate that missed it."""
        if not (point.repeats and needs_estimate(self._curve, point)):
            return None
        if point.floor and has_missed_floor(point):
            return point.floor.fer / (self._planned.code.k if metric == "ber" else 1), _FLOOR_DEVIATION
        repeats = [getattr(repeat, metric) for repeat in point.repeats]
        if not any(repeats) or trust_in(self._curve.axis, [point])[0].status == "unreliable":
            return None
        mean, low, _ = estimate_interval(repeats)
        return mean, math.log(mean / low) / 2

    def _set_levels(self, levels: set[NoiseLevel], *, is_searching: bool, miss: str | None = None) -> None:
        planned = [self._plan_point(level) for level in sorted(levels, key=self._curve.axis.of)]
        points = describe_points(self._planned, planned)
        self._curve = replace(self._curve, points=points, is_searching=is_searching, miss=miss)
        self._save(self._curve)

    def _point(self, point: PointRecord) -> Workflow[None]:
        self._counted.add(point.level)
        job = self._measurements.job(self._ready, self._plan_point(point.level), self._curve.stop)
        self._tracker.follow(job, self._title(point.level))
        yield from self._await(job)
        if not self._failure and needs_estimate(self._curve, self._counts(point)):
            yield from self._estimate(point, with_floors=True)

    def _estimate_check(self, points: list[PointCounts]) -> Workflow[None]:
        if self._curve.rare and not self._failure and (check := check_point(self._curve, points)):
            yield from self._estimate(check.record, with_floors=False)

    def _estimate(self, point: PointRecord, *, with_floors: bool) -> Workflow[None]:
        """A decoder that fails here loses the estimates of its curve, but keeps its counts."""
        arguments = (self._ready, self._plan_point(point.level), self._curve.stop)
        job = self._measurements.estimate(*arguments)
        self._tracker.follow_estimate(job, self._title(point.level))
        outcome, work = (yield job), "splitting"
        if with_floors and not isinstance(outcome, Failure):
            outcome, work = (yield from self._measurements.search_floors(*arguments)), "the search for floors"
        if isinstance(outcome, Failure) and self._curve.rare:
            reason = f"it failed in {work} at {self._curve.axis.describe(point.level)}: {outcome.reason}"
            self._curve = replace(self._curve, rare=False, rare_refusal=reason, traceback=outcome.traceback)
            self._save(self._curve)

    def _await(self, job: PointJob) -> Workflow[None]:
        self._jobs.append(job)
        outcome = yield job
        if isinstance(outcome, Failure) and not self._failure:
            # A decoder that hangs should not cost its timeout once for each noise level.
            self._failure, self.failed_unit = outcome, job.failed_unit
            for other in self._jobs:
                self._dispatcher.cancel(other, outcome)

    def _plan_point(self, level: NoiseLevel) -> PlannedPoint:
        workspace, curve = self._workspace, self._planned
        return plan_point(workspace.fingerprints, workspace.seed, "evaluation", curve.code, curve.channel, level)

    def _course(self) -> list[PointCounts]:
        return self._ledger.course(self._ready.stored.id, self._curve, self._planned.code.k)[0]

    def _counts(self, point: PointRecord) -> PointCounts:
        return self._ledger.point_counts(self._ready.stored.id, self._curve, point)

    def _title(self, level: NoiseLevel, lead: str = "") -> str:
        return f"{' '.join(self._curve.names)}, {lead}{self._curve.axis.describe(level)}"
