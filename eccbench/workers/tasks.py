"""The units of work that workers do."""

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import cloudpickle

from eccbench.algebra import Array
from eccbench.algebra.weights import weight_counts
from eccbench.catalog import factory
from eccbench.catalog.configuration import Configuration
from eccbench.core.channel import NoiseLevel
from eccbench.core.code import Code
from eccbench.core.frames import FrameSource
from eccbench.core.streams import BLOCK_FRAMES, Stream
from eccbench.counting.counts import Counts
from eccbench.counting.points import Floor, Repeat
from eccbench.identity.file_watch import FilesOfDecoding, FileWatch
from eccbench.identity.module_values import ModuleValues, module_values
from eccbench.simulation import culprit
from eccbench.simulation.built_decoder import BuiltDecoder, WrongList
from eccbench.simulation.floors import FloorSearch
from eccbench.simulation.recheck import Span, first_difference
from eccbench.simulation.splitting import Splitting
from eccbench.suite.plan import StopRule
from eccbench.support.errors import EccbenchError, TooLarge, Unfit
from eccbench.workers.shipping import Shipment
from eccbench.workers.training_watch import Coordinator

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Failure:
    """What a task gives instead of its result."""

    reason: str
    traceback: str | None = None
    #: The decoder declined the code or the channel.
    is_skip: bool = False
    #: The start and the stop of the frames on which it failed, if the task said which those were.
    frames: tuple[int, int] | None = None
    #: A training has only been stopped, and can go on from its checkpoint.
    is_paused: bool = False


@dataclass(frozen=True, kw_only=True)
class Task:
    #: Seconds after which the worker counts as hung, and the key in [stop] that raises them.
    timeout: float
    timeout_key: str
    #: The handles, in the model store, of the models that `run` is given.
    models: tuple[str, ...] = ()
    #: The digest of each of the user's modules that the worker must have in the same version.
    required_modules: Mapping[str, str] = field(default_factory=dict)
    #: The user's modules in the whole run, which the worker imports first, to see what files they open.
    own_modules: tuple[str, ...] = ()

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Any:
        raise NotImplementedError

    def timeout_reason(self) -> str:
        return f"it hung: no answer in {self.timeout:g} s; if it is only slow, raise {self.timeout_key}"


class Simulated(NamedTuple):
    runs: list[Counts]
    #: The list of the wrong frames.
    wrong: Array
    files: FilesOfDecoding = FilesOfDecoding()


class Rechecked(NamedTuple):
    #: See `first_difference`.
    difference: str | None
    files: FilesOfDecoding


@dataclass(frozen=True, kw_only=True)
class PointTask(Task):
    """Work on one point, with one model."""

    channel: Configuration
    level: NoiseLevel
    stream: Stream
    #: The files of the user's code in the model, or None if the files that it uses need not be noted.
    own_files: tuple[Path, ...] | None = None
    #: When the run began.
    since: float = math.inf

    @classmethod
    def on_point_of(cls, other: "PointTask", **more: Any) -> Self:
        return cls(**{each.name: getattr(other, each.name) for each in fields(PointTask)} | more)

    def source(self, model: BuiltDecoder) -> FrameSource:
        return FrameSource(model.code, factory.channel_from(self.channel), self.level, self.stream)

    def watched(self, decode: Callable[[], _Result]) -> tuple[_Result, FilesOfDecoding]:
        """The result of `decode`, and the files that it used."""
        if self.own_files is None:
            return decode(), FilesOfDecoding()
        watch = FileWatch(self.own_files, self.since)
        with watch.watching_decoding():
            result = decode()
        return result, watch.files_of_decoding()


@dataclass(frozen=True, kw_only=True)
class Simulate(PointTask):
    """Some frames of one point. See `BuiltDecoder.simulate`."""

    start: int = 0
    stop: int = 0
    seconds: float = 0
    goal: tuple[Counts, StopRule] | None = None
    #: How many wrong frames to list.
    room: int = 0

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Simulated:
        model, source, wrong = models[0], self.source(models[0]), WrongList(self.room)
        runs, files = self.watched(
            lambda: model.simulate(source, self.start, self.stop, self.seconds, self.goal, wrong)
        )
        return Simulated(runs, wrong.whole(), files)


