"""After a decoder has failed, finds and saves the frame that causes it, and says how to debug that."""

import io
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from eccbench.builds.requests import BuildRequest
from eccbench.catalog.configuration import Configuration, typed_name
from eccbench.catalog.factory import typed_name_of
from eccbench.core.streams import BLOCK_FRAMES
from eccbench.core.training import TrainedDecoder
from eccbench.foreign.decoder import ForeignDecoder
from eccbench.foreign.program import Program
from eccbench.ledger.folder import CRASHES
from eccbench.simulation.culprit import PIECES
from eccbench.support.files import file_name, write_whole
from eccbench.workers.dispatcher import Dispatcher, SingleTask, Workflow
from eccbench.workers.tasks import DrawFrames, Failure, FindCulprit, Simulate

# Each step of the search may end in a hang, so it waits only for a share of hang_seconds.
_SHARE_OF_TIMEOUT, _LEAST_TIMEOUT = 1 / 6, 2
# A step that ends before its first frame is tried twice more, each time with three times as long to wait.
_TIMEOUT_GROWTH, _RETRIES = 3, 2


def describe_culprit(
    unit: Simulate, failure: Failure, request: BuildRequest, title: str, seed: int, folder: Path, dispatcher: Dispatcher
) -> Workflow[str | None]:
    """Find and save the frames that cause a failure, and describe them.

    The result is None if the failure does not come again, or not on a few frames alone. `title` names the point.
    """
    if (frames := (yield from _narrowed(unit, failure, dispatcher))) is None:
        return None
    start, stop = frames
    arrays = yield dispatcher.add(SingleTask(DrawFrames.on_point_of(unit, start=start, stop=stop)), urgent=True)
    if isinstance(arrays, Failure):
        return None
    path = folder / CRASHES / f"{file_name(title)}.npz"
    content = io.BytesIO()
    np.savez_compressed(content, index=np.arange(start, stop), **arrays)
    write_whole(path, content.getvalue())
    which = f"frame {start:,}, which is" if stop == start + 1 else f"frames {start:,} to {stop - 1:,}, which are"
    command = _debugging_command(request, failure, seed, path)
    return f"{title} fails on {which} saved in {path}" + (f". To debug it:\n  {command}" if command else "")


def _narrowed(unit: Simulate, failure: Failure, dispatcher: Dispatcher) -> Workflow[tuple[int, int] | None]:
    timeout = min(unit.timeout, max(_LEAST_TIMEOUT, _SHARE_OF_TIMEOUT * unit.timeout))
    task = FindCulprit.on_point_of(unit, start=unit.start, stop=unit.stop, is_first=True, timeout=timeout)
    alike, longest = None, _TIMEOUT_GROWTH**_RETRIES * timeout
    while True:
        found = yield dispatcher.add(SingleTask(task), urgent=True)
        if isinstance(found, Failure) and not found.frames and task.timeout < longest:
            # On a busy machine, a new worker may need that long before it reaches the first frame.
            task = replace(task, timeout=_TIMEOUT_GROWTH * task.timeout)
            continue
        if not (isinstance(found, Failure) and found.frames):
            return alike
        start, stop = found.frames
        if stop == start + 1:
            return found.frames
        # A decoder that draws random numbers may fail only on its whole block.
        alike = found.frames if found.reason == failure.reason and stop - start <= PIECES * BLOCK_FRAMES else None
        task = replace(task, start=start, stop=stop, is_first=False)


def _debugging_command(request: BuildRequest, failure: Failure, seed: int, path: Path) -> str | None:
    """A command that repeats the failure in a debugger, or None for a code that only the user's script can make."""
    if (code := typed_name_of(request.code)) is None:
        return None
    decoder: Configuration = request.configuration
    words = ["-m", "eccbench", "decode", str(path), "--code", code, "--decoder", typed_name(decoder)]
    classes = [each.component for each in decoder.nested()]
    if any(issubclass(each, TrainedDecoder) for each in classes):
        words += ["--channel", typed_name(request.channel)]
    words += ["--seed", str(seed)] * (seed != 1)
    if Program in classes:
        return shlex.join(["gdb", "-ex", "set follow-fork-mode child", "--args", sys.executable, *words])
    if failure.reason.startswith("it crashed") or any(issubclass(each, ForeignDecoder) for each in classes):
        return shlex.join(["gdb", "--args", sys.executable, *words])
    return shlex.join([sys.executable, "-m", "pdb", *words])
