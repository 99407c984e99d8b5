"""The disk cache of compiled kernels.

numba's own cache has three faults that matter here. It does not notice a change to a kernel or a value in
another file that was compiled into this one. Two processes that save different signatures at once can
swap them. And it fails the computation when the disk is full.
"""

import contextlib
import hashlib
import importlib
import os
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

import numba
from numba.core import entrypoints
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys

from eccbench.kernels.kernel_digest import kernel_digest
from eccbench.support.user_cache import user_cache


def cache_folder() -> Path | None:
    folder = os.environ.get("NUMBA_CACHE_DIR") or user_cache()
    return Path(folder, "kernels") if folder else None


def attach_cache(dispatcher: Any) -> None:
    """Cache `dispatcher`, if its function comes from a file and closes over nothing."""
    function = getattr(dispatcher, "py_func", None)
    if function is None or function.__closure__ or function.__module__ == "__main__":
        return
    if (path := function.__globals__.get("__file__")) and Path(path).is_file():
        dispatcher._cache = _KernelCache(dispatcher)


def replace_numbas_cache() -> None:
    """Make `njit(cache=True)` use this cache too, in the rest of this process."""
    numba.core.dispatcher.Dispatcher.enable_caching = attach_cache


def _define_symbols(context: Any) -> None:
    """What machine code may call. numba's own cache loads the whole compiler for it, a fifth of a worker's start."""
    rtsys.initialize(context)
    importlib.import_module("numba.cpython.hashing")
    entrypoints.init_all()


class _Serializer(CompileResultCacheImpl):  # type: ignore[misc]
    """numba's way to store compiled code, without its search for a writable folder beside the source."""

    def __init__(self, function: Any) -> None:
        self._lineno = function.__code__.co_firstlineno


class _KernelCache(NullCache):  # type: ignore[misc]
    """Keeps one file for each signature, named after everything that decides its content."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"
        self._serializer = _Serializer(dispatcher.py_func)

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        # The digest is taken when numba would read the globals, which is long after the import.
        digest, folder = kernel_digest(self._dispatcher), cache_folder()
        if digest is None or folder is None:
            return None
        identity = (digest, sys.version, str(signature), codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return folder / f"{self._name}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (path := self._path(signature, context.codegen())) is None:
            return None
        try:
            stored = pickle.loads(path.read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        _define_symbols(context)
        return self._serializer.rebuild(context, stored)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = None if compiled.library.has_dynamic_globals else self._path(signature, compiled.codegen)
        if path is None:
            return
        partial = path.with_name(f"partial-{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(numba.core.serialize.dumps(self._serializer.reduce(compiled)))
            partial.replace(path)
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()