@dataclass(frozen=True, kw_only=True)
class FindCulprit(PointTask):
    """Decodes frames piece by piece. Its Failure names the first piece that fails, and it gives None if none does."""

    start: int
    stop: int
    #: Whether these are the frames of the unit that failed, and no piece of them.
    is_first: bool

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Failure | None:
        model, source, span = models[0], self.source(models[0]), (self.start, self.stop)
        for start, stop in culprit.growing_pieces(model, *span) if self.is_first else culprit.equal_pieces(*span):
            _, reception = culprit.frames_between(source, start, stop)
            coordinator.begin_frames(start, stop)
            try:
                model.decode_block(reception, source.stream, start // BLOCK_FRAMES)
            except (Exception, SystemExit) as error:
                return replace(describe_failure(error), frames=(start, stop))
        return None


@dataclass(frozen=True, kw_only=True)
class DrawFrames(PointTask):
    start: int
    stop: int

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> dict[str, Array]:
        return culprit.arrays_of(self.source(models[0]), self.start, self.stop)


@dataclass(frozen=True, kw_only=True)
class Recheck(PointTask):
    """Decodes a sample of a point's stored frames again."""

    spans: Sequence[Span]

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Rechecked:
        source = self.source(models[0])
        return Rechecked(*self.watched(lambda: first_difference(models[0], source, self.spans, coordinator.show_life)))


@dataclass(frozen=True, kw_only=True)
class Split(PointTask):
    """One repeat of the estimate of one point. Its timeout is for each batch of frames."""

    repeat: int

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Repeat:
        law = factory.channel_from(self.channel).noise_law(self.level)
        assert law is not None, "a curve is estimated only on a channel that has a law"
        stream = self.stream.branch(f"splitting {self.repeat}")
        return Splitting(models[0], law, stream, coordinator.show_life).estimate()


@dataclass(frozen=True, kw_only=True)
class SearchFloors(PointTask):
    """The search for error floors at one point. Its timeout is for each batch of frames."""

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Floor:
        law = factory.channel_from(self.channel).noise_law(self.level)
        assert law is not None, "a curve is estimated only on a channel that has a law"
        return FloorSearch(models[0], law, self.stream.branch("floors"), coordinator.show_life).search()


@dataclass(frozen=True, kw_only=True)
class DescribeModules(Task):
    """Digests the values that decoder classes take from the user's `modules`."""

    classes: tuple[type, ...]
    modules: frozenset[str]

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> ModuleValues:
        return module_values(self.classes, self.modules)


@dataclass(frozen=True, kw_only=True)
class CountWeights(Task):
    code: Code

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> tuple[int, ...]:
        return self.count()

    def count(self) -> tuple[int, ...]:
        return tuple(weight_counts(self.code.generator_matrix, self.code.syndrome_matrix))


def describe_failure(error: BaseException) -> Failure:
    if isinstance(error, TooLarge | Unfit):
        return Failure(str(error), is_skip=True)
    if isinstance(error, EccbenchError):
        reason = str(error)
    elif isinstance(error, MemoryError):
        reason = f"it ran out of memory (MemoryError{f': {error}' if str(error) else ''})"
    else:
        reason = f"{type(error).__name__}: {error}"
    return Failure(reason, "".join(traceback.format_exception(error)))


@dataclass(frozen=True)
class PickledTask:
    """A task in a form that can be passed on without importing its plugin."""

    task: bytes
    required_modules: Mapping[str, str]
    own_modules: tuple[str, ...]
    models: tuple[str, ...]
    timeout: float
    timeout_reason: str
    shipment: Shipment

    @classmethod
    def of(cls, task: Task, shipment: Shipment) -> Self:
        facts = (task.required_modules, task.own_modules, task.models, task.timeout, task.timeout_reason())
        return cls(cloudpickle.dumps(task), *facts, shipment)
