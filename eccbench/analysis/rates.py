"""From the counts of one curve to its rates, with their intervals."""

from eccbench.analysis.estimates import with_estimates
from eccbench.analysis.intervals import ber_interval, fer_interval
from eccbench.analysis.pooled import seed_name
from eccbench.analysis.results import Curve, Point
from eccbench.analysis.spread import with_spread
from eccbench.counting.points import PointCounts
from eccbench.ledger.records import CodeRecord, CurveCounts


def curve_of(measured: CurveCounts, code: CodeRecord, channel: str) -> Curve:
    """`code` and `channel` have the names under which it is shown."""
    record, facts = measured.curve, measured.build.facts
    return Curve(
        code=code.name,
        channel=channel,
        decoder=record.decoder,
        status=record.status,
        reason=record.reason,
        params=record.params,
        train_accuracy=facts.train_accuracy,
        correctable_accuracy=facts.correctable_accuracy,
        build_seconds=measured.build.seconds,
        model_bytes=facts.model_bytes,
        model_frames_per_second=facts.model_frames_per_second,
        traceback="\n\n".join(filter(None, (record.culprit, record.traceback))) or None,
        input=record.input,
        parameters=facts.parameters,
        multiply_adds=facts.multiply_adds,
        seed=seed_name(measured.seeds or [measured.suite.seed]),
        points=with_estimates(
            record, measured.points, [_pooled_point(measured, code, channel, each) for each in measured.points]
        ),
    )


def _pooled_point(measured: CurveCounts, code: CodeRecord, channel: str, stored: PointCounts) -> Point:
    point = _point(measured, code, channel, stored)
    if not measured.has_several_models or len(stored.parts) < 2:
        return point
    return with_spread(point, [_point(measured, code, channel, part) for part in stored.parts.values()])


def _point(measured: CurveCounts, code: CodeRecord, channel: str, stored: PointCounts) -> Point:
    record, counts = stored.record, stored.counts
    profile, flip_probability = measured.build.profile, record.flip_probability
    exact_ber, exact_fer = profile.rates(flip_probability) if profile and flip_probability is not None else (None, None)
    ber_low, ber_high = ber_interval(counts, code.k)
    fer_low, fer_high = fer_interval(counts.frame_errors, counts.frames)
    return Point(
        code=code.name,
        n=code.n,
        k=code.k,
        channel=channel,
        decoder=measured.curve.decoder,
        ebn0_db=record.level.ebn0_db,
        esn0_db=record.level.esn0_db,
        probability=record.level.probability,
        frames=counts.frames,
        bit_errors=counts.bit_errors,
        frame_errors=counts.frame_errors,
        failures=counts.failures,
        undetected_errors=counts.undetected_errors,
        code_bit_errors=counts.code_bit_errors,
        ber=counts.bit_errors / (counts.frames * code.k),
        ber_low=ber_low,
        ber_high=ber_high,
        fer=counts.frame_errors / counts.frames,
        fer_low=fer_low,
        fer_high=fer_high,
        exact_ber=exact_ber,
        exact_fer=exact_fer,
        ml_errors=counts.ml_errors if measured.curve.input != "hard" and record.knows_likeliest else None,
        stop_reason=stored.stop_reason,
        decode_seconds=counts.decode_seconds,
        seed=seed_name(stored.parts or [measured.suite.seed]),
        code_ber=counts.code_bit_errors / (counts.frames * code.n),
        code_frame_errors=counts.code_frame_errors,
        code_fer=None if counts.code_frame_errors is None else counts.code_frame_errors / counts.frames,
        counters={f"mean_{name}": total / counts.frames for name, total in counts.counters.items()},
        counter_quantiles={
            f"{kind}_{name}": histogram.percentile(percent)
            for name, histogram in counts.histograms.items()
            if histogram.frames == counts.frames
            for kind, percent in (("median", 50), ("p99", 99), ("max", 100))
        },
    )
