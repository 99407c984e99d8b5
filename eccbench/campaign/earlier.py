"""What earlier runs left for a planned curve: the counts to show for now, or the reason why it starts over."""

from dataclasses import dataclass, replace

from eccbench.builds.builds import newest_usable
from eccbench.builds.making import ReadyBuild
from eccbench.builds.present import Present, Workspace
from eccbench.builds.requests import BuildRequest, plan_point
from eccbench.builds.resolution import restart_note
from eccbench.builds.verdict import Action, Need, judge
from eccbench.campaign.description import study_for
from eccbench.catalog.configuration import reconfigure
from eccbench.core.channel import NoiseLevel
from eccbench.identity.fingerprints import changed_ingredients
from eccbench.identity.software import is_bundled
from eccbench.ledger.records import CurveRecord, TuningRecord
from eccbench.suite.plan import PlannedCurve

#: The note of a curve from the start of a run until its check. It is shown only if the run ends before that.
UNCHECKED = "the run was cut off before it had checked that these stored counts still hold; run it again"


@dataclass(frozen=True)
class Found:
    """The build whose counts a curve has, unless a check refutes them."""

    build: int
    present: Present
    needs_check: bool
    tuning: TuningRecord | None
    #: The curve of an earlier run that had the same names, if there was one.
    earlier: CurveRecord | None

    def applied_to(self, record: CurveRecord) -> CurveRecord:
        note, earlier = UNCHECKED if self.needs_check else None, self.earlier
        if record.search and earlier and (earlier.search, earlier.build) == (record.search, self.build):
            record = replace(record, points=earlier.points, is_searching=earlier.is_searching, miss=earlier.miss)
        return replace(record, build=self.build, params=self.present.params(), tuning=self.tuning, note=note)


class EarlierRuns:
    """Make it before the new run is recorded, which replaces the earlier curves."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        shown = [stored for stored in workspace.ledger.curves.shown() if stored.suite.seed == workspace.seed]
        self._curves = {stored.curve.names: stored for stored in shown}
        # A tuned curve has a build only once its study has ended.
        self._studies = {
            tuning.key: tuning for stored in shown[::-1] if (tuning := stored.curve.tuning) and stored.curve.build
        }

    def found(self, curve: PlannedCurve) -> Found | None:
        if curve.status != "ok":
            return None
        request, study, workspace = BuildRequest.of(curve), None, self._workspace
        stored = self._curves.get((curve.code.name, curve.channel.name, curve.label))
        earlier = stored.curve if stored else None
        if tuning := curve.tuning:
            # A level that a search chose for tuning is taken to be the same until the search is replayed.
            levels = tuning.levels or (earlier.tuning.levels if earlier and earlier.tuning else ())
            _, keys = study_for(curve, replace(tuning, levels=levels), workspace.fingerprints, workspace.seed)
            study = next((self._studies[key] for key in keys if key in self._studies), None)
            if study is None or study.best_params is None:
                return None
            request = replace(request, configuration=reconfigure(curve.decoder, study.best_params))
        present = Present(workspace, request)
        if (build := newest_usable(present, Need.SHOW)) is None:
            return None
        is_sure = judge(build, Need.SHOW, present).action is Action.REUSE and has_bundled_channel(curve)
        return Found(build.id, present, not is_sure, study, earlier)

    def reason_to_start_over(self, record: CurveRecord, request: BuildRequest, ready: ReadyBuild) -> str | None:
        """Why a curve has no counts although the earlier one with its names had some."""
        workspace, ledger = self._workspace, self._workspace.ledger
        earlier = self._curves.get(record.names)
        if earlier is None or earlier.curve.build is None or not ledger.points.counted(earlier.curve.build):
            return None
        planned = {point.key for point in record.points}
        for point in ledger.points.counted(ready.stored.id):
            is_searched = record.search and (point.purpose, point.channel) == ("evaluation", record.channel)
            if point.key in planned or (is_searched and point.key == self._key_now(request, point.level)):
                return None
        if earlier.curve.tuning and record.tuning and earlier.curve.tuning.key == record.tuning.key:
            # The same study has found another winner, and the files are left to that winner's own verdict.
            return None
        channel = earlier.suite.channel_of(earlier.curve)
        if channel.digest not in (None, workspace.fingerprints.channel(request.channel)):
            changes = changed_ingredients(
                channel.ingredients, workspace.fingerprints.channel_ingredients(request.channel)
            )
            return restart_note(f"the channel {channel.name} has changed{f' in {changes[0]}' if changes else ''}")
        verdict = judge(ledger.builds.get(earlier.curve.build), Need.SHOW, Present(workspace, request))
        return restart_note(verdict.reason) if verdict.action is Action.START_OVER else None

    def _key_now(self, request: BuildRequest, level: NoiseLevel) -> str:
        """The key that a point at this level has on the channel as it is now."""
        fingerprints, seed = self._workspace.fingerprints, self._workspace.seed
        return plan_point(fingerprints, seed, "evaluation", request.code, request.channel, level).key


def has_bundled_channel(curve: PlannedCurve) -> bool:
    """Any other channel must show that it still makes the stored frames."""
    return is_bundled(curve.channel.component.__module__)
