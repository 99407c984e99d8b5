"""Cuts one point into units of work, and applies the stop rule to their counts in order."""

import heapq
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eccbench.algebra import Array
from eccbench.core.streams import BLOCK_FRAMES
from eccbench.counting.counts import Counts
from eccbench.counting.stop import counted_out, expected_end
from eccbench.counting.wrong_frames import between
from eccbench.identity.file_watch import FilesOfDecoding
from eccbench.suite.plan import StopRule
from eccbench.workers.dispatcher import Job
from eccbench.workers.tasks import Failure, Simulate, Simulated

# A unit is short, so that little is lost when a run is cut off. With many workers it is longer, so that
# the coordinator can keep up.
_SHORTEST_UNIT, _LONGEST_UNIT, _SECONDS_PER_WORKER = 0.25, 5.0, 0.005
_TELLING_ERRORS = 20


class PointJob(Job):
    """Simulates one point in units of work. Its result is the final counts, or a Failure.

    `save` takes new counts, whether they are the last, and their wrong frames. It returns how many more of those it has
    room for. `vet` is first shown the files that a unit used, and may refuse the unit.
    """

    def __init__(
        self,
        template: Simulate,
        rule: StopRule,
        counts: Counts,
        save: Callable[[list[Counts], bool, Array], int] | None,
        vet: Callable[[FilesOfDecoding], Failure | None] = lambda files: None,
        *,
        is_shared: bool = True,
    ) -> None:
        super().__init__()
        #: Whether several workers may work on it at once. If not, the decoder's batches decide the length of a unit.
        self._is_shared = is_shared
        self._template, self._rule, self._save, self._vet = template, rule, save, vet
        self.counts = counts
        #: Frames below this are counted, running, waiting in `_arrived`, or listed in `_gaps`.
        self._issued = counts.frames
        self._gaps: list[tuple[int, int]] = []
        self._arrived: dict[int, tuple[list[Counts], Array]] = {}
        self._is_led = False
        self._speed: float | None = None
        #: What has arrived, in order or not.
        self._seen = counts
        #: The unit in which the decoder failed, if it did.
        self.failed_unit: Simulate | None = None

    def take(self, workers: int) -> Simulate | None:
        if self._is_led:
            return None
        left = self._rule.max_seconds - self._seen.elapsed_seconds
        seconds = min(max(_SHORTEST_UNIT, _SECONDS_PER_WORKER * workers), _LONGEST_UNIT)
        if self._gaps:
            start, stop = heapq.heappop(self._gaps)
        elif not self.running and (self._speed is None or workers == 1 or left <= 0 or not self._is_shared):
            # With no speed to size it by, a unit runs alone and ends by the clock or by the stop rule.
            self._is_led, seconds = True, min(seconds, _SHORTEST_UNIT, max(left, 0))
            goal = (self.counts, self._rule)
            return replace(self._template, start=self._issued, stop=self._rule.max_frames, seconds=seconds, goal=goal)
        else:
            start, end = self._issued, expected_end(self._seen, self._rule)
            if self.running and (start >= end or left <= 0):
                return None
            blocks = max(1, int((self._speed or 0) * min(seconds, left)) // BLOCK_FRAMES)
            self._issued = stop = min(start + blocks * BLOCK_FRAMES, end)
        return replace(self._template, start=start, stop=stop, seconds=4 * seconds, goal=None)

    def accept(self, task: Simulate, answer: Simulated | Failure) -> None:
        if isinstance(answer, Failure):
            self.failed_unit = task
            self.finish(answer)
            return
        outcome, wrong, files = answer
        if files != FilesOfDecoding() and (refusal := self._vet(files)):
            self.finish(refusal)
            return
        frames = sum(run.frames for run in outcome)
        self._speed = frames / sum(run.elapsed_seconds for run in outcome)
        if self._is_led:
            self._is_led, self._issued = False, task.start + frames
        elif task.start + frames < task.stop:
            heapq.heappush(self._gaps, (task.start + frames, task.stop))
        # Units that ran side by side share the clock.
        if self.running:
            outcome = [run._replace(elapsed_seconds=run.elapsed_seconds / (self.running + 1)) for run in outcome]
        self._arrived[task.start] = outcome, between(wrong, task.start, task.start + frames)
        self._seen = sum(outcome, self._seen)
        self._commit()

    def _commit(self) -> None:
        history, lists = [], []
        while not self.done and self.counts.frames in self._arrived:
            runs, wrong = self._arrived.pop(self.counts.frames)
            lists.append(wrong)
            for run in runs:
                self.counts += run
                history.append(self.counts)
                if counted_out(self.counts, self._rule) or self.counts.elapsed_seconds >= self._rule.max_seconds:
                    self.finish(self.counts)
                    break
        if history and self._save:
            wrong = between(np.concatenate(lists, axis=1), 0, self.counts.frames)
            if not self._save(history, self.done, wrong):
                self._template = replace(self._template, room=0)

    def seconds_left(self) -> float | None:
        """The work that remains, in the seconds of one worker. None until the counts show how much that is."""
        if self._speed is None:
            return None
        counts, rule = self.counts, self._rule
        at_the_caps = min(
            (rule.max_frames - counts.frames) / self._speed,
            (rule.max_seconds - counts.elapsed_seconds) * max(1, self.running),
        )
        if counts.frame_errors >= _TELLING_ERRORS:
            return min((expected_end(counts, rule) - counts.frames) / self._speed, at_the_caps)
        # With few errors it is known only if even a far higher rate would leave the point to end at a cap.
        hopeful = counts._replace(frame_errors=_TELLING_ERRORS, bit_errors=rule.min_bit_errors)
        return at_the_caps if (expected_end(hopeful, rule) - counts.frames) / self._speed >= 0.8 * at_the_caps else None
