"""Notes which files, programs and environment variables users' code uses while it is imported, built and run."""

import contextlib
import functools
import math
import os
import sys
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import FrameType
from typing import Any

from eccbench.identity import programs
from eccbench.identity.file_uses import ABSENT, LOG, FileUse, content_digest, is_file, named_paths, recent_digest
from eccbench.identity.handed_paths import following_calls
from eccbench.identity.libraries import is_library_file
from eccbench.identity.variables import VariableUse, following_variables, variable_digest

_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/etc/", "/usr/lib/", "/usr/share/")
_HARNESS = f"{Path(__file__).parents[1]}{os.sep}"
_FILE_EVENTS = {"open": "read", "ctypes.dlopen": "read", "os.listdir": "listed", "os.scandir": "listed"}
#: The position of the command among the arguments of each audit event that starts a program.
_COMMAND_EVENTS = {"subprocess.Popen": 1, "os.system": 0, "os.posix_spawn": 1, "os.exec": 1, "os.spawn": 2}
# ONNX keeps a large model's weights beside it, in a file that only C code opens.
_COMPANION_ENDINGS = (".data", "_data")
_INPUTS = ("read", "handed", "program", "library", "variable")
_UNWATCHED_CALLERS = (
    "numba.",
    "eccbench.kernels.kernel_",
    "eccbench.identity.libraries",
    "eccbench.support.user_",
    "eccbench.workers.checkpoints",
)


@dataclass(frozen=True)
class FilesOfDecoding:
    """The files that a decoder used for some frames."""

    #: The files that were there before the run began.
    inputs: tuple[FileUse, ...] = ()
    #: The digests of those that it read or started, and that have been written since the run began.
    rewritten: Mapping[str, str] = field(default_factory=dict)
    #: The files that the decoder wrote itself, or that it named to a program which may have written them.
    outputs: frozenset[str] = frozenset()


