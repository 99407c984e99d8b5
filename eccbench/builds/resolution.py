"""Carries out the verdicts on one request's stored builds, and ends with a model that may add to its counts."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from eccbench.builds import release_1
from eccbench.builds.behaviour import Behaviour, Finding, telling_channels
from eccbench.builds.inputs import differing_input, differing_secondary, primary_inputs, with_files_of_decoding
from eccbench.builds.making import Making, NewModel, ReadyBuild
from eccbench.builds.present import Present
from eccbench.builds.simulating import ModelAtHand
from eccbench.builds.verdict import Action, Check, Need, Verdict, judge
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.records import Provenance
from eccbench.workers.dispatcher import Workflow
from eccbench.workers.tasks import Failure

# Each change that is undone leaves one more build, and each check costs time.
_MOST_CHECKED = 4
_UNSEEN_CAUSES = (
    "Something that eccbench cannot see has changed, such as a library or an environment variable, "
    "or the decoder draws random numbers that come from neither rng nor batch.rng"
)


def restart_note(reason: str, remark: str | None = None) -> str:
    return f"{reason}, so it started over; the earlier counts stay in the ledger{f'. {remark}' if remark else ''}"


class Resolution:
    """Call `with_stored_model`. If that gives nothing, build the decoder and call `with_new_model`.

    `refute` is told of each build whose counts turn out not to hold.
    """

    def __init__(
        self,
        present: Present,
        candidates: Sequence[StoredBuild],
        behaviour: Behaviour,
        making: Making,
        refute: Callable[[StoredBuild], None],
    ) -> None:
        self._present, self._workspace, self._ledger = present, present.workspace, present.workspace.ledger
        self._behaviour, self._making, self._refute = behaviour, making, refute
        #: Newest first. A check that fails replaces a verdict by a sterner one.
        self._verdicts = [(build, judge(build, Need.EXTEND, present)) for build in candidates]
        #: The builds whose stored model has failed its check.
        self._misbehaving: set[int] = set()

    @property
    def reason_to_build(self) -> str | None:
        """Why the newest stored build is not enough. None if there is none."""
        return next((verdict.reason for _, verdict in self._verdicts), None)

    def with_stored_model(self) -> Workflow[ReadyBuild | None]:
        usable = [
            position
            for position, (_, verdict) in enumerate(self._verdicts)
            if verdict.action is Action.REUSE or verdict.check in (Check.STORED_MODEL, Check.MODULE_VALUES)
        ]
        for position in usable[:_MOST_CHECKED]:
            build, verdict = self._verdicts[position]
            outcome = yield from self._try_stored(build, verdict)
            if isinstance(outcome, ReadyBuild):
                return outcome
            self._verdicts[position] = build, outcome
            if outcome.action is Action.START_OVER:
                self._refute(build)
            else:
                self._misbehaving.add(build.id)
        return None

    def with_new_model(self, new: NewModel) -> Workflow[ReadyBuild | Failure]:
        notes, checked = [], 0
        for build, verdict in self._verdicts:
            # Only counts vouch for a model, so a build without any gives way to one with this model's own facts.
            if not (build.record.table_digest or self._ledger.points.counted(build.id)):
                continue
            checked += verdict.action is not Action.START_OVER
            if verdict.action is Action.START_OVER or checked > _MOST_CHECKED:
                notes.append(restart_note(verdict.reason))
                continue
            outcome = yield from self._try_new(build, verdict, new)
            if not isinstance(outcome, str):
                return outcome
            self._refute(build)
            notes.append(outcome)
        if not self._verdicts and (alike := release_1.lookalike(self._present)):
            return (yield from self._inherit(alike, new))
        return replace(self._add(new), note=notes[0] if notes else None)

    def _try_stored(self, build: StoredBuild, verdict: Verdict) -> Workflow[ReadyBuild | Verdict]:
        """The build if it passes the check that `verdict` asks for, or else the verdict that follows."""
        present = self._present
        model = ModelAtHand.of(present.model_handle(build) or "", build, present)
        if verdict.check is Check.MODULE_VALUES:
            values = yield from self._making.module_values(present, list(build.parts))
            if values.digest != build.provenance.module_values:
                return Verdict(Action.START_OVER, verdict.reason)
        finding: Finding | Failure = Finding()
        if verdict.action is Action.CHECK_FIRST:
            finding = yield from self._check(model, build, is_thorough=not present.is_proved(build))
        if isinstance(finding, Failure):
            return Verdict(Action.CHECK_FIRST, f"its stored model failed: {finding.reason}", Check.NEW_MODEL)
        if finding.difference:
            return Verdict(Action.CHECK_FIRST, _not_reproduced(finding), Check.NEW_MODEL)
        if path := _changed_secondary(build, finding):
            return Verdict(Action.START_OVER, f"{path} has changed")
        return self._accept(build, present.renewed(build), model, finding)

    def _try_new(self, build: StoredBuild, verdict: Verdict, new: NewModel) -> Workflow[ReadyBuild | Failure | str]:
        """The build if its counts hold for the new model, or else the note on why they do not."""
        before, now = build.provenance, new.stored.provenance
        if before.is_known and (path := differing_input(before.files, now.files)):
            return restart_note(f"{path} has changed")
        finding = yield from self._check(new.model, build, is_thorough=True)
        if isinstance(finding, Failure):
            return finding
        if path := _changed_secondary(build, finding):
            return restart_note(f"{path} has changed")
        if not finding.difference:
            return self._place(build, new, finding)
        has_same_inputs = before.is_known or not primary_inputs(now.files)
        handle = self._present.model_handle(build)
        if verdict.check is Check.NEW_OR_STORED_MODEL and has_same_inputs and handle:
            model = ModelAtHand.of(handle, build, self._present)
            of_stored = yield from self._check(model, build, is_thorough=True)
            if isinstance(of_stored, Finding) and not of_stored.difference:
                return self._accept(build, now, model, of_stored)
        if build.id in self._misbehaving:
            return restart_note(verdict.reason, _upgraded_libraries(build, new) or _UNSEEN_CAUSES)
        reason = f"{verdict.reason}; it was built again and {_not_reproduced(finding).removeprefix('it ')}"
        return restart_note(reason, _upgraded_libraries(build, new))

    def _check(self, model: ModelAtHand, build: StoredBuild, *, is_thorough: bool) -> Workflow[Finding | Failure]:
        request = self._present.request
        channels = telling_channels(self._behaviour.repeatable(build, request))
        is_stored = model.handle == self._present.model_handle(build)
        if not (channels or is_stored) and self._ledger.points.counted(build.id):
            return Finding("their channel has changed or left the suite")
        return (yield from self._behaviour.check(model, build, request, channels, is_thorough=is_thorough))

    def _inherit(self, alike: StoredBuild, new: NewModel) -> Workflow[ReadyBuild]:
        """A new build, with the counts of a lookalike if it reproduces them."""
        request = self._present.request
        channels = self._behaviour.repeatable(alike, request, by_name=True)
        finding = yield from self._behaviour.check(new.model, alike, request, channels, is_thorough=True)
        ready = self._add(new)
        if isinstance(finding, Finding) and not finding.difference:
            release_1.inherit_counts(self._ledger, alike, ready.stored, channels)
        return ready

    def _add(self, new: NewModel) -> ReadyBuild:
        return self._place(self._ledger.builds.add(new.stored, new.training), new, Finding())

    def _place(self, build: StoredBuild, new: NewModel, finding: Finding) -> ReadyBuild:
        """Make the new model that of `build`."""
        store = self._workspace.store
        handle = store.save(build.name, store.load(new.model.handle))
        store.discard(new.model.handle.partition("@")[0])
        return self._accept(build, new.stored.provenance, replace(new.model, handle=handle), finding)

    def _accept(self, build: StoredBuild, provenance: Provenance, model: ModelAtHand, finding: Finding) -> ReadyBuild:
        for files in finding.files:
            provenance = with_files_of_decoding(provenance, files)
        proved = replace(provenance, proof=self._workspace.proof(model.handle))
        return ReadyBuild(self._ledger.builds.set_provenance(build, proved), model)


def _not_reproduced(finding: Finding) -> str:
    return f"it did not reproduce its stored counts ({finding.difference})"


def _changed_secondary(build: StoredBuild, finding: Finding) -> str | None:
    """A file that it used for the sample, if one of that name had another content when the counts were made."""
    return differing_secondary(build.provenance.files, [use for files in finding.files for use in files.inputs])


def _upgraded_libraries(build: StoredBuild, new: NewModel) -> str | None:
    before, now = build.record.libraries, new.stored.record.libraries
    changes = [
        f"{name} {before[name]} is now {now[name]}" for name in before if now.get(name, before[name]) != before[name]
    ]
    return f"Of its libraries, {' and '.join(changes)}" if changes else None
