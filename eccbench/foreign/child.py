"""A running program. Whatever it does, waiting for it ends with an answer or with the cause."""

import contextlib
import shlex
import signal
import subprocess
import threading
import weakref
from collections.abc import Callable, Sequence
from typing import IO

from eccbench.support import patience
from eccbench.support.errors import EccbenchError

_KEPT_BYTES, _SHOWN_LINES = 1000, 8
#: A program that prints this much during one batch is taken to be in an endless loop.
FLOOD_BYTES = 2**28
_POLL_SECONDS = 0.02


class Stream:
    """What a program writes to one pipe. A thread reads it all, so that the program never blocks."""

    def __init__(self, pipe: IO[bytes], changed: threading.Event) -> None:
        #: The last `room` bytes.
        self.data, self.room = bytearray(), _KEPT_BYTES
        #: How many it has written since `clear`.
        self.count = 0
        self._lock = threading.Lock()
        self.reader = threading.Thread(target=self._read, args=(pipe, changed), daemon=True)
        self.reader.start()

    def clear(self, room: int) -> None:
        with self._lock:
            self.data, self.count, self.room = bytearray(), 0, max(room, _KEPT_BYTES)

    def _read(self, pipe: IO[bytes], changed: threading.Event) -> None:
        with pipe:
            while chunk := pipe.read(2**20):
                with self._lock:
                    self.data += chunk
                    del self.data[: -self.room]
                    self.count += len(chunk)
                changed.set()
        changed.set()

    def last_lines(self) -> str:
        lines = bytes(self.data[-_KEPT_BYTES:]).decode(errors="replace").strip().splitlines()[-_SHOWN_LINES:]
        return "\n".join("".join(each for each in line if each.isprintable() or each == "\t") for line in lines)


class Child:
    def __init__(self, words: Sequence[str], *, is_fed: bool) -> None:
        self._title, self._is_fed = shlex.quote(words[0]), is_fed
        pipe = subprocess.PIPE
        try:
            self.process = subprocess.Popen(
                words, bufsize=0, stdin=pipe if is_fed else subprocess.DEVNULL, stdout=pipe, stderr=pipe
            )
        except OSError as error:
            raise EccbenchError(f"the program {self._title} cannot be started: {error.strerror}") from None
        assert self.process.stdout
        assert self.process.stderr
        self._changed = threading.Event()
        self.output, self._errors = (Stream(each, self._changed) for each in (self.process.stdout, self.process.stderr))
        self.end = weakref.finalize(self, _end, self.process)

    def feed(self, request: bytes) -> None:
        """Write to the program in a thread, since the program may answer before it has read everything."""
        self._errors.count = 0
        threading.Thread(target=_write, args=(self.process.stdin, request), daemon=True).start()

    def wait(self, is_done: Callable[[], bool], describe_hang: Callable[[], str]) -> None:
        """Wait until `is_done`, or until the program has ended and all its output is in."""
        while True:
            self._changed.clear()
            if is_done():
                return
            if self.process.poll() is not None:
                self._finish_reading()
                return
            if self._errors.count > FLOOD_BYTES or (self.output.count > FLOOD_BYTES and not self._is_fed):
                raise self.failure(f"flooded its output with more than {FLOOD_BYTES >> 20} MB for one batch")
            if patience.has_run_out():
                raise self.failure(f"hung{describe_hang()}; if it is only slow, raise hang_seconds")
            self._changed.wait(_POLL_SECONDS)

    def ending(self) -> str:
        status = self.process.returncode
        return f"crashed ({signal.strsignal(-status)})" if status < 0 else f"exited with the status {status}"

    def failure(self, cause: str) -> EccbenchError:
        """Ends the program."""
        self.end()
        self._finish_reading()
        message = f"the program {self._title} {cause}"
        if errors := self._errors.last_lines():
            return EccbenchError(f"{message}. Its standard error ends with:\n{errors}")
        # MATLAB prints its errors there.
        printed = "" if self._is_fed else self.output.last_lines()
        return EccbenchError(f"{message}. Its standard output ends with:\n{printed}" if printed else message)

    def _finish_reading(self) -> None:
        # A program that it has started may hold the pipes open.
        for stream in (self.output, self._errors):
            stream.reader.join(0.5)


def _write(pipe: IO[bytes], request: bytes) -> None:
    rest = memoryview(request)
    with contextlib.suppress(OSError, ValueError):
        while rest:
            rest = rest[pipe.write(rest) :]


def _end(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        import psutil

        with contextlib.suppress(psutil.Error):
            for descendant in psutil.Process(process.pid).children(recursive=True):
                descendant.kill()
        process.kill()
    process.wait()
    if process.stdin:
        process.stdin.close()
