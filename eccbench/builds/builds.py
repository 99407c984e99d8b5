"""Gives each curve and each trial its decoder, which is checked or built once however many ask for it."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

from eccbench.builds.behaviour import Behaviour
from eccbench.builds.inputs import changed_while_decoding, with_files_of_decoding
from eccbench.builds.lending import Lender
from eccbench.builds.making import UNPLACED, Making, NewModel, ReadyBuild
from eccbench.builds.present import Present, Workspace
from eccbench.builds.requests import BuildRequest
from eccbench.builds.resolution import Resolution, restart_note
from eccbench.builds.verdict import Action, Need, judge
from eccbench.catalog.configuration import for_training
from eccbench.catalog.factory import learns_from_channel
from eccbench.catalog.suiting import inner_builds
from eccbench.identity.file_watch import FilesOfDecoding
from eccbench.identity.software import is_bundled
from eccbench.ledger.builds import StoredBuild
from eccbench.suite.plan import Plan
from eccbench.workers.dispatcher import Dispatcher, Job, Workflow
from eccbench.workers.tasks import Failure

_Result = TypeVar("_Result")

# The reason for a build is announced before it starts if the last one took this long.
_NOTICEABLE_SECONDS = 1


class Builds:
    def __init__(
        self,
        plan: Plan,
        workspace: Workspace,
        dispatcher: Dispatcher,
        announce: Callable[[str], None],
        lender: Lender | None = None,
    ) -> None:
        self.workspace, self._ledger = workspace, workspace.ledger
        self._dispatcher, self._announce = dispatcher, announce
        every = (channel for curve in plan.curves for channel in (curve.channel, *curve.decoder.teachers()))
        channels = list({channel.name: channel for channel in every}.values())
        self._behaviour = Behaviour(workspace, dispatcher, channels)
        self._making = Making(plan, workspace, dispatcher, lender)
        #: The titles of the decoders that are being built or wait for it.
        self.underway, self.unfinished = self._making.underway, self._making.unfinished
        #: The builds whose counts this run has found not to hold.
        self.refuted: set[int] = set()
        #: Rises whenever tuning trials that were taken on trust must be checked after all.
        self.doubts = 0
        self._jobs: dict[Hashable, Job] = {}
        self._readied: set[str] = set()
        self._kept: set[str] = set()

    def as_stored(self, request: BuildRequest, need: Need) -> StoredBuild | None:
        """The build whose counts may be used as they are, with no check and no model."""
        present = Present(self.workspace, request)
        found = newest_usable(present, need, self.refuted)
        if found is None or judge(found, need, present).action is not Action.REUSE:
            return None
        return self._ledger.builds.set_provenance(found, present.renewed(found))

    def ready(self, request: BuildRequest, *, keep: bool) -> Workflow[ReadyBuild | Failure]:
        """A model whose counts on the request's channel may be shown and extended."""
        ready = yield from self._for_all_channels(request)
        if isinstance(ready, Failure):
            return ready
        self._readied.add(ready.stored.name)
        if keep:
            self.keep(ready.stored)
        key = (ready.stored.id, self.workspace.fingerprints.channel(request.channel))
        note = yield from self._once(key, functools.partial(self._check_channel, ready, request))
        return note if isinstance(note, Failure) else replace(ready, note=ready.note or note)

    def note_files(self, build: int, files: FilesOfDecoding) -> Failure | None:
        """Record the files that a build used for some frames. With a Failure, those frames must not be counted."""
        stored = self._ledger.builds.get(build)
        if path := changed_while_decoding(stored.provenance, files):
            return Failure(f"{path} changed during the run; run again, and its curves will start over")
        self._ledger.builds.set_provenance(stored, with_files_of_decoding(stored.provenance, files))
        return None

    def keep(self, build: StoredBuild) -> None:
        self._kept.add(build.name)

    def discard_unkept(self, *, is_finished: bool) -> None:
        """Remove the models that found no place and, at the end, those that only tuning trials needed."""
        for name in (f"{UNPLACED}-*", *(self._readied - self._kept if is_finished else ())):
            self.workspace.store.discard(name)

    def _once(self, key: Hashable, work: Callable[[], Workflow[_Result]]) -> Workflow[_Result]:
        if key not in self._jobs:
            self._jobs[key] = self._dispatcher.start(work())
        result: _Result = yield self._jobs[key]
        return result

    def _for_all_channels(self, request: BuildRequest) -> Workflow[ReadyBuild | Failure]:
        """Get the build for a request.

        One model serves all channels, unless it turns out to depend on the channel that it was built on.
        """
        present, channel = Present(self.workspace, request), self.workspace.fingerprints.channel(request.channel)

        def resolve_here() -> Workflow[tuple[str, ReadyBuild | Failure]]:
            return channel, (yield from self._resolve(present))

        for scope in [channel] if learns_from_channel(request.configuration) else [None, channel]:
            made_on, result = yield from self._once((present.keys[0], scope), resolve_here)
            # A refusal may have come from a part that learns.
            depends = result.is_skip if isinstance(result, Failure) else result.stored.provenance.channel
            if made_on == channel or not depends:
                break
        return result

    def _resolve(self, present: Present) -> Workflow[ReadyBuild | Failure]:
        candidates = [build for build in present.candidates() if build.id not in self.refuted]
        resolution = Resolution(present, candidates, self._behaviour, self._making, self._refute)
        if ready := (yield from resolution.with_stored_model()):
            return ready
        if candidates and (candidates[0].record.seconds or 0) >= _NOTICEABLE_SECONDS:
            self._announce(f"building {present.request.title} again: {resolution.reason_to_build}")
        new = yield from self._build(present)
        if isinstance(new, Failure):
            return new
        return (yield from resolution.with_new_model(new))

    def _build(self, present: Present) -> Workflow[NewModel | Failure]:
        request, inner = present.request, []
        # Under a channel or a seed of its own, it builds its inner decoders itself.
        builds = () if request.configuration.training_options() else inner_builds(request.configuration, request.code)
        for configuration, code in builds:
            ready = yield from self.ready(replace(request, configuration=configuration, code=code), keep=True)
            if isinstance(ready, Failure):
                return replace(ready, reason=f"{configuration.name}: {ready.reason}")
            inner.append(ready)
        if (base := for_training(request.configuration)) is None:
            return (yield from self._making.build(present, inner))
        trained = yield from self.ready(replace(request, configuration=base), keep=True)
        if isinstance(trained, Failure):
            return trained
        if read := trained.stored.record.reads_decoding_only:
            self._announce(f"{request.title} is trained anew, because its training reads {read[0]}")
        return (yield from self._making.build(present, inner, None if read else (base, trained)))

    def _check_channel(self, ready: ReadyBuild, request: BuildRequest) -> Workflow[str | Failure | None]:
        """If a channel from outside eccbench now makes other frames, set the build's counts on it aside, and say so."""
        if is_bundled(request.channel.component.__module__):
            return None
        fingerprints, build = self.workspace.fingerprints, ready.stored
        wanted = fingerprints.channel(request.channel)
        repeatable = self._behaviour.repeatable(build, request)
        channels = [each for each in repeatable if fingerprints.channel(each.channel) == wanted]
        finding = yield from self._behaviour.check(ready.model, build, request, channels, is_thorough=False)
        if isinstance(finding, Failure) or not finding.difference:
            return finding if isinstance(finding, Failure) else None
        self._ledger.points.retire(build.id, [point.key for each in channels for point in each.points])
        self._doubt_trials(build)
        return restart_note(f"the channel {request.channel.name} did not reproduce its counts ({finding.difference})")

    def _refute(self, build: StoredBuild) -> None:
        self.refuted.add(build.id)
        self._doubt_trials(build)

    def _doubt_trials(self, failed: StoredBuild) -> None:
        """What changed the answers of one trial may have changed those of the others, which were taken on trust."""
        if not self._is_trial(failed):
            return
        for build in self._ledger.builds.of_code(failed.code, failed.seed):
            is_sibling = build.decoder.partition("(")[0] == failed.decoder.partition("(")[0] and build.id != failed.id
            is_trusted = not (build.provenance.is_doubted or build.name in self._readied)
            if is_sibling and is_trusted and self._is_trial(build) and not self.workspace.store.handle(build.name):
                self._ledger.builds.set_provenance(build, replace(build.provenance, is_doubted=True))
                self.doubts += 1

    def _is_trial(self, build: StoredBuild) -> bool:
        """A syndrome decoder's trial is scored by its table, and so may have no counts."""
        counted = self._ledger.points.counted(build.id)
        return bool(build.record.table_digest) or any(point.purpose == "tuning" for point in counted)


def newest_usable(present: Present, need: Need, refuted: frozenset[int] | set[int] = frozenset()) -> StoredBuild | None:
    """The newest build whose counts need not start over, though they may have to be checked."""
    candidates = (build for build in present.candidates() if build.id not in refuted)
    return next((build for build in candidates if judge(build, need, present).action is not Action.START_OVER), None)
