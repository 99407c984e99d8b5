"""A suite as its ledger holds it: plain facts, from which analysis derives everything else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from eccbench.catalog.class_files import ClassFile
from eccbench.core.axis import Axis
from eccbench.core.channel import NoiseLevel
from eccbench.core.decoder import Input, ModelFacts
from eccbench.counting.points import PointCounts, PointRecord
from eccbench.identity.file_uses import FileUse
from eccbench.identity.variables import VariableUse
from eccbench.ledger.error_profile import ErrorProfile
from eccbench.suite.notes import Note
from eccbench.suite.plan import Objective, StopRule

Status: TypeAlias = Literal["ok", "skipped", "failed"]
Purpose: TypeAlias = Literal["evaluation", "tuning"]
#: The steps and values of each curve that a decoder logged while it learned.
TrainingLog: TypeAlias = Mapping[str, Sequence[tuple[int, float]]]


@dataclass(frozen=True, kw_only=True)
class BuildRecord:
    """What building a decoder for a code gave."""

    seconds: float | None = None
    facts: ModelFacts = field(default_factory=ModelFacts)
    profile: ErrorProfile | None = None
    #: A digest of a syndrome decoder's table, which shows when a new library version trains another model.
    table_digest: str | None = None
    #: Whether the decoder cannot be pickled, so that each worker builds it again.
    is_remade: bool = False
    wants_large_batches: bool = False
    #: Whether it, or a part, learned from any channel. Release 2 noted that only in its provenance.
    is_trained: bool = False
    #: Whether it took its training from a build that differs only in `DecodingOnly` parameters.
    is_derived: bool = False
    #: The `DecodingOnly` parameters that its training read after all.
    reads_decoding_only: tuple[str, ...] = ()
    #: The version of each library that its plugin imports, on the worker that built it.
    libraries: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What a build was made from, beyond what its key covers."""

    #: False for a build of release 1, which noted none of this, until a run has recognised it.
    is_known: bool = True
    #: The build's key without the seed, which runs of the same experiment share.
    experiment: str = ""
    files: tuple[FileUse, ...] = ()
    #: The environment variables that the user's code read while it was imported and built.
    variables: tuple[VariableUse, ...] = ()
    #: If its modules read anything at import, a digest of the values that it takes from them. None if that is unknown.
    module_values: str | None = None
    #: A digest of the working folder and of the places of its source, from which the paths of the files came.
    home: str = ""
    #: The digest of each module that code in a script imports only when it runs.
    late_imports: Mapping[str, str] = field(default_factory=dict)
    #: The digest of the channel, if it was trained on one.
    channel: str | None = None
    #: eccbench's version, and a digest of the text of the bundled plugins in it, to notice an edit in a clone.
    version: str = ""
    plugins: str = ""
    #: A digest of the stored model and of the software with which that model made or reproduced the counts.
    proof: str = ""
    #: A digest of each thing that went into its key, under the words by which a change to it is named.
    ingredients: Mapping[str, str] = field(default_factory=dict)
    #: Whether it is a tuning trial without a stored model, and another trial did not reproduce its counts.
    is_doubted: bool = False


@dataclass(frozen=True, kw_only=True)
class CodeRecord:
    name: str
    n: int
    k: int
    d: int | None
    #: Finds its weight distribution.
    digest: str
    #: A digest of all that a decoder can learn about the code, and the key of its matrices. Release 1 noted none.
    whole_digest: str | None = None


@dataclass(frozen=True, kw_only=True)
class ChannelRecord:
    name: str
    #: The channel's name without arguments or label.
    plugin: str
    #: The Eb/N0 at which uncoded bits reach the suite's target BER, if the channel can say.
    uncoded_ebn0_db: float | None = None
    #: Whether the limits on any code apply to it.
    is_bpsk_on_awgn: bool = False
    has_exact_llr: bool = True
    #: Whether its noise runs out, and so is the same under every seed.
    is_finite: bool = False
    #: Why columns are empty on it.
    remarks: tuple[str, ...] = ()
    #: A digest of its source, parameters and files. Release 1 noted neither this nor the parameters.
    digest: str | None = None
    params: Mapping[str, Any] | None = None
    #: A digest of each thing that went into `digest`, under the words by which a change to it is named.
    ingredients: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class TrialRecord:
    number: int
    params: Mapping[str, Any]
    state: Literal["complete", "pruned", "failed"]
    reason: str | None = None
    #: Over several levels, their geometric means. Releases 1 and 2 did not note the FER.
    ber: float | None = None
    fer: float | None = None
    #: Over all levels. Both are None where the rates are exact.
    frames: int | None = None
    frame_errors: int | None = None
    seconds_per_frame: float | None = None
    model_bytes: int | None = None
    #: No other trial is at least as good in both rate and runtime. Only set when runtime is an objective.
    on_front: bool = False

    def rate(self, objectives: Sequence[Objective]) -> float | None:
        """The error rate that a study with these objectives aims at."""
        return self.fer if "fer" in objectives else self.ber


