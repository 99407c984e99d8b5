"""The user's own cache folder, and the secret key that is kept there."""

import contextlib
import os
import secrets
import stat
import tempfile
from pathlib import Path

import platformdirs

_SECRET_BYTES = 32
_SECRET_OF_THIS_PROCESS = secrets.token_bytes(_SECRET_BYTES)


def user_cache() -> Path | None:
    """The usual cache folder, or a private temporary one for a user without a home. None if neither can be had."""
    # platformdirs raises RuntimeError, or in older versions leaves the "~" in place, if there is no home.
    with contextlib.suppress(OSError, RuntimeError):
        folder = Path(platformdirs.user_cache_dir("eccbench"))
        if folder.is_absolute():
            folder.mkdir(parents=True, exist_ok=True)
            return folder
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            folder = Path(tempfile.gettempdir(), f"eccbench-cache-{os.getuid()}")
            folder.mkdir(mode=0o700, exist_ok=True)
            # Kernels are loaded from it, so no other user may have made it or be able to write to it.
            status = folder.lstat()
            if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
                return folder
    return None


def users_secret() -> bytes:
    """A key that only this user has. If it cannot be stored, it lasts only as long as this process."""
    if (folder := user_cache()) is None:
        return _SECRET_OF_THIS_PROCESS
    path = folder / "model-key"
    with contextlib.suppress(OSError):
        if not path.exists() or path.stat().st_size != _SECRET_BYTES:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
                file.write(secrets.token_bytes(_SECRET_BYTES))
        stored = path.read_bytes()
        if len(stored) == _SECRET_BYTES:
            return stored
    return _SECRET_OF_THIS_PROCESS
