"""One worker process, seen from outside. Whatever a decoder does in it, the caller gets an answer."""

import contextlib
import multiprocessing
import multiprocessing.resource_tracker
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from typing import Any

from eccbench.support.memory import is_exhausting
from eccbench.workers import worker
from eccbench.workers.events import Checkpointed, Listener, Printed
from eccbench.workers.process_tree import ProcessTree
from eccbench.workers.tasks import Failure, PickledTask
from eccbench.workers.worker_log import WorkerLog

_ENVIRONMENT = {
    # Workers already fill the cores, so libraries must not start threads of their own.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"),
    "VECLIB_MAXIMUM_THREADS": "1",
    # Without these, glibc returns each batch's arrays to the system and takes page faults to get them back.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
}
# A crash is tried once more. Being killed says less about the task, so that is allowed more often.
_CRASHES, _KILLS = 2, 5
_COMPILER_MARKS = ("compiler.py", "importlib._bootstrap")
_LONGEST_COMPILATION = 600
_STACK_SECONDS = 3
_LAST_LINES, _LAST_CHARACTERS = 8, 1000
# Windows has no signal by which to ask a worker for its stack, so there a thread in the worker waits on a pipe.
_HAS_STACK_SIGNAL = hasattr(signal, "SIGUSR1")

_starting = threading.Lock()


class _GivenUp(Exception):
    """Ends a task whose worker has hung or crashed. Its arguments are the reason, and where the worker was."""


