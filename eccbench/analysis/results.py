"""What a run found: the rows of `results.csv` and `decoders.csv`, as Python objects."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from eccbench.core.decoder import Input
from eccbench.counting.stop import StopReason
from eccbench.counting.trust import EstimateStatus
from eccbench.ledger.records import Status


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counts and rates of one decoder at one noise level, which is a row of `results.csv`.

    The attributes have the names of that file's columns. None stands where a figure does not apply, and intervals are
    95%.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> point = results.points[0]
    >>> point.fer == point.frame_errors / point.frames, point.fer_low < point.exact_fer < point.fer_high
    (True, True)
    """

    code: str
    n: int
    k: int
    channel: str
    decoder: str
    ebn0_db: float | None
    esn0_db: float | None
    probability: float | None
    frames: int
    bit_errors: int
    frame_errors: int
    failures: int
    undetected_errors: int
    code_bit_errors: int
    ber: float
    ber_low: float
    ber_high: float
    fer: float
    fer_low: float
    fer_high: float
    exact_ber: float | None
    exact_fer: float | None
    ml_errors: int | None
    stop_reason: StopReason
    decode_seconds: float
    #: In a pool, text such as "1+2" where it adds up several.
    seed: int | str = 1
    #: Over all n bits, where `ber` is over the k of the message.
    code_ber: float | None = None
    #: By splitting, where `rare` asks for it and counting could not finish. No other field holds an estimate.
    estimated_fer: float | None = None
    estimated_fer_low: float | None = None
    estimated_fer_high: float | None = None
    estimated_ber: float | None = None
    estimated_ber_low: float | None = None
    estimated_ber_high: float | None = None
    estimate_status: EstimateStatus | None = None
    #: What it was checked against, or what is wrong with it.
    estimate_reason: str | None = None
    #: The frames with any of their n bits wrong, and their share. Releases 1 and 2 did not count them.
    code_frame_errors: int | None = None
    code_fer: float | None = None
    #: Beside an estimate: the FER of a floor that a search found and the estimate missed, as a lower bound.
    floor_found: float | None = None
    #: Beside an estimate: the highest FER that the counts of this point allow.
    floor_not_excluded: float | None = None
    #: How many differently trained models a pool adds up here. The intervals allow for their spread.
    models: int = 1
    #: The mean of each of the decoder's own counters, by column, as in {"mean_iterations": 4.2}.
    counters: Mapping[str, float] = field(default_factory=dict)
    #: Their columns `median_`, `p99_` and `max_`. A point that release 1 or 2 began has none.
    counter_quantiles: Mapping[str, float] = field(default_factory=dict)

    def counter_columns(self) -> dict[str, float]:
        return {**self.counters, **self.counter_quantiles}


@dataclass(frozen=True, kw_only=True)
class Curve:
    """One decoder on one code and channel, which is a row of `decoders.csv`. `points` holds its levels.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> curve = results.curves[0]
    >>> curve.status, dict(curve.params), len(curve.points)
    ('ok', {'complete': False}, 1)
    """

    code: str
    channel: str
    decoder: str
    status: Status
    reason: str | None
    params: Mapping[str, Any]
    train_accuracy: float | None
    correctable_accuracy: float | None
    build_seconds: float | None
    model_bytes: int | None
    model_frames_per_second: float | None
    traceback: str | None
    seed: int | str = 1
    #: What the decoder was given: "soft" for the channel's LLRs, "hard" for their signs, "received" for raw outputs.
    input: Input = "soft"
    #: The numbers in its trained model, and the model's multiplications for one frame.
    parameters: int | None = None
    multiply_adds: int | None = None
    points: tuple[Point, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class ResultTables:
    """`name` and `seed` are those of the latest run, whose curves come first."""

    name: str
    seed: int | str
    folder: Path
    curves: tuple[Curve, ...] = field(repr=False)

    @property
    def points(self) -> list[Point]:
        """The points of all the curves, in order."""
        return [point for curve in self.curves for point in curve.points]

    def to_pandas(self) -> Any:
        """The points as a DataFrame, with the columns of `results.csv`."""
        import pandas

        columns, rows = point_table(self.points)
        return pandas.DataFrame(rows, columns=columns)


def point_table(points: list[Point]) -> tuple[list[str], list[list[Any]]]:
    own = [column.name for column in fields(Point) if not column.name.startswith("counter")]
    means = sorted({name for point in points for name in point.counters})
    counters = means + [f"{kind}_{name.removeprefix('mean_')}" for name in means for kind in ("median", "p99", "max")]
    rows = [[*(getattr(point, name) for name in own), *map(point.counter_columns().get, counters)] for point in points]
    return [*own, *counters], rows
