"""Tests whether a model, and a channel, still give the counts that the ledger holds."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from eccbench.builds.present import Workspace
from eccbench.builds.requests import BuildRequest, PlannedPoint, plan_point
from eccbench.builds.sample import chosen_points, spans_of
from eccbench.builds.simulating import ModelAtHand, point_task
from eccbench.catalog.configuration import Configuration, configure
from eccbench.core.axis import Axis
from eccbench.identity.file_watch import FilesOfDecoding
from eccbench.identity.software import is_bundled
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.points import StoredPoint
from eccbench.support.errors import InputError
from eccbench.workers.dispatcher import Dispatcher, SingleTask, Workflow
from eccbench.workers.tasks import Failure, Recheck


@dataclass(frozen=True)
class Repeatable:
    """The stored points of one channel whose frames can be made again, each with its place in this run."""

    channel: Configuration
    points: dict[StoredPoint, PlannedPoint]


@dataclass(frozen=True)
class Finding:
    #: Where and how the model differs from the stored counts. None if it reproduces them.
    difference: str | None = None
    #: The files that it used for each point.
    files: tuple[FilesOfDecoding, ...] = ()


class Behaviour:
    def __init__(self, workspace: Workspace, dispatcher: Dispatcher, channels: Sequence[Configuration]) -> None:
        self._workspace, self._dispatcher, self._channels = workspace, dispatcher, channels

    def repeatable(self, build: StoredBuild, request: BuildRequest, *, by_name: bool = False) -> list[Repeatable]:
        """Levels and channels that have left the suite count too. `by_name` takes a point's key on trust."""
        fingerprints, found = self._workspace.fingerprints, dict[str, Repeatable]()
        for stored in self._workspace.ledger.points.counted(build.id):
            channels = [channel for channel in self._channels if channel.name == stored.channel]
            with contextlib.suppress(InputError):
                channels.append(configure("channel", stored.channel))
            for channel in channels if by_name else [*channels, *self._channels]:
                point = plan_point(fingerprints, build.seed, stored.purpose, request.code, channel, stored.level)
                if point.key == stored.key or (by_name and is_bundled(channel.component.__module__)):
                    found.setdefault(fingerprints.channel(channel), Repeatable(channel, {})).points[stored] = point
                    break
        return list(found.values())

    def check(
        self,
        model: ModelAtHand,
        build: StoredBuild,
        request: BuildRequest,
        channels: Sequence[Repeatable],
        *,
        is_thorough: bool,
    ) -> Workflow[Finding | Failure]:
        """Have `model` decode a sample of the frames that `build` has counted on each of the channels."""
        if model.record.table_digest != build.record.table_digest:
            return Finding("its table of error patterns is another")
        ledger, jobs = self._workspace.ledger, []
        for channel in channels:
            for stored in chosen_points(ledger, build.id, list(channel.points), is_thorough=is_thorough):
                spans = spans_of(ledger, build.id, stored.key, is_thorough=is_thorough)
                task = point_task(Recheck, model, channel.points[stored], request.stop, self._workspace, spans=spans)
                place = f"at {Axis.EBN0.describe(stored.level)} on {stored.channel}"
                jobs.append((place, self._dispatcher.add(SingleTask(task), urgent=True)))
        files = []
        try:
            for place, job in jobs:
                outcome = yield job
                if isinstance(outcome, Failure):
                    return outcome
                if outcome.difference:
                    return Finding(f"{place}, {outcome.difference}")
                files.append(outcome.files)
        finally:
            for _, job in jobs:
                self._dispatcher.cancel(job, None)
        return Finding(None, tuple(files))


def telling_channels(channels: Sequence[Repeatable]) -> Sequence[Repeatable]:
    """The channels to test a decoder on. On a bundled channel, a difference can only be the decoder's."""
    return [each for each in channels if is_bundled(each.channel.component.__module__)] or channels
