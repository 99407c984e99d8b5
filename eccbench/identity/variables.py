"""The environment variables that users' code reads while a decoder is imported and built."""

import contextlib
import hmac
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

from eccbench.identity.file_uses import ABSENT
from eccbench.identity.libraries import is_library
from eccbench.identity.software import is_bundled
from eccbench.support.user_cache import users_secret

# These say where a job runs, and change from one job to the next.
_OF_THE_PLACE = re.compile(
    r"HOME|PATH|PWD|USER|HOSTNAME|DISPLAY|TERM|TMP|TMPDIR|TEMP|CUDA_VISIBLE_DEVICES|(SLURM|PBS|LSB|SGE)_.*|.*_NUM_THREADS"
)
_MODULES_OF_ENVIRON = ("os", "collections.abc", "_collections_abc", __name__)


@dataclass(frozen=True, order=True)
class VariableUse:
    name: str
    digest: str = ""
    #: Whether the variable was read only while a module was imported, and so perhaps for another decoder.
    is_at_import: bool = False


def variable_digest(name: str) -> str:
    """A value may be a password, so the digest is keyed with a secret that no results folder holds."""
    if (value := os.environ.get(name)) is None:
        return ABSENT
    return hmac.digest(users_secret(), os.fsencode(f"variable {name}={value}"), "sha256").hex()[:32]


@contextlib.contextmanager
def following_variables(own: Collection[Path], note: Callable[[str, FrameType], None]) -> Iterator[None]:
    """Call `note` with each variable that the user's code asks for by name. Copying them all does not count."""
    kind: Any = type(os.environ)
    plain_get, plain_iterate = kind.__getitem__, kind.__iter__
    copying_at = None

    def iterate(environ: Any) -> Any:
        nonlocal copying_at
        copying_at = _place(_caller())
        return plain_iterate(environ)

    def get(environ: Any, name: Any) -> Any:
        caller = _caller()
        is_by_name = isinstance(name, str) and _place(caller) != copying_at
        if is_by_name and not _OF_THE_PLACE.fullmatch(name) and _is_users(caller, own):
            note(name, caller)
        return plain_get(environ, name)

    kind.__getitem__, kind.__iter__ = get, iterate
    try:
        yield
    finally:
        kind.__getitem__, kind.__iter__ = plain_get, plain_iterate


def _caller() -> FrameType:
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__") in _MODULES_OF_ENVIRON:
        frame = frame.f_back
    return frame


def _place(frame: FrameType) -> tuple[Any, int]:
    return frame.f_code, frame.f_lasti


def _is_users(frame: FrameType, own: Collection[Path]) -> bool:
    module = str(frame.f_globals.get("__name__"))
    if module == "__main__" or Path(frame.f_code.co_filename) in own:
        return True
    return not (is_bundled(module) or is_library(module))
