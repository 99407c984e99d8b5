"""Scores the trials of one curve, and picks the best."""

import math
import operator
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eccbench.builds.requests import BuildRequest, PlannedPoint
from eccbench.builds.verdict import Need
from eccbench.campaign.measurements import Measurements
from eccbench.catalog.configuration import reconfigure
from eccbench.catalog.factory import assess, channel_from, resolved_params
from eccbench.counting.counts import Counts
from eccbench.counting.stop import exactly, hang_seconds
from eccbench.ledger.records import TrialRecord, TuningRecord
from eccbench.suite.plan import PlannedCurve, Tuning
from eccbench.support.memory import memory_budget
from eccbench.workers.dispatcher import Workflow
from eccbench.workers.tasks import Failure, describe_failure

# A trial is looked at after these shares of its frames.
_STAGES = (16, 4, 1)
_HOPELESS_DEVIATIONS = 4
_FEW_ERRORS = 30


@dataclass(frozen=True)
class _Scored:
    record: TrialRecord
    request: BuildRequest | None = None
    #: For a trial that was simulated, the counts at each level after each stage.
    stages: tuple[list[Counts], ...] = ()


class Tuner:
    def __init__(
        self,
        curve: PlannedCurve,
        tuning: Tuning,
        keys: Sequence[str],
        points: Sequence[PlannedPoint],
        measurements: Measurements,
    ) -> None:
        #: The first is for a new study.
        self._keys = keys
        self._curve, self._tuning, self._points, self._measurements = curve, tuning, points, measurements
        self._channel = channel_from(curve.channel)
        self._trials: list[_Scored] = []

    def tune(
        self, seed: int, path: Path, name: str, report: Callable[[TuningRecord], None]
    ) -> Workflow[BuildRequest | Failure]:
        """The best trial's decoder. `report` is given the study after each trial."""
        from eccbench.campaign.tuning.search import Search

        defaults = dict(resolved_params(self._curve.decoder, self._curve.code))
        stop = self._curve.stop
        limits = [hang_seconds(stop), stop.max_build_seconds, memory_budget()]
        search = Search(self._tuning, seed, defaults, path, name, limits)
        trials = self._measurements.builds.workspace.ledger.trials
        search.follow(trials.of(self._keys))
        while (params := search.ask()) is not None:
            trial = TrialRecord(number=len(self._trials), params=params, state="failed")
            reason = search.earlier_failure(trial.number, params)
            scored = Failure(reason) if reason else (yield from self._score(trial))
            self._trials.append(
                _Scored(replace(trial, reason=scored.reason)) if isinstance(scored, Failure) else scored
            )
            search.tell(self._trials[-1].record)
            if search.has_new_choices:
                trials.put(self._keys[0], [scored.record for scored in self._trials])
            report(self.record())
        best = self._best()
        if best is None or best.request is None:
            return Failure(f"every trial failed; the first because {self._trials[0].record.reason}")
        return best.request

    def _request(self, params: Mapping[str, Any]) -> BuildRequest:
        curve = self._curve
        configuration = reconfigure(curve.decoder, params)
        memory = assess(configuration, curve.code, self._channel)
        return replace(BuildRequest.of(curve), configuration=configuration, memory=memory)

    def _score(self, trial: TrialRecord) -> Workflow[_Scored | Failure]:
        try:
            request = self._request(trial.params)
        except Exception as error:
            return describe_failure(error)
        if (build := self._measurements.builds.as_stored(request, Need.RANK)) is None:
            ready = yield from self._measurements.builds.ready(request, keep=False)
            if isinstance(ready, Failure):
                return ready
            build = ready.stored
        facts, profile = build.record.facts, build.record.profile
        trial = replace(trial, state="complete", model_bytes=facts.model_bytes)
        # All decoders that run from a table have one speed, so the runtime of such a decoder is its model's own.
        if facts.model_frames_per_second and build.record.table_digest:
            trial = replace(trial, seconds_per_frame=1 / facts.model_frames_per_second)
        flips = [self._channel.flip_probability(point.level) for point in self._points]
        if profile and None not in flips:
            rates = zip(*(profile.rates(flip or 0) for flip in flips), strict=True)
            ber, fer = (float(f"{_geometric_mean(each):.11e}") for each in rates)
            trial = replace(trial, ber=ber, fer=fer)
            if trial.seconds_per_frame or "runtime" not in self._tuning.objectives:
                return _Scored(trial, request)
        return (yield from self._simulate(trial, request))

    def _simulate(self, trial: TrialRecord, request: BuildRequest) -> Workflow[_Scored | Failure]:
        stages: list[list[Counts]] = []
        for share in _STAGES:
            rule = exactly(math.ceil(self._tuning.frames / share), self._curve.stop)
            stages.append([])
            for point in self._points:
                counts = yield from self._measurements.counts_at(request, point, rule)
                if isinstance(counts, Failure):
                    return counts
                stages[-1].append(counts)
            if share > 1 and self._is_hopeless(stages):
                trial = replace(trial, state="pruned")
                break
        levels, total = stages[-1], sum(stages[-1], Counts())
        trial = replace(trial, seconds_per_frame=trial.seconds_per_frame or total.decode_seconds / total.frames)
        if trial.ber is None:
            # One level without errors must not hide what the others show, so it counts as half an error.
            least = 0.5 if total.frame_errors else 0
            ber = _geometric_mean([max(each.bit_errors, least) / (each.frames * request.code.k) for each in levels])
            fer = _geometric_mean([max(each.frame_errors, least) / each.frames for each in levels])
            trial = replace(trial, ber=ber, fer=fer, frames=total.frames, frame_errors=total.frame_errors)
        return _Scored(trial, request, tuple(stages))

    def _is_hopeless(self, stages: list[list[Counts]]) -> bool:
        """Whether it is far behind the best trial at every level. A fast trial may have any error rate."""
        best = self._best()
        if "runtime" in self._tuning.objectives or best is None or not best.stages:
            return False
        return all(map(self._is_far_behind, stages[-1], best.stages[len(stages) - 1]))

    def _is_far_behind(self, own: Counts, rival: Counts) -> bool:
        if self._tuning.metric == "fer":
            lag, variance = own.frame_errors - rival.frame_errors, own.frame_errors + rival.frame_errors
        else:
            lag, variance = own.bit_errors - rival.bit_errors, own.squared_bit_errors + rival.squared_bit_errors
        return lag > _HOPELESS_DEVIATIONS * math.sqrt(variance)

    def _best(self) -> _Scored | None:
        def merit(scored: _Scored) -> tuple[Any, ...]:
            trial = scored.record
            runtime = trial.seconds_per_frame if "runtime" in self._tuning.objectives else 0
            return (trial.rate(self._tuning.objectives), runtime, trial.model_bytes or 0, trial.number)

        return min((scored for scored in self._trials if scored.record.state == "complete"), key=merit, default=None)

    def record(self) -> TuningRecord:
        trials = [scored.record for scored in self._trials]
        if "runtime" in self._tuning.objectives:
            scores = {
                trial.number: (trial.rate(self._tuning.objectives) or 0, trial.seconds_per_frame or 0)
                for trial in trials
                if trial.state == "complete"
            }
            front = {
                number
                for number, own in scores.items()
                if not any(other != own and all(map(operator.le, other, own)) for other in scores.values())
            }
            trials = [replace(trial, on_front=trial.number in front) for trial in trials]
        best = self._best()
        is_counted = best and best.record.frames and best.stages
        errors = min(counts.frame_errors for counts in best.stages[-1]) if best and is_counted else None
        warning = None
        if errors is not None and errors < _FEW_ERRORS:
            place = " at one level" * (len(self._points) > 1)
            warning = (
                f"the best trial had only {errors} frame errors{place}, too few to tell the trials apart; "
                "raise frames or choose a noisier level under [tuning]"
            )
        return TuningRecord(
            key=self._keys[0],
            budget=self._tuning.trials,
            level=self._tuning.levels[0],
            more_levels=self._tuning.levels[1:],
            objectives=self._tuning.objectives,
            trials=tuple(trials),
            best=best.record.number if best else None,
            warning=warning,
        )


def _geometric_mean(rates: Sequence[float]) -> float:
    if len(rates) == 1 or not all(rates):
        return min(rates)
    return statistics.geometric_mean(rates)
