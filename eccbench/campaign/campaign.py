"""The workflow of each curve."""

import functools
import queue
import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from eccbench.algebra.weights import counting_cost
from eccbench.builds.builds import Builds
from eccbench.builds.lending import Lender
from eccbench.builds.present import Present, Workspace
from eccbench.builds.requests import BuildRequest
from eccbench.builds.restoring import keep_channel
from eccbench.builds.verdict import Need
from eccbench.campaign.auto_levels import AutoLevels
from eccbench.campaign.culprits import describe_culprit
from eccbench.campaign.curve_run import CurveRun
from eccbench.campaign.description import describe_curve, describe_suite, file_marks, study_for
from eccbench.campaign.earlier import EarlierRuns, has_bundled_channel
from eccbench.campaign.kept.gathering import Gathering
from eccbench.campaign.measurements import Measurements
from eccbench.campaign.progress import Observer, Tracker
from eccbench.campaign.tuning.tuner import Tuner
from eccbench.catalog.configuration import for_training, plain_params
from eccbench.catalog.factory import channel_from, resolved_params
from eccbench.channels.union_bound import union_bound
from eccbench.core.code import Code
from eccbench.counting.course import needs_estimate
from eccbench.identity.fingerprints import Fingerprints
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.folder import LEDGER, STUDIES
from eccbench.ledger.ledger import Ledger
from eccbench.ledger.model_store import ModelStore
from eccbench.ledger.records import CurveRecord, TrainingLog, TuningRecord
from eccbench.suite.plan import Plan, PlannedCurve, Tuning
from eccbench.workers.dispatcher import Dispatcher, Job, SingleTask, Workflow
from eccbench.workers.events import Checkpointed, Event, Printed
from eccbench.workers.executors import Executor
from eccbench.workers.shipping import Shipment
from eccbench.workers.tasks import CountWeights, Failure

_COMMIT_SECONDS = 1.0
_PROGRESS_SECONDS = 0.25
_SAVING_SECONDS = 60
# Weights are counted for the union bound where that takes about a second, and the counts fit a float.
_WEIGHTS_COST, _WEIGHTS_LENGTH = 2**28, 1024
_TRIFLING_COST = 2**21


