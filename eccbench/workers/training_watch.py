"""Follows a decoder's training inside a worker."""

import contextlib
import sys
import time
from typing import Protocol

from eccbench.core.training import TrainingObserver
from eccbench.ledger.records import TrainingLog
from eccbench.workers.events import Event, TrainingProgress

_REPORT_SECONDS, _LOG_SECONDS = 0.25, 1.0
_MOST_POINTS = 2000


class Coordinator(Protocol):
    """The coordinator, as a task in a worker sees it."""

    def tell(self, event: Event) -> None: ...

    def idle_cores(self) -> int: ...

    def is_ending(self) -> bool:
        """Whether the run was interrupted, and waits for trainings to save their state."""

    def show_life(self) -> None:
        """Start the task's timeout anew."""

    def begin_frames(self, start: int, stop: int) -> None:
        """Restart the clock for these frames. If the worker now crashes or hangs, its Failure has these frames."""


class TrainingWatch(TrainingObserver):
    is_watched = True

    def __init__(self, title: str, key: str, coordinator: Coordinator) -> None:
        self._title, self._key, self._coordinator = title, key, coordinator
        self.is_kept = False
        self._curves: dict[str, _Curve] = {}
        self._done = self._total = 0
        self._due = self._log_due = 0.0
        #: Leaving it takes the idle cores away again.
        self.thread_limits = contextlib.ExitStack()

    def advance(self, done: int, total: int) -> None:
        self._done, self._total = done, total
        self._report()

    def record(self, name: str, step: int, value: float) -> None:
        self._curves.setdefault(name, _Curve()).add(step, value)
        self._report()

    def use_idle_cores(self) -> int:
        import threadpoolctl

        cores = self._coordinator.idle_cores()
        self.thread_limits.close()
        if torch := sys.modules.get("torch"):
            self.thread_limits.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(cores)
        self.thread_limits.enter_context(threadpoolctl.threadpool_limits(cores))
        return cores

    def log(self) -> TrainingLog:
        return {name: sorted({*curve.points, curve.last}) for name, curve in self._curves.items()}

    def progress(self, done: int, total: int, *, with_log: bool) -> TrainingProgress:
        values = {name: curve.last[1] for name, curve in self._curves.items()}
        return TrainingProgress(
            self._title, done, total, values, self._key, self.is_kept, self.log() if with_log else None
        )

    def tell_all(self) -> None:
        """Send all logged values now, so that a training that fails keeps all that it has logged."""
        if self._curves:
            self._coordinator.tell(self.progress(self._done, self._total, with_log=True))

    def _report(self) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _REPORT_SECONDS
            with_log = now >= self._log_due
            self._log_due = now + _LOG_SECONDS if with_log else self._log_due
            self._coordinator.tell(self.progress(self._done, self._total, with_log=with_log))


class _Curve:
    """Keeps evenly spaced points, however many are logged."""

    def __init__(self) -> None:
        self.points: list[tuple[int, float]] = []
        self.last = (-1, 0.0)
        self._seen, self._stride = 0, 1

    def add(self, step: int, value: float) -> None:
        # A decoder's parts each count their steps from 0.
        self.last = (max(step, self.last[0] + 1), value)
        if self._seen % self._stride == 0:
            self.points.append(self.last)
        self._seen += 1
        if len(self.points) > _MOST_POINTS:
            self.points, self._stride = self.points[::2], 2 * self._stride
