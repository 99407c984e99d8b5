"""What the ledger records about a plan before any work is done."""

import contextlib
import os
import platform
from importlib import metadata
from pathlib import Path

from eccbench.builds.requests import PlannedPoint, plan_point
from eccbench.catalog.configuration import plain_params
from eccbench.catalog.factory import channel_from, resolved_params
from eccbench.catalog.naming import normal_name
from eccbench.channels.missing_methods import missing_methods
from eccbench.core.axis import Axis
from eccbench.core.channel import Channel, knows_likeliest, level_on
from eccbench.core.training import TrainedDecoder
from eccbench.counting.points import PointRecord
from eccbench.identity.fingerprints import Fingerprints, digest
from eccbench.ledger.records import ChannelRecord, CodeRecord, CurveRecord, SuiteRecord
from eccbench.simulation.splitting import why_no_splitting
from eccbench.suite.notes import plan_notes
from eccbench.suite.plan import Plan, PlannedCurve, Tuning

_LIBRARIES = ("eccbench", "numpy", "numba", "scikit-learn", "xgboost", "xgboost-cpu", "lightgbm", "optuna")


def describe_suite(plan: Plan, fingerprints: Fingerprints) -> SuiteRecord:
    codes = {curve.code.name: curve.code for curve in plan.curves}
    channels = {curve.channel.name: curve.channel for curve in plan.curves}
    return SuiteRecord(
        name=plan.name,
        seed=plan.seed,
        target_ber=plan.target_ber,
        target_fer=plan.target_fer,
        environment=_environment(),
        notes=tuple(plan_notes(plan)),
        cost=plan.cost,
        class_files=plan.class_files,
        codes=tuple(
            CodeRecord(name=name, n=code.n, k=code.k, d=code.d, digest=code.encoder_digest, whole_digest=code.digest)
            for name, code in codes.items()
        ),
        channels=tuple(
            ChannelRecord(
                name=name,
                plugin=normal_name(configuration.component.name),
                uncoded_ebn0_db=None
                if plan.target_fer
                else _uncoded_ebn0_db(channel_from(configuration), plan.target_ber),
                is_bpsk_on_awgn=configuration.component.is_bpsk_on_awgn,
                has_exact_llr=configuration.component.has_exact_llr,
                is_finite=channel_from(configuration).frames_available(1, "evaluation") is not None,
                remarks=tuple(missing_methods(channel_from(configuration))),
                digest=fingerprints.channel(configuration),
                params=plain_params(configuration.params),
                ingredients=fingerprints.channel_ingredients(configuration),
            )
            for name, configuration in channels.items()
        ),
    )


def file_marks(plan: Plan, folder: Path) -> tuple[str, ...]:
    """Digests by which a later run knows the suite file, also after it has moved together with the results."""
    if plan.file is None:
        return ()
    places = [str(plan.file.resolve())]
    with contextlib.suppress(ValueError):
        places.append(os.path.relpath(places[0], folder.resolve()))
    return tuple(map(digest, places))


def planned_points(curve: PlannedCurve, fingerprints: Fingerprints, seed: int) -> list[PlannedPoint]:
    return [plan_point(fingerprints, seed, "evaluation", curve.code, curve.channel, level) for level in curve.levels]


def study_for(
    curve: PlannedCurve, tuning: Tuning, fingerprints: Fingerprints, seed: int
) -> tuple[list[PlannedPoint], list[str]]:
    """Where trials are scored, and for each key of the decoder a digest of all that decides them but their number."""
    channel = curve.as_tuned().channel
    points = [plan_point(fingerprints, seed, "tuning", curve.code, channel, level) for level in tuning.levels]
    rest = (*(point.key for point in points), repr(tuning.space), tuning.frames, tuning.objectives)
    return points, [digest(key, *rest) for key in fingerprints.build_keys(curve.code, curve.decoder, seed)]


def describe_points(curve: PlannedCurve, points: list[PlannedPoint]) -> tuple[PointRecord, ...]:
    channel = channel_from(curve.channel)
    records = []
    for point in points:
        ebn0_db = point.level.ebn0_db
        uncoded = point.level if ebn0_db is None else level_on(Axis.EBN0, ebn0_db, channel.code_bits_per_symbol)
        records.append(
            PointRecord(
                level=point.level,
                key=point.key,
                flip_probability=channel.flip_probability(point.level),
                uncoded_ber=channel.uncoded_error_rate(uncoded),
                knows_likeliest=knows_likeliest(channel, point.level),
            )
        )
    return tuple(records)


def describe_curve(curve: PlannedCurve, plan: Plan, fingerprints: Fingerprints) -> CurveRecord:
    params = curve.decoder.params if curve.status == "failed" else resolved_params(curve.decoder, curve.code)
    any_level = curve.levels[0] if curve.levels else level_on(curve.axis, 0.01, curve.code.rate)
    refusal = why_no_splitting(channel_from(curve.channel), any_level, curve.code.n) if plan.rare else None
    search = (plan.target, plan.rare, curve.axis, repr((curve.stop, curve.levels)), fingerprints.channel(curve.channel))
    return CurveRecord(
        code=curve.code.name,
        channel=curve.channel.name,
        decoder=curve.label,
        plugin=normal_name(curve.decoder.component.name),
        input=curve.decoder.component.input,
        has_taught_part=any(
            issubclass(each.component, TrainedDecoder) and each.component.input != "received"
            for each in curve.decoder.nested()
        ),
        train_on=curve.decoder.train_on.name if curve.decoder.train_on else None,
        training_seed=curve.decoder.training_seed,
        method=curve.method,
        family=curve.family,
        axis=curve.axis,
        stop=curve.stop,
        status=curve.status,
        reason=curve.reason,
        traceback=curve.traceback,
        params=plain_params(params),
        points=describe_points(curve, planned_points(curve, fingerprints, plan.seed)),
        rare=plan.rare and not refusal,
        rare_refusal=refusal,
        search=digest(*search) if curve.is_auto else None,
        is_searching=curve.is_auto,
    )


def _uncoded_ebn0_db(channel: Channel, target: float) -> float | None:
    def error_rate(ebn0_db: float) -> float | None:
        return channel.uncoded_error_rate(level_on(Axis.EBN0, ebn0_db, channel.code_bits_per_symbol))

    low, high = -30.0, 100.0
    floor = error_rate(high) if "snr" in channel.levels else None
    if floor is None or floor > target:
        return None
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if (error_rate(middle) or 0) > target else (low, middle)
    return high


def _environment() -> dict[str, str]:
    found = {"processor": _processor(), "platform": platform.platform(), "python": platform.python_version()}
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
