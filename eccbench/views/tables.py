"""The tables that the terminal and the report share, as text."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from eccbench.analysis.crossing import Crossing, has_usable_estimate, quality, rate_of
from eccbench.analysis.gaps import Gap
from eccbench.analysis.ranking import Standing
from eccbench.analysis.results import Curve, Point
from eccbench.analysis.summary import Comparison, Summary
from eccbench.catalog.naming import spell_value
from eccbench.support.memory import format_bytes

BLANK = "-"
_VAGUE_DB = 0.3


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


def rate(value: float | None) -> str:
    return BLANK if value is None else f"{value:.2e}".replace("e-0", "e-").replace("e+00", "")


def rate_with_interval(point: Point, name: str) -> str:
    value, low, high = (getattr(point, f"{name}{suffix}") for suffix in ("", "_low", "_high"))
    return f"{rate(value)} ({rate(low)} to {rate(high)})" if value else f"< {rate(high)}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return BLANK
    for unit, size in (("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        # Just below a unit, three digits would round up to 1e+03.
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def percent(share: float | None) -> str:
    """Never rounds an imperfect model up to 100%."""
    if share is None:
        return BLANK
    return "100%" if share == 1 else f"{min(100 * share, 99.9):.1f}%"


def target_text(target: float) -> str:
    return rate(target).replace(".00", "")


def rate_title(comparison: Comparison) -> str:
    """The target's metric at the reference level, as in "BER at 4 dB"."""
    level = comparison.reference_level()
    return comparison.target.metric.upper() + ("" if level is None else f" at {comparison.axis.text(level)}")


def time_title(comparison: Comparison) -> str:
    level = comparison.reference_level()
    return "Time" + ("" if level is None else f" at {comparison.axis.text(level)}")


def frame_time(comparison: Comparison, curve: Curve) -> str:
    """The time for one frame.

    It depends on the level, so the text names the level of a curve that lacks the reference level.
    """
    point = comparison.timed_point(curve)
    is_elsewhere = comparison.axis.of(point) != comparison.reference_level()
    return duration(point.decode_seconds / point.frames) + f" (at {comparison.axis.describe(point)})" * is_elsewhere


def what_was_told(comparison: Comparison) -> dict[str, str]:
    """What each decoder was given.

    The result is empty where the LLRs are only the outputs on another scale, and no decoder reads those.
    """
    channel = comparison.channel
    is_plain = all(record.input != "received" for _, record in comparison.curves)
    if is_plain and (channel.is_bpsk_on_awgn or channel.plugin in ("bsc", "bec")):
        return {}
    llrs = "exact LLRs" if channel.has_exact_llr else "Gaussian LLRs"
    texts = {"soft": llrs, "hard": f"signs of {llrs}", "received": "raw outputs"}
    return {
        curve.decoder: texts[record.input]
        + f", a part trained on {llrs}" * (record.input == "received" and record.has_taught_part)
        for curve, record in comparison.curves
    }


def ranking_table(comparison: Comparison) -> Table:
    """Columns that would be empty are left out."""
    unit, (metric, target) = "p" if comparison.axis.is_probability else "Eb/N0", comparison.target
    header = ["Rank", "Decoder", f"{unit} at {metric.upper()} {target_text(target)}", "Gain", "To the limit"]
    header += ["To the best", "Against the one above", time_title(comparison), "Told"]
    rows, told = [], what_was_told(comparison)
    for row, standing in enumerate(comparison.standings):
        mark = "~" * bool(standing.crossing and standing.crossing.basis == "estimates")
        gains = (comparison.coding_gain_db(standing.crossing), comparison.gap_to_limit_db(standing.crossing))
        rows.append(
            [
                f"{standing.rank}{'=' * standing.is_tied}",
                standing.curve.decoder,
                _crossing(comparison, standing),
                *(BLANK if gain is None else f"{mark}{gain:.2f} dB{_doubt(standing.crossing)}" for gain in gains),
                _gap(comparison, standing),
                _against(comparison, standing, comparison.standings[row - 1]) if row else BLANK,
                frame_time(comparison, standing.curve),
                told.get(standing.curve.decoder, BLANK),
            ]
        )
    return _without_empty_columns(header, rows)


