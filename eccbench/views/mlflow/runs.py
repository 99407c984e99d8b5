"""What MLflow is told about each curve and each trial."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from eccbench.analysis.crossing import Target, crossing
from eccbench.analysis.estimates import estimate_warning
from eccbench.analysis.intervals import trial_rate
from eccbench.analysis.results import Curve, Point
from eccbench.analysis.summary import Comparison, Summary, target_of
from eccbench.catalog.naming import spell_value
from eccbench.core.axis import Axis
from eccbench.ledger.records import CurveRecord, TrainingLog, TrialRecord, TuningRecord
from eccbench.views.tables import target_text

DESCRIPTION = "mlflow.note.content"
#: The tags that a curve's run can lose again.
PASSING_TAGS = ("reason", "warning", "estimates", "best_trial", "last_ber_at", "plots")

_LONGEST_VALUE = 5000
_FEW_LEVELS = 25
_USUAL_TARGET = Target("ber", 1e-5)
_MODEL_METRICS = (
    "train_accuracy",
    "correctable_accuracy",
    "build_seconds",
    "model_bytes",
    "model_frames_per_second",
    "parameters",
    "multiply_adds",
)
_RATE_METRICS = ("ber", "fer", "ber_log10", "fer_log10", "code_ber", "code_fer")
_ESTIMATE_METRICS = tuple(f"estimated_{rate}{end}" for rate in ("fer", "ber") for end in ("", "_low", "_high"))
_POINT_METRICS = (
    "ber_low",
    "ber_high",
    "fer_low",
    "fer_high",
    "exact_ber",
    "exact_fer",
    "frames",
    "frame_errors",
    "floor_found",
    "floor_not_excluded",
)


@dataclass(frozen=True)
class Run:
    name: str
    params: dict[str, str]
    #: By key and step.
    metrics: dict[tuple[str, int], float]
    tags: dict[str, str]
    status: str
    #: The workers' time, which MLflow shows as the duration.
    seconds: float
    children: list["Run"] = field(default_factory=list)


def run_for(summary: Summary, comparison: Comparison, curve: Curve, record: CurveRecord) -> Run:
    source, tuning = summary.source_of(curve), record.tuning
    place = {"code": curve.code, "channel": curve.channel, "seed": curve.seed}
    place |= {"n": comparison.code.n, "k": comparison.code.k}
    tags = {
        "status": curve.status,
        "input": curve.input,
        "step": "-1000 log10(p)" if record.axis.is_probability else f"1000 {record.axis}",
    }
    if note := curve.reason or record.miss or (tuning and tuning.warning):
        tags["reason" if curve.reason else "warning"] = note[:_LONGEST_VALUE]
    if warning := estimate_warning(curve):
        tags["estimates"] = warning
    if tuning and tuning.best is not None:
        tags["best_trial"] = str(tuning.best)
    metrics = _curve_metrics(summary, comparison, curve)
    trials = [_trial_run(trial, tuning, record, place) for trial in tuning.trials] if tuning else []
    simulating = sum(point.counts.elapsed_seconds for point in source.points)
    return Run(
        curve.decoder,
        _params(place | {"decoder": curve.decoder}, curve.params),
        metrics | _training_metrics(source.training, {key for key, _ in metrics}),
        tags,
        "FAILED"
        if curve.status == "failed"
        else "KILLED"
        if source.unfinished and curve.status == "ok"
        else "FINISHED",
        (curve.build_seconds or 0) + simulating + sum(trial.seconds for trial in trials),
        trials,
    )


def target_name(target: Target, axis: Axis) -> str:
    return f"{axis.quoted}_at_{target.metric}_{target_text(target.rate)}"


def level_name(level: float, axis: Axis) -> str:
    return _key(f"p_{level:g}" if axis.is_probability else f"{'esn0_' * (axis is Axis.ESN0)}{level:g}db")


def fixed_points(curve: Curve, axis: Axis) -> list[Point]:
    """The points that get metrics of their own.

    Each metric is a column, so of a fine grid only the round levels have them.
    """
    return [point for point in curve.points if len(curve.points) <= _FEW_LEVELS or _is_round(axis.of(point), axis)]


def _curve_metrics(summary: Summary, comparison: Comparison, curve: Curve) -> dict[tuple[str, int], float]:
    scalars: dict[str, float | None] = {name: getattr(curve, name) for name in _MODEL_METRICS}
    if curve.points:
        seconds = sum(point.decode_seconds for point in curve.points)
        scalars["runtime_seconds"] = seconds
        scalars |= _speeds(seconds / sum(point.frames for point in curve.points))
        scalars |= _at_fixed_levels(curve, comparison.axis)
    unit = comparison.axis.quoted
    source = summary.source_of(curve)
    for target in (_USUAL_TARGET, target_of(source.suite)):
        name = target_name(target, comparison.axis)
        reached, estimated = crossing(curve, target), crossing(curve, target, "estimates")
        scalars[name] = reached.on_axis()[0] if reached else None
        scalars[f"estimated_{name}"] = estimated.on_axis()[0] if estimated else None
    if reached and not unit.is_probability and source.channel.uncoded_ebn0_db is not None:
        scalars["coding_gain_db"] = source.channel.uncoded_ebn0_db - reached.level
    metrics = {(key, 0): float(value) for key, value in scalars.items() if value is not None}
    for point in curve.points:
        level = comparison.axis.of(point)
        step = round(1000 * comparison.axis.quality(level))
        values = {name: getattr(point, name) for name in _POINT_METRICS} | point.counter_columns()
        # A rate of 0 would read as a measurement, so only ber_high and fer_high stand for such a point.
        if point.frame_errors:
            # MLflow's charts start out linear, on which only the logarithm looks like a waterfall.
            values |= {
                "ber": point.ber,
                "fer": point.fer,
                "ber_log10": math.log10(point.ber),
                "fer_log10": math.log10(point.fer),
                "code_ber": point.code_ber,
                "code_fer": point.code_fer,
            }
        else:
            values |= {"ber_low": None, "fer_low": None}
        # A chart shows no tags, so an estimate that is not to be trusted says so in its name.
        prefix = "unreliable_" * (point.estimate_status == "unreliable")
        values |= {prefix + name: getattr(point, name) for name in _ESTIMATE_METRICS}
        if ("frames", step) not in metrics:
            metrics |= {(_key(name), step): float(value) for name, value in values.items() if value is not None}
    return metrics


def _speeds(seconds_per_frame: float) -> dict[str, float | None]:
    """MLflow's table cuts off an exponent, so there are units that need none."""
    return {
        "seconds_per_frame": seconds_per_frame,
        "microseconds_per_frame": 1e6 * seconds_per_frame,
        "frames_per_second": 1 / seconds_per_frame if seconds_per_frame else None,
    }


