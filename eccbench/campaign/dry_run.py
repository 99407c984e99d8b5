"""What a run would have left to do, found without doing any of it. Counts that it would check are taken to hold."""

from dataclasses import dataclass
from pathlib import Path

from eccbench.builds.present import Workspace
from eccbench.campaign.description import describe_curve
from eccbench.campaign.earlier import EarlierRuns
from eccbench.identity.fingerprints import Fingerprints
from eccbench.ledger.folder import LEDGER, MODELS
from eccbench.ledger.model_store import ModelStore
from eccbench.ledger.opening import reading_ledger
from eccbench.suite.plan import Plan, PlannedCurve


@dataclass(frozen=True)
class RemainingWork:
    curve: PlannedCurve
    #: How many of its points the ledger holds in full, or lie past its end.
    points_done: int = 0
    is_tuned: bool = False
    #: How many points it has in all, if it is finished.
    searched: int | None = None

    @property
    def points(self) -> int | None:
        """The number of the curve's points, or None until the search for its levels has ended."""
        return self.searched if self.curve.is_auto else len(self.curve.levels)


def remaining_work(plan: Plan, folder: Path | None) -> list[RemainingWork]:
    if folder is None or not (folder / LEDGER).is_file():
        return list(map(RemainingWork, plan.curves))
    with reading_ledger(folder) as ledger:
        workspace = Workspace(ledger, ModelStore(folder / MODELS), Fingerprints(), plan.seed)
        earlier = EarlierRuns(workspace)
        return [_remaining(curve, plan, workspace, earlier) for curve in plan.curves]


def _remaining(curve: PlannedCurve, plan: Plan, workspace: Workspace, earlier: EarlierRuns) -> RemainingWork:
    found = earlier.found(curve)
    if found is None or (curve.tuning and found.tuning and found.tuning.budget != curve.tuning.trials):
        return RemainingWork(curve)
    record = found.applied_to(describe_curve(curve, plan, workspace.fingerprints))
    _, unfinished = workspace.ledger.course(found.build, record, curve.code.k)
    done = max(0, len(record.points) - unfinished)
    return RemainingWork(curve, done, is_tuned=bool(curve.tuning), searched=None if unfinished else len(record.points))