def level_table(comparison: Comparison) -> Table:
    """The ranked decoders at the one level where most of them can be compared."""
    level, metric = comparison.reference_level(), comparison.target.metric
    header = ["Decoder", rate_title(comparison), "Frame errors", "Stop"]
    rows = []
    for standing in comparison.standings:
        row = [standing.curve.decoder]
        if point := comparison.point_at(standing.curve, level):
            row += [rate_with_interval(point, metric), f"{point.frame_errors:,} / {point.frames:,}"]
            row += [point.stop_reason]
        rows.append(row + [BLANK] * (len(header) - len(row)))
    return Table(header, rows)


def estimate_table(comparison: Comparison) -> Table:
    rows = [
        [
            curve.decoder,
            comparison.axis.describe(point),
            *(f"~{rate_with_interval(point, name)}" for name in ("estimated_fer", "estimated_ber")),
            f"floor found: at least {rate(point.floor_found)}" if point.floor_found else str(point.estimate_status),
            rate(point.floor_not_excluded),
        ]
        for curve in comparison.entrants
        for point in curve.points
        if point.estimated_fer
    ]
    return Table(["Estimates, not counts", "Level", "FER", "BER", "Status", "Counts allow a FER up to"], rows)


def _interval(values: tuple[float, float | None, float | None], form: str, unit: str = "") -> str:
    value, low, high = ("?" if each is None else format(each, form) for each in values)
    return f"{value}{unit} ({low} to {high})"


def _doubt(crossing: Crossing | None) -> str:
    """The remark on a figure that follows from a level which the grid leaves wide open."""
    unknown = max(crossing.early, crossing.late) if crossing else 0
    return f" (\N{PLUS-MINUS SIGN}{unknown:.1f})" if unknown > _VAGUE_DB else ""


def _crossing(comparison: Comparison, standing: Standing) -> str:
    if (crossing := standing.crossing) is None:
        metric, target = comparison.target
        is_above = all(rate_of(point, metric, "estimates").value > target for point in standing.curve.points)
        is_counted = all(getattr(point, metric) > target for point in standing.curve.points)
        return ("not reached" if is_counted else "not reached, by estimates") if is_above else "not bracketed"
    text = _interval(crossing.on_axis(), ".3g" if comparison.axis.is_probability else ".2f")
    return {"estimates": f"~{text}", "exact": f"{text}, by exact rates"}.get(crossing.basis, text)


def _gap(comparison: Comparison, standing: Standing) -> str:
    if (gap := standing.gap) is None or standing.twin is comparison.standings[0].curve:
        return BLANK
    return gap_text(gap)


def gap_text(gap: Gap) -> str:
    return "~" * gap.is_estimated + _interval((gap.db, gap.low, gap.high), "z.2f", " dB")


def _against(comparison: Comparison, standing: Standing, above: Standing) -> str:
    if standing.twin:
        return "identical" if standing.twin in (above.curve, above.twin) else f"identical to {standing.twin.decoder}"
    if (finding := standing.below) is None:
        return "not clearly worse"
    if finding.method == "target":
        return "stays above the target"
    place = f" at {comparison.axis.describe(finding.point)}" if finding.point else ""
    # "p" alone is the probability of the channel.
    chance = f"{finding.p_value:.0e}".replace("e-0", "e-") if finding.p_value > 1e-99 else "< 1e-99"
    reasons = {"paired": f"p-value {chance}", "exact": "exact", "intervals": "its rate's interval is higher"}
    return f"worse{place} ({'by estimates' if is_estimated(comparison, standing) else reasons[finding.method]})"


def is_estimated(comparison: Comparison, standing: Standing) -> bool:
    """Whether it takes estimates to show that the decoder above is better."""
    if (finding := standing.below) is None or finding.method not in ("intervals", "target"):
        return False
    pair = next((above, own) for above, own in itertools.pairwise(comparison.standings) if own is standing)
    if finding.point is None:
        return any(each.crossing and each.crossing.basis == "estimates" for each in pair)
    level = round(quality(finding.point), 9)
    points = [point for each in pair for point in each.curve.points if round(quality(point), 9) == level]
    return any(has_usable_estimate(point) and point.exact_ber is None for point in points)


