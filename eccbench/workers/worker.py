"""The inside of a worker process."""

import contextlib
import ctypes
import faulthandler
import gc
import importlib
import io
import math
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections import OrderedDict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from eccbench.identity.file_watch import FileWatch, listen_for_files
from eccbench.identity.libraries import locate
from eccbench.identity.sources import Sources
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.support import patience
from eccbench.support.errors import EccbenchError
from eccbench.workers.events import Event
from eccbench.workers.pickling import load_model
from eccbench.workers.process_tree import end_own_programs, lead_group
from eccbench.workers.shipping import Shipment
from eccbench.workers.tasks import Failure, PickledTask, describe_failure

#: What a worker may send instead of an outcome, which is a pickle and so starts like none of them.
NEEDS_MODELS, ASKS_FOR_CORES, EVENT, ALIVE, FRAMES = b"models", b"cores", b"event", b"alive", b"frames"
ASKS_IF_ENDING, ENDING = b"ending?", b"ending"

_KEPT_MODELS = 4
_LIFE_SECONDS = 0.2
_SET_PARENT_DEATH_SIGNAL = 1


def serve(connection: Any, stack_requests: Any, parent: int, logs: tuple[str, str, str], name: str) -> None:
    """Answer each task and its models with the pickled outcome.

    `logs` are the files for the stack, the standard output and the standard error. The stack is written at a crash,
    and whenever the sandbox asks through `stack_requests` or, if that is None, by a signal.
    """
    lead_group()
    _end_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(OSError):
        # When memory runs out, the system should end this process rather than the coordinator.
        Path("/proc/self/oom_score_adj").write_text("1000")
    log, output, errors = map(_open_log, logs)
    for source, stream, number in ((output, sys.stdout, 1), (errors, sys.stderr, 2)):
        os.dup2(source, number)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace", line_buffering=True)
    faulthandler.enable(log, all_threads=False)
    if stack_requests is None:
        faulthandler.register(signal.SIGUSR1, log, all_threads=True)
    else:
        threading.Thread(target=_write_stacks, args=(stack_requests, log), daemon=True).start()
    # Importing numba is a fifth quicker without searches for cycles.
    gc.disable()
    from eccbench.kernels.kernel_cache import replace_numbas_cache

    replace_numbas_cache()
    gc.freeze()
    gc.enable()
    listen_for_files()
    worker = _Worker(name, connection)
    with contextlib.suppress(EOFError, OSError):
        while True:
            connection.send_bytes(worker.answer(*pickle.loads(connection.recv_bytes())))


def _write_stacks(requests: Any, log: int) -> None:
    with contextlib.suppress(EOFError, OSError):
        while requests.recv_bytes():
            faulthandler.dump_traceback(log, all_threads=True)


def _open_log(path: str) -> int:
    """Open the worker's log. It stays open for as long as the process lives."""
    log = os.open(path, os.O_WRONLY | os.O_APPEND)
    with contextlib.suppress(OSError):
        # Both sides have it open by now, and without a name it cannot be left behind.
        Path(path).unlink()
    return log


def _end_with(parent: int) -> None:
    if sys.platform == "linux":
        # Unlike a thread, this also ends a decoder that is stuck while holding the GIL.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
        return

    def watch() -> None:
        import psutil

        while psutil.pid_exists(parent):
            time.sleep(0.5)
        end_own_programs()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Worker:
    def __init__(self, name: str, connection: Any) -> None:
        self._name, self._connection = name, connection
        self._sources = Sources()
        self._models: OrderedDict[str, BuiltDecoder] = OrderedDict()
        self._seen_alive = 0.0
        self._shipment: Shipment | None = None
        self._imported: set[str] = set()

    def tell(self, event: Event) -> None:
        self._connection.send_bytes(EVENT + pickle.dumps(event))

    def show_life(self) -> None:
        if (now := time.monotonic()) > self._seen_alive + _LIFE_SECONDS:
            self._seen_alive = now
            self._connection.send_bytes(ALIVE)
            patience.renew()

    def begin_frames(self, start: int, stop: int) -> None:
        self._connection.send_bytes(FRAMES + pickle.dumps((start, stop)))
        patience.renew()

    def is_ending(self) -> bool:
        self._connection.send_bytes(ASKS_IF_ENDING)
        return bool(self._connection.recv_bytes() == ENDING)

    def idle_cores(self) -> int:
        self._connection.send_bytes(ASKS_FOR_CORES)
        return int(self._connection.recv_bytes())

    def answer(self, task: PickledTask, models: list[bytes] | None) -> bytes:
        if models is None and not self._models.keys() >= set(task.models):
            return NEEDS_MODELS
        patience.allow(task.timeout)
        try:
            if task.shipment != self._shipment:
                task.shipment.unpack()
                self._shipment = task.shipment
            self._check_versions(task.required_modules)
            self._import_watched([*task.required_modules, *task.own_modules])
            for handle, model in zip(task.models, models or (), strict=False):
                self._models[handle] = load_model(model)
            for handle in task.models:
                self._models.move_to_end(handle)
            held = [self._models[handle] for handle in task.models]
            while len(self._models) > _KEPT_MODELS:
                self._models.popitem(last=False)
            return bytes(cloudpickle.dumps(pickle.loads(task.task).run(held, self)))
        except ModuleNotFoundError as error:
            return pickle.dumps(Failure(f"{self._name} lacks the module {error.name}", traceback.format_exc()))
        except BaseException as error:
            return pickle.dumps(describe_failure(error))
        finally:
            patience.allow(math.inf)

    def _check_versions(self, required: Mapping[str, str]) -> None:
        for module, digest in required.items():
            if self._sources.module(module) != digest:
                lack = "has another version of" if locate(module) else "lacks the plugin"
                raise EccbenchError(f"{self._name} {lack} {module}")

    def _import_watched(self, modules: list[str]) -> None:
        for module in sorted(set(modules) - self._imported):
            self._imported.add(module)
            # A module that fails here fails again for the task that needs it.
            with contextlib.suppress(Exception), FileWatch([*self._sources.reach(module).files.values()]).watching():
                importlib.import_module(module)
