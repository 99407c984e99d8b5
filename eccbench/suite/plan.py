"""A checked suite: everything to do, in the order of the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

from eccbench.catalog.class_files import ClassFile
from eccbench.catalog.configuration import Configuration
from eccbench.core.axis import Axis
from eccbench.core.channel import NoiseLevel
from eccbench.core.code import Code
from eccbench.core.params import SearchSpace

Objective: TypeAlias = Literal["ber", "fer", "runtime"]


@dataclass(frozen=True, kw_only=True)
class StopRule:
    """A point ends when all three minimums are met, or at either cap."""

    min_frames: int = 10_000
    min_bit_errors: int = 200
    min_frame_errors: int = 100
    max_frames: int = 100_000_000
    max_seconds: float = 120.0
    #: A decoder fails if one call takes this long. None means `max_seconds`, held between 30 and 600.
    hang_seconds: float | None = None
    #: A decoder fails if building it takes this long.
    max_build_seconds: float = 3600.0
    #: A curve ends after its first point below either of these.
    until_fer: float | None = None
    until_ber: float | None = None
    #: Whether `max_frames` was lowered to the frames that the channel has noise for.
    exhausts_noise: bool = False


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """How to tune one curve."""

    space: SearchSpace
    #: By rising value on their axis. There are none if a level is to be found by search.
    levels: tuple[NoiseLevel, ...]
    trials: int = 30
    #: The frames that every trial is scored on, unless its error rate is exact.
    frames: int = 20_000
    objectives: tuple[Objective, ...] = ("ber",)

    @property
    def metric(self) -> Literal["ber", "fer"]:
        return "fer" if "fer" in self.objectives else "ber"


@dataclass(frozen=True, kw_only=True)
class PlannedCurve:
    code: Code
    channel: Configuration
    #: For a tuned curve, it holds the parameters that stay fixed.
    decoder: Configuration
    #: The decoder as results name it: its label, or a name such as `osd(order=2)` or `logistic(tuned)`.
    label: str
    axis: Axis
    #: The levels without repeats, by rising value on the axis.
    levels: tuple[NoiseLevel, ...]
    stop: StopRule
    #: Whether a search adds levels to those.
    is_auto: bool = False
    tuning: Tuning | None = None
    #: The bytes that building needs, or 0 if the decoder does not say.
    memory: int = 0
    #: "skipped" if `assess` raised Unsupported, "failed" if it raised anything else.
    status: Literal["ok", "skipped", "failed"] = "ok"
    reason: str | None = None
    traceback: str | None = None
    #: If it has `train_on` or `training_seed`: its label without that seed, and its label without either.
    method: str | None = None
    family: str | None = None

    def as_tuned(self) -> "PlannedCurve":
        """This curve on the channel that tuning uses, which is the one that it trains on."""
        if (teacher := self.decoder.train_on) is None:
            return self
        axis = next(axis for axis in (self.axis, *Axis) if teacher.component.takes_axis(axis))
        return replace(self, channel=teacher, axis=axis)


@dataclass(frozen=True, kw_only=True)
class Plan:
    name: str
    seed: int
    #: No two share a code name, a channel name and a label.
    curves: tuple[PlannedCurve, ...]
    #: Decoders are ranked by the noise level at which they reach this BER.
    target_ber: float = 1e-5
    #: If given, they are ranked at this FER instead.
    target_fer: float | None = None
    #: Points that counting cannot finish are also estimated.
    rare: bool = False
    #: The suite file, if the curves are just those that it lists.
    file: Path | None = None
    #: What it was made from: the suite's keys with any that replaced them, where relative paths start, and any file.
    table: Mapping[str, Any] = field(default_factory=dict, repr=False)
    folder: Path = Path()
    suite_file: Path | None = None
    #: What the cost plot sets the error rate against: "time", a fact of a model, or the column of a counter.
    cost: str = "time"
    #: The classes that it names by their place.
    class_files: tuple[ClassFile, ...] = ()

    @property
    def target(self) -> tuple[Literal["ber", "fer"], float]:
        return ("fer", self.target_fer) if self.target_fer else ("ber", self.target_ber)