def _at_fixed_levels(curve: Curve, axis: Axis) -> dict[str, float]:
    """The table shows a metric's last step, which is another level from run to run. These can be sorted."""
    found: dict[str, float] = {}
    for point in fixed_points(curve, axis):
        level = level_name(axis.of(point), axis)
        for name in ("ber", "fer") if point.frame_errors else ("ber_high", "fer_high"):
            found[f"{name}_log10_at_{level}"] = math.log10(getattr(point, name))
        if point.decode_seconds:
            found[f"frames_per_second_at_{level}"] = point.frames / point.decode_seconds
    return found


def _is_round(level: float, axis: Axis) -> bool:
    return float(f"{level:.0e}") == level if axis.is_probability else level == round(level)


def _training_metrics(log: TrainingLog, taken: set[str]) -> dict[tuple[str, int], float]:
    """The metrics that training logged.

    Their steps are those of training, so none may join a metric whose steps are noise levels.
    """
    reserved = {*taken, *_POINT_METRICS, *_MODEL_METRICS, *_RATE_METRICS, *_ESTIMATE_METRICS}
    return {
        (_key(f"training_{name}" if name in reserved else name), step): value
        for name, curve in log.items()
        for step, value in curve
    }


def _trial_run(trial: TrialRecord, tuning: TuningRecord, curve: CurveRecord, place: Mapping[str, Any]) -> Run:
    name, rate = f"tuning_{tuning.metric}", trial.rate(tuning.objectives)
    scores = {
        name if rate else f"{name}_high": None if rate is None else trial_rate(trial, tuning),
        f"{name}_log10": math.log10(rate) if rate else None,
        "model_bytes": trial.model_bytes,
    }
    scores |= {} if trial.seconds_per_frame is None else _speeds(trial.seconds_per_frame)
    is_best = trial.number == tuning.best
    tags = {"status": trial.state, "trial_of": curve.decoder[:_LONGEST_VALUE], "best": spell_value(is_best)}
    if "runtime" in tuning.objectives:
        tags["pareto_front"] = spell_value(trial.on_front)
    if trial.reason:
        tags["reason"] = trial.reason[:_LONGEST_VALUE]
    tags[DESCRIPTION] = (
        f"Compare the trials of one curve by `{name}_log10` and `frames_per_second`, which are both at "
        f"{tuning.describe_levels(curve.axis)}. A trial without errors has the bound `{name}_high` instead. "
        "The curve was simulated with the parameters of the trial whose tag `best` is true."
    )
    mark = " (best)" if is_best else " (Pareto)" if trial.on_front else ""
    return Run(
        f"trial {trial.number}{mark} of {curve.decoder} on {curve.code}, {curve.channel}"[:240],
        # Programs tell a curve from a trial by the parameter `decoder`, so a trial has none.
        _params(place, trial.params),
        {(key, 0): float(value) for key, value in scores.items() if value is not None},
        tags,
        {"complete": "FINISHED", "pruned": "KILLED", "failed": "FAILED"}[trial.state],
        (trial.frames or 0) * (trial.seconds_per_frame or 0),
    )


def _params(own: Mapping[str, Any], decoders: Mapping[str, Any]) -> dict[str, str]:
    renamed = {f"decoder.{key}" if key in (*own, "decoder") else key: value for key, value in decoders.items()}
    return {
        _key(key): (value if isinstance(value, str) else spell_value(value))[:_LONGEST_VALUE]
        for key, value in {**own, **renamed}.items()
    }


def _key(name: str) -> str:
    return re.sub(r"[^\w.-]", "_", name)[:240]