class Sandbox:
    def __init__(self, name: str, listener: Listener, idle_cores: Callable[[], int]) -> None:
        self._name, self._listener, self._idle_cores = name, listener, idle_cores
        self._process: Any = None
        self._stack_requests: Any = None
        self._closed = False
        #: Of the present task: the frames that it last said it would decode, and the end of its standard error.
        self._frames: tuple[int, int] | None = None
        self._last_errors, self._has_saved = "", False
        #: Set it to have a training save its state and stop.
        self.is_ending = False

    def run(self, request: PickledTask, load_models: Callable[[], list[bytes]]) -> bytes:
        """The pickled outcome, which may be a `Failure`."""
        endings: list[int] = []
        while not self._closed:
            try:
                if self._process is None:
                    self._start()
                answer = self._ask(request, None)
                return self._ask(request, load_models()) if answer == worker.NEEDS_MODELS else answer
            except _GivenUp as cause:
                self._stop()
                return self._failure(*cause.args)
            except (EOFError, ConnectionError):
                self._process.join(1)
                stack_at_crash = self._crash_log.read()
                endings.append(self._stop())
                if self._has_saved and _was_killed(endings[-1]):
                    # The request holds an older checkpoint than the coordinator now has.
                    return pickle.dumps(Failure("its process was killed", is_paused=True))
                kills = sum(_was_killed(ending) for ending in endings)
                if kills >= _KILLS or len(endings) - kills >= (1 if self._frames else _CRASHES):
                    return self._failure(_describe_ending(endings[-1]), stack_at_crash or None)
        return pickle.dumps(Failure("the run was stopped"))

    def _failure(self, reason: str, stack: str | None) -> bytes:
        last_words = "\n".join(self._last_errors.splitlines()[-_LAST_LINES:])
        reason += f". Its standard error ends with:\n{last_words}" * bool(last_words)
        return pickle.dumps(Failure(reason, stack, frames=self._frames))

    def close(self) -> None:
        """End the process. Any thread may call this, also while `run` waits."""
        with _starting:
            self._closed = True
            process = self._process
        if process is not None:
            self._kill(process)
            process.join()
            self._discard_logs()

    def _start(self) -> None:
        from loky.backend import get_context, resource_tracker

        context = get_context("loky")
        with _starting:
            self._crash_log, *self._outputs = logs = WorkerLog(), WorkerLog(), WorkerLog()
            self._connection, far_end = context.Pipe()
            self._stack_requests, far_requests = (None, None) if _HAS_STACK_SIGNAL else context.Pipe()
            arguments = (far_end, far_requests, os.getpid(), tuple(log.path for log in logs), self._name)
            self._tree = ProcessTree()
            # A worker is ended by a kill, and so cannot remove the files of its programs itself.
            self._scratch = tempfile.mkdtemp(prefix="eccbench-worker-")
            environment = _ENVIRONMENT | self._tree.environment | {"ECCBENCH_SCRATCH": self._scratch}
            process = context.Process(target=worker.serve, args=arguments, env=environment)
            if os.name == "posix":
                # The child inherits this mask, so Ctrl-C cannot reach it while it starts. Starting a tracker
                # would lift the mask, so they go first.
                resource_tracker.ensure_running()
                multiprocessing.resource_tracker.ensure_running()
                signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            # A Dask worker is a daemon, which may not have children lest they outlive it. These do not.
            multiprocessing.current_process().daemon = False
            process.start()
            far_end.close()
            self._tree.guard(process.pid)
            self._process = process
            if self._closed:
                self._kill(process)

    def _stop(self) -> int:
        process, self._process = self._process, None
        self._kill(process)
        process.join()
        self._connection.close()
        self._pass_output_on(is_idle=True)
        self._discard_logs()
        return int(process.exitcode or 0)

    def _kill(self, process: Any) -> None:
        self._tree.end(is_worker_alive=process.is_alive())

    def _ask(self, request: PickledTask, models: list[bytes] | None) -> bytes:
        self._frames, self._last_errors, self._has_saved = None, "", False
        self._connection.send_bytes(pickle.dumps((request, models)))
        began = time.monotonic()
        deadline = began + request.timeout
        while (answer := self._receive()) is None or answer == worker.ALIVE:
            if answer:
                began = time.monotonic()
                deadline = began + request.timeout
            # What a dead worker still said is read first, or an earlier frame would be blamed for its crash.
            if not self._process.is_alive() and not self._connection.poll():
                raise EOFError
            if is_exhausting(self._process.pid):
                raise _GivenUp("it ran out of memory", self._current_stack())
            if time.monotonic() > deadline:
                stack = self._current_stack()
                is_preparing = any(mark in stack for mark in _COMPILER_MARKS)
                if not is_preparing or time.monotonic() > began + request.timeout + _LONGEST_COMPILATION:
                    raise _GivenUp(request.timeout_reason, stack)
                deadline = time.monotonic() + request.timeout
        return answer

    def _receive(self) -> bytes | None:
        """Wait a moment for the answer, and attend to whatever else the worker says."""
        message = bytes(self._connection.recv_bytes()) if self._connection.poll(0.2) else None
        if message == worker.ASKS_FOR_CORES:
            self._connection.send_bytes(str(self._idle_cores()).encode())
            message = None
        elif message == worker.ASKS_IF_ENDING:
            self._connection.send_bytes(worker.ENDING if self.is_ending else b"no")
            message = None
        elif message and message.startswith(worker.EVENT):
            event = pickle.loads(message.removeprefix(worker.EVENT))
            self._listener(event)
            self._has_saved |= isinstance(event, Checkpointed) and not event.is_last
            message = None
        elif message and message.startswith(worker.FRAMES):
            self._frames, message = pickle.loads(message.removeprefix(worker.FRAMES)), worker.ALIVE
        self._pass_output_on(is_idle=message not in (None, worker.ALIVE))
        return message

    def _pass_output_on(self, *, is_idle: bool) -> None:
        for log, is_error in zip(self._outputs, (False, True), strict=True):
            if text := log.read_lines(is_idle=is_idle):
                self._listener(Printed(text, is_error))
                self._last_errors = (self._last_errors + text * is_error)[-_LAST_CHARACTERS:]

    def _current_stack(self) -> str:
        with contextlib.suppress(OSError):
            if self._stack_requests is None:
                os.kill(self._process.pid, signal.SIGUSR1)
            else:
                self._stack_requests.send_bytes(b"where")
        stack, deadline = "", time.monotonic() + _STACK_SECONDS
        # The stack arrives in pieces, and is whole once no more come.
        while time.monotonic() < deadline:
            time.sleep(0.1)
            piece = self._crash_log.read()
            if stack and not piece:
                break
            stack += piece
        return stack or "It did not say where."

    def _discard_logs(self) -> None:
        for log in (self._crash_log, *self._outputs):
            log.discard()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _was_killed(exit_code: int) -> bool:
    return -exit_code in (getattr(signal, "SIGKILL", None), signal.SIGTERM)


def _describe_ending(exit_code: int) -> str:
    if _was_killed(exit_code):
        return f"its process was killed {_KILLS} times, most likely for running out of memory"
    how = signal.strsignal(-exit_code) if exit_code < 0 else f"exit status {exit_code}"
    return f"it crashed its process ({how})"