class Campaign:
    """`events` is where the executor puts what its workers say."""

    def __init__(
        self,
        plan: Plan,
        folder: Path,
        ledger: Ledger,
        store: ModelStore,
        executor: Executor,
        events: queue.SimpleQueue[Event],
        observer: Observer,
        show_training: Callable[[str, TrainingLog], None] = lambda title, log: None,
        lender: Lender | None = None,
    ) -> None:
        self._executor, self._show_training = executor, show_training
        self._plan, self._folder, self._ledger, self._store = plan, folder, ledger, store
        self._events, self._observer = events, observer
        self._fingerprints = fingerprints = Fingerprints()
        self._dispatcher = Dispatcher(executor, Shipment.of(curve.decoder for curve in plan.curves))
        workspace = Workspace(ledger, store, fingerprints, plan.seed)
        self._earlier = EarlierRuns(workspace)
        self._builds = Builds(plan, workspace, self._dispatcher, observer.announce, lender)
        self._measurements = Measurements(self._builds, self._dispatcher)
        total = sum(len(curve.levels) for curve in plan.curves if curve.status == "ok")
        self._tracker = Tracker(total, observer.announce, has_estimates=plan.rare)
        self._records = [describe_curve(curve, plan, fingerprints) for curve in plan.curves]
        self._gathering = Gathering(plan, fingerprints)
        self._tuning: list[str] = []
        self._studies: dict[Hashable, tuple[Tuner, Job]] = {}
        #: Why each curve that started over did so.
        self._notes: dict[int, str] = {}
        self._run = 0
        self._commit_due = self._progress_due = 0.0
        #: Set from a signal handler to end the run.
        self.is_interrupted = False

    def run(self) -> None:
        self._record_the_plan()
        for position, curve in enumerate(self._plan.curves):
            if curve.status == "ok":
                self._dispatcher.start(self._curve(position, curve))
            else:
                self._end(position, curve.status, curve.reason, curve.traceback)
        codes = {curve.code.encoder_digest: curve.code for curve in self._plan.curves}.values()
        for code in codes:
            self._dispatcher.start(self._count_weights(code))
        try:
            while (is_finished := self._dispatcher.run(self._tick)) and self._restart_refuted():
                pass
            if not is_finished:
                self._save_trainings()
            for code in codes:
                self._store_bounds(code)
            self._builds.discard_unkept(is_finished=is_finished)
        finally:
            self._take_events()
            self._hide_refuted()
            self._keep_files()
            self._commit_patiently()

    def _record_the_plan(self) -> None:
        for position, curve in enumerate(self._plan.curves):
            # Even a run that is cut off at once leaves views of all that earlier runs measured.
            if found := self._earlier.found(curve):
                self._records[position] = found.applied_to(self._records[position])
        for code in {curve.code.digest: curve.code for curve in self._plan.curves}.values():
            self._ledger.codes.put(code)
        for channel in {curve.channel.name: curve.channel for curve in self._plan.curves}.values():
            keep_channel(self._store, channel, self._fingerprints.channel(channel))
        suite, file = describe_suite(self._plan, self._fingerprints), file_marks(self._plan, self._folder)
        self._run, self._records = self._ledger.curves.begin_run(suite, self._records, file)
        self._keep_files()
        self._ledger.commit_or_fail()

    def _keep_files(self) -> None:
        builds = {record.build for record in self._records if record.build is not None}
        self._ledger.files.put(self._run, self._gathering.files(map(self._ledger.builds.get, sorted(builds))))

    def _resting_on_refuted(self) -> list[int]:
        return [position for position, record in enumerate(self._records) if record.build in self._builds.refuted]

    def _hide_refuted(self) -> None:
        for position in self._resting_on_refuted():
            self._update(position, build=None, note=None)

    def _restart_refuted(self) -> bool:
        """A curve that needed no model may rest on a build which another curve has since refuted."""
        stale = [position for position in self._resting_on_refuted() if self._records[position].status == "ok"]
        self._hide_refuted()
        self._builds.refuted.clear()
        self._studies.clear()
        for position in stale:
            self._tracker.pass_over(-len(self._plan.curves[position].levels))
            self._dispatcher.start(self._curve(position, self._plan.curves[position]))
        return bool(stale)

    def _commit_patiently(self) -> None:
        if not self._ledger.commit():
            self._observer.relay(f"Waiting to save: close the program that is reading {self._folder / LEDGER}\n", True)
            while not self._ledger.commit():
                pass

    def _tick(self) -> bool:
        self._take_events()
        now = time.monotonic()
        if now >= self._commit_due:
            self._ledger.commit()
            self._commit_due = time.monotonic() + _COMMIT_SECONDS
        if now >= self._progress_due:
            self._observer.show(self._tracker.progress(self._dispatcher.workers, self._tuning, self._builds.underway))
            self._progress_due = time.monotonic() + _PROGRESS_SECONDS
        return not self.is_interrupted

    def _take_events(self) -> None:
        while not self._events.empty():
            event = self._events.get()
            if isinstance(event, Printed):
                self._observer.relay(event.text, event.is_error)
                continue
            progress = event.progress if isinstance(event, Checkpointed) else event
            self._builds.unfinished.note(event)
            self._tracker.note_training(progress)
            if progress.log:
                self._show_training(progress.title, progress.log)

    def _save_trainings(self) -> None:
        """After an interrupt, wait for each training to end its step and save. A second interrupt ends the wait."""
        self._take_events()
        if not self._builds.unfinished.unsaved:
            return
        self._observer.announce("saving the state of training; press Ctrl-C again to leave without it")
        self._executor.ask_to_save()
        deadline = time.monotonic() + _SAVING_SECONDS
        while self._builds.unfinished.unsaved and time.monotonic() < deadline:
            time.sleep(0.05)
            self._take_events()
        if not self._builds.unfinished.unsaved:
            self._observer.announce("the state of training is saved, and the next run goes on from it")

    def _curve(self, position: int, curve: PlannedCurve) -> Workflow[None]:
        doubts = self._builds.doubts
        request = (yield from self._tune(position, curve, curve.tuning)) if curve.tuning else BuildRequest.of(curve)
        if isinstance(request, Failure):
            return self._abandon(position, request)
        params = plain_params(resolved_params(request.configuration, request.code))
        build = self._builds.as_stored(request, Need.SHOW) if has_bundled_channel(curve) else None
        if build and self._is_finished(position, build):
            self._builds.keep(build)
            self._tracker.pass_over(len(curve.levels))
            return self._update(position, build=build.id, params=params, note=None)
        trained = replace(request, configuration=for_training(request.configuration) or request.configuration)
        self._update(position, training_key=Present(self._builds.workspace, trained).training_key())
        ready = yield from self._builds.ready(request, keep=True)
        if isinstance(ready, Failure):
            return self._abandon(position, ready)
        if note := ready.note or self._earlier.reason_to_start_over(self._records[position], request, ready):
            self._notes.setdefault(position, note)
        if curve.tuning and self._builds.doubts != doubts:
            # A check has failed, so the trials that were taken on trust may have chosen the wrong winner.
            return (yield from self._curve(position, curve))
        if curve.is_auto and (note or self._records[position].build != ready.stored.id):
            # The levels that an earlier run found belong to other counts.
            given = describe_curve(curve, self._plan, self._fingerprints).points
            self._update(position, points=given, is_searching=True, miss=None)
        self._update(position, build=ready.stored.id, params=params, note=self._notes.get(position))
        if self._is_finished(position, ready.stored):
            return self._tracker.pass_over(len(curve.levels))
        save, shared = functools.partial(self._put, position), (self._measurements, self._dispatcher, self._tracker)
        curve_run = CurveRun(curve, self._records[position], save, ready, *shared)
        if failure := (yield from curve_run.run(self._plan)):
            self._fail(position, failure)
            if (unit := curve_run.failed_unit) and not failure.is_skip:
                self._update(position, keeps_points=True)
                title = f"{self._title(position)} at {curve.axis.describe(unit.level)}"
                places = (self._plan.seed, self._folder, self._dispatcher)
                self._update(position, culprit=(yield from describe_culprit(unit, failure, request, title, *places)))
        return None

    def _is_finished(self, position: int, build: StoredBuild) -> bool:
        record = self._records[position]
        if record.search and record.build != build.id:
            return False
        points, unfinished = self._ledger.course(build.id, record, self._plan.curves[position].code.k)
        # Release 2 made estimates without the search for floors.
        return not (unfinished or any(needs_estimate(record, point) and not point.floor for point in points))

    def _tune(self, position: int, curve: PlannedCurve, tuning: Tuning) -> Workflow[BuildRequest | Failure]:
        def report(study: TuningRecord) -> None:
            # A curve that an earlier run tuned stays in the views, with its study, until this one has ended.
            if self._records[position].build is None:
                self._update(position, tuning=study)

        tuned = curve.as_tuned()
        if not tuning.levels:
            level = yield from AutoLevels(tuned).tuning_level(tuning.frames, self._measurements)
            if isinstance(level, Failure):
                return level
            tuning = replace(tuning, levels=(level,))
        seed, title = self._plan.seed, self._title(position)
        points, keys = study_for(curve, tuning, self._fingerprints, seed)
        # With train_on, the curves on all channels share one study.
        shared = (keys[0], tuning.trials, self._builds.doubts, None if curve.decoder.train_on else position)
        if shared not in self._studies:
            tuner = Tuner(tuned, tuning, keys, points, self._measurements)
            study_name = f"{title} {keys[0][:12]}"
            self._studies[shared] = (
                tuner,
                self._dispatcher.start(tuner.tune(seed, self._folder / STUDIES, study_name, report)),
            )
        self._tuning.append(title)
        tuner, job = self._studies[shared]
        best: BuildRequest | Failure = yield job
        self._tuning.remove(title)
        earlier, study = self._records[position].tuning, tuner.record()
        has_same_winner = earlier is not None and earlier.best_params == study.best_params
        self._update(position, tuning=study, **({} if has_same_winner else {"build": None, "note": None}))
        return best if isinstance(best, Failure) else replace(best, channel=curve.channel)

    def _count_weights(self, code: Code) -> Workflow[None]:
        cost = counting_cost(code.n, code.k)
        is_wanted = cost <= _WEIGHTS_COST and code.n <= _WEIGHTS_LENGTH
        if is_wanted and self._ledger.codes.weights(code.encoder_digest) is None:
            task = CountWeights(code=code, timeout=600, timeout_key="nothing")
            counts = task.count() if cost <= _TRIFLING_COST else (yield self._dispatcher.add(SingleTask(task)))
            if not isinstance(counts, Failure):
                self._ledger.codes.put_weights(code.encoder_digest, counts)

    def _store_bounds(self, code: Code) -> None:
        """Store the code's bounds. This runs at the end, when every search has chosen its levels."""
        if not (weights := self._ledger.codes.weights(code.encoder_digest)):
            return
        done = set()
        for curve, record in zip(self._plan.curves, self._records, strict=True):
            points = [point for point in record.points if point.key not in done]
            if points and curve.code.encoder_digest == code.encoder_digest:
                channel = channel_from(curve.channel)
                for point in points:
                    done.add(point.key)
                    self._ledger.bounds.put(point.key, union_bound(weights, channel, point.level))

    def _title(self, position: int) -> str:
        return " ".join(self._records[position].names)

    def _update(self, position: int, **changes: Any) -> None:
        self._put(position, replace(self._records[position], **changes))

    def _put(self, position: int, record: CurveRecord) -> None:
        self._records[position] = record
        self._ledger.curves.put(self._run, position, record)

    def _abandon(self, position: int, failure: Failure) -> None:
        """End a curve before any of its points has begun."""
        self._tracker.pass_over(len(self._plan.curves[position].levels))
        self._fail(position, failure)

    def _fail(self, position: int, failure: Failure) -> None:
        self._end(position, "skipped" if failure.is_skip else "failed", failure.reason, failure.traceback)

    def _end(self, position: int, status: str, reason: str | None, traceback: str | None) -> None:
        self._update(position, status=status, reason=reason, traceback=traceback, note=None)
        self._observer.announce(f"{status} {self._title(position)}: {reason}")
