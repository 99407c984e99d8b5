"""Measures a decoder at some noise levels, doing only what the ledger does not hold yet."""

import functools
from dataclasses import replace

from eccbench.algebra import Array
from eccbench.builds.builds import Builds
from eccbench.builds.making import ReadyBuild
from eccbench.builds.requests import BuildRequest, PlannedPoint
from eccbench.builds.simulating import point_task
from eccbench.builds.verdict import Need
from eccbench.campaign.estimate_job import EstimateJob
from eccbench.counting.counts import Counts
from eccbench.counting.points import REPEATS, Floor
from eccbench.simulation.splitting import BATCH_BLOCKS
from eccbench.suite.plan import StopRule
from eccbench.support.limits import MAX_LISTED_FRAMES
from eccbench.workers.dispatcher import Dispatcher, SingleTask, Workflow
from eccbench.workers.point_job import PointJob
from eccbench.workers.tasks import Failure, SearchFloors, Simulate, Split


class Measurements:
    def __init__(self, builds: Builds, dispatcher: Dispatcher) -> None:
        self.builds, self._workspace, self._ledger = builds, builds.workspace, builds.workspace.ledger
        self._dispatcher = dispatcher
        self._jobs: dict[tuple[int, str, StopRule], PointJob] = {}
        self._estimates: dict[tuple[int, str], EstimateJob] = {}

    def counts_at(self, request: BuildRequest, point: PlannedPoint, rule: StopRule) -> Workflow[Counts | Failure]:
        """The counts of a tuning trial at one point.

        The trial's model is needed only if the point is not finished, and is kept only if it wins.
        """
        if build := self.builds.as_stored(request, Need.RANK):
            counts, reason = self._ledger.points.standing(build.id, point.key, rule)
            if reason:
                return counts
        ready = yield from self.builds.ready(request, keep=False)
        return ready if isinstance(ready, Failure) else (yield self.job(ready, point, rule))

    def job(self, ready: ReadyBuild, point: PlannedPoint, rule: StopRule) -> PointJob:
        """The job that simulates a point. It is done already if the ledger holds the point in full."""
        # Two curves can be one decoder under two names.
        if (known := (ready.stored.id, point.key, rule)) not in self._jobs:
            counts, reason = self._ledger.points.standing(*known)
            row = self._ledger.points.add(ready.stored.id, point.as_stored())
            room = MAX_LISTED_FRAMES * (point.purpose == "evaluation")
            task = point_task(Simulate, ready.model, point, rule, self._workspace, room=room)
            save, vet = (
                functools.partial(self._save, row, bool(room)),
                functools.partial(self.builds.note_files, known[0]),
            )
            job = self._jobs[known] = PointJob(
                task, rule, counts, save, vet, is_shared=not ready.model.record.wants_large_batches
            )
            if reason:
                job.finish(counts)
            else:
                # A trial holds up its whole study, and a curve after that.
                self._dispatcher.add(job, urgent=point.purpose == "tuning")
        return self._jobs[known]

    def estimate(self, ready: ReadyBuild, point: PlannedPoint, rule: StopRule) -> EstimateJob:
        """The job that estimates a point. It is done already if the ledger holds every repeat."""
        if (known := (ready.stored.id, point.key)) not in self._estimates:
            task = point_task(Split, ready.model, point, rule, self._workspace, repeat=0)
            missing = sorted(set(range(REPEATS)) - self._ledger.estimates.repeats(*known).keys())
            save = functools.partial(
                self._ledger.estimates.add, self._ledger.points.add(ready.stored.id, point.as_stored())
            )
            job = self._estimates[known] = EstimateJob(
                replace(task, timeout=task.timeout * BATCH_BLOCKS), missing, save
            )
            if missing:
                self._dispatcher.add(job)
        return self._estimates[known]

    def search_floors(self, ready: ReadyBuild, point: PlannedPoint, rule: StopRule) -> Workflow[Floor | Failure]:
        if floor := self._ledger.estimates.floor(ready.stored.id, point.key):
            return floor
        task = point_task(SearchFloors, ready.model, point, rule, self._workspace)
        found: Floor | Failure = yield self._dispatcher.add(
            SingleTask(replace(task, timeout=task.timeout * BATCH_BLOCKS))
        )
        if isinstance(found, Floor):
            self._ledger.estimates.put_floor(self._ledger.points.add(ready.stored.id, point.as_stored()), found)
        return found

    def _save(self, point: int, is_listed: bool, history: list[Counts], is_over: bool, wrong: Array) -> int:
        room = self._ledger.wrong_frames.add(point, wrong) if is_listed else 0
        self._ledger.points.add_counts(point, history, is_over)
        return room
