"""Saves a decoder's training from time to time, and lets it go on from there."""

import contextlib
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from eccbench.core.training import Loop
from eccbench.workers.events import Checkpointed, Printed
from eccbench.workers.training_watch import Coordinator, TrainingWatch

#: A checkpoint is saved this often, or more seldom if saving would take over a twentieth of the time.
SAVE_SECONDS = 60.0
_SAVING_SHARE, _ASK_SECONDS = 0.05, 0.25


class TrainingStopped(BaseException):
    """Ends `learn` from inside its loop. No `except Exception` catches it."""

    def __init__(self, reason: str, *, is_paused: bool) -> None:
        super().__init__(reason)
        #: Whether it only had to make way, and may go on at once.
        self.is_paused = is_paused


@dataclass(frozen=True)
class _SavedLoop:
    done: int
    count: int
    #: The pickled state of the loop, and the logged values.
    state: bytes


@dataclass
class _Checkpoint:
    #: By the order in which they began. A loop that has ended stays, so that the code after it finds what it left.
    loops: dict[int, _SavedLoop] = field(default_factory=dict)
    seconds: float = 0.0
    #: What the build had read. See `Inputs`.
    inputs: Any = None


@dataclass(frozen=True)
class Inputs:
    """The inputs of a build, as far as only its worker can know them."""

    describe: Callable[[], Any]
    #: Takes an earlier description in. It returns the name of what has changed since, if anything has.
    resume: Callable[[Any], str | None]


class CheckpointingWatch(TrainingWatch):
    def __init__(
        self, title: str, key: str, coordinator: Coordinator, saved: bytes | None, limit: float, inputs: Inputs
    ) -> None:
        super().__init__(title, key, coordinator)
        self._saved, self._limit, self._inputs = saved, limit, inputs
        self._checkpoint, self._loops_begun = _Checkpoint(), 0
        self._loop: Loop | None = None
        self._began: float | None = None
        self._save_due = self._ask_due = 0.0
        self._is_terminated = False
        #: The time that earlier runs spent on the steps that are not done again.
        self.earlier_seconds = 0.0

    @contextlib.contextmanager
    def keeping(self, loop: Loop) -> Iterator[int | None]:
        if self._loop is not None:
            yield None
            return
        self._loop, self._index, self._loops_begun = loop, self._loops_begun, self._loops_begun + 1
        self._save_due = time.monotonic() + SAVE_SECONDS
        is_main = threading.current_thread() is threading.main_thread()
        # A batch system sends SIGTERM to every process of a job, and not only to the coordinator.
        handler = signal.signal(signal.SIGTERM, self._note_termination) if is_main else None
        try:
            self.is_kept = True
            self._first_step = self._resume(loop)
            yield self._first_step
        finally:
            self._loop, self.is_kept = None, False
            if is_main:
                signal.signal(signal.SIGTERM, handler or signal.SIG_DFL)

    def between_steps(self, loop: Loop | None, done: int, count: int) -> None:
        now = time.monotonic()
        self._began = self._began or now
        is_kept = loop is not None and loop is self._loop
        if self._loop is not None and not (is_kept and done > self._first_step):
            return
        if done == count:
            if is_kept:
                self._save(done, count, is_last=True)
        elif done and now > self._began + self._limit:
            raise TrainingStopped(self._out_of_time(done, count, is_kept=is_kept), is_paused=False)
        elif is_kept and self._must_make_way(now):
            self._save(done, count, is_last=True)
            raise TrainingStopped(f"it was stopped at step {done:,} of {count:,}", is_paused=True)
        elif is_kept and now >= self._save_due:
            self._save(done, count, is_last=False)

    def _out_of_time(self, done: int, count: int, *, is_kept: bool) -> str:
        reason = (
            f"its training ran out of time at step {done:,} of {count:,}, after max_build_seconds = {self._limit:g}"
        )
        if not is_kept:
            return f"{reason}; raise that under [stop], or call training.keep so that the next run can go on from there"
        self._save(done, count, is_last=True)
        return f"{reason}; that step is saved, so run the suite again to go on, or raise the limit under [stop]"

    def _must_make_way(self, now: float) -> bool:
        if now < self._ask_due:
            return self._is_terminated
        self._ask_due = now + _ASK_SECONDS
        return self._is_terminated or self._coordinator.is_ending()

    def _note_termination(self, *_: object) -> None:
        self._is_terminated = True

    def _resume(self, loop: Loop) -> int:
        if self._saved:
            earlier, self._saved = pickle.loads(self._saved), None
            if change := self._inputs.resume(earlier.inputs):
                self._say(f"its checkpoint is not used, because {change} has changed")
            else:
                self._checkpoint, self.earlier_seconds = earlier, earlier.seconds
        if (saved := self._checkpoint.loops.get(self._index)) is None:
            return 0
        if saved.count != loop.count:
            self._say(f"its checkpoint is not used, because it is of {saved.count:,} steps and not of {loop.count:,}")
            self._checkpoint = _Checkpoint()
            return 0
        state, self._curves = pickle.loads(saved.state)
        loop.restore(state)
        if self._index == max(self._checkpoint.loops):
            self._say(f"going on from step {saved.done:,} of {saved.count:,}")
        return saved.done

    def _save(self, done: int, count: int, *, is_last: bool) -> None:
        assert self._loop is not None
        began, checkpoint = time.monotonic(), self._checkpoint
        checkpoint.loops[self._index] = _SavedLoop(done, count, cloudpickle.dumps((self._loop.state(), self._curves)))
        checkpoint.seconds, checkpoint.inputs = (
            self.earlier_seconds + began - (self._began or began),
            self._inputs.describe(),
        )
        self._coordinator.tell(
            Checkpointed(self.progress(done, count, with_log=True), pickle.dumps(checkpoint), is_last)
        )
        self._save_due = began + max(SAVE_SECONDS, (time.monotonic() - began) / _SAVING_SHARE)

    def _say(self, text: str) -> None:
        self._coordinator.tell(Printed(f"{self._title}: {text}\n", is_error=True))
