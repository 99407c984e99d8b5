"""Keeps what the trainings that are under way have reached."""

from eccbench.builds.present import Workspace
from eccbench.workers.events import Checkpointed, TrainingProgress


class UnfinishedTrainings:
    def __init__(self, workspace: Workspace) -> None:
        self._store, self._table = workspace.store, workspace.ledger.checkpoints
        self._underway: set[str] = set()
        #: The keys of those that have steps to save if the run ends now.
        self.unsaved: set[str] = set()

    def begin(self, key: str) -> bytes | None:
        """Start a build, and return its checkpoint if this user has stored one."""
        self._underway.add(key)
        handle = self._store.handle(_name(key))
        return self._store.load(handle) if handle else None

    def note(self, event: TrainingProgress | Checkpointed) -> None:
        progress = event.progress if isinstance(event, Checkpointed) else event
        # On a cluster, an event may come after the outcome of its task.
        if progress.key not in self._underway:
            return
        if progress.log:
            self._table.put(progress.key, progress.done, progress.total, progress.log)
        if isinstance(event, Checkpointed):
            self._store.save(_name(progress.key), event.checkpoint)
        is_saved = not progress.is_kept or (isinstance(event, Checkpointed) and event.is_last)
        (self.unsaved.discard if is_saved else self.unsaved.add)(progress.key)

    def end(self, key: str, *, is_done: bool) -> None:
        self.unsaved.discard(key)
        if is_done:
            self._underway.discard(key)
            self._store.discard(_name(key))
            self._table.remove(key)


def _name(key: str) -> str:
    return f"checkpoint-{key}"
