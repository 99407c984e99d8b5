"""Shares the repeats of one point's estimate out among workers."""

from collections.abc import Callable
from dataclasses import replace

from eccbench.counting.points import Repeat
from eccbench.workers.dispatcher import Job
from eccbench.workers.tasks import Failure, Split


class EstimateJob(Job):
    """Runs the repeats of one point's estimate.

    Its result is None, or a Failure. `save` takes each repeat with its number.
    """

    def __init__(self, template: Split, missing: list[int], save: Callable[[int, Repeat], None]) -> None:
        super().__init__()
        self._template, self._missing, self._save = template, missing, save
        self.done = not missing

    @property
    def left(self) -> int:
        return len(self._missing) + self.running

    def take(self, workers: int) -> Split | None:
        return replace(self._template, repeat=self._missing.pop(0)) if self._missing else None

    def accept(self, task: Split, outcome: Repeat | Failure) -> None:
        if isinstance(outcome, Failure):
            self.finish(outcome)
            return
        self._save(task.repeat, outcome)
        if not self.left:
            self.finish(None)
