"""Finds the programs that a command starts, and the shared libraries that a file or this process loads."""

import contextlib
import functools
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from eccbench.identity.file_uses import is_file, recent_digest
from eccbench.identity.libraries import is_library_file

_SYSTEM_FOLDERS = ("/bin/", "/sbin/", "/lib", "/usr/bin/", "/usr/sbin/", "/usr/lib", "/System/", "C:\\Windows\\")
_SHELLS = frozenset({"sh", "bash", "dash", "zsh"})
_LISTING_SECONDS = 10


def files_of_command(command: Any, folder: Any) -> Iterator[tuple[str, str]]:
    """The way in which a command uses each file that it names, "program" or "argument", and the file's path.

    `command` is a list of words or a line for the shell, and it is started in `folder`.
    """
    words = _words(command)
    is_for_shell = len(words) > 2 and Path(words[0]).name in _SHELLS and words[1] == "-c"
    if is_for_shell:
        words = _words(words[2])
    for position, word in enumerate(words):
        starts_command = position == 0 or (is_for_shell and words[position - 1] in ("|", ";", "&&", "||"))
        if starts_command and not os.path.dirname(word):  # noqa: PTH120
            word = shutil.which(word) or word
        # An option may hold a path, as in --table=table.bin.
        for text in {word, word.partition("=")[2]} - {""}:
            path = os.path.normpath(Path(os.fsdecode(folder or ""), text))
            yield "program" if starts_command else "argument", path


def _words(command: Any) -> Sequence[str]:
    if not isinstance(command, str | bytes | os.PathLike):
        return [os.fsdecode(word) for word in command if isinstance(word, str | bytes | os.PathLike)]
    line = os.fsdecode(command)
    lexer = shlex.shlex(line, posix=os.name == "posix", punctuation_chars=True)
    lexer.whitespace_split = True
    try:
        return list(lexer)
    except ValueError:
        return line.split()


def belongs_to_system(path: str) -> bool:
    """Whether it is Python itself, or was installed with the system. Upgrades of those are left to the sample check."""
    real = os.path.realpath(path)
    return real.startswith(_SYSTEM_FOLDERS) or real == os.path.realpath(sys.executable)


def is_own_library(path: str) -> bool:
    """Whether a shared library lies outside the folders of the system, of Python and of its packages."""
    beside_python = any(Path(path).is_relative_to(Path(prefix, "lib")) for prefix in (sys.prefix, sys.base_prefix))
    return not (beside_python or belongs_to_system(path) or is_library_file(Path(path)))


def loaded_libraries() -> set[str]:
    """The paths of the shared libraries in this process. Only Linux can tell."""
    with contextlib.suppress(OSError):
        maps = os.fsdecode(Path("/proc/self/maps").read_bytes())
        return {path.removesuffix(" (deleted)") for path in re.findall(r" r-x. \S+ \S+ \S+ +(/.*)", maps)}
    return set()


def linked_libraries(path: str) -> tuple[str, ...]:
    """The user's own shared libraries that a program or a library needs, directly or not."""
    return _linked_libraries(str(Path(path).absolute()), recent_digest(path)) if is_file(path) else ()


@functools.lru_cache(maxsize=1000)
def _linked_libraries(path: str, _digest: str) -> tuple[str, ...]:
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        with Path(path).open("rb") as file:
            if file.read(4) != b"\x7fELF":
                return ()
        listing = subprocess.run(["ldd", path], capture_output=True, timeout=_LISTING_SECONDS, check=False).stdout
        found = re.findall(r"^\s*(?:.* => )?(.*/.*) \(0x\w+\)$", os.fsdecode(listing), re.MULTILINE)
        return tuple(os.path.normpath(each) for each in found if is_own_library(each))
    return ()