def model_table(comparison: Comparison) -> Table:
    """The decoders that have a trained model."""
    header = ["Model", "Training accuracy", "Correctable accuracy", "Size", "Parameters", "Multiply-adds"]
    header += ["Frames/s without its table", "Build time"]
    rows = [
        [
            curve.decoder,
            percent(curve.train_accuracy),
            percent(curve.correctable_accuracy),
            BLANK if curve.model_bytes is None else format_bytes(curve.model_bytes),
            *(BLANK if count is None else f"{count:,}" for count in (curve.parameters, curve.multiply_adds)),
            _speed_text(untabled_speed(comparison, curve)),
            duration(curve.build_seconds),
        ]
        for curve, _ in comparison.curves
        if (curve.model_bytes, curve.train_accuracy, curve.parameters, curve.multiply_adds) != (None,) * 4
    ]
    return _without_empty_columns(header, rows) if rows else Table(header, rows)


def untabled_speed(comparison: Comparison, curve: Curve) -> float | None:
    """The frames a second of a model that a table stands in for. Any other decoder is timed as it is."""
    return curve.model_frames_per_second if comparison.has_table(curve) else None


def _without_empty_columns(header: list[str], rows: list[list[str]]) -> Table:
    kept = [index for index in range(len(header)) if any(row[index] != BLANK for row in rows)]
    return Table([header[index] for index in kept], [[row[index] for index in kept] for row in rows])


def counts_table(comparison: Comparison, curve: Curve) -> Table:
    header = [comparison.axis.caption, "Frames", "Bit errors", "Frame errors", "BER", "FER"]
    counters = sorted({name.removeprefix("mean_") for point in curve.points for name in point.counters})
    header += ["Exact BER", "ML errors", *(f"{name}: mean, median, 99%, max" for name in counters), "Stop"]
    rows = [
        [
            f"{comparison.axis.of(point):g}",
            *(f"{count:,}" for count in (point.frames, point.bit_errors, point.frame_errors)),
            rate_with_interval(point, "ber"),
            rate_with_interval(point, "fer"),
            rate(point.exact_ber),
            BLANK if point.ml_errors is None else f"{point.ml_errors:,}",
            *(_spread(point, name) for name in counters),
            point.stop_reason,
        ]
        for point in curve.points
    ]
    return _without_empty_columns(header, rows)


def _spread(point: Point, counter: str) -> str:
    values = [point.counter_columns().get(f"{kind}_{counter}") for kind in ("mean", "median", "p99", "max")]
    return ", ".join(BLANK if value is None else f"{value:.0f}" if value >= 100 else f"{value:.3g}" for value in values)


def params_text(params: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key}={value:.4g}" if isinstance(value, float) else f"{key}={spell_value(value)}"
        for key, value in params.items()
    )


def library_table(summary: Summary) -> Table:
    """The versions with which each decoder was built."""
    users: dict[str, dict[str, None]] = {}
    for measured in summary.measured:
        if versions := ", ".join(f"{name} {version}" for name, version in measured.build.libraries.items()):
            users.setdefault(versions, {})[measured.curve.plugin] = None
    return Table(["Decoders", "Built with"], [[", ".join(names), versions] for versions, names in users.items()])


def wasted_points(summary: Summary) -> str | None:
    """Advice, if a curve of the latest run went on past a level without errors."""
    wasted = sum(
        max(0, sum(not point.counts.frame_errors and point.stop_reason != "interrupted" for point in each.points) - 1)
        for each in summary.measured
        if each.run == summary.run
        and not (each.curve.search or each.curve.rare or each.curve.stop.until_fer or each.curve.stop.until_ber)
    )
    points = "1 point" if wasted == 1 else f"{wasted} points"
    advice = "With until_fer = 1e-6 under [stop], a curve ends by itself; rare = true estimates such points."
    return f"{points} ran to a cap beyond a level that had no errors already. {advice}" if wasted else None


def _speed_text(speed: float | None) -> str:
    return f"{float(f'{speed:.3g}'):,.0f}" if speed else BLANK