@dataclass
class FileWatch:
    #: The files of the user's code, which may be installed among the libraries.
    own: Collection[Path]
    #: When the run began. A program or a file that is younger was probably made by a decoder.
    since: float = math.inf
    #: By the way in which they were used, the paths, and for the inputs of a build the digest that each had then.
    _seen: dict[str, dict[str, str]] = field(default_factory=dict)
    _is_decoding: bool = False

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Watch an import or a build. What is read then may be kept in the model, where no sample can test it."""
        with (
            self._listening(),
            following_variables(self.own, functools.partial(_note, "variable")),
            following_calls(self.own, functools.partial(_note, "handed")),
        ):
            yield

    def watching_decoding(self) -> contextlib.AbstractContextManager[None]:
        """Watch decoding. This traces no calls, and so does not slow the decoder down."""
        self._is_decoding = True
        return self._listening()

    @contextlib.contextmanager
    def _listening(self) -> Iterator[None]:
        listen_for_files()
        before = programs.loaded_libraries()
        _watches.append(self)
        try:
            yield
        finally:
            _watches.pop()
        for path in programs.loaded_libraries() - before:
            self.add("library", path)

    def add(self, way: str, path: str) -> None:
        seen = self._seen.setdefault(way, {})
        if path not in seen and self._may_matter(way, path):
            seen[path] = content_digest(path) if way in ("read", "handed") and not self._is_decoding else ""

    def so_far(self) -> dict[str, dict[str, str]]:
        """For a checkpoint: all that has been used, with the digest of each input."""
        outputs, digests = self._paths("written", "appended"), {"variable": variable_digest}
        return {
            way: {
                path: known if way in ("read", "handed") else digests.get(way, recent_digest)(path) * (way in _INPUTS)
                for path, known in paths.items()
                if way not in _INPUTS or path not in outputs
            }
            for way, paths in self._seen.items()
        }

    def resume(self, earlier: Mapping[str, Mapping[str, str]]) -> str | None:
        """Take in what `so_far` gave in an earlier run, unless an input has changed. Then return its name."""
        for way in _INPUTS:
            for path, before in earlier.get(way, {}).items():
                if before != (variable_digest(path) if way == "variable" else recent_digest(path)):
                    return f"the environment variable {path}" if way == "variable" else path
        for way, paths in earlier.items():
            self._seen[way] = {**paths, **self._seen.get(way, {})}
        return None

    def uses(self, params: Iterable[Any], modules: Iterable[str], declared: Iterable[str] = ()) -> tuple[FileUse, ...]:
        """What was used, what `params` name, what was `declared`, and what `modules` used while they were imported."""
        named = {*named_paths(list(params)), *declared}
        for extension in (file for file in self.own if file.suffix != ".py"):
            for library in programs.linked_libraries(str(extension)):
                self.add("library", library)
        used_directly = {use.path for use in self._of_build(named)}
        for way, path in _imported(modules):
            if way != "variable":
                self.add(way, path)
        return tuple(replace(use, is_at_import=use.path not in used_directly) for use in self._of_build(named))

    def variables(self, modules: Iterable[str]) -> tuple[VariableUse, ...]:
        """The environment variables that were read, without their digests, which only the coordinator can make."""
        direct = self._paths("variable")
        at_import = {name for way, name in _imported(modules) if way == "variable"}
        return tuple(VariableUse(name, is_at_import=name not in direct) for name in sorted({*direct, *at_import}))

    def files_of_decoding(self) -> FilesOfDecoding:
        written = self._paths("written", "appended")
        used = self._with_libraries(self._paths("read", "program", "library")) - written
        arguments = self._with_libraries(self._paths("argument")) - used - written
        young = {path for path in used | arguments if self._is_young(path)}
        return FilesOfDecoding(
            tuple(FileUse(path, recent_digest(path), is_secondary=True) for path in sorted((used | arguments) - young)),
            {path: recent_digest(path) for path in used & young},
            frozenset(written | (arguments & young)),
        )

    def _of_build(self, named: set[str]) -> list[FileUse]:
        read, handed = self._seen.get("read", {}), self._seen.get("handed", {})
        written, appended, listed = map(self._paths, ("written", "appended", "listed"))
        uses = [FileUse(path, LOG, is_product=True) for path in sorted(named & appended)]
        for path in sorted({*read, *handed, *written, *filter(is_file, named), *(named & listed)} - appended):
            now = content_digest(path)
            if path in written or handed.get(path, now) != now:
                # Written text that no parameter names is taken for a log, and anything else for a checkpoint.
                if now != ABSENT and (path in named or not _is_text(path)):
                    uses.append(FileUse(path, now, is_product=True))
            elif now != ABSENT or read.get(path) == ABSENT:
                uses.append(FileUse(path, read.get(path, now)))
        primary = {use.path for use in uses}
        companions = {path + ending for path in primary for ending in _COMPANION_ENDINGS}
        secondary = self._with_libraries(primary | companions | self._paths("program", "argument", "library"))
        return uses + [
            FileUse(path, recent_digest(path), is_secondary=True)
            for path in sorted(secondary - primary - written - appended)
            if not self._is_young(path)
        ]

    def _paths(self, *ways: str) -> set[str]:
        return {path for way in ways for path in self._seen.get(way, ())}

    def _with_libraries(self, paths: set[str]) -> set[str]:
        """The files among `paths`, with the libraries that they link to, and those that were loaded by a bare name."""
        bare_names = {path for path in paths if ".so" in path and os.sep not in path and not is_file(path)}
        loaded = programs.loaded_libraries() if bare_names else ()
        found = {path for path in loaded if Path(path).name.startswith((*bare_names,))}
        files = {*filter(is_file, paths), *filter(programs.is_own_library, found)}
        return files.union(*map(programs.linked_libraries, files))

    def _is_young(self, path: str) -> bool:
        try:
            status = Path(path).stat()
        except OSError:
            return True
        # Unlike the time of modification, the time of the last change cannot be copied from another file.
        return (status.st_ctime if os.name == "posix" else status.st_mtime) > self.since

    def _may_matter(self, way: str, path: str) -> bool:
        if way in ("listed", "appended", "variable"):
            return True
        if way == "library":
            return programs.is_own_library(path) and Path(path) not in self.own
        if way in ("program", "argument"):
            return not (programs.belongs_to_system(path) or path.startswith(_SYSTEM_FOLDERS))
        whole = Path(path).absolute()
        if whole.suffix in (".py", ".pyc") or (os.path.lexists(path) and not is_file(path)):
            return False
        if any(file.name == "__init__.py" and file.parent in whole.parents for file in self.own):
            return True
        return not (str(whole).startswith((*_SYSTEM_FOLDERS, _HARNESS)) or is_library_file(whole))


_watches: list[FileWatch] = []
_used_on_import: dict[str, set[tuple[str, str]]] = {}
_thread = threading.local()


def _imported(modules: Iterable[str]) -> list[tuple[str, str]]:
    return [use for module in modules for use in _used_on_import.get(module, ())]


@functools.cache
def listen_for_files() -> None:
    """From now on, note what modules use while they are imported."""
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _FILE_EVENTS and isinstance(arguments[0], str | bytes | os.PathLike):
        flags = arguments[2] if event == "open" else 0
        is_written = flags & (os.O_WRONLY | os.O_TRUNC | os.O_CREAT)
        way = "appended" if flags & os.O_APPEND else "written" if is_written else _FILE_EVENTS[event]
        _note(way, os.path.normpath(os.fsdecode(arguments[0])), sys._getframe(1))
    elif event in _COMMAND_EVENTS:
        folder = arguments[2] if event == "subprocess.Popen" else None
        for way, path in programs.files_of_command(arguments[_COMMAND_EVENTS[event]], folder):
            _note(way, path, sys._getframe(1))


def _note(way: str, path: str, frame: FrameType | None) -> None:
    if getattr(_thread, "is_noting", False):
        return
    _thread.is_noting = True
    try:
        module = None
        while frame and not frame.f_code.co_filename.startswith("<frozen importlib._bootstrap"):
            module = str(frame.f_globals.get("__name__"))
            is_channels = module == "eccbench.core.frames" and _watches and _watches[-1]._is_decoding
            if is_channels or module.startswith(_UNWATCHED_CALLERS):
                return
            frame = frame.f_back
        if frame is None and _watches:
            _watches[-1].add(way, path)
        elif frame and module:
            # A module is imported once, for all the decoders that this process goes on to build.
            _used_on_import.setdefault(module, set()).add((way, path))
    finally:
        _thread.is_noting = False


def _is_text(path: str) -> bool:
    with Path(path).open("rb") as file:
        start = file.read(1000).decode(errors="replace")
    return "\0" not in start and "\N{REPLACEMENT CHARACTER}" not in start[:-1]
