"""The side of a Dask worker. Each of its threads has a sandbox for each run that it serves."""

import pickle
import threading
import time
import uuid
from typing import Any

from eccbench.workers.events import Checkpointed, Event
from eccbench.workers.sandbox import Sandbox

# A coordinator that was killed could not close its sandboxes. One that lives gets new ones.
_UNUSED_SECONDS = 600

_sandboxes: dict[tuple[str, int], Sandbox] = {}
_checkpoints: dict[str, bytes] = {}
_used_at: dict[tuple[str, int], float] = {}


def run_here(run: str, worker: Any, name: str, request: bytes, models: list[bytes]) -> bytes:
    thread = threading.get_ident()
    key = (run, thread)
    for other, used_at in list(_used_at.items()):
        other_run, other_thread = other
        if other_thread == thread and other_run != run and time.monotonic() > used_at + _UNUSED_SECONDS:
            _close(other)

    def tell(event: Event) -> None:
        message = {"event": pickle.dumps(event)}
        if isinstance(event, Checkpointed):
            token = f"{run} {uuid.uuid4().hex}"
            # The scheduler keeps its last thousand events, so the coordinator fetches a checkpoint from here.
            _checkpoints[token] = message["event"]
            message = {"checkpoint": pickle.dumps((worker.address, token))}
        worker.log_event(f"eccbench-{run}", message)

    def idle_cores() -> int:
        return max(1, int(worker.state.nthreads - worker.state.executing_count) + 1)

    sandbox = _sandboxes.setdefault(key, Sandbox(name, tell, idle_cores))
    try:
        return sandbox.run(pickle.loads(request), lambda: models)
    finally:
        _used_at[key] = time.monotonic()


def take_checkpoint(token: str) -> bytes:
    return _checkpoints.pop(token)


def ask_to_save(run: str) -> None:
    for (its_run, _), sandbox in list(_sandboxes.items()):
        sandbox.is_ending |= its_run == run


def close_sandboxes(run: str) -> None:
    for token in [token for token in list(_checkpoints) if token.startswith(run)]:
        del _checkpoints[token]
    for key in [key for key in list(_sandboxes) if key[0] == run]:
        _close(key)


def _close(key: tuple[str, int]) -> None:
    _used_at.pop(key, None)
    if sandbox := _sandboxes.pop(key, None):
        sandbox.close()