@dataclass(frozen=True, kw_only=True)
class TuningRecord:
    #: A digest of all that decides the trials, and the most that there may be.
    key: str
    budget: int
    level: NoiseLevel
    objectives: tuple[Objective, ...]
    trials: tuple[TrialRecord, ...]
    #: The number of the trial that was simulated.
    best: int | None
    warning: str | None = None
    #: If it was tuned at several levels, those apart from `level`, which is then the first.
    more_levels: tuple[NoiseLevel, ...] = ()

    @property
    def levels(self) -> tuple[NoiseLevel, ...]:
        return self.level, *self.more_levels

    @property
    def metric(self) -> str:
        return "fer" if "fer" in self.objectives else "ber"

    def describe_levels(self, axis: Axis) -> str:
        # With train_on, it was tuned on another channel than that of its curve.
        own = axis if axis.has(self.level) else Axis.EBN0 if self.level.probability is None else Axis.PROBABILITY
        return ", ".join(map(own.describe, self.levels))

    @property
    def best_params(self) -> Mapping[str, Any] | None:
        return None if self.best is None else self.trials[self.best].params


@dataclass(frozen=True, kw_only=True)
class CurveRecord:
    code: str
    channel: str
    decoder: str
    #: The decoder's name without arguments or label.
    plugin: str
    input: Input
    #: Whether it, or a decoder that it names, learns from the channel's LLRs.
    has_taught_part: bool = False
    axis: Axis
    stop: StopRule
    status: Status
    reason: str | None = None
    traceback: str | None = None
    #: Every parameter, with defaults and tuned values, as JSON can hold them.
    params: Mapping[str, Any] = field(default_factory=dict)
    #: The row in the ledger's builds, once there is one.
    build: int | None = None
    tuning: TuningRecord | None = None
    #: By rising value on the axis.
    points: tuple[PointRecord, ...] = ()
    #: Digests of the places of the suite file that lists it, if one does.
    file: tuple[str, ...] = ()
    #: The channel and the seed that it trained with, if the suite gave it its own.
    train_on: str | None = None
    training_seed: int | None = None
    #: The curve's name without its training seed, and its name without that seed and `train_on`.
    method: str | None = None
    family: str | None = None
    #: Finds what it has logged, for as long as it has no build.
    training_key: str | None = None
    #: Whether it failed while it decoded, with a build that had been checked, so that its finished points hold.
    keeps_points: bool = False
    #: Which frame makes it fail, where that is saved, and how to debug it.
    culprit: str | None = None
    #: Why earlier counts of it were not used.
    note: str | None = None
    #: Whether points that counting cannot finish are estimated, or else why not, if that was asked for.
    rare: bool = False
    rare_refusal: str | None = None
    #: If its levels are found by search, a digest of all that decides them apart from its build.
    search: str | None = None
    #: Whether that search may yet add points, and why it did not reach the target if it did not.
    is_searching: bool = False
    miss: str | None = None

    @property
    def names(self) -> tuple[str, str, str]:
        return self.code, self.channel, self.decoder


@dataclass(frozen=True, kw_only=True)
class SuiteRecord:
    name: str
    seed: int
    target_ber: float
    #: The processor, the platform, and the versions of Python, eccbench and its libraries, by name.
    environment: Mapping[str, str]
    codes: tuple[CodeRecord, ...]
    channels: tuple[ChannelRecord, ...]
    target_fer: float | None = None
    #: What was read from matrix files, and what looked like a mistake.
    notes: tuple[Note, ...] = ()
    #: The folders that it pools. Such a run has no curves: they stand under copies of the runs that measured them.
    pooled_from: tuple[str, ...] = ()
    #: What the cost plot sets the error rate against.
    cost: str = "time"
    #: The classes that it names by their place.
    class_files: tuple[ClassFile, ...] = ()

    def code_of(self, curve: CurveRecord) -> CodeRecord:
        return next(code for code in self.codes if code.name == curve.code)

    def channel_of(self, curve: CurveRecord) -> ChannelRecord:
        return next(channel for channel in self.channels if channel.name == curve.channel)


@dataclass(frozen=True, kw_only=True)
class CurveCounts:
    """A curve with what was measured. Points without a frame, and a failed curve's unfinished ones, are left out."""

    run: int
    suite: SuiteRecord
    curve: CurveRecord
    build: BuildRecord
    is_trained: bool
    training: TrainingLog
    points: tuple[PointCounts, ...]
    #: Points that have yet to be counted or estimated.
    unfinished: int
    #: In a pool, the seeds that it adds up.
    seeds: tuple[int, ...] = ()
    #: In a pool, whether each seed gave another model.
    has_several_models: bool = False

    @property
    def code(self) -> CodeRecord:
        return self.suite.code_of(self.curve)

    @property
    def channel(self) -> ChannelRecord:
        return self.suite.channel_of(self.curve)
